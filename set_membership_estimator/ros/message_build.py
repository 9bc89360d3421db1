"""Builds an interface package with CMake into the running Python environment, so nothing needs sourcing."""

import fcntl
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..errors import UserError
from ..resources import shipped

LOG_LINES_SHOWN = 30


@contextmanager
def build_lock() -> Iterator[None]:
    """Lets one process at a time build. The system releases the lock of a process that dies."""
    with (Path(sys.prefix) / "message-build.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def build_package(package: str, sources: Mapping[str, str]) -> None:
    """Builds and installs a package, given the text of each of its files."""
    environment = _build_environment()
    _check_tools(package, environment["PATH"])
    print(f"Building {package}, once ...", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory(prefix="sme-messages-") as scratch:
        source, build = Path(scratch, package), Path(scratch, "build")
        for name, text in sources.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_text(text, encoding="utf-8")
        _cmake(["-S", str(source), "-B", str(build), *_options(environment["PATH"])], environment)
        _cmake(["--build", str(build), "--parallel", str(os.cpu_count() or 1)], environment)
        _cmake(["--install", str(build)], environment)


def _build_environment() -> dict[str, str]:
    environment = dict(os.environ)
    first = {
        "PATH": sysconfig.get_path("scripts"),
        "AMENT_PREFIX_PATH": sys.prefix,
        "CMAKE_PREFIX_PATH": sys.prefix,
    }
    for name, folder in first.items():
        environment[name] = os.pathsep.join(filter(None, [folder, environment.get(name)]))
    return environment


def _check_tools(package: str, path: str) -> None:
    def has(*programs: str) -> bool:
        return any(shutil.which(program, path=path) for program in programs)

    present = {
        "cmake": has("cmake"),
        "make": has("ninja", "make"),
        "g++": "CXX" in os.environ or has("c++", "g++", "clang++"),
        "python3-dev": Path(sysconfig.get_path("include"), "Python.h").exists(),
    }
    missing = " ".join(name for name, found in present.items() if not found)
    if missing:
        raise UserError(f"building {package} needs more tools. Install them:\n  sudo apt install {missing}")


def _options(path: str) -> list[str]:
    settings = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": sys.prefix,
        "CMAKE_PROJECT_INCLUDE": shipped("interfaces", "wheels.cmake"),
        "Python3_EXECUTABLE": sys.executable,
        "PYTHON_EXECUTABLE": sys.executable,  # Humble's name for it
        "PYTHON_INSTALL_DIR": os.path.relpath(sysconfig.get_path("purelib"), sys.prefix),
    }
    generator = "Ninja" if shutil.which("ninja", path=path) else "Unix Makefiles"
    return ["-G", generator, *(f"-D{name}={value}" for name, value in settings.items())]


def _cmake(arguments: list[str], environment: Mapping[str, str]) -> None:
    result = subprocess.run(
        ["cmake", *arguments],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if result.returncode != 0:
        tail = "\n".join(result.stdout.splitlines()[-LOG_LINES_SHOWN:])
        raise UserError(f"building the messages failed. CMake ended with:\n{tail}")
