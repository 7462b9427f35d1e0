"""Turn a detector's findings into one ``Blinks`` a run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..detectors import model_of
from ..detectors.base import CLOSURES_ALONE, Detection, spans_table
from ..detectors.cut_blinks import CUT
from ..detectors.warning_codes import UNKNOWN_STATE
from ..shape.properties import LID_COLUMNS
from ..signals.derivation import Derivation
from ..signals.fingerprint import spread_out, take
from ..signals.segments import within
from ..signals.sites import types_of, unit_of_type
from ..signals.trials import Trials
from .blinks import BLINKS_ALONE, Blinks, timeline_of
from .intervals import with_intervals
from .timeline import Timeline, shifted

# Seconds beyond a trial's edge within which a cut blink peaks.
_CUT_REACH = 0.25
# Hz. A high-pass up to this changes no index.
_HARMLESS_HIGH_PASS = 0.1
# Seconds. Open eyes often go without a blink for less, so a shorter run gets no warning.
_SILENT_RUN = 10.0


def assemble(
    raws: Sequence[mne.io.BaseRaw],
    derivation: Derivation,
    detection: Detection,
    method: str,
    parameters: dict[str, Any],
    trials: Trials | None = None,
) -> list[Blinks]:
    """Split a detection over `raws`, which it saw laid end to end."""
    signal, weights = None, {}
    if detection.weights is not None:
        weights = derivation.channel_weights(detection.weights)
        if detection.status != "failed":
            signal = detection.signal or derivation.name_of(detection.weights)
    by_weight = sorted(weights, key=lambda name: -abs(weights[name]))
    strongest = (by_weight or derivation.channels)[0]
    marked = spread_out([strongest], derivation.channels)
    found = detection.candidates
    found = found.assign(**{name: np.nan for name in LID_COLUMNS if name not in found})
    reason, codes = detection.reason, detection.warning_codes
    if detection.status == "marginal" and not codes:
        codes = ("other",)
    # A header proves a filter, though not the lack of one. FIF rounds it to single precision.
    edge = max(raw.info["highpass"] for raw in raws)
    high_passed = bool(detection.high_passed or round(edge, 6) > _HARMLESS_HIGH_PASS)
    if method != "auto" and detection.status != "failed" and detection.closures.empty:
        reason += BLINKS_ALONE
    results, first = [], 0
    for raw in raws:
        stop = first + raw.n_times
        timeline = Timeline.of(raw, within(detection.segments, first, stop) - first)
        timeline = replace(timeline, fingerprint=take(raw, marked), trials=trials)
        candidates = _rows_of_run(found, "peak_time", first, timeline)
        closures = _rows_of_run(detection.closures, "onset", first, timeline)
        unknown_state = _rows_of_run(detection.unknown_state, "onset", first, timeline)
        if trials is not None:
            candidates = _counted_once(candidates, timeline)
            candidates = by_trial(candidates, "peak_time", timeline, trials.tmin)
            closures = by_trial(closures, "onset", timeline, trials.tmin)
        is_blink = candidates["reason"].to_numpy() == ""
        blinks = Blinks(
            table=with_intervals(candidates[is_blink], timeline),
            timeline=timeline,
            status=detection.status,
            reason=reason,
            high_passed=high_passed,
            warning_codes=codes,
            signal=signal,
            weights=dict(weights),
            signals=detection.scores.copy(),
            rejected=candidates[~is_blink].reset_index(drop=True),
            closures=closures,
            unknown_state=unknown_state,
            blink_sized=_rows_of_run(detection.blink_sized, "onset", first, timeline),
            model=model_of(method),
            unit=unit_of_type(types_of(raws[0].info)[strongest]),
            method=method,
            parameters=dict(parameters),
            stand_ins=[
                {
                    "onset": float(start - first) / timeline.sfreq,
                    "duration": float(end - start) / timeline.sfreq,
                    "signal": derivation.name_of(stand_in.weights),
                    "weights": derivation.channel_weights(stand_in.weights),
                }
                for stand_in in detection.stand_ins
                for start, end in within(np.array([stand_in[:2]]), first, stop)
            ],
        )
        results.append(blinks)
        first = stop
    if len(results) > 1 and detection.status != "failed":
        _flag_runs_without_blinks(results)
    note_unknown_state(results)
    return results


def _flag_runs_without_blinks(results: list[Blinks]) -> None:
    """Flag such a run as it would be alone: other runs' blinks say nothing of its lids."""
    for run in (blinks for blinks in results if not len(blinks)):
        timeline = timeline_of(run)
        if run.closures.empty and timeline.valid_time > _SILENT_RUN:
            run.unknown_state = spans_table(*timeline.valid_spans.T)
        elif len(run.closures) and "closures_only" not in run.warning_codes:
            for blinks in results:
                _add_warning(blinks, "closures_only", f"One run has {CLOSURES_ALONE}")


def _add_warning(blinks: Blinks, code: str, text: str) -> None:
    blinks.status, blinks.reason = "marginal", f"{text} {blinks.reason}"
    blinks.warning_codes = tuple(dict.fromkeys((*blinks.warning_codes, code)))


def note_unknown_state(results: list[Blinks]) -> None:
    """Say in new results, which share a status, if the eyes' state is not known throughout."""
    if results[0].status == "failed" or all(b.unknown_state.empty for b in results):
        return
    for blinks in results:
        seconds = blinks.summary()["unknown_time"]
        text = (
            f"For {seconds:.0f} s the eyes may have been open or shut (see unknown_state), "
            "and percent_closed leaves that time out."
            if len(blinks.unknown_state)
            else "In another run the eyes may have been open or shut for a while."
        )
        _add_warning(blinks, UNKNOWN_STATE, text)


def _counted_once(candidates: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """List a blink that peaks outside its trial, unless another trial holds that peak."""
    is_cut = (candidates["reason"] == CUT).to_numpy()
    recorded = timeline.recorded(candidates["peak_time"].to_numpy())
    peaks = np.sort(recorded[(candidates["reason"] == "").to_numpy()])
    first, stop = np.searchsorted(peaks, [recorded - _CUT_REACH, recorded + _CUT_REACH])
    is_alone = is_cut & (first == stop)
    return candidates.assign(reason=candidates["reason"].mask(is_alone, ""))


def by_trial(
    table: pd.DataFrame, key: str, timeline: Timeline, tmin: float
) -> pd.DataFrame:
    """Add the trial in which each row's `key` lies, and its time in that trial."""
    trial = timeline.trial_at(table[key].to_numpy())
    times = table[key] - trial * timeline.trial_length + tmin
    return table.assign(epoch=trial, epoch_time=times)


def _rows_of_run(
    table: pd.DataFrame, key: str, first: int, timeline: Timeline
) -> pd.DataFrame:
    """Return the rows whose `key` lies in the run from sample `first`, on its own times."""
    samples = np.round(table[key].to_numpy() * timeline.sfreq) - first
    rows = table[(samples >= 0) & (samples < timeline.n_times)].reset_index(drop=True)
    return shifted(rows, -first / timeline.sfreq) if first else rows
