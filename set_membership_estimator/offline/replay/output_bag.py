"""Estimates as a bag of the node's topics."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

from ...bags.writer import BagWriter
from ...configuration.config import Config
from ...outputs.composer import TOPICS, Composer
from ...outputs.integrity import Integrity
from ...tracker.tracker import Estimate
from .topics import resolved


class OutputBag:
    def __init__(self, files: ExitStack, folder: Path, config: Config) -> None:
        self._bag = files.enter_context(BagWriter(folder))
        self._composer = Composer(config, self._bag.new)

    def write(self, estimate: Estimate) -> Integrity:
        for name, message in self._composer.messages(estimate, lambda _: True):
            self._bag.write(resolved(TOPICS[name][0]), message, estimate.summary.time, name == "footprint")
        return self._composer.integrity
