"""Blinks that nobody could miss, in unusual settings: ``python -m benchmarks.plain_blinks``."""

from itertools import product

import mne
import numpy as np

from mne_blinks import find_blinks
from mne_blinks.signals.segments import distance_to

from .cases import labelled_peaks
from .left_out import unseen
from .manual import Tables, show, table
from .recordings import LABELLED, labelled, read

# Seconds at which FPz, from 1 to 10 Hz, peaks over 175 µV in EEGLAB's sample.
BRISK_BLINKS = (
    4.10, 24.94, 42.84, 73.16, 92.08, 135.52, 162.51, 165.91, 168.22, 171.18, 179.48,
    183.38, 224.04,
)  # fmt: skip
BANDS = (None, None), (0.1, 30), (0.3, None), (0.5, 40), (1, 30), (2, 20)
REFERENCES = [], "average", ["EOG1"], ["Cz"], ["T7", "T8"]


def found_in_blink_locked_epochs() -> float:
    """Return the share of epochs, of 0.5 s on each side of a labelled blink, with a blink."""
    has_blink = []
    for name in LABELLED:
        raw, peaks = labelled(name)[0], np.unique(labelled_peaks(name))
        events = np.column_stack([peaks + raw.first_samp, 0 * peaks, 0 * peaks + 1])
        epochs = mne.Epochs(
            raw, events, tmin=-0.5, tmax=0.5, baseline=None, preload=True
        )
        with unseen(name):
            found = find_blinks(epochs).to_data_frame()
        has_blink.extend(np.isin(range(len(epochs)), found["epoch"]))
    return float(np.mean(has_blink))


def brisk_blinks_found(band: tuple, reference: str | list[str]) -> int:
    """Count EEGLAB's 13 large blinks that are found. No model was trained on that person."""
    raw = read("unlabelled/eeglab_data.set").filter(*band).set_eeg_reference(reference)
    peaks = find_blinks(raw).to_data_frame()["peak_time"].to_numpy()
    return int((distance_to(peaks, np.array(BRISK_BLINKS)) < 0.1).sum())


def tables() -> Tables:
    """Score blink-locked epochs, and brisk blinks under each filter and reference."""
    counts = [brisk_blinks_found(*each) for each in product(BANDS, REFERENCES)]
    rows = {
        "Epochs of 1 s around the 546 blinks, in which a blink is found": (
            f"{100 * found_in_blink_locked_epochs():.1f} %"
        ),
        f"Fewest of EEGLAB's 13 brisk blinks, under {len(counts)} filters and references": (
            min(counts)
        ),
    }
    return {"plain blinks": table("Plain blinks", rows)}


if __name__ == "__main__":
    show(tables)
