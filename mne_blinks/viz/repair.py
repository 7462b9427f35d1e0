"""The average blink before and after a repair."""

import numpy as np
from matplotlib.figure import Figure

from ..result.blinks import Blinks, check_blinks, table_of, timeline_of
from ..result.placement import placement
from ..signals.derivation import default_channels
from ..signals.recording import valid_segments
from ..signals.samples import read_channels
from ..signals.segments import segment_of
from ..signals.sites import unit_of_type
from ..signals.trials import Recording, as_continuous
from .style import BLUE, SHOWN_IN, AxesLike, documented, finish, get_axes, say

# Seconds around the peak, of which the first are the baseline; and blinks enough to average.
_BEFORE, _AFTER, _BASELINE, _MAX_BLINKS = 0.4, 0.5, 0.1, 300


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
    peaks = table_of(blinks)[["peak_time"]].to_numpy() + np.array([0, 1e-9])
    peaks = np.round(
        placement(timeline_of(blinks), before).place(peaks)[1][:, 0] * sfreq
    )
    lags = np.arange(-round(_BEFORE * sfreq), round(_AFTER * sfreq))
    first, last = (
        segment_of(valid_segments(raws[0]), peaks + lag) for lag in lags[[0, -1]]
    )
    starts = (peaks + lags[0])[(first >= 0) & (first == last)].astype(int)
    starts = starts[:: len(starts) // _MAX_BLINKS + 1]

    figure, panels = get_axes(axes, (9, 3.3), (1, 1))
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
    panels[1].set_ylim(panels[0].get_ylim())
    return finish(figure, show)
