"""The signal with its blinks."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._measure import REVIEWED
from .._utils import Floats, check_number
from ..result.annotations import padded_spans
from ..result.blinks import Blinks, table_of, timeline_of
from ..signals.segments import runs_of
from ..signals.trials import Recording, as_continuous
from .style import (
    BLUE,
    GREY,
    INK,
    PURPLE,
    RED,
    UNKNOWN_STATE,
    AxesLike,
    as_text,
    documented,
    finish,
    get_axes,
    legend_above,
    shade,
)
from .traces import Curve, curve_of

# Beyond these counts, samples are thinned and spans and reasons would only blur.
_MAX_POINTS, _MAX_SPANS, _MAX_REASONS = 12_000, 300, 8
# Seconds that are drawn on both sides of a closure, to hold its flanks.
_CLOSURE_MARGIN = 0.5
# Lines in which reasons are written, and the inches that a letter takes there.
_N_LINES, _LETTER = 3, 0.055


@documented
def plot_signal(
    blinks: Blinks,
    raw: Recording,
    tmin: float | None = None,
    tmax: float | None = None,
    *,
    rejected: bool = True,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot the chosen signal, filtered and upright, with its blinks.

    Long closures are also drawn unfiltered, as the filter flattens their plateau.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs
        Their recording.
    tmin, tmax : float | None
        The interval to show, in seconds on the blinks' times, which a later crop does not
        change. None takes the recording's ends.
    rejected : bool
        Mark the rejected candidates too; where they are few, with their reasons.
    {axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_signal(blinks, raw, 0, 30)
    """
    curve = curve_of(blinks, raw)
    first, end = max(0.0, curve.start), curve.start + len(curve.values) / curve.sfreq
    tmin, tmax = first if tmin is None else tmin, end if tmax is None else tmax
    check_number("tmin", tmin, -np.inf)
    if tmin >= (last := min(end, timeline_of(blinks).duration)):
        raise ValueError(
            f"tmin must lie before the recording's end at {last:g} s, got {tmin:g}."
        )
    check_number("tmax", tmax, tmin, open_low=True)
    if tmax <= first:
        raise ValueError(
            f"tmin and tmax are on the blinks' times, where this recording starts at "
            f"{first:g} s. Add that to both."
        )
    figure, (ax,) = get_axes(axes, (10, 3))
    draw_signal(ax, blinks, curve, tmin, tmax, rejected)
    return finish(figure, show)


def draw_signal(
    ax: Axes,
    blinks: Blinks,
    curve: Curve,
    tmin: float,
    tmax: float,
    rejected: bool = True,
) -> None:
    """Draw an interval of a curve with what was found in it."""
    times, values = curve.between(tmin, tmax)
    gaps = runs_of(np.isnan(values)) / curve.sfreq + (times[0] if len(times) else 0)
    times, values = thinned(times, values)
    ax.plot(times, curve.scale * values, color=INK, linewidth=0.6)
    ax.set_xlim(tmin, tmax)
    tables = table_of(blinks), blinks.rejected if rejected else blinks.rejected[:0]
    found, rejects = (table[table["peak_time"].between(tmin, tmax)] for table in tables)
    if few := len(found) <= _MAX_SPANS:
        shade(ax, padded_spans(found), BLUE)
    shade(ax, padded_spans(blinks.closures), PURPLE)
    shade(ax, padded_spans(blinks.unknown_state), *UNKNOWN_STATE)
    _draw_closures(ax, blinks.closures, curve)
    shade(ax, gaps, GREY, "gap")

    def mark(table: pd.DataFrame, name: str, marker: str, color: str) -> None:
        times, heights = table["peak_time"], curve.scale * table["amplitude"].fillna(0)
        label, size = f"{name} ({len(table)})", 4.5 if few else 1.5
        ax.plot(times, heights, marker, color=color, markersize=size, label=label)

    if len(rejects):
        mark(rejects, "rejected", "x", RED)
    mark(found, "blinks", "o", BLUE)
    heights = pd.concat([found["amplitude"].abs(), blinks.closures["amplitude"]])
    if (top := 2.5 * curve.scale * heights.quantile(0.95)) > 0:
        # One electrode pop must not flatten every blink.
        ax.set_ylim(*np.clip(ax.get_ylim(), -top, top))
    if 0 < len(rejects) <= _MAX_REASONS and tmax - tmin <= 30:
        _write_reasons(ax, rejects)
    ax.set(xlabel="Time (s)", ylabel=curve.label)
    # Ticks that came and went with the panel's height would push the label off the figure.
    ax.locator_params("y", nbins=5)
    legend_above(ax, curve.name, n_columns=3)


def browse_blinks(
    blinks: Blinks, raw: Recording, **kwargs: Any
) -> tuple[Any, mne.io.RawArray]:
    """Open the signal in MNE's browser, to correct its blinks by hand.

    Press ``a`` there, drag to add a ``blink``, and right-click to remove one. Then
    ``measure_blinks(raw, review)`` measures the corrected set.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs
        Their recording; it is left as it was.
    **kwargs
        Passed to :meth:`mne.io.Raw.plot`. In a script, pass ``block=True``.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The browser; with MNE's Qt back end, its window.
    review : mne.io.RawArray
        The signal, annotated ``blink``, ``rejected`` and ``closure``. Your edits go here.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure, review = mne_blinks.viz.browse_blinks(blinks, raw, show=False)
    >>> corrected = mne_blinks.measure_blinks(raw, review)
    """
    curve = curve_of(blinks, raw)
    raw = as_continuous(raw)[0]
    info = mne.create_info([curve.name], curve.sfreq, "eog")
    values = np.nan_to_num(curve.values)[None]
    review = mne.io.RawArray(values, info, raw.first_samp, verbose="error")
    review.set_meas_date(raw.info["meas_date"])
    setattr(review, REVIEWED, blinks)
    for text, table in (
        ("blink", table_of(blinks)),
        ("rejected", blinks.rejected),
        ("closure", blinks.closures),
    ):
        onset = table["onset"].to_numpy() - curve.start
        inside = (onset >= 0) & (onset < raw.times[-1])
        durations = table["duration"].to_numpy()[inside]
        if inside.any():
            review.annotations.append(onset[inside] + raw.first_time, durations, text)
    heights = table_of(blinks)["amplitude"].abs()
    height = heights.median() if len(blinks) else 5 * values.std()
    scalings = {"eog": 1.5 * height or 1e-4}
    defaults = {"duration": 20.0, "scalings": scalings, "clipping": None}
    return review.plot(**defaults | kwargs), review


def thinned(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Keep each interval's extremes, which is all that a screen could show."""
    if len(values) <= _MAX_POINTS:
        return times, values
    starts = np.linspace(0, len(values), _MAX_POINTS // 6, endpoint=False, dtype=int)
    extremes = [pick.reduceat(values, starts) for pick in (np.fmin, np.fmax)]
    return times[starts].repeat(2), np.column_stack(extremes).ravel()


def _draw_closures(ax: Axes, closures: pd.DataFrame, curve: Curve) -> None:
    """Lay the unfiltered signal over each closure in view, as one line."""
    first, last = ax.get_xlim()
    spans = padded_spans(closures, _CLOSURE_MARGIN)
    spans = spans[(spans[:, 0] < last) & (spans[:, 1] > first)]
    if len(spans):
        lift_pen = np.full((2, 1), np.nan)
        pieces = [np.hstack([curve.plateau(*span), lift_pen]) for span in spans]
        times, values = np.hstack(pieces)
        label = "closure, unfiltered"
        ax.plot(times, curve.scale * values, color=PURPLE, linewidth=1.2, label=label)


def _write_reasons(ax: Axes, rejected: pd.DataFrame) -> None:
    """Write each reason in the first free line above the signal; the largest come first."""
    (first, last), (low, high) = ax.get_xlim(), ax.get_ylim()
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    ax.set_ylim(low, high + 0.4 * (high - low))
    lines: list[list[tuple[float, float]]] = [[] for _ in range(_N_LINES)]
    look = {"color": RED, "va": "top", "ha": "center", "size": "x-small"}
    ranked = rejected.sort_values("amplitude", ascending=False)
    for time, reason in zip(ranked["peak_time"], ranked["reason"], strict=True):
        width = _LETTER * (len(reason) + 2) / inches
        start = np.clip((time - first) / (last - first) - width / 2, 0, 1 - width)
        for rank, taken in enumerate(lines):
            if all(start > b or start + width < a for a, b in taken):
                taken.append((start, start + width))
                x, y = start + width / 2, 0.98 - 0.08 * rank
                ax.text(x, y, as_text(reason), look, transform=ax.transAxes)
                ax.axvline(time, 0.68, y - 0.06, color=RED, linewidth=0.4, alpha=0.5)
                break
