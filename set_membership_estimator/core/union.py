"""A small ellipsoid around others, equations (32) and (33). An ellipsoid here is a centre and a σP."""

import numpy as np

from .arguments import Array
from .rounding import EPSILON, relative_error

# Lets the shapes of flat sets be factored.
_RIDGE = 1e-10
_LITTLE_STRETCH = 1.25
# Above this least eigenvalue of a correlation, its root far exceeds the round-off of whitening.
_THIN = 1e-6


def around_all(centers: Array, shapes: Array) -> tuple[Array, Array]:
    """Many sets are mostly nested, so the widest is joined only to those that stand well out of it."""
    if len(centers) == 2:
        return around_both(centers[0], shapes[0], centers[1], shapes[1])
    squares = np.einsum("kii->ki", shapes)
    chosen = int((squares / squares.max(axis=0)).sum(axis=1).argmax())
    center, shape = centers[chosen], shapes[chosen]
    while len(centers := np.delete(centers, chosen, axis=0)):
        shapes = np.delete(shapes, chosen, axis=0)
        stretches = _stretches(center, shape, centers, shapes)
        chosen = int(stretches.argmax())
        if stretches[chosen] <= _LITTLE_STRETCH:
            return center, shape * max(stretches[chosen], 1.0) ** 2
        center, shape = around_both(center, shape, centers[chosen], shapes[chosen])
    return center, shape


def _stretches(center: Array, shape: Array, centers: Array, shapes: Array) -> Array:
    """A factor by which an ellipsoid holds each other one. Infinite if it is too thin to tell."""
    unit = np.sqrt(shape.diagonal())
    values, axes = np.linalg.eigh(shape / unit / unit[:, None])
    if not values[0] > _THIN:
        return np.full(len(centers), np.inf)
    whiten = axes / np.sqrt(values) / unit[:, None]
    radii = np.sqrt(np.abs(np.linalg.eigvalsh(whiten.T @ shapes @ whiten)[:, -1]))
    return (radii + np.linalg.norm((centers - center) @ whiten, axis=1)) * (1 + _THIN**0.5)


def around_both(center: Array, shape: Array, other_center: Array, other_shape: Array) -> tuple[Array, Array]:
    """Both shapes have a positive diagonal, as published ones do."""
    size, gap = len(center), other_center - center
    unit = np.sqrt(shape.diagonal() + other_shape.diagonal()) + np.abs(gap)
    squares = np.outer(unit, unit)
    shapes, gap = np.array((shape, other_shape)) / squares, gap / unit

    # In this basis both shapes are diagonal, and their sum is the identity.
    root = np.linalg.cholesky(shapes[0] + shapes[1] + _RIDGE * np.eye(size))
    whiten = np.linalg.inv(root)
    values, axes = np.linalg.eigh(whiten @ shapes[0] @ whiten.T)
    first = np.clip(values, _RIDGE, 1 - _RIDGE)
    places, shares = _trials(first, 1 - first, (gap @ whiten.T @ axes) ** 2)

    centers = center + places[:, None] * (other_center - center)
    offsets = (np.array((center, other_center)) - centers[:, None]) / unit
    shares = np.clip(shares, 4 * EPSILON, 1 - 4 * EPSILON)[:, :, None, None]
    moved = shapes / shares + offsets[..., None] * offsets[:, :, None] / (1 - shares)
    covers = _maximum(moved[:, 0], moved[:, 1])
    best = int(np.trace(covers, axis1=1, axis2=2).argmin())
    return centers[best], covers[best] * squares


def _trials(first: Array, second: Array, gap_squares: Array) -> tuple[Array, Array]:
    """Centres worth trying, as parts of the way from the first to the second, and each set's τ there."""
    distance = float(gap_squares.sum()) ** 0.5
    if distance < 1e-14:
        return np.zeros(1), np.ones((1, 2))
    radii = np.sqrt(np.array((first, second)) @ gap_squares) / distance
    middle = min(max(0.5 + (radii[1] - radii[0]) / (2 * distance), 0.0), 1.0)
    moves = distance * np.array((middle, 1 - middle))
    traces = np.sqrt((first.sum(), second.sum()))
    shares = (
        (1.0, _snuggest(second / first, gap_squares / first)),
        (_snuggest(first / second, gap_squares / second), 1.0),
        radii / (radii + moves),
        traces / (traces + moves),
    )
    return np.array((0.0, 1.0, middle, middle)), np.array(shares)


def _snuggest(squares: Array, gap_squares: Array) -> float:
    """The τ that fits the ellipsoid of these squared axes, so far off, in the least ball at the origin."""
    pulls = squares * gap_squares
    level = max(float((squares + np.sqrt(pulls)).max()), float(squares.max()) * (1 + 1e-12))
    for _ in range(4):  # Newton's method on the secular equation, from below
        terms = pulls / (level - squares) ** 2
        total = float(terms.sum())
        if total <= 1.001:
            break
        level += total * (total**0.5 - 1) / float((terms / (level - squares)).sum())
    return 1 / (1 + float((gap_squares / (level - squares)).sum()))


def _maximum(first: Array, second: Array) -> Array:
    """For stacks of shapes, the least in volume that is no smaller than either."""
    size, total = first.shape[-1], first + second
    widths = np.sqrt(np.einsum("kii->ki", total)) + 1e-150
    squares = widths[:, :, None] * widths[:, None]
    difference = (second - first) / squares
    root = np.linalg.cholesky(total / squares + _RIDGE * np.eye(size))
    whiten = np.linalg.inv(root)
    values, axes = np.linalg.eigh(whiten @ difference @ whiten.transpose(0, 2, 1))
    axes = root @ axes
    rise, fall = (axes * np.maximum(sign * values, 0)[:, None] @ axes.transpose(0, 2, 1) for sign in (1, -1))
    # What the eigenvectors miss is measured, so soundness does not rest on their accuracy.
    missed = np.abs(rise - fall - difference).sum(axis=2) + 4 * size * relative_error(size)
    cover = first + (rise + missed[:, None] * np.eye(size)) * squares
    return (cover + cover.transpose(0, 2, 1)) / 2
