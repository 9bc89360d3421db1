"""An input's readings from one bag, beside that bag's truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...bags.reader import Bag
from ...configuration.config import Config
from ..replay.command import read_reference
from ..replay.playback import readings
from ..replay.reference import Reference


@dataclass
class Samples:
    reference: Reference
    times: list[int] = field(default_factory=list)
    contents: list[Any] = field(default_factory=list)


def read_samples(path: Path, config: Config, truth: str, fields: Sequence[str]) -> dict[str, Samples]:
    with Bag(path) as bag:
        reference = read_reference(bag, config, truth, fields)
        found = {source.name: Samples(reference) for source in config.inputs}
        for name, time, content in readings(bag, config):
            found[name].times.append(time)
            found[name].contents.append(content)
    return found
