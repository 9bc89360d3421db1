"""What the sensors on a body pin down, and how fast its set grows by a measured velocity, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ...configuration.inputs import Input
from ...models.base import Array
from ...models.linear.spatial.kinematics import Attitude, Velocity, drift
from ...models.linear.spatial.model import SpatialModel
from ...sensors.body import AttitudeInput, VelocityInput
from ...sensors.spatial import BeaconRange, FloorRange, GnssFix, PositionFix

Reader = TypeVar("Reader")

FLAT = 0.01  # Beacons that spread by less than this share of their extent, in some direction, do not span it.
DILUTED = 1.5


def bounded_directions(model: SpatialModel, source: Input, inputs: Sequence[Input]) -> Array | None:
    """Along which the sensor bounds the state on both sides. None if it is no sensor of a place."""
    reader, axes = source.reader, model.selector[: len(model.positions)]
    if isinstance(reader, GnssFix | PositionFix):
        return axes if reader.cylinder.vertical_error else axes[:2]
    if isinstance(reader, FloorRange):
        return axes[2:] if any(isinstance(each.reader, AttitudeInput) for each in inputs) else axes[:0]
    return axes if isinstance(reader, BeaconRange) else None  # A sphere is bounded, however large.


def describe_geometry(model: SpatialModel, inputs: Sequence[Input], others: Array) -> list[str]:
    """`others` are the directions that all but the beacons bound."""
    readers, lines = [source.reader for source in inputs], []
    if any(isinstance(each, FloorRange) for each in readers) and not _of_type(readers, AttitudeInput):
        lines.append("Without an attitude, a range to the floor bounds the height only from above.")
    names = [model.state_names[index] for index in model.positions]
    rank = np.linalg.matrix_rank(others) if len(others) else 0
    left = [
        axis
        for axis in range(len(names))
        if np.linalg.matrix_rank(np.vstack([others, model.selector[axis]])) > rank
    ]
    beacons = np.array([each.beacon[left] for each in readers if isinstance(each, BeaconRange)])
    if not (len(beacons) and left):
        return lines
    offsets, states = beacons - beacons.mean(axis=0), ", ".join(names[axis] for axis in left)
    extents = np.linalg.svd(offsets, compute_uv=False)
    spanned = int((extents > FLAT * extents.max()).sum())
    shape = ("at one place", "on one line", "in one plane")[min(spanned, 2)]
    if spanned < len(left) - 1:
        lines.append(
            f"In {states} the beacons lie {shape}, so they give a distance but no direction, and the set is "
            "as wide as that distance. Add beacons, or start from a known position."
        )
    elif spanned < len(left):
        lines.append(
            f"In {states} the beacons lie {shape}, and cannot tell its sides apart. Add one off it, a sensor "
            "of depth or height, or a constraint."
        )
    else:
        units = offsets / np.linalg.norm(offsets, axis=1, keepdims=True).clip(1e-9)
        dilution = np.linalg.norm(np.linalg.pinv(units), axis=1)
        lines.append(f"The beacons determine {states}.")
        if (ratio := dilution.max() / dilution.min()) > DILUTED:
            worst, best = (names[left[int(axis)]] for axis in (dilution.argmax(), dilution.argmin()))
            lines.append(f"Among them, {worst} is about {ratio:.1f} times less certain than {best}.")
    return lines


def describe_dead_reckoning(
    model: SpatialModel, inputs: Sequence[Input], outages: Sequence[float]
) -> list[str]:
    readers = [source.reader for source in inputs]
    log, imu = _of_type(readers, VelocityInput), _of_type(readers, AttitudeInput)
    if not (log and imu):
        return []
    speed = min(float(np.abs(model.system.R[model.positions[0]]).sum()), 1.0)
    error = ((log.error.least or 0.0) + log.relative_error * speed) / (1 - log.relative_error)
    _, generators, *_ = drift(
        Velocity(np.array([speed, 0, 0]), error), Attitude(np.eye(3), imu.tilt_error, imu.yaw_error)
    )
    rates, ways = np.abs(generators).sum(axis=1), ("along", "across", "up")[: len(model.positions)]
    lines = [
        "",
        f"That is without the velocity. With it, going straight and level at {speed:g} m/s, it adds:",
    ]
    for seconds in outages:
        parts = (
            f"{log.position_error + rate * seconds:.3g} {way}" for way, rate in zip(ways, rates, strict=False)
        )
        lines.append(f"  after {seconds:g} s: {', '.join(parts)}")
    return lines + ["The error that its messages state can make that larger."] * bool(log.error.sigmas)


def _of_type(readers: Sequence[object], kind: type[Reader]) -> Reader | None:
    return next((reader for reader in readers if isinstance(reader, kind)), None)
