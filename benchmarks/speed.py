"""Time the methods beside MNE: ``python -m benchmarks.speed``."""

import time
from collections.abc import Callable
from functools import partial

import mne

from mne_blinks import BlinkClassifier, find_blinks
from mne_blinks.detectors import METHODS

from .manual import Tables, show, table
from .recordings import labelled, tiled


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the fastest of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def tables() -> Tables:
    """Time one preloaded hour of 64 channels at 256 Hz."""
    raw = tiled(1)
    find_eog = partial(mne.preprocessing.find_eog_events, raw, ch_name=["Fp1", "Fp2"])
    runs = {f'`"{name}"`': {"method": name} for name in METHODS}
    runs['`"blinker"`, with `n_jobs=2`'] = {"method": "blinker", "n_jobs": 2}
    runs["classifier"] = {"method": BlinkClassifier().fit(*labelled("ucsd_HC_1"))}
    peer, rows = seconds(find_eog, 9), {}
    for name, options in runs.items():
        repeats = 9 if options["method"] == "auto" else 3
        taken = seconds(partial(find_blinks, raw, **options), repeats)
        rows[name] = {"Seconds": taken, "Against `find_eog_events`": taken / peer}
    return {"speed": table("Method", rows, digits=2)}


if __name__ == "__main__":
    show(tables)
