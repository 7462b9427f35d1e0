"""One blink, close up."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils import PathLike, check_number, progress
from ..analysis.merge import name_results
from ..io.files import atomic, check_new
from ..result.blinks import Blinks, check_blinks, table_of, timeline_of
from ..signals.derivation import from_picks
from ..signals.trials import Recording, as_continuous
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    PURPLE,
    RED,
    AxesLike,
    as_text,
    documented,
    finish,
    get_axes,
    legend_beside,
    offscreen,
    say,
)
from .traces import Curve, curve_of

_SIZE = (7.5, 4)
_MARGIN = 0.25
# Each landmark's columns, marker and colour.
_LANDMARKS = {
    "peak": (["peak_time"], "o", INK),
    "fastest rise": (["fastest_rise_time"], "x", INK),
    "zero": (["left_zero_time", "right_zero_time"], "s", BLUE),
    "base": (["left_base_time", "right_base_time"], "^", GREEN),
    "half zero": (["left_half_zero_time", "right_half_zero_time"], "D", PURPLE),
    "half base": (["left_half_base_time", "right_half_base_time"], "+", RED),
}


@documented
def plot_blink(
    blinks: Blinks,
    raw: Recording,
    index: int = 0,
    *,
    picks: Any = None,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot one blink with its landmarks and tent lines.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs
        Their recording.
    index : int
        The blink's row in the table.
    picks : str | list | None
        Channels to overlay, filtered alike.
    {axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_blink(blinks, raw, 3, picks="Cz")
    """
    curves = _curves(blinks, raw, picks)
    if len(blinks) and index not in range(-len(blinks), len(blinks)):
        raise IndexError(f"index must be from 0 to {len(blinks) - 1}, got {index!r}.")
    figure, (ax,) = get_axes(axes, _SIZE)
    if len(blinks):
        _draw_blink(ax, table_of(blinks).iloc[index], curves)
    else:
        say(ax, "No blinks")
    return finish(figure, show)


def save_blink_images(
    blinks: Blinks,
    raw: Recording,
    folder: PathLike,
    *,
    picks: Any = None,
    overwrite: bool = False,
) -> list[Path]:
    """Save the picture of :func:`plot_blink` for every blink.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs
        Their recording.
    folder : path-like
        Where to write ``blink_00000.png`` and so on, numbered as the table's rows.
    picks : str | list | None
        Channels to overlay.
    overwrite : bool
        Replace images that exist.

    Returns
    -------
    paths : list of pathlib.Path
        One file a blink.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw(10)
    >>> paths = mne_blinks.viz.save_blink_images(mne_blinks.find_blinks(raw), raw, "images")
    """
    curves = _curves(blinks, raw, picks)
    folder = Path(folder).expanduser()
    paths = [folder / f"blink_{row:05}.png" for row in range(len(blinks))]
    for path in paths:
        check_new(path, overwrite)
    for row, path in progress(enumerate(paths), len(paths), "Saving images"):
        figure, ax = offscreen(_SIZE)
        _draw_blink(ax, table_of(blinks).iloc[row], curves)
        with atomic(path) as scratch:
            figure.savefig(scratch)
    return paths


@documented
def plot_group(
    results: Sequence[Blinks] | Mapping[str, Blinks],
    raw: Recording,
    time: float,
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot one blink across the signals of several results, and mark which found it.

    Parameters
    ----------
    results : list of Blinks | dict
        The results, as :func:`mne_blinks.merge_blinks` takes them.
    raw : mne.io.Raw | mne.Epochs
        Their recording.
    time : float
        The moment to show, in seconds: a merged blink's ``peak_time``, say.
    {axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> results = [mne_blinks.find_blinks(raw, side) for side in ("Fp1", "Fp2")]
    >>> figure = mne_blinks.viz.plot_group(results, raw, truth["peak_time"][0])
    """
    named = name_results(results)
    check_number("time", time, 0, timeline_of(next(iter(named.values()))).duration)
    figure, (ax,) = get_axes(axes, _SIZE)
    # Markers differ in size too, as two methods may put their peaks on one spot.
    colors, markers, sizes = cycle(PALETTE), cycle("osD^vP"), cycle((13, 10, 7, 5))
    window = time - 0.6, time + 0.8
    for name, blinks in named.items():
        curve = curve_of(blinks, raw)
        times, values = curve.between(*window)
        peaks = table_of(blinks)["peak_time"]
        peaks = peaks[peaks.between(*window)]
        found = peaks.between(time - 0.15, time + 0.15).any()
        marked = np.searchsorted(times, peaks - 1e-9).clip(0, len(times) - 1)
        ax.plot(
            times,
            curve.scale * values,
            "-" if found else "--",
            color=next(colors),
            marker=next(markers),
            markevery=marked.tolist(),
            markersize=next(sizes),
            fillstyle="none",
            linewidth=1.2,
            label=f" {as_text(name)}{'' if found else ' (missed)'}",
        )
    _label_axes(ax, curve)
    return finish(figure, show)


def _curves(blinks: Blinks, raw: Recording, picks: Any) -> list[Curve]:
    check_blinks(blinks)
    others = [] if picks is None else from_picks([as_continuous(raw)[0]], picks).names
    return [curve_of(blinks, raw, channel) for channel in (None, *others)]


def _draw_blink(ax: Axes, blink: pd.Series, curves: list[Curve]) -> None:
    """Draw a blink on the first curve, with the others in grey."""
    signal, *channels = curves
    start, end = blink["onset"], blink["onset"] + blink["duration"]
    window = start - _MARGIN, end + _MARGIN
    ax.axvspan(start, end, color=BLUE, alpha=0.08, linewidth=0, label="span")
    ax.axhline(0, color=GREY, linewidth=0.5)
    looks: list[dict[str, Any]] = [{"color": INK, "zorder": 2.1}]
    dashes = cycle(("-", "--", ":", "-."))
    looks += [{"color": GREY, "ls": next(dashes), "lw": 0.8} for _ in channels]
    for rank, (curve, look) in enumerate(zip(curves, looks, strict=True)):
        times, values = curve.between(*window)
        # Without the space, a name that starts with _ would be left out of the legend.
        label = f" {as_text(curve.name)}" if rank < 5 else None
        ax.plot(times, signal.scale * values, label=label, **look)
    if np.isfinite(apex := signal.scale * blink["tent_amplitude"]):
        corners = blink[["left_tent_time", "tent_peak_time", "right_tent_time"]]
        ax.plot(corners, [0, apex, 0], ".--", color=ORANGE, label="tent")
    for label, (columns, marker, color) in _LANDMARKS.items():
        if (times := blink[columns].dropna().to_numpy(float)).size:
            heights, size = signal.scale * signal.at(times), 10 if marker == "+" else 6
            ax.plot(times, heights, marker, color=color, ms=size, label=label, zorder=3)
    ax.set_xlim(window)
    ax.set_title(f"Blink {blink.name}", loc="left")
    _label_axes(ax, signal)


def _label_axes(ax: Axes, curve: Curve) -> None:
    ax.set(xlabel="Time (s)", ylabel=curve.label)
    ax.ticklabel_format(axis="x", useOffset=False)
    legend_beside(ax)
