"""Decides whether the inner loops run compiled or from their source. It never compiles anything.

A module is compiled if a `.pxd` file beside it gives its C types. Compiled modules call each other
directly, so either all of them are used or none. `setup.py` reads this file too.
"""

import os
import sys
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

PACKAGE = Path(__file__).parent
# Written last by a build, with the checksum of the sources that it was made from.
STAMP = f"built{EXTENSION_SUFFIXES[0]}.txt"


def headers() -> list[Path]:
    return sorted(PACKAGE.rglob("*.pxd"))


def sources() -> list[Path]:
    """The modules that a build compiles."""
    return [source for header in headers() if (source := header.with_suffix(".py")).is_file()]


def checksum() -> str:
    return "\n".join(
        f"{zlib.crc32(file.read_bytes()):08x} {file.relative_to(PACKAGE).as_posix()}"
        for file in headers() + sources()
    )


def obstacle() -> str | None:
    """Why the compiled modules cannot be used, or None if they can."""
    if os.environ.get("SME_COMPILED") == "0":
        return "SME_COMPILED is 0"
    built = [PACKAGE / STAMP, *(source.with_suffix(EXTENSION_SUFFIXES[0]) for source in sources())]
    if not all(file.is_file() for file in built):
        return "it was not compiled. Install a C compiler, Python's headers and Cython, and build it again"
    if (PACKAGE / STAMP).read_text() != checksum():
        return "its source has changed since it was compiled. Build it again"
    return None


def choose_modules() -> bool:
    """Whether imports will find the compiled modules. If not, they find the source, and this says so."""
    reason = obstacle()
    if reason is not None:
        for folder in {str(file.parent) for file in PACKAGE.rglob("*.py")}:
            sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))
        print(f"{PACKAGE.name} runs slowly, as plain Python: {reason}.", file=sys.stderr)
    return reason is None


if __name__ == "__main__":
    sys.exit(obstacle() is not None)
