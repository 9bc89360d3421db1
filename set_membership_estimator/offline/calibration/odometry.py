"""The odometry's envelope: the worst error of its relative pose over each length of time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.base import SECOND, Array
from ...models.planar.geometry import Pose, wrapped
from ...models.planar.odometry import step_towards
from .fitting import lag_remark, rounded_up
from .samples import Samples

KNOTS = np.array([0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 40.0, 60.0])
SPANS_PER_KNOT = 6


class Track:
    """One bag's dead reckoning, as the model would do it."""

    def __init__(self, samples: Samples, timeout: int) -> None:
        self._reference = samples.reference
        self.times, first = np.unique(samples.times, return_index=True)
        contents, poses = [samples.contents[index] for index in first], [Pose()]
        intervals = np.diff(self.times)
        for sample, following, interval in zip(contents, contents[1:], intervals.tolist(), strict=False):
            poses.append(poses[-1].then(step_towards(sample, following, interval, interval)))
        self._poses = np.array(poses)
        self._stretch = np.cumsum(np.append(0, intervals > timeout))  # The envelope does not span a gap.
        self._truth = self._reference.at(self.times)

    def steps(self, seconds: float, lag: int = 0) -> tuple[Array, Array]:
        """The odometry's step and the true one, from each sample to `seconds` later."""
        ends, elapsed = self.times + round(seconds * SECOND), self.times - self.times[0]
        later = np.array([np.interp(ends - self.times[0], elapsed, column) for column in self._poses.T]).T
        last = np.searchsorted(self.times, ends)
        later[np.append(self._stretch, -1)[last] != self._stretch] = np.nan
        truth = self._reference.at(self.times + lag) if lag else self._truth
        return _relative(self._poses, later), _relative(truth, self._reference.at(ends + lag))


def _relative(starts: Array, ends: Array) -> Array:
    (x, y, turn), cos, sin = (ends - starts).T, np.cos(starts[:, 2]), np.sin(starts[:, 2])
    return np.column_stack([cos * x + sin * y, cos * y - sin * x, turn])


def _errors(tracks: Sequence[Track], seconds: float, lag: int = 0) -> Array:
    errors = np.concatenate([np.subtract(*track.steps(seconds, lag)) for track in tracks])
    errors[:, 2] = wrapped(errors[:, 2])
    return errors


def fit_envelope(runs: Sequence[Samples], timeout: int, margin: float) -> tuple[dict[str, Any], list[str]]:
    tracks = [Track(samples, timeout) for samples in runs if len(samples.times) > 1]
    spans = np.unique(np.linspace(KNOTS[:-1], KNOTS[1:], SPANS_PER_KNOT + 1))[1:]
    worst = []
    for seconds in spans if tracks else ():
        errors = _errors(tracks, seconds)
        errors = errors[np.isfinite(errors).all(axis=1)]
        if not len(errors):
            break
        worst.append((np.hypot(errors[:, 0], errors[:, 1]).max(), np.abs(errors[:, 2]).max()))
    knots = KNOTS[: len(worst) // SPANS_PER_KNOT + 1]
    if knots[-1] * SECOND < timeout:
        return {}, ["Too little of it overlaps a truth with headings. Its bounds are as you gave them."]
    position, yaw = (_table(knots, spans, column) for column in np.array(worst).T)
    values = {
        "times": knots.tolist(),
        "position_error.base": [rounded_up(margin * value) for value in position],
        "yaw_error.base": [rounded_up(margin * value) for value in yaw],
    }
    notes = [f"Worst error over {knots[-1]:g} s: {position[-1]:.3g} m and {yaw[-1]:.3g} rad."]
    measured, true = (
        np.concatenate(parts) for parts in zip(*(track.steps(2.0) for track in tracks), strict=True)
    )
    known = np.isfinite(measured + true).all(axis=1)
    for column, what in ((0, "distance"), (2, "turn")):
        reading, truth = measured[known, column], true[known, column]
        if reading @ reading > 1 and abs((scale := reading @ truth / (reading @ reading)) - 1) > 0.03:
            notes.append(f"Bias: the true {what} is {scale:.3f} times what the odometry says.")
    stride = 1 + len(known) // 2000
    return values, notes + lag_remark(lambda lag: _errors(tracks, 0.5, lag)[::stride], "odometry")


def _table(knots: Array, spans: Array, worst: Array) -> Array:
    """Values at the knots whose straight joins stay above every span's worst error."""
    spans, worst = spans[: len(worst)], np.maximum.accumulate(worst)
    table = np.interp(knots, spans, worst)
    for index in range(len(knots) - 1):
        between = (knots[index] <= spans) & (spans <= knots[index + 1])
        shortfall = worst[between] - np.interp(spans[between], knots, table)
        table[index : index + 2] += max(shortfall.max(), 0.0)
    return np.maximum(table, 1e-4)
