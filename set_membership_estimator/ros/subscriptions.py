"""A subscription for each input, and the reasons why one may never hear anything."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from ..configuration.inputs import Input
from ..errors import UserError
from .messages import message_class, profile

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks  # type: ignore[no-redef]


def quiet_publisher(node: Node, type_name: str, topic: str, qos: Any) -> Any:
    """Without rclpy's default event handlers, each of which slows every turn of the executor."""
    callbacks = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_class(type_name), topic, qos, event_callbacks=callbacks)


class Subscriptions:
    def __init__(self, node: Node, inputs: Iterable[Input], receive: Callable[[str, Any], None]) -> None:
        self._node, self._receive = node, receive
        self._types: dict[str, str] = {}
        self._waiting = []
        for source in inputs:
            if source.message_type:
                self._subscribe(source, source.message_type)
            else:
                self._waiting.append(source)

    def discover(self) -> None:
        """Subscribe to the inputs that take several types, once a publisher shows which."""
        for source in list(self._waiting):
            for publisher in self._publishers(source):
                if self._type_problem(source, publisher.topic_type) is None:
                    self._subscribe(source, publisher.topic_type)
                    self._waiting.remove(source)
                    break

    def mismatch(self, source: Input) -> str | None:
        """Why a publisher on the input's topic cannot be heard."""
        for publisher in self._publishers(source):
            offered, name = publisher.qos_profile, publisher.node_name
            if problem := self._type_problem(source, publisher.topic_type):
                return f"type mismatch with {name}: {problem}"
            if source.qos.reliable and offered.reliability == ReliabilityPolicy.BEST_EFFORT:
                return f"QoS mismatch: {name} is best_effort, {source.name}.qos.reliability is reliable"
            if source.qos.transient_local and offered.durability == DurabilityPolicy.VOLATILE:
                return f"QoS mismatch: {name} is volatile, {source.name}.qos.durability is transient_local"
        return None

    def _type_problem(self, source: Input, type_name: str) -> str | None:
        subscribed = self._types.get(source.name)
        allowed = (subscribed,) if subscribed else source.reader.message_types
        if allowed and type_name not in allowed:
            return f"it sends {type_name}, not {' or '.join(allowed)}"
        try:
            message_class(type_name)
        except UserError as error:
            return str(error)
        return None

    def _publishers(self, source: Input) -> list[Any]:
        return self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(source.topic))

    def _subscribe(self, source: Input, type_name: str) -> None:
        self._node.create_subscription(
            message_class(type_name),
            source.topic,
            self._callback(source.name),
            profile(source.qos),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )
        self._types[source.name] = type_name

    def _callback(self, name: str) -> Callable[[Any], None]:
        return functools.partial(self._receive, name)
