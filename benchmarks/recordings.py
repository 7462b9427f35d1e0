"""The real recordings that tests and benchmarks share."""

import os
from pathlib import Path

import mne
import numpy as np

DATA = Path(
    os.environ.get("MNE_BLINKS_DATA", Path(__file__).parents[2] / "shared" / "data")
)


def read(name: str) -> mne.io.BaseRaw:
    """Load a recording by its path under the data folder."""
    return mne.io.read_raw(DATA / name, preload=True, verbose="error")


def tiled(hours: float, sfreq: float = 256.0) -> mne.io.RawArray:
    """Repeat a real 64-channel recording until it lasts `hours`."""
    source = read("unlabelled/S001R03.edf").resample(sfreq, verbose="error")
    source.rename_channels(lambda name: name.strip("."))
    n_times = round(hours * 3600 * sfreq)
    data = source.get_data().take(np.arange(n_times), axis=1, mode="wrap")
    return mne.io.RawArray(data, source.info, verbose="error")
