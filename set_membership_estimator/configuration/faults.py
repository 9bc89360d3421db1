"""The parameters under `faults`: how much lying to allow for, and how disputes are settled."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.outliers import MOST_OUTLIERS, OutlierBudget
from ..errors import UserError
from ..models.base import nanoseconds
from .section import LONGEST_TIME, Section

MOST_BURST_RATIO = 5.0  # Of `longest` to `apart`. The number of sets grows with it.


@dataclass(frozen=True)
class BurstBudget:
    """Measurements may be false for `longest`, with `apart` of true ones between."""

    longest: int
    apart: int


@dataclass(frozen=True)
class FaultRules:
    suspect_time: int
    lost_after: int
    lost_count: int
    settle_time: int
    budget: OutlierBudget | BurstBudget | None


def read_faults(section: Section) -> FaultRules:
    outliers, bursts = _outliers(section / "outliers"), _bursts(section / "bursts")
    if outliers and bursts:
        raise UserError(
            "faults: give `outliers` or `bursts`, not both. A burst also covers a single outlier, "
            "if faults come no more often than bursts.apart"
        )
    return FaultRules(
        nanoseconds(section.positive("suspect_time", 2.0, LONGEST_TIME)),
        nanoseconds(section.positive("lost_after", 2.0, LONGEST_TIME)),
        section.integer("lost_count", 5, 1, 10**6),
        nanoseconds(section.positive("settle_time", 30.0, LONGEST_TIME)),
        outliers or bursts,
    )


def _is_given(section: Section, *names: str) -> bool:
    missing = [name for name in names if not section.has(name)]
    if len(missing) == 1:
        raise section.missing(missing[0], f"give both `{names[0]}` and `{names[1]}`")
    return not missing


def _outliers(section: Section) -> OutlierBudget | None:
    if not _is_given(section, "at_most", "of"):
        return None
    at_most, of = section.integer("at_most", 0, 0, 10**6), section.integer("of", 1, 1, 10**6)
    if at_most > MOST_OUTLIERS:
        raise section.error(
            "at_most",
            f"{at_most} is beyond the limit of {MOST_OUTLIERS}, as each one costs a set of its own; "
            "for long runs of false readings use faults.bursts",
        )
    if at_most >= of:
        raise section.error(
            "of", f"expected more than at_most, or every measurement may be false; found {of}"
        )
    return OutlierBudget(at_most, of) if at_most else None


def _bursts(section: Section) -> BurstBudget | None:
    if not _is_given(section, "longest", "apart"):
        return None
    longest, apart = (section.number(name, least=1e-3, most=LONGEST_TIME) for name in ("longest", "apart"))
    if longest > MOST_BURST_RATIO * apart:
        raise section.error(
            "longest", f"{longest:g} s is beyond the limit of {MOST_BURST_RATIO:g} times `apart`"
        )
    return BurstBudget(nanoseconds(longest), nanoseconds(apart))
