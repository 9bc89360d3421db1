"""What a fault budget costs, in work and in width."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...configuration.config import Config
from ...configuration.faults import BurstBudget
from ...configuration.inputs import Role
from ...models.base import SECOND
from ...tracker.hypotheses.bursts import HEALING_GROUPS, span_of
from ..replay.summary import budget_in_words
from .timing import Timing


def blind_time(config: Config) -> float | None:
    """For how many seconds a budget of bursts leaves the set without any measurement that it can trust."""
    budget = config.faults.budget
    return (budget.longest + 2 * span_of(budget)) / SECOND if isinstance(budget, BurstBudget) else None


def describe_budget(config: Config, seen: Timing | None) -> list[str]:
    budget = config.faults.budget
    if budget is None:
        return ["There is no fault budget: one false reading that touches the set can void the guarantee."]
    lines = [f"The guarantee holds with {budget_in_words(budget)}. What that costs:"]
    trusted = [
        source.name for source in config.inputs if source.role is Role.MEASUREMENT and source.is_trusted
    ]
    if isinstance(budget, BurstBudget):
        correcting = HEALING_GROUPS + 2
        sets = correcting + budget.longest // span_of(budget) + 1
        lines += [
            f"  Work: about {sets} sets are kept in place of one, and {correcting} take measurements.",
            f"  Width: at all times as after an outage of {blind_time(config):.3g} s"
            + (f" of all but {', '.join(trusted)}." if trusted else "."),
        ]
        return lines
    count = budget.at_most
    lines += [
        f"  Work: {count + 1} sets are kept in place of one, so up to {count + 1} times the work.",
        f"  Width: any {count} recent measurements may be left out; a start needs {count + 1} that agree.",
    ]
    if trusted:
        lines.append(
            f"  The measurements of {', '.join(trusted)} count among the {budget.of} too, so a fast one "
            "leaves the others a larger share of false readings, and widens the set."
        )
    if seen and (rate := seen.rate):
        lines.append(
            f"  At the bag's {rate:.3g} measurements a second, {budget.of} take {budget.of / rate:.3g} s."
        )
    return lines


def compare_budget(config: Config, bag: Path) -> list[str]:
    from ..replay.trial import try_out  # Only this part needs rosbags.

    bare = replace(config, faults=replace(config.faults, budget=None))
    without, with_it = (try_out(each, [(bag, None)], "pricing the budget") for each in (bare, config))
    return [
        f"  In the bag: a median half-width of {with_it.half_width}, against {without.half_width} with no "
        f"budget, in {with_it.processor_time / without.processor_time:.1f} times the processor time."
    ]
