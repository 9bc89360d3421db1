"""A picture of a replay: the band of each state over time, and the path with its ellipses."""

import math
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...errors import UserError
from . import panels
from .data import LOST, STATUSES, SUSPECT, Band, Run, read_run

# No dates in the file, so that the same input gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_STYLE: Any = {
    "font.size": 10,
    "text.color": "#22282e",
    "text.usetex": False,
    "axes.axisbelow": True,
    "axes.edgecolor": "#9aa4ad",
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "grid.color": "#e8ecef",
    "xtick.color": "#59636c",
    "ytick.color": "#59636c",
    "svg.hashsalt": "set_membership_estimator",
}
_BANDS_PER_COLUMN = 6


def check_picture_path(output_path: str | Path) -> None:
    """Lets a command refuse a format before it does the work."""
    if Path(output_path).suffix.lower() not in _METADATA:
        raise UserError(f"the name of a picture must end in {', '.join(_METADATA)}")


def plot_csv(csv_path: str | Path, output_path: str | Path, positions: tuple[str, str] | None = None) -> None:
    """Draws a CSV file from `sme replay`. `positions` names the states of the path, by default x and y."""
    check_picture_path(output_path)
    run = read_run(csv_path, positions)
    metadata = _METADATA[Path(output_path).suffix.lower()]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The picture shows that well enough.
        try:
            draw_run(run).savefig(output_path, dpi=150, metadata=metadata)
        except OSError as error:
            raise UserError(f"cannot write {output_path}: {error.strerror or error}") from error


def draw_run(run: Run) -> Figure:
    columns = math.ceil(len(run.bands) / _BANDS_PER_COLUMN)
    rows = math.ceil(len(run.bands) / columns)
    width = 6.5 * columns + (6 if run.track else 3)
    figure = Figure(figsize=(width, max(1.6 * rows + 1.2, 6 if run.track else 4)), constrained_layout=True)
    page = figure.add_gridspec(2, 1, height_ratios=[0.01, 1])
    body = page[1]
    if run.track:
        halves = body.subgridspec(1, 2, width_ratios=[6, 6.5 * columns], wspace=0.04)
        axes, body = figure.add_subplot(halves[0]), halves[1]
        panels.draw_track(axes, run, run.track)
        unit = " (m)" if run.planar else ""
        axes.set_title("Path, with ellipses shaded within the intervals")
        axes.set_xlabel(_literal(run.track.x.name) + unit)
        axes.set_ylabel(_literal(run.track.y.name) + unit)
    grid = body.subgridspec(rows, columns)
    for index, band in enumerate(run.bands):
        axes = figure.add_subplot(grid[index % rows, index // rows])
        _band_panel(axes, run, band)
        if index % rows == rows - 1 or index == len(run.bands) - 1:
            axes.set_xlabel("time (s)")
        else:
            axes.tick_params(labelbottom=False)
    _legend(figure.add_subplot(page[0]), run)
    return figure


def _band_panel(axes: Axes, run: Run, band: Band) -> None:
    """A position's band is thin beside the distance travelled, which the path shows already.

    It is therefore drawn around the best guess. So is the heading, which then has nowhere to wrap.
    """
    relative = run.planar or (run.track is not None and band.name in (run.track.x.name, run.track.y.name))
    title = _literal(band.name)
    if run.planar and band.name == "yaw":
        band, title = _heading_offsets(band), "yaw, relative to the best guess (degrees)"
    elif relative:
        offsets = (values - band.point for values in (band.point, band.lower, band.upper, band.truth))
        band = Band(band.name, *offsets)
        title += ", relative to the best guess" + (" (m)" if run.planar else "")
    panels.draw_band(axes, run, band, with_point=not relative)
    axes.set_title(title)


def _heading_offsets(yaw: Band) -> Band:
    """The arc and the truth in degrees from the best guess, each on the turn that is nearest the arc."""
    half = (yaw.upper - yaw.lower) / 2
    full_circle = half >= np.pi - 1e-6
    middle = np.where(full_circle, 0, _wrapped(yaw.lower + half - yaw.point))
    truth = middle + _wrapped(yaw.truth - yaw.point - middle)
    return Band(yaw.name, *np.degrees([np.zeros_like(half), middle - half, middle + half, truth]))


def _wrapped(angle: np.ndarray) -> np.ndarray:
    return angle - 2 * np.pi * np.round(angle / (2 * np.pi))


def _legend(axes: Axes, run: Run) -> None:
    colour = panels.STATUS_COLOURS[0]
    entries: list[Artist] = [
        Patch(facecolor=colour, edgecolor=colour, alpha=panels.BAND_OPACITY + 0.1, label="guaranteed set"),
        Line2D([], [], color=panels.POINT_COLOUR, label="best guess"),
    ]
    if any(np.isfinite(band.truth).any() for band in run.bands):
        entries.append(Line2D([], [], color=panels.TRUTH_COLOUR, label="truth"))
    if run.missed.any():
        entries.append(Line2D([], [], label=f"truth outside ({run.missed.sum()})", **panels.MISS_STYLE))
    entries += [
        Patch(color=panels.STATUS_COLOURS[status], alpha=panels.BAND_OPACITY + 0.1, label=STATUSES[status])
        for status in (SUSPECT, LOST)
        if (run.status == status).any()
    ]
    axes.set_axis_off()
    note = f"{run.states_left_out} more states are not shown" if run.states_left_out else None
    axes.legend(handles=entries, loc="lower center", ncol=len(entries), frameon=False, title=note)


def _literal(name: str) -> str:
    """Keeps matplotlib from reading a name as mathematics."""
    return name[:80].replace("$", r"\$")
