"""The probability of a blink around the events of an experiment."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import stats

from .._utils import Bools, Floats, Ints, check_size
from ..result.annotations import padded_spans
from ..result.blinks import (
    Blinks,
    timeline_of,
    unknown_state_of,
    with_cut_parts,
)
from ..signals.segments import segment_of, union

Conditions = str | Sequence[str] | Mapping[str, Any] | None
# Nearly three hours around each event.
_MAX_LAGS = 10**6
# The shuffles, and the seconds by which each may move an event: enough to leave its
# response behind, and too few to leave its block.
_N_SHUFFLES, _JITTER = 1000, 5.0
_TAILS = 0.025, 0.975


def events_by_condition(
    events: mne.BaseEpochs | Ints, conditions: Conditions
) -> dict[str, Bools | slice]:
    """Return the rows of each condition's events; without conditions, all under no name."""
    if conditions is None:
        return {"": slice(None)}
    if isinstance(conditions, Mapping):
        codes = np.asarray(getattr(events, "events", events))[:, 2]
        chosen = {name: np.isin(codes, ids) for name, ids in conditions.items()}
    elif (
        isinstance(events, mne.BaseEpochs) and np.asarray(conditions).dtype.kind == "U"
    ):
        names = np.ravel(conditions).tolist()
        chosen = {x: np.isin(events.selection, events[x].selection) for x in names}
    else:
        raise TypeError(
            "Give conditions as {name: code}, or for Epochs as a list of names."
        )
    if not chosen or not all(rows.any() for rows in chosen.values()):
        empty = [name for name, rows in chosen.items() if not rows.any()]
        raise ValueError(
            f"No event belongs to the conditions {empty}. Check their codes."
        )
    return dict(chosen)


def probability_around(
    blinks: Blinks, times: Floats, tmin: float, tmax: float
) -> pd.DataFrame:
    """Return the table of :func:`blink_probability` for one set of events."""
    check_size(
        "time points", 100 * (tmax - tmin), _MAX_LAGS, "Give tmin and tmax in seconds."
    )
    lags = np.arange(np.ceil(100 * tmin), np.floor(100 * tmax) + 1) / 100
    timeline, spans = timeline_of(blinks), blink_spans(blinks)
    shut = union(
        [padded_spans(blinks.closures), padded_spans(unknown_state_of(blinks))]
    )

    def counts(moments: Floats) -> tuple[int, int]:
        is_blink = segment_of(spans, moments) >= 0
        is_open = (segment_of(shut, moments) < 0) | is_blink
        is_counted = is_open & (segment_of(timeline.valid_spans, moments) >= 0)
        return (is_blink & is_counted).sum(), is_counted.sum()

    n_blinking, n_events = np.reshape([counts(times + lag) for lag in lags], (-1, 2)).T
    n, z = np.where(n_events, n_events, np.nan), stats.norm.ppf(_TAILS[1])
    centre = (n_blinking + z**2 / 2) / (n + z**2)
    margin = z * np.sqrt(n_blinking * (1 - n_blinking / n) + z**2 / 4) / (n + z**2)
    reach = (
        (tmin, tmax) if timeline.trials else (min(tmin, -_JITTER), max(tmax, _JITTER))
    )
    rng = np.random.default_rng(0)
    shuffles = (times + rng.uniform(*reach, len(times)) for _ in range(_N_SHUFFLES))
    shuffled = pd.Series([a / b for a, b in map(counts, shuffles) if b], dtype=float)
    columns = {
        "probability": n_blinking / n,
        "n_events": n_events,
        "ci_low": np.clip(centre - margin, 0, n_blinking / n),
        "ci_high": np.clip(centre + margin, n_blinking / n, 1),
        "shuffled": shuffled.mean(),
        "shuffled_low": shuffled.quantile(_TAILS[0]),
        "shuffled_high": shuffled.quantile(_TAILS[1]),
    }
    return pd.DataFrame(columns, index=pd.Index(lags, name="time"))


def blink_spans(blinks: Blinks) -> Floats:
    """Return the sorted, separate seconds that the blinks cover."""
    return union([padded_spans(with_cut_parts(blinks))])
