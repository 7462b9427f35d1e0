"""A collection of recordings."""

import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..analysis.anova import usable_rows
from ..result.summary import meaning_of
from ..signals.sites import standard_positions
from .drowsiness import BOUNDS, DROWSINESS
from .style import (
    BLUE,
    INK,
    ORANGE,
    SHOWN_IN,
    AxesLike,
    as_text,
    documented,
    finish,
    get_axes,
    legend_above,
    say,
)

_MAX_SIGNALS, _MAX_LABELS = 20, 50
# The indices of a study's report, as in DROWSINESS.
REPORTED = DROWSINESS | {
    "unknown_time": ("State unknown (s)", 1),
    "blink_rate_open": ("Blinks a minute, eyes open", 1),
    "interval_cv": ("Intervals' CV", 1),
    "saccade_rate": ("Saccades a minute", 1),
}


def _one_spelling(signal: str) -> str:
    """Spell ``Fp1.`` and ``EEG FP1-REF`` as ``Fp1``, in each part of a sum."""
    parts = [
        re.sub(r"^EEG |-(?:REF|LE)\b|\.+(?!\d)", "", part) for part in signal.split("+")
    ]
    is_site = np.isfinite(standard_positions(parts)[:, 0])
    return "+".join(
        part.upper().replace("FP", "Fp").replace("Z", "z")
        if known and part.isalnum()
        else part
        for part, known in zip(parts, is_site, strict=True)
    )


def amplitude_unit(study: pd.DataFrame) -> tuple[str, float]:
    """Return the unit in which to show a study's amplitudes, and the factor to it."""
    units = set(study["unit"].dropna()) if "unit" in study else set()
    return ("mixed units", 1) if len(units) > 1 else SHOWN_IN[next(iter(units), "V")]


def _axis_of(study: pd.DataFrame, index: str) -> tuple[str, float]:
    """Return an index's axis label, and the factor to that label's unit."""
    if index in REPORTED:
        return REPORTED[index]
    unit = meaning_of(index)[0]
    unit, scale = amplitude_unit(study) if unit == "V" else (unit, 1)
    return as_text(f"{index} ({unit})" if unit else index), scale


@documented
def plot_chosen_signals(
    study: pd.DataFrame, *, axes: AxesLike = None, show: bool = True
) -> Figure:
    """Plot how often each signal was chosen. Those far from the eyes are set apart.

    Parameters
    ----------
    study : DataFrame
        The table of :func:`mne_blinks.find_study_blinks`.
    {axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> _ = raw.save("sub-01_task-rest_eeg.fif")
    >>> study = mne_blinks.find_study_blinks("sub-01_task-rest_eeg.fif", "blinks")
    >>> figure = mne_blinks.viz.plot_chosen_signals(study)
    """
    table = usable_rows(study, "n_blinks", ["signal"])
    table = table.assign(signal=table["signal"].map(_one_spelling))
    figure, (ax,) = get_axes(axes, (7.5, 3.5))
    counts = table["signal"].value_counts()[:_MAX_SIGNALS]
    is_odd = table["site"] == "not frontal" if "site" in table else slice(0)
    odd = table["signal"][is_odd].value_counts().reindex(counts.index, fill_value=0)
    rows = np.arange(len(counts))
    ax.barh(rows, counts - odd, color=BLUE)
    if odd.any():
        ax.barh(
            rows, odd, left=counts - odd, color=ORANGE, hatch="//", label="not frontal"
        )
    ax.set_yticks(rows, [as_text(name) for name in counts.index])
    ax.set(xlabel="Recordings", ylim=(max(len(rows), 4) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_above(ax)
    if counts.empty:
        say(ax, "No signal was chosen")
    return finish(figure, show)


@documented
def plot_study_index(
    study: pd.DataFrame,
    index: str = "blink_rate",
    by: str | None = "task",
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Draw box plots of an index, with a dot for each recording.

    Those that failed or lack a value are left out, and counted above the plot. A line
    through a dot of ``percent_closed`` shows its bounds.

    Parameters
    ----------
    study : DataFrame
        The table of :func:`mne_blinks.find_study_blinks` or
        :func:`mne_blinks.summarize_people`.
    index : str
        The column to plot: one of :ref:`indices`.
    by : str | None
        The column that forms the boxes, such as ``"subject"``. None, or an empty
        column, gives one box.
    {axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> _ = raw.save("sub-01_task-rest_eeg.fif")
    >>> study = mne_blinks.find_study_blinks("sub-01_task-rest_eeg.fif", "blinks")
    >>> figure = mne_blinks.viz.plot_study_index(study, "percent_closed")
    """
    if by in study and study[by].isna().all():
        by = None
    table = usable_rows(study, index, [by] if by else [])
    figure, (ax,) = get_axes(axes, (7.5, 3.5))
    label, scale = _axis_of(table, index)
    ax.set(xlabel=as_text(by or "").capitalize(), ylabel=label)
    if table.empty:
        say(ax, f"No recording with blinks{f' and a {as_text(by)}' if by else ''}")
        return finish(figure, show)
    keys = table[by].to_numpy() if by else np.full(len(table), "all recordings")
    names, groups = zip(
        *(scale * table[index].astype(float)).groupby(keys), strict=True
    )
    places = np.arange(len(groups))
    ax.boxplot(
        groups,
        positions=places,
        widths=0.5,
        showfliers=False,
        manage_ticks=False,
        medianprops={"color": ORANGE, "linewidth": 2},
        boxprops={"color": INK},
    )
    centres = np.repeat(places, [len(values) for values in groups])
    jitter = np.random.default_rng(0).uniform(-0.15, 0.15, len(centres))
    ax.plot(centres + jitter, np.concatenate(groups), ".", color=BLUE, alpha=0.6)
    if index == "percent_closed":
        bounds = table.reindex(columns=BOUNDS).astype(float).groupby(keys)
        low, high = np.vstack([part for _, part in bounds]).T
        ax.vlines(centres + jitter, low, high, color=BLUE, linewidth=0.7, alpha=0.6)
    step = len(groups) // _MAX_LABELS + 1
    labels = [as_text(name) for name in names[::step]]
    if n_left_out := len(study) - len(table):
        note = f"{n_left_out} of {len(study)} recordings left out"
        ax.set_title(note, loc="right", fontsize="small")
    inches = figure.get_figwidth() * ax.get_position().width
    crowded = sum(map(len, labels)) > 8 * inches
    ax.set_xticks(places[::step], labels, rotation=90 if crowded else 0)
    ax.set_xlim(-1, len(groups))
    return finish(figure, show)


@documented
def plot_effect_sizes(
    comparison: pd.DataFrame, *, axes: AxesLike = None, show: bool = True
) -> Figure:
    """Plot each comparison's Hedges' g, with its 95 % confidence interval.

    Parameters
    ----------
    comparison : DataFrame
        The table of :func:`mne_blinks.compare_groups`.
    {axes}

    Examples
    --------
    >>> import pandas as pd
    >>> import mne_blinks
    >>> study = pd.DataFrame({"subject": list("abcdef"), "group": ["control", "PD"] * 3})
    >>> study["blink_rate"] = [18.0, 7.0, 24.0, 11.0, 15.0, 6.0]
    >>> figure = mne_blinks.viz.plot_effect_sizes(mne_blinks.compare_groups(study))
    """
    if not isinstance(comparison, pd.DataFrame) or "hedges_g" not in comparison:
        raise TypeError("comparison must be the table that compare_groups returns.")
    figure, (ax,) = get_axes(axes, (6, 1.2 + 0.35 * len(comparison)))
    rows = np.arange(len(comparison))
    ax.hlines(rows, comparison["g_low"], comparison["g_high"], color=BLUE)
    ax.plot(comparison["hedges_g"], rows, "o", color=BLUE)
    ax.axvline(0, color=INK, linewidth=0.8)
    varying = [name for name in ("task", "group") if comparison[name].nunique() > 1]
    labels = [
        ", ".join(map(str, row)) for row in comparison[["index", *varying]].to_numpy()
    ]
    ax.set_yticks(rows, list(map(as_text, labels)))
    group = "each group" if "group" in varying else comparison["group"].iloc[0]
    title = as_text(f"{group} less {comparison['reference'].iloc[0]}")
    ax.set(xlabel=f"Hedges' g: {title}", ylim=(len(rows) - 0.5, -0.5))
    return finish(figure, show)
