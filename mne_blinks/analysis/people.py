"""Pool a study's recordings into one row a person."""

import numpy as np
import pandas as pd

from .._utils import warn
from ..result.summary import INDICES
from .anova import Names, usable_rows

SUMMED = (
    "n_blinks",
    "valid_time",
    "n_closures",
    "unknown_time",
    "open_time",
    "n_intervals",
)
_STATUSES = "status", "count_status", "closure_status"
# The column by which each run's value counts. The other indices count by their blinks.
_WEIGHTS = {
    "blink_rate": "valid_time",
    "blink_rate_open": "open_time",
    "percent_closed": "known_time",
    "percent_closed_min": "valid_time",
    "percent_closed_max": "valid_time",
    "saccade_rate": "valid_time",
    **{index: "n_intervals" for index in INDICES if index.startswith("interval_")},
}
# The column that every run must have, for a person to have the index.
_NEEDED = {
    "open_time": "open_time",
    "blink_rate_open": "open_time",
    "percent_closed_min": "percent_closed_min",
    "percent_closed_max": "percent_closed_max",
    "n_intervals": "n_intervals",
}
# These describe one recording, and no person.
_OF_A_RECORDING = "name", "run", "reason", "warning", "file", "result", "n_saccades"


def summarize_people(study: pd.DataFrame, by: Names | None = None) -> pd.DataFrame:
    """Pool each person's recordings, so that a person counts once in a test.

    Counts and times are summed. Rates and shares of time are those of all the runs together,
    and means and SDs those of all their blinks or intervals. A median, MAD or RMSSD is an
    average of the runs', weighted by their blinks or intervals.

    Parameters
    ----------
    study : DataFrame
        The table of :func:`find_study_blinks`, or the rows of it that you accept. Those
        whose ``status`` is ``"failed"`` or ``"error"`` are left out, with a warning.
    by : str | list of str | None
        Columns that are kept apart within a person, such as ``"task"`` or ``"session"``.

    Returns
    -------
    people : DataFrame
        One row a person, or a person and value of ``by``, with ``n_recordings``,
        :ref:`indices`, the worst of each status, and all warning codes. Other columns,
        such as those of ``participants.tsv``, stay if no person's runs differ in them.

    Examples
    --------
    >>> import pandas as pd
    >>> import mne_blinks
    >>> runs = {"subject": "01", "valid_time": [60, 180], "blink_rate": [30.0, 10.0]}
    >>> mne_blinks.summarize_people(pd.DataFrame(runs))["blink_rate"].tolist()
    [15.0]
    """
    keys = list(
        dict.fromkeys(["subject", *([by] if isinstance(by, str) else by or [])])
    )
    runs = usable_rows(study, None, keys).reset_index(drop=True)
    if runs.empty:
        raise ValueError(
            f"No recording has blinks and a value for {keys}. A batch takes subject, session "
            "and task from BIDS names; for other files, add those columns yourself."
        )
    _warn_of_left_out(study, runs, keys)
    groups = runs.groupby(keys, observed=True)
    people = groups.size().rename("n_recordings").to_frame()
    if "n_recordings" in runs:
        people["n_recordings"] = groups["n_recordings"].sum()
    person, columns = groups.ngroup(), {}
    for name in runs.columns.difference([*keys, *people, *_OF_A_RECORDING], sort=False):
        values = runs[name]
        if name in INDICES or name in _WEIGHTS:
            # A row of an earlier release, or of another method, lacks some indices.
            needed = runs.get(_NEEDED.get(name), pd.Series(0, runs.index))
            is_whole = needed.notna().groupby(person).all()
            columns[name] = _pooled(runs, name, person).where(is_whole)
        elif name in _STATUSES:
            # In the alphabet, "marginal" follows "good".
            columns[name] = values.groupby(person).agg(
                lambda x: max(x.dropna(), default=None)
            )
        elif name == "warning_codes":
            columns[name] = values.groupby(person).agg(_all_codes)
        elif name == "high_passed":
            columns[name] = values.astype("boolean").groupby(person).max()
        elif values.groupby(person).nunique().max() <= 1:
            columns[name] = values.groupby(person).first()
    return pd.concat([people.reset_index(), pd.DataFrame(columns)], axis=1)


def _warn_of_left_out(study: pd.DataFrame, kept: pd.DataFrame, keys: list[str]) -> None:
    usable = usable_rows(study, None, [])
    causes = {"failed": len(study) - len(usable)}
    causes |= {f"have no {key}": usable[key].isna().sum() for key in keys}
    if listed := ", and ".join(f"{n} that {cause}" for cause, n in causes.items() if n):
        lost = sorted(map(str, set(study["subject"].dropna()) - set(kept["subject"])))
        warn(
            f"{len(study) - len(kept)} of {len(study)} recordings are left out: {listed}."
            + f" That leaves out the subjects {lost}." * bool(lost)
        )


def _pooled(runs: pd.DataFrame, index: str, person: pd.Series) -> pd.Series:
    values = runs[index].astype(float)
    if index in SUMMED:
        return values.groupby(person).sum(min_count=1)
    weights = _weights(runs, index, person).where(values.notna())

    def total(each: pd.Series) -> pd.Series:
        return each.groupby(person).sum(min_count=1)

    mean_of = index.removesuffix("_sd") + "_mean"
    if index == "interval_cv" and {"interval_sd", "interval_mean"} <= set(runs):
        return _pooled(runs, "interval_sd", person) / _pooled(
            runs, "interval_mean", person
        )
    if index == "interval_rmssd":
        return (total(weights * values**2) / total(weights)) ** 0.5
    if index.endswith("_sd") and mean_of in runs:
        counts = _weights(runs, index, person).where(runs[mean_of].notna())
        offsets = runs[mean_of] - _pooled(runs, mean_of, person)[person].to_numpy()
        squares = ((counts - 1) * values**2).fillna(0) + counts * offsets**2
        pooled = (total(squares) / (total(counts) - 1)) ** 0.5
        return pooled.fillna(values.groupby(person).mean())
    return total(weights * values) / total(weights)


def _weights(runs: pd.DataFrame, index: str, person: pd.Series) -> pd.Series:
    """Return how much each run counts; alike, for a person with a run that does not say."""
    table = runs.reindex(columns=list(SUMMED)).astype(float)
    table["known_time"] = table["valid_time"] - table["unknown_time"].fillna(0)
    # An earlier release's table does not count the intervals.
    table["n_intervals"] = table["n_intervals"].fillna(table["n_blinks"] - 1)
    weights = table[_WEIGHTS.get(index, "n_blinks")]
    is_lacking = weights.isna() & runs[index].notna()
    return weights.mask(is_lacking.groupby(person).transform("any"), 1.0)


def _all_codes(cells: pd.Series) -> str | float:
    return " ".join(sorted(set(" ".join(cells.dropna()).split()))) or np.nan
