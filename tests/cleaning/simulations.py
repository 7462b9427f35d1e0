"""A simulated recording with one of each event that cleaning must tell apart."""

from functools import cache

import mne
import numpy as np

from mne_blinks import simulate_raw

SFREQ = 128
# Seconds. Blinks are kept out of the interval from 58 to 100 s, which holds these.
BRIEF, LONG = (62.0, 63.0), (70.0, 82.0)
POP, WHOLE_HEAD, MISSED = 88.0, 92.0, 96.0


def plateau(times, start, stop):
    return (np.tanh((times - start) / 0.05) - np.tanh((times - stop) / 0.08)) / 2


def bump(times, at):
    return np.exp(-0.5 * ((times - at) / 0.07) ** 2)


@cache
def _parts():
    raw, truth = simulate_raw(160, SFREQ, blink_rate=20, seed=1)
    brain = simulate_raw(160, SFREQ, blink_rate=0, seed=1)[0].get_data()
    lids = raw.get_data() - brain
    pattern = np.median(lids[:, raw.time_as_index(truth["peak_time"])], axis=1)
    gaps = raw.times[np.abs(lids[0]) < 1e-9]
    first, last = gaps[gaps < 58][-1], gaps[gaps > 100][0]
    lids[:, (raw.times > first) & (raw.times < last)] = 0
    return raw, brain, lids, pattern[:, None]


def brain():
    return _parts()[1]


def with_waves(wave, blinks=True):
    """Add the blinks' pattern with this time course, in heights of a blink."""
    raw, brain, lids, pattern = _parts()
    return mne.io.RawArray(
        brain + blinks * lids + pattern * wave(raw.times), raw.info.copy()
    )


def example():
    """The deflections at MISSED and WHOLE_HEAD are too large to be counted as blinks."""

    def wave(t):
        return plateau(t, *BRIEF) + plateau(t, *LONG) + 7 * bump(t, MISSED)

    raw = with_waves(wave)
    raw["Fp1"] = raw["Fp1"][0] + 400e-6 * bump(raw.times, POP)
    raw[:] = raw.get_data() + 1.3e-3 * bump(raw.times, WHOLE_HEAD)
    return raw
