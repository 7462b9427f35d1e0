"""Run a method on the time in which there is a signal, and say what was left out."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._utils import Bools, Floats, Ints
from ..signals.base import Signals
from ..signals.downsampling import downsample
from ..signals.segments import (
    covered,
    intersect,
    lengths_of,
    remove_spans,
    union,
    within,
)
from ..signals.signal_loss import lost_samples
from .auto.classification import SURE
from .base import Detection, with_warning

# Without the first loss another signal may be chosen, which has losses of its own.
_MAX_REPEATS = 2
# Seconds for which a signal must return between two losses, or it may only seem to.
_MIN_RETURN = 3.0
# So many of the signals tell whether all electrodes were off.
_N_ASKED = 9
# With more of the time lost, the result no longer stands for the recording.
_MAX_LOST = 0.1


def detect_in_valid_time(
    detect: Callable[[Signals], Detection], signals: Signals, keep_status: bool = False
) -> Detection:
    """Detect, and where the signal in use was lost for a while, detect again without that."""
    detection, valid = _with_downsampled(detect(signals), signals), signals
    lost = np.empty((0, 2), np.intp)
    for _ in range(_MAX_REPEATS):
        lost = union([lost, new := _lost_in(detection, valid)])
        was_searched = len(intersect(detection.segments, new)) > 0
        if not was_searched or not len(remove_spans(valid.segments, new)):
            break
        valid = _without(new, _weights_of(detection, valid) != 0, valid)
        detection = _with_downsampled(detect(valid), valid)
    left_out = remove_spans(lost, detection.segments)
    if not len(left_out) or not len(detection.segments):
        return detection
    is_much = (
        lengths_of(left_out).sum() > _MAX_LOST * lengths_of(signals.segments).sum()
    )
    if is_much and detection.status != "failed" and not keep_status:
        detection = with_warning(detection, "signal_loss")
    return replace(detection, reason=f"{_note(left_out, signals)} {detection.reason}")


def _weights_of(detection: Detection, signals: Signals) -> Floats:
    """Return the signal in use; a method that failed may name none."""
    if detection.weights is None or not detection.weights.any():
        return signals.only(int(signals.nearness.argmax()))
    return detection.weights


def _with_downsampled(detection: Detection, signals: Signals) -> Detection:
    if detection.downsampled is not None:
        return detection
    trace = signals.trace(_weights_of(detection, signals))
    return replace(detection, downsampled=downsample(trace))


def _lost_in(detection: Detection, signals: Signals) -> Ints:
    assert detection.downsampled is not None
    found = detection.candidates.reindex(columns=["reason", "peak_time", "confidence"])
    is_blink, peaks = (
        found["reason"].to_numpy() == "",
        found["peak_time"].to_numpy(float),
    )
    blinks, sure = peaks[is_blink], peaks[is_blink & (found["confidence"] > SURE)]
    lost = lost_samples(detection.downsampled, signals.segments, blinks, sure)
    between = np.column_stack([lost[:-1, 1], lost[1:, 0]])
    is_brief = lengths_of(between) < _MIN_RETURN * signals.sfreq
    return intersect(signals.segments, union([lost, between[is_brief]]))


def _without(lost: Ints, is_used: Bools, signals: Signals) -> Signals:
    """Cut out the losses that most signals share, and hide the rest on those in use alone."""
    rows, none = np.arange(len(signals.names)), np.empty(0)
    shares = []
    for row in rows[:: len(rows) // _N_ASKED + 1].tolist():
        downsampled = downsample(signals.trace(signals.only(row)))
        theirs = lost_samples(downsampled, signals.segments, none, none)
        shares.append(covered(theirs, *lost.T.astype(float)) / lengths_of(lost))
    # Their margins may differ, and a margin can be most of a brief loss.
    is_shared = np.median(shares, axis=0) > 0.2

    def read(rows: Ints, start: int, stop: int) -> Floats:
        data = signals.read(rows, start, stop).copy()
        for first, last in within(lost[~is_shared], start, stop) - start:
            data[is_used[rows], first:last] = np.nan
        return data

    segments = remove_spans(signals.segments, lost[is_shared])
    return replace(signals, segments=segments, read=read)


def _note(lost: Ints, signals: Signals) -> str:
    where = f", first at {lost[0, 0] / signals.sfreq:.0f} s"
    if len(signals.run_edges) > 2:
        where = " in one or more of the runs"
    elif len(signals.trial_edges):
        where = " in some of the trials"
    return (
        f"For {lengths_of(lost).sum() / signals.sfreq:.0f} s there was no signal{where}, as "
        "when the electrodes are off. That time is left out."
    )
