"""The default beside its peers, on unseen people: ``python -m benchmarks.hard_cases``."""

import warnings
from functools import partial

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray

from mne_blinks import find_blinks
from mne_blinks.analysis.compare import match_peaks, pooled_f1

from .cases import SETS, WITHOUT_BLINKS, Case
from .left_out import unseen
from .peers import PEERS
from .recordings import score_times

_CONFIDENCE_BINS = (0.5, 0.7, 0.9, 0.97, 1.0)
# Sets that take the peers long, or whose channels and polarity they are not handed.
_OURS_ALONE = (
    "under a pulse", "a pulse alone", "paced", "paced, 1 to 5 Hz", "paced, one a second",
    "shut eyes on an Emotiv",
)  # fmt: skip


def score_default(case: Case) -> pd.Series:
    """Score the default, with a model that never saw this person, and note its claims."""
    with unseen(case.name), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found no blinks")
        blinks = find_blinks(case.raw)
    table = blinks.to_data_frame()
    labels = case.labels[case.labels["label"].isin(["blink", "ignore"])]
    peaks = table["peak_time"].to_numpy()
    match, ignored = match_peaks(
        peaks, labels.assign(ignore=labels["label"] == "ignore")
    )
    claims = np.column_stack([table["confidence"], match >= 0])[~ignored]
    notes = {"good": blinks.status == "good", "claims": claims}
    return pd.Series(score_times(peaks, case.labels).to_dict() | notes)


def _score_set(name: str, with_peers: bool) -> tuple[dict[str, str], pd.DataFrame]:
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    cases = list((SETS | WITHOUT_BLINKS)[name]())
    scores = {"mne-blinks": pd.DataFrame(map(score_default, cases))}
    for peer, find in PEERS.items() if with_peers and name not in _OURS_ALONE else ():
        scores[peer] = pd.DataFrame(
            score_times(find(c.name, c.raw.copy()), c.labels) for c in cases
        )
    summarise = (
        _f1
        if name in SETS
        else lambda table: f"{table['false_alarms'].sum():.0f} false"
    )
    row = {method: summarise(table) for method, table in scores.items()}
    ours = scores["mne-blinks"]
    return row | {"good": f"{ours['good'].sum()} of {len(ours)}"}, ours


def _f1(table: pd.DataFrame) -> str:
    counts = table[["hits", "false_alarms", "misses"]]
    return f"{pooled_f1(row for _, row in counts.iterrows()):.3f}"


def _calibration(claims: NDArray) -> pd.DataFrame:
    table = pd.DataFrame(claims, columns=["confidence", "share right"])
    groups = table.groupby(pd.cut(table["confidence"], _CONFIDENCE_BINS), observed=True)
    return groups.mean().assign(blinks=groups.size()).round(3)


def main(with_peers: bool = True) -> None:
    """Print the table, how far ``good`` can be trusted, and the calibration."""
    names = list(SETS | WITHOUT_BLINKS)
    score = partial(_score_set, with_peers=with_peers)
    rows, ours = zip(*Parallel(-1)(map(delayed(score), names)), strict=True)
    print(pd.DataFrame(rows, index=names).to_string())
    labelled = pd.concat(ours[: len(SETS)])
    good = labelled[labelled["good"].astype(bool)]
    print(
        f"{(good['f1'] >= 0.9).sum()} of {len(good)} good results have an F1 of 0.9 or more"
    )
    print(_calibration(np.vstack(labelled["claims"].tolist())).to_string())


if __name__ == "__main__":
    main()
