"""Polygons as they are published: corners counter-clockwise, none repeated and no three in a line."""

from __future__ import annotations

import math

import numpy as np

from ..base import Array
from .geometry import ANGLES, NORMALS, SIDES, WEST

SHORTEST_SIDE = 1e-5  # As a share of the polygon's width. Round-off decides where a shorter one points.
_COS, _SIN = np.cos(ANGLES).tolist(), np.sin(ANGLES).tolist()


def clean_corners(supports: Array, resolution: float = 0.0) -> Array:
    """A polygon that holds the given one with half of `resolution` to spare, and has no side that short."""
    resolution = max(resolution, 2e-7 + 1e-11 * np.abs(supports).max())
    shortest = max(resolution, SHORTEST_SIDE * (supports[:WEST] + supports[WEST:]).max())
    heights, sides = (supports + resolution / 2).tolist(), list(range(SIDES))

    def along(side: int, other: int) -> float:
        apart = (other - side) % SIDES
        return (heights[other] - heights[side] * _COS[apart]) / _SIN[apart]

    at = unchanged = 0
    while unchanged < len(sides):
        at %= len(sides)
        before, side, after = sides[at - 1], sides[at], sides[(at + 1) % len(sides)]
        if (after - before) % SIDES < WEST and along(side, after) - along(side, before) < shortest:
            del sides[at]
            at, unchanged = at - 1, 0
        else:
            at, unchanged = at + 1, unchanged + 1
    ends = [(i, heights[i], along(i, j)) for i, j in zip(sides, sides[1:] + sides[:1], strict=True)]
    return np.array([(h * _COS[i] - t * _SIN[i], h * _SIN[i] + t * _COS[i]) for i, h, t in ends])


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
