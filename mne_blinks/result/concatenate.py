"""Join the results of several runs, as MNE joins the runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..signals.fingerprint import joined
from .blinks import (
    Blinks,
    blink_sized_of,
    check_blinks,
    models_of,
    stand_ins_of,
    table_of,
    timeline_of,
    unknown_state_of,
)
from .timeline import shifted


def concatenate_blinks(results: Sequence[Blinks]) -> Blinks:
    """Join the results of runs into one for ``mne.concatenate_raws`` of those runs.

    Parameters
    ----------
    results : list of Blinks
        One result a run, in order, as :func:`find_session_blinks` returns them.

    Returns
    -------
    blinks : Blinks
        On the times of the joined recording. It is ``"good"`` only if all of them are.

    Examples
    --------
    >>> import mne_blinks
    >>> runs = [mne_blinks.simulate_raw(40, seed=seed)[0] for seed in (1, 2)]
    >>> len(mne_blinks.concatenate_blinks(mne_blinks.find_session_blinks(runs)))
    20
    """
    if not isinstance(results, Sequence) or not results:
        raise TypeError("results must be a list of Blinks, one for each run.")
    for blinks in results:
        check_blinks(blinks)
        timeline_of(blinks).check_continuous()
    timelines = list(map(timeline_of, results))
    if len({(t.sfreq, b.unit) for t, b in zip(timelines, results, strict=True)}) > 1:
        raise ValueError(
            "The results differ in rate or unit. Find them with find_session_blinks."
        )
    edges = np.cumsum([0, *(timeline.n_times for timeline in timelines)])
    starts = (edges[:-1] / timelines[0].sfreq).tolist()
    lead = next((blinks for blinks in results if blinks.signal), results[0])

    def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        parts = list(map(shifted, tables, starts))
        # An empty table would change the types of the others' columns.
        filled = [part for part in parts if len(part)]
        return pd.concat(filled or parts[:1], ignore_index=True)

    stand_ins = []
    for blinks, start in zip(results, starts, strict=True):
        # A run with a signal of its own is one long stand-in.
        if blinks.signal and blinks.weights != lead.weights:
            run = {"onset": start, "duration": timeline_of(blinks).duration}
            stand_ins.append(run | {"signal": blinks.signal, "weights": blinks.weights})
        stand_ins += stand_ins_of(blinks, start)
    segments = [t.segments + at for t, at in zip(timelines, edges, strict=False)]
    statuses = {blinks.status for blinks in results}
    codes = [code for blinks in results for code in blinks.warning_codes]
    codes += ["failed_run"] * ("failed" in statuses and len(statuses) > 1)
    return Blinks(
        table=stacked(map(table_of, results)),
        timeline=replace(
            timelines[0],
            n_times=int(edges[-1]),
            segments=np.vstack(segments),
            fingerprint=joined(
                [t.fingerprint for t in timelines], [t.duration for t in timelines]
            ),
        ),
        status=statuses.pop() if len(statuses) == 1 else "marginal",
        reason=" ".join(dict.fromkeys(blinks.reason for blinks in results)),
        warning_codes=list(dict.fromkeys(codes)),
        version=lead.version,
        signal=lead.signal,
        weights=dict(lead.weights),
        signals=lead.signals.copy(),
        rejected=stacked(blinks.rejected for blinks in results),
        closures=stacked(blinks.closures for blinks in results),
        method=lead.method,
        parameters=dict(lead.parameters),
        stand_ins=stand_ins,
        high_passed=any(blinks.high_passed for blinks in results),
        unit=lead.unit,
        unknown_state=stacked(map(unknown_state_of, results)),
        blink_sized=stacked(map(blink_sized_of, results)),
        model=models_of(results),
    )
