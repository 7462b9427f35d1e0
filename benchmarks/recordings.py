"""The real recordings that tests and benchmarks share."""

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from mne_blinks.analysis.compare import score_peaks

DATA = Path(
    os.environ.get("MNE_BLINKS_DATA", Path(__file__).parents[2] / "shared" / "data")
)
LABELLED = (
    *(f"ucsd_{person}" for person in ("HC_1", "HC_18", "PD_5", "PD_17", "PD_26")),
    "driver",
    *(f"muse_{person}" for person in (1, 2, 4, 5)),
)
CUED_PEOPLE = tuple(f"indiana_{person}" for person in (1, 3, 5, 7, 9))
LIVE_CHANNEL = {"ucsd": "Fp1", "driver": "E8", "muse": "TP9"}
EYES_CLOSED = ("S002R02", "S004R02")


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


@cache
def _labelled(name: str) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    (file,) = DATA.glob(f"**/{name}_labels.csv")
    folder = file.parent.relative_to(DATA)
    labels = pd.read_csv(file)
    return read(f"{folder}/{name}_raw.fif"), labels


def labelled(name: str) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Return a copy of a recording that has labels, and those."""
    raw, labels = _labelled(name)
    return raw.copy(), labels.copy()


def names_of(pattern: str) -> list[str]:
    """Return the names of the recordings that match a path under the data folder."""
    files = DATA.glob(f"{pattern}_raw.fif")
    return sorted(path.name.removesuffix("_raw.fif") for path in files)


def no_blinks() -> list[str]:
    """Return the names of the recordings in which any blink is false."""
    return names_of("no_blinks/*")


def set_of(name: str) -> str:
    """Return the source that a labelled recording belongs to."""
    return name.split("_")[0]


def score_times(peaks: Iterable[float], labels: pd.DataFrame) -> pd.Series:
    """Score bare peak times, ours or a peer's, as ``compare_blinks`` would."""
    labels = labels[labels["label"].isin(["blink", "ignore"])]
    table = labels.assign(peak_time=np.nan, ignore=labels["label"] == "ignore")
    return score_peaks(np.sort(list(peaks)), table)
