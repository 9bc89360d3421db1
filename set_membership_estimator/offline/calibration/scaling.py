"""Without a reference: the smallest multiple of the given bounds that the recordings do not contradict.

Large enough bounds make any fault consistent. So a broken input is refused, a few gross outliers are named
instead of covered, and a sensor that alone disagrees with all the rest is the only one to be scaled for it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...bags.reader import Bag
from ...configuration.config import configure
from ...configuration.inputs import Role
from ...errors import UserError
from ..replay.playback import Playback
from ..replay.summary import remarks, unused_measurements
from .findings import Findings, broken_inputs
from .fitting import rounded_up
from .parameters import replaced, scaled

LEAST, MOST = 1 / 64, 64.0
PRECISION = 1.05
APART = 3.0  # What needs this many times the scaling of all the rest is a fault, and no mere error.
RARE = 0.03  # Of the measurements.
# Once a sensor has contradicted the set, its further misfits may be counted under another cause.
MISFITS = ("contradiction", "outvoted")


def smallest_scaling(bags: Sequence[Path], parameters: Mapping[str, Any], margin: float) -> Findings:
    warnings, notes, readings, misfits = _as_given(bags, parameters)
    search = _Search(bags, parameters)
    consistent = search.smallest(*((1.0, MOST) if misfits else (LEAST, 1.0)))
    while consistent > APART and (rare := search.misfits(consistent / APART, max(RARE * readings, 1))):
        search.allowed, outliers = rare.total(), _counted(rare)
        consistent = search.smallest(LEAST, consistent / APART)
    if search.allowed:
        warnings.append(
            f"Gross outliers are not covered: {outliers}. Look for a fault at those times with `sme replay "
            "--plot`, or allow for them with faults.outliers."
        )
    culprits = _culprits(search, consistent) if consistent > APART else []
    if consistent >= MOST:
        raise UserError(
            f"even {MOST:g} times the given bounds are contradicted, by {_counted(misfits)}: look for gross "
            f"outliers, or a wrong model, map, initial set or clock{' of ' * bool(culprits)}"
            f"{' or '.join(culprits)}, with `sme replay`"
        )
    factor = rest = _with_margin(consistent, margin)
    if culprits:
        rest = min(_with_margin(search.without(culprits).smallest(LEAST, consistent), margin), factor)
        base = scaled(parameters, rest / margin)
        alone = _Search(bags, base, culprits, search.allowed).smallest(1.0, MOST)
        factor = max(factor, rounded_up(rest * alone))
    if consistent > APART:
        warnings.append(
            f"{' or '.join(culprits) or 'One of the inputs'} disagrees with the rest by {consistent:.3g} "
            f"times the bounds (misfits: {_counted(misfits)}). That may be a broken input rather than a "
            "noisy one: check its frame, clock, units and place on the map before you use these bounds."
        )
    found = f"below {LEAST:.2g}" if consistent <= PRECISION * LEAST else f"{consistent:.3g}"
    times = (
        f"{factor:g} for {' and '.join(culprits)}, and {rest:g} for the rest" if culprits else f"{factor:g}"
    )
    method = [
        f"The smallest scaling of the given bounds without a contradiction is {found}.",
        "That is a lower limit: errors that no measurement exposes, such as a bias, can be far larger.",
        "Only --truth can measure errors, and propose a fault budget.",
        f"The bounds written are the given ones times {times}: the margin of {margin:g} is kept, "
        "and no bound shrinks.",
    ]
    calibrated = scaled(parameters, rest)
    return Findings(scaled(calibrated, factor / rest, culprits), warnings, notes, (), method)


def _with_margin(factor: float, margin: float) -> float:
    return max(rounded_up(factor * margin), 1.0)  # A lower limit is no ground for smaller bounds.


def _counted(misfits: Counter[str]) -> str:
    return ", ".join(f"{count} of {name}" for name, count in misfits.most_common())


def _misfits(playback: Playback) -> Counter[str]:
    counts = {name: sum(tally.counts[cause] for cause in MISFITS) for name, tally in playback.tallies.items()}
    return +Counter(counts)


def _as_given(
    bags: Sequence[Path], parameters: Mapping[str, Any]
) -> tuple[list[str], dict[str, list[str]], int, Counter[str]]:
    """The warnings, the notes on each input, the number of measurements, and the misfits among them."""
    config, warnings, readings = configure(parameters), [], 0
    notes: dict[str, list[str]] = {}
    misfits: Counter[str] = Counter()
    for path in bags:
        with Bag(path) as bag:
            playback = Playback(bag, config, "trying the given bounds")
            for _ in playback:
                pass
        tallies = playback.tallies
        for name, fault in broken_inputs(tallies, RARE).items():
            raise UserError(f"{name} is broken, which larger bounds would only hide: {fault}")
        for problem in unused_measurements(config, tallies) if not _misfits(playback) else ():
            raise UserError(f"{path}: {problem}")
        warnings += [*playback.recording.notes, *(f"Warning: {warning}" for warning in bag.warnings)]
        for name, tally in tallies.items():
            notes.setdefault(name, []).extend(f"With the given bounds: {line}" for line in remarks(tally))
        readings += sum(tallies[s.name].counts.total() for s in config.inputs if s.role is Role.MEASUREMENT)
        misfits += _misfits(playback)
    return warnings, notes, readings, misfits


class _Search:
    def __init__(
        self, bags: Sequence[Path], parameters: Mapping[str, Any], only: Sequence[str] = (), allowed: int = 0
    ) -> None:
        """It scales the inputs `only`, or else all. So many misfits are `allowed`, as gross outliers."""
        self._bags, self.parameters, self._only, self.allowed = bags, parameters, only, allowed

    def without(self, sensors: Sequence[str]) -> _Search:
        names = [name.removeprefix("sensors.") for name in sensors]
        return _Search(self._bags, replaced(self.parameters, "sensors", names, {}), allowed=self.allowed)

    def misfits(self, factor: float, most: float) -> Counter[str] | None:
        """By sensor; None as soon as there are more than `most`."""
        config = configure({**scaled(self.parameters, factor, self._only), "rate": 1.0})
        found: Counter[str] = Counter()
        for path in self._bags:
            with Bag(path) as bag:
                playback = Playback(bag, config, f"trying {factor:.3g} times the bounds")
                if any((found + _misfits(playback)).total() > most for _ in playback):
                    return None
            found += _misfits(playback)
        return found

    def fits(self, factor: float) -> bool:
        return self.misfits(factor, self.allowed) is not None

    def smallest(self, contradicted: float, consistent: float) -> float:
        while consistent > PRECISION * contradicted:
            factor = math.sqrt(contradicted * consistent)
            contradicted, consistent = (contradicted, factor) if self.fits(factor) else (factor, consistent)
        return consistent


def _culprits(search: _Search, consistent: float) -> list[str]:
    """The sensors without any one of which the others need far less scaling, unless that is true of all."""
    sensors = [
        source.name for source in configure(search.parameters).inputs if source.role is Role.MEASUREMENT
    ]
    found = [name for name in sensors if len(sensors) > 1 and search.without([name]).fits(consistent / APART)]
    return found if len(found) < len(sensors) else []
