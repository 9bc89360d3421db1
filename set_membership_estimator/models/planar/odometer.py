"""Running totals of the odometry, and the bound on the true motion between any two of their readings."""

from math import cos, fabs, floor, hypot, inf, pi, sin, sqrt
from typing import Any

from .geometry import Pose

ORIGIN = Pose()
NOISE_HORIZON = 5.0  # Seconds.


def wrap(angle: float) -> float:
    """The same angle, within pi of zero."""
    return angle - 2 * pi * floor(angle / (2 * pi) + 0.5)


class Odometer:
    """Immutable. `yaw_drift` is the yaw error that the rates allow so far, and `sideways_drift` its
    integral over distance."""

    def __init__(
        self,
        time: int,
        pose: Pose = ORIGIN,
        distance: float = 0.0,
        turn: float = 0.0,
        yaw_drift: float = 0.0,
        sideways_drift: float = 0.0,
    ) -> None:
        self.time, self.pose, self.distance, self.turn = time, pose, distance, turn
        self.yaw_drift, self.sideways_drift = yaw_drift, sideways_drift
        self.x, self.y, self.yaw = pose.x, pose.y, pose.yaw
        self.cosine, self.sine = cos(self.yaw), sin(self.yaw)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Odometer, (self.time, self.pose, self.distance, self.turn, self.yaw_drift, self.sideways_drift)

    def at(self, time: int) -> "Odometer":
        """The same reading at another time."""
        return Odometer(time, self.pose, self.distance, self.turn, self.yaw_drift, self.sideways_drift)

    def seconds_until(self, end: "Odometer") -> float:
        return (end.time - self.time) / 1e9

    def motion_to(self, end: "Odometer") -> "Motion":
        """As if the odometry were exact."""
        motion = Motion.__new__(Motion)
        x, y = end.x - self.x, end.y - self.y
        motion.x, motion.y = self.cosine * x + self.sine * y, self.cosine * y - self.sine * x
        motion.yaw, motion.position_error, motion.yaw_error = end.yaw - self.yaw, 0.0, 0.0
        return motion


class Motion:
    """The true step between two instants is within these errors of (x, y, yaw)."""

    def __init__(self, step: Pose, position_error: float, yaw_error: float) -> None:
        self.x, self.y, self.yaw = step
        self.position_error, self.yaw_error = position_error, yaw_error

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Motion, (self.step, self.position_error, self.yaw_error)

    @property
    def step(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)


class Growth:
    """The position's or the yaw's part of an envelope."""

    def __init__(self, times: tuple[float, ...], base: tuple[float, ...], *rates: float) -> None:
        if len(base) != 1 and not 1 < len(base) == len(times):
            raise ValueError("an envelope needs one base, or one for each of its times")
        self.times, self.bases = tuple(times), tuple(base)
        self.per_second, self.per_metre, self.per_radian = rates
        # A table bounds the whole error, so only a single base can carry the robot sideways.
        self.single_base = base[0] if len(base) == 1 else 0.0
        self.chained_rate = base[len(base) - 1] / (times[len(times) - 1] if times else inf)

    def accrued(self, seconds: float, distance: float, turn: float) -> float:
        return self.per_second * seconds + self.per_metre * distance + self.per_radian * turn

    def base(self, seconds: float) -> float:
        earlier, lower = 0.0, self.bases[0]
        for row in range(1, len(self.bases)):
            later, higher = self.times[row], self.bases[row]
            if seconds < later:
                return lower + (higher - lower) * (seconds - earlier) / (later - earlier)
            earlier, lower = later, higher
        return lower


class MotionBound:
    """An envelope, with the robot's limits and the odometry's timing error."""

    def __init__(
        self,
        position: tuple[Any, ...],
        yaw: tuple[Any, ...],
        times: tuple[float, ...],
        limits: tuple[float, float] | None,
        timing_error: float,
    ) -> None:
        self.arguments = position, yaw, times, limits, timing_error
        self.position, self.yaw = Growth(times, *position), Growth(times, *yaw)
        self.speed, self.turn_rate = limits or (0.0, 0.0)
        self.extra_seconds = 2 * timing_error  # So many more may have passed than two stamps say.

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return MotionBound, self.arguments

    def moved(self, odometer: Odometer, time: int, pose: Pose) -> Odometer:
        end = Odometer(time, pose)
        distance, turn = hypot(end.x - odometer.x, end.y - odometer.y), fabs(end.yaw - odometer.yaw)
        if turn > 1e-6:  # The arc is longer than its chord.
            half_turn = min(turn, pi) / 2
            distance *= half_turn / sin(half_turn)
        end.distance, end.turn = odometer.distance + distance, odometer.turn + turn
        end.yaw_drift = odometer.yaw_drift + self.yaw.accrued(odometer.seconds_until(end), distance, turn)
        end.sideways_drift = odometer.sideways_drift + end.yaw_drift * distance
        return end

    def between(self, start: Odometer, end: Odometer, blind: bool) -> Motion:
        """By (M5) and (M6); or by the limits alone, if the robot was `blind` to its motion."""
        motion, seconds = start.motion_to(end), start.seconds_until(end)
        if blind:
            motion.x = motion.y = motion.yaw = 0.0
            motion.position_error, motion.yaw_error = self.speed * seconds, self.turn_rate * seconds
        elif seconds:
            distance, extra = end.distance - start.distance, self.extra_seconds
            sideways = end.sideways_drift - start.sideways_drift - start.yaw_drift * distance
            motion.position_error = self._position_error(seconds, distance, end.turn - start.turn, sideways)
            motion.yaw_error = self._yaw_error(seconds, end.yaw_drift - start.yaw_drift)
            swing = self.turn_rate * extra / 2 * (hypot(motion.x, motion.y) + motion.position_error)
            motion.position_error += self.speed * extra + swing
            motion.yaw_error += self.turn_rate * extra
        return motion

    def _position_error(self, seconds: float, distance: float, turn: float, sideways: float) -> float:
        seconds += self.extra_seconds
        sideways += (self.yaw.single_base + self.yaw.per_second * self.extra_seconds) * distance
        own = self.position.base(seconds) + self.position.accrued(seconds, distance, turn)
        return own + min(max(sideways, 0.0), 2 * distance)

    def _yaw_error(self, seconds: float, drift: float) -> float:
        return self.yaw.base(seconds + self.extra_seconds) + drift + self.yaw.per_second * self.extra_seconds

    def lasting(self, start: Odometer, end: Odometer, blind: bool) -> Motion:
        """As `between`, but with each base at its long-run rate: a table's when chained, and else none."""
        motion, seconds = self.between(start, end, blind), start.seconds_until(end)
        if seconds and not blind:
            paid, extra = seconds + self.extra_seconds, self.extra_seconds
            motion.position_error += self.position.chained_rate * seconds - self.position.base(paid)
            motion.position_error -= (self.speed + self.position.per_second) * extra
            motion.yaw_error += self.yaw.chained_rate * seconds - self.yaw.base(paid)
            motion.yaw_error -= (self.turn_rate + self.yaw.per_second) * extra
        return motion

    def as_random_walk(self, start: Odometer, end: Odometer, blind: bool) -> Motion:
        """With errors which, added in squares, match the envelope over a few seconds."""
        motion, share = self.between(start, end, blind), start.seconds_until(end) / NOISE_HORIZON
        if 0 < share < 1 and not blind:
            distance, turn = (end.distance - start.distance) / share, (end.turn - start.turn) / share
            drift = (end.yaw_drift - start.yaw_drift) / share
            motion.position_error = self._position_error(NOISE_HORIZON, distance, turn, 0.0) * sqrt(share)
            motion.yaw_error = self._yaw_error(NOISE_HORIZON, drift) * sqrt(share)
        return motion
