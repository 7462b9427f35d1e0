"""Blinks on the scalp: the average blink, and the components of an ICA."""

import warnings

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._components import select_components
from .._utils import Floats, check_number
from ..detectors.base import CHOSEN
from ..result.blinks import Blinks, table_of
from ..signals.ica import check_ica, covers_the_head, locate, scalp_maps
from ..signals.sites import on_scalp, recorded_positions, standard_positions
from ..signals.trials import Recording, as_continuous
from .style import (
    BLUE,
    GREY,
    AxesLike,
    as_text,
    documented,
    finish,
    get_axes,
    legend_above,
    say,
)
from .traces import Curve, at_most, curve_of

# So many blinks, spread over the recording, settle a waveform and a map.
_MAX_WAVES, _MAX_MAPS = 2000, 100
_BEFORE, _AFTER = 0.5, 0.8
_MAX_BARS = 12
# The channels that go on the map of a signal in each unit.
_MAPPED: dict[str, dict[str, bool | str]] = {
    "V": {"eeg": True, "eog": True},
    "T": {"meg": "mag"},
    "T/m": {"meg": "grad"},
    "V/m²": {"csd": True},
}


@documented
def plot_average(
    blinks: Blinks, raw: Recording, *, axes: AxesLike = None, show: bool = True
) -> Figure:
    """Plot the average blink with its spread, and its scalp map at the peak.

    Channels too few for a map, or without positions and standard names, become thresholds.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs
        Their recording.
    {2 axes}

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> figure = mne_blinks.viz.plot_average(blinks, raw)
    """
    curve = curve_of(blinks, raw)
    figure, (wave, scalp) = get_axes(axes, (9, 3.4), (3, 2))
    draw_average(wave, scalp, blinks, raw, curve)
    return finish(figure, show)


def draw_average(
    wave: Axes, scalp: Axes, blinks: Blinks, raw: Recording, curve: Curve
) -> None:
    """Draw the mean waveform in one panel, and the map in the other."""
    peaks = table_of(blinks)["peak_time"].to_numpy()
    peaks = peaks[np.isfinite(curve.at(peaks))]
    wave.set(xlabel="Time from peak (s)", ylabel=curve.label)
    if not peaks.size:
        say(wave, "No blinks")
        scalp.set_axis_off()
        return
    lags = np.arange(-_BEFORE, _AFTER, 1 / min(curve.sfreq, 250))
    waves = curve.scale * curve.at(at_most(_MAX_WAVES, peaks)[:, None] + lags)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # Beside a gap, some lags have no blink at all.
        mean, sd = np.nanmean(waves, axis=0), np.nanstd(waves, axis=0)
    wave.axhline(0, color=GREY, linewidth=0.5)
    wave.plot(lags, mean, color=BLUE, label=f"mean of {len(waves)}")
    wave.fill_between(
        lags, mean - sd, mean + sd, color=BLUE, alpha=0.2, linewidth=0, label="± SD"
    )
    legend_above(wave, curve.name)

    raw = as_continuous(raw)[0]
    heights = curve.scale * _heights(
        raw, at_most(_MAX_MAPS, peaks) - curve.start, blinks
    )
    names = list(heights.index)
    positions = recorded_positions(raw.info, names)
    if not covers_the_head(positions):
        positions = standard_positions(names)
    positions[~on_scalp(raw.info, names)] = np.nan
    draw_map(scalp, heights, positions, curve.label)


@documented
def plot_components(
    raw: Recording,
    ica: mne.preprocessing.ICA,
    scores: pd.DataFrame | None = None,
    *,
    n_components: int = 4,
    axes: AxesLike = None,
    show: bool = True,
) -> Figure:
    """Plot the blink components and the next best, with their scores.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs
        The recording.
    ica : mne.preprocessing.ICA
        The decomposition.
    scores : DataFrame | None
        From :func:`mne_blinks.find_blink_components`. None computes them.
    n_components : int
        How many to show, one to a panel.
    {n_components axes}

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> ica = mne.preprocessing.ICA(5, method="infomax", random_state=0)
    >>> ica = ica.fit(raw.filter(1, 30), decim=4)
    >>> figure = mne_blinks.viz.plot_components(raw, ica)
    """
    raw = as_continuous(raw)[0]
    check_ica(ica, raw)
    check_number("n_components", n_components, 1)
    scores = select_components([raw], ica).scores if scores is None else scores
    order = scores.assign(chosen=scores["reason"] == CHOSEN).sort_values(
        ["chosen", "front_minus_rear", "score"], ascending=False
    )[:n_components]
    maps = scalp_maps(ica, raw)
    positions = locate(ica, raw, list(maps.index))[0]
    figure, row = get_axes(axes, (2.5 * len(order), 3.8), [1] * len(order))
    labels = {
        "front_minus_rear": "front minus rear",
        "symmetry": "symmetry",
        "eye_probability": "ICLabel eye",
        "score": "blink score",
        "blink_ratio": "power ratio in blinks",
    }
    for ax, (index, score) in zip(row, order.iterrows(), strict=True):
        # A component's sign is arbitrary, so its strongest site is shown positive.
        values = maps[index] / maps[index].iloc[maps[index].abs().argmax()]
        draw_map(ax, values, positions)
        outcome = "blinks" if score["chosen"] else score["reason"]
        title = ax.set_title(f"{score['signal']}\n{outcome}", fontsize="medium")
        if score["chosen"]:
            title.set(color=BLUE, weight="bold")
        known = score.reindex(list(labels)).dropna()
        lines = [f"{labels[name]} {value:.2f}" for name, value in known.items()]
        ax.set_xlabel("\n".join(lines), fontsize="small")
    return finish(figure, show)


def _heights(raw: mne.io.BaseRaw, peaks: Floats, blinks: Blinks) -> pd.Series:
    """Return how far each channel stands at the peak over its level before the blink."""
    picks = mne.pick_types(raw.info, **_MAPPED[blinks.unit])
    picks = sorted({*picks, *map(raw.ch_names.index, blinks.weights)})
    sfreq, heights = raw.info["sfreq"], []
    for peak in np.round(peaks * sfreq).astype(int):
        start = max(0, peak - round(_BEFORE * sfreq))
        stop = min(peak + round(0.02 * sfreq) + 1, raw.n_times)
        data = raw.get_data(picks, start, stop)
        top = data[:, -round(0.04 * sfreq) - 1 :]
        baseline = data[:, : data.shape[1] // 3 + 1]
        heights.append(top.mean(axis=1) - baseline.mean(axis=1))
    names = [raw.ch_names[pick] for pick in picks]
    return pd.DataFrame(heights, columns=names).median().dropna()


def draw_map(ax: Axes, values: pd.Series, positions: Floats, label: str = "") -> None:
    """Draw a scalp map, or thresholds if the positions do not cover the head."""
    if not covers_the_head(positions):
        largest = values.loc[values.abs().nlargest(_MAX_BARS).index[::-1]]
        ax.barh(range(len(largest)), largest, color=BLUE)
        ax.set_yticks(range(len(largest)), [as_text(name) for name in largest.index])
        ax.set_xlabel(label)
        return
    # A map takes only channels with a position, and one for each position.
    rows = np.flatnonzero(np.isfinite(positions).all(axis=1))
    rows = rows[np.unique(positions[rows].round(4), axis=0, return_index=True)[1]]
    sites = {str(row): positions[row] for row in rows}
    info = mne.create_info(list(sites), 1.0, "eeg")
    montage = mne.channels.make_dig_montage(sites, coord_frame="head")
    info.set_montage(montage, verbose="error")
    shown = values.to_numpy()[rows]
    limit = np.abs(shown).max() or 1
    image, _ = mne.viz.plot_topomap(
        shown,
        info,
        axes=ax,
        cmap="RdBu_r",
        vlim=(-limit, limit),
        contours=0,
        show=False,
    )
    if label:
        ax.figure.colorbar(image, ax=ax, shrink=0.75, label=label)
