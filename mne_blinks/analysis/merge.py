"""Combine the blinks that several signals or methods found in one recording."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._utils import Floats, Ints, check_number
from ..detectors.base import bounds_of
from ..detectors.warning_codes import UNKNOWN_STATE
from ..result.artifacts import blink_sized_rejects
from ..result.assemble import note_unknown_state
from ..result.blinks import (
    BLINKS_ALONE,
    Blinks,
    blink_sized_of,
    models_of,
    table_of,
    timeline_of,
)
from ..result.intervals import with_intervals
from ..shape.properties import LID_COLUMNS, MEASURED_COLUMNS, TRIAL_COLUMNS
from ..signals.segments import segment_of, union


def merge_blinks(
    results: Sequence[Blinks] | Mapping[str, Blinks],
    *,
    jitter: float = 0.1,
    min_votes: int = 1,
) -> Blinks:
    """Merge several results for one recording.

    Peaks within ``jitter`` of each other form a group, with at most one from each
    result. A merged blink spans all its members, and has the properties of the one
    from the earliest result in the list. Amplitudes in another unit than the merged
    result's are missing.

    Parameters
    ----------
    results : list of Blinks | dict
        The results, most trusted first. A dict's keys name them.
    jitter : float
        The furthest apart that two peaks of a group may be, in seconds.
    min_votes : int
        Groups with fewer members go to ``rejected``.

    Returns
    -------
    merged : Blinks
        Its table also has ``sources``, the names of the results that found each blink,
        and ``n_votes``. ``confidence`` is the share of the results that did.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> results = [mne_blinks.find_blinks(raw, side) for side in ("Fp1", "Fp2")]
    >>> len(mne_blinks.merge_blinks(results, min_votes=2))
    30
    """
    named = name_results(results)
    check_number("jitter", jitter)
    check_number("min_votes", min_votes, 1, len(named))
    names, sources = list(named), list(named.values())
    clocks = [timeline_of(source) for source in sources]
    if len({(c.sfreq, c.n_times, c.first_samp, c.meas_date) for c in clocks}) > 1:
        raise ValueError(
            "The results differ in rate, length or start. Find all in one Raw."
        )
    timeline = replace(clocks[0], segments=union([clock.segments for clock in clocks]))

    tables = [table_of(s).assign(source=i) for i, s in enumerate(sources)]
    members = pd.concat(tables).sort_values(["peak_time", "source"], ignore_index=True)
    lead = next((source for source in sources if source.weights), sources[0])
    in_other_unit = [sources[source].unit != lead.unit for source in members["source"]]
    members.loc[in_other_unit, ["amplitude", "tent_amplitude"]] = np.nan
    members["end"] = members["onset"] + members["duration"]
    members["name"] = [names[source] for source in members["source"]]
    peaks = members["peak_time"].to_numpy()
    members["group"] = _group(peaks, members["source"].to_numpy(), jitter)
    members = members.sort_values(["group", "source"])
    groups = members.groupby("group")
    table = members.drop_duplicates("group").set_index("group")[
        [*MEASURED_COLUMNS, *LID_COLUMNS, *members.columns.intersection(TRIAL_COLUMNS)]
    ]
    table = table.assign(
        onset=groups["onset"].min(),
        duration=groups["end"].max() - groups["onset"].min(),
        confidence=groups.size() / len(names),
        sources=groups["name"].agg(", ".join).astype(str),
        n_votes=groups.size(),
    ).sort_values("peak_time")
    kept = table["n_votes"] >= min_votes
    # Closures and unknown intervals get no vote: both come from one result.
    with_closures = [s for s in sources if len(s.closures)]
    lids = [*with_closures, *(s for s in sources if len(s.unknown_state)), lead][0]
    closures = lids.closures.copy()
    if lids.unit != lead.unit:
        closures["amplitude"] = np.nan
    is_good = any(source.count_status == "good" for source in sources)
    status = "good" if is_good else "marginal"
    codes = {code for source in sources for code in source.warning_codes} - {
        UNKNOWN_STATE
    }
    reason = f"{kept.sum()} of {len(table)} groups have {min_votes} or more votes."
    if not kept.any():
        status, reason = "failed", f"{reason} Lower min_votes or raise jitter."
    elif closures.empty and all(source.method != "auto" for source in sources):
        reason += BLINKS_ALONE
    counts = {"signal": names, "n_blinks": list(map(len, sources)), "reason": "merged"}
    options = {"jitter": float(jitter), "min_votes": int(min_votes)}
    blinks = Blinks(
        table=with_intervals(table[kept], timeline),
        timeline=timeline,
        status=status,
        warning_codes=sorted(codes) if status == "marginal" else (),
        reason=reason,
        signal=lead.signal,
        weights=dict(lead.weights),
        signals=pd.DataFrame(counts),
        rejected=table[~kept].assign(reason="too few votes").reset_index(drop=True),
        closures=closures,
        unknown_state=lids.unknown_state.copy(),
        blink_sized=_blink_sized(sources, table[~kept], table[kept], closures),
        model=models_of(sources),
        stand_ins=lead.stand_ins,
        high_passed=any(source.high_passed for source in sources),
        unit=lead.unit,
        method="merged",
        parameters={"sources": names, **options},
    )
    note_unknown_state([blinks])
    return blinks


def name_results(results: Sequence[Blinks] | Mapping[str, Blinks]) -> dict[str, Blinks]:
    """Give each result a name of its own."""
    items = list(results.values()) if isinstance(results, Mapping) else results
    if not isinstance(items, Sequence) or not all(isinstance(i, Blinks) for i in items):
        raise TypeError("results must be a list or a dict of Blinks.")
    if not items:
        raise ValueError("results is empty. Pass at least one Blinks.")
    if isinstance(results, Mapping):
        return {str(name): blinks for name, blinks in results.items()}
    seen: Counter[str] = Counter()
    named = {}
    for blinks in items:
        name = f"{blinks.method} on {blinks.signal}" if blinks.signal else blinks.method
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = blinks
    return named


def _blink_sized(
    sources: list[Blinks],
    outvoted: pd.DataFrame,
    kept: pd.DataFrame,
    closures: pd.DataFrame,
) -> pd.DataFrame:
    """Pool the sources' blink-sized candidates and the large blinks with too few votes."""
    counted = union([bounds_of(kept), bounds_of(closures)])
    tables = [blink_sized_rejects(kept, outvoted.assign(reason=""), closures)]
    for table in map(blink_sized_of, sources):
        listed = union([counted, *map(bounds_of, tables)])
        tables.append(table[segment_of(listed, table["peak_time"].to_numpy()) < 0])
    return pd.concat(tables).sort_values("onset", ignore_index=True)


def _group(peaks: Floats, sources: Ints, jitter: float) -> Ints:
    """Assign sorted peaks to groups, joining the closest neighbours first."""
    gaps = np.diff(peaks)
    joined = np.zeros(len(peaks), dtype=bool)
    # The two ends of each group point at each other.
    other_end = np.arange(len(peaks))
    for left in np.argsort(gaps, kind="stable")[: (gaps <= jitter + 1e-9).sum()]:
        first, last = other_end[left], other_end[left + 1]
        distinct = len(set(sources[first : last + 1])) == last - first + 1
        if distinct and peaks[last] - peaks[first] <= jitter + 1e-9:
            joined[left + 1] = True
            other_end[first], other_end[last] = last, first
    return np.cumsum(~joined)
