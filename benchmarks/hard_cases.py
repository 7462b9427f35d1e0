"""The default beside its peers, on unseen people: ``python -m benchmarks.hard_cases``."""

import warnings

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray

from mne_blinks import find_blinks
from mne_blinks.analysis.compare import match_peaks

from .cases import SETS, STEADY, UNDER_WIDE_PULSE, WITHOUT_BLINKS, Case
from .intervals import F1
from .left_out import unseen
from .manual import Tables, show, table
from .peers import PEERS
from .recordings import score_times

_CONFIDENCE_BINS = (0.5, 0.7, 0.9, 0.97, 1.0)
# Sets that take the peers long, or whose channels and polarity they are not handed.
_OURS_ALONE = (
    "paced", "paced, 1 to 5 Hz", "shut eyes on an Emotiv", *STEADY,
    *(name for name in SETS | WITHOUT_BLINKS if "pulse" in name),
)  # fmt: skip
# Sets whose blinks are made to recur like a pulse.
KEEPING_TIME = (*STEADY, "played 1.5 times as fast")
_HEADLINES = {
    "as recorded": "Ten people's 546 labelled blinks, as recorded",
    "IIR at 2 Hz": "The same after MNE's IIR high-pass at 2 Hz",
    "causal, order 4 at 1 Hz": "The same behind a steep causal high-pass",
    "cued, among movements": "Five people's, among brow, head, jaw and eye movements",
    "rest and sleep": "*False blinks* in 73 minutes of 38 people's rest and sleep",
}


def score_default(case: Case) -> pd.Series:
    """Score the default, with a model that never saw this person, and note its claims."""
    with unseen(case.name), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found no blinks")
        blinks = find_blinks(case.raw)
    found = blinks.to_data_frame()
    labels = case.labels[case.labels["label"].isin(["blink", "ignore"])]
    peaks = found["peak_time"].to_numpy()
    match, ignored = match_peaks(
        peaks, labels.assign(ignore=labels["label"] == "ignore")
    )
    claims = np.column_stack([found["confidence"], match >= 0])[~ignored]
    notes = {"good": blinks.count_status == "good", "claims": claims}
    return pd.Series(score_times(peaks, case.labels).to_dict() | notes)


def _score_set(name: str) -> tuple[dict[str, str], pd.DataFrame]:
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    cases = list((SETS | WITHOUT_BLINKS)[name]())
    scores = {"mne-blinks": pd.DataFrame(map(score_default, cases))}
    for peer, find in PEERS.items() if name not in _OURS_ALONE else ():
        scores[peer] = pd.DataFrame(
            score_times(find(c.name, c.raw.copy()), c.labels) for c in cases
        )
    row = {
        method: _f1(cases, each)
        if name in SETS
        else f"{each['false_alarms'].sum():.0f}"
        for method, each in scores.items()
    }
    return row, scores["mne-blinks"]


def _f1(cases: list[Case], scores: pd.DataFrame) -> str:
    return f"{F1.of((cases[row].name, each) for row, each in scores.iterrows()):.3f}"


def _calibration(claims: NDArray) -> str:
    blinks = pd.DataFrame(claims, columns=["confidence", "right"])
    groups = blinks.groupby(
        pd.cut(blinks["confidence"], _CONFIDENCE_BINS), observed=True
    )
    rows = {
        f"{span.left:g} to {span.right:g}": {
            "Mean": each["confidence"].mean(),
            "Share that is right": each["right"].mean(),
            "Blinks": len(each),
        }
        for span, each in groups
    }
    return table("`confidence`", rows)


def _called_good(scores: pd.DataFrame, has_blinks: bool) -> dict[str, str]:
    good = scores[scores["good"].astype(bool)]
    is_right = good["f1"] >= 0.9 if has_blinks else good["false_alarms"] == 0
    return {
        "Our count called `good`": f"{len(good)} of {len(scores)}",
        "Rightly": is_right.sum(),
    }


def good_counts(scores: dict[str, pd.DataFrame], steady: bool) -> tuple[float, float]:
    """Return the share of right counts that are good, and of good ones that are right."""
    names = [name for name in SETS if steady or name not in KEEPING_TIME]
    results = pd.concat(scores[name] for name in names)
    is_good, is_right = results["good"].astype(bool), results["f1"] >= 0.9
    return is_good[is_right].mean(), is_right[is_good].mean()


def _count_status(scores: dict[str, pd.DataFrame]) -> str:
    headings = "Right counts that are `good`", "`good` counts that are right"
    rows = {
        name: dict(zip(headings, good_counts(scores, steady), strict=True))
        for name, steady in {
            "all of the first table": True,
            "without steady blinking": False,
        }.items()
    }
    return table("Cases", rows)


def tables() -> Tables:
    """Score every set, and how far ``good`` and the confidence can be trusted."""
    names = list(SETS | WITHOUT_BLINKS)
    results = dict(
        zip(names, Parallel(-1)(map(delayed(_score_set), names)), strict=True)
    )
    rows = {
        name: row | _called_good(ours, name in SETS)
        for name, (row, ours) in results.items()
    }
    calibrated = [name for name in SETS if name != UNDER_WIDE_PULSE]
    claims = [each for name in calibrated for each in results[name][1]["claims"]]
    headlines = {text: results[name][0] for name, text in _HEADLINES.items()}
    return {
        "headlines": table("F1, on people left out of training", headlines),
        "F1": table("F1", {name: rows[name] for name in SETS}),
        "false blinks": table(
            "False blinks", {name: rows[name] for name in WITHOUT_BLINKS}
        ),
        "count status": _count_status(
            {name: each[1] for name, each in results.items()}
        ),
        "confidence": _calibration(np.vstack(claims)),
    }


if __name__ == "__main__":
    show(tables)
