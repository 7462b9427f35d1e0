"""The indices that rise with sleepiness, over time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.indices import summarize_windows
from ..result.annotations import padded_spans
from ..result.blinks import Blinks, check_blinks, timeline_of
from .style import (
    BLUE,
    ORANGE,
    UNKNOWN_STATE,
    AxesLike,
    documented,
    finish,
    get_axes,
    legend_above,
    say,
    shade,
)

# Each index, its axis label, and the factor to that label's unit.
DROWSINESS = {
    "blink_rate": ("Blinks a minute", 1),
    "duration_closed_median": ("Blink duration (ms)", 1000),
    "percent_closed": ("Time closed (%)", 1),
}
BOUNDS = ["percent_closed_min", "percent_closed_max"]


@documented
def plot_drowsiness(
    blinks: Blinks,
    window: float | None = None,
    step: float | None = None,
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot the blink rate, the blink duration and the time closed, in a sliding window.

    Time in which the eyes may have been open or shut is shaded, and a band shows the bounds
    that it leaves for the time closed.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    window : float | None
        The window in seconds. None takes 3 minutes, or a quarter of a short recording.
    step : float | None
        Seconds from one window to the next. None takes a sixth of the window.
    {3 axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_drowsiness(blinks)
    """
    table = windows_of(blinks, window, step)
    figure, panels = get_axes(axes, (10, 2.8), (1, 1, 1))
    for ax, index in zip(panels, DROWSINESS, strict=True):
        draw_index(ax, blinks, table, index)
    return finish(figure, show)


def windows_of(
    blinks: Blinks, window: float | None, step: float | None
) -> pd.DataFrame:
    """Return the indices by window; missing where a window is mostly gap."""
    check_blinks(blinks)
    duration = timeline_of(blinks).duration
    window = min(180.0, duration / 4) if window is None else window
    table = summarize_windows(blinks, window, step)
    # Such a window would give a wild rate.
    mostly_gap = table["valid_time"] < min(window, duration) / 4
    table.loc[mostly_gap, [*DROWSINESS, *BOUNDS]] = np.nan
    return table


def draw_index(ax: Axes, blinks: Blinks, table: pd.DataFrame, index: str) -> None:
    """Draw one index over time, and its value over the whole recording."""
    (label, scale), end = DROWSINESS[index], table["stop"].iloc[-1]
    unit, seconds = ("min", 60) if end > 600 else ("s", 1)
    ax.set(xlabel=f"Time ({unit})", ylabel=label)
    if (values := scale * table[index]).isna().all():
        say(ax, "Not known")
        return
    style = ".-" if len(table) < 60 else "-"
    window = f"{end - table['start'].iloc[-1]:.0f} s window"
    times = table.index / seconds
    ax.plot(times, values, style, color=BLUE, label=window, clip_on=False)
    if np.isfinite(overall := scale * blinks.summary()[index]):
        ax.axhline(
            overall, color=ORANGE, linestyle="--", label=f"overall {overall:.3g}"
        )
    top = values.max()
    if index == "percent_closed" and len(blinks.unknown_state):
        low, high = (table[name] for name in BOUNDS)
        label = "bounds, overall {:.0f} to {:.0f}".format(*blinks.summary()[BOUNDS])
        ax.fill_between(times, low, high, fc=BLUE, alpha=0.25, label=label)
        top = max(top, high.max())
    ax.set(xlim=(0, end / seconds), ylim=(0, 1.15 * max(1, top)))
    shade(ax, padded_spans(blinks.unknown_state) / seconds, *UNKNOWN_STATE)
    legend_above(ax, n_columns=1 if len(blinks.unknown_state) else 2)
