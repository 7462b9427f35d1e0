"""The live detector's accuracy, delay, speed and memory: ``python -m benchmarks.live``."""

import time
import tracemalloc
from collections import Counter
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mne_blinks import LiveBlink, OnlineDetector
from mne_blinks.analysis.compare import pooled_f1

from .cases import CAUSAL, SETS, WITHOUT_BLINKS
from .left_out import unseen
from .recordings import LABELLED, LIVE_CHANNEL, labelled, read, score_times, set_of

_SFREQ = 256
LIVE_SETS = ("as recorded", *CAUSAL, "cued, slow blinks", "cued, among movements")


def watch(
    name: str,
    raw: mne.io.BaseRaw,
    all_channels: bool = False,
    events: tuple[str, ...] = (),
) -> tuple[list[LiveBlink], list[Any]]:
    """Stream a recording past a model that never saw its person; return blinks and the rest."""
    if not all_channels:
        raw = raw.copy().pick(LIVE_CHANNEL.get(set_of(name), raw.ch_names[0]))
    others: list[Any] = []
    with unseen(name):
        detector = OnlineDetector(
            raw.info["sfreq"],
            on_command=others.append,
            ch_names=raw.ch_names,
            events=events,
            on_event=others.append if events else None,
        )
    return detector.push(raw.get_data()), others


def accuracy_and_delays(
    cases: str = "as recorded", all_channels: bool = False
) -> tuple[float, NDArray]:
    """Return the pooled F1, and each blink's delay in seconds."""
    scores, delays = [], []
    for name, raw, labels in SETS[cases]():
        blinks = watch(name, raw, all_channels)[0]
        scores.append(score_times([blink.peak_time for blink in blinks], labels))
        delays += [blink.report_time - blink.peak_time for blink in blinks]
    return pooled_f1(scores), np.array(delays)


def false_blinks_a_minute() -> float:
    """Return the rate on one channel of the recordings without blinks."""
    cases = list(WITHOUT_BLINKS["rest and sleep"]())
    n_false = sum(len(watch(name, raw)[0]) for name, raw, _ in cases)
    return 60 * n_false / sum(raw.times[-1] for _, raw, _ in cases)


def winks_told_right() -> int:
    """Count the cued blinks and winks, of 72, that get the right kind."""
    raw, labels = labelled("winks")
    blinks, others = watch("winks", raw, True, ("winks",))
    found = Counter((blink.peak_time // 3, "blink") for blink in blinks)
    found += Counter(
        (e.time // 3, "wink_" + e.name[:-5]) for e in others if "wink" in e.name
    )
    return (
        found & Counter(zip(labels["onset"] // 3, labels["label"], strict=True))
    ).total()


def fired_at_rest() -> pd.Series:
    """Return how often each command and event fires in ten minutes of natural blinking."""
    counts, minutes = Counter[str](), 0.0
    for name in (name for name in LABELLED if set_of(name) != "muse"):
        raw = labelled(name)[0]
        events = ("gesture", "closures", *["winks"] * ("Fp2" in raw.ch_names))
        counts += Counter(event.name for event in watch(name, raw, True, events)[1])
        minutes += raw.times[-1] / 60
    names = [
        "double",
        "triple",
        "two_doubles",
        "left_wink",
        "right_wink",
        "eyes_closed",
    ]
    return pd.Series({name: 10 * counts[name] / minutes for name in names})


def _feed(detector: OnlineDetector, samples: NDArray, size: int) -> None:
    for start in range(0, samples.shape[1], size):
        detector.push(samples[:, start : start + size])


def main() -> None:
    """Print the figures."""
    mne.set_log_level("error")
    rows = {
        name: {
            "one channel": accuracy_and_delays(name)[0],
            "all": accuracy_and_delays(name, True)[0],
        }
        for name in LIVE_SETS
    }
    print(pd.DataFrame(rows).T.round(3).to_string())
    median, slow = np.quantile(1000 * accuracy_and_delays()[1], [0.5, 0.95])
    print(f"Delay {median:.0f} ms median, {slow:.0f} ms 95th percentile")
    print(f"{false_blinks_a_minute():.2f} false blinks a minute without any")
    print(f"{winks_told_right()} of 72 blinks and winks have the right kind")
    print("Fired in ten minutes of rest:", fired_at_rest().round(1).to_dict())
    muse = read("unlabelled/muse_long_closures_raw.fif")
    blinks, others = watch("muse_long", muse, True, ("closures",))
    n_closed = sum(event.name == "eyes_closed" for event in others)
    print(
        f"Of 50 high-passed closures, {n_closed} are closures and {len(blinks)} blinks"
    )

    for sfreq in _SFREQ, 2 * _SFREQ:
        samples = labelled("ucsd_HC_1")[0].resample(sfreq).get_data()[[0, 1, 2, 2]]
        start = time.perf_counter()
        _feed(OnlineDetector(sfreq), samples, 32)
        factor = samples.shape[1] / sfreq / (time.perf_counter() - start)
        print(
            f"Four channels at {sfreq} Hz in chunks of 32: {factor:.0f} times real time"
        )
    detector, held = OnlineDetector(sfreq), []
    tracemalloc.start()
    for _ in range(10):
        _feed(detector, samples, 512)
        held.append(round(tracemalloc.get_traced_memory()[0] / 1024))
    print(f"kB held after every three minutes: {held}")


if __name__ == "__main__":
    main()
