"""A yard with walls and a geofence, and a robot in it whose odometry drifts and whose GNSS fails."""

import math

import numpy as np
import yaml
from matplotlib.path import Path as Polygon
from pymap3d import enu2geodetic

DATUM = (47.0, 8.0, 400.0)
OUTLINE = np.array([(0.3, 0.2), (-0.3, 0.2), (-0.3, -0.2), (0.3, -0.2)])
# Each wall as left, bottom, right, top. The last two leave a gate between the ends of the route.
WALLS = np.array(
    [
        (0, 0, 12, 0.2),
        (0, 7.8, 12, 8),
        (0, 0, 0.2, 8),
        (11.8, 0, 12, 8),
        (5.8, 0, 6.2, 3.6),
        (5.8, 6.4, 6.2, 8),
    ]
)
# Not convex: a flower bed reaches in from the top. Nav2's map has neither it nor the fence.
FENCE = np.array(
    [(0.3, 0.3), (11.7, 0.3), (11.7, 7.7), (9.5, 7.7), (9.5, 6.1), (7, 6.1), (7, 7.7), (0.3, 7.7)]
)
ENDS = (3.0, 3.0), (9.0, 3.0)
FLOWER_BED = (8.5, 6.5)
CELL = 0.1
SPEED, ACCELERATION, COMMAND_TIMEOUT = 0.5, 1.5, 0.25
FIX_ERROR, LONGEST_BURST, BURSTS_APART = 0.15, 1.5, 10.0


def estimator_parameters(has_budget):
    return {
        "model": {
            "type": "planar",
            "max_speed": 0.6,
            "max_turn_rate": 1.5,
            "datum": list(DATUM),
            "slices": 180,
        },
        "odometry": {
            "topic": "odom",
            "position_error": {"per_metre": 0.06},
            "yaw_error": {"per_metre": 0.02, "per_radian": 0.03},
        },
        "sensors": {"gnss": {"type": "gnss", "topic": "fix", "error": FIX_ERROR}},
        "faults": {"bursts": {"longest": LONGEST_BURST, "apart": BURSTS_APART}} if has_budget else {},
        "footprint": {"corners": OUTLINE.tolist(), "max_growth": 1.0 if has_budget else 0.7},
        "geofence": {"lat_lon": [geodetic(*corner)[:2] for corner in FENCE], "margin": 0.35},
    }


def nav2_parameters():
    def costmap(frame, **more):
        layers = {
            "static_layer": {"plugin": "nav2_costmap_2d::StaticLayer", "map_subscribe_transient_local": True},
            "inflation_layer": {
                "plugin": "nav2_costmap_2d::InflationLayer",
                "inflation_radius": 0.5,
                "cost_scaling_factor": 2.0,
            },
        }
        common = {"resolution": CELL, "publish_frequency": 0.0, "update_frequency": 5.0}
        return {
            "ros__parameters": {"global_frame": frame, "plugins": list(layers), **layers, **common, **more}
        }

    controller = {
        "controller_frequency": 10.0,
        "failure_tolerance": 1.0,
        "progress_checker_plugins": ["progress_checker"],
        "goal_checker_plugins": ["goal_checker"],
        "controller_plugins": ["FollowPath"],
        "progress_checker": {"plugin": "nav2_controller::SimpleProgressChecker"},
        "goal_checker": {
            "plugin": "nav2_controller::SimpleGoalChecker",
            "xy_goal_tolerance": 0.25,
            "yaw_goal_tolerance": 3.2,
        },
        "FollowPath": {
            "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
            "desired_linear_vel": SPEED,
            "rotate_to_heading_angular_vel": 1.2,
            "use_cost_regulated_linear_velocity_scaling": False,
        },
    }
    planner = {"planner_plugins": ["GridBased"], "GridBased": {"plugin": "nav2_navfn_planner::NavfnPlanner"}}
    return {
        "controller_server": {"ros__parameters": controller},
        "planner_server": {"ros__parameters": planner},
        "global_costmap": {"global_costmap": costmap("map", update_frequency=10.0)},
        "local_costmap": {"local_costmap": costmap("odom", rolling_window=True, width=5, height=5)},
    }


def write_files(folder, has_budget):
    """Returns the arguments of nav2.launch.py."""
    x, y = np.meshgrid(np.arange(CELL / 2, 12, CELL), np.arange(CELL / 2, 8, CELL)[::-1])
    is_free = wall_distances(np.column_stack([x.ravel(), y.ravel()])) > 0
    header = f"P5 {x.shape[1]} {x.shape[0]} 255\n".encode()
    (folder / "yard.pgm").write_bytes(header + (254 * is_free).astype(np.uint8).tobytes())
    yard = {"image": "yard.pgm", "resolution": CELL, "origin": [0.0, 0.0, 0.0], "negate": 0}
    files = {
        "map": yard | {"occupied_thresh": 0.65, "free_thresh": 0.1},
        "config": {"/**": {"ros__parameters": estimator_parameters(has_budget)}},
        "params_file": nav2_parameters(),
    }
    for name, content in files.items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(content))
    return {name: str(folder / f"{name}.yaml") for name in files}


def geodetic(x, y):
    return [float(value) for value in enu2geodetic(x, y, 0.0, *DATUM)]


def moved(pose, distance, turn):
    heading = pose[2] + turn / 2
    return pose + (distance * math.cos(heading), distance * math.sin(heading), turn)


def placed(points, pose):
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return points @ ((cos, sin), (-sin, cos)) + pose[:2]


def rim(pose):
    """Points all round the true outline, at most 2 cm apart."""
    return placed(np.linspace(OUTLINE, np.roll(OUTLINE, -1, axis=0), 31).reshape(-1, 2), pose)


def wall_distances(points):
    beyond = np.maximum(WALLS[:, :2] - points[:, None], points[:, None] - WALLS[:, 2:])
    return np.linalg.norm(np.maximum(beyond, 0), axis=2).min(axis=1)


def depths_in(corners, points):
    """Each point's distance from a polygon's boundary, negative outside."""
    sides = np.roll(corners, -1, axis=0) - corners
    offsets = points[:, None] - corners
    shares = np.clip(np.sum(offsets * sides, axis=2) / np.sum(sides**2, axis=1), 0, 1)
    distances = np.linalg.norm(offsets - shares[..., None] * sides, axis=2).min(axis=1)
    return np.where(Polygon(corners).contains_points(points), distances, -distances)


class Robot:
    """A differential drive that brakes when its commands stop, as a real base must behind twist_mux."""

    def __init__(self, random):
        self.random = random
        self.pose = np.array([*ENDS[0], random.uniform(-math.pi, math.pi)])
        self.odometry = np.array([20.0, -15.0, 1.0])  # It has driven before.
        self.velocity, self.command, self.commanded_at = np.zeros(2), np.zeros(2), -math.inf
        self.distance = 0.0
        self.change_tyres()

    def change_tyres(self):
        """New errors, each between half and nine tenths of its bound."""
        shares = self.random.uniform(0.5, 0.9, 3) * self.random.choice([-1, 1], 3)
        self.slip, self.veer, self.oversteer = shares * (0.06, 0.02, 0.03)

    def step(self, now, seconds):
        wanted = self.command if now - self.commanded_at < COMMAND_TIMEOUT else np.zeros(2)
        change = np.array([ACCELERATION, 6.0]) * seconds
        self.velocity += np.clip(
            np.clip(wanted, (-SPEED, -1.3), (SPEED, 1.3)) - self.velocity, -change, change
        )
        distance, turn = self.velocity * seconds
        self.odometry = moved(self.odometry, distance, turn)
        self.pose = moved(
            self.pose, distance * (1 + self.slip), turn * (1 + self.oversteer) + self.veer * distance
        )
        self.distance += abs(distance)

    def fix(self, offset):
        radius, angle = 0.95 * FIX_ERROR * math.sqrt(self.random.random()), self.random.uniform(0, math.tau)
        return self.pose[:2] + offset + (radius * math.cos(angle), radius * math.sin(angle))
