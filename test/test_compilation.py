"""The build, on a package of two small modules beside the real setup.py."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NAME = "set_membership_estimator"
MODULES = {
    "__init__.py": "from .compilation import choose_modules\nchoose_modules()\n",
    "inner.py": "def half(x: int) -> float:\n    return x / 2.0\n",
    "inner.pxd": "cdef double half(long x) except? -1\n",
    "outer.py": "from .inner import half\n\ndef answer() -> float:\n    return half(85)\n",
    "outer.pxd": "from .inner cimport half\n",
}


@pytest.fixture
def package(tmp_path):
    (tmp_path / NAME).mkdir()
    for file in ("setup.py", f"{NAME}/compilation.py"):
        shutil.copy(ROOT / file, tmp_path / file)
    for name, text in MODULES.items():
        (tmp_path / NAME / name).write_text(text)
    return tmp_path / NAME


def python(package, *arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SME_")}
    command, environment = [sys.executable, "-B", *arguments], environment | variables
    return subprocess.run(
        command, cwd=package.parent, env=environment, capture_output=True, text=True, timeout=300, check=True
    )


def build(package, **variables):
    return python(package, "setup.py", "build_ext", "--inplace", **variables).stderr


def outcome(package, **variables):
    """The answer, the kind of file that gave it, and how often the package said that it is slow."""
    code = f"from {NAME} import outer; print(outer.answer(), outer.__file__.rpartition('.')[2])"
    result = python(package, "-c", code, **variables)
    return *result.stdout.split(), result.stderr.count("runs slowly")


@pytest.mark.skipif(find_spec("setuptools") is None, reason="needs setuptools")
def test_without_a_compiler_the_source_runs_and_says_so_once(package):
    assert "not compiled" in build(package, CC="no-such-compiler")
    assert outcome(package) == ("42.5", "py", 1)


@pytest.mark.skipif(not (find_spec("Cython") and shutil.which("cc")), reason="needs Cython and a compiler")
def test_a_stale_build_is_never_used_and_only_what_changed_is_compiled(package):
    assert "2 of 2" in build(package)
    assert outcome(package) == ("42.5", "so", 0)
    assert outcome(package, SME_COMPILED="0") == ("42.5", "py", 1)

    (package / "outer.py").write_text(MODULES["outer.py"].replace("85", "87"))
    os.utime(package / "outer.py", (0, 0))
    assert outcome(package) == ("43.5", "py", 1)
    assert "1 of 2" in build(package)
    assert outcome(package) == ("43.5", "so", 0)

    (package / "inner.pxd").write_text(MODULES["inner.pxd"].replace("double", "float"))
    assert outcome(package) == ("43.5", "py", 1)
    for header in package.glob("*.pxd"):
        header.unlink()
    assert outcome(package)[:2] == ("43.5", "py")
    build(package)
    assert not list(package.glob("*.so"))
