import numpy as np
import pytest
from scipy.linalg import expm

from set_membership_estimator.models.linear.discretise import ContinuousSystem, DiscreteSystem

SYSTEMS = {
    "double integrator": [[0, 1], [0, 0]],
    "oscillator": [[0, 1], [-25, -0.1]],
    "unstable": [[0.5, 1], [0, 0.2]],
    "stiff": [[-2000, 1000], [0, -1]],
    "millimetres": [[0, 1000], [-0.004, 0]],
}
B, R = np.array([[0.3], [1.0]]), np.array([[0.0, 0.2], [1.0, -0.1]])


def true_reach(A, inputs, seconds, directions):
    """The support of the integral of exp(A s) inputs w(s) over every signal w, by the midpoint rule."""
    count = 20_000
    step, moved, total = expm(A * seconds / count), expm(A * seconds / count / 2) @ inputs, 0.0
    for _ in range(count):
        total, moved = total + np.abs(directions @ moved).sum(axis=1), step @ moved
    return total * seconds / count


@pytest.mark.parametrize("seconds", [1e-9, 0.013, 0.1, 2.5])
@pytest.mark.parametrize("name", SYSTEMS)
def test_a_step_holds_every_disturbance_signal_and_little_more(name, seconds):
    A = np.array(SYSTEMS[name], float)
    step = ContinuousSystem(A, B, R).step(seconds, np.array([0.5]))
    exact = expm(np.block([[A, B], [np.zeros((1, 3))]]) * seconds)
    np.testing.assert_allclose(np.hstack([step.transition, step.drive]), exact[:2], rtol=1e-9, atol=1e-9)
    angles = np.linspace(0, np.pi, 24, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    ratios = np.abs(directions @ step.generators).sum(axis=1) / true_reach(
        A, np.hstack([0.5 * B, R]), seconds, directions
    )
    assert ratios.min() >= 1 - 1e-4  # The oracle's own error.
    assert np.median(ratios) < 1.5


def test_many_discrete_steps_as_one_hold_the_steps_taken_singly():
    A, random = np.array([[0.96, 0.25], [-0.25, 0.96]]), np.random.default_rng(0)
    step, directions = DiscreteSystem(A, B, R).step(301, None), random.normal(size=(30, 2))
    singly = np.hstack([np.linalg.matrix_power(A, k) @ R for k in range(301)])
    assert (
        np.abs(directions @ step.generators).sum(axis=1) >= np.abs(directions @ singly).sum(axis=1) - 1e-9
    ).all()
    np.testing.assert_allclose(step.drive, sum(np.linalg.matrix_power(A, k) @ B for k in range(301)))


@pytest.mark.parametrize("way", [-1, 1])
def test_drift_bounds_the_motion_forward_and_back(way):
    A, random = np.array(SYSTEMS["oscillator"], float), np.random.default_rng(1)
    drift = ContinuousSystem(A, B, R).drift(0.2, np.array([1.0, 2.0]), np.array([0.5]))
    flow = expm(way * 0.2 * np.block([[A, B, R], [np.zeros((3, 5))]]))
    starts = random.choice([-1, 1], (64, 5)) * [1, 2, 0.5, 1, 1]
    assert (np.abs(starts @ flow.T - starts)[:, :2] <= drift).all()
