"""The one upright signal that a result was found in, stand-ins included."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._utils import Floats, Ints
from .base import Signals
from .derivation import Derivation
from .recording import as_signals
from .segments import remove_spans, rounded


def spliced_signal(
    raw: mne.io.BaseRaw,
    weights: dict[str, float],
    stand_ins: Sequence[dict[str, Any]],
    shift: float = 0.0,
    visible: Collection[str] = (),
) -> Signals:
    """Read a sum of channels, and each stand-in's over its stretch, `shift` seconds on."""
    sums = [weights, *(stand_in["weights"] for stand_in in stand_ins)]
    channels = list(dict.fromkeys(name for each in sums for name in each))
    matrix = np.array([[each.get(name, 0.0) for name in channels] for each in sums])
    derivation = Derivation(["blinks"] * len(sums), channels, matrix, oriented=True)
    signals = as_signals([raw], derivation, visible=visible)
    seconds = [(each["onset"], each["onset"] + each["duration"]) for each in stand_ins]
    spans = rounded((np.reshape(seconds, (-1, 2)) + shift) * signals.sfreq)

    def read(rows: Ints, start: int, stop: int) -> Floats:
        values = signals.read(np.zeros(1, np.intp), start, stop)
        for row, (first, last) in enumerate(spans.clip(start, stop), 1):
            if first < last:
                stand_in = signals.read(np.array([row]), first, last)
                values[:, first - start : last - start] = stand_in
        return values

    joins = spans.reshape(-1, 1).repeat(2, axis=1)
    return replace(
        signals,
        names=signals.names[:1],
        segments=remove_spans(signals.segments, joins),
        read=read,
        nearness=signals.nearness[:1],
        sites=[signals.sites[0]._replace(mirror=None)],
    )
