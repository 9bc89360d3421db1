"""Polygons as they are published: corners counter-clockwise, none repeated and no three in a line."""

from __future__ import annotations

import math

import numpy as np

from ..base import Array
from .geometry import NORMALS
from .polygon import polygon_of


def clean_corners(supports: Array, resolution: float = 0.0) -> Array:
    """A polygon that holds the given one with half of `resolution` to spare, and has no side that short."""
    return np.array(polygon_of(supports).clean_corners(resolution)).reshape(-1, 2)


def float32_polygon(points: Array) -> Array:
    """A strictly convex polygon around the points, whose corners a `Point32` holds exactly.

    Its sides have the usual normals, so it is close around a region or any other polygon that has them too.
    """
    supports, grid = (points @ NORMALS.T).max(axis=0), _float32_spacing(points)
    # Rounding moves a corner by under one step of the grid, and leaves whole numbers, which are exact.
    while _float32_spacing(corners := clean_corners(supports, 2 * grid)) > grid:
        grid *= 2
    return np.array(_convex_hull(np.rint(corners / grid).tolist())) * grid


def _float32_spacing(points: Array) -> float:
    return math.ldexp(1.0, math.frexp(np.abs(points).max())[1] - 24)


def _convex_hull(points: list[list[float]]) -> list[list[float]]:
    """Andrew's monotone chain."""
    hull: list[list[float]] = []
    for ordered in (sorted(points), sorted(points, reverse=True)):
        chain: list[list[float]] = []
        for x, y in ordered:
            while len(chain) > 1:
                (x0, y0), (x1, y1) = chain[-2:]
                if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                    break
                chain.pop()
            chain.append([x, y])
        hull += chain[:-1]
    return hull
