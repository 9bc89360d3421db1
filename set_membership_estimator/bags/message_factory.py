"""Makes rosbags messages behave like rclpy's: created with defaults, and filled with any kind of sequence."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype

from .message_types import known_types

# rosbags keeps no default values. These are the standard types that declare one.
_DECLARED_DEFAULTS = {
    ("geometry_msgs/msg/Quaternion", "w"): 1.0,
    ("sensor_msgs/msg/NavSatStatus", "status"): -2,
}
_PYTHON_TYPES: dict[str, type] = {"bool": bool, "string": str, "float32": float, "float64": float}
_NUMPY_TYPES = {"byte": "uint8", "char": "uint8", "octet": "uint8"}

Convert = Callable[[Any], Any]


def new_message(type_name: str) -> Any:
    """A message whose fields all have their default values."""
    return _message_maker(type_name)()


def serialise(message: Any) -> bytes:
    """The message as CDR. The message itself stays as it is."""
    type_name = message.__msgtype__
    strict = _message_converter(type_name)(message)
    return bytes(known_types().serialize_cdr(strict, type_name, little_endian=True))


@cache
def _message_maker(type_name: str) -> Callable[[], Any]:
    definition = known_types().get_msgdef(type_name)
    makers = [
        partial(_unchanged, _DECLARED_DEFAULTS[type_name, name])
        if (type_name, name) in _DECLARED_DEFAULTS
        else _field_maker(field)
        for name, field in definition.fields
    ]
    return lambda: definition.cls(*[make() for make in makers])


def _field_maker(field: Any) -> Callable[[], Any]:
    kind, detail = field
    if kind == Nodetype.BASE:
        return _PYTHON_TYPES.get(detail[0], int)
    if kind == Nodetype.NAME:
        return _message_maker(detail)
    if kind == Nodetype.SEQUENCE:
        return list
    element, length = detail
    if dtype := _numeric_type(element):
        return partial(np.zeros, length, dtype)
    make = _field_maker(element)
    return lambda: [make() for _ in range(length)]


@cache
def _message_converter(type_name: str) -> Convert:
    definition = known_types().get_msgdef(type_name)
    converters = [(name, _field_converter(field)) for name, field in definition.fields]
    return lambda message: definition.cls(*[convert(getattr(message, name)) for name, convert in converters])


def _field_converter(field: Any) -> Convert:
    kind, detail = field
    if kind == Nodetype.BASE:
        return _byte if detail[0] in ("byte", "octet") else _unchanged
    if kind == Nodetype.NAME:
        return _message_converter(detail)
    if dtype := _numeric_type(detail[0]):
        return partial(_numeric_array, dtype=dtype)
    convert = _field_converter(detail[0])
    return lambda items: [convert(item) for item in items]


def _numeric_type(element: Any) -> str | None:
    kind, detail = element
    if kind != Nodetype.BASE or detail[0] == "string":
        return None
    return _NUMPY_TYPES.get(detail[0], detail[0])


def _numeric_array(values: Any, dtype: str) -> np.ndarray:
    return np.ascontiguousarray(bytearray(values) if isinstance(values, bytes) else values, dtype).ravel()


def _byte(value: int | bytes) -> int:
    """rclpy holds a single byte as `bytes`."""
    return value[0] if isinstance(value, bytes) else value


def _unchanged(value: Any) -> Any:
    return value
