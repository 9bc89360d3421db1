"""What inputs that drive a model share, and a linear model's control."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol

from ..errors import Refusal
from ..models.base import Array
from ..models.linear.control import Command
from .base import usable_array
from .fields import FieldPath

MOST_DISTURBANCES = 1000
TWISTS = (
    "geometry_msgs/msg/Twist",
    "geometry_msgs/msg/TwistStamped",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
)


def bare_twist(message: Any) -> Any:
    while hasattr(message, "twist"):
        message = message.twist
    return message


class MotionReader(Protocol):
    def stand_in(self, message: Any, time: int, superseded: bool) -> Any:
        """What is still known after a message for `time` was refused, or None if that changes nothing."""


@dataclass(frozen=True)
class ControlReader:
    state_count: int
    control_count: int
    twist_fields: tuple[FieldPath, ...]
    fixed_model: bool = False
    limits: tuple[Array, Array] | None = None
    message_types = ("set_membership_estimator_msgs/msg/Control", *TWISTS)

    def read(self, message: Any) -> list[Command | Refusal]:
        command = self.command(message)
        if command.u is None or self.limits is None:
            return [command]
        if ((self.limits[0] <= command.u) & (command.u <= self.limits[1])).all():
            return [command]
        problem = f"u is {command.u.tolist()}, outside control.lower and control.upper"
        return [Refusal("out_of_range", problem), replace(command, u=None, revokes=True)]

    def stand_in(self, message: Any, time: int, superseded: bool) -> Command | None:
        try:
            command = self.command(message)
        except Refusal:
            return None if superseded or not len(getattr(message, "u", [0])) else Command(None, revokes=True)
        revokes = command.u is not None and not superseded
        if all(matrix is None for matrix in command.matrices):
            return Command(None, revokes=True) if revokes else None
        return replace(command, u=None, revokes=revokes, meant_for=time)

    def command(self, message: Any) -> Command:
        if not hasattr(message, "u"):
            if len(self.twist_fields) != self.control_count:
                raise Refusal(
                    "wrong_size", f"control.fields must name {self.control_count} parts of the twist"
                )
            twist = bare_twist(message)
            return Command(usable_array([field.read(twist) for field in self.twist_fields], "u"))
        if len(message.u) not in (0, self.control_count):
            raise Refusal("wrong_size", f"u has {len(message.u)} entries; model.B takes {self.control_count}")
        matrices = (
            self._matrix(message.a, "a", self.state_count),
            self._matrix(message.b, "b", self.control_count),
            self._matrix(message.r, "r", min(len(message.r) // self.state_count, MOST_DISTURBANCES)),
        )
        return Command(usable_array(message.u, "u") if len(message.u) else None, *matrices)

    def _matrix(self, values: Any, name: str, columns: int) -> Array | None:
        if not len(values):
            return None
        if self.fixed_model:
            raise Refusal(
                "fixed_model",
                f"{name} cannot change while an input declares a timing_error, or a velocity is measured",
            )
        if len(values) != self.state_count * columns:
            expected = f"{self.state_count} rows of {columns or 'at least 1'}"
            raise Refusal("wrong_size", f"{name} has {len(values)} entries, not {expected}")
        return usable_array(values, name).reshape(self.state_count, columns)
