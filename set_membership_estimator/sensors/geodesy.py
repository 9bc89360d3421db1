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
NEAR_SEA = 50.0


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

    def altitude_of(self, fix: Any) -> float | None:
        """Drivers that have none send NaN, or leave it at zero. Near the sea, zero is taken at its word."""
        is_high = (
            abs(self.origin[2] if self.origin and self._altitude is None else self._altitude or 0) > NEAR_SEA
        )
        return float(fix.altitude) if abs(fix.altitude) < HIGHEST and (fix.altitude or not is_high) else None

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
        altitude = self.altitude_of(fix)
        self._altitude = self._altitude if altitude is None else altitude
        if self.origin is None:
            self.origin = latitude, longitude, self._altitude or 0.0
        return self.in_map(latitude, longitude)

    def in_map(self, latitude: float, longitude: float) -> Vector:
        """At the altitude of the latest fix that had one, or else the origin's."""
        from pymap3d import geodetic2enu  # Only robots with GNSS need the package.

        assert self.origin
        height = self.origin[2] if self._altitude is None else self._altitude
        east, north, up = map(float, geodetic2enu(latitude, longitude, height, *self.origin))
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return cos * east + sin * north, cos * north - sin * east, up
