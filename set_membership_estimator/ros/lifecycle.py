"""A managed node: its lifecycle, its bond with a manager, and its fixed parameters."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import ParameterUninitializedException
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.parameter import Parameter

from ..configuration.descriptions import TEXT, describe

BOND_PERIOD, BOND_TIMEOUT = 0.1, 4.0  # Seconds, as Nav2's own nodes have them.


class ManagedNode(LifecycleNode):
    """Only `is_active` follows the lifecycle, so that a subclass keeps its knowledge through a restart."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.is_active = False
        self._bond: Any = None
        change_state = self._service_change_state.callback

        def refusing_invalid(request: Any, response: Any) -> Any:
            try:
                return change_state(request, response)
            except RuntimeError as error:  # Before Kilted, a transition that does not exist ends the node.
                self.get_logger().error(f"refused a transition: {error}")
                response.success = False
                return response

        self._service_change_state.callback = refusing_invalid

    def given_parameters(self) -> dict[str, Any]:
        """Those from ROS's arguments. Its parser reads the `null` of an unset one, in a dump, as a word."""
        values = {name: parameter.value for name, parameter in self._parameter_overrides.items()}
        return {name: None if value == "null" else _plain(value) for name, value in values.items()}

    def declare(self, settings: Mapping[str, Any]) -> None:
        """Let `ros2 param` read every key, and tell it that none can change."""
        for name, value in settings.items():
            kind, text = describe(name) or (TEXT, "")
            descriptor = ParameterDescriptor(description=text, read_only=True)
            if self.has_parameter(name):  # ROS has declared use_sim_time itself.
                self.set_parameters([Parameter(name, value=value)])
                descriptor.type = Parameter.Type[kind.name].value
                self.set_descriptor(name, descriptor)
            else:
                value = Parameter.Type[kind.name] if value is None else value
                self.declare_parameter(name, value, descriptor, ignore_override=True)

    def get_parameter(self, name: str) -> Parameter:
        """One unset parameter would make rclpy answer a request for all of them with none."""
        try:
            return super().get_parameter(name)
        except ParameterUninitializedException:
            return Parameter(name)

    def on_activate(self, _: Any) -> TransitionCallbackReturn:
        self.is_active = True
        try:
            self._bond = _started_bond(self) if find_spec("bondpy") else None
        except Exception as error:  # rclpy would swallow it, and leave the node unconfigured.
            self.get_logger().warning(f"going on without a bond, as bondpy failed: {error!r}")
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _: Any) -> TransitionCallbackReturn:
        self.is_active = False
        if self._bond:
            bond, self._bond = self._bond, None
            bond.shutdown()
            # bondpy destroys these, but leaves them for the executor to wait on.
            self.destroy_subscription(bond.sub)
            self.destroy_publisher(bond.pub)
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> TransitionCallbackReturn:
        return self.on_deactivate(state)

    def on_error(self, state: Any) -> TransitionCallbackReturn:
        return self.on_deactivate(state)


def _started_bond(node: LifecycleNode) -> Any:
    from bondpy.bondpy import Bond

    bond = Bond(node, "bond", node.get_name())
    bond.heartbeat_period, bond.heartbeat_timeout = BOND_PERIOD, BOND_TIMEOUT
    bond.start()
    return bond


def _plain(value: Any) -> Any:
    return value if value is None or isinstance(value, bool | int | float | str) else list(value)
