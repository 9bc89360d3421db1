"""Output that appears only when it is complete."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import UserError

_PART_OF_A_BAG = re.compile(r"metadata\.yaml|.*\.(mcap|db3)(\.zstd|-wal|-shm)?")


@contextmanager
def staged(path: str | Path, force: bool) -> Iterator[Path]:
    """Yields a temporary path, at which the caller creates a file or a folder. On success it becomes `path`.

    The target is checked first, so that a long run does not end in a refusal.
    """
    target = Path(os.path.realpath(path))  # Write through a link, as a shell would.
    with _reporting_failure(path):
        _check_replaceable(target, path, force)
        if not target.parent.is_dir():
            raise UserError(f"cannot write {path}: there is no folder {target.parent}")
        # Beside the target, because a rename is atomic only within one file system.
        workspace = Path(tempfile.mkdtemp(prefix=".sme-partial-", dir=target.parent))
    try:
        result = workspace / f"new{Path(path).suffix}"
        yield result
        with _reporting_failure(path):
            _check_replaceable(target, path, force)  # It may have appeared in the meantime.
            _replace(target, result, workspace / "old")
    finally:
        shutil.rmtree(workspace, ignore_errors=True)


def _check_replaceable(target: Path, shown: str | Path, force: bool) -> None:
    if not target.exists():
        return
    if target.is_dir():
        if target == Path.cwd() or not _is_bag_or_empty(target):
            raise UserError(
                f"{shown} is a folder in use for more than a bag, which not even --force replaces"
            )
    elif not target.is_file():
        raise UserError(f"{shown} is not a regular file: name a file or a folder")
    if not force:
        raise UserError(f"{shown} exists already. Add --force to replace it")


def _is_bag_or_empty(folder: Path) -> bool:
    return all(entry.is_file() and _PART_OF_A_BAG.fullmatch(entry.name) for entry in folder.iterdir())


def _replace(target: Path, result: Path, aside: Path) -> None:
    if not target.exists() or (target.is_file() and result.is_file()):
        result.replace(target)
        return
    target.rename(aside)
    try:
        result.rename(target)
    except BaseException:
        aside.rename(target)
        raise


@contextmanager
def _reporting_failure(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror or error}") from error
