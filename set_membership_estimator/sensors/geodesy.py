"""Latitude, longitude and altitude as positions in the map."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..errors import Refusal
from .base import usable
from .placement import Vector

STATUS_NOT_SET = -2
HIGHEST = 1e5  # Metres. A larger altitude is a driver's way to say that it has none.


def altitude_of(fix: Any) -> float | None:
    """Drivers that have none send NaN, or leave it at zero."""
    return float(fix.altitude) if 0 < abs(fix.altitude) < HIGHEST else None


@dataclass
class Datum:
    """The map: the plane that touches the Earth at `origin`, with its x axis `heading` from east."""

    origin: Vector | None = None  # Latitude, longitude and altitude.
    heading: float = 0.0
    is_automatic: bool = True  # Whether the first fix sets the origin.
    has_altitude: bool = False  # Whether the configuration gave one.
    _altitude: float | None = None  # Of the latest fix that had one.

    def forget(self) -> None:
        if self.is_automatic:
            self.origin = self._altitude = None

    def locate(self, fix: Any) -> tuple[float, float]:
        return self.locate_in_space(fix)[:2]

    def locate_in_space(self, fix: Any) -> Vector:
        if fix.status.status < 0 and fix.status.status != STATUS_NOT_SET:
            raise Refusal("no_fix", f"the receiver reports status {fix.status.status}")
        latitude, longitude = usable(fix.latitude, "latitude"), usable(fix.longitude, "longitude")
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise Refusal("out_of_range", f"{latitude:g}, {longitude:g} is no place on Earth")
        if latitude == longitude == 0:
            raise Refusal("no_fix", "latitude and longitude are both 0, as before a first fix")
        self._altitude = altitude_of(fix) or self._altitude
        if self.origin is None:
            self.origin = latitude, longitude, self._altitude or 0.0
        return self.in_map(latitude, longitude, self._altitude)

    def in_map(self, latitude: float, longitude: float, altitude: float | None = None) -> Vector:
        """Without an altitude, that of the latest fix serves, or else the origin's."""
        from pymap3d import geodetic2enu  # Only robots with GNSS need the package.

        assert self.origin
        height = altitude or self._altitude or self.origin[2]
        east, north, up = map(float, geodetic2enu(latitude, longitude, height, *self.origin))
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return cos * east + sin * north, cos * north - sin * east, up
