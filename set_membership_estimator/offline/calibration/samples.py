"""One bag's readings, beside its truth."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...bags.reader import Bag
from ...configuration.config import Config
from ...models.base import SECOND, Array
from ...models.linear.spatial.model import SpatialModel
from ...models.planar.geometry import Pose
from ...models.planar.odometry import step_towards
from ...tracker.tally import Tally
from ..replay.playback import Readings
from ..replay.recording import Recording
from ..replay.reference import LONGEST_GAP, Trajectory
from .fitting import listed_times
from .glitches import Glitch, without_glitches
from .headings import with_headings


@dataclass
class Samples:
    times: list[int] = field(default_factory=list)
    contents: list[Any] = field(default_factory=list)


@dataclass
class Run:
    path: Path
    inputs: dict[str, Samples]
    tallies: dict[str, Tally]
    measured: Trajectory  # The reference without its glitches.
    truth: Trajectory  # The same, with headings from the path if it had none, or with a body's rotations.
    glitches: list[Glitch]
    warnings: list[str]  # What must be said before any figure.
    notes: list[str]  # On the reference.
    heading_error: float | None = None  # Of headings that come from the path.
    has_rotations: bool = False  # Whether a body's rotations, which follow its states, are the reference's.

    @cached_property
    def smoothed(self) -> Trajectory:
        """For finding a lag. Between two samples the truth is less noisy, which would speak for any lag."""
        times, values = self.truth.times, self.truth.values.copy()
        gaps = np.diff(times)[:, None]
        between = (values[:-2] * gaps[1:] + values[2:] * gaps[:-1]) / (gaps[1:] + gaps[:-1])
        is_usable = np.isfinite(between) & (np.maximum(gaps[1:], gaps[:-1]) <= LONGEST_GAP)
        values[1:-1] = np.where(is_usable, (values[1:-1] + between) / 2, values[1:-1])
        return Trajectory(times, values)


def read_run(path: Path, config: Config, topic: str, fields: Sequence[str]) -> Run:
    inputs: dict[str, Samples] = defaultdict(Samples)
    with Bag(path) as bag:
        recording = Recording(bag, config)
        reference, readings = recording.reference(topic, fields), Readings(recording)
        for name, time, content in readings:
            inputs[name].times.append(time)
            inputs[name].contents.append(content)
    truth, glitches = without_glitches(
        reference.trajectory, list(reference.positions), 2 if reference.planar else None
    )
    warnings = [*reference.doubts(), *recording.notes, *(f"Warning: {warning}" for warning in bag.warnings)]
    run = Run(path, inputs, readings.tallies, truth, truth, glitches, warnings, [])
    if glitches:
        times = listed_times([glitch.start / SECOND for glitch in glitches])
        run.notes.append(f"{len(glitches)} glitches, where the reference jumps, are set aside: at {times}.")
    if reference.planar and np.isnan(truth.values[:, 2]).all():
        odometry = inputs["odometry"]
        if len(odometry.times) > 1 and (found := with_headings(truth, dead_reckoning(odometry)[0])):
            run.truth, run.heading_error = found
            source = f"Headings are taken from its path, to about {found[1]:.2g} rad, for the odometry."
        else:
            source = "Nor does its path give one: that takes odometry, and some metres of driving."
        run.notes.append(f"The reference has no heading; an identity orientation is none. {source}")
    if isinstance(config.model, SpatialModel):
        _add_rotations(run, reference.rotations)
    return run


def _add_rotations(run: Run, rotations: Array | None) -> None:
    """Where the reference has none, the measured attitude places the sensors."""
    times, attitude = run.truth.times, run.inputs["attitude"]
    run.has_rotations = rotations is not None
    if rotations is None and attitude.times:
        stamps, first = np.unique(attitude.times, return_index=True)
        rotations = Trajectory(
            stamps, np.array([attitude.contents[row].rotation.ravel() for row in first])
        ).at(times)
    columns = np.full((len(times), 9), math.nan) if rotations is None else rotations
    columns[np.isnan(run.truth.values).all(axis=1)] = math.nan
    run.truth = Trajectory(times, np.hstack([run.truth.values, columns]))


def dead_reckoning(samples: Samples) -> tuple[Trajectory, np.ndarray]:
    """The odometry's poses as the model would add them up, and whether the step to each is broken."""
    times, first = np.unique(samples.times, return_index=True)
    contents, poses = [samples.contents[index] for index in first], [Pose()]
    for sample, following, interval in zip(contents, contents[1:], np.diff(times).tolist(), strict=False):
        step = Pose() if following.broken else step_towards(sample, following, interval, interval)
        poses.append(poses[-1].then(step))
    return Trajectory(times, np.array(poses)), np.array([sample.broken for sample in contents])
