"""F1 of the default method on altered recordings: ``python -m benchmarks.robustness``."""

import warnings
from collections.abc import Callable
from functools import partial

import mne
import numpy as np

from mne_blinks import find_blinks

from .intervals import F1
from .left_out import unseen
from .manual import Tables, show, table
from .recordings import LABELLED, labelled, score_times

Raw = mne.io.BaseRaw


def scaled(raw: Raw, gain: float) -> Raw:
    """Multiply every channel."""
    return raw.apply_function(lambda x: gain * x, picks="all")


def anonymous(raw: Raw) -> Raw:
    """Strip names, types and positions, and reverse the order."""
    info = mne.create_info(len(raw.ch_names), raw.info["sfreq"], "eeg")
    return mne.io.RawArray(raw.get_data()[::-1], info)


def humming(raw: Raw, freq: float) -> Raw:
    """Add 100 µV of mains hum."""
    hum = 100e-6 * np.sin(2 * np.pi * freq * raw.times + 1)
    return raw.apply_function(lambda x: x + hum, picks="all")


def popping(raw: Raw, shape: str, everywhere: bool) -> Raw:
    """Add five 3 mV pops, each to one channel or to all."""
    rng, data = np.random.default_rng(0), raw.get_data()
    for onset in rng.uniform(1, raw.times[-1] - 1, 5):
        lag = raw.times - onset
        pop = {
            "spike": (lag >= 0) & (lag < 1 / raw.info["sfreq"]),
            "box": (lag >= 0) & (lag < 0.1),
            "decay": (lag >= 0) * np.exp(-np.abs(lag) / 0.2),
            "smooth": np.exp(-0.5 * (lag / 0.03) ** 2),
        }[shape]
        rows = slice(None) if everywhere else rng.integers(len(data))
        data[rows] += 3e-3 * rng.choice([-1, 1]) * pop
    return mne.io.RawArray(data, raw.info)


def fading(raw: Raw) -> Raw:
    """Halve the gain midway."""
    gain = np.where(raw.times < raw.times[-1] / 2, 1, 0.5)
    return raw.apply_function(lambda x: gain * x, picks="all")


CHANGES: dict[str, Callable[[Raw], Raw]] = {
    "inverted": partial(scaled, gain=-1),
    "times 0.5": partial(scaled, gain=0.5),
    "times 1e6": partial(scaled, gain=1e6),
    **{f"at {rate} Hz": partial(Raw.resample, sfreq=rate) for rate in (100, 250, 1000)},
    "no names or positions": anonymous,
    **{f"{freq} Hz hum": partial(humming, freq=freq) for freq in (50, 60)},
    **{
        f"{shape} pops on {where}": partial(
            popping, shape=shape, everywhere=where == "all"
        )
        for shape in ("spike", "box", "decay", "smooth")
        for where in ("one channel", "all")
    },
    "gain halved midway": fading,
    "filtered 1 to 40 Hz": partial(Raw.filter, l_freq=1, h_freq=40, picks="all"),
}


def f1_after(change: Callable[[Raw], Raw] = Raw.copy, piece: float = np.inf) -> float:
    """Return the pooled F1 after a change, in pieces of some seconds taken alone."""
    scores = []
    for name in LABELLED:
        raw, labels = labelled(name)
        raw, peaks = change(raw), []
        for start in np.arange(0, raw.times[-1], min(piece, raw.times[-1])):
            end = min(start + piece - raw.times[1], raw.times[-1])
            with unseen(name), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Found no blinks")
                blinks = find_blinks(raw.copy().crop(start, end))
            peaks.extend(start + blinks.to_data_frame()["peak_time"])
        scores.append(score_times(peaks, labels))
    return F1.of(zip(LABELLED, scores, strict=True))


def tables() -> Tables:
    """Score each change."""
    rows = {name: f1_after(change) for name, change in CHANGES.items()}
    rows["in pieces of 20 s, each taken alone"] = f1_after(piece=20)
    return {"robustness": table("F1 of the 546 blinks", rows)}


if __name__ == "__main__":
    show(tables)
