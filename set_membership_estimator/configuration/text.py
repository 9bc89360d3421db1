"""Reads text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from ..errors import UserError

UNREADABLE = "\N{REPLACEMENT CHARACTER}"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: str | Path, max_bytes: int) -> str:
    """The text of a file, with plain spaces and line ends.

    A legacy code page cannot be told from another, so its special characters become `UNREADABLE`.
    That is harmless in a comment or a title, and the caller refuses it where it matters.
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror or error}") from error
    if len(data) > max_bytes:
        raise UserError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MiB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UserError(f"{path} is an office document or an archive: save it as plain text (CSV or YAML)")
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise UserError(f"{path} is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
    # Files joined together carry a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of mostly ASCII text is zero.
    if data[1::2].count(0) > len(data) / 4:
        return "utf-16-le"
    if data[0::2].count(0) > len(data) / 4:
        return "utf-16-be"
    return "utf-8"
