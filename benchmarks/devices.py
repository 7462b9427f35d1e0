"""Scores on devices that a model never saw: ``python -m benchmarks.devices``."""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager

import mne
import pandas as pd

from mne_blinks import find_blinks
from mne_blinks.analysis.compare import pooled_f1

from .cases import SETS, WITHOUT_BLINKS
from .left_out import unseen, unseen_device
from .recordings import names_of, read, score_times

# A row's device, its set of cases, and how its recordings' names begin.
ROWS = {
    "UCSD": ("UCSD", "as recorded", "ucsd"),
    "Driver": ("driver", "as recorded", "driver"),
    "Muse": ("Muse", "as recorded", "muse"),
    "Cued, slow blinks": ("Indiana", "cued, slow blinks", ""),
    "Among movements": ("Indiana", "cued, among movements", ""),
    "Among winks": ("winks", "cued, among winks", ""),
    "Paced": ("OpenBCI", "paced", ""),
    "Paced, 1 to 5 Hz": ("OpenBCI", "paced, 1 to 5 Hz", ""),
    "False blinks at rest": ("eegmat", "rest and sleep", "cleaned"),
    "False blinks, OpenBCI": ("OpenBCI", "rest and sleep", "closed"),
    "False blinks, Emotiv": ("Emotiv", "shut eyes on an Emotiv", ""),
}
Using = Callable[[str], AbstractContextManager[None]]


def score(cases: str, prefix: str, using: Using) -> float:
    """Return the pooled F1 of some cases, or their false blinks if they hold none."""
    scores = []
    for name, raw, labels in (SETS | WITHOUT_BLINKS)[cases]():
        if name.startswith(prefix):
            with using(name):
                peaks = find_blinks(raw).to_data_frame()["peak_time"]
            scores.append(score_times(peaks, labels))
    return (
        pooled_f1(scores) if cases in SETS else sum(s["false_alarms"] for s in scores)
    )


def ringing(using: Using = unseen) -> pd.DataFrame:
    """Return the clinic's results, one row a file. Its blinks point up."""
    rows = []
    for name in names_of("people/clinic/*"):
        with using(name):
            blinks = find_blinks(read(f"people/clinic/{name}_raw.fif"))
        is_down = blinks.status != "failed" and sum(blinks.weights.values()) < 0
        rows.append(
            (
                name.split("_")[1],
                name.endswith("open"),
                blinks.status,
                is_down,
                len(blinks),
            )
        )
    return pd.DataFrame(
        rows, columns=["person", "is_open", "status", "is_down", "n_blinks"]
    )


def main() -> None:
    """Print each score with the person left out, and with the whole device."""
    mne.set_log_level("error")
    warnings.filterwarnings("ignore", "Found no blinks")
    rows = {}
    for row, (device, cases, prefix) in ROWS.items():
        ways = unseen, lambda _, device=device: unseen_device(device)
        rows[row] = [score(cases, prefix, using) for using in ways]
    clinic = ringing(), ringing(lambda _: unseen_device("clinic"))
    rows["Clinic, people upside down"] = [
        t["person"][t["is_down"]].nunique() for t in clinic
    ]
    rows["Clinic, good of 30 open"] = [
        (t["status"][t["is_open"]] == "good").sum() for t in clinic
    ]
    print(pd.DataFrame(rows, index=["person", "device"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
