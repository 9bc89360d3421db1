"""Bounds and fault budgets that fit the recordings, from no budget to tight bounds."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...configuration.config import configure
from ...models.base import SECOND
from ..replay.summary import budget_in_words
from ..replay.trial import try_out
from .budgets import Verdicts, needed_budget
from .parameters import BUDGETS, Parameters, replaced
from .samples import Run
from .sensor import SensorErrors

TRIMMED = (0.02, 0.08, 0.2)  # Shares of the readings that the tighter bounds are not fitted to.
LARGE_GAIN = 3.0  # Bounds that are so many times tighter are worth even a costly budget.
RARE = 0.005  # Gross outliers up to this share cost moments of SUSPECT, where a budget costs width always.
BUDGET_KEYS = tuple(f"faults.{form}" for form in BUDGETS)
MOST_SENSORS_SHOWN = 4
MOST_PREVIEWED = 700  # Measurements,
SHORTEST_PREVIEW = 10.0  # but at least so many seconds.


class Choice(NamedTuple):
    covers: str  # Which errors its bounds were fitted to.
    bounds: dict[str, Parameters]  # By sensor.
    parameters: Parameters
    uncovered: int = 0  # Readings that break its bounds, with no budget that is known to cover them.


def choices(
    parameters: Mapping[str, Any], sensors: Sequence[SensorErrors], runs: Sequence[Run], margin: float
) -> list[Choice]:
    """The first keeps the given budget, if there is one."""
    found: list[Choice] = []
    for choice in _candidates(parameters, sensors, runs, margin):
        if all(choice.parameters != other.parameters for other in found):
            found.append(choice)
    return found


def default_choice(found: Sequence[Choice], sensors: Sequence[SensorErrors]) -> int:
    """The first, unless readings often break it and a later one covers them by a budget alone."""
    first, readings = found[0], sum(len(each.times) for each in sensors)
    if first.uncovered <= RARE * readings or configure(first.parameters).faults.budget:
        return 1
    return next((number for number, each in enumerate(found[1:], 2) if each.bounds == first.bounds), 1)


def _candidates(
    parameters: Mapping[str, Any],
    sensors: Sequence[SensorErrors],
    runs: Sequence[Run],
    margin: float,
) -> Iterator[Choice]:
    usual = "all errors but the gross outliers" if any(each.gross.any() for each in sensors) else "all errors"
    bounds, fitted = _fitted(parameters, sensors, margin)
    yield Choice(
        usual, bounds, fitted, sum(int(each.false_readings(bounds[each.name]).sum()) for each in sensors)
    )
    trusted = {source.name for source in configure(fitted).inputs if source.is_trusted}
    if not sensors:
        return
    parameters = replaced(parameters, "faults", BUDGETS, {})
    widest = Choice(
        "all errors", *_fitted(parameters, sensors, margin, {each.name: None for each in sensors})
    )
    yield widest
    covered = 0
    for share in (0.0, *TRIMMED):
        trimmed = {each.name: None if each.name in trusted else share for each in sensors}
        bounds, fitted = _fitted(parameters, sensors, margin, trimmed)
        verdicts = _verdicts(sensors, bounds, len(runs))
        # Bounds that make no further reading false have only eaten the margin.
        count = sum(int(bag.false.sum()) for bag in verdicts)
        at_any_cost = not share or (not covered and _gain(widest.bounds, bounds) >= LARGE_GAIN)
        if count > covered and (budget := needed_budget(verdicts, margin, at_any_cost)):
            covered = count
            yield Choice(
                f"the best {1 - share:.0%} of the errors" if share else usual, bounds, fitted | budget
            )


def _gain(wide: Mapping[str, Parameters], tight: Mapping[str, Parameters]) -> float:
    """The largest factor by which a bound has shrunk."""

    def size(bound: float | list[float]) -> float:
        return bound[1] - bound[0] if isinstance(bound, list) else 2 * bound

    pairs = [
        (wide[name][key], bound)
        for name, values in tight.items()
        for key, bound in values.items()
        if key in wide[name] and not key.startswith(("typical", "relative"))
    ]
    return max((size(before) / size(after) for before, after in pairs), default=1.0)


def _fitted(
    parameters: Mapping[str, Any],
    sensors: Sequence[SensorErrors],
    margin: float,
    trimmed: Mapping[str, float | None] | None = None,
) -> tuple[dict[str, Parameters], Parameters]:
    bounds = {each.name: each.bounds(margin, trimmed[each.name] if trimmed else 0.0) for each in sensors}
    fitted = dict(parameters)
    for sensor in (each for each in sensors if bounds[each.name]):
        old = [key for quantity in sensor.quantities for key in quantity.keys]
        fitted = replaced(
            fitted, sensor.name, old + ["sigmas"] * sensor.is_wholly_measured, bounds[sensor.name]
        )
    return bounds, fitted


def _verdicts(sensors: Sequence[SensorErrors], bounds: Mapping[str, Parameters], bags: int) -> list[Verdicts]:
    columns = [(each.run_numbers, each.times, each.false_readings(bounds[each.name])) for each in sensors]
    numbers, times, false = (np.concatenate(column) for column in zip(*columns, strict=True))
    order = np.argsort(times, kind="stable")
    return [
        Verdicts(times[rows], false[rows]) for rows in (order[numbers[order] == bag] for bag in range(bags))
    ]


def preview_duration(sensors: Sequence[SensorErrors]) -> float:
    """How many seconds of each bag are enough to compare the choices. A budget multiplies the work."""
    if sum(len(each.times) for each in sensors) <= MOST_PREVIEWED:
        return math.inf
    numbers, times = (
        np.concatenate(column) for column in zip(*((s.run_numbers, s.times) for s in sensors), strict=True)
    )
    starts = np.array([times[numbers == bag].min(initial=2**63 - 1) for bag in range(numbers.max() + 1)])
    elapsed = np.sort(times - starts[numbers]) / SECOND
    duration = math.ceil(max(elapsed[MOST_PREVIEWED], SHORTEST_PREVIEW))
    return duration if duration < elapsed[-1] else math.inf


def describe(
    choice: Choice, number: int, runs: Sequence[Run], is_written: bool, duration: float
) -> list[str]:
    """Replays it on so many seconds of every bag."""
    config = configure(choice.parameters)
    trial = try_out(config, [(run.path, run.measured) for run in runs], f"trying choice {number}", duration)
    bounds = [
        f"{name}: "
        + ", ".join(f"{key} {json.dumps(value)}" for key, value in values.items() if key != "typical_error")
        for name, values in choice.bounds.items()
        if values
    ]
    lines = [
        f"Choice {number}{' (written)' * is_written}: bounds for {choice.covers}; "
        f"{budget_in_words(config.faults.budget)}.",
        f"  Median half-width {trial.half_width}; {trial.guaranteed:.1%} GUARANTEED; "
        f"outside while GUARANTEED: {trial.broken_promises}",
        *(f"  {key}: {value}" for key, value in choice.parameters.items() if key.startswith(BUDGET_KEYS)),
        *(f"  {line}" for line in bounds[:MOST_SENSORS_SHOWN]),
    ]
    if len(bounds) > MOST_SENSORS_SHOWN:
        lines.append(f"  and {len(bounds) - MOST_SENSORS_SHOWN} more sensors")
    if choice.uncovered and not config.faults.budget:
        lines.append(
            f"  {choice.uncovered} readings break these bounds, so only a budget makes this a guarantee."
        )
    return lines
