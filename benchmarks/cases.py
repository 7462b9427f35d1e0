"""The recordings, plain and altered, on which detectors are scored."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import cycle, product
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import butter, find_peaks, sosfilt

from mne_blinks import find_blinks
from mne_blinks.signals.segments import distance_to, segment_of

from .left_out import unseen
from .recordings import (
    CUED_PEOPLE,
    EYES_CLOSED,
    LABELLED,
    LIVE_CHANNEL,
    labelled,
    names_of,
    no_blinks,
    read,
    set_of,
)

Raw = mne.io.BaseRaw
TASK_RUNS = ("S001R03", "S001R04", "S002R03", "S004R03")
_NO_LABELS = pd.DataFrame({"onset": [], "duration": [], "label": []})


class Case(NamedTuple):
    """A recording's name, its data and its labels."""

    name: str
    raw: Raw
    labels: pd.DataFrame


def causal(raw: Raw, order: int, edge: float) -> Raw:
    """High-pass as an amplifier does, which has settled before the recording starts."""
    sos = butter(order, edge, "high", fs=raw.info["sfreq"], output="sos")
    return raw.apply_function(lambda x: sosfilt(sos, x - x[0]), picks="all")


def with_ecg(raw: Raw, person: int = 5, name: str = "EEG 099") -> Raw:
    """Add a real ECG, typed EEG under a name that gives nothing away."""
    heart = (
        read(f"no_blinks/cleaned_{person}_raw.fif")
        .pick("ECG")
        .resample(raw.info["sfreq"])
    )
    info = mne.create_info([*raw.ch_names, name], raw.info["sfreq"], "eeg")
    info.set_channel_types(
        dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    )
    ecg = np.resize(heart.get_data()[0], raw.n_times)
    return mne.io.RawArray(np.vstack([raw.get_data(), ecg]), info)


@cache
def _heartbeats(person: str) -> NDArray:
    # This person's ECG shows no heart.
    person = "cleaned_15" if person == "cleaned_13" else person
    raw = read(f"no_blinks/{person}_raw.fif").pick("ECG").filter(12, 35, picks="all")
    size, sfreq = np.abs(raw.get_data()[0]), raw.info["sfreq"]
    return (
        find_peaks(size, np.quantile(size, 0.99) / 2, distance=0.42 * sfreq)[0] / sfreq
    )


def with_pulse(raw: Raw, size: float, sd: float, person: str = "cleaned_5") -> Raw:
    """Lay a wave of `size` volts, `sd` seconds wide, on a real person's heartbeats."""
    beats = np.cumsum(np.resize(np.diff(_heartbeats(person)), round(3 * raw.times[-1])))
    wave = size * np.exp(-0.5 * (distance_to(beats, raw.times) / sd) ** 2)
    return raw.apply_function(lambda x: x + wave, picks=["eeg", "eog"])


def with_brief_gaps(raw: Raw, peaks: NDArray, lead: float, as_nan: bool) -> Raw:
    """Spoil 48 ms, `lead` seconds before each peak, as a TMS pulse does; and mark them."""
    onsets = peaks[peaks > 1] - lead
    sfreq = raw.info["sfreq"]
    first, length = np.round(onsets * sfreq), int(0.048 * sfreq)
    spoilt = segment_of(np.c_[first, first + length], np.arange(raw.n_times)) >= 0
    raw.apply_function(
        lambda x: x + np.where(spoilt, np.nan if as_nan else 5e-3, 0), "all"
    )
    if not as_nan:
        raw.annotations.append(
            raw.first_time + first / sfreq, length / sfreq, "BAD_TMS"
        )
    return raw


# Volts, and the SD in seconds.
PULSES = [(size, sd) for size in (30e-6, 55e-6, 80e-6) for sd in (0.03, 0.06, 0.1)]
_filter = partial(Raw.filter, h_freq=None, picks="all")
CAUSAL = {
    "causal, order 1 at 0.53 Hz": partial(causal, order=1, edge=0.53),
    "causal, order 2 at 1 Hz": partial(causal, order=2, edge=1),
    "causal, order 4 at 1 Hz": partial(causal, order=4, edge=1),
}
HIGH_PASSES: dict[str, Callable[[Raw], Raw]] = {
    "FIR at 2 Hz": partial(_filter, l_freq=2),
    "IIR at 1 Hz": partial(_filter, l_freq=1, method="iir"),
    "IIR at 2 Hz": partial(_filter, l_freq=2, method="iir"),
    **CAUSAL,
}


def _labelled(
    names: list[str], change: Callable[[Raw], Raw] = Raw.copy
) -> Iterator[Case]:
    for name in names:
        raw, labels = labelled(name)
        yield Case(name, change(raw), labels)


def _without_blinks(files: Callable[[], list[str]]) -> Iterator[Case]:
    for file in files():
        yield Case(file.split("/")[1].removesuffix("_raw.fif"), read(file), _NO_LABELS)


def _paced(people: str) -> Iterator[Case]:
    return _labelled(names_of(f"people/paced/dino_{people}_*"))


def _under_pulses() -> Iterator[Case]:
    hearts = cycle(names_of("no_blinks/cleaned_*"))
    for (size, sd), name in product(PULSES, LABELLED):
        raw, labels = labelled(name)
        # A Muse's blinks point down, and so must a pulse that is to rival them.
        size *= -1 if name.startswith("muse") else 1
        yield Case(name, with_pulse(raw, size, sd, next(hearts)), labels)


def _spliced_steadily() -> Iterator[Case]:
    """Join 90 of each person's blinks, about a second apart, as to a metronome."""
    rng = np.random.default_rng(0)
    for name in LABELLED:
        raw, labels = labelled(name)
        x, sfreq = raw.get_data(), raw.info["sfreq"]
        lead = raw.filter(0.5, 10, picks="all").get_data(LIVE_CHANNEL[set_of(name)])[0]
        spans = labels.query("label == 'blink'")[["onset", "duration"]].cumsum(axis=1)
        sign = -1 if name.startswith("muse") else 1
        starts, stops = (spans.to_numpy().T * sfreq).astype(int)
        peaks = starts + [
            (sign * lead[a:b]).argmax() for a, b in zip(starts, stops, strict=True)
        ]
        apart = np.diff(peaks, prepend=0, append=len(lead)) > 1.2 * sfreq
        firsts = np.resize(peaks[apart[:-1] & apart[1:]], 90) - round(0.35 * sfreq)
        lengths = (rng.lognormal(0, 0.05, 90) * sfreq).astype(int)
        parts = [x[:, a : a + n] for a, n in zip(firsts, lengths, strict=True)]
        parts = [
            p - np.linspace(p[:, :9].mean(1), p[:, -9:].mean(1), p.shape[1]).T
            for p in parts
        ]
        onsets = (np.cumsum(lengths) - lengths) / sfreq + 0.15
        labels = pd.DataFrame({"onset": onsets, "duration": 0.4, "label": "blink"})
        info = labelled(name)[0].info
        yield Case(name, mne.io.RawArray(np.hstack(parts), info), labels)


def _pulses_alone() -> Iterator[Case]:
    for (size, sd), name in product(PULSES, names_of("no_blinks/cleaned_*")):
        raw = with_pulse(read(f"no_blinks/{name}_raw.fif"), size, sd, name)
        yield Case(name, raw, _NO_LABELS)


def _emotiv_shut() -> Iterator[Case]:
    for name in names_of("people/emotiv/*"):
        raw, labels = labelled(name)
        yield Case(
            name, raw, labels[labels["label"] != "closure"].assign(label="ignore")
        )


@cache
def _whole_cap(run: str) -> pd.DataFrame:
    with unseen(run):
        table = find_blinks(read(f"unlabelled/{run}.edf")).to_data_frame()
    return table[["onset", "duration"]].assign(label="blink")


def _part_of_cap(pattern: str) -> Iterator[Case]:
    for run in TASK_RUNS:
        raw = read(f"unlabelled/{run}.edf")
        yield Case(
            run,
            raw.pick(mne.pick_channels_regexp(raw.ch_names, pattern)),
            _whole_cap(run),
        )


SETS: dict[str, Callable[[], Iterator[Case]]] = {
    "as recorded": partial(_labelled, LABELLED),
    **{
        name: partial(_labelled, LABELLED, change)
        for name, change in HIGH_PASSES.items()
    },
    "beside an ECG": partial(_labelled, LABELLED, with_ecg),
    "cued, slow blinks": partial(_labelled, [f"{p}_blinks" for p in CUED_PEOPLE]),
    "cued, among movements": partial(_labelled, [f"{p}_mixed" for p in CUED_PEOPLE]),
    "cued, among winks": partial(_labelled, ["winks"]),
    "under a pulse": _under_pulses,
    "paced": partial(_paced, "[13]"),
    "paced, 1 to 5 Hz": partial(_paced, "4"),
    "paced, one a second": _spliced_steadily,
    "FC, C and CP rows": partial(_part_of_cap, r"(Fc|C|Cp)[\dz]"),
    "eight central sites": partial(_part_of_cap, r"([FCPO]z|[CP][34])\."),
}
WITHOUT_BLINKS: dict[str, Callable[[], Iterator[Case]]] = {
    "rest and sleep": partial(
        _without_blinks, lambda: [f"no_blinks/{name}_raw.fif" for name in no_blinks()]
    ),
    "closed eyes": partial(
        _without_blinks, lambda: [f"unlabelled/{run}.edf" for run in EYES_CLOSED]
    ),
    "a pulse alone": _pulses_alone,
    "shut eyes on an Emotiv": _emotiv_shut,
}
