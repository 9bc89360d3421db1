"""The ROS 2 node: messages and a timer in, the tracker's estimates out."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ..configuration.config import NODE_NAME, configure
from ..configuration.inputs import Qos
from ..models.base import SECOND
from ..outputs.composer import TOPICS, Composer
from ..tracker.tracker import Estimate, Tracker
from .diagnostics import Diagnostics
from .messages import new_message, profile
from .subscriptions import Subscriptions, quiet_publisher

CHORE_PERIOD = 0.1
CHORES_PER_REPORT = 10


class EstimatorNode(Node):
    def __init__(self, load: Callable[[str, Mapping[str, Any]], dict[str, Any]]) -> None:
        """`load` gives all parameters, from the node's full name and those that ROS has for it."""
        super().__init__(NODE_NAME, automatically_declare_parameters_from_overrides=True)
        given = {
            name: _plain(parameter.value) for name, parameter in self.get_parameters_by_prefix("").items()
        }
        if not given["use_sim_time"] and "use_sim_time" not in self._parameter_overrides:
            del given["use_sim_time"]  # ROS's default must not hide the file's value.
        parameters = load(self.get_fully_qualified_name(), given)
        self._config = config = configure(parameters)
        self.set_parameters([Parameter("use_sim_time", value=config.use_sim_time)])
        self._show(parameters)

        self._tracker: Tracker | None = None
        self._latest: Estimate | None = None
        self._composer = Composer(config, new_message)
        special = {"tf": Qos(reliable=True), "footprint": Qos(reliable=True, transient_local=True, depth=1)}
        qualities = {name: special.get(name, config.outputs.qos) for name in self._composer.names}
        self._latched = {name for name, qos in qualities.items() if qos.transient_local}
        self._wanted = set(self._latched)  # A newcomer is noticed at once, and a leaver at the next chores.
        self._outlets = {
            name: quiet_publisher(self, TOPICS[name][1], TOPICS[name][0], profile(qos))
            for name, qos in qualities.items()
        }
        self._footprint_listeners = 0
        self._started()
        self._inlets = Subscriptions(self, config.inputs, self._receive)
        self._diagnostics = Diagnostics(self, config.inputs, self._inlets)
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_timer(config.period / SECOND, self._tick)
        # On the steady clock, so that a missing or paused /clock can still be reported.
        self.create_timer(CHORE_PERIOD, self._do_chores, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._chores_done = 0
        self.get_logger().info(f"estimating {', '.join(config.model.state_names)}")

    def _show(self, parameters: Mapping[str, Any]) -> None:
        """Let `ros2 param` read what the file said, and tell it that nothing can change."""
        for name, value in parameters.items():
            if not self.has_parameter(name):
                plain = isinstance(value, bool | float | str) or (
                    isinstance(value, int) and abs(value) < 2**63
                )
                self.declare_parameter(name, value if plain else str(value))
        refusal = SetParametersResult(successful=False, reason="parameters are read once: restart the node")
        self.add_on_set_parameters_callback(lambda _: refusal)

    def _started(self) -> tuple[Tracker | None, int]:
        """The tracker, which starts with the clock, and the time."""
        # Without simulated time the ROS clock is the system's, which is far quicker to ask directly.
        now = self.get_clock().now().nanoseconds if self._config.use_sim_time else time.time_ns()
        if self._tracker is None and now:
            self._tracker = Tracker(self._config, now)
        return self._tracker, now

    def _receive(self, name: str, message: Any) -> None:
        began = time.perf_counter()
        tracker, now = self._started()
        if tracker:
            self._publish(tracker.receive(name, message, now), began)

    def _tick(self) -> None:
        began = time.perf_counter()
        tracker, now = self._started()
        if tracker:
            self._publish(tracker.tick(now), began)

    def _publish(self, estimate: Estimate | None, began: float) -> None:
        if estimate:
            for name, message in self._composer.messages(estimate, self._is_wanted):
                self._outlets[name].publish(message)
            self._latest = estimate
            self._diagnostics.count_step(time.perf_counter() - began)

    def _is_wanted(self, name: str) -> bool:
        if name not in self._wanted and self._outlets[name].get_subscription_count():
            self._wanted.add(name)
        return name in self._wanted

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        tracker, now = self._started()
        if tracker:
            tracker.reset(now)
        response.success, response.message = True, "the initial set holds again"
        return response

    def _do_chores(self) -> None:
        tracker, now = self._started()
        if tracker:
            tracker.set_clock(now)  # No timer fires at a jump back.
        self._inlets.discover()
        self._wanted = set(self._latched)
        if self._composer.footprint and "footprint" in self._outlets:
            # A costmap subscribes as volatile, so each newcomer needs the footprint sent again.
            listeners = self._outlets["footprint"].get_subscription_count()
            if listeners > self._footprint_listeners:
                self._composer.footprint.forget()
            self._footprint_listeners = listeners
        self._chores_done += 1
        if self._chores_done % CHORES_PER_REPORT == 0:
            self._diagnostics.report(tracker, self._latest, now)


def _plain(value: Any) -> Any:
    return value if value is None or isinstance(value, bool | int | float | str) else list(value)
