"""How blinks' amplitudes and durations are distributed."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats

from .._utils import Floats, check_option, median_and_sd
from ..result.blinks import Blinks, check_blinks, table_of, timeline_of
from ..result.summary import BEST_R, BETTER_R, GOOD_R, stroke_quality
from ..shape.properties import DURATIONS, LID_COLUMNS
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SHOWN_IN,
    AxesLike,
    documented,
    finish,
    get_axes,
    legend_beside,
    say,
)

# BLINKER's grades: the least correlation of a stroke with a line, a colour and a line style.
_GRADES = {
    "good": (GOOD_R, ORANGE, "-"),
    "better": (BETTER_R, GREEN, "--"),
    "best": (BEST_R, INK, ":"),
}


@documented
def plot_amplitudes(
    blinks: Blinks, *, axes: AxesLike = None, show: bool = True
) -> Figure:
    """Plot the amplitudes of the blinks, over those of all candidates.

    For ``"blinker"`` it adds what that method decides by: its good, better and best
    candidates, whose strokes correlate with a line by 0.90, 0.95 and 0.98, and the median
    of the best with two robust SDs on either side.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    {axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_amplitudes(blinks)
    """
    check_blinks(blinks)
    figure, (ax,) = get_axes(axes, (7.5, 3.5))
    candidates = [table_of(blinks), blinks.rejected]
    unit, scale = SHOWN_IN[blinks.unit]
    amplitude = scale * np.concatenate([table["amplitude"] for table in candidates])
    ax.set(xlabel=f"Amplitude ({unit})", ylabel="Candidates")
    if not (known := amplitude[np.isfinite(amplitude)]).size:
        say(ax, "No candidates")
        return finish(figure, show)
    # The last bin takes the outliers, which would squeeze the rest.
    top = min(known.max(), 3 * np.quantile(np.abs(known), 0.9))
    bottom = min(0, max(known.min(), -top))
    bins = np.linspace(bottom, 1.05 * abs(top) or 1, 41).tolist()

    def histogram(values: Floats, name: str, **look: Any) -> None:
        clipped = values.clip(bins[0], bins[-1])
        ax.hist(clipped, bins, label=f"{name} ({len(values)})", **look)

    histogram(known, "candidates", color=GREY, alpha=0.4)
    histogram(amplitude[: len(blinks)], "blinks", color=BLUE, alpha=0.5)
    if blinks.method == "blinker":
        quality = np.concatenate([stroke_quality(table) for table in candidates])
        for name, (least, color, line) in _GRADES.items():
            graded = amplitude[quality >= least]
            histogram(graded, name, histtype="step", color=color, ls=line, lw=1.4)
        if (best := amplitude[quality >= BEST_R]).size >= 2:
            centre, spread = median_and_sd(best)
            ax.axvline(centre, color=RED, label="median of the best")
            for side, label in (-2, "± 2 robust SDs"), (2, None):
                ax.axvline(
                    centre + side * spread, color=RED, ls="--", lw=0.8, label=label
                )
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    legend_beside(ax)
    return finish(figure, show)


@documented
def plot_durations(
    blinks: Blinks,
    column: str = "duration_half_zero",
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot a histogram and a normal probability plot of the blinks' durations.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    column : str
        Which of the durations in :ref:`columns` to show.
    {2 axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_durations(blinks, "duration_closed")
    """
    check_blinks(blinks)
    check_option("column", column, ("duration", *DURATIONS, *LID_COLUMNS))
    figure, (histogram, normal) = get_axes(axes, (9, 3.3), (1, 1))
    values = np.sort(1000 * table_of(blinks)[column].dropna().to_numpy())
    label = f"{column.replace('_', ' ').capitalize()} (ms)"
    histogram.set(xlabel=label, ylabel="Blinks")
    normal.set(xlabel="Normal quantile (SDs)", ylabel=label)
    if not values.size:
        say(histogram, "No measured blinks")
        say(normal, "No measured blinks")
        return finish(figure, show)
    # Durations are whole samples, so other bins would make a comb.
    sample = 1000 / timeline_of(blinks).sfreq
    width = sample * np.ceil(np.ptp(values) / sample / 30 + 1e-9)
    bins = np.arange(values[0] - sample / 2, values[-1] + width, width)
    histogram.hist(values, bins.tolist(), color=BLUE)
    histogram.yaxis.set_major_locator(MaxNLocator(integer=True))
    quantiles = stats.norm.ppf((np.arange(len(values)) + 0.5) / len(values))
    normal.plot(quantiles, values, ".", color=BLUE, markersize=4)
    centre, spread = median_and_sd(values)
    normal.plot(quantiles[[0, -1]], centre + spread * quantiles[[0, -1]], color=ORANGE)
    return finish(figure, show)
