"""Observability and growth of a linear model, in words."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ...configuration.inputs import Input, Role
from ...core.analysis import sporadic_observability, unobservable_directions
from ...models.base import SECOND, Array
from ...models.linear.discretise import ContinuousSystem, Step
from ...models.linear.measurements import Rows
from ...models.linear.model import LinearModel
from ...models.linear.spatial.model import SpatialModel
from ...sensors.spatial import BeaconRange
from . import spatial
from .timing import Timing

MOST_INSTANTS = 2000  # Of a bag, for the test of sporadic observability.


def describe(
    model: LinearModel, inputs: Sequence[Input], seen: Timing | None, outages: Sequence[float]
) -> list[str]:
    size, lines = len(model.state_names), []
    standing = _two_sided(model.constraints) if model.constraints else np.zeros((0, size))
    measured, of_beacons = [standing], [np.zeros((0, size))]
    for source in (source for source in inputs if source.role is Role.MEASUREMENT):
        rows = _directions(model, source, inputs, seen)
        if rows is None:
            lines.append(
                f"{source.name} sends its directions in its messages: give a bag to have it counted."
            )
        else:
            (of_beacons if isinstance(source.reader, BeaconRange) else measured).append(rows)
    hidden = unobservable_directions(model.system.A, np.unique(np.vstack(measured + of_beacons), axis=0))
    if not len(hidden):
        lines.append(
            "The set will stay bounded while two-sided measurements keep coming: every state is observed."
        )
        lines += _timing(model, seen, standing) if seen and not isinstance(model, SpatialModel) else []
    else:
        lines.append(f"Nothing observes: {'; '.join(_in_words(hidden, model.state_names))}.")
        lines.append(_fate(model, hidden))
    if isinstance(model, SpatialModel):
        lines += spatial.describe_geometry(model, inputs, np.unique(np.vstack(measured), axis=0))
    if model.system.B.size and model.control.limits is None:
        lines.append(
            "Without control.lower and control.upper, a gap in the control makes the status SUSPECT."
        )
    lines += ["", "In an outage, the disturbance alone adds to each half-width:"]
    for seconds in outages:
        with np.errstate(all="ignore"):
            growth = np.nan_to_num(
                np.abs(_step(model, seconds).generators).sum(axis=1), nan=np.inf, posinf=np.inf
            )
        parts = (f"{name} {value:.3g}" for name, value in zip(model.state_names, growth, strict=True))
        lines.append(f"  after {seconds:g} s: {', '.join(parts)}")
    if isinstance(model, SpatialModel):
        lines += spatial.describe_dead_reckoning(model, inputs, outages)
    return [*lines, "The set's own size, carried through the dynamics, comes on top of that."]


def _directions(
    model: LinearModel, source: Input, inputs: Sequence[Input], seen: Timing | None
) -> Array | None:
    """Those along which a sensor bounds the state on both sides, if they are known."""
    placed = spatial.bounded_directions(model, source, inputs) if isinstance(model, SpatialModel) else None
    if placed is not None:
        return placed
    if seen:
        return np.vstack(
            [_two_sided(getattr(each, "rows", each)) for _, each in seen.measurements[source.name]]
        )
    return getattr(source.reader, "directions", None)


def _two_sided(rows: Rows) -> Array:
    return rows.directions[np.isfinite(rows.lower) & np.isfinite(rows.upper)]


def _step(model: LinearModel, seconds: float) -> Step:
    if isinstance(model.system, ContinuousSystem):
        return model.system.step(seconds, None)
    return model.system.step(max(round(seconds * SECOND / (model.period or 1)), 1), None)


def _fate(model: LinearModel, hidden: Array) -> str:
    modes = np.linalg.eigvals(hidden @ model.system.A @ hidden.T)
    if (np.abs(modes) - 1 if model.period else modes.real).max() < -1e-9:
        return "The set will stay bounded all the same, since the dynamics die away there."
    lower, upper = model.initial.interval()
    with np.errstate(all="ignore"):
        steps = [_step(model, seconds) for seconds in (1e3, 1e6)]
        soon, late = (
            np.abs(hidden @ np.hstack([s.transition * (upper - lower), s.generators])).sum() for s in steps
        )
    if late <= 10 * soon < np.inf:
        return "The set will stay bounded, since nothing disturbs it there, but it will never shrink there."
    return "The set will grow without limit there. Add a sensor, or a constraint on both sides."


def _in_words(directions: Array, names: Sequence[str]) -> list[str]:
    """A basis in reduced echelon form, so that a state which is hidden outright stands alone."""
    rows = directions.copy()
    for index in range(len(rows)):
        sizes = np.abs(rows[index:]).max(axis=0)
        column = int(np.argmax(sizes > 1e-6))
        pivot = index + int(np.abs(rows[index:, column]).argmax())
        rows[[index, pivot]] = rows[[pivot, index]]
        row = rows[index] / rows[index, column]
        rows -= np.outer(rows[:, column], row)
        rows[index] = row
    terms = [
        [(value, name) for value, name in zip(row, names, strict=True) if abs(value) > 1e-6] for row in rows
    ]
    return [
        row[0][1]
        if len(row) == 1
        else "the direction " + ", ".join(f"{name} {value:+.3g}" for value, name in row)
        for row in terms
    ]


def _timing(model: LinearModel, seen: Timing, standing: Array) -> list[str]:
    events = sorted((event for found in seen.measurements.values() for event in found), key=lambda e: e[0])
    period = model.period or 1
    instants = [
        (step * period, np.vstack([standing, *(_two_sided(rows) for _, rows in group)]))
        for step, group in groupby(events, lambda event: (event[0] - events[0][0] + period // 2) // period)
    ]
    instants = [instant for instant in instants if len(instant[1])][:MOST_INSTANTS]
    gaps = np.diff([time for time, _ in instants]) / SECOND
    with np.errstate(all="ignore"):
        transitions = [_step(model, gap).transition for gap in gaps]
    if not np.isfinite(transitions).all():
        return ["But the bag has a gap in which the set outgrows all meaning."]
    for count in (count for count in (1, 2, 4, 8, 16, 32, 64, 128) if count <= len(instants)):
        if sporadic_observability(transitions, [rows for _, rows in instants], count).observable:
            longest = max(
                later[0] - first[0] for first, later in zip(instants, instants[count - 1 :], strict=False)
            )
            return [
                f"With the bag's timing, any {count} measurement instants in a row determine the state; "
                f"that takes up to {longest / SECOND:.3g} s (first {len(instants)} instants tested)."
            ]
    return [
        "But the bag has long stretches whose measurements do not determine the state: the set grows in them."
    ]
