"""The recent past as a constrained zonotope, which bounds the state almost as well as a linear program."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .arguments import Array
from .factored import Factored
from .prediction import Step
from .rounding import MAX_SLACK, TINY, filled, relative_error

# Round-off joins the generators at this many times one step's worth, before a box of it can snowball.
_SLACK_LIMIT = 1e4
# A window keeps this many bounds more than there are states.
_SPARE_BOUNDS = 8


@dataclass(slots=True)
class Window:
    """The states x for which (x, 0) = table (1, z) + s, with |z| ≤ 1 and |s| ≤ slack: equation (21).

    The first n rows of `table` give the state. Each further one is a recent bound, oldest first. Adding
    multiples of those to a state's row leaves the set as it is, and gives another zonotope around it.
    Neither a window nor its arrays are ever changed.
    """

    size: int
    table: Array
    slack: Array
    multipliers: Array  # Λ of (22), 2 by n by bounds: for each x, then for each -x
    tilt: Array  # t of (24), one for each bound

    @classmethod
    def around(cls, state: Factored) -> "Window":
        size = len(state.slack)
        table = np.concatenate((state.rows[:1], state.factor())).T.copy()
        return cls(size, table, state.blur() + round_off(table), np.zeros((2, size, 0)), np.zeros(0))

    def is_usable(self) -> bool:
        """False once the table has grown too large for the next product."""
        return sum(self.slack.tolist()) < MAX_SLACK

    def predict(self, step: Step) -> "Window":
        size, (height, width) = self.size, self.table.shape
        states = step.transition.dot(self.table[:size])
        moved = step.absolute.dot(self.slack[:size])
        if step.shift is not None:
            states[:, 0] += step.shift
            moved += step.shift_error
        table = np.zeros((height, width + len(step.generators)))
        table[:size, :width] = states
        table[:size, width:] = step.generators.T
        table[size:, :width] = self.table[size:]
        fresh = round_off(table[:size])
        slack = np.concatenate((moved + fresh, self.slack[size:]))
        if max((moved / fresh).tolist()) > _SLACK_LIMIT:
            table = np.concatenate((table, np.diag(slack)), axis=1)
            slack = round_off(table)
        return Window(size, table, slack, step.transition @ self.multipliers, self.tilt)

    def mixes(self) -> Array:
        """The 2n combinations of the table's rows that bound each x and each -x most tightly."""
        return np.concatenate((_signs(self.size), self.multipliers.reshape(2 * self.size, -1)), axis=1)

    def box(self) -> Array:
        """Equation (22)."""
        return self._support(self.mixes()).reshape(2, -1)

    def narrowed(self, direction: Array, lower: float, upper: float) -> tuple[float, float, float]:
        """The bound clipped to the window's own range of fᵀx, and the part of that range it cuts off."""
        # Two ranges are known: the plain zonotope's, and that of the multipliers of the ends f points to.
        ends = np.maximum(_signs(self.size).dot(direction), 0.0).reshape(2, -1)
        mixes = np.concatenate((ends, ends[::-1], ends, ends[::-1])).reshape(4, -1).dot(self.mixes())
        mixes[2:, self.size :] = 0.0
        supports = self._support(mixes).tolist()
        floor, ceiling = -min(supports[3], supports[1]) - TINY, min(supports[2], supports[0]) + TINY
        lower, upper = max(lower, floor), min(upper, ceiling)
        noise = 1e2 * float(np.abs(direction).dot(self.slack[: self.size])) + TINY
        return lower, upper, 1 - (upper - lower + noise) / (abs(ceiling - floor) + TINY)

    def _support(self, mixes: Array) -> Array:
        rows = mixes.dot(self.table)
        return rows[:, 0] + (np.abs(rows).dot(generator_mask(rows.shape[1])) + np.abs(mixes).dot(self.slack))

    def constrain(self, direction: Array, lower: float, upper: float) -> "Window":
        """Add lower ≤ fᵀx ≤ upper, both finite, and forget the oldest bound if there are too many."""
        size, (height, width) = self.size, self.table.shape
        forgotten = int(height - size >= size + _SPARE_BOUNDS)
        table = np.zeros((height - forgotten + 1, width + 1))
        table[:size, :width] = self.table[:size]
        table[size:-1, :width] = self.table[size + forgotten :]
        states, row, slack = table[:size], table[-1], self.slack[:size]
        direction.dot(states, out=row)
        row[0] -= (upper + lower) / 2
        row[-1] = half = (upper - lower) / 2
        error = float(np.abs(direction).dot(slack)) + relative_error(width) * (abs(upper) + abs(lower)) + TINY

        # A Kalman-like gain takes the bound in at once, so that the next one starts from a small set.
        magnitudes, mask = np.abs(states), generator_mask(width + 1)
        weights = np.reciprocal(magnitudes.dot(mask) + slack).dot(magnitudes) + filled(width + 1, 1e-9)
        weights[-1] += size * half / (float(np.abs(row).dot(mask)) + error)
        pull = row / weights
        pull[0] = 0.0
        gain = states.dot(pull) / (float(row.dot(pull)) + (1e2 * error) ** 2)
        states -= gain[:, None].dot(row[None])
        slack = slack + np.abs(gain) * error + round_off(states)

        multipliers = np.zeros((2, size, len(table) - size))
        multipliers[:, :, :-1] = self.multipliers[:, :, forgotten:]
        slack = np.concatenate((slack, self.slack[size + forgotten :], (error,)))
        return Window(size, table, slack, multipliers, np.concatenate((self.tilt[forgotten:], (0.0,))))


def round_off(table: Array) -> Array:
    """Bounds the error of computing each row, and of one more product or sum of it."""
    errors, floor = _relative_errors(*table.shape)
    return np.abs(table).dot(errors) + floor


@lru_cache(maxsize=1024)
def _relative_errors(height: int, width: int) -> tuple[Array, Array]:
    errors = np.full(width, relative_error(width + 2 * height))
    errors[0] = relative_error(2 * height)  # the centre is never summed with the generators
    return errors, np.full(height, TINY)


@lru_cache(maxsize=1024)
def generator_mask(width: int) -> Array:
    """Sums a row without its centre, and without the cost of a slice."""
    return np.minimum(np.arange(width), 1.0)


@lru_cache(maxsize=32)
def _signs(size: int) -> Array:
    return np.concatenate((np.eye(size), -np.eye(size)))
