"""The ROS 2 node: messages and a timer in, the tracker's estimates out."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from ..configuration.config import NODE_NAME, configure_with_settings
from ..configuration.inputs import Qos, Role
from ..models.base import SECOND
from ..outputs.composer import TOPICS, Composer
from ..outputs.integrity import Integrity
from ..tracker.tracker import Estimate, Tracker
from .diagnostics import Diagnostics
from .lifecycle import ManagedNode
from .messages import new_message, profile
from .shedding import Shedder
from .subscriptions import Subscriptions, quiet_publisher

CHORE_PERIOD = 0.1
CHORES_PER_REPORT = 10
QUALITIES = {
    "tf": Qos(reliable=True),
    "footprint": Qos(reliable=True, transient_local=True, depth=1),
    "stop": Qos(reliable=True, depth=1),
}


class EstimatorNode(ManagedNode):
    """It publishes while active, but estimates in every state, as the robot may move in any."""

    def __init__(self, load: Callable[[str, Mapping[str, Any]], dict[str, Any]]) -> None:
        """`load` gives all parameters, from the node's full name and those that ROS has for it."""
        super().__init__(NODE_NAME)
        config, settings = configure_with_settings(
            load(self.get_fully_qualified_name(), self.given_parameters())
        )
        self.declare(settings)
        self._config = config
        self._tracker: Tracker | None = None
        self._latest: Estimate | None = None
        self._integrity: Integrity | None = None  # Of the latest estimate, if that was published.
        self._composer = Composer(config, new_message)
        qualities = {name: QUALITIES.get(name, config.outputs.qos) for name in self._composer.names}
        self._latched = {name for name, qos in qualities.items() if qos.transient_local}
        self._wanted = set(self._latched)  # A newcomer is noticed at once, and a leaver at the next chores.
        self._outlets = {
            name: quiet_publisher(self, TOPICS[name][1], TOPICS[name][0], profile(qos))
            for name, qos in qualities.items()
        }
        self._footprint_listeners = 0
        self._sensors = {source.name for source in config.inputs if source.role is Role.MEASUREMENT}
        self.shedder = Shedder(time.perf_counter())
        self._started()
        self._inlets = Subscriptions(self, config.inputs, self._receive)
        self._diagnostics = Diagnostics(self, config.inputs, self._inlets)
        self.create_service(Trigger, "~/reset", self._reset)
        self._timer, self._clock_jumps = self.create_timer(config.period / SECOND, self._tick), 0
        # On the steady clock, so that a missing or paused /clock can still be reported.
        self.create_timer(CHORE_PERIOD, self._do_chores, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._chores_done = 0
        self.get_logger().info(f"estimating {', '.join(config.model.state_names)}")
        if config.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def on_deactivate(self, state: Any) -> Any:
        self._integrity = None
        self._repeat_stop_signal()
        return super().on_deactivate(state)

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
        if tracker is None:
            return
        if name in self._sensors and not self.shedder.admits(name, began):
            tracker.shed(name, message, now)
            self._diagnostics.count_shed()
            return
        self._publish(tracker.receive(name, message, now), began)

    def _tick(self) -> None:
        began = time.perf_counter()
        tracker, now = self._started()
        if tracker and (estimate := tracker.tick(now)):
            self._publish(estimate, began)
        elif self._integrity:
            self._send(self._composer.while_waiting(now, self._is_wanted))

    def _publish(self, estimate: Estimate | None, began: float) -> None:
        if estimate is None:
            return
        if self.is_active:
            self._send(self._composer.messages(estimate, self._is_wanted))
        self._latest = estimate
        self._diagnostics.count_step(time.perf_counter() - began)

    def _send(self, messages: Iterable[tuple[str, Any]]) -> None:
        for name, message in messages:
            self._outlets[name].publish(message)
        self._integrity = self._composer.integrity

    def _repeat_stop_signal(self) -> None:
        """Whatever the rate of the estimates, so that a listener can take silence for death."""
        if outlet := self._outlets.get("stop"):
            message = new_message(TOPICS["stop"][1])
            message.data = self._integrity is None or self._integrity.stopped_by is not None
            outlet.publish(message)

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
            tracker.set_clock(now)
        if tracker and tracker.clock_jumps != self._clock_jumps:
            # No timer fires at a jump back, and one on the system's clock would wait for the old time.
            self._clock_jumps = tracker.clock_jumps
            self._timer.reset()
            self._tick()
        self._inlets.discover()
        self._wanted = set(self._latched)
        self._repeat_stop_signal()
        if (footprint := self._composer.monitor.footprint) and "footprint" in self._outlets:
            # A costmap subscribes as volatile, so each newcomer needs the footprint sent again.
            listeners = self._outlets["footprint"].get_subscription_count()
            if listeners > self._footprint_listeners:
                footprint.resend()
            self._footprint_listeners = listeners
        self._chores_done += 1
        if self._chores_done % CHORES_PER_REPORT == 0:
            self._diagnostics.report(tracker, self._latest, self._integrity, now)
