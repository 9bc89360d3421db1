"""A single-threaded loop for a node whose entities hardly ever change.

rclpy's executor builds a wait set and a coroutine for every message, which costs as much as estimating.
This loop keeps one wait set and calls subscriptions and timers directly. Services, which are rare, and
any rclpy whose handles differ from those that it knows, go through the executor.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation as native
from rclpy.node import Node

from ..models.base import SECOND

LONGEST_WAIT = SECOND // 10  # Python sees a signal only between waits.
NEEDED = {
    "WaitSet": (
        "clear_entities",
        "add_subscription",
        "add_timer",
        "add_service",
        "wait",
        "get_ready_entities",
    ),
    "Subscription": ("take_message", "pointer"),
    "Timer": ("is_timer_ready", "call_timer"),
}


def spin(node: Node, stopped: Callable[[], bool], caught_up: Callable[[float], None]) -> None:
    """`caught_up` is told the time whenever no message is waiting."""
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    known = all(
        hasattr(getattr(native, kind, None), name) for kind, names in NEEDED.items() for name in names
    )
    while not stopped():
        if known:
            _spin_until_changed(node, executor, stopped, caught_up)
        else:
            caught_up(time.perf_counter())
            executor.spin_once(LONGEST_WAIT / SECOND)


def _spin_until_changed(
    node: Any,
    executor: SingleThreadedExecutor,
    stopped: Callable[[], bool],
    caught_up: Callable[[float], None],
) -> None:
    subscriptions, timers, services = list(node.subscriptions), list(node.timers), list(node.services)
    waiting = native.WaitSet(len(subscriptions), 0, len(timers), 0, len(services), 0, node.context.handle)
    entries: list[tuple[Any, Any]] = [(waiting.add_subscription, each.handle) for each in subscriptions]
    entries += [(waiting.add_timer, each.handle) for each in timers]
    entries += [(waiting.add_service, each.handle) for each in services]
    by_pointer = {each.handle.pointer: each for each in subscriptions}
    was_busy = False
    while not stopped():
        waiting.clear_entities()
        for add, handle in entries:
            add(handle)
        waiting.wait(0 if was_busy else LONGEST_WAIT)
        ready = waiting.get_ready_entities("subscription")
        if not (was_busy and ready):
            caught_up(time.perf_counter())
        # One message from each subscription a turn, so that a flood starves nothing.
        for pointer in ready:
            subscription = by_pointer[pointer]
            if taken := subscription.handle.take_message(subscription.msg_type, False):
                subscription.callback(taken[0])
        is_asked, is_time = waiting.get_ready_entities("service"), waiting.get_ready_entities("timer")
        was_busy = bool(ready or is_time)
        if is_asked:
            executor.spin_once(0)
        if is_time:
            for timer in timers:
                if timer.handle.is_timer_ready():
                    timer.handle.call_timer()
                    timer.callback()
        if (is_asked or is_time) and list(node.subscriptions) != subscriptions:
            return
