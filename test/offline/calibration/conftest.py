import pytest


@pytest.fixture
def no_trials(monkeypatch):
    """Leaves out the replays of the choices, which take most of a calibration's time."""
    monkeypatch.setattr("set_membership_estimator.offline.calibration.against_truth.describe", lambda *_: [])
