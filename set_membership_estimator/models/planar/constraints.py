"""Given the heading, a measurement is a region of positions: a disc, a ring or a ring sector."""

from math import cos, fabs, hypot, pi, sin

from .cuts import bound_by_arc, cut_by_disc, cut_by_half_plane, cut_by_ring, cut_by_sector
from .geometry import SIDES
from .measurements import Area, Fix, Sighting
from .odometer import wrap
from .polygon import Polygon, polygon_of, round_off


class Constraint:
    def cut(self, polygon: Polygon, heading: float, facing_x: float, facing_y: float) -> bool:
        """Cut one slice's polygon, and say whether any is left. `facing` is the heading's unit vector."""
        raise NotImplementedError


class SensorConstraint(Constraint):
    """On a sensor's position about (x, y). Within a slice the sensor sways a little about the robot."""

    def __init__(self, measurement: Fix | Sighting, center: tuple[float, float], half_width: float) -> None:
        self.x, self.y = center
        self.mount_x, self.mount_y, self.mount_yaw = measurement.mount
        lever = hypot(self.mount_x, self.mount_y)
        self.blur = lever * half_width + round_off(lever)

    def robot_x(self, facing_x: float, facing_y: float) -> float:
        """Where the robot is if the sensor is at (x, y)."""
        return self.x - (facing_x * self.mount_x - facing_y * self.mount_y)

    def robot_y(self, facing_x: float, facing_y: float) -> float:
        return self.y - (facing_y * self.mount_x + facing_x * self.mount_y)


class Disc(SensorConstraint):
    def __init__(self, fix: Fix, half_width: float) -> None:
        SensorConstraint.__init__(self, fix, fix.position or (0.0, 0.0), half_width)
        self.has_position, self.radius = fix.position is not None, fix.radius + self.blur
        self.heading = (fix.yaw or 0.0) - self.mount_yaw
        self.heading_error = 2 * pi if fix.yaw is None else fix.yaw_error + half_width

    def cut(self, polygon: Polygon, heading: float, facing_x: float, facing_y: float) -> bool:
        if fabs(wrap(heading - self.heading)) > self.heading_error:
            return False
        x, y = self.robot_x(facing_x, facing_y), self.robot_y(facing_x, facing_y)
        return not self.has_position or cut_by_disc(polygon, x, y, self.radius)


class Ring(SensorConstraint):
    def __init__(self, sighting: Sighting, half_width: float) -> None:
        SensorConstraint.__init__(self, sighting, sighting.landmark, half_width)
        self.blur += sighting.blur
        self.near, self.far = sighting.near, sighting.far

    def cut(self, polygon: Polygon, heading: float, facing_x: float, facing_y: float) -> bool:
        x, y = self.robot_x(facing_x, facing_y), self.robot_y(facing_x, facing_y)
        return cut_by_ring(polygon, x, y, self.near - self.blur, self.far + self.blur)


class Sector(Ring):
    def __init__(self, sighting: Sighting, half_width: float) -> None:
        Ring.__init__(self, sighting, half_width)
        back, half_angle = (
            self.mount_yaw + (sighting.bearing or 0.0) + pi,
            sighting.bearing_error + half_width,
        )
        self.back_x, self.back_y = cos(back), sin(back)  # From the landmark to the sensor, on the robot.
        self.cosine, self.sine = cos(min(half_angle, pi)), sin(min(half_angle, pi))

    def cut(self, polygon: Polygon, heading: float, facing_x: float, facing_y: float) -> bool:
        x, y = self.robot_x(facing_x, facing_y), self.robot_y(facing_x, facing_y)
        back_x = facing_x * self.back_x - facing_y * self.back_y
        back_y = facing_y * self.back_x + facing_x * self.back_y
        bound_by_arc(polygon, back_x, back_y, self.cosine, self.sine)
        return cut_by_sector(polygon, x, y, self.near, self.far, self.blur)


class KeepIn(Constraint):
    def __init__(self, area: Area) -> None:
        self.area = area
        self.edges = list(zip(*area.normals.T.tolist(), area.offsets.tolist(), strict=True))
        self.around = polygon_of(area.supports)

    def __reduce__(self) -> tuple[type, tuple[Area]]:
        return KeepIn, (self.area,)

    def cut(self, polygon: Polygon, heading: float, facing_x: float, facing_y: float) -> bool:
        for side in range(SIDES):
            polygon.bounds[side] = self.around.supports[side]
        is_left = polygon.cut_by_bounds()
        for x, y, offset in self.edges:
            if is_left and polygon.box_reach(x, y) > offset:
                is_left = cut_by_half_plane(polygon, x, y, offset)
        return is_left


def constraint_of(measurement: Fix | Sighting, half_width: float) -> Constraint:
    """For slices of this half-width."""
    if isinstance(measurement, Fix):
        return Disc(measurement, half_width)
    return Ring(measurement, half_width) if measurement.bearing is None else Sector(measurement, half_width)
