"""Time the methods beside MNE: ``python -m benchmarks.speed``."""

import time
from collections.abc import Callable
from functools import partial

import mne
import pandas as pd

from mne_blinks import BlinkClassifier, find_blinks
from mne_blinks.detectors import METHODS

from .recordings import labelled, tiled


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the fastest of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    """Print the table, for one preloaded hour of 64 channels at 256 Hz."""
    mne.set_log_level("error")
    raw = tiled(1)
    data = raw.get_data()
    peers = {
        "find_eog_events": seconds(
            lambda: mne.preprocessing.find_eog_events(raw, ch_name=["Fp1", "Fp2"]), 9
        ),
        "filter_data": seconds(lambda: mne.filter.filter_data(data, 256, 1, 20)),
    }
    trained = BlinkClassifier().fit(*labelled("ucsd_HC_1"))
    runs = {name: {"method": name} for name in METHODS}
    runs["blinker, n_jobs=2"] = {"method": "blinker", "n_jobs": 2}
    runs["classifier"] = {"method": trained}
    times = pd.Series(
        {
            name: seconds(
                partial(find_blinks, raw, **options), 9 if name == "auto" else 3
            )
            for name, options in runs.items()
        }
        | peers
    )
    ratios = {f"/ {name}": times / peer for name, peer in peers.items()}
    print(pd.DataFrame({"seconds": times, **ratios}).round(2).to_string())


if __name__ == "__main__":
    main()
