"""Numbers far beyond any use are refused at once, before they exhaust the memory."""

import mne
import numpy as np
import pytest

import mne_blinks as mb

EVENTS = np.array([[500, 0, 1]])
CALLS = {
    "a live rate": lambda raw, blinks: mb.OnlineDetector(1e9),
    "a recording's rate": lambda raw, blinks: mb.find_blinks(
        mne.io.RawArray(raw.get_data(), mne.create_info(raw.ch_names, 1e9, "eeg"))
    ),
    "a text file's rate": lambda raw, blinks: mb.read_raw_text(__file__, sfreq=1e9),
    "a simulated rate": lambda raw, blinks: mb.simulate_raw(1, 1e9),
    "a simulated length": lambda raw, blinks: mb.simulate_raw(1e9),
    "a step": lambda raw, blinks: mb.summarize_windows(blinks, 60, 1e-9),
    "a window": lambda raw, blinks: mb.summarize_windows(blinks, 1e-9),
    "a plot's step": lambda raw, blinks: mb.viz.plot_drowsiness(blinks, 60, 1e-9),
    "lags": lambda raw, blinks: mb.blink_probability(blinks, EVENTS, 0, 1e9),
    "a high-pass": lambda raw, blinks: mb.find_blinks(
        raw, method=mb.Blinker(l_freq=1e-9)
    ),
    "a filter's length": lambda raw, blinks: mb.find_blinks(
        raw, method=mb.Polynomial(filter_length=1e9)
    ),
    "a sum's width": lambda raw, blinks: mb.SDW(windows=1e9),
}


@pytest.mark.parametrize("call", CALLS)
def test_the_limit_is_stated(raw, blinks, call):
    with pytest.raises(ValueError, match=r"the limit is 1[0,]+\.|at most (1e\+06|60),"):
        CALLS[call](raw, blinks)
