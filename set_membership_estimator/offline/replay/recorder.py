"""Sends estimates to a table or a bag, to a picture, and to a score against the truth."""

from __future__ import annotations

import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ...configuration.config import Config
from ...errors import UserError
from ...outputs.integrity import Integrity, Monitor
from ...tracker.tracker import Estimate
from ..staging import staged
from .reference import Reference
from .score import Score, batches, last_of_each_instant
from .stops import Stops
from .summary import Statuses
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
        self._config = config
        self.score = Score(reference) if reference else None
        self.statuses = Statuses()
        self._stops = Stops()
        self._integrities: deque[Integrity] = deque()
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
            from .output_bag import OutputBag  # The demo must run without rosbags.

            self._bag = OutputBag(files, output, config)
        if as_table or to.plot:
            scratch = Path(files.enter_context(tempfile.TemporaryDirectory()))
            self._table_path = output if output and as_table else scratch / "estimates.csv"
            self._file = files.enter_context(self._table_path.open("w", encoding="utf-8", newline=""))
            self._table = Table(self._file, config, reference.names if reference else ())

    def record(self, estimates: Iterable[Estimate]) -> None:
        for batch in batches(self._assessed(estimates)):
            integrities = [self._integrities.popleft() for _ in batch]
            self.statuses.add(batch)
            scores = self.score.add(batch) if self.score else None
            if self._table:
                self._table.write(batch, integrities, scores)
        if self._picture:
            from ..plots.figure import plot_csv

            self._file.flush()
            names = [self._config.model.state_names[index] for index in self._config.outputs.positions]
            plot_csv(self._table_path, self._picture, (names[0], names[1]) if len(names) > 1 else None)

    def _assessed(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        """Each as it comes: by the end of a batch, the datum of its geofence may have changed."""
        assess = self._bag.write if self._bag else Monitor(self._config).assess
        for estimate in last_of_each_instant(estimates):
            self._integrities.append(assess(estimate))
            self._stops.add(estimate.summary.time, self._integrities[-1].stopped_by)
            yield estimate

    def doubts(self) -> list[str]:
        return self.score.doubts() if self.score else []

    def lines(self) -> list[str]:
        statuses = self.statuses.lines(self._config.faults.budget)
        return [*statuses, *self._stops.lines(), *(self.score.lines() if self.score else [])]
