"""Holds a sensor's readings against the robot's motion: do they freeze, or turn the wrong way?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...errors import Refusal
from ..base import FROZEN_AFTER, MOTION_MARGIN, frozen
from .geometry import Pose, wrapped
from .measurements import FARTHEST, Fix, Sighting
from .model import PlanarBelief
from .odometer import Odometer

REVERSED_AFTER = 2  # Turns in a row.
BEARING_REACH = 1.0  # Metres of motion that must change a bearing without a range.
REVERSED = (
    "its heading turns against the odometry; check its `convention` (ned or enu), its mount, "
    "and the sign of the odometry's turns"
)


class Run(NamedTuple):
    """Readings that are the same, bit for bit."""

    reading: object = None
    since: Odometer = Odometer(0)
    length: int = 0
    guess: Pose | None = None  # At the first repeat.
    is_frozen: bool = False


class Turns(NamedTuple):
    """A heading reading, to compare later ones with."""

    yaw: float
    yaw_error: float
    odometer: Odometer
    against: int = 0


@dataclass(slots=True)
class PlanarWatch:
    place: Run = Run()  # Of a position or a sighting.
    heading: Run = Run()
    turns: Turns | None = None

    def checked(
        self, measurement: Fix | Sighting, belief: PlanarBelief
    ) -> tuple[PlanarWatch, Fix | Sighting | Refusal]:
        if isinstance(measurement, Sighting):
            reading = measurement.near, measurement.far, measurement.bearing
            place, sighting = _sighted(_continued(self.place, reading, belief), measurement, belief)
            return PlanarWatch(place), frozen(place.length) if place.is_frozen else sighting
        place, fix = _placed(_continued(self.place, measurement.position, belief), measurement, belief)
        heading, fix = _headed(_continued(self.heading, fix.yaw, belief), fix, belief)
        watch = PlanarWatch(place, heading, _compared(self.turns, measurement, belief))
        if place.is_frozen or heading.is_frozen:
            return watch, frozen(place.length if place.is_frozen else heading.length)
        if watch.turns and watch.turns.against >= REVERSED_AFTER:
            return watch, Refusal("reversed", REVERSED)
        return watch, fix


def _continued(run: Run, reading: object, belief: PlanarBelief) -> Run:
    if reading is None or reading != run.reading:
        return Run(reading, belief.odometer, 1)
    return run._replace(length=run.length + 1, guess=run.guess or belief.guess)


def _moved(run: Run, belief: PlanarBelief, measurement: Fix | Sighting) -> tuple[Pose, float, float]:
    """The sensor's step since the run began, and by how much its position and yaw may be in error."""
    mount, motion = measurement.mount, belief.model.envelope.between(run.since, belief.odometer)
    step = mount.to(motion.step.then(mount))
    if not (belief.blind and run.guess):
        return step, motion.position_error + motion.yaw_error * math.hypot(mount.x, mount.y), motion.yaw_error
    # Only other sensors can show motion now. They move the guess, but so does noise.
    then, now = run.guess.then(mount), belief.guess.then(mount)
    if isinstance(measurement, Fix):
        shift, noise = math.dist(then[:2], now[:2]), measurement.radius
    else:
        shift = abs(math.dist(then[:2], measurement.landmark) - math.dist(now[:2], measurement.landmark))
        noise = (measurement.far - measurement.near) / 2
    return Pose(math.hypot(step.x, step.y) + shift, 0.0, step.yaw), noise + motion.position_error, math.pi


def _judged(run: Run, should_have_changed: bool) -> Run:
    return run._replace(is_frozen=run.is_frozen or (should_have_changed and run.length >= FROZEN_AFTER))


def _placed(run: Run, fix: Fix, belief: PlanarBelief) -> tuple[Run, Fix]:
    if run.length == 1:
        return run, fix
    step, error, _ = _moved(run, belief, fix)
    shift = math.hypot(step.x, step.y)
    return _judged(run, shift - error > fix.radius), replace(fix, radius=fix.radius + MOTION_MARGIN * shift)


def _headed(run: Run, fix: Fix, belief: PlanarBelief) -> tuple[Run, Fix]:
    if run.length == 1:
        return run, fix
    step, _, error = _moved(run, belief, fix)
    turn = abs(step.yaw)
    widened = replace(fix, yaw_error=fix.yaw_error + MOTION_MARGIN * turn)
    return _judged(run, turn - error > fix.yaw_error), widened


def _sighted(run: Run, sighting: Sighting, belief: PlanarBelief) -> tuple[Run, Sighting]:
    if run.length == 1:
        return run, sighting
    step, position_error, yaw_error = _moved(run, belief, sighting)
    shift, turn, has_bearing = math.hypot(step.x, step.y), abs(step.yaw), sighting.bearing is not None
    if sighting.near > 0 and sighting.far < FARTHEST:
        reach = (sighting.far - sighting.near) / 2
    else:  # A one-sided range may rightly stay as it is.
        reach = BEARING_REACH if has_bearing else math.inf
    run = _judged(
        run, shift - position_error > reach or (has_bearing and turn - yaw_error > sighting.bearing_error)
    )
    blur, bearing_error = sighting.blur + MOTION_MARGIN * shift, sighting.bearing_error + MOTION_MARGIN * turn
    return run, replace(sighting, blur=blur, bearing_error=bearing_error)


def _compared(turns: Turns | None, fix: Fix, belief: PlanarBelief) -> Turns | None:
    if fix.yaw is None:
        return None
    against = turns.against if turns else 0
    if turns and not belief.blind:
        motion = belief.model.envelope.between(turns.odometer, belief.odometer)
        tolerance, turn = turns.yaw_error + fix.yaw_error + motion.yaw_error, fix.yaw - turns.yaw
        follows, mirrors = (abs(wrapped(turn - sign * motion.step.yaw)) <= tolerance for sign in (1, -1))
        if follows and mirrors and motion.yaw_error < 1:
            return turns  # The robot has not yet turned far enough to tell.
        against = min(max(against + mirrors - follows, 0), REVERSED_AFTER + 1)
    return Turns(fix.yaw, fix.yaw_error, belief.odometer, against)
