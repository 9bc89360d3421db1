"""What became of the inputs, and of the status, in words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from ...configuration.config import Config
from ...configuration.faults import BurstBudget
from ...configuration.inputs import Role
from ...core.outliers import OutlierBudget
from ...models.base import SECOND
from ...tracker.situation import Status
from ...tracker.tally import USED, Tally
from ...tracker.tracker import Estimate

Budget = OutlierBudget | BurstBudget | None

MOST_REASONS = 5
_FIGURE = re.compile(r"(?<![\w.])\d+\.\d+")


def unused_measurements(config: Config, tallies: Mapping[str, Tally]) -> list[str]:
    """Says so if the replay used none."""
    sensors = {
        source.name: tallies[source.name] for source in config.inputs if source.role is Role.MEASUREMENT
    }
    if any(tally.counts[verdict] for tally in sensors.values() for verdict in USED):
        return []
    causes = [
        f"{name}: {tally.details[max(tally.rejected, key=tally.rejected.__getitem__)]}"
        for name, tally in sensors.items()
        if tally.rejected
    ]
    cause = causes[0] if causes else "The sensors sent nothing" if sensors else "No sensor is configured"
    return [f"No measurement was used, so the estimates come from the start and the motion alone. {cause}."]


def tally_lines(config: Config, tallies: Mapping[str, Tally]) -> list[str]:
    lines = []
    for source in config.inputs:
        tally = tallies[source.name]
        heading, counts = f"{source.name}: {tally.received} messages", tally.counts
        if source.role is not Role.FRAMES:
            heading += (
                f"; {counts['accepted']} accepted, {counts['uninformative']} uninformative, "
                f"{sum(tally.rejected.values())} rejected"
            )
        if tally.received or not source.is_optional:
            lines += [heading, *(f"  {line}" for line in remarks(tally))]
    return lines


def remarks(tally: Tally) -> list[str]:
    lines = [f"{count} {cause}, such as: {tally.details[cause]}" for cause, count in tally.rejected.items()]
    return lines + [f"Note: {notice}" for notice in tally.notices.values()]


def budget_in_words(budget: Budget) -> str:
    if isinstance(budget, BurstBudget):
        longest, apart = budget.longest / SECOND, budget.apart / SECOND
        return f"a budget of bursts up to {longest:g} s long and {apart:g} s apart"
    return f"a budget of {budget.at_most} false in any {budget.of} measurements" if budget else "no budget"


class Statuses:
    """How often each status was given, and why."""

    def __init__(self) -> None:
        self.counts: Counter[Status] = Counter()
        self._reasons: Counter[str] = Counter()  # Those that differ only in a figure count as one.
        self._examples: dict[str, str] = {}
        self._spent: Counter[int] = Counter()

    def add(self, estimates: Iterable[Estimate]) -> None:
        for estimate in estimates:
            self.counts[estimate.status] += 1
            if estimate.faults_spent is not None:
                self._spent[estimate.faults_spent] += 1
            if estimate.reason:
                kind = _FIGURE.sub("", estimate.reason)
                self._reasons[kind] += 1
                self._examples[kind] = estimate.reason

    def share(self, status: Status) -> float:
        return self.counts[status] / max(self.counts.total(), 1)

    def lines(self, budget: Budget) -> list[str]:
        shares = ", ".join(f"{self.share(status):.1%} {status.name}" for status in Status)
        lines = [f"{self.counts.total()} estimates: {shares}"]
        for kind, count in self._reasons.most_common(MOST_REASONS):
            lines.append(f"  {count} not GUARANTEED because {self._examples[kind]}")
        if others := sum(count for _, count in self._reasons.most_common()[MOST_REASONS:]):
            lines.append(f"  {others} not GUARANTEED for other reasons")
        if budget and self._spent:
            most, spent = max(self._spent), 1 - self._spent[0] / self._spent.total()
            amount = "a burst" if isinstance(budget, BurstBudget) else f"up to {most} of {budget.at_most}"
            proven = f"{amount}, in {spent:.1%} of the estimates" if most else "none"
            lines.append(f"Of {budget_in_words(budget)}, proven spent: {proven}")
        return lines
