"""The horizontal signal: with its saccades, and averaged by condition."""

from collections.abc import Sequence
from itertools import cycle

import mne
import numpy as np
from matplotlib.figure import Figure
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from .._utils import Floats, check_number
from ..result.placement import shift_to
from ..result.saccades import Saccades, check_saccades
from ..signals.downsampling import SMOOTHING
from ..signals.segments import segment_of
from ..signals.spliced import channel_sum
from ..signals.trials import Recording, as_continuous, loaded
from .signal import thinned
from .style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALETTE,
    AxesLike,
    as_text,
    documented,
    finish,
    get_axes,
    legend_above,
    legend_beside,
)

_MARKERS = {"left": ("<", BLUE), "right": (">", ORANGE), "saccades": ("o", GREEN)}


def horizontal_signal(saccades: Saccades, raw: Recording) -> tuple[Floats, Floats]:
    """Return the result's times, and its signal in µV: smoothed, and NaN in gaps."""
    shift = shift_to(saccades._timeline, raw)
    trace = channel_sum(as_continuous(raw)[0], saccades.weights).trace(np.ones(1))
    samples = np.arange(len(trace.values))
    values = np.where(segment_of(trace.segments, samples) < 0, np.nan, trace.values)
    smooth = gaussian_filter1d(values, SMOOTHING * trace.sfreq)
    return samples / trace.sfreq - shift, 1e6 * smooth


def plot_saccades(
    saccades: Saccades,
    raw: Recording,
    tmin: float | None,
    tmax: float | None,
    axes: AxesLike,
    show: bool,
) -> Figure:
    """Draw an interval of the horizontal signal, with a marker on each saccade."""
    label, (times, values) = _axis_label(saccades), horizontal_signal(saccades, raw)
    tmin, tmax = times[0] if tmin is None else tmin, times[-1] if tmax is None else tmax
    check_number("tmin", tmin, -np.inf, times[-1])
    check_number("tmax", tmax, max(tmin, times[0]), open_low=True)
    rows = np.flatnonzero((times >= tmin) & (times <= tmax))
    values = values[rows]
    figure, (ax,) = get_axes(axes, (10, 3))
    ax.plot(*thinned(times[rows], values), color=INK, linewidth=0.6)
    table = saccades.to_data_frame().fillna({"direction": "saccades"})
    for name, group in table[table["onset"].between(tmin, tmax)].groupby("direction"):
        (marker, color), middles = (
            _MARKERS[str(name)],
            group["onset"] + group["duration"] / 2,
        )
        heights, text = (
            np.interp(middles, times[rows], values),
            f"{name} ({len(group)})",
        )
        ax.plot(middles, heights, marker, color=color, markersize=5, label=text)
    ax.set(xlim=(tmin, tmax), xlabel="Time (s)", ylabel=label)
    legend_above(ax, str(saccades.signal))
    return finish(figure, show)


@documented
def plot_gaze(
    saccades: Saccades,
    epochs: mne.BaseEpochs,
    conditions: Sequence[str] | None = None,
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot each condition's mean horizontal signal, with its 95 % confidence interval.

    Glances that are too small to find in single trials show here, if they go one way.
    Each trial is taken from its mean up to the event.

    Parameters
    ----------
    saccades : Saccades
        The result whose signal to average. Its saccades may be none.
    epochs : mne.Epochs
        The trials, before or after any rejection or correction. A filter corrects an EOG
        only if its ``picks`` include it.
    conditions : list of str | None
        What to select, as in ``epochs[condition]``. None takes each name in ``event_id``.
    {axes}

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw(artifacts="glances")
    >>> epochs = mne.make_fixed_length_epochs(raw, 2)
    >>> figure = mne_blinks.viz.plot_gaze(mne_blinks.find_saccades(raw), epochs)
    """
    label = _axis_label(saccades)
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(
            f"Expected mne.Epochs, got {type(epochs).__name__}. Epoch it first."
        )
    epochs, names = (
        loaded(epochs),
        np.ravel(conditions or list(epochs.event_id)).tolist(),
    )
    signal = channel_sum(as_continuous(epochs)[0], saccades.weights).trace(np.ones(1))
    trials = 1e6 * signal.values.reshape(len(epochs), -1)
    trials -= trials[:, epochs.times <= max(0, epochs.tmin)].mean(axis=1, keepdims=True)
    figure, (ax,) = get_axes(axes, (7, 3.3))
    for name, color in zip(names, cycle(PALETTE)):
        is_chosen = np.isin(epochs.selection, epochs[name].selection)
        chosen = trials[is_chosen & np.isfinite(trials).all(axis=1)]
        mean = chosen.sum(axis=0) / (len(chosen) or np.nan)
        ax.plot(
            epochs.times, mean, color=color, label=f"{as_text(name)} ({len(chosen)})"
        )
        if len(chosen) > 1:
            half = stats.t.ppf(0.975, len(chosen) - 1) * stats.sem(chosen)
            ax.fill_between(epochs.times, mean - half, mean + half, fc=color, alpha=0.2)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set(xlim=(epochs.tmin, epochs.tmax), xlabel="Time from event (s)", ylabel=label)
    ax.set_title(as_text(saccades.signal), loc="left")
    legend_beside(ax)
    return finish(figure, show)


def _axis_label(saccades: Saccades) -> str:
    """Name the signal's axis; raise if there is no signal."""
    check_saccades(saccades)
    if not saccades.weights:
        raise ValueError(f"There is no signal to plot. {saccades.reason}")
    is_sided = saccades.to_data_frame()["direction"].notna().any()
    return "Horizontal signal (µV)" + "\nleft is up" * bool(is_sided)
