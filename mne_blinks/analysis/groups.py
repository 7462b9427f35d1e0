"""Compare groups of people, with effect sizes and their intervals."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._utils import Floats, warn
from .anova import Names, mixed_settings_note, usable_rows
from .people import SUMMED, summarize_people

_CONFIDENCE = 0.95


def compare_groups(
    study: pd.DataFrame,
    by: str = "group",
    index: Names = "blink_rate",
    *,
    reference: Any = None,
) -> pd.DataFrame:
    """Compare an index between groups of people, within each task.

    Each person's runs are pooled first, by :func:`summarize_people`. A warning names any
    people who are left out. No p value is corrected for the number of comparisons.

    Parameters
    ----------
    study : DataFrame
        The table of :func:`find_study_blinks`, with the columns of ``participants.tsv``.
        To compare one session, or only the ``good`` counts, pass those rows.
    by : str
        The column that names each person's group.
    index : str | list of str
        The columns to compare.
    reference : object
        The group that the others are compared with. None takes the first in sorted order.

    Returns
    -------
    comparison : DataFrame
        One row a ``task``, ``index`` and ``group``, with the ``reference``, and:

        - ``n``, ``mean``, ``sd``: of the group's people; ``n_reference`` and so on likewise.
        - ``difference``: the group's mean less the reference's, in the index's unit, with
          Welch's 95 % interval from ``difference_low`` to ``difference_high``, and his ``p``.
        - ``hedges_g``: that difference in pooled SDs, corrected for small samples, with its
          95 % interval from ``g_low`` to ``g_high`` (Hedges and Olkin, 1985).

        They are missing where a group has fewer than two people with a value.

    Examples
    --------
    >>> import pandas as pd
    >>> import mne_blinks
    >>> study = pd.DataFrame({"subject": list("abcdef"), "group": ["control", "PD"] * 3})
    >>> study["blink_rate"] = [18.0, 7.0, 24.0, 11.0, 15.0, 6.0]
    >>> table = mne_blinks.compare_groups(study, "group", reference="control")
    >>> table[["group", "difference", "hedges_g"]].round(1)
      group  difference  hedges_g
    0    PD       -11.0      -2.4
    """
    indices = [index] if isinstance(index, str) else list(index)
    for name in indices:
        usable_rows(study, name, ["subject", by])
    if note := mixed_settings_note(study):
        warn(note)
    people = people_by_task(study, by, indices)
    if sums := [name for name in indices if name in SUMMED]:
        warn(f"{sums} grows with the time recorded. Compare a rate or a share instead.")
    sizes = people.groupby(by, observed=True)["subject"].nunique()
    names = sizes.index.tolist()
    reference = names[0] if reference is None and names else reference
    if len(names) < 2 or reference not in names or (sizes > 1).mean() < 0.5:
        raise ValueError(
            f"{by!r} must name two or more groups of several people, the reference among "
            f"them. It has {names[:12]}. Choose another column or reference."
        )
    rows = []
    for task, in_task in people.groupby("task", dropna=False):
        for name in indices:
            if lacking := list(in_task["subject"][in_task[name].isna()]):
                warn(f"The subjects {lacking} have no {name}, and are left out of it.")
            values = {
                x: in_task[name][in_task[by] == x].dropna().to_numpy() for x in names
            }
            rows += [
                {"task": task, "index": name, "group": group, "reference": reference}
                | _effect(values[group], values[reference])
                for group in names
                if group != reference
            ]
    return pd.DataFrame(rows)


def people_by_task(study: pd.DataFrame, by: str, indices: list[str]) -> pd.DataFrame:
    """Return one row a person and task, with the person's group."""
    if len(mixed := study.groupby("subject")[by].nunique().loc[lambda n: n > 1]):
        raise ValueError(
            f"The subjects {list(mixed.index)[:12]} are in several groups of {by!r}. For a "
            f"difference within people, use compare_tasks(study.assign(task=study[{by!r}]))."
        )
    if "session" in study:
        n_sessions = study.groupby("subject")["session"].nunique()
        if count := (n_sessions > 1).sum():
            warn(
                f"{count} people have several sessions, which are pooled. If those differ, as "
                "on and off medication, pass the rows of one session a person."
            )
    has_tasks = by != "task" and "task" in study and study["task"].notna().any()
    people = summarize_people(study, [by, "task"] if has_tasks else by)
    if varying := [name for name in indices if name not in people]:
        raise ValueError(
            f"{varying} differs between a person's runs, and is no index that can be pooled. "
            "Pass one row a person and task."
        )
    # A missing value has made codes such as 0 and 1 floats.
    if people[by].dtype.kind == "f" and (people[by] % 1 == 0).all():
        people[by] = people[by].astype(int)
    return people if has_tasks or by == "task" else people.assign(task=None)


def _effect(own: Floats, other: Floats) -> dict[str, float]:
    """Return the statistics of two groups' values, and of their difference."""
    both = pd.DataFrame(
        [pd.Series(x, dtype=float).agg(["count", "mean", "std"]) for x in (own, other)]
    )
    n, mean, sd = both.to_numpy().T
    row = {"n": len(own), "mean": mean[0], "sd": sd[0]}
    row |= {"n_reference": len(other), "mean_reference": mean[1], "sd_reference": sd[1]}
    difference, df, level = mean[0] - mean[1], n.sum() - 2, (1 + _CONFIDENCE) / 2
    # Groups that are too small or do not vary give NaN.
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = sd**2 / n
        error = np.sqrt(squares.sum()) or np.nan
        welch = stats.t(error**4 / np.sum(squares**2 / (n - 1)))
        g = (
            (1 - 3 / (4 * df - 1))
            * difference
            / (np.sqrt((n - 1) @ sd**2 / df) or np.nan)
        )
        g_margin = stats.norm.ppf(level) * np.sqrt(np.sum(1 / n) + g**2 / (2 * n.sum()))
        margin, p = welch.ppf(level) * error, 2 * welch.sf(abs(difference) / error)
    return row | {
        "difference": difference,
        "difference_low": difference - margin,
        "difference_high": difference + margin,
        "p": p,
        "hedges_g": g,
        "g_low": g - g_margin,
        "g_high": g + g_margin,
    }
