"""The names of topics in a bag."""

from ...bags.records import absolute_topic
from ...configuration.config import NODE_NAME


def resolved(topic: str) -> str:
    """A topic's name as a node without a namespace has it."""
    return absolute_topic(topic.replace("~", NODE_NAME, 1))
