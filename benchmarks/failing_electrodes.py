"""F1 when an electrode fails: ``python -m benchmarks.failing_electrodes``."""

from contextlib import nullcontext
from unittest.mock import patch

import mne
import numpy as np

from mne_blinks import find_blinks

from .intervals import F1
from .left_out import unseen
from .manual import Tables, show, table
from .recordings import LABELLED, labelled, read, score_times

# The factor on a stranger's EEG, which the electrode then carries.
FAULTS = {"flat": 0, "missing": np.nan, "noisy": 30, "unrelated": 1}


def with_fault(raw: mne.io.BaseRaw, gain: float) -> mne.io.BaseRaw:
    """Let the electrode with the largest weight fail for the third quarter of a recording."""
    weights = find_blinks(raw).weights
    other = read("no_blinks/cleaned_1_raw.fif").pick("Fz").resample(raw.info["sfreq"])
    junk = gain * np.resize(other.get_data()[0], raw.n_times)
    has_failed = np.abs(raw.times / raw.times[-1] - 0.625) < 0.125
    name = max(weights, key=lambda name: abs(weights[name]))
    return raw.apply_function(
        lambda x: np.where(has_failed, junk + x[has_failed][0], x), name
    )


def f1_with(fault: str, replaces: bool = True) -> float:
    """Return the pooled F1 of the labelled recordings under a fault."""
    scores = []
    never = patch("mne_blinks.detectors.auto.detector.find_stand_ins", return_value=[])
    for name in LABELLED:
        raw, labels = labelled(name)
        with unseen(name), nullcontext() if replaces else never:
            blinks = find_blinks(with_fault(raw, FAULTS[fault]))
        scores.append(score_times(blinks.to_data_frame()["peak_time"], labels))
    return F1.of(zip(LABELLED, scores, strict=True))


def tables() -> Tables:
    """Score each fault with the replacement and without."""
    rows = {
        fault: {"Replaced": f1_with(fault), "Not replaced": f1_with(fault, False)}
        for fault in FAULTS
    }
    return {"failing electrodes": table("F1 of the 546 blinks, if it is", rows)}


if __name__ == "__main__":
    show(tables)
