"""`sme replay`: a bag in; a table or a bag, a picture and a summary out."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from ...bags.reader import Bag
from ...configuration.config import Config
from ...errors import UserError
from ...models.base import SECOND
from ...tracker.tally import Tally
from .playback import Playback, clocked
from .recorder import Destinations, Recorder
from .reference import Reference


def read_reference(bag: Bag, config: Config, topic: str, fields: Sequence[str]) -> Reference:
    reference = Reference(config, fields)
    for _, now, message in clocked(bag, [topic], config, "reading the truth"):
        reference.add(message, now)
    return reference


def replay(
    path: Path, config: Config, to: Destinations, truth: str | None, fields: Sequence[str]
) -> list[str]:
    """Returns the closing summary."""
    if to.output and to.output.resolve() in (path.resolve(), *path.resolve().parents):
        raise UserError(f"--output {to.output} would replace the recording itself")
    began = time.monotonic()
    with Bag(path) as bag, ExitStack() as files:
        playback = Playback(bag, config, "replaying")
        recorder = Recorder(files, config, to, read_reference(bag, config, truth, fields) if truth else None)
        recorder.record(playback)
    duration, took = playback.duration / SECOND, time.monotonic() - began
    return [
        f"Replayed {duration:.1f} s in {took:.1f} s ({duration / took:.0f} times real time)",
        *tally_lines(playback.tallies),
        *recorder.lines(),
        *(f"Warning: {warning}" for warning in bag.warnings),
    ]


def tally_lines(tallies: Mapping[str, Tally]) -> list[str]:
    lines = []
    for name, tally in tallies.items():
        if name == "initialpose" and not tally.received:
            continue
        counts, rejected = tally.counts, tally.rejected
        lines.append(
            f"{name}: {tally.received} messages; {counts['accepted']} accepted, "
            f"{counts['uninformative']} uninformative, {sum(rejected.values())} rejected"
        )
        lines += [f"  {count} {cause}, such as: {tally.details[cause]}" for cause, count in rejected.items()]
    return lines
