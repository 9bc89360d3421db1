"""The planar model beside an ordinary EKF, on the MRCLAM runs.

./run python -m benchmark.mrclam FOLDER
"""

import math
import sys
import time
from pathlib import Path

import numpy as np
from filterpy.kalman import predict, update

from set_membership_estimator.bags.reader import Bag
from set_membership_estimator.configuration.config import configure, load_parameters
from set_membership_estimator.models.planar.geometry import wrapped
from set_membership_estimator.models.planar.odometry import OdometrySample
from set_membership_estimator.offline.replay.command import read_reference
from set_membership_estimator.offline.replay.playback import Playback, readings
from set_membership_estimator.offline.replay.reference import holds

SETTLING = 30e9
CHI_SQUARE = 11.83  # 99.73% in two dimensions.
# The EKF is given the true start, and round noise figures of the size that one would try first.
MOTION_NOISE = np.diag([0.02, 0.02, 0.05]) ** 2  # A second.
SIGHTING_NOISE = np.diag([0.1, 0.03]) ** 2


def ekf(events, reference):
    """Yields (time, position, covariance) at each odometry sample."""
    state, covariance, last = None, 1e-4 * np.eye(3), None
    for _, stamp, content in events:
        if isinstance(content, OdometrySample):
            if last:
                step, (cos, sin) = last[1].to(content.pose), (math.cos(state[2]), math.sin(state[2]))
                move = np.array([cos * step.x - sin * step.y, sin * step.x + cos * step.y, wrapped(step.yaw)])
                jacobian = np.array([[1, 0, -move[1]], [0, 1, move[0]], [0, 0, 1]])
                _, covariance = predict(state, covariance, jacobian, MOTION_NOISE * (stamp - last[0]) / 1e9)
                state = state + move
                yield stamp, state[:2], covariance[:2, :2]
            else:
                state = reference.at([stamp])[0]
            last = stamp, content.pose
        elif last:
            east, north = content.landmark - state[:2]
            distance = math.hypot(east, north)
            H = np.array([[-east, -north, 0], [north / distance, -east / distance, -distance]]) / distance
            bearing = wrapped(content.bearing + state[2] - math.atan2(north, east))
            residual = np.array([(content.near + content.far) / 2 - distance, bearing])
            if residual @ np.linalg.solve(H @ covariance @ H.T + SIGHTING_NOISE, residual) < 50:  # Outliers.
                change, covariance = update(np.zeros(3), covariance, residual, SIGHTING_NOISE, H)
                state = state + change


def report(label, rows):
    errors, sizes, inside = np.array(rows).T
    print(
        f"  {label}: RMS {np.sqrt(np.mean(errors**2)):.3f} m, "
        f"half-width {np.median(sizes):.2f} m, truth inside {inside.mean():.1%}"
    )


def main(folder):
    overrides = [f"sensors.camera.landmarks:={folder / 'landmarks.csv'}"]
    config = configure(load_parameters(Path(__file__).with_name("mrclam.yaml"), overrides))
    for run in sorted(folder.glob("robot*")):
        with Bag(run) as bag:
            reference, began = read_reference(bag, config, "/truth", []), time.perf_counter()
            summaries = [estimate.summary for estimate in Playback(bag, config)]
            took = time.perf_counter() - began
            filtered = list(ekf(readings(bag, config), reference))
        settled, ours, theirs = summaries[0].time + SETTLING, [], []
        for summary in summaries:
            if summary.time > settled and not np.isnan(truth := reference.at([summary.time])[0]).any():
                size = (summary.upper - summary.lower)[:2].max() / 2
                ours.append((np.linalg.norm(summary.point[:2] - truth[:2]), size, holds(summary, truth)))
        for stamp, position, covariance in filtered:
            if stamp > settled and not np.isnan(error := position - reference.at([stamp])[0, :2]).any():
                inside = error @ np.linalg.solve(covariance, error) <= CHI_SQUARE
                theirs.append(
                    (np.linalg.norm(error), math.sqrt(CHI_SQUARE * covariance.diagonal().max()), inside)
                )
        print(f"{run.name}, {(summaries[-1].time - summaries[0].time) / 1e9 / took:.0f} times real time")
        report("set", ours)
        report("EKF", theirs)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
