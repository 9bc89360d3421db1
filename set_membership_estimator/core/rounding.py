"""The allowances for floating-point error that the rest of the core shares."""

EPSILON = _EPSILON = 2.0**-52
# Lengths stay between these two, so that their squares neither underflow nor overflow.
TINY = 1e-140
HUGE = 1e140
# A slack is in proportion to the lengths it guards, so testing it tests them.
MAX_SLACK = 1e-15 * HUGE


def relative_error(terms: int) -> float:
    """η of (17): twice the relative error of a sum of so many products, and of a few operations more."""
    return (terms + 8) * _EPSILON
