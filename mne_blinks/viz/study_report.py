"""The report on a study."""

import re
import warnings
from itertools import product
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._utils import PathLike
from ..analysis.anova import mixed_settings_note, usable_rows
from ..analysis.groups import compare_groups, people_by_task
from ..io.files import check_new, write_text
from . import html
from .drowsiness import BOUNDS, DROWSINESS
from .study import REPORTED, amplitude_unit, plot_effect_sizes, plot_study_index
from .style import as_text, offscreen

# What needs a look, most urgent first.
_FLAGS = ("error", "failed", "marginal", "not frontal", "warning")
_SIDE_BY_SIDE = 8
# The indices by which groups are compared.
_COMPARED = (
    "blink_rate", "blink_rate_open", "interval_cv", "duration_closed_median", "percent_closed",
)  # fmt: skip


def save_study_report(
    study: pd.DataFrame,
    fname: PathLike,
    *,
    overwrite: bool = False,
    groups: str | None = None,
) -> Path:
    """Write one self-contained page on a study, with the uncertain results first.

    Parameters
    ----------
    study : DataFrame
        The table of :func:`mne_blinks.find_study_blinks`.
    fname : path-like
        The HTML file. In the study's folder, it links to the recordings' reports.
    overwrite : bool
        Replace the file if it exists.
    groups : str | None
        The column whose groups to compare, by :func:`mne_blinks.compare_groups`. None takes
        one named ``group``, if there is one.

    Returns
    -------
    path : pathlib.Path
        The file.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> _ = raw.save("sub-01_task-rest_eeg.fif")
    >>> study = mne_blinks.find_study_blinks("sub-01_task-rest_eeg.fif", "blinks")
    >>> path = mne_blinks.viz.save_study_report(study, "blinks/study.html")
    """
    check_new(path := Path(fname).expanduser(), overwrite)
    usable = usable_rows(study, "blink_rate", ["status", "name"])
    if groups is not None:
        usable_rows(study, None, [groups])
    groups = groups or next((x for x in study if str(x).lower() == "group"), None)
    # A table that an earlier release wrote lacks the newer indices.
    columns = study.columns.union([*REPORTED, *BOUNDS], sort=False)
    study, usable = study.reindex(columns=columns), usable.reindex(columns=columns)
    study = _flagged(study)
    uncertain, good = study[study["flag"] != "good"], study[study["flag"] == "good"]
    counts = [
        f"{n} {flag}" for flag, n in study["flag"].value_counts(sort=False).items()
    ]
    headline = f"Recordings that need a look: {len(uncertain)} of {len(study)}"
    status = "marginal" if len(uncertain) else "good"
    parts = [html.status_box(status, headline, ", ".join(counts))]
    if note := mixed_settings_note(study):
        parts.append(html.status_box("marginal", "The study mixes settings", note))
    if len(uncertain):
        caption = "A signal that is not frontal may not show blinks."
        table = _study_table(uncertain, path.parent, with_reasons=True)
        parts.append(html.section("Look at these first", caption, table))
    factors = [by for by in ("task", "subject") if usable[by].nunique() > 1]
    parts += [_box_plots(study, by) for by in factors] or [_box_plots(study, None)]
    if groups:
        parts.append(_group_comparison(study, groups))
    if len(good):
        caption = "Amplitude and duration are medians over each recording's blinks."
        table = _study_table(good, path.parent, with_reasons=False)
        parts.append(html.section("Good recordings", caption, table))
    write_text(path, html.page("Blinks in the study", parts))
    return path


def _box_plots(study: pd.DataFrame, by: str | None) -> str:
    """Return the section on the indices, with a box for each value of `by`."""
    indices = list(DROWSINESS)
    caption = "Each dot is a recording; the orange line is their median."
    if usable_rows(study, "unknown_time", [])["unknown_time"].any():
        indices.append("unknown_time")
        caption += (
            " Time closed omits the time of unknown state; lines show its bounds."
        )
    if study["saccade_rate"].notna().any():
        indices.append("saccade_rate")
    # Many subjects need the page's whole width.
    width = 9.6 if by and study[by].nunique() > _SIDE_BY_SIDE else 3.2
    figures = {}
    for index in indices:
        figure, ax = offscreen((width, 2.7))
        plot_study_index(study, index, by, axes=ax, show=False)
        figures[ax.get_ylabel()] = figure
    heading = f"Indices by {by}" if by else "Indices"
    return html.section(heading, caption, html.pictures(figures))


def _group_comparison(study: pd.DataFrame, by: str) -> str:
    """Return the section on groups of people, which names anyone who is left out."""
    heading = f"People by {by}"
    indices = [name for name in _COMPARED if study[name].notna().any()]
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            comparison = compare_groups(study, by, indices)
            people = people_by_task(study, by, indices)
        except ValueError as error:
            return html.section(heading, f"The groups cannot be compared. {error}", "")
    figures = {}
    for (task, rows), index in product(people.groupby("task", dropna=False), indices):
        figure, ax = offscreen((3.2, 2.7))
        plot_study_index(rows, index, by, axes=ax, show=False)
        ax.set_title(
            as_text(task) if pd.notna(task) else "", loc="left", fontsize="medium"
        )
        figures[f"{ax.get_ylabel()} by {by}, {task}"] = figure
    figures["Effect sizes"], ax = offscreen((4.8, 1.2 + 0.35 * len(comparison)))
    plot_effect_sizes(comparison, axes=ax, show=False)
    caption = (
        "Each dot is a person, with their runs pooled; a line through it shows the bounds of "
        "the time closed. Intervals are 95 %, and p is Welch's, uncorrected. Marginal results "
        "are included. "
    )
    caption += " ".join(dict.fromkeys(str(each.message) for each in caught))
    shown = {
        "Index": comparison["index"],
        "Task": comparison["task"],
        "Groups": _joined(comparison, "{group} less {reference}"),
        "People": _joined(comparison, "{n}, {n_reference}"),
        "Means": _joined(comparison, "{mean:.3g}, {mean_reference:.3g}"),
        "Difference": _joined(
            comparison,
            "{difference:.3g} ({difference_low:.3g} to {difference_high:.3g})",
        ),
        "Hedges' g": _joined(
            comparison, "{hedges_g:.2f} ({g_low:.2f} to {g_high:.2f})"
        ),
        "p": comparison["p"],
    }
    table = html.table(pd.DataFrame(shown).dropna(axis=1, how="all"))
    return html.section(heading, caption, html.pictures(figures) + table)


def _joined(table: pd.DataFrame, form: str) -> list[str]:
    """Write some columns of each row into one cell."""
    return [
        re.sub(r"\bnan\b", "n/a", form.format_map(x)) for x in table.to_dict("records")
    ]


def _flagged(study: pd.DataFrame) -> pd.DataFrame:
    """Add each recording's most urgent flag, and sort by it."""
    faults = [study["status"] == flag for flag in _FLAGS[:3]]
    faults += [study["site"] == "not frontal", study["warning"].notna()]
    rank = np.select(faults, range(len(_FLAGS)), len(_FLAGS))
    flagged = study.assign(flag=np.array([*_FLAGS, "good"])[rank])
    return flagged.iloc[np.argsort(rank, kind="stable")]


def _study_table(rows: pd.DataFrame, folder: Path, with_reasons: bool) -> str:
    shown = {"Recording": rows["name"], "Flag": rows["flag"], "Signal": rows["signal"]}
    shown |= {"Blinks": rows["n_blinks"], "Blinks a minute": rows["blink_rate"]}
    shown["Time closed (%)"] = rows["percent_closed"]
    if with_reasons:
        if rows["unknown_time"].gt(0).any():
            form = "{percent_closed_min:.0f} to {percent_closed_max:.0f}"
            bounds = pd.Series(_joined(rows, form), rows.index)
            shown["Its bounds"] = bounds.where(rows["unknown_time"] > 0)
            shown["State unknown (s)"] = rows["unknown_time"].round()
        if "count_status" in rows:
            shown["Count"] = rows["count_status"]
        texts = rows[["reason", "warning"]].astype("string").fillna("")
        shown["Reason"] = texts["reason"] + " " + texts["warning"]
    else:
        del shown["Flag"]
        shown["Valid time (s)"] = rows["valid_time"].round()
        unit, scale = amplitude_unit(rows)
        shown[f"Amplitude ({unit})"] = scale * rows["amplitude_median"]
        shown["Duration (ms)"] = (1000 * rows["duration_closed_median"]).round()
    pages = [f"{str(result).removesuffix('.tsv')}.html" for result in rows["result"]]
    links = [page if (folder / page).is_file() else None for page in pages]
    return html.table(pd.DataFrame(shown), links)
