"""An input's readings from one bag, beside that bag's truth."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...configuration.config import Config
from ...errors import Refusal
from ...tracker.tracker import header_time
from ..bag import Bag, Undecodable
from ..playback import clocked, inputs_by_topic
from ..reference import Reference
from ..replay import read_reference


@dataclass
class Samples:
    reference: Reference
    times: list[int] = field(default_factory=list)
    contents: list[Any] = field(default_factory=list)


def read_samples(path: Path, config: Config, truth: str, fields: Sequence[str]) -> dict[str, Samples]:
    with Bag(path) as bag:
        inputs = inputs_by_topic(bag, config.inputs)
        reference = read_reference(bag, config, truth, fields)
        found = {source.name: Samples(reference) for source in config.inputs}
        for topic, now, message in clocked(bag, inputs, config, f"reading {path.name}"):
            for source in () if isinstance(message, Undecodable) else inputs[topic]:
                stamp = None if source.use_arrival_time else header_time(message)
                time = (stamp or now) + source.time_offset
                with suppress(Refusal):
                    contents = [each for each in source.reader.read(message) if not isinstance(each, Refusal)]
                    found[source.name].times += [time] * len(contents)
                    found[source.name].contents += contents
    return found
