"""Turn an example into what the network sees, and what it should say."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.detectors.auto.features import features
from mne_blinks.detectors.online.features import FeatureExtractor
from mne_blinks.detectors.online.samples import Downsampler
from mne_blinks.signals.downsampling import PAD, downsample

from .example import NO_LID, Example

# Seconds on either side of a lid's half depth that count as its stroke.
_STROKE = 0.05
# Seconds half shut: under the first a movement has no shut time, and from the second it has.
_BRIEF, _LONG = 0.36, 0.45
# Seconds from a lid's stroke beyond which shut eyes cannot be told from still ones.
_NEAR = 1.0
# SDs of the background's speed from which a rise has a kind, and a lid can be seen.
_PLAIN = 2.5


class Answer(IntEnum):
    """What is right at a sample."""

    NO = 0
    YES = 1
    ANY = 2


class Encoded(NamedTuple):
    """One row a sample: its features, its `Answer` on the lids, and its kinds as bits.

    The lids' columns are closing, reopening and shut. No bit is set where no kind is asked.
    """

    features: NDArray
    lids: NDArray
    kinds: NDArray


class _View(NamedTuple):
    """Each sample at 50 Hz's seconds, its speed in SDs of the background, and its features."""

    time: NDArray
    snr: NDArray
    features: NDArray


def _whole(example: Example) -> _View | None:
    if not (downsampled := downsample(example.trace)).inside.any():
        return None
    return _View(
        downsampled.time,
        np.abs(downsampled.velocity) / downsampled.noise,
        features(downsampled),
    )


def _streamed(example: Example) -> _View:
    """See an example as the live detector does, between two paddings as in a recording."""
    values = np.full(len(example.values), np.nan)
    for start, stop in example.trace.segments:
        values[start:stop] = example.values[start:stop]
    downsampler = Downsampler(example.sfreq, 1)
    inputs = FeatureExtractor(1).push(*downsampler.push(values[:, None]).swapaxes(0, 1))
    speed = np.abs(gaussian_filter1d(inputs.changes[:, 0], 1.5))
    snr = np.nan_to_num(speed / inputs.scales.noise[:, 0])
    time = downsampler.time_of(np.arange(len(speed)))
    rows = np.pad(inputs.features[:, 0], [(PAD, PAD), (0, 0)])
    return _View(np.pad(time, PAD, "edge"), np.pad(snr, PAD), rows)


def encode(example: Example, causal: bool = False) -> Encoded | None:
    """Prepare an example as the detector would; None if nothing is left of it."""
    if (view := _streamed(example) if causal else _whole(example)) is None:
        return None
    snr, inside = view.snr, view.features[:, -1] > 0
    lids = np.zeros((len(inside), 3), np.uint8)
    closing, reopening, shut = lids.T
    kinds = np.full(len(lids), bits(example.otherwise), np.int16)

    def during(start: float, end: float) -> slice:
        return slice(*np.searchsorted(view.time, [start, end]))

    def is_seen(start: float, end: float) -> bool:
        rows = during(start, end)
        return start > 0 and end < example.seconds and inside[rows].all()

    for lid in example.lids:
        kinds[during(lid.start - 0.5, lid.end + 1)] |= bits((Kind.REBOUND,))
    for span in example.spans:
        rows = during(span.start, span.end + 0.1)
        kinds[rows] = bits(span.kinds)
        if span.is_shut:
            shut[rows] = Answer.ANY
        elif not span.kinds:
            lids[rows] = Answer.ANY
    for lid in example.lids:
        length = lid.opened - lid.shut
        kinds[during(lid.opened, lid.end + 0.4)] = bits((Kind.REBOUND,))
        if length > _BRIEF:
            shut[during(lid.shut, lid.opened)] = Answer.ANY
            for time in (lid.shut, lid.opened) * int(length >= _LONG):
                if is_seen(time - _STROKE, time + _STROKE):
                    near = max(lid.shut, time - _NEAR), min(lid.opened, time + _NEAR)
                    shut[during(*near)] = Answer.YES
            for time in lid.shut, lid.opened:
                shut[during(time - _STROKE, time + _STROKE)] = Answer.ANY
        strokes = [(closing, lid.shut, lid.shut - lid.start, True)]
        if length > _BRIEF:
            strokes.append(
                (reopening, lid.opened, lid.end - lid.opened, length >= _LONG)
            )
        for column, time, slowness, is_sure in strokes:
            slack = _STROKE + np.clip(slowness / 4, 0.02, 0.08)
            rows = during(time - slack, time + slack)
            column[rows], kinds[rows] = Answer.ANY, 0
            is_sure = is_sure and snr[rows].max(initial=0) > _PLAIN
            if is_sure and is_seen(time - 0.06, time + min(length, 0.15) + 0.03):
                column[during(time - _STROKE, time + _STROKE)] = Answer.YES
    lids[~inside] = Answer.ANY
    kinds[(snr < _PLAIN) | (kinds == bits(NO_LID))] = 0
    return Encoded(view.features.astype(np.float16, order="C"), lids, kinds)


def bits(kinds: tuple[Kind, ...]) -> int:
    """Return a set of kinds as one number."""
    return sum(1 << kind for kind in kinds)
