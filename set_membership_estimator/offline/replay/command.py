"""`sme replay`: a bag in; a table or a bag, a picture and a summary out."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ...bags.reader import Bag
from ...configuration.config import Config
from ...errors import UserError
from ...models.base import SECOND
from .playback import Playback
from .recorder import Destinations, Recorder
from .recording import Recording
from .reference import Reference
from .summary import tally_lines, unused_measurements


def read_reference(bag: Bag, config: Config, topic: str, fields: Sequence[str]) -> Reference:
    return Recording(bag, config).reference(topic, fields)


def replay(
    path: Path, config: Config, to: Destinations, truth: str | None, fields: Sequence[str]
) -> list[str]:
    """Returns the closing summary. What makes its figures meaningless comes first."""
    if to.output and to.output.resolve() in (path.resolve(), *path.resolve().parents):
        raise UserError(f"--output {to.output} would replace the recording itself")
    began = time.monotonic()
    with Bag(path) as bag, ExitStack() as files:
        playback = Playback(bag, config, "replaying")
        recorder = Recorder(files, config, to, playback.recording.reference(truth, fields) if truth else None)
        recorder.record(playback)
    duration, took = playback.duration / SECOND, time.monotonic() - began
    return [
        *unused_measurements(config, playback.tallies),
        *recorder.doubts(),
        *playback.recording.notes,
        f"Replayed {duration:.1f} s in {took:.1f} s ({duration / took:.0f} times real time)",
        *tally_lines(config, playback.tallies),
        *recorder.lines(),
        *(f"Warning: {warning}" for warning in bag.warnings),
    ]
