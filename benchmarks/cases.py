"""The recordings, plain and altered, on which detectors are scored."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import cycle, product
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.signal import butter, find_peaks, sosfilt

from mne_blinks import find_blinks, read_raw_text
from mne_blinks.signals.segments import distance_to, segment_of

from .left_out import unseen
from .recordings import (
    CUED_PEOPLE,
    DATA,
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


def with_pulse(
    raw: Raw, size: float, sd: float, person: str = "cleaned_5", gains: ArrayLike = 1
) -> Raw:
    """Lay a wave of `size` volts, `sd` seconds wide, on a real person's heartbeats."""
    beats = np.cumsum(np.resize(np.diff(_heartbeats(person)), round(3 * raw.times[-1])))
    wave = size * np.exp(-0.5 * (distance_to(beats, raw.times) / sd) ** 2)
    gains = np.broadcast_to(gains, len(raw.ch_names))
    return raw.apply_function(
        lambda x, ch_idx: x + gains[ch_idx] * wave, picks=["eeg", "eog"]
    )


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


_SIZES = 30e-6, 55e-6, 80e-6
# SDs in seconds: of real pulses, which are up to 0.08 s wide at half height, and of blinks.
_NARROW_SDS, _WIDE_SDS = (0.017, 0.025, 0.033), (0.06, 0.1)
_PULSE_SD = 0.03
# Nothing tells such a pulse from steady blinking, so it may be counted.
UNDER_WIDE_PULSE = "under a blink-shaped pulse"
UNLIKE_BLINKS = {
    f"under {kind} pulses": kind for kind in ("narrow", "one-sided", "antisymmetric")
}
STEADY = {f"steady, one every {period:g} s": period for period in (0.7, 1, 1.25)}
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


def _under_pulses(sds: Iterable[float]) -> Iterator[Case]:
    hearts = cycle(names_of("no_blinks/cleaned_*"))
    for size, sd, name in product(_SIZES, sds, LABELLED):
        raw, labels = labelled(name)
        # A Muse's blinks point down, and so must a pulse that is to pass for them.
        size *= -1 if name.startswith("muse") else 1
        yield Case(name, with_pulse(raw, size, sd, next(hearts)), labels)


def labelled_peaks(name: str) -> NDArray:
    """Return the sample at which each of a recording's labelled blinks peaks."""
    raw, labels = labelled(name)
    lead = raw.filter(0.5, 10, picks="all").get_data(LIVE_CHANNEL[set_of(name)])[0]
    lead *= -1 if name.startswith("muse") else 1
    spans = labels.query("label == 'blink'")[["onset", "duration"]].cumsum(axis=1)
    spans = (spans.to_numpy() * raw.info["sfreq"]).astype(int)
    return np.array([start + lead[start:stop].argmax() for start, stop in spans])


def _spliced_steadily(period: float) -> Iterator[Case]:
    """Join 90 of each person's blinks, about `period` seconds apart, as to a metronome."""
    rng = np.random.default_rng(0)
    for name in LABELLED:
        raw = labelled(name)[0]
        x, sfreq = raw.get_data(), raw.info["sfreq"]
        peaks = labelled_peaks(name)
        apart = np.diff(peaks, prepend=0, append=raw.n_times) > 1.2 * sfreq
        firsts = np.resize(peaks[apart[:-1] & apart[1:]], 90) - round(0.35 * sfreq)
        lengths = (period * rng.lognormal(0, 0.05, 90) * sfreq).astype(int)
        parts = [x[:, a : a + n] for a, n in zip(firsts, lengths, strict=True)]
        parts = [
            p - np.linspace(p[:, :9].mean(1), p[:, -9:].mean(1), p.shape[1]).T
            for p in parts
        ]
        onsets = (np.cumsum(lengths) - lengths) / sfreq + 0.15
        labels = pd.DataFrame({"onset": onsets, "duration": 0.4, "label": "blink"})
        yield Case(name, mne.io.RawArray(np.hstack(parts), raw.info), labels)


def _played_faster(speed: float = 1.5) -> Iterator[Case]:
    for name, raw, labels in _labelled(LABELLED):
        types, sfreq = raw.get_channel_types(), speed * raw.info["sfreq"]
        fast = mne.io.RawArray(
            raw.get_data(), mne.create_info(raw.ch_names, sfreq, types)
        )
        labels[["onset", "duration"]] /= speed
        yield Case(name, fast, labels)


def _pulses_unlike_blinks(kind: str) -> Iterator[Case]:
    """Lay pulses of each size and width in turn on every recording without blinks."""
    widths = _NARROW_SDS if kind == "narrow" else _WIDE_SDS
    shapes, hearts = (
        cycle(product(_SIZES, widths)),
        cycle(names_of("no_blinks/cleaned_*")),
    )
    for name, raw, labels in [*_at_rest(), _unicorn()]:
        size, sd = next(shapes)
        sides = np.array([_side_of(channel) for channel in raw.ch_names])
        gains = {"narrow": 1, "one-sided": sides < 0, "antisymmetric": -sides}[kind]
        # An OpenBCI's blinks point down, and so must a pulse that is to pass for them.
        size *= -1 if name.startswith("closed") else 1
        yield Case(name, with_pulse(raw, size, sd, next(hearts), gains), labels)


def _side_of(channel: str) -> int:
    """Return -1 for an electrode on the left, 1 on the right, and 0 on the midline."""
    if channel[-1].isdigit():
        return -1 if int(channel[-1]) % 2 else 1
    return {"LOC": -1, "ROC": 1}.get(channel, 0)


def _at_rest() -> Iterator[Case]:
    return _without_blinks(
        lambda: [f"no_blinks/{name}_raw.fif" for name in no_blinks()]
    )


def _unicorn() -> Case:
    return Case(
        "unicorn", read_raw_text(DATA / "exports/unicorn_pulse.csv"), _NO_LABELS
    )


def _pulses_alone(sds: Iterable[float]) -> Iterator[Case]:
    for size, sd, name in product(_SIZES, sds, names_of("no_blinks/cleaned_*")):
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
    "under a narrow pulse": partial(_under_pulses, [_PULSE_SD]),
    UNDER_WIDE_PULSE: partial(_under_pulses, _WIDE_SDS),
    "paced": partial(_paced, "[13]"),
    "paced, 1 to 5 Hz": partial(_paced, "4"),
    **{name: partial(_spliced_steadily, period) for name, period in STEADY.items()},
    "played 1.5 times as fast": _played_faster,
    "FC, C and CP rows": partial(_part_of_cap, r"(Fc|C|Cp)[\dz]"),
    "eight central sites": partial(_part_of_cap, r"([FCPO]z|[CP][34])\."),
}
WITHOUT_BLINKS: dict[str, Callable[[], Iterator[Case]]] = {
    "rest and sleep": _at_rest,
    "closed eyes": partial(
        _without_blinks, lambda: [f"unlabelled/{run}.edf" for run in EYES_CLOSED]
    ),
    **{
        name: partial(_pulses_unlike_blinks, kind)
        for name, kind in UNLIKE_BLINKS.items()
    },
    "a narrow pulse alone": partial(_pulses_alone, [_PULSE_SD]),
    "a blink-shaped pulse alone": partial(_pulses_alone, _WIDE_SDS),
    "shut eyes on an Emotiv": _emotiv_shut,
}
