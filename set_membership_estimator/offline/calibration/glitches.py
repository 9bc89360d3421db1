"""Where the reference itself is wrong, as when motion capture swaps markers or RTK loses its fix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...models.base import SECOND, Array
from ...models.planar.geometry import wrapped
from ..replay.reference import LONGEST_GAP, Trajectory

NEIGHBOURS = 4  # On each side of a step, whose median speed it is held against.
SUDDEN = 10.0  # A jump is this many times the 90th percentile of all steps' surprises,
LEAST_JUMP = 0.05, 0.15  # and at least so many metres or radians.
LONGEST = 5 * SECOND  # Of a glitch that returns.


class Glitch(NamedTuple):
    start: int
    end: int
    returns: bool  # Otherwise the reference goes on from where it jumped to.


def without_glitches(
    truth: Trajectory, positions: Sequence[int], yaw: int | None
) -> tuple[Trajectory, list[Glitch]]:
    """Only positions and the yaw must be continuous, so other states are not searched."""
    times, values = truth.times, truth.values.copy()
    if len(times) <= 2 * NEIGHBOURS + 1 or not positions:
        return truth, []
    surprises = [_surprises(times, values[:, positions], LEAST_JUMP[0])]
    if yaw is not None:
        surprises.append(_surprises(times, values[:, [yaw]], LEAST_JUMP[1], is_angle=True))
    steps = np.hstack([surprise for surprise, _ in surprises])
    limits = np.hstack([limit for _, limit in surprises])
    jumps, glitches = np.flatnonzero((np.abs(steps) > limits).any(axis=1)), []
    while len(jumps):
        near = jumps[times[jumps] <= times[jumps[0]] + LONGEST]
        away = np.cumsum(steps[near], axis=0)
        if yaw is not None:
            away[:, -1] = wrapped(away[:, -1])
        is_back = (np.abs(away) <= limits + 0.2 * np.abs(steps[jumps[0]])).all(axis=1)
        count = int(is_back.argmax()) + 1
        first, last = jumps[0] + 1, near[count - 1]
        if not is_back.any():  # Either side may be the wrong one. A tracker that is lost holds its last pose.
            first, last = jumps[0], jumps[0] + 1
            while first and times[last] - times[first] < LONGEST and _is_repeat(truth.values, first):
                first -= 1
        values[first : last + 1] = math.nan
        glitches.append(Glitch(int(times[first]), int(times[last]), bool(is_back.any())))
        jumps = jumps[count:]
    if yaw is not None:
        known = ~np.isnan(values[:, yaw])
        values[known, yaw] = np.unwrap(values[known, yaw])
    return Trajectory(times, values), glitches


def _is_repeat(values: Array, row: int) -> bool:
    return np.array_equal(values[row], values[row - 1], equal_nan=True)


def _surprises(times: np.ndarray, values: Array, least: float, is_angle: bool = False) -> tuple[Array, Array]:
    """How far each step is from what its neighbours' speed gives, and for each column how far is a jump."""
    intervals = np.diff(times)[:, None]
    steps = np.nan_to_num(np.diff(values, axis=0))
    speeds = np.pad(steps / intervals, ((NEIGHBOURS, NEIGHBOURS), (0, 0)), mode="reflect")
    usual = np.median(sliding_window_view(speeds, 2 * NEIGHBOURS + 1, axis=0), axis=2) * intervals
    surprises = np.where(intervals <= LONGEST_GAP, steps - usual, 0.0)
    surprises = wrapped(surprises) if is_angle else surprises
    limit = max(SUDDEN * float(np.percentile(np.linalg.norm(surprises, axis=1), 90)), least)
    return surprises, np.full(values.shape[1], limit)
