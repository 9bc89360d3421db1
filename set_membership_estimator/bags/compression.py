"""Decompression that gives what it can of a stream that is cut short."""

import bz2
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lz4.frame
import zstandard

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": lambda: zstandard.ZstdDecompressor().decompressobj(),
}


def decompress(data: bytes, method: str) -> bytes:
    """Raises ValueError for an unknown method or corrupt data."""
    if method in ("", "none"):
        return data
    if method not in _DECOMPRESSORS:
        raise ValueError(f"unknown compression '{method}'")
    try:
        return _DECOMPRESSORS[method]().decompress(data)
    except (OSError, RuntimeError, zstandard.ZstdError) as error:
        raise ValueError(f"corrupt {method} data") from error


def decompress_file(source: Path, target: Path) -> bool:
    """Unpacks a zstd file as far as it goes, and tells whether it was free of corrupt data."""
    with source.open("rb") as packed, target.open("wb") as unpacked:
        try:
            zstandard.ZstdDecompressor().copy_stream(packed, unpacked)
        except zstandard.ZstdError:
            return False
    return True
