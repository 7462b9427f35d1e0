"""Run a method on the time in which there is a signal, and say what was left out."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._utils import Ints
from ..signals.base import Signals
from ..signals.coarse import coarsen
from ..signals.segments import intersect, lengths_of, remove_spans, union
from ..signals.signal_loss import lost_samples
from .base import Detection, signals_in_use

# Without the first loss another signal may be chosen, which has losses of its own.
_MAX_REPEATS = 2
# Seconds for which a signal must return between two losses, or it may only seem to.
_MIN_RETURN = 3.0
# With more of the time lost, the result no longer stands for the recording.
_MAX_LOST = 0.1


def detect_in_valid_time(
    detect: Callable[[Signals], Detection], signals: Signals
) -> Detection:
    """Detect, and where the signal in use was lost for a while, detect again without that."""
    detection, valid = _with_coarse(detect(signals), signals), signals
    lost = np.empty((0, 2), np.intp)
    for _ in range(_MAX_REPEATS):
        new = _lost_in(detection, valid)
        rest = remove_spans(valid.segments, new)
        if not len(rest):
            break
        lost = union([lost, new])
        if not len(intersect(detection.segments, new)):
            break
        valid = replace(valid, segments=rest)
        detection = _with_coarse(detect(valid), valid)
    return _with_note(detection, lost, signals) if len(lost) else detection


def _with_coarse(detection: Detection, signals: Signals) -> Detection:
    if detection.weights is None or detection.coarse is not None:
        return detection
    return replace(detection, coarse=coarsen(signals.trace(detection.weights)))


def _lost_in(detection: Detection, signals: Signals) -> Ints:
    # A method that failed may name no signal.
    nearest = signals.only(int(signals.nearness.argmax()))
    coarse = detection.coarse or coarsen(signals.trace(nearest))
    in_use = signals_in_use(detection, coarse, signals)
    lost = union(
        [intersect(lost_samples(c, signals.segments), own) for c, own in in_use]
    )
    between = np.column_stack([lost[:-1, 1], lost[1:, 0]])
    is_brief = lengths_of(between) < _MIN_RETURN * signals.sfreq
    return intersect(signals.segments, union([lost, between[is_brief]]))


def _with_note(detection: Detection, lost: Ints, signals: Signals) -> Detection:
    n_lost = lengths_of(lost).sum()
    is_one_run = len(signals.run_edges) == 2 and not len(signals.trial_edges)
    note = (
        f"For {n_lost / signals.sfreq:.0f} s there was no signal"
        + f", first at {lost[0, 0] / signals.sfreq:.0f} s" * is_one_run
        + ", as when the electrodes are off. That time is left out."
    )
    is_much = n_lost > _MAX_LOST * lengths_of(signals.segments).sum()
    status = "marginal" if is_much and detection.status == "good" else detection.status
    return replace(detection, status=status, reason=f"{note} {detection.reason}")
