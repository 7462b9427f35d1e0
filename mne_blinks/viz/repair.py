"""The patterns that a repair subtracts, and the average blink before and after it."""

from itertools import product
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.signal import find_peaks

from .._utils import Floats, Ints
from ..repair.residuals import DESCRIPTION, LARGE
from ..result.blinks import Blinks, check_blinks, table_of, timeline_of
from ..result.placement import placement
from ..shape.deflections import Deflections
from ..signals.base import Trace
from ..signals.derivation import default_channels
from ..signals.downsampling import downsample, to_samples
from ..signals.ica import covers_the_head
from ..signals.recording import annotation_spans, valid_segments
from ..signals.samples import read_channels
from ..signals.segments import segment_of, union
from ..signals.sites import standard_positions, unit_of_type
from ..signals.spliced import channel_sum
from ..signals.trials import Recording, as_continuous, in_trials, loaded
from .scalp import draw_map
from .style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    SHOWN_IN,
    AxesLike,
    as_text,
    documented,
    finish,
    get_axes,
    say,
)
from .traces import at_most

# Seconds around the peak, of which the first are the baseline; and blinks enough to average.
_BEFORE, _AFTER, _BASELINE, _MAX_BLINKS = 0.4, 0.5, 0.1, 300
# Seconds from a listed peak within which a blink is highest on any channel.
_LAG = 0.05
# One for each of the worst deflections that are drawn.
_STYLES = "-", "--", "-.", ":"


@documented
def plot_repair(
    blinks: Blinks,
    before: Recording,
    after: Recording,
    *,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot every channel's average blink before and after a repair, on one scale.

    Over the average lie the four worst deflections that the repair left, on the mean of the
    two channels with the largest blinks. Those that it marked as ``BAD_blink_residual`` come
    first, and are red. Others are orange if they are over half a blink from 1 to 10 Hz.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    before, after : mne.io.Raw | mne.Epochs
        The recording, and the same from :func:`mne_blinks.repair_blinks` or an ICA.
    {2 axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> repaired = mne_blinks.repair_blinks(raw, blinks)
    >>> figure = mne_blinks.viz.plot_repair(blinks, raw, repaired)
    """
    check_blinks(blinks)
    raws = [as_continuous(inst)[0] for inst in (before, after)]
    if len({(raw.n_times, raw.info["sfreq"]) for raw in raws}) > 1:
        raise ValueError(
            "before and after differ in length or rate. Pass one recording twice."
        )
    names = default_channels(raws[1], eog=False)
    types = raws[1].get_channel_types(names)
    names = [name for name, kind in zip(names, types, strict=True) if kind == types[0]]
    (unit, scale), sfreq = SHOWN_IN[unit_of_type(types[0])], raws[0].info["sfreq"]
    peaks = table_of(blinks)["peak_time"].to_numpy()
    peaks = np.round(placement(timeline_of(blinks), before).moments(peaks) * sfreq)
    lags = np.arange(-round(_BEFORE * sfreq), round(_AFTER * sfreq))
    segments = valid_segments(raws[0])
    first, last = (segment_of(segments, peaks + lag) for lag in lags[[0, -1]])
    starts = (peaks + lags[0])[(first >= 0) & (first == last)].astype(int)
    starts = at_most(_MAX_BLINKS, starts)

    figure, panels = get_axes(axes, (10, 3.3), (1, 1))
    heights = []
    for ax, raw, title in zip(panels, raws, ("Before", "After"), strict=True):
        ax.set(xlabel="Time from peak (s)", ylabel=f"Amplitude ({unit})")
        ax.set_title(f"{title}: mean of {len(starts)} blinks", loc="left")
        if not starts.size:
            say(ax, "No blinks")
            continue
        total = sum(
            read_channels(raw, names, start, start + len(lags)) for start in starts
        )
        mean = scale * np.asarray(total) / len(starts)
        mean -= mean[:, : round(_BASELINE * sfreq)].mean(axis=1, keepdims=True)
        ax.plot(lags / sfreq, mean.T, color=BLUE, linewidth=0.6, alpha=0.7)
        heights.append(np.nan_to_num(mean[:, lags == 0][:, 0]))
    if heights:
        rows = np.argsort(-np.abs(heights[0]))[:2]
        upright = {
            names[row]: np.copysign(1 / len(rows), heights[0][row]) for row in rows
        }
        traces = [channel_sum(raw, upright).trace(np.ones(1)) for raw in raws]
        worst = _worst(traces, (starts - lags[0]) / sfreq, after)
        for ax, trace in zip(panels, traces, strict=True):
            _draw_worst(ax, trace, worst, lags, scale * np.sign(heights[0][rows[0]]))
        title = f"Worst on {as_text(' and '.join(upright))}"
        panels[1].legend(
            title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
    limits = np.array([ax.get_ylim() for ax in panels])
    for ax in panels:
        ax.set_ylim(limits.min(), limits.max())
    return finish(figure, show)


class _Deflection(NamedTuple):
    """Seconds of its peak with any trials laid end to end, its colour, and its legend."""

    time: float
    color: str
    label: str


def _worst(traces: list[Trace], blinks: Floats, inst: Recording) -> list[_Deflection]:
    """Return the largest deflections of the repaired `inst`, the marked ones first."""
    before, after = map(downsample, traces)
    if not before.inside.any() or not after.inside.any():
        return []
    typical = Deflections.of(before).typical_height(blinks[:, None] + [-_LAG, _LAG])
    sizes, trials = np.abs(Deflections.of(after).values), None
    if isinstance(inst, mne.io.BaseRaw):
        spans = annotation_spans(inst)[inst.annotations.description == DESCRIPTION]
    else:
        trials = loaded(inst)
        marks = trials.annotations or mne.Annotations([], [], [])
        spans = np.column_stack([marks.onset, marks.onset + marks.duration])
        spans = in_trials(trials, spans[marks.description == DESCRIPTION])[1]
    is_marked = after.inside & (segment_of(union([spans]), after.time) >= 0)
    rank = sizes + sizes.max() * is_marked
    peaks = find_peaks(rank, distance=to_samples(_BEFORE + _AFTER))[0]
    worst = []
    for peak in peaks[np.argsort(-rank[peaks])[: len(_STYLES)]]:
        time = after.time[peak]
        label = f"at {time:.1f} s"
        if trials is not None:
            trial, lag = divmod(time, len(trials.times) / trials.info["sfreq"])
            label = f"epoch {trial:.0f}, at {trials.tmin + lag:.1f} s"
        color = (
            RED
            if is_marked[peak]
            else ORANGE
            if sizes[peak] > LARGE * typical
            else GREY
        )
        worst.append(
            _Deflection(time, color, label + ", marked" * bool(is_marked[peak]))
        )
    return worst


def _draw_worst(
    ax: Axes, trace: Trace, worst: list[_Deflection], lags: Ints, scale: float
) -> None:
    small = []
    for (time, color, label), style in zip(worst, _STYLES, strict=False):
        peak = round(time * trace.sfreq)
        segments = segment_of(trace.segments, peak + lags)
        samples = (peak + lags)[segments == segments[lags == 0]]
        wave = scale * trace.values[samples]
        wave -= wave[: round(_BASELINE * trace.sfreq)].mean()
        seconds = samples / trace.sfreq - time
        if color == GREY:
            small.append(np.column_stack([seconds, wave]))
        else:
            ax.plot(seconds, wave, color=color, linestyle=style, label=label)
    look: dict[str, Any] = {"color": GREY, "linewidth": 0.7, "zorder": 1}
    others = "under half a blink\nfrom 1 to 10 Hz" if small or not worst else None
    ax.add_collection(LineCollection(small, label=others, **look))
    ax.autoscale_view()


def plot_patterns(
    patterns: pd.DataFrame,
    types: dict[str, str],
    positions: Floats,
    axes: AxesLike,
    show: bool,
) -> Figure:
    """Draw each pattern, for each type of channel but the EOG that only helps."""
    kinds = [kind for kind in dict.fromkeys(types.values()) if kind != "eog"] or ["eog"]
    shown = list(product(kinds, patterns))
    figure, panels = get_axes(axes, (3.1 * len(shown), 2.8), [1] * len(shown))
    for ax, (kind, column) in zip(panels, shown, strict=True):
        rows = np.array(list(types.values())) == kind
        values, sites = patterns[column][rows], positions[rows]
        if not covers_the_head(sites):
            sites = standard_positions(list(values.index))
        unit, scale = SHOWN_IN[unit_of_type(kind)]
        draw_map(ax, scale * values, sites, unit)
        title = "Saccades" if column == "saccade" else f"Pattern {column + 1}"
        ax.set_title(title + f", {kind}" * (len(kinds) > 1))
    return finish(figure, show)
