import copy
import itertools
import pickle

import numpy as np
import pytest
from driving import CART, ROBOT, Drive, at, bounds, message, numbers, odometry, posed, sensor, width

from benchmark.budgets import BUDGETS, cart, robot
from set_membership_estimator.core.outliers import OutlierBudget, doubting
from set_membership_estimator.offline.replay.reference import hold, holds
from set_membership_estimator.tracker.situation import Status

OUTLIERS = {"faults.outliers.at_most": 2, "faults.outliers.of": 16}
BURSTS = {"faults.bursts.longest": 1, "faults.bursts.apart": 4}
TIMES = np.arange(0.1, 9, 0.1)
AT_REST = np.zeros(2)


def near(time, value, error=0.1):
    return bounds(time, value - error, value + error)


@pytest.mark.parametrize("at_most, of", [(1, 2), (1, 5), (2, 5), (3, 7), (2, 11)])
def test_the_automaton_accepts_every_allowed_pattern(at_most, of):
    budget = OutlierBudget(at_most, of)
    for pattern in itertools.product([0, 1], repeat=12):
        if max(sum(pattern[start : start + of]) for start in range(12)) <= at_most:
            # Each set is just whether it holds the truth. Every one is an object of its own.
            sets = [object()] * (at_most + 1)
            for count, is_false in enumerate(pattern, 1):
                sets = budget.forgiven(
                    doubting(sets, lambda own, _, lie=is_false: None if lie else object()), count
                )
                assert sets[-1]


@pytest.mark.parametrize("budget", BUDGETS)
@pytest.mark.parametrize("problem, seed", [(cart, 0), (cart, 1), (robot, 2)])
def test_the_set_holds_every_state_that_brute_force_finds(problem, seed, budget):
    estimate, states = problem(BUDGETS[budget], seed)
    states = states[:: 1 + len(states) // 2000]
    assert estimate.status is Status.GUARANTEED and len(states) > 3
    assert hold([estimate.summary] * len(states), states).all()
    assert width(estimate) < 7 * np.ptp(states[:, 0])


@pytest.mark.parametrize("budget", [OUTLIERS, BURSTS])
@pytest.mark.parametrize("lie", [0.15, 0.3, 1.5, 1e6])
@pytest.mark.parametrize("tighten", [True, False])
def test_lies_within_the_budget_cost_neither_the_truth_nor_the_status(budget, lie, tighten):
    drive = Drive(CART | budget | {"estimator.tighten": tighten})
    for index, time in enumerate(TIMES):
        estimate = drive.send("a", near(time, lie * (index % 50 < 2)))
        assert estimate.status is Status.GUARANTEED and holds(estimate.summary, AT_REST)
        assert estimate.summary.ellipsoid.contains(estimate.summary.point)
    assert width(estimate) < 2


def test_the_point_follows_the_fewest_faults_and_the_spent_budget_is_told():
    drive, spent = Drive(ROBOT | OUTLIERS | sensor("p", "position", error=0.5)), []
    for index, time in enumerate(TIMES[:20]):
        drive.send("odometry", odometry(time))
        estimate = drive.send("p", posed("geometry_msgs/PoseStamped", time, 40.0 * (index in (0, 3)), 0, 0))
        spent.append(estimate.faults_spent)
        assert index < 4 or estimate.summary.point[:2] == pytest.approx([0, 0], abs=0.5)
    assert spent == [0, 1, 1, 2, 2, 2, 2] + [1] * 8 + [0] * 5


@pytest.mark.parametrize("budget", [OUTLIERS, BURSTS])
def test_an_exhausted_budget_is_a_contradiction_and_recovery_keeps_the_budget(budget):
    drive, statuses = Drive(CART | budget | {"faults.settle_time": 3}), []
    for index, time in enumerate(np.arange(0.1, 16, 0.1)):
        truth = 30.0 * (time > 2)
        estimate = drive.send("a", near(time, truth + 0.25 * (index == 130)))
        statuses.append(estimate.status.name)
        if estimate.status is Status.SUSPECT and len(set(statuses)) == 2:
            assert "beyond the fault budget" in estimate.reason
        assert (
            time < 4
            or estimate.status is not Status.GUARANTEED
            or holds(estimate.summary, np.array([truth, 0]))
        )
    assert [status for status, _ in itertools.groupby(statuses)] == [
        "GUARANTEED",
        "SUSPECT",
        "LOST",
        "GUARANTEED",
    ]


@pytest.mark.parametrize("budget", [OUTLIERS, BURSTS])
def test_a_trusted_sensor_and_a_constraint_are_never_doubted(budget):
    keys = {"sensors.a.trusted": True, "constraints.c.measures": "v", "constraints.c.upper": 0.1}
    drive = Drive(CART | budget | keys)
    estimate = drive.send("a", near(0.1, 0))
    assert (width(estimate), estimate.summary.upper[1]) == pytest.approx((0.2, 0.1))
    assert drive.send("a", near(0.2, 1)).status is drive.tick(20).status is Status.SUSPECT


@pytest.mark.parametrize("budget", [OUTLIERS, BURSTS])
def test_late_lies_give_the_same_set_as_punctual_ones(budget):
    results = []
    for most_delay in (0.0, 1.5):
        drive, random = Drive(CART | budget), np.random.default_rng(0)
        for arrival, index in sorted(
            (time + random.uniform(0, most_delay), i) for i, time in enumerate(TIMES[:40])
        ):
            drive.send("a", near(TIMES[index], 0.3 * (index in (20, 21))), arrival)
        results.append(numbers(pickle.loads(pickle.dumps(copy.deepcopy(drive))).tick(6)))
    np.testing.assert_array_equal(*results)


def test_a_shed_measurement_keeps_its_place_in_the_row():
    drive = Drive(CART | {"faults.outliers.at_most": 1, "faults.outliers.of": 10})
    for index, time in enumerate(TIMES[:60]):
        sent = near(time, 0.19 * (index % 10 == 0), 0.1)
        if index > 20 and index % 10:
            drive.tracker.shed("sensors.a", sent, at(time))
        else:
            assert holds(drive.send("a", sent).summary, AT_REST)
    assert drive.tally("a").rejected["shed"] == 36


def test_all_hypotheses_of_a_discrete_model_take_their_steps_together():
    keys = {"model.dt": 0.1, "model.A": [1, 0.1, 0, 1], "model.R": [0, 0], "initial.center": [0, 1]}
    drive = Drive(CART | BURSTS | keys | {"initial.half_widths": [0.01, 0]})
    for step in range(1, 30):
        estimate = drive.send("a", near(0.1 * step - 0.04, 0.1 * step))
        assert estimate.summary.time == at(0.1 * step - 0.04) and width(estimate) < 0.03


@pytest.mark.parametrize("ids", [(1, 2, 3), (3, 1, 2), (2, 3, 1)])
def test_sightings_count_in_the_order_of_their_message(ids):
    places = {1: (4, 0), 2: (0, 3), 3: (-5, 0)}
    camera = sensor("c", "sightings", landmarks=[[key, *at] for key, at in places.items()], range_error=0.1)
    drive = Drive(
        ROBOT | camera | {"faults.outliers.at_most": 1, "faults.outliers.of": 10, "model.slices": 8}
    )
    for index, time in enumerate(TIMES[:40]):
        drive.send("odometry", odometry(time))
        ranges = [np.hypot(*places[key]) + 2 * ((3 * index + i) % 10 == 9) for i, key in enumerate(ids)]
        seen = message("set_membership_estimator_msgs/Sightings", time, ids=ids, ranges=ranges, bearings=[])
        assert drive.send("c", seen).status is Status.GUARANTEED
