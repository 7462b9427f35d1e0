import pytest

import mne_blinks


@pytest.fixture(scope="session")
def simulation():
    return mne_blinks.simulate_raw(120, 256, artifacts="glances", seed=1)


@pytest.fixture
def moves(truth):
    """The true saccades."""
    return truth[truth["label"] == "saccade"]


@pytest.fixture
def saccades(raw):
    return mne_blinks.find_saccades(raw)
