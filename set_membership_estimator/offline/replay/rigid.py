"""The turn and shift that best take one path in the plane to another. Points are x + iy."""

from __future__ import annotations

import cmath
from typing import NamedTuple


class RigidFit(NamedTuple):
    angle: float
    shift: complex
    remaining: float  # The mean square of the distances that it leaves.

    def __str__(self) -> str:
        return f"turned by {self.angle:.2f} rad and moved by ({self.shift.real:.2f}, {self.shift.imag:.2f})"


def rigid_fit(source: complex, target: complex, variances: float, covariance: complex) -> RigidFit:
    """From the two paths' means, the sum of their variances, and the target's covariance with the source."""
    remaining = variances - 2 * abs(covariance)
    # A path that is shorter than its errors shows no direction.
    angle = round(cmath.phase(covariance), 6) + 0.0 if abs(covariance) > remaining else 0.0
    return RigidFit(angle, target - source * cmath.rect(1, angle), remaining)
