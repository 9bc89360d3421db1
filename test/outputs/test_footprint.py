"""The footprint against a model of tf2, written from its rule: blend the two transforms around the time."""

import math

import numpy as np
import pytest
from driving import ROBOT, ROBOT_LIMITS, Drive, odometry, posed, sensor
from scipy.spatial import ConvexHull

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.outputs.composer import Composer
from set_membership_estimator.outputs.footprint import FootprintGrower
from set_membership_estimator.tracker.stamps import header_time

CORNERS = [[0.6, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.6, -0.2]]
ROVER = ROBOT | ROBOT_LIMITS | sensor("p", "position", error=0.3) | {"footprint.corners": CORNERS}
ROVER |= {"odometry.yaw_error.per_metre": 0.02, "model.slices": 72, "rate": 10}
STEP = 0.1


class Journey:
    """A drive with drifting odometry, and all that a listener gets to hear."""

    def __init__(self, parameters, odometry_pose=Pose(), seed=0):  # noqa: B008
        self.drive, self.random = Drive(parameters), np.random.default_rng(seed)
        self.composer = Composer(self.drive.tracker.config, new_message)
        self.truth, self.odometry, self.time = Pose(1.0, 2.0, 2.5), odometry_pose, 0.0
        self.transforms, self.footprints, self.integrities = [], [], []

    def step_of(self, speed, share=1.0):
        step = Pose(speed * STEP * share, 0.0, 0.3 * speed * STEP * share * math.sin(self.time / 3))
        return step, Pose(step.x * 1.045, 0.0, step.yaw + 0.018 * step.x)

    def advance(self, speed, has_fix, has_odometry=True):
        measured, true = self.step_of(speed)
        self.odometry, self.truth = self.odometry.then(measured), self.truth.then(true)
        self.time += STEP
        if has_odometry:
            self.drive.send("odometry", odometry(self.time, *self.odometry))
        if has_fix:
            fix = self.truth.then(Pose(0, 0, self.random.uniform(0, 7))).then(Pose(0.29))
            estimate = self.drive.send("p", posed("geometry_msgs/PoseStamped", self.time, *fix))
        else:
            estimate = self.drive.tick(self.time)
        wanted = {"tf", "footprint"}.__contains__
        if estimate is None:  # It waits for the odometry.
            messages = dict(self.composer.while_waiting(round((100 + self.time) * 1e9), wanted))
        else:
            messages = dict(self.composer.messages(estimate, wanted))
            (sent,) = messages["tf"].transforms
            shift, turn = sent.transform.translation, sent.transform.rotation
            self.transforms.append(
                (header_time(sent) / 1e9 - 100, shift.x, shift.y, 2 * math.atan2(turn.z, turn.w))
            )
        if "footprint" in messages:
            self.footprints.append((self.time, np.array([(p.x, p.y) for p in messages["footprint"].points])))
        self.integrities.append(self.composer.integrity)

    def overhang(self, speed):
        """Of the true outline, at any lookup until the next estimate: of that time, or of the latest."""
        stamps, *links = np.array(self.transforms).T
        links[2], worst = np.unwrap(links[2]), -math.inf
        for share in (0.0, 0.5, 1.0):
            measured, true = self.step_of(speed, share)
            for at in (self.time + share * STEP, math.inf):
                seen = Pose(*(np.interp(at, stamps, link) for link in links)).then(
                    self.odometry.then(measured)
                )
                worst = max(worst, self.overhang_at(seen, self.truth.then(true)))
        return worst

    def overhang_at(self, seen, truth):
        sides = ConvexHull(self.footprints[-1][1]).equations
        corners = np.array([seen.to(truth.then(Pose(*corner)))[:2] for corner in CORNERS])
        return (corners @ sides[:, :2].T + sides[:, 2]).max()

    def changes(self):
        pairs = zip(self.footprints, self.footprints[1:], strict=False)
        return [
            (time, np.ptp(new) - np.ptp(old))
            for (_, old), (time, new) in pairs
            if not np.array_equal(old, new)
        ]


@pytest.mark.parametrize("tolerance", [0.0, 0.25, 1.0, 4.0])
@pytest.mark.parametrize("origin", [Pose(), Pose(900.0, -700.0, 3.0)], ids=["near", "far"])
def test_it_covers_the_robot_at_every_pose_that_tf2_can_return(tolerance, origin):
    settings = {"footprint.max_growth": 1000, "footprint.resolution": 1e-3}
    journey = Journey(ROVER | settings | {"publish.transform_tolerance": tolerance}, origin)
    for index in range(260):
        journey.advance(0.95, has_fix=index % 5 == 0 and not 100 < index < 170)
        assert not journey.integrities[-1].footprint_covers or journey.overhang(0.95) < 0
    assert np.mean([each.footprint_covers for each in journey.integrities]) > 0.9


def test_it_holds_every_pose_of_the_set_at_every_transform_in_use():
    """Without room or history, which would hide a small fault in what is needed."""
    journey = Journey(ROVER | {"footprint.max_growth": 1000}, Pose(300.0, 100.0, 1.0), seed=3)
    sent = journey.composer.monitor.footprint._transforms
    for index in range(120):
        journey.advance(0.9, has_fix=index % 7 == 0)
        summary = journey.drive.tracker._estimate(journey.drive.tracker._now).summary
        error, (stamps, *links) = sent.error(summary), np.array(journey.transforms).T
        links[2] = np.unwrap(links[2])
        for at in journey.time + journey.random.uniform(0, 1.1, 8):
            seen = Pose(*(np.interp(at, stamps, link) for link in links)).then(journey.odometry)
            assert np.hypot(*(summary.planar.region - seen[:2]).T).max() <= error.distance + 1e-6
            turn = (journey.truth.yaw - seen.yaw - error.least_turn) % math.tau
            assert turn <= error.most_turn - error.least_turn


SURE_START = {"initial.position": [1, 2], "initial.radius": 0.01, "footprint.max_growth": 50}


def test_it_allows_for_the_drive_until_a_slow_timer_fires_again():
    heading = {"initial.yaw": 2.1, "initial.yaw_error": 0.4, "model.max_turn_rate": 0.02}
    journey = Journey(ROVER | SURE_START | heading | {"rate": 0.2})
    journey.advance(0.0, has_fix=False)
    assert journey.overhang(5.0 / STEP) < 0  # Five metres, which is one period at top speed.


@pytest.mark.parametrize("tolerance", [0.1, 1.0])
def test_it_allows_for_the_odometry_to_return_after_a_gap(tolerance):
    heading = {"initial.yaw": 2.5, "initial.yaw_error": 0.01, "model.max_turn_rate": 0.3}
    journey = Journey(ROVER | SURE_START | heading | {"publish.transform_tolerance": tolerance})
    for index in range(60):
        journey.advance(0.9 if index else 0.0, has_fix=True, has_odometry=index < 20)
        assert index < 24 or journey.overhang(0.9) < 0


def test_it_covers_the_pose_at_which_tf2_stays_while_the_odometry_is_silent():
    """The latest pose is that of the last odometry, under a transform that fixes have long since replaced."""
    start = {"initial.position": [2, 2], "initial.radius": 1.1, "initial.yaw": 2.5, "initial.yaw_error": 0.01}
    journey = Journey(ROVER | SURE_START | start | {"model.max_speed": 0.01, "model.max_turn_rate": 0.001})
    for index in range(200):
        journey.advance(0.0, has_fix=index > 30, has_odometry=index < 20)
    seen = Pose(*journey.transforms[0][1:]).then(journey.odometry)
    assert journey.integrities[-1].footprint_covers and journey.overhang_at(seen, journey.truth) < 0
    assert len(journey.composer.monitor.footprint._transforms) < 20


def test_it_allows_for_the_odometry_to_return_while_the_tracker_waits_for_it():
    heading = {"initial.yaw": 2.1, "initial.yaw_error": 0.4, "model.max_turn_rate": 0.02}
    journey = Journey(ROVER | SURE_START | heading | {"odometry.timeout": 1.0})
    journey.advance(0.0, has_fix=False)
    for _ in range(9):
        journey.advance(0.95, has_fix=False, has_odometry=False)
        assert len(journey.transforms) == 1 and journey.overhang(0.95) < 0


def test_it_allows_for_the_odometrys_timing_error():
    settings = {"initial.yaw": 2.5, "initial.yaw_error": 0.01, "model.max_turn_rate": 0.01}
    journey = Journey(ROVER | SURE_START | settings | {"odometry.timing_error": 0.2})
    journey.advance(0.0, has_fix=False)
    journey.odometry = journey.odometry.then(Pose(0.39))  # The last stamp was late, and the next is early.
    assert journey.overhang(0.0) < 0


def test_it_is_sent_every_second_grows_at_once_and_shrinks_reluctantly():
    journey = Journey(ROVER | {"footprint.max_growth": 20})
    for index in range(600):
        journey.advance(0.8, has_fix=index % 5 == 0 and not 250 < index < 350)
    assert np.diff([time for time, _ in journey.footprints]).max() < 1.11
    shrinks = [time for time, change in journey.changes() if change < 0]
    assert np.diff(shrinks).min() > 4.99 and not [time for time in shrinks if 26 < time < 40]
    assert len([time for time, _ in journey.changes() if time > 5]) < 20
    assert journey.footprints[-1][1][:, 0].max() < 0.6 + 2 * journey.integrities[-1].position_error + 0.4


def test_an_outage_stops_the_robot_once_at_the_cap_and_fixes_release_it():
    journey = Journey(ROVER | {"footprint.max_growth": 1.2})
    speed = 0.0
    for index in range(450):
        journey.advance(speed, has_fix=index % 2 == 0 and not 200 < index < 350)
        speed = 0.0 if journey.integrities[-1].stopped_by else 0.8
        if index == 350:
            assert (journey.footprints[-1][1].max(axis=0) - (0.6, 0.2)).max() == pytest.approx(1.2, abs=1e-5)
    stops = np.array([each.stopped_by is not None for each in journey.integrities[200:]])
    assert np.count_nonzero(np.diff(stops)) == 2 and stops[149] and not stops[-1]


@pytest.mark.parametrize("seed", range(3))
def test_an_unknown_heading_does_not_hold_the_robot(seed):
    """The outline alone, swept round, is wider than max_growth allows."""
    journey = Journey(ROVER | {"footprint.max_growth": 0.6, "sensors.p.error": 0.3}, seed=seed)
    speed, radius = 0.0, FootprintGrower(journey.drive.tracker.config).inflation_radius
    for _ in range(400):
        journey.advance(speed, has_fix=True)
        speed = 0.0 if journey.integrities[-1].stopped_by else 0.4
        assert not speed or journey.overhang(speed) < 0
    assert journey.integrities[0].heading_error > 3 and journey.integrities[-1].heading_error < 0.35
    assert not any(each.stopped_by for each in journey.integrities[-100:])
    assert radius - 0.25 < max(np.hypot(*corners.T).max() for _, corners in journey.footprints) < radius
