"""rclpy's message classes and QoS profiles, from our own plain descriptions of them."""

from __future__ import annotations

import functools
import importlib
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..configuration.inputs import Qos
from ..errors import UserError


@functools.cache
def message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        raise UserError(
            f"the message type {type_name} is not installed, or its workspace not sourced"
        ) from None


def new_message(type_name: str) -> Any:
    return message_class(type_name)()


def profile(qos: Qos) -> QoSProfile:
    return QoSProfile(
        depth=qos.depth,
        reliability=ReliabilityPolicy.RELIABLE if qos.reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if qos.transient_local else DurabilityPolicy.VOLATILE,
    )
