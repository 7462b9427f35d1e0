import os

import matplotlib
import mne
import pytest
from hypothesis import settings

import mne_blinks
from benchmarks import recordings

matplotlib.use("agg")
mne.set_log_level("warning")
settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None
)
settings.load_profile("quick")


def pytest_sessionfinish(session):
    """In CI nothing may be skipped, unless a run is meant to be without the recordings."""
    rule = os.environ.get("MNE_BLINKS_NO_SKIPS")
    stats = session.config.pluginmanager.get_plugin("terminalreporter").stats
    for report in stats.get("skipped", ()) if rule else ():
        if rule != "but-for-data" or "No real recordings" not in str(report.longrepr):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not (recordings.DATA / "labelled").is_dir():
        pytest.skip(f"No real recordings in {recordings.DATA}: set MNE_BLINKS_DATA.")
    return recordings.DATA


@pytest.fixture(scope="session")
def simulation():
    return mne_blinks.simulate_raw(120, 128, blink_rate=20, seed=1)


@pytest.fixture
def raw(simulation):
    return simulation[0].copy()


@pytest.fixture
def truth(simulation):
    return simulation[1].copy()


@pytest.fixture
def blinks(raw):
    return mne_blinks.find_blinks(raw)
