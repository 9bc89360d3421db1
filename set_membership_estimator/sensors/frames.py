"""The robot's frames, and each sensor's mount: from the configuration, or else from /tf_static."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..errors import Refusal
from ..models.base import Array
from .placement import Placement, rotation_of, vector_of

MOST_FRAMES = 10_000
LONGEST_LINK = 1e8  # Metres. A map can be that far from the Earth's frame.
AGREEMENT = 5e-3  # Metres or radians within which a configured mount agrees with TF's.
USUAL_BASES = ("base_link", "base_footprint")

# The entries of a placement, offset and then rotation, on which a kind of sensor depends.
LEVER, OFFSET, FORWARD, ROTATION = (0, 1), (0, 1, 2), (3, 4, 5), tuple(range(3, 12))


class Frames(NamedTuple):
    map: str = "map"
    odom: str = "odom"
    base: str = "base_link"


def frame_name(text: str) -> str:
    """ROS 1 allowed a leading slash."""
    return text.strip().lstrip("/")


def sensor_frame(message: Any) -> str:
    """The frame of whatever measured the message, which need not have a header."""
    if hasattr(message, "child_frame_id"):
        return message.child_frame_id
    return message.header.frame_id if hasattr(message, "header") else ""


def check_frame(message: Any, frame: str) -> None:
    found = frame_name(message.header.frame_id)
    if found and frame and found != frame:
        raise Refusal("wrong_frame", f"the message is in frame {found!r}, not {frame!r}")


class Rig:
    """What all of a robot's sensors share: its frames and the fixed transforms between them."""

    message_types = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")

    def __init__(self, map_frame: str = "map", odom: str | None = None, base: str | None = None) -> None:
        """A frame that is None is taken from the odometry."""
        self.frames = Frames(map_frame, odom or Frames().odom, base or Frames().base)
        self.notices: defaultdict[str, dict[str, str]] = defaultdict(dict)  # By input, then by subject.
        self.remounted: set[str] = set()  # Inputs that were read with a mount which has proved wrong.
        self._open = {name for name, given in (("odom", odom), ("base", base)) if given is None}
        self._is_base_given = base is not None
        self._named = "", ""
        self._links: dict[str, tuple[str, Placement]] = {}  # Each frame's parent, and its place in that.
        self._mounts: list[Mount] = []

    def mount(self, source: str, matters: tuple[int, ...], configured: Placement | None = None) -> Mount:
        self._mounts.append(Mount(self, source, matters, configured))
        return self._mounts[-1]

    def read(self, message: Any) -> list[Refusal]:
        """Take in a message of /tf_static. One bad transform does not spoil the others."""
        refusals = []
        for transform in message.transforms:
            try:
                self._link(transform)
            except Refusal as refusal:
                refusals.append(refusal)
        self._review()
        return refusals

    def _link(self, stamped: Any) -> None:
        parent, child = frame_name(stamped.header.frame_id), frame_name(stamped.child_frame_id)
        if not (parent and child) or child in self._ancestors(parent):
            raise Refusal("bad_transform", f"{parent!r} to {child!r} does not lead to another frame")
        offset = np.array(vector_of(stamped.transform.translation, "translation"))
        if np.abs(offset).max() > LONGEST_LINK or (
            child not in self._links and len(self._links) >= MOST_FRAMES
        ):
            raise Refusal("too_large", f"{parent!r} to {child!r} is too long, or one frame too many")
        self._links[child] = parent, Placement(offset, rotation_of(stamped.transform.rotation))

    def _ancestors(self, frame: str) -> dict[str, Placement]:
        """The frame's place in itself and in each frame above it, nearest first."""
        found, placement = {frame: Placement()}, Placement()
        while frame in self._links:
            frame, link = self._links[frame]
            found[frame] = placement = link.then(placement)
        return found

    def lookup(self, frame: str, within: str | None = None) -> Placement | None:
        """The frame's place on the base, or within another, if a chain of fixed transforms joins them."""
        of_frame, of_base = self._ancestors(frame), self._ancestors(within or self.frames.base)
        common = next((name for name in of_frame if name in of_base), None)
        return None if common is None else of_base[common].inverse().then(of_frame[common])

    def name_frames(self, odom: str, base: str) -> None:
        """The odometry's first names stand in for those that are not configured."""
        if (odom, base) == self._named:
            return
        self._named, odom, base = (odom, base), frame_name(odom), frame_name(base)
        given = {name: frame for name, frame in (("odom", odom), ("base", base)) if frame and odom != base}
        if found := {name: given[name] for name in self._open & given.keys()}:
            self.frames = self.frames._replace(**found)
            self._open -= found.keys()
            self._review()
        notices = self.notices["odometry"]
        if odom and odom == base:
            notices["frames"] = f"its messages lead from {odom!r} to itself, so their frames are ignored"
        elif self.frames.map in (self.frames.odom, self.frames.base):
            notices["frames"] = (
                f"its frame {self.frames.map!r} is also frames.map, and no transform is sent from a frame "
                "to itself: give the map another name"
            )
        elif odom and odom != self.frames.odom:
            notices["frames"] = (
                f"its messages are in {odom!r}, and the transform goes to {self.frames.odom!r}"
            )

    def _review(self) -> None:
        for mount in self._mounts:
            mount.review()
        self.notices["odometry"].pop("base", None)
        base = self.frames.base
        is_unusual = not self._is_base_given and base.rpartition("/")[2] not in USUAL_BASES
        for frame, place in self._ancestors(base).items() if is_unusual else ():
            if frame.rpartition("/")[2] in USUAL_BASES and max(map(abs, place.planar)) > AGREEMENT:
                self.notices["odometry"]["base"] = (
                    f"the estimate is of its child frame {base!r}, which is mounted on {frame!r}: "
                    "for the pose of that, set frames.base"
                )


@dataclass(eq=False)
class Mount:
    """Where one input's sensor sits on the base."""

    rig: Rig = field(repr=False)
    source: str
    matters: tuple[int, ...]
    configured: Placement | None = None
    _used: dict[str, Placement] = field(default_factory=dict)

    def of(self, frame: str) -> Placement:
        """For a message that names `frame` as the sensor's."""
        if frame not in self._used:
            if len(self._used) >= MOST_FRAMES:
                raise Refusal("too_large", f"the messages name more than {MOST_FRAMES} frames")
            self._used[frame] = self._resolved(frame_name(frame))
        return self._used[frame]

    def review(self) -> None:
        self.rig.notices[self.source].pop("mount", None)
        for frame, before in self._used.items():
            if self._apart(before, now := self._resolved(frame_name(frame))) > 1e-9:
                self._used[frame] = now
                self.rig.remounted.add(self.source)

    def _resolved(self, frame: str) -> Placement:
        rig, base = self.rig, self.rig.frames.base
        if frame in ("", base):
            return self.configured or Placement()
        # REP 145 names an IMU's NED frame after its usual one, and TF may know only that.
        known = rig.lookup(frame) or rig.lookup(frame.removesuffix("_ned"))
        if self.configured is None and known is None:
            rig.notices[self.source]["mount"] = (
                f"/tf_static does not join {frame!r} to {base!r}, so the sensor is taken to be at the base"
            )
        elif self.configured and known and self._apart(self.configured, known) > AGREEMENT:
            rig.notices[self.source]["mount"] = (
                f"the configured mount, {self.configured}, is used, but disagrees with /tf_static, "
                f"which has {frame!r} at {known}"
            )
        return self.configured or known or Placement()

    def _apart(self, one: Placement, other: Placement) -> float:
        difference: Array = np.append(one.offset - other.offset, one.rotation - other.rotation)
        return float(np.abs(difference[list(self.matters)]).max())
