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
LONGEST = 30 * SECOND  # Of a glitch that returns,
LONGEST_HIDDEN = 5 * SECOND  # and of one that shows only one of its ends.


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
    jumps = np.flatnonzero((np.abs(steps) > limits).any(axis=1))
    glitches: list[Glitch] = []
    longest = min(LONGEST, (times[-1] - times[0]) // 2)  # The greater part is taken to be right.
    while len(jumps):
        near = jumps[times[jumps] <= times[jumps[0]] + longest]
        away = np.cumsum(steps[near], axis=0)
        if yaw is not None:
            away[:, -1] = wrapped(away[:, -1])
        is_back = (np.abs(away) <= limits + 0.2 * np.abs(steps[jumps[0]])).all(axis=1)
        count = int(is_back.argmax()) + 1
        first, last = jumps[0] + 1, near[count - 1]
        if not is_back.any():
            first, last = _doubtful(truth, jumps[0])
        values[first : last + 1] = math.nan
        glitch = Glitch(int(times[first]), int(times[last]), bool(is_back.any()))
        while glitches and glitches[-1].end >= glitch.start:
            before = glitches.pop()
            start, end = min(before.start, glitch.start), max(before.end, glitch.end)
            glitch = Glitch(start, end, before.returns and glitch.returns)
        glitches.append(glitch)
        jumps = jumps[count:]
    if yaw is not None:
        known = ~np.isnan(values[:, yaw])
        values[known, yaw] = np.unwrap(values[known, yaw])
    return Trajectory(times, values), glitches


def _doubtful(truth: Trajectory, jump: int) -> tuple[int, int]:
    """The first and last row that may be wrong, around a jump that does not return."""
    times, first, last = truth.times, jump, jump + 1
    while first and _is_repeat(truth.values, first):  # A tracker that is lost holds one pose.
        first -= 1
    while last + 1 < len(times) and _is_repeat(truth.values, last + 1):
        last += 1
    # The other jump of a glitch can hide in a gap, or beyond an end of the recording.
    is_known = np.isfinite(truth.values).sum(axis=1) > 0
    breaks = np.flatnonzero((np.diff(times) > LONGEST_GAP) | ~is_known[1:] | ~is_known[:-1])
    start, end = breaks[breaks < jump].max(initial=-1) + 1, breaks[breaks > jump].min(initial=len(times) - 1)
    before, after = times[jump] - times[start], times[end] - times[jump + 1]
    if min(before, after) > LONGEST_HIDDEN:
        return first, last
    return (min(start, first), last) if before < after else (first, max(end, last))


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
