"""When blinks come: over time, after each other, and around events."""

from itertools import cycle
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from .._utils import Ints
from ..analysis.events import locate_events
from ..analysis.probability import Conditions, events_by_condition, probability_around
from ..result.blinks import Blinks, check_blinks, table_of, timeline_of
from ..shape.ranges import flatten
from .drowsiness import draw_index, windows_of
from .style import (
    BLUE,
    GREY,
    INK,
    PALETTE,
    AxesLike,
    as_text,
    documented,
    finish,
    get_axes,
    legend_above,
    say,
)

_VARIABILITY = {
    "interval_mean": "Mean {:.1f} s",
    "interval_sd": "SD {:.1f} s",
    "interval_cv": "CV {:.2f}",
    "interval_rmssd": "RMSSD {:.1f} s",
}


@documented
def plot_rate(
    blinks: Blinks,
    window: float | None = None,
    step: float | None = None,
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot the blink rate in a sliding window.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    window : float | None
        The window in seconds. None takes 3 minutes, or a quarter of a short recording.
    step : float | None
        Seconds from one window to the next. None takes a sixth of the window.
    {axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_rate(blinks, window=30)
    """
    table = windows_of(blinks, window, step)
    figure, (ax,) = get_axes(axes, (9, 2.8))
    draw_index(ax, blinks, table, "blink_rate")
    return finish(figure, show)


@documented
def plot_intervals(
    blinks: Blinks, *, axes: AxesLike = None, show: bool = True
) -> Figure:
    """Plot the series of intervals between blinks, and its Poincaré plot.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    {2 axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_intervals(blinks)
    """
    check_blinks(blinks)
    figure, (series, poincare) = get_axes(axes, (9, 3.2), (2, 1))
    times, intervals = table_of(blinks)[["peak_time", "interval"]].to_numpy().T
    series.set(xlabel="Time (s)", ylabel="Interval (s)")
    poincare.set(xlabel="Interval (s)", ylabel="Next interval (s)")
    if not (known := intervals[intervals > 0]).size:
        say(series, "No intervals")
        say(poincare, "No intervals")
        return finish(figure, show)
    few = len(known) < 500
    size, alpha = (5, 0.8) if few else (1.5, 0.3)
    dots: dict[str, Any] = {"color": BLUE, "markersize": size, "alpha": alpha}
    series.plot(times, intervals, ".-" if few else ".", linewidth=0.6, **dots)
    limits = known.min() / 1.5, known.max() * 1.5
    poincare.plot(limits, limits, color=GREY, linewidth=0.6)
    poincare.plot(intervals[:-1], intervals[1:], ".", **dots)
    series.set(yscale="log", ylim=limits)
    poincare.set(xscale="log", yscale="log", xlim=limits, ylim=limits, aspect="equal")
    steps = (1, 2, 5) if limits[1] < 100 * limits[0] else (1,)
    for axis in series.yaxis, poincare.xaxis, poincare.yaxis:
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    summary = blinks.summary().dropna()
    title = ", ".join(
        form.format(summary[index])
        for index, form in _VARIABILITY.items()
        if index in summary
    )
    series.set_title(title, loc="left", fontsize="medium")
    return finish(figure, show)


@documented
def plot_around_events(
    blinks: Blinks,
    events: mne.BaseEpochs | Ints,
    tmin: float | None = None,
    tmax: float | None = None,
    *,
    sfreq: float | None = None,
    conditions: Conditions = None,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot each event's blinks, and the probability of a blink around the events.

    The band is the probability's 95 % interval. The dashed line is the shuffled baseline,
    and 95 % of the shuffles lie between the dotted ones.

    Parameters
    ----------
    blinks, events, tmin, tmax, sfreq, conditions
        As in :func:`mne_blinks.blink_probability`.
    {2 axes}

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> events = mne.make_fixed_length_events(raw, start=2, duration=5)
    >>> figure = mne_blinks.viz.plot_around_events(blinks, events, -1, 2)
    """
    check_blinks(blinks)
    times, tmin, tmax = locate_events(timeline_of(blinks), events, tmin, tmax, sfreq)
    by_condition = events_by_condition(events, conditions)
    figure, (raster, share) = get_axes(axes, (9, 3.3), (1, 1))
    peaks, n_drawn, top = table_of(blinks)["peak_time"].to_numpy(), 0, 5.0
    size = 5 if len(peaks) < 500 else 1.5
    for (name, chosen), color in zip(by_condition.items(), cycle(PALETTE)):
        own = times[chosen]
        first, stop = np.searchsorted(peaks, [own + tmin, own + tmax])
        rows, _, counts = flatten(first, stop - 1)
        event = np.repeat(np.arange(len(own)), counts)
        raster.plot(peaks[rows] - own[event], n_drawn + event, ".", c=color, ms=size)
        percent = 100 * probability_around(blinks, own, tmin, tmax)
        _draw_probability(share, percent, color, as_text(name))
        n_drawn, top = n_drawn + len(own), max(top, percent["ci_high"].max())
    raster.set(ylim=(max(1, n_drawn) - 0.5, -0.5), ylabel="Event (dots are peaks)")
    raster.yaxis.set_major_locator(MaxNLocator(integer=True))
    share.set(ylim=(0, 1.1 * top), ylabel="Events in a blink (%)")
    share.plot([], "--", color=GREY, label="shuffled")
    legend_above(share, n_columns=3)
    for ax in raster, share:
        ax.axvline(0, color=INK, linewidth=0.8)
        ax.set(xlim=(tmin, tmax), xlabel="Time from event (s)")
        ax.locator_params("x", nbins=5)
    return finish(figure, show)


def _draw_probability(ax: Axes, percent: pd.DataFrame, color: str, label: str) -> None:
    ax.plot(percent["probability"], color=color, label=label)
    ax.fill_between(
        percent.index, percent["ci_low"], percent["ci_high"], fc=color, alpha=0.2
    )
    ax.plot(percent["shuffled"], "--", color=color, linewidth=0.9)
    ax.plot(percent[["shuffled_low", "shuffled_high"]], ":", color=color, linewidth=0.7)
