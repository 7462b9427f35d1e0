"""Text files beside ``pandas.read_csv``: ``python -m benchmarks.reading``."""

import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from mne_blinks import read_raw_text

from .manual import Tables, show, table
from .speed import seconds

_N_ROWS = 300_000


def _files() -> dict[str, tuple[str, pd.DataFrame]]:
    """Return a preamble and a table for each kind of file."""
    sample = np.arange(_N_ROWS)
    eeg = pd.DataFrame(np.random.default_rng(0).normal(0, 300, (_N_ROWS, 8)).round(2))
    clock = (
        pd.to_datetime(1.7e9 + sample / 250, unit="s").strftime("%H:%M:%S.%f").str[:-3]
    )
    openbci = eeg.add_prefix("EXG Channel ").assign(
        **dict.fromkeys("xyz", 0.0), Time=clock
    )
    openbci.insert(0, "Sample Index", sample % 256)
    muse = eeg.iloc[:, :5].set_axis(["TP9", "AF7", "AF8", "TP10", "Right AUX"], axis=1)
    muse.insert(0, "timestamps", (1.7e9 + sample / 256).round(3))
    return {
        "OpenBCI": ("%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n", openbci),
        "muse-lsl": ("", muse.assign(Marker0=0)),
    }


def _scores(path: Path) -> dict[str, float]:
    ours = seconds(lambda: read_raw_text(path, verbose="error"))
    peer = seconds(lambda: pd.read_csv(path, comment="%"))
    tracemalloc.start()
    read_raw_text(path, verbose="error")
    peak, size = tracemalloc.get_traced_memory()[1], path.stat().st_size
    tracemalloc.stop()
    return {
        "Time, against `pandas.read_csv`": ours / peer,
        "Memory, against the file's size": peak / size,
    }


def tables() -> Tables:
    """Time each kind of file."""
    rows = {}
    with TemporaryDirectory() as folder:
        for name, (preamble, samples) in _files().items():
            path = Path(folder, f"{name}.txt")
            path.write_text(preamble + samples.to_csv(index=False))
            rows[f"A file of {name}"] = _scores(path)
    return {"reading": table("Text", rows, digits=1)}


if __name__ == "__main__":
    show(tables)
