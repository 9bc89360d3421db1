"""Laws of the planar belief itself, without a tracker."""

import copy
import math
import pickle

import numpy as np
import pytest

from set_membership_estimator.core.correction import Outcome
from set_membership_estimator.models.base import SECOND, nanoseconds
from set_membership_estimator.models.planar.geometry import NORMALS, Pose, wrapped
from set_membership_estimator.models.planar.measurements import Fix, Sighting
from set_membership_estimator.models.planar.model import PlanarModel
from set_membership_estimator.models.planar.odometry import Envelope, ErrorGrowth, Limits, OdometrySample

RATES = Envelope(ErrorGrowth(per_metre=0.05), ErrorGrowth(per_radian=0.05))
ENVELOPES = {
    "rates": RATES,
    "clock": Envelope(ErrorGrowth(per_second=0.001), ErrorGrowth(per_second=0.0005)),
    "table": Envelope(ErrorGrowth((0.004, 0.03, 0.05)), ErrorGrowth((0.01, 0.06, 0.1)), (0.0, 2.0, 30.0)),
}
START = Fix((0.0, 0.0), 0.3, 0.5, 0.1)


def begun(envelope=RATES, initial=START, limits=None):
    return (
        PlanarModel(envelope, initial, limits, SECOND, slice_count=90)
        .start(0)
        .driven(0, OdometrySample(Pose()))
    )


def driven(belief, seconds, pose):
    time, sample = nanoseconds(seconds), OdometrySample(pose)
    return belief.advanced(time, (time, sample)).driven(time, sample)


def holds(belief, pose):
    """Whether the slices hold the pose, and so does all that is published."""
    summary, (x, y, yaw) = belief.summary(), pose
    planar, state = summary.planar, np.array([x, y, math.cos(yaw), math.sin(yaw)])
    return (
        belief.corrected(belief.time, Fix((x, y), 0.0, yaw, 0.0))[1] is not Outcome.CONTRADICTION
        and (NORMALS @ (x, y) <= (planar.region @ NORMALS.T).max(axis=0)).all()
        and (yaw - planar.yaw_lower) % math.tau <= planar.yaw_upper - planar.yaw_lower
        and (summary.lower <= state).all()
        and (state <= summary.upper).all()
        and summary.ellipsoid.contains(state)
    )


def loose_fix(random):
    """It shaves a corner off the set now and then, and says next to nothing."""
    angle = random.uniform(0, math.tau)
    return Fix((0.7 * math.cos(angle), 0.7 * math.sin(angle)), 1.0)


def loose_heading(random):
    return Fix(yaw=0.5 + random.choice([-1, 1]) * 0.3, yaw_error=0.42)


@pytest.mark.parametrize("measure", [loose_fix, loose_heading])
@pytest.mark.parametrize("every, jitter, limits", [(1, 0, None), (1, 1e-4, Limits(1, 1)), (23, 0, None)])
@pytest.mark.parametrize("envelope", ENVELOPES)
def test_measurements_never_widen_a_parked_robots_set(envelope, every, jitter, limits, measure):
    random = np.random.default_rng(0)
    alone = measured = begun(ENVELOPES[envelope], limits=limits)
    for second in range(1, 150):
        pose = Pose(*random.normal(size=3) * jitter)
        alone, measured = driven(alone, second, pose), driven(measured, second, pose)
        if second % every == 0:
            measured, outcome = measured.corrected(measured.time, measure(random))
            assert outcome is not Outcome.CONTRADICTION
        assert (measured.half_widths() <= alone.half_widths() + 1e-6).all()
    assert len(measured.anchors) <= 20 and holds(measured, Pose(0, 0, 0.5))


@pytest.mark.parametrize("yaw", [0.5, 0.5123])
def test_unless_keeps_what_agrees_and_what_is_excepted_and_no_more(yaw):
    wide = driven(begun(initial=Fix((0.0, 0.0), 5.0, 0.5, 0.5)), 1, Pose())
    narrow = wide.restarted(Fix((3.0, 0.0), 0.1, yaw, 0.1))
    belief, outcome = wide.corrected(SECOND, Fix((-3.0, 0.0), 0.1, 0.9, 0.05), unless=narrow)
    assert outcome is Outcome.ACCEPTED and belief.point_filter is wide.point_filter
    assert holds(belief, Pose(-3.09, 0, 0.94)) and holds(belief, Pose(3.09, 0, yaw - 0.099))
    assert not holds(belief, Pose(0, 1, 0.9)) and not holds(belief, Pose(3, 0, 0.9))
    assert wide.corrected(SECOND, Fix((9.0, 0.0), 0.1), unless=narrow)[1] is Outcome.CONTRADICTION
    assert wide.corrected(SECOND, Fix((0.0, 0.0), 0.1), unless=wide)[1] is Outcome.UNINFORMATIVE


@pytest.mark.parametrize("seed", range(6))
def test_a_join_holds_all_its_members_now_and_later(seed):
    random, first = np.random.default_rng(seed), driven(begun(), 1, Pose(0.5, 0, 0.3))
    centers = [Pose(*random.uniform(-3, 3, 3)) for _ in range(4)]
    members = [
        driven(first.restarted(Fix(pose[:2], 0.2, pose.yaw, 0.1)), 2, Pose(0.5, 0, 0.3)) for pose in centers
    ]
    edges = [Pose(x + 0.199 * way, y, yaw + 0.0999 * way) for x, y, yaw in centers for way in (-1, 1)]
    joined = members[0].joined([members[1].joined(members[2:3]), members[3]])
    assert all(holds(joined, pose) for pose in edges) and not holds(joined, Pose(4, 4, 0))
    assert joined.summary().point == pytest.approx(members[0].summary().point)
    step = Pose(0.8, 0.1, -0.4)
    later = driven(joined, 3, Pose(0.5, 0, 0.3).then(step))
    assert all(holds(later, pose.then(step)) for pose in edges)
    assert [anchor.odometer.time for anchor in later.anchors] == [2 * SECOND, SECOND]


def test_repeated_joins_do_not_widen_a_parked_robots_set():
    """As under a burst budget, the set is joined with older ones, whose anchors are of other times."""
    belief, waiting, widths = begun(), [], []
    for second in range(1, 60):
        belief, *waiting = (driven(each, second, Pose()) for each in (belief, *waiting))
        if second <= 5:
            yaw = 0.5 + 0.03 * (second % 2)
            waiting.append(belief.restarted(Fix((0.01 * second, 0.0), 0.3, yaw, 0.1)))
        else:
            belief = belief.joined([waiting.pop(0)])
            waiting.append(belief)
        widths.append(belief.half_widths())
    assert (widths[-1] <= widths[20] + 1e-6).all() and holds(belief, Pose(0.34, 0.0, 0.62))


@pytest.mark.parametrize("is_blind", [False, True])
def test_the_part_of_a_step_that_was_skipped_is_not_made_later(is_blind):
    half, upcoming = SECOND // 2, (SECOND, OdometrySample(Pose(1.0, 0.0, 0.4)))
    belief = begun(limits=Limits(2, 1)).advanced(half, None) if is_blind else begun().widened(0, half)
    belief = belief.corrected(half, Fix((0.5, 0.0), 0.01, 0.2, 0.01))[0]
    assert holds(belief.advanced(3 * SECOND // 4, upcoming).advanced(SECOND, upcoming), Pose(1.0, 0.0, 0.4))


def test_a_restart_allows_for_the_mount():
    belief = begun().restarted(Fix((1.0, 2.0), 0.1, math.pi / 2, 0.01, Pose(1.0)))
    assert holds(belief, Pose(1.0, 0.91, math.pi / 2)) and not holds(belief, Pose(1.0, 2.0, math.pi / 2))


def test_a_belief_can_take_anothers_point():
    wide = begun()
    narrow = wide.corrected(0, Fix((0.2, 0.1), 0.01, 0.55, 0.01))[0]
    guided = wide.guided_by(narrow).summary()
    assert guided.point == pytest.approx(narrow.summary().point)
    assert (guided.upper == wide.summary().upper).all()


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda belief: pickle.loads(pickle.dumps(belief))])
def test_a_copy_goes_on_as_the_original_does(twin_of):
    belief = driven(begun(), 1, Pose(0.5)).corrected(SECOND, Sighting((3.0, 0.0), 2.5, 2.7))[0]
    original, twin = (
        driven(each, 2, Pose(1.0)).corrected(2 * SECOND, Fix((0.9, 0.5), 0.2))[0].summary()
        for each in (belief, twin_of(belief))
    )
    assert (original.planar.region == twin.planar.region).all() and (original.point == twin.point).all()
    assert abs(wrapped(original.planar.yaw - 0.5)) < 0.2
