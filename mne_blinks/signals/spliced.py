"""A weighted sum of signals whose weights change over time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import mne
import numpy as np

from .._utils import Floats, Ints
from .base import Signals, weighted_sum
from .derivation import Derivation
from .recording import as_signals
from .segments import remove_spans, rounded


class Change(NamedTuple):
    """Samples ``[start, stop)`` in which a sum has other weights."""

    start: int
    stop: int
    weights: Floats


def spliced(signals: Signals, weights: Floats, changes: Sequence[Change]) -> Signals:
    """Return the sum as one upright signal, with a join at both ends of each change."""

    def read_sum(weights: Floats, start: int, stop: int) -> Floats:
        rows = np.flatnonzero(weights)
        return weighted_sum(weights[rows], signals.read(rows, start, stop))

    def read(rows: Ints, start: int, stop: int) -> Floats:
        values = read_sum(weights, start, stop)
        for change in changes:
            first, last = np.clip(change[:2], start, stop)
            if first < last:
                values[first - start : last - start] = read_sum(
                    change.weights, first, last
                )
        return values[None]

    edges = np.array([change[:2] for change in changes], np.intp).reshape(-1, 1)
    main = int(np.abs(weights).argmax())
    return replace(
        signals,
        names=[signals.names[main]],
        segments=remove_spans(signals.segments, edges.repeat(2, axis=1)),
        read=read,
        nearness=signals.nearness[[main]],
        oriented=True,
        sites=[signals.sites[main]._replace(mirror=None)],
    )


def channel_sum(
    raw: mne.io.BaseRaw,
    weights: dict[str, float],
    changes: Sequence[tuple[float, float, dict[str, float]]] = (),
    visible: Collection[str] = (),
) -> Signals:
    """Read a sum of channels. `changes` are a start and an end in seconds, and weights."""
    sums = [weights, *(change[2] for change in changes)]
    channels = list(dict.fromkeys(name for each in sums for name in each))
    matrix = np.array([[each.get(name, 0.0) for name in channels] for each in sums])
    derivation = Derivation(["blinks"] * len(sums), channels, matrix)
    signals = as_signals([raw], derivation, visible=visible)
    spans = rounded(np.reshape([x[:2] for x in changes], (-1, 2)) * signals.sfreq)
    rows = [Change(a, b, signals.only(row)) for row, (a, b) in enumerate(spans, 1)]
    return spliced(signals, signals.only(0), rows)
