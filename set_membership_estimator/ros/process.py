"""Runs the node as a process: its arguments, its executor and its end."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from ..configuration.config import load_parameters, with_paths_from
from ..configuration.document import read_parameters
from ..errors import UserError
from .node import EstimatorNode
from .spinning import spin


@contextmanager
def ros_context(arguments: Sequence[str]) -> Iterator[None]:
    try:
        rclpy.init(args=["sme", *arguments], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        hint = " Give the file with --config, which reads more forms." * ("--params-file" in arguments)
        raise UserError(f"ROS refused its arguments or environment: {error}.{hint}") from None
    try:
        yield
    finally:
        rclpy.try_shutdown()


def run_node(config: Path | None, overrides: Sequence[str], ros_arguments: Sequence[str]) -> None:
    """Spin until SIGINT or SIGTERM. ROS's parameters override the file, and `overrides` both."""
    flagged = zip(ros_arguments, ros_arguments[1:], strict=False)
    folder = next((Path(path).parent for flag, path in flagged if flag == "--params-file"), Path.cwd())

    def load(node_name: str, given: Mapping[str, Any]) -> dict[str, Any]:
        parameters = with_paths_from(config.parent, read_parameters(config, node_name)) if config else {}
        parameters |= with_paths_from(folder, given) | load_parameters(None, overrides)
        if not config and "model.type" not in parameters:
            raise UserError(f"{node_name} has no parameters: give it --config FILE")
        return parameters

    # Every message loads this package, which also loads its code generator, of some megabytes, if it can.
    sys.modules.setdefault("rosidl_generator_py.generate_py_impl", None)  # type: ignore[arg-type]
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stops.append(received))
    with ros_context(ros_arguments):
        node = EstimatorNode(load)
        try:
            spin(node, lambda: bool(stops), node.shedder.caught_up)
        finally:
            node.on_shutdown(None)  # Raises the stop signal, also after a crash.
        node.destroy_node()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # Launch sends a second one to a process that is leaving.
