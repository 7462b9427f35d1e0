"""Time the methods beside MNE: ``python -m benchmarks.speed``."""

import time
from collections.abc import Callable

import mne

from mne_blinks import find_blinks

from .recordings import tiled


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the fastest of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    """Print the table."""
    mne.set_log_level("error")
    raw = tiled(1)
    data = raw.get_data()
    peer = seconds(lambda: mne.filter.filter_data(data, 256, 1, 20))
    for n_jobs in 1, 2:
        ours = seconds(lambda n=n_jobs: find_blinks(raw, method="blinker", n_jobs=n))
        print(
            f"blinker, n_jobs={n_jobs}: {ours:.2f} s, {ours / peer:.2f} x filter_data"
        )


if __name__ == "__main__":
    main()
