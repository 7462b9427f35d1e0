"""The live detector's accuracy, delay, speed and memory: ``python -m benchmarks.live``."""

import time
import tracemalloc

import numpy as np
from numpy.typing import NDArray

from mne_blinks import OnlineDetector
from mne_blinks.analysis.compare import pooled_f1

from .recordings import LABELLED, LIVE_CHANNEL, labelled, score_times, set_of

_SFREQ = 512


def accuracy_and_delays() -> tuple[float, NDArray]:
    """Return the pooled F1 from one channel, and each blink's delay in seconds."""
    scores, delays = [], []
    for name in LABELLED:
        raw, labels = labelled(name)
        samples = raw.get_data(LIVE_CHANNEL[set_of(name)])[0]
        blinks = OnlineDetector(raw.info["sfreq"]).push(samples)
        scores.append(score_times([blink.peak_time for blink in blinks], labels))
        delays += [blink.report_time - blink.peak_time for blink in blinks]
    return pooled_f1(scores), np.array(delays)


def _feed(detector: OnlineDetector, samples: NDArray, size: int) -> None:
    for start in range(0, len(samples), size):
        detector.push(samples[start : start + size])


def main() -> None:
    """Print the figures."""
    f1, delays = accuracy_and_delays()
    median, slow = np.quantile(1000 * delays, [0.5, 0.95])
    print(
        f"pooled F1 {f1:.3f}; delay {median:.0f} ms median, {slow:.0f} ms 95th percentile"
    )
    raw = labelled("ucsd_PD_26")[0].resample(_SFREQ, verbose="error")
    samples = raw.get_data("Fp1")[0]
    for size in 32, 1:
        start = time.perf_counter()
        _feed(OnlineDetector(_SFREQ), samples, size)
        factor = len(samples) / _SFREQ / (time.perf_counter() - start)
        print(f"chunks of {size}: {factor:.0f} times real time")
    hour, detector, held = np.resize(samples, 3600 * _SFREQ), OnlineDetector(_SFREQ), []
    tracemalloc.start()
    for _ in range(8):
        _feed(detector, hour, 512)
        held.append(round(tracemalloc.get_traced_memory()[0] / 1024))
    print(f"kB held after each of 8 hours: {held}")


if __name__ == "__main__":
    main()
