"""Headings for a reference that has only positions: the odometry's, turned so that its path fits."""

from __future__ import annotations

import numpy as np

from ...models.base import Array
from ..replay.reference import Trajectory

SHORTEST_CHORD = 0.25  # Metres,
CHORD_OVER_NOISE = 30.0  # and this many times the reference's noise.
LEAST_SHARE = 0.5  # Of the path, along which the direction must be known.
FEWEST_CHORDS = 6  # The path is at least so many chords long.


def with_headings(truth: Trajectory, reckoned: Trajectory) -> tuple[Trajectory, float] | None:
    """The truth with a yaw, and how far off that may be. None where the path does not allow it.

    The angle between a chord of the true path and the same chord by dead reckoning is the odometry's error of
    heading. Unlike the direction of travel, this also serves a robot that reverses or moves sideways.
    """
    poses = reckoned.at(truth.times)
    known = ~np.isnan(poses[:, 0] + truth.values[:, 0] + truth.values[:, 1])
    if known.sum() < 4 * FEWEST_CHORDS:
        return None
    true, path = truth.values[known, :2] @ [1, 1j], poses[known, :2] @ [1, 1j]
    noise = float(np.median(np.abs(np.diff(true, 3)))) / 4
    chord = max(SHORTEST_CHORD, CHORD_OVER_NOISE * noise)
    travel = np.append(0, np.abs(np.diff(path)).cumsum())
    if travel[-1] < FEWEST_CHORDS * chord:
        return None
    angles, coarser = (_angles(true, path, travel, length) for length in (chord, 2 * chord))
    if angles is None or coarser is None:
        return None
    values = truth.values.copy()
    values[known, 2] = poses[known, 2] + angles
    apart = np.abs(np.angle(np.exp(1j * (angles - coarser))))
    return Trajectory(truth.times, values), float(np.percentile(apart, 95)) + 2 * noise / chord


def _angles(true: Array, path: Array, travel: Array, length: float) -> Array | None:
    first = (np.searchsorted(travel, travel - length / 2, side="right") - 1).clip(0)
    last = np.searchsorted(travel, travel + length / 2).clip(max=len(travel) - 1)
    seen, reckoned = true[last] - true[first], path[last] - path[first]
    # A path that doubles back has no direction, nor has one whose wheels spun.
    usable = np.minimum(np.abs(seen), np.abs(reckoned)) >= 0.7 * length
    if np.diff(travel)[usable[1:]].sum() < LEAST_SHARE * travel[-1]:
        return None
    angles = np.unwrap(np.angle(seen * reckoned.conj())[usable])
    return np.interp(np.arange(len(travel)), np.flatnonzero(usable), angles)
