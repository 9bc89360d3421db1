"""The demo's second process: it publishes a scenario and its clock, faster than real time."""

from __future__ import annotations

import sys
import time

from rclpy.node import Node

from ..models.base import SECOND
from ..ros.messages import message_class, new_message
from ..ros.process import ros_context
from .scenarios import SCENARIOS, START, STEP

SPEED = 4.0
PATIENCE = 20  # Seconds to wait for every topic to have a listener.


def simulate(node: Node, name: str) -> None:
    scenario = SCENARIOS[name]
    records = list(scenario.records(new_message, scenario.seconds, 0))
    types = {topic: type(message) for _, topic, message in records}
    types["/clock"] = message_class("rosgraph_msgs/msg/Clock")
    publishers = {topic: node.create_publisher(kind, topic, 100) for topic, kind in types.items()}

    def set_clock(now: int) -> None:
        clock = types["/clock"]()
        clock.clock.sec, clock.clock.nanosec = divmod(now, SECOND)
        publishers["/clock"].publish(clock)

    # The clock already runs while everyone connects, so that the node has something to say.
    for now in range(START - PATIENCE * SECOND, START, STEP):
        set_clock(now)
        time.sleep(STEP / SECOND)
        if not (
            unheard := [topic for topic, each in publishers.items() if not each.get_subscription_count()]
        ):
            break
    else:
        sys.exit(f"error: nothing listens to {', '.join(unheard)}")
    time.sleep(1.0)  # Discovery ends a little later on the listening side.
    for moment, topic, message in records:
        if moment > now:
            time.sleep(STEP / SECOND / SPEED)
            set_clock(now := moment)
        publishers[topic].publish(message)
    time.sleep(0.5)


if __name__ == "__main__":
    with ros_context([]):
        simulate(Node("simulator"), sys.argv[1])
