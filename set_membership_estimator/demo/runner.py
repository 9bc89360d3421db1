"""`sme demo`: starts the node and the simulator, listens to both, and compares them."""

from __future__ import annotations

import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from tqdm import tqdm

from ..configuration.config import NODE_NAME, configure, load_parameters
from ..core.ellipsoid import Ellipsoid
from ..errors import UserError
from ..models.base import SECOND, PlanarSummary, Summary
from ..models.planar.geometry import wrapped
from ..offline.replay.recorder import Destinations, Recorder
from ..offline.replay.reference import Reference
from ..outputs.composer import TOPICS
from ..resources import shipped
from ..ros.isolation import keep_traffic_local
from ..ros.messages import message_class
from ..ros.process import ros_context
from ..tracker.situation import Status
from ..tracker.stamps import header_time
from ..tracker.tracker import Estimate
from .scenarios import ODOMETRY, SCENARIOS, START, TRUTH

TIME_LIMIT = 50.0
PROGRESS = "{bar:30} {n}/{total} simulated seconds{postfix}"


@contextmanager
def python_process(*arguments: str, lifetime: int = 90) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C reaches it only through the orderly end below.
        preexec_fn=lambda: signal.alarm(lifetime),  # It ends even if this process is killed.
    )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def estimate_from(message: Any, planar: bool) -> Estimate:
    """What an `Estimate` message says, in the form that the recorder takes."""
    lower, upper, point = (np.array(values) for values in (message.lower, message.upper, message.point))
    ellipsoid = Ellipsoid(message.center, np.reshape(message.shape, (len(point), -1)), message.sigma)
    pose = _planar_from_box(lower, upper, point) if planar else None
    return Estimate(
        Summary(header_time(message) or 0, ellipsoid, lower, upper, point, pose), Status(message.status), ""
    )


def _planar_from_box(lower: Any, upper: Any, point: Any) -> PlanarSummary:
    """The arc of headings whose cosine and sine are within bounds, and the box of positions."""
    yaw = math.atan2(point[3], point[2])
    across, up = (np.clip([lower[index], upper[index]], -1, 1) for index in (2, 3))
    ends = np.concatenate([np.arccos(across), -np.arccos(across), np.arcsin(up), math.pi - np.arcsin(up)])
    units = np.column_stack([np.cos(ends), np.sin(ends)])
    offsets = wrapped(ends[((units >= lower[2:] - 1e-6) & (units <= upper[2:] + 1e-6)).all(axis=1)] - yaw)
    behind_is_possible = ((-point[2:] >= lower[2:]) & (-point[2:] <= upper[2:])).all()
    least, most = (
        (-math.pi, math.pi) if behind_is_possible else (offsets.min(initial=0), offsets.max(initial=0))
    )
    box = np.where([[0, 0], [1, 0], [1, 1], [0, 1]], upper[:2], lower[:2])
    return PlanarSummary(yaw, yaw + least, yaw + most, box, None, (0.0, 0.0, 0.0))


def run_demo(name: str, to: Destinations) -> int:
    scenario = SCENARIOS[name]
    path, overrides = shipped("config", scenario.config), [*scenario.overrides, "use_sim_time:=true"]
    config = configure(load_parameters(path, overrides))
    reference = Reference(config, scenario.truth_fields)
    keep_traffic_local()
    with ExitStack() as files:
        recorder = Recorder(files, config, to, reference)
        print(
            scenario.story,
            f"Running on this machine only, with ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}.",
            sep="\n",
            flush=True,
        )
        flags = [word for override in overrides for word in ("-p", override)]
        with (
            python_process(
                "-m", NODE_NAME, "node", "--config", str(path), *flags, "--ros-args", "--log-level", "error"
            ) as node,
            python_process("-m", f"{NODE_NAME}.demo.simulator", name) as simulator,
        ):
            messages = _listen(reference, scenario.seconds, node, simulator)
        recorder.record(estimate_from(message, reference.planar) for message in messages)
    print(*recorder.lines(), sep="\n")
    return 0 if recorder.score and recorder.score.compared and not recorder.score.broken_promises else 1


def _listen(reference: Reference, seconds: float, node: Any, simulator: Any) -> list[Any]:
    """The estimates received until the simulator ends."""
    messages: list[Any] = []
    deadline = time.monotonic() + TIME_LIMIT
    with (
        ros_context([]),
        tqdm(total=round(seconds), bar_format=PROGRESS, mininterval=0.2 if sys.stderr.isatty() else 4) as bar,
    ):
        listener, executor = Node("listener"), SingleThreadedExecutor()
        estimates = message_class(TOPICS["estimate"][1])
        listener.create_subscription(estimates, f"/{NODE_NAME}/estimate", messages.append, 1000)
        truths = None
        executor.add_node(listener)
        while simulator.poll() is None and node.poll() is None and time.monotonic() < deadline:
            executor.spin_once(0.1)
            if messages and truths is None:  # The simulator waits for this, so no estimate is missed.
                truths = listener.create_subscription(
                    message_class(ODOMETRY), TRUTH, lambda truth: reference.add(truth, 0), 1000
                )
            if messages and (elapsed := ((header_time(messages[-1]) or 0) - START) // SECOND) > bar.n:
                half_width = (messages[-1].upper[0] - messages[-1].lower[0]) / 2
                bar.set_postfix_str(
                    f"{Status(messages[-1].status).name}, x ± {half_width:.2f} m", refresh=False
                )
                bar.update(elapsed - bar.n)
    if node.poll() is not None or simulator.poll() or not messages:
        raise UserError("the node and the simulator did not run together; their own messages are above")
    return [message for message in messages if (header_time(message) or 0) >= START]
