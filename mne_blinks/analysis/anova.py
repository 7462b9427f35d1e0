"""Test whether an index differs between tasks, beyond how it does between people."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from .._utils import import_extra, warn

Names = str | Collection[str]
_SETTINGS = {"method": "methods", "model": "models", "parameters": "parameters"}


def compare_tasks(
    study: pd.DataFrame,
    index: str = "blink_rate",
    *,
    groups: Mapping[str, Names] | None = None,
    baseline: Names | None = None,
) -> pd.DataFrame:
    """Run BLINKER's subject-by-task ANOVA of an index. Needs the extra ``stats``.

    The model has the two main effects, with type II sums of squares. Its three forms
    are the default, ``groups``, and ``groups`` with ``baseline``.

    Parameters
    ----------
    study : DataFrame
        One row a recording, with ``subject``, ``task`` and the index, as
        :func:`find_study_blinks` returns it. Rows without a value, and those whose
        ``status`` is ``"failed"`` or ``"error"``, are left out. So are, with a warning,
        people who share no task with the others, or lack the baseline.
    index : str
        The column to test.
    groups : dict | None
        Each group's name and its tasks; other tasks are left out. None makes each task
        a level.
    baseline : str | list of str | None
        First divide each subject's values by that subject's mean over these tasks.

    Returns
    -------
    anova : DataFrame
        The rows ``subject``, ``task`` and ``residual``, with ``sum_sq``, ``df``, ``F``
        and ``p``.

    Examples
    --------
    >>> import pandas as pd
    >>> import mne_blinks
    >>> study = pd.DataFrame({"subject": list("aabbcc"), "task": ["rest", "read"] * 3})
    >>> study["blink_rate"] = [18.0, 7.0, 24.0, 11.0, 15.0, 5.0]
    >>> table = mne_blinks.compare_tasks(study, "blink_rate")
    """
    table = usable_rows(study, index, ["subject", "task"])
    if note := mixed_settings_note(table):
        warn(note)
    values = table[index].astype(float)
    table = table[["subject", "task"]].astype(str).assign(value=values)
    tasks = set(table["task"])
    if baseline is not None:
        table = _over_baseline(table, _known(baseline, tasks))
    if groups is not None:
        pairs = [(t, name) for name in groups for t in _known(groups[name], tasks)]
        if len(group_of := dict(pairs)) < len(pairs):
            raise ValueError("A task is in two groups. Give each task to one.")
        table = table.assign(task=table["task"].map(group_of)).dropna()
    table = _comparable(table)
    n_subjects, n_tasks = table["subject"].nunique(), table["task"].nunique()
    design = pd.get_dummies(table[["subject", "task"]], dtype=float).to_numpy()
    n_effects = n_subjects + n_tasks - 1
    # Each effect must be told from the others, with a recording left for the residual.
    has_levels = min(n_subjects, n_tasks) >= 2
    if not (has_levels and np.linalg.matrix_rank(design) == n_effects < len(table)):
        raise ValueError(
            f"{len(table)} recordings of {n_subjects} subjects in {n_tasks} tasks or groups "
            "cannot tell subjects from tasks. It takes two or more of each, with subjects "
            f"who did several tasks. Of the table's {len(study)} rows, those are left out that "
            "failed or lack a value. A batch takes subject and task from BIDS names."
        )
    ols = import_extra("statsmodels.formula.api", "stats").ols
    anova_lm = import_extra("statsmodels.stats.anova", "stats").anova_lm
    factors = table.astype({"subject": object, "task": object})
    anova = anova_lm(ols("value ~ C(subject) + C(task)", factors).fit(), typ=2)
    names = {"C(subject)": "subject", "C(task)": "task", "Residual": "residual"}
    return anova.rename(index=names, columns={"PR(>F)": "p"})


def usable_rows(
    study: pd.DataFrame, index: str | None, factors: list[str]
) -> pd.DataFrame:
    """Return the recordings in which blinks were found and the columns have values."""
    if not isinstance(study, pd.DataFrame):
        raise TypeError(f"study must be a DataFrame, got {type(study).__name__}.")
    columns = [index, *factors] if index else factors
    if missing := [name for name in columns if name not in study]:
        raise ValueError(
            f"The table has no column {missing}. Add it, or choose from {list(study)[:20]}."
        )
    if index and not pd.api.types.is_numeric_dtype(study[index]):
        raise ValueError(
            f"{index!r} is not a number. Choose an index such as 'blink_rate'."
        )
    if "status" in study:
        # No blinks found is not the same as no blinks made.
        study = study[~study["status"].isin(["failed", "error"])]
    return study.dropna(subset=columns)


def mixed_settings_note(study: pd.DataFrame) -> str:
    """Say so if a study's results differ in model, method or parameters."""
    rows = study.reindex(columns=["status", *_SETTINGS]).astype(object)
    rows = rows[rows["status"] != "error"]
    rows["model"] = rows["model"].where(rows["model"].notna(), "an earlier release")
    # BLINKER uses no model, though earlier releases named one.
    rows["model"] = rows["model"].mask(rows["method"] == "blinker")
    for column, kinds in _SETTINGS.items():
        if len(counts := rows[column].value_counts()) > 1:
            shares = ", ".join(f"{count} from {name}" for name, count in counts.items())
            return (
                f"The results come from different {kinds} ({shares}), and may differ for "
                "that alone."
            )
    return ""


def _known(names: Names, tasks: set[str]) -> list[str]:
    wanted = [names] if isinstance(names, str) else [str(name) for name in names]
    if unknown := sorted(set(wanted) - tasks):
        raise ValueError(
            f"No usable recording has the task {unknown}; there are {sorted(tasks)}."
        )
    return wanted


def _over_baseline(table: pd.DataFrame, tasks: list[str]) -> pd.DataFrame:
    """Divide each subject's values by their mean in some tasks, if they have one."""
    at_baseline = table["value"].where(table["task"].isin(tasks))
    means = at_baseline.groupby(table["subject"].to_numpy()).transform("mean")
    has_baseline = means.abs() > 0
    if lacking := sorted(set(table["subject"][~has_baseline])):
        message = f"The subjects {lacking} have no baseline to divide by"
        if table["subject"][has_baseline].nunique() < 2:
            raise ValueError(
                f"{message}, and too few are left. Choose another baseline."
            )
        warn(f"{message}, and are left out.")
    return table.assign(value=table["value"] / means)[has_baseline]


def _comparable(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the largest set of subjects whom shared tasks connect, if it has several tasks."""
    if table.empty:
        return table
    did = pd.crosstab(table["subject"].to_numpy(), table["task"].to_numpy())
    labels = connected_components(did.to_numpy() @ did.to_numpy().T)[1]
    sets = table["subject"].map(dict(zip(did.index, labels, strict=True))).to_numpy()
    counts = table.groupby(sets)[["subject", "task"]].nunique()
    if (counts := counts[counts.min(axis=1) > 1]).empty:
        return table
    is_kept = sets == counts["subject"].idxmax()
    if not is_kept.all():
        subjects, tasks = (sorted(set(table[x][~is_kept])) for x in ("subject", "task"))
        warn(
            f"The subjects {subjects} share none of their tasks {tasks} with the others, and "
            "are left out."
        )
    return table[is_kept]
