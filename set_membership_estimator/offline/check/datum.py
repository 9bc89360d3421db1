"""How the datum was read, in words in which a swapped latitude and longitude show."""

from __future__ import annotations

import math

from ...configuration.config import Config

COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


def describe_datum(config: Config) -> list[str]:
    datum = config.datum
    if datum.origin is None and not any(hasattr(source.reader, "datum") for source in config.inputs):
        return []
    if datum.origin is None:
        origin = (
            "model.datum is not set: the first fix becomes the map's origin, so each run has its own map."
        )
    else:
        latitude, longitude, altitude = datum.origin
        longitude = math.remainder(longitude, 360)
        origin = (
            f"The datum, the map's origin, is at latitude {abs(latitude):.7f}° "
            f"{'south' if latitude < 0 else 'north'}, longitude {abs(longitude):.7f}° "
            f"{'west' if longitude < 0 else 'east'}"
        )
        if datum.has_altitude:
            origin += f", altitude {altitude:g} m above the ellipsoid."
        else:
            origin += ". It has no altitude, and each fix is projected from its own."
    degrees = math.degrees(math.remainder(datum.heading, math.tau))
    axis = "east"
    if degrees:
        sense = "counter-clockwise" if degrees > 0 else "clockwise"
        axis = f"{abs(degrees):.1f}° {sense} from east, roughly {COMPASS[round(degrees / 45) % 8]}"
    return [origin, f"The map's x axis points {axis} (model.map_heading is {datum.heading:g} rad)."]
