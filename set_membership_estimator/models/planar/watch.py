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

REVERSED_AFTER = 2  # Turns in a row, of a heading that has turned the right way before.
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
    closest: float = math.inf  # The best guess's least distance from it.
    is_frozen: bool = False
    is_first: bool = False  # Of its sensor, and not yet found frozen.


class Turns(NamedTuple):
    """A heading reading, to compare later ones with."""

    yaw: float
    yaw_error: float
    odometer: Odometer
    against: int = 0
    is_proven: bool = False  # Whether it has ever turned with the odometry.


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
            return PlanarWatch(place)._refusing() if place.is_frozen else (PlanarWatch(place), sighting)
        place, fix = _placed(
            _continued(self.place, measurement.geodetic or measurement.position, belief), measurement, belief
        )
        heading, fix = _headed(_continued(self.heading, fix.yaw, belief), fix, belief)
        watch = PlanarWatch(place, heading, _compared(self.turns, measurement, belief))
        if place.is_frozen or heading.is_frozen:
            return watch._refusing()
        if watch.turns and watch.turns.against >= (REVERSED_AFTER if watch.turns.is_proven else 1):
            return watch, Refusal("reversed", REVERSED)
        return watch, _hedged(watch.turns, fix, belief)

    def _refusing(self) -> tuple[PlanarWatch, Refusal]:
        run = self.place if self.place.is_frozen else self.heading
        place, heading = (each._replace(is_first=False) for each in (self.place, self.heading))
        return PlanarWatch(place, heading, self.turns), frozen(run.length, run.is_first)


def _continued(run: Run, reading: object, belief: PlanarBelief) -> Run:
    if reading is None or reading != run.reading:
        return Run(reading, belief.odometer, 1, is_first=not run.length)
    return run._replace(length=run.length + 1)


def _moved(run: Run, belief: PlanarBelief, mount: Pose) -> tuple[Pose, float, float]:
    """The sensor's step since the run began, and by how much its position and yaw may be in error."""
    motion = belief.model.envelope.between(run.since, belief.odometer)
    position_error = motion.position_error + motion.yaw_error * math.hypot(mount.x, mount.y)
    return mount.to(motion.step.then(mount)), position_error, motion.yaw_error


def _drawn(run: Run, belief: PlanarBelief, miss: float) -> tuple[Run, float]:
    """Without odometry, other sensors show motion by drawing the guess away from the reading."""
    run = run._replace(closest=min(run.closest, miss))
    return run, miss - run.closest if belief.blind else 0.0


def _judged(run: Run, should_have_changed: bool) -> Run:
    """It stays frozen until it changes, also when the robot comes back to where it froze."""
    return run._replace(is_frozen=run.is_frozen or (should_have_changed and run.length >= FROZEN_AFTER))


def _placed(run: Run, fix: Fix, belief: PlanarBelief) -> tuple[Run, Fix]:
    if run.length == 1 or fix.position is None:
        return run, fix
    step, error, _ = _moved(run, belief, fix.mount)
    shift = math.hypot(step.x, step.y)
    run, drawn = _drawn(run, belief, math.dist(belief.guess.then(fix.mount)[:2], fix.position))
    widened = replace(fix, radius=fix.radius + MOTION_MARGIN * (shift + drawn))
    return _judged(run, max(shift - error, drawn / 2) > fix.radius), widened


def _headed(run: Run, fix: Fix, belief: PlanarBelief) -> tuple[Run, Fix]:
    if run.length == 1:
        return run, fix
    step, _, error = _moved(run, belief, fix.mount)
    widened = replace(fix, yaw_error=fix.yaw_error + MOTION_MARGIN * abs(step.yaw))
    return _judged(run, abs(step.yaw) - error > fix.yaw_error), widened


def _sighted(run: Run, sighting: Sighting, belief: PlanarBelief) -> tuple[Run, Sighting]:
    if run.length == 1:
        return run, sighting
    step, position_error, yaw_error = _moved(run, belief, sighting.mount)
    shift, turn, drawn = math.hypot(step.x, step.y), abs(step.yaw), 0.0
    is_stale = sighting.bearing is not None and (
        turn - yaw_error > sighting.bearing_error or shift - position_error > BEARING_REACH
    )
    if sighting.near > 0 and sighting.far < FARTHEST:  # A one-sided range may rightly stay as it is.
        sensor, half = belief.guess.then(sighting.mount), (sighting.far - sighting.near) / 2
        now, then = (math.dist(at[:2], sighting.landmark) for at in (sensor, sensor.then(step.to(Pose()))))
        run, drawn = _drawn(run, belief, abs(now - sighting.near - half))
        is_stale = is_stale or max(abs(now - then) - position_error, drawn / 2) > half
    blur = sighting.blur + MOTION_MARGIN * (shift + drawn)
    bearing_error = sighting.bearing_error + MOTION_MARGIN * turn
    return _judged(run, is_stale), replace(sighting, blur=blur, bearing_error=bearing_error)


def _compared(turns: Turns | None, fix: Fix, belief: PlanarBelief) -> Turns | None:
    if fix.yaw is None:
        return None
    against, is_proven = (turns.against, turns.is_proven) if turns else (0, False)
    if turns and not belief.blind:
        motion = belief.model.envelope.between(turns.odometer, belief.odometer)
        tolerance, turn = turns.yaw_error + fix.yaw_error + motion.yaw_error, fix.yaw - turns.yaw
        follows, mirrors = (abs(wrapped(turn - sign * motion.step.yaw)) <= tolerance for sign in (1, -1))
        if follows and mirrors and motion.yaw_error < 1:
            return turns  # The robot has not yet turned far enough to tell.
        against = min(max(against + mirrors - follows, 0), REVERSED_AFTER + 1)
        is_proven = is_proven or (follows and not mirrors)
    return Turns(fix.yaw, fix.yaw_error, belief.odometer, against, is_proven)


def _hedged(turns: Turns | None, fix: Fix, belief: PlanarBelief) -> Fix:
    """While a heading may yet prove to turn the wrong way, its bound covers that."""
    if turns is None or turns.is_proven or fix.yaw is None or belief.blind:
        return fix
    turn = belief.model.envelope.between(turns.odometer, belief.odometer).step.yaw
    is_opposed = turn * wrapped(fix.yaw - turns.yaw) < 0
    return replace(fix, yaw_error=fix.yaw_error + 2 * abs(turn)) if is_opposed else fix
