"""Note which blinks a repair took out, and free the trials of those alone."""

import mne
import numpy as np
import pandas as pd

from .._utils import Floats, Ints, logger, warn
from ..result.annotations import padded_spans, remove_own_spans
from ..signals.recording import is_gap
from ..signals.segments import covered, segment_of, union
from .placed import PlacedBlinks

LOG_COLUMNS = {
    "peak_time": float,
    "onset": float,
    "duration": float,
    "repaired": bool,
    "reason": str,
}
# A blink is still there if this share of it is, and of the usual blink, which noise is not.
_LEFT = 2 / 3
# The share of a span that may lie in a gap, as annotations are rounded.
_SLIVER = 0.1


def empty_log() -> pd.DataFrame:
    """Return the log of no blinks."""
    return pd.DataFrame(columns=list(LOG_COLUMNS)).astype(LOG_COLUMNS)


def log_of(
    placed: PlacedBlinks,
    lead: Floats,
    segments: Ints,
    sfreq: float,
    untouched: list[str],
) -> pd.DataFrame:
    """List the blinks. `lead` holds the channel that shows them best, before and after."""
    rows, spans = placed.spans()
    samples = np.round(spans * sfreq).astype(np.intp)
    sizes = np.array([_swing(lead[:, a:b]) for a, b in samples]).reshape(-1, 2)
    usual = np.median(sizes[:, 0]) if len(sizes) else 0
    onset, duration = spans[:, 0], np.diff(spans)[:, 0]
    valid_time = covered(segments / sfreq, *spans.T)
    faults = {
        "in a BAD span or in missing data": valid_time < (1 - _SLIVER) * duration,
        f"some {', '.join(untouched)} channels were not corrected": bool(untouched),
        "most of it is left": sizes[:, 1] > _LEFT * np.maximum(sizes[:, 0], usual),
    }
    reason = np.select(list(faults.values()), list(faults), "")
    peaks = placed.table["peak_time"].to_numpy()[rows]
    values = peaks, onset, duration, reason == "", reason
    return pd.DataFrame(dict(zip(LOG_COLUMNS, values, strict=True))).astype(LOG_COLUMNS)


def free_trials(log: pd.DataFrame, inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Remove our spans of the repaired blinks, and say what stays."""
    done, left = log[log["repaired"]], log["reason"][~log["repaired"]].value_counts()
    logger.info("Repaired %d of %d blinks.", len(done), len(log))
    if len(left):
        why = "; ".join(f"{reason} ({count})" for reason, count in left.items())
        warn(
            f"{left.sum()} of {len(log)} blinks stay, with any spans of theirs: {why}."
        )
    if not isinstance(inst, mne.io.BaseRaw) or done.empty:
        return
    spans = padded_spans(done)
    remove_own_spans(inst, spans)
    marks = inst.annotations
    middles = marks.onset + marks.duration / 2 - inst.first_time
    over = marks.description[segment_of(union([spans]), middles) >= 0]
    texts = [text for text in over if is_gap(text) and "blink" in text.lower()]
    if texts:
        warn(
            f"{len(texts)} {texts[0]} spans from elsewhere, such as an eye tracker, lie on "
            "repaired blinks and still drop trials. To keep the trials, delete them or pass "
            "reject_by_annotation=False to mne.Epochs."
        )


def _swing(values: Floats) -> Floats:
    """Return each row's SD about a straight line, as a gaze shift may lie under a blink."""
    if values.shape[1] < 3:
        return np.zeros(len(values))
    ramp = np.linspace(-1, 1, values.shape[1])
    return (values - np.outer(values @ ramp / (ramp @ ramp), ramp)).std(axis=1)
