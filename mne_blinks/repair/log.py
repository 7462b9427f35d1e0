"""Note which events a repair took out, and free the trials of those alone."""

import mne
import numpy as np
import pandas as pd

from .._utils import Floats, logger, warn
from ..result.annotations import padded_spans, remove_artifact_spans, remove_own_spans
from ..result.artifacts import BLINK, is_artifact_description
from ..signals.base import Trace
from ..signals.recording import annotation_spans, is_gap
from ..signals.segments import covered, rounded, segment_of, union
from .placed import PlacedBlinks
from .residuals import Residuals, mark_residuals
from .view import View

LOG_COLUMNS = {
    "peak_time": float,
    "onset": float,
    "duration": float,
    "repaired": bool,
    "reason": str,
    "kind": str,
}
_MOST_LEFT, _STEP_LEFT = "most of it is left", "the level differs before and after it"
# A blink is still there if this share of it is, and of the usual blink, which noise is not.
_LEFT = 2 / 3
# The share of a span that may lie in a gap, as annotations are rounded.
_SLIVER = 0.1


def empty_log() -> pd.DataFrame:
    """Return the log of no blinks."""
    return pd.DataFrame(columns=list(LOG_COLUMNS)).astype(LOG_COLUMNS)


def log_of(
    placed: PlacedBlinks,
    clearest: list[Trace],
    residuals: Residuals,
    untouched: list[str],
) -> pd.DataFrame:
    """List the events. `clearest` is the channel that shows them best, before and after."""
    rows, spans = placed.spans()
    before, after = clearest
    is_blink, sfreq = placed.is_blink[rows], before.sfreq
    sizes = np.array(
        [
            _detrended_sd(np.array([before.values[a:b], after.values[a:b]]))
            for a, b in rounded(spans * sfreq)
        ]
    ).reshape(-1, 2)
    usual = np.median(sizes[is_blink, 0]) if is_blink.any() else 0
    onset, duration = spans[:, 0], np.diff(spans)[:, 0]
    valid_time = covered(before.segments / sfreq, *spans.T)
    is_step = ~is_blink
    is_step[~is_blink] = residuals.is_step(spans[~is_blink])
    faults = {
        "in a BAD span or in missing data": valid_time < (1 - _SLIVER) * duration,
        f"some {', '.join(untouched)} channels were not corrected": bool(untouched),
        _MOST_LEFT: sizes[:, 1] > _LEFT * np.maximum(sizes[:, 0], usual),
        "a large deflection is left": residuals.lie_in(spans),
        _STEP_LEFT: is_step,
    }
    reason = np.select(list(faults.values()), list(faults), "")
    peaks, kinds = (
        placed.table[name].to_numpy()[rows] for name in ("peak_time", "kind")
    )
    values = peaks, onset, duration, reason == "", reason, kinds
    return pd.DataFrame(dict(zip(LOG_COLUMNS, values, strict=True))).astype(LOG_COLUMNS)


def update_annotations(
    log: pd.DataFrame, view: View, residuals: Residuals, reach: Floats
) -> None:
    """Remove our spans of the repaired events, mark what is left, and warn of that.

    The repair has spread a change of level over the seconds `reach` around its event.
    """
    inst, done, left = view.inst, log[log["repaired"]], log[~log["repaired"]]
    what = "blinks" + " and other eye artifacts" * bool((log["kind"] != BLINK).any())
    logger.info("Repaired %d of %d %s.", len(done), len(log), what)
    if isinstance(inst, mne.io.BaseRaw):
        remove_artifact_spans(
            inst, *(padded_spans(x).mean(axis=1) for x in (done, left))
        )
        _free_trials(inst, padded_spans(done[done["kind"] == BLINK]))
    whole, steps = (
        padded_spans(left[left["reason"] == x]) for x in (_MOST_LEFT, _STEP_LEFT)
    )
    parts = view.parts / view.sfreq
    limits = parts[segment_of(parts, steps.mean(axis=1))]
    steps = (steps + reach).clip(limits[:, :1], limits[:, 1:])
    # Blinks that were too faint for a check leave nothing large.
    whole = whole if np.isfinite(residuals.typical) else whole[:0]
    message = mark_residuals(inst, union([residuals.spans, whole, steps]))
    if len(left):
        counts = left["reason"].value_counts().items()
        why = "; ".join(f"{reason} ({count})" for reason, count in counts)
        stay = f"{len(left)} of {len(log)} {what} stay, and keep their BAD spans"
        message = f"{stay}: {why}. {message}"
    if message:
        warn(message.strip())


def _free_trials(raw: mne.io.BaseRaw, spans: Floats) -> None:
    """Remove our spans of the repaired blinks, and warn of anyone else's."""
    if not len(spans):
        return
    remove_own_spans(raw, spans)
    marks = raw.annotations
    middles = annotation_spans(raw).mean(axis=1)
    over = marks.description[segment_of(union([spans]), middles) >= 0]
    texts = [text for text in over if is_gap(text) and "blink" in text.lower()]
    if texts := [text for text in texts if not is_artifact_description(text)]:
        warn(
            f"{len(texts)} {texts[0]} spans from elsewhere, such as an eye tracker, lie on "
            "repaired blinks and still drop trials. To keep the trials, delete them or pass "
            "reject_by_annotation=False to mne.Epochs."
        )


def _detrended_sd(values: Floats) -> Floats:
    """Return each row's SD about a straight line, as a gaze shift may lie under a blink."""
    if values.shape[1] < 3:
        return np.zeros(len(values))
    ramp = np.linspace(-1, 1, values.shape[1])
    return (values - np.outer(values @ ramp / (ramp @ ramp), ramp)).std(axis=1)
