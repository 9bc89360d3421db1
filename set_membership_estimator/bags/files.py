"""Finds the files of a bag."""

import re
from pathlib import Path, PurePath

import yaml

from ..errors import UserError

_METADATA = "metadata.yaml"
_BAG_FILE = re.compile(r"[^.].*\.(mcap|db3|bag|bag\.active)(\.zstd?)?", re.IGNORECASE)


def find_files(path: Path) -> tuple[list[Path], list[str]]:
    """The files of the bag at a path, in the order of their numbers, and warnings about them."""
    if not path.exists():
        raise UserError(f"the bag {path} does not exist")
    if path.name == _METADATA:
        path = path.parent
    if not path.is_dir():
        return [path], []
    # Playing a compressed bag leaves unpacked copies, which can be incomplete. The packed file sorts last.
    names = sorted((file.name for file in path.iterdir() if _BAG_FILE.fullmatch(file.name)), key=_natural)
    present = {_unpacked_name(name): path / name for name in names}
    if not present:
        inner = sorted(str(metadata.parent) for metadata in path.glob(f"*/{_METADATA}"))
        hint = f". Choose one of the bags in it: {', '.join(inner[:10])}" if inner else ""
        raise UserError(f"{path} is not a bag: it has no .mcap, .db3 or .bag file{hint}")
    listed = _listed_files(path)
    if any(name in present for name in listed):
        warnings = [f"{path / name} is missing; using the rest" for name in listed if name not in present]
        warnings += [
            f"{present[name]} is not in {_METADATA}; left out" for name in present if name not in listed
        ]
        return [present[name] for name in listed if name in present], warnings
    one_recording = len({re.sub(r"\d+", "", name).removesuffix(".active") for name in present}) == 1
    return list(present.values()), [] if one_recording else [f"reading {', '.join(present)} as one recording"]


def _unpacked_name(name: str) -> str:
    return re.sub(r"\.zstd?$", "", name)


def _natural(name: str) -> str:
    """Sorts part 2 before part 10."""
    return re.sub(r"\d+", lambda digits: digits.group().zfill(20), name)


def _listed_files(folder: Path) -> list[str]:
    """The files that the metadata lists. All else in it can be had from the files, so it may be absent."""
    try:
        metadata = yaml.load((folder / _METADATA).read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        paths = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
        return list(dict.fromkeys(_unpacked_name(PurePath(path).name) for path in paths))
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return []
