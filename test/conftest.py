import importlib.util
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# A robot's ROS may lack these packages, which only the offline tools need.
if not all(importlib.util.find_spec(name) for name in ("rosbags", "mcap")):
    collect_ignore = ["bags", "configuration", "models", "offline", "outputs", "sensors", "tracker"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Tests that use DDS all go to one process, so that two can never meet in one domain."""
    if config.pluginmanager.hasplugin("xdist"):
        for item in items:
            if "ros" in item.fixturenames or Path(item.nodeid.partition("::")[0]).parent.name in (
                "ros",
                "demo",
            ):
                item.add_marker(pytest.mark.xdist_group("dds"))


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip(f"the recordings are not in {DATA}")
    return DATA


@pytest.fixture(scope="session")
def ros():
    pytest.importorskip("rclpy", reason="needs ROS 2")
    from set_membership_estimator.ros.interfaces import ensure_interfaces
    from set_membership_estimator.ros.isolation import keep_traffic_local

    keep_traffic_local()
    ensure_interfaces()


@pytest.fixture
def live(ros, tmp_path):
    from live import Live

    from set_membership_estimator.ros.process import ros_context

    with ros_context([]):
        session = Live(tmp_path)
        yield session
        session.close()
