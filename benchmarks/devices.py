"""Scores on devices that a model never saw: ``python -m benchmarks.devices``."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import pandas as pd

from mne_blinks import find_blinks
from mne_blinks.analysis.compare import pooled_f1

from .cases import SETS, WITHOUT_BLINKS
from .left_out import unseen, unseen_device
from .manual import Tables, show, table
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


def tables() -> Tables:
    """Score each source with the person left out, and with the whole device."""
    rows = {}
    for row, (device, cases, prefix) in ROWS.items():
        ways = unseen, lambda _, device=device: unseen_device(device)
        scores = [score(cases, prefix, using) for using in ways]
        rows[row] = scores if cases in SETS else list(map(int, scores))
    clinic = ringing(), ringing(lambda _: unseen_device("clinic"))
    rows["The clinic's 32 people, whose amplifier rings: taken upside down"] = [
        each["person"][each["is_down"]].nunique() for each in clinic
    ]
    rows["Its 30 files with open eyes: called `good`"] = [
        (each["status"][each["is_open"]] == "good").sum() for each in clinic
    ]
    headings = "Person left out", "Whole device left out"
    cells = {name: dict(zip(headings, row, strict=True)) for name, row in rows.items()}
    return {"devices": table("F1, or a count", cells)}


if __name__ == "__main__":
    show(tables)
