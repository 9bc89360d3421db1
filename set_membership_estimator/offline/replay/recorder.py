"""Sends estimates to a table or a bag, to a picture, and to a score against the truth."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ...bags.writer import BagWriter
from ...configuration.config import Config
from ...errors import UserError
from ...outputs.composer import TOPICS, Composer
from ...tracker.situation import Status
from ...tracker.tracker import Estimate
from ..staging import staged
from .playback import resolved
from .reference import Reference, Score
from .table import Table

NOT_FOLDERS = (".png", ".svg", ".pdf", ".mcap", ".db3", ".bag")


@dataclass(frozen=True)
class Destinations:
    output: Path | None = None  # A CSV file, or else the folder of a bag.
    plot: Path | None = None
    force: bool = False


class Recorder:
    """Writes estimates where the user asked, and keeps count. The files appear when `files` closes."""

    def __init__(
        self, files: ExitStack, config: Config, to: Destinations, reference: Reference | None
    ) -> None:
        self._config, self._reference = config, reference
        self.score = Score(reference.names) if reference else None
        self.statuses: Counter[Status] = Counter()
        self._table = self._bag = None
        if to.plot:
            from ..plots.figure import check_picture_path  # matplotlib takes a while to load.

            check_picture_path(to.plot)
        as_table = to.output is not None and to.output.suffix.lower() == ".csv"
        if to.output and not as_table and to.output.suffix.lower() in NOT_FOLDERS:
            raise UserError(f"--output {to.output}: expected FILE.csv, or the name of a folder for a bag")
        output = files.enter_context(staged(to.output, to.force)) if to.output else None
        self._picture = files.enter_context(staged(to.plot, to.force)) if to.plot else None
        if output and not as_table:
            self._bag = files.enter_context(BagWriter(output))
            self._composer = Composer(config, self._bag.new)
        if as_table or to.plot:
            scratch = Path(files.enter_context(tempfile.TemporaryDirectory()))
            self._table_path = output if output and as_table else scratch / "estimates.csv"
            self._file = files.enter_context(self._table_path.open("w", encoding="utf-8", newline=""))
            self._table = Table(self._file, config, reference.names if reference else ())

    def record(self, estimates: Iterable[Estimate]) -> None:
        for estimate in _last_of_each_instant(estimates):
            self.statuses[estimate.status] += 1
            truth = self._reference.at([estimate.summary.time])[0] if self._reference else None
            if self.score and truth is not None:
                self.score.add(estimate, truth)
            if self._table:
                self._table.write(estimate, truth)
            if self._bag:
                for name, message in self._composer.messages(estimate, lambda _: True):
                    self._bag.write(
                        resolved(TOPICS[name][0]), message, estimate.summary.time, name == "footprint"
                    )
        if self._picture:
            from ..plots.figure import plot_csv

            self._file.flush()
            names = [self._config.model.state_names[index] for index in self._config.outputs.positions]
            plot_csv(self._table_path, self._picture, (names[0], names[1]) if len(names) > 1 else None)

    def lines(self) -> list[str]:
        total = sum(self.statuses.values())
        shares = ", ".join(f"{self.statuses[status] / max(total, 1):.1%} {status.name}" for status in Status)
        return [f"{total} estimates: {shares}", *(self.score.lines() if self.score else [])]


def _last_of_each_instant(estimates: Iterable[Estimate]) -> Iterator[Estimate]:
    held = None
    for estimate in estimates:
        if held and held.summary.time != estimate.summary.time:
            yield held
        held = estimate
    if held:
        yield held
