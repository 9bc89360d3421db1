"""The parameters that place a robot and its sensors: frames, mounts and the datum."""

from __future__ import annotations

import importlib.util

import numpy as np

from ..errors import UserError
from ..sensors.attitude import AttitudeReader
from ..sensors.base import StatedError
from ..sensors.frames import Mount, Rig, frame_name
from ..sensors.geodesy import HIGHEST, Datum
from ..sensors.placement import Placement, rotation_from_angles
from .inputs import Input, Qos, Role
from .section import Section


def read_rig(section: Section) -> Rig:
    names = {}
    for key, default in (("map", "map"), ("odom", None), ("base", None)):
        text = section.text(key, default)
        names[key] = text and frame_name(text)
        if names[key] == "":
            raise section.error(key, "a frame needs a name")
    return Rig(names["map"], names["odom"], names["base"])


def check_distinct(section: Section, rig: Rig) -> None:
    """For a robot that sends map to odom."""
    stated = {key: frame for key, frame in rig.frames._asdict().items() if key == "map" or section.has(key)}
    for key, frame in stated.items():
        if others := [other for other in stated if other != key and stated[other] == frame]:
            raise UserError(
                f"frames.{key} and frames.{others[0]} are both {frame!r}, and no transform can lead from a "
                "frame to itself: rename one, or set publish.tf to false"
            )


def static_transforms(rig: Rig) -> Input:
    qos = Qos(reliable=True, transient_local=True)
    return Input("tf_static", Role.FRAMES, "/tf_static", rig, rig.message_types[0], qos=qos)


def read_datum(section: Section) -> Datum:
    values, heading = section.vector("datum", None, None), section.number("map_heading", 0.0, -7.0, 7.0)
    if values is None:
        return Datum(heading=heading)
    if len(values) not in (2, 3) or (np.abs(values) > (90, 360, HIGHEST)[: len(values)]).any():
        raise section.error("datum", "expected latitude and longitude in degrees, and optionally altitude")
    latitude, longitude, altitude = [*values.tolist(), 0.0][:3]
    return Datum((latitude, longitude, altitude), heading, False, len(values) == 3)


def require_geodesy(section: Section) -> None:
    if importlib.util.find_spec("pymap3d") is None:
        raise section.error("type", "gnss needs the Python package pymap3d (apt install python3-pymap3d)")


def read_stated_error(section: Section, name: str) -> StatedError:
    error = StatedError(section.positive(name, None), section.positive("sigmas", None))
    if error == StatedError():
        raise section.missing(name, "give this or `sigmas`")
    return error


def mount_of(section: Section, rig: Rig, matters: tuple[int, ...], configured: Placement | None) -> Mount:
    return rig.mount(section.key("")[:-1], matters, configured)


def read_attitude(section: Section, rig: Rig, datum: Datum, matters: tuple[int, ...]) -> AttitudeReader:
    angles = section.vector("mount_rpy", 3, None)
    configured = None if angles is None else Placement(rotation=rotation_from_angles(*angles))
    convention = section.choice("convention", ("enu", "ned")) if section.has("convention") else None
    yaw_offset = section.number("yaw_offset", 0.0) - datum.heading
    return AttitudeReader(mount_of(section, rig, matters, configured), convention, yaw_offset)
