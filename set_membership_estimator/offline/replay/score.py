"""How estimates fare. All are running totals, so a long recording takes no more memory than a short one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from ...models.base import Array
from ...models.planar.geometry import wrapped
from ...tracker.situation import Status
from ...tracker.tracker import Estimate
from .reference import Reference, hold, shown
from .rigid import rigid_fit

MOST_IN_A_BATCH = 256
MOST_NUMBERS = 2**18  # Of the shape matrices in one batch.
ANYWHERE = 1e6  # The point of a wider set means nothing.


def last_of_each_instant(estimates: Iterable[Estimate]) -> Iterator[Estimate]:
    for _, of_one_instant in groupby(estimates, lambda estimate: estimate.summary.time):
        *_, last = of_one_instant
        yield last


def batches(estimates: Iterable[Estimate]) -> Iterator[list[Estimate]]:
    """The last estimate of each instant, many at a time, which numpy handles much faster than one by one."""
    batch: list[Estimate] = []
    for estimate in last_of_each_instant(estimates):
        if len(batch) >= MOST_IN_A_BATCH or len(batch) * len(estimate.summary.point) ** 2 > MOST_NUMBERS:
            yield batch
            batch = []
        batch.append(estimate)
    if batch:
        yield batch


class Widths:
    """The half-widths of each state, counted in bins of half a percent."""

    def __init__(self, states: int) -> None:
        self._edges = np.geomspace(1e-9, 1e15, 24 * 500)
        self._counts = np.zeros((states, len(self._edges)), np.int32)

    def add(self, half_widths: Array) -> None:
        bins = np.searchsorted(self._edges[:-1], half_widths)
        np.add.at(self._counts, (np.arange(len(self._counts)), bins), 1)

    def medians(self) -> Array:
        totals = self._counts.cumsum(axis=1)
        return self._edges[(totals < totals[:, -1:] / 2).sum(axis=1)]


class Score:
    def __init__(self, reference: Reference) -> None:
        self._reference, states = reference, len(reference.names)
        self.compared = self.inside = self.broken_promises = 0
        self.widths = Widths(states)
        self._squares, self._counts = np.zeros(states), np.zeros(states)
        self._moments = np.zeros((3, 3), complex)  # Of 1, the point and the truth, as x + iy.
        self._origin: complex | None = None

    @np.errstate(invalid="ignore")  # NaN stands for unknown, and old numpy warns of it in a remainder.
    def add(self, estimates: Sequence[Estimate]) -> Array:
        """For each, a row of the truth and then 1 if it is inside or 0 if not. What is unknown is NaN."""
        summaries = [estimate.summary for estimate in estimates]
        truths = self._reference.at([summary.time for summary in summaries])
        compared = ~np.isnan(truths).all(axis=1)
        inside = hold(summaries, truths)
        promised = np.array([estimate.status is Status.GUARANTEED for estimate in estimates])
        self.compared += int(compared.sum())
        self.inside += int((compared & inside).sum())
        self.broken_promises += int((compared & promised & ~inside).sum())
        points, lower, upper = shown(summaries)
        self.widths.add((upper - lower)[compared] / 2)
        errors = points - truths
        if self._reference.planar:
            errors[:, 2] = wrapped(errors[:, 2])
            errors[upper[:, 0] - lower[:, 0] >= ANYWHERE] = math.nan
        self._squares += np.nansum(errors**2, axis=0)
        self._counts += (~np.isnan(errors)).sum(axis=0)
        plane = list(self._reference.positions[:2])
        if len(plane) == 2 and (known := ~np.isnan(errors[:, plane]).any(axis=1)).any():
            self._add_moments(points[known][:, plane] @ [1, 1j], truths[known][:, plane] @ [1, 1j])
        return np.column_stack([truths, np.where(compared, inside, math.nan)])

    def _add_moments(self, points: Array, truths: Array) -> None:
        self._origin = truths[0] - points[0] if self._origin is None else self._origin
        terms = np.array([np.ones(len(points)), points, truths - self._origin])
        self._moments += terms @ terms.conj().T

    def doubts(self) -> list[str]:
        """What suggests that the truth and the estimates do not speak of the same thing."""
        if not self.compared:
            return ["The truth and the estimates have no time in common.", *self._reference.doubts()]
        return self._reference.doubts() + ([] if self._reference.names_other_frame else self._misalignment())

    def _misalignment(self) -> list[str]:
        """Most estimates miss, and one rigid motion of the whole path takes most of the error away."""
        if self._origin is None or self.inside > self.compared / 2:
            return []
        moments = self._moments / self._moments[0, 0]
        point, truth = moments[1:, 0]
        spread = moments[1:, 1:] - np.outer(moments[1:, 0], moments[0, 1:])
        fit = rigid_fit(point, truth + self._origin, spread.trace().real, spread[1, 0])
        plane = list(self._reference.positions[:2])
        if fit.remaining > (self._squares[plane] / self._counts[plane]).sum() / 9:
            return []
        return [
            f"The truth seems to be in another frame: it is the estimated path {fit}. "
            "Check model.datum, model.map_heading, the map and the start."
        ]

    def lines(self) -> list[str]:
        if not self.compared:
            return []
        lines = [
            f"Truth inside: {self.inside} of {self.compared} estimates ({self.inside / self.compared:.2%}); "
            f"outside while GUARANTEED: {self.broken_promises}"
        ]
        columns = self._reference.names, self.widths.medians(), self._squares, self._counts
        for name, median, squares, count in zip(*columns, strict=True):
            error = f"RMS error of the point {math.sqrt(squares / count):.3g}" if count else "no truth"
            lines.append(f"  {name}: median half-width {median:.3g}, {error}")
        return lines
