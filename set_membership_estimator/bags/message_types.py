"""Message definitions without ROS, and decoding with them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import islice
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ..errors import UserError
from ..resources import shipped
from .compression import ZSTD_MAGIC, decompress
from .records import Channel

# Standard messages change now and then: Range gained its variance between these two.
_DISTRIBUTIONS = (Stores.ROS2_JAZZY, Stores.ROS2_HUMBLE)
_IDL_SEPARATOR = "=" * 80 + "\nIDL: "


@dataclass(frozen=True)
class Undecodable:
    """Stands for one message whose bytes do not fit its type."""

    reason: str


@cache
def known_types(distribution: Stores = Stores.ROS2_JAZZY) -> Typestore:
    """The standard messages of a distribution, and our own."""
    store = get_typestore(distribution)
    for file in sorted(shipped("interfaces", "msg").glob("*.msg")):
        name = f"set_membership_estimator_msgs/msg/{file.stem}"
        store.register(get_types_from_msg(file.read_text(encoding="utf-8"), name))
    return store


class Decoder:
    """Decodes the messages of one channel, by the bag's definition or else by one that we know."""

    def __init__(self, channel: Channel) -> None:
        if channel.encoding not in ("cdr", "ros1"):
            raise UserError(f"{channel.topic} is serialised as '{channel.encoding}', not as ROS messages")
        self._type = channel.type
        # The known types take long to load, so they wait until the bag's own definition fails.
        self._untried = _deserialisers(channel)
        self._candidates = list(islice(self._untried, 1))
        if not self._candidates:
            raise UserError(
                f"the bag has no usable definition of '{channel.type}', the type of {channel.topic}, and it "
                "is not a standard type. Record it with ROS 2 Iron or later, which stores definitions"
            )

    def __call__(self, data: bytes) -> Any:
        reasons = []
        for deserialise in self._candidates:
            try:
                # No serialised message starts like zstd data, so the bag's metadata need not say.
                plain = decompress(data, "zstd") if data.startswith(ZSTD_MAGIC) else data
                return deserialise(plain, self._type)
            except Exception as error:  # The generated decoders raise all sorts on stray bytes.
                reasons.append(str(error) or type(error).__name__)
                self._candidates.extend(self._untried)
        return Undecodable(f"not a valid {self._type}: {reasons[0]}")


def _deserialisers(channel: Channel) -> Iterator[Callable[[bytes, str], object]]:
    recorded = _recorded_types(channel.type, channel.definition)
    if recorded is not None:
        yield recorded.deserialize_ros1 if channel.encoding == "ros1" else recorded.deserialize_cdr
    if channel.encoding == "cdr":
        stores = map(known_types, _DISTRIBUTIONS)
        yield from (store.deserialize_cdr for store in stores if channel.type in store.types)


@lru_cache(maxsize=256)
def _recorded_types(type_name: str, definition: str) -> Typestore | None:
    """A store of its own for each definition, so that a bad one spoils no other."""
    if not definition.strip():
        return None
    with suppress(Exception):  # Whatever is wrong with the text, a known definition may still do.
        store = get_typestore(Stores.EMPTY)
        if definition.startswith(_IDL_SEPARATOR):
            types = {}
            for part in definition.split(_IDL_SEPARATOR)[1:]:
                types.update(get_types_from_idl(part.partition("\n")[2]))
        else:
            types = get_types_from_msg(definition, type_name)
        store.register(types)
        store.get_msgdef(type_name)  # Fails if the definition of a field's type is missing.
        return store
    return None
