"""Epochs as one recording: their trials laid end to end, with a join between each two."""

import re
from dataclasses import dataclass
from typing import Any, TypeAlias

import mne
import numpy as np

from .._utils import Floats, Ints, check_raw
from .recording import append_annotations, hiding_annotations

Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
# Trials that share samples agree this well there, whatever their baselines.
_SAME_SAMPLES = 0.8
_N_CHECKED = 10
# What users call blinks' spans besides, with the suffix of our other eye artifacts; and the
# seconds that one may last, padding included.
_EYE_SPAN = re.compile(
    r"(?i)bad[_ -]?(?:v?eog|eyes?|ocular)(_\w*(?:closure|edge|candidate))?"
)
_LONGEST_BLINK_SPAN = 3.0


@dataclass(frozen=True)
class Trials:
    """Where the trials came from.

    Attributes
    ----------
    tmin : float
        Seconds from each event to its trial's first sample.
    events : tuple of int
        Each event's sample, by which its trial is known after others were dropped.
    starts : tuple of float
        Seconds at which each trial started in the recording, as far as overlaps go.
    """

    tmin: float
    events: tuple[int, ...]
    starts: tuple[float, ...]


def check_recording(inst: Any) -> None:
    """Raise unless `inst` is a Raw or Epochs."""
    if not isinstance(inst, mne.BaseEpochs):
        check_raw(inst, or_epochs=True)


def loaded(inst: Any) -> Recording:
    """Return a Raw as it is, and Epochs loaded."""
    check_recording(inst)
    if not isinstance(inst, mne.BaseEpochs):
        return inst
    # Loading drops bad trials, which must not happen to the user's object.
    return inst if inst.preload else inst.copy().load_data()


def as_continuous(inst: Any) -> tuple[mne.io.BaseRaw, Trials | None]:
    """Return a Raw as it is, or a copy of Epochs' trials end to end and their origin."""
    if isinstance(epochs := loaded(inst), mne.io.BaseRaw):
        return inst, None
    if not len(epochs):
        raise ValueError("No epochs are left. See why in epochs.drop_log.")
    data, sfreq = epochs.get_data(copy=False), epochs.info["sfreq"]
    raw = mne.io.RawArray(np.hstack(list(data)), epochs.info.copy(), verbose="error")
    apart = np.arange(len(data)) * data.shape[2] / sfreq
    if len(data) > 1:
        raw.annotations.append(apart[1:], 0, "EDGE boundary")
    spans, texts, channels = gaps_in_trials(epochs)
    if len(spans):
        append_annotations(raw.annotations, spans, texts, ch_names=channels)
    starts = epochs.events[:, 0] / event_rate(epochs) + epochs.tmin
    starts = starts if _overlaps_are_real(data, starts * sfreq) else apart
    events = tuple(epochs.events[:, 0].tolist())
    return raw, Trials(float(epochs.tmin), events, tuple(starts.tolist()))


def gaps_in_trials(epochs: mne.BaseEpochs) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Return the seconds, descriptions and channels of the trials' BAD spans and joins."""
    spans, texts, channels = hiding_annotations(
        epochs.annotations or mne.Annotations([], [], [])
    )
    # Which spans annotate() wrote is noted on the Raw, and Epochs do not inherit that.
    is_brief = spans[:, 1] - spans[:, 0] < _LONGEST_BLINK_SPAN
    names = map(_EYE_SPAN.fullmatch, texts)
    hides = [
        not (name and (brief or name[1]))
        for name, brief in zip(names, is_brief, strict=True)
    ]
    spans, texts, channels = (
        x[np.array(hides, bool)] for x in (spans, texts, channels)
    )
    rows, laid = in_trials(epochs, spans)
    return laid, texts[rows], channels[rows]


def in_trials(epochs: mne.BaseEpochs, spans: Floats) -> tuple[Ints, Floats]:
    """Return the rows of annotations' spans in each trial, and their seconds end to end."""
    sfreq, rate = epochs.info["sfreq"], event_rate(epochs)
    length, starts = len(epochs.times) / sfreq, recorded_starts(epochs)
    inside = [
        np.flatnonzero((spans[:, 0] < start + length) & (spans[:, 1] > start))
        for start in starts
    ]
    rows, trial = np.concatenate(inside), np.arange(len(starts))
    trial = trial.repeat(list(map(len, inside)))[:, None]
    # A span holds the samples that it held in the Raw, of those that decimating has kept.
    lags = np.round(spans[rows] * rate) / rate - starts[trial]
    samples = np.ceil(lags * sfreq - min(0.5, sfreq / rate / 2))
    return rows, (samples / sfreq).clip(0, length) + trial * length


def recorded_starts(epochs: mne.BaseEpochs) -> Floats:
    """Return the seconds at which the trials start, as their annotations count them."""
    return epochs.events[:, 0] / event_rate(epochs) + epochs.tmin - time_shift(epochs)


def event_rate(epochs: mne.BaseEpochs) -> float:
    """Return the rate in Hz at which the events count: that of the Raw they were cut from."""
    # MNE keeps it through decimating and saving, but under no public name.
    return float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])


def time_shift(epochs: mne.BaseEpochs) -> float:
    """Return the seconds that ``shift_time`` added, until saving or resampling hides them."""
    # The times as they were cut have no public name either.
    unshifted = getattr(epochs, "_raw_times", epochs.times)
    return float(epochs.tmin - unshifted[0]) if epochs.preload else 0.0


def _overlaps_are_real(data: Floats, starts: Floats) -> bool:
    """Check overlaps against the samples, as ``EpochsArray`` numbers its events 0, 1, 2."""
    order, agreements = np.argsort(starts), []
    lags = np.round(np.diff(starts[order])).astype(int)
    for pair in np.flatnonzero(lags < data.shape[2] - 8)[:_N_CHECKED]:
        earlier, later, lag = data[order[pair]], data[order[pair + 1]], lags[pair]
        a, b = (
            np.nan_to_num(x - x.mean(axis=1, keepdims=True))
            for x in (earlier[:, lag:], later[:, : data.shape[2] - lag])
        )
        scale = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
        agreements.extend((a * b).sum(axis=1)[scale > 0] / scale[scale > 0])
    return not agreements or bool(np.median(agreements) > _SAME_SAMPLES)
