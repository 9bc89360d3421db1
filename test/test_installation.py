"""The shipped files, the messages and the set-up, as an installation has them."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest

from set_membership_estimator import resources
from set_membership_estimator.errors import UserError
from set_membership_estimator.resources import shipped
from set_membership_estimator.ros.interfaces import ensure_interfaces

ROOT = Path(__file__).resolve().parents[1]
NAME = "set_membership_estimator"


def bare_python(code, *folders):
    """Runs code that sees the standard library and these folders, and nothing else."""
    script = f"import sys; sys.path += {[str(folder) for folder in folders]!r}; {code}"
    return subprocess.run([sys.executable, "-IS", "-c", script], capture_output=True, text=True, timeout=60)


def copy_of_the_package(site):
    """Only the modules that have to work before any dependency is there."""
    package = site / NAME
    (package / "ros").mkdir(parents=True)
    for module in ("errors.py", "resources.py", "ros/interfaces.py"):
        shutil.copy(Path(resources.__file__).parent / module, package / module)
    return site


def test_the_shipped_files_are_found():
    messages = {file.stem for file in shipped("interfaces", "msg").iterdir()}
    assert messages == {"Bounds", "Control", "Estimate", "Integrity", "Sightings"}
    assert shipped("launch", "estimator.launch.py").is_file()


@pytest.mark.parametrize("site", ["lib/python3.12/site-packages", "local/lib/python3.10/dist-packages", "."])
def test_shipped_files_are_found_under_any_prefix(tmp_path, site):
    share = tmp_path / "share" / NAME
    share.mkdir(parents=True)
    (share / "package.xml").touch()
    code = f"from {NAME}.resources import shipped; print(shipped('config'))"
    assert bare_python(code, copy_of_the_package(tmp_path / site)).stdout.strip() == str(share / "config")


def test_without_ros_the_error_says_how_to_get_it(tmp_path):
    code = f"import runpy; runpy.run_module('{NAME}.ros.interfaces', run_name='__main__')"
    result = bare_python(code, copy_of_the_package(tmp_path))
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert "setup.bash" in result.stderr and "pip install '.[ros]'" in result.stderr


@pytest.mark.skipif(find_spec("rclpy") is None, reason="ROS 2 is absent")
def test_with_a_robots_ros_the_error_gives_the_build_command(monkeypatch, tmp_path):

    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    for absent in ("ros_wheels_bootstrapper", f"{NAME}_msgs.msg"):
        monkeypatch.setitem(sys.modules, absent, None)
    with pytest.raises(UserError, match="colcon build --base-paths .*interfaces"):
        ensure_interfaces()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif((ROOT / ".venv").resolve() != Path(sys.prefix).resolve(), reason="not under ./run")
def test_a_second_run_sets_up_nothing_and_stays_in_the_callers_directory(tmp_path):
    code = "import os, sys; print(os.getcwd(), sys.argv[1])"
    command = [ROOT / "run", "python", "-c", code, "two words"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert result.stdout == f"{tmp_path} two words\n"
    assert "once ..." not in result.stderr and "Creating" not in result.stderr
    scripts = {file.name for file in Path(sysconfig.get_path("scripts")).iterdir()}
    assert "sme" in scripts and "node" not in scripts


def test_run_does_not_clear_a_folder_that_is_not_its_own(tmp_path):
    (tmp_path / "thesis.tex").touch()
    environment = {**os.environ, "SME_VENV": str(tmp_path), "PYTHON": sys.executable}
    result = subprocess.run(
        [ROOT / "run", "--help"], env=environment, capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 1 and "SME_VENV" in result.stderr
    assert list(tmp_path.iterdir()) == [tmp_path / "thesis.tex"]
