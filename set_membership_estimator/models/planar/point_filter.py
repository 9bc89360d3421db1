"""The best guess: extended Kalman filters, one for each heading that is still plausible.

Nothing here bears on the guarantee. The guess is moved into the set before it is used.
"""

from math import atan2, ceil, cos, fabs, hypot, log, sin, sqrt
from operator import attrgetter
from typing import Any

import numpy as np

from .geometry import EAST, NORTH, SOUTH, WEST, wrapped
from .measurements import FARTHEST, Fix, Sighting
from .odometer import Motion, MotionBound, Odometer, wrap
from .slices import Slices

GUESSES = 24
SIGMAS_PER_BOUND = 3.0
HOPELESS = 25.0  # The cost, in log likelihood behind the best, at which a guess is dropped.
LEVER = 1.0  # Metres that count as much as a radian when a guess is moved into the set.

_cost = attrgetter("cost")


class Guess:
    """One filter: its pose, its covariance (t stands for the yaw), and its negative log likelihood."""

    def __init__(self, pose: tuple[float, ...], covariance: tuple[float, ...], cost: float) -> None:
        self.x, self.y, self.yaw = pose
        self.xx, self.xy, self.xt, self.yy, self.yt, self.tt = covariance
        self.cost = cost

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        covariance = self.xx, self.xy, self.xt, self.yy, self.yt, self.tt
        return Guess, ((self.x, self.y, self.yaw), covariance, self.cost)

    def copy(self) -> "Guess":
        twin = Guess.__new__(Guess)
        twin.x, twin.y, twin.yaw, twin.cost = self.x, self.y, self.yaw, self.cost
        twin.xx, twin.xy, twin.xt, twin.yy, twin.yt, twin.tt = (
            self.xx,
            self.xy,
            self.xt,
            self.yy,
            self.yt,
            self.tt,
        )
        return twin

    def turned(self, x: float, y: float) -> tuple[float, float]:
        """A vector of the robot's frame, on the map."""
        cosine, sine = cos(self.yaw), sin(self.yaw)
        return cosine * x - sine * y, sine * x + cosine * y

    def move(self, motion: Motion) -> None:
        x, y = self.turned(motion.x, motion.y)
        self.x, self.y, self.yaw = self.x + x, self.y + y, self.yaw + motion.yaw
        noise, yaw_noise = motion.position_error / SIGMAS_PER_BOUND, motion.yaw_error / SIGMAS_PER_BOUND
        xt, yt = self.xt - y * self.tt, self.yt + x * self.tt
        self.xx += noise * noise - y * (self.xt + xt)
        self.yy += noise * noise + x * (self.yt + yt)
        self.xy += x * self.xt - y * yt
        self.xt, self.yt, self.tt = xt, yt, self.tt + yaw_noise * yaw_noise

    def update(
        self, prior: "Guess", by_x: float, by_y: float, by_yaw: float, residual: float, bound: float
    ) -> None:
        """By one number, whose gradient and residual were taken at `prior`."""
        residual -= by_x * (self.x - prior.x) + by_y * (self.y - prior.y) + by_yaw * (self.yaw - prior.yaw)
        x = self.xx * by_x + self.xy * by_y + self.xt * by_yaw
        y = self.xy * by_x + self.yy * by_y + self.yt * by_yaw
        t = self.xt * by_x + self.yt * by_y + self.tt * by_yaw
        noise = bound / SIGMAS_PER_BOUND
        variance = fabs(x * by_x + y * by_y + t * by_yaw) + noise * noise + 1e-10
        gain_x, gain_y, gain_t = x / variance, y / variance, t / variance
        self.x, self.y, self.yaw = (
            self.x + gain_x * residual,
            self.y + gain_y * residual,
            self.yaw + gain_t * residual,
        )
        self.xx, self.xy, self.xt = self.xx - gain_x * x, self.xy - gain_x * y, self.xt - gain_x * t
        self.yy, self.yt, self.tt = self.yy - gain_y * y, self.yt - gain_y * t, self.tt - gain_t * t
        self.cost += (residual * residual / variance + log(variance)) / 2

    def after_fix(self, fix: Fix) -> "Guess":
        guess = self.copy()
        mount_x, mount_y, mount_yaw = fix.mount
        lever_x, lever_y = self.turned(mount_x, mount_y)
        if fix.position is not None:
            x, y = fix.position
            guess.update(self, 1.0, 0.0, -lever_y, x - self.x - lever_x, fix.radius)
            guess.update(self, 0.0, 1.0, lever_x, y - self.y - lever_y, fix.radius)
        if fix.yaw is not None:
            guess.update(self, 0.0, 0.0, 1.0, wrap(fix.yaw - mount_yaw - self.yaw), fix.yaw_error)
        return guess

    def after_sighting(self, sighting: Sighting) -> "Guess":
        guess, near, far = self.copy(), sighting.near, sighting.far
        (x, y), (mount_x, mount_y, mount_yaw) = sighting.landmark, sighting.mount
        lever_x, lever_y = self.turned(mount_x, mount_y)
        x, y = x - self.x - lever_x, y - self.y - lever_y
        distance = hypot(x, y) + 1e-9
        if far < FARTHEST:
            by_x, by_y, bound = -x / distance, -y / distance, (far - near) / 2 + sighting.blur
            guess.update(
                self, by_x, by_y, by_y * lever_x - by_x * lever_y, (far + near) / 2 - distance, bound
            )
        if sighting.bearing is not None:
            by_x, by_y = y / (distance * distance), -x / (distance * distance)
            residual = wrap(sighting.bearing - (atan2(y, x) - self.yaw - mount_yaw))
            guess.update(
                self, by_x, by_y, by_y * lever_x - by_x * lever_y - 1, residual, sighting.bearing_error
            )
        return guess


class PointFilter:
    """Immutable. The guesses, the best first, at a reading of the odometer."""

    def __init__(self, guesses: list[Guess], odometer: Odometer) -> None:
        self.guesses, self.odometer = guesses, odometer
        self.best = next(iter(guesses))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return PointFilter, (self.guesses, self.odometer)

    def best_at(self, odometer: Odometer) -> tuple[float, float, float]:
        motion = self.odometer.motion_to(odometer)
        x, y = self.best.turned(motion.x, motion.y)
        return self.best.x + x, self.best.y + y, self.best.yaw + motion.yaw

    def moved(self, odometer: Odometer, bound: MotionBound, blind: bool) -> "PointFilter":
        if odometer.time == self.odometer.time:
            return self
        motion, guesses = bound.as_random_walk(self.odometer, odometer, blind), []
        for guess in self.guesses:
            moved = guess.copy()
            moved.move(motion)
            guesses.append(moved)
        return PointFilter(guesses, odometer)

    def corrected(self, measurement: Fix | Sighting, slices: Slices) -> "PointFilter":
        """`slices` is the set after the same measurement."""
        spread = sqrt(max(max(self.best.xx, self.best.yy), 0.0))
        if spread > LEVER and spread > slices.widest():
            return spanning(slices, self.odometer)  # Linearising about so vague a guess is worthless.
        guesses = []
        for guess in self.guesses:
            guesses.append(
                guess.after_fix(measurement)
                if isinstance(measurement, Fix)
                else guess.after_sighting(measurement)
            )
        guesses.sort(key=_cost)
        best = guesses[0]
        kept, least = [best], best.cost
        for guess in guesses[1:]:
            guess.cost -= least
            if guess.cost < HOPELESS:
                kept.append(guess)
        best.x, best.y, best.yaw = slices.nearest(best.x, best.y, best.yaw, LEVER)
        best.cost = 0.0
        return PointFilter(kept, self.odometer)


def spanning(slices: Slices, odometer: Odometer) -> PointFilter:
    """Guesses spread evenly over the set's headings, each in the middle of its slice."""
    headings, supports = slices.rows()
    count = int(ceil(GUESSES * slices.size / slices.grid.count)) | 1  # Odd, so that one is in the middle.
    around, guesses = np.argsort(wrapped(headings - slices.arc()[0])), []
    yaw_spread = slices.half_width * slices.size / count
    for number in range(count):
        row = around[int(((number + count // 2) % count + 0.5) * slices.size / count)]
        east, north, west, south = supports[row].take((EAST, NORTH, WEST, SOUTH)).tolist()
        variance = max(east + west, north + south) ** 2 / 4 + 1e-8
        pose = (east - west) / 2, (north - south) / 2, float(headings[row])
        guesses.append(Guess(pose, (variance, 0.0, 0.0, variance, 0.0, yaw_spread**2), 0.0))
    return PointFilter(guesses, odometer)
