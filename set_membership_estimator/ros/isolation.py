"""Keeps the demo, the tests and the benchmarks away from real robots."""

import os


def keep_traffic_local() -> None:
    """Before ROS starts: DDS stays on this machine, in a domain that no robot is likely to use."""
    humble = os.environ.get("ROS_DISTRO") == "humble"
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)
    os.environ.update({"ROS_LOCALHOST_ONLY": "1"} if humble else {})
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(60 + os.getpid() % 40))
