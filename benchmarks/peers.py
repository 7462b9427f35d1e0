"""The tools that we compare with. Each is handed the right channels and polarity."""

from collections.abc import Callable

import mne
import numpy as np
from numpy.typing import NDArray

from mne_blinks import find_blinks

# A finder takes a recording's name and data, and returns peak times in seconds.
Finder = Callable[[str, mne.io.BaseRaw], NDArray]
# The channels that show blinks best; the first set that a recording has is taken.
_BEST = (
    ["TP9", "TP10"], ["VEOG"], ["Fp1", "Fp2"], ["Fp1.", "Fp2."], ["Fp1"], ["LOC"],
    ["Fz.."], ["Fcz."],
)  # fmt: skip


def _upright(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    sign = -1 if "TP9" in raw.ch_names else 1
    raw.pick(next(names for names in _BEST if set(names) <= set(raw.ch_names)))
    return raw.apply_function(lambda x: sign * x, picks="all")


def _blinker(name: str, raw: mne.io.BaseRaw) -> NDArray:
    """Run our BLINKER, which equals the toolbox and so chooses its own channel."""
    polarity = "negative" if "TP9" in raw.ch_names else "positive"
    blinks = find_blinks(raw, method="blinker", polarity=polarity)
    return blinks.to_data_frame()["peak_time"].to_numpy()


def _mne(name: str, raw: mne.io.BaseRaw) -> NDArray:
    raw = _upright(raw)
    events = mne.preprocessing.find_eog_events(raw, ch_name=raw.ch_names)
    return (events[:, 0] - raw.first_samp) / raw.info["sfreq"]


def _neurokit(name: str, raw: mne.io.BaseRaw) -> NDArray:
    import neurokit2

    sfreq = int(raw.info["sfreq"])
    cleaned = neurokit2.eog_clean(_upright(raw).get_data()[0], sampling_rate=sfreq)
    try:
        return (
            np.array(neurokit2.eog_findpeaks(cleaned, sfreq, method="neurokit")) / sfreq
        )
    except (ValueError, IndexError, ZeroDivisionError):
        # It raises where it has no candidate.
        return np.empty(0)


PEERS: dict[str, Finder] = {"BLINKER": _blinker, "MNE": _mne, "NeuroKit2": _neurokit}
