"""Draws the two kinds of panel: a state's band over time, and the path with its ellipses."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from .data import LOST, SUSPECT, Band, Run, Track

STATUS_COLOURS = ("#2f7fc1", "#e8a317", "#d1403a")
POINT_COLOUR = "#123f6b"
TRUTH_COLOUR = "#e4572e"
MISS_STYLE: Any = {"color": "#111111", "linestyle": "", "marker": "x", "markersize": 5}
BAND_OPACITY = 0.25
_STATUS_OPACITY = 0.13

_TIME_BINS = 1500
_PATH_POINTS = 4000
_ELLIPSES = 45
_MISS_MARKS = 150


def draw_band(axes: Axes, run: Run, band: Band, with_point: bool) -> None:
    """Long runs are drawn in bins of time, each with its extremes, so that no excursion is lost."""
    starts, ends = _bins(run.time)
    time = np.column_stack([run.time[starts], run.time[ends]]).ravel()
    lower = np.minimum.reduceat(band.lower, starts).repeat(2)
    upper = np.maximum.reduceat(band.upper, starts).repeat(2)

    _, usual = _settled_rows(band, run.status)
    bottom, top = _limits(band.lower[usual], band.upper[usual], band.truth[usual])
    # Renderers go wrong on coordinates far outside the picture.
    margin = 10 * (top - bottom)
    lower, upper = (edge.clip(bottom - margin, top + margin) for edge in (lower, upper))

    worst = np.maximum.reduceat(run.status, starts)
    for status, colour in enumerate(STATUS_COLOURS):
        where = (worst == status).repeat(2)
        where[1:] |= where[:-1].copy()  # A status lasts until the next row.
        if where.any():
            axes.fill_between(time, lower, upper, where, color=colour, alpha=BAND_OPACITY, linewidth=0)
            for edge in (lower, upper):
                axes.plot(time, np.where(where, edge, np.nan), color=colour, linewidth=0.6)
    point_width = 1.1 if with_point else 0.7
    for values, colour, width in ((band.point, POINT_COLOUR, point_width), (band.truth, TRUTH_COLOUR, 1.0)):
        extremes = _extremes(values, starts, ends).clip(bottom - margin, top + margin)
        axes.plot(time, _bridged(time, extremes), color=colour, linewidth=width)
    _shade_status(axes, np.append(run.time[starts], run.time[-1]), worst)
    if len(misses := _some_misses(run)):
        # Where the truth is off the scale, or unknown for this state, the mark lies on the panel's edge.
        heights = np.nan_to_num(band.truth[misses], nan=bottom).clip(bottom, top)
        axes.plot(run.time[misses], heights, clip_on=False, **MISS_STYLE)
    axes.set_ylim(bottom, top)
    axes.set_xlim(0, run.time[-1] or 1)


def draw_track(axes: Axes, run: Run, track: Track) -> None:
    settled, usual = np.logical_and(_settled_rows(track.x, run.status), _settled_rows(track.y, run.status))
    if not usual.any():
        settled = usual = np.full(len(usual), True)
    chosen = _spread_along_path(track, np.flatnonzero(usual))
    corners = [_draw_ellipse(axes, track, row, STATUS_COLOURS[run.status[row]]) for row in chosen]

    stride = slice(None, None, len(run.time) // _PATH_POINTS + 1)
    point = np.where(settled, [track.x.point, track.y.point], np.nan)
    truth = np.array([track.x.truth, track.y.truth])
    truth = truth[:, np.isfinite(truth).all(axis=0)]
    axes.plot(*point[:, stride], color=POINT_COLOUR, linewidth=1.2)
    axes.plot(*truth[:, :: truth.shape[1] // _PATH_POINTS + 1], color=TRUTH_COLOUR, linewidth=1.0)
    if len(misses := _some_misses(run)):
        axes.plot(track.x.truth[misses], track.y.truth[misses], **MISS_STYLE)
    first, last = np.flatnonzero(settled)[[0, -1]]
    _mark_moments(axes, run.time, point, [first, last, chosen[0]])
    axes.update_datalim(np.vstack(corners))
    axes.margins(0.04)
    axes.set_aspect("equal", adjustable="datalim")


def _some_misses(run: Run) -> np.ndarray:
    """The first row in each stretch of time where the truth is outside, so that a lone miss always shows."""
    rows = np.flatnonzero(run.missed)
    stretches = (run.time[rows] * _MISS_MARKS / (run.time[-1] or 1)).astype(int)
    return rows[np.unique(stretches, return_index=True)[1]]


def _mark_moments(axes: Axes, time: np.ndarray, point: np.ndarray, rows: list[int]) -> None:
    """Labels some places with their time, which ties the path to the bands."""
    halo = [withStroke(linewidth=3, foreground="white")]
    apart = time[-1] / 20
    for order, row in enumerate(rows):
        if any(abs(time[row] - time[earlier]) <= apart for earlier in rows[:order]):
            continue
        axes.plot(*point[:, row], "o", color=POINT_COLOUR, markeredgecolor="white", markersize=7)
        label = f"{time[row]:.{int(time[-1] < 20)}f} s"
        offset = (7, -14 if order == 1 else 7)  # A loop ends where it began.
        axes.annotate(label, tuple(point[:, row]), offset, textcoords="offset points", path_effects=halo)


def _settled_rows(band: Band, status: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are neither an unknown start nor a set being rebuilt, and those that set the scale."""
    width = band.upper - band.lower
    held = status != LOST if (status != LOST).any() else np.full(len(width), True)
    typical = np.median(width[held][held.sum() // 2 :])
    if typical <= 0:
        return held, held
    # Each time, from the start or from a loss, rows count once the set has come near its typical size.
    index = np.arange(len(width))
    last_narrow = np.maximum.accumulate(np.where(held & (width <= 3 * typical), index, -1))
    last_lost = np.maximum.accumulate(np.where(held, -1, index))
    settled = last_narrow > last_lost
    return settled, settled & (width <= 100 * typical)


def _limits(*series: np.ndarray) -> tuple[float, float]:
    values = np.concatenate(series)
    bottom, top = np.nanmin(values), np.nanmax(values)
    margin = max(0.08 * (top - bottom), 1e-9 * abs(top)) or 1.0
    return bottom - margin, top + margin


def _bins(time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last row of each bin."""
    starts = np.unique(np.searchsorted(time, np.linspace(0, time[-1], _TIME_BINS, endpoint=False)))
    return starts, np.append(starts[1:], len(time)) - 1


def _extremes(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The least and greatest value of each bin, in the order in which the line runs."""
    least, greatest = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    falling = values[starts] > values[ends]
    return np.column_stack([np.where(falling, greatest, least), np.where(falling, least, greatest)]).ravel()


def _bridged(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Joins up a truth that is sampled less often than the estimates. Real gaps stay open."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return values
    times = time[known]
    following = np.searchsorted(times, time).clip(1, len(times) - 1)
    steps = np.diff(times)
    longest = 5 * np.percentile(steps, 90)
    between = np.interp(time, times, values[known], left=np.nan, right=np.nan)
    return np.where(~known & (steps[following - 1] <= longest), between, values)


def _shade_status(axes: Axes, edges: np.ndarray, worst: np.ndarray) -> None:
    for status in (SUSPECT, LOST):
        changes = np.flatnonzero(np.diff(worst == status, prepend=False, append=False))
        spans = [(begin, end - begin) for begin, end in edges[changes].reshape(-1, 2)]
        axes.broken_barh(
            spans,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color=STATUS_COLOURS[status],
            alpha=_STATUS_OPACITY,
            linewidth=0.8,  # An outline keeps even one row visible.
            zorder=0,
        )


def _spread_along_path(track: Track, rows: np.ndarray) -> list[int]:
    """Rows whose ellipses lie apart or differ in size, so that a standstill does not pile them up."""
    candidates = rows[:: len(rows) // 1000 + 1]
    radii = np.sqrt(np.linalg.eigvalsh(track.shapes[candidates])[:, 1].clip(min=0))
    places = np.column_stack([track.x.point[candidates], track.y.point[candidates], radii])
    spacing = np.linalg.norm(np.ptp(places, axis=0)) / _ELLIPSES
    free = np.full(len(candidates), True)
    chosen: list[int] = []
    # The largest go first: they are the ones a reader must not miss.
    for index in np.argsort(-radii, kind="stable"):
        if free[index] and len(chosen) < 2 * _ELLIPSES:
            chosen.append(int(candidates[index]))
            free &= np.linalg.norm(places - places[index], axis=1) > max(spacing, 0.7 * radii[index])
    return chosen


def _draw_ellipse(axes: Axes, track: Track, row: int, colour: str) -> np.ndarray:
    """Outlines the ellipse, fills its part within the states' intervals, and returns its extent."""
    squares, directions = np.linalg.eigh(track.shapes[row])
    angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    outline = track.centers[row] + (circle * np.sqrt(squares.clip(min=0))) @ directions.T
    axes.add_artist(Polygon(outline, fill=False, edgecolor=colour, linewidth=0.7, alpha=0.8))

    left, right, bottom, top = track.x.lower[row], track.x.upper[row], track.y.lower[row], track.y.upper[row]
    box = Path([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)], closed=True)
    filled = axes.add_artist(Polygon(outline, facecolor=colour, linewidth=0, alpha=0.13, in_layout=False))
    filled.set_clip_path(box, axes.transData)
    # An ellipse far larger than the intervals may run off the picture.
    reach = max(right - left, top - bottom)
    extent = np.array([outline.min(axis=0), outline.max(axis=0)])
    return extent.clip([left - reach, bottom - reach], [right + reach, top + reach])
