"""An ICA as weights over channels, and the figures of merit of its scalp maps."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.interpolate import RBFInterpolator

from .._utils import Floats
from .derivation import Derivation
from .sites import on_scalp, recorded_positions, standard_positions, types_of

_MIN_ELECTRODES = 6


def check_ica(ica: Any, raw: mne.io.BaseRaw) -> None:
    """Raise unless `ica` is fitted, and to channels that `raw` has."""
    if not isinstance(ica, mne.preprocessing.ICA):
        raise TypeError(
            f"ica must be an mne.preprocessing.ICA, got {type(ica).__name__}."
        )
    if ica.current_fit == "unfitted":
        raise ValueError("The ICA is not fitted. Call ica.fit(raw) first.")
    if missing := [name for name in ica.ch_names if name not in raw.ch_names]:
        raise ValueError(
            f"The ICA was fitted on channels that the recording lacks: {missing[:8]}. "
            "Pass the recording that it was fitted on, or rename the channels to match."
        )


def unmixing(ica: mne.preprocessing.ICA) -> Derivation:
    """Express each component as weights over the channels."""
    # Passing unit samples through the ICA takes in its whitener and projectors.
    # A last sample of zeros gives the offset that it adds.
    probe = np.eye(len(ica.ch_names), len(ica.ch_names) + 1)
    sources = ica.get_sources(mne.io.RawArray(probe, ica.info, verbose="error"))
    response = sources.get_data("all")
    weights = response[:, :-1] - response[:, -1:]
    return Derivation(sources.ch_names, list(ica.ch_names), weights)


def scalp_maps(ica: mne.preprocessing.ICA, raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Return what one unit of each component (column) adds to each scalp channel (row)."""
    whitener, maps = ica.pre_whitener_, ica.get_components()
    maps = (
        maps * whitener if whitener.shape[1] == 1 else np.linalg.pinv(whitener) @ maps
    )
    scalp = on_scalp(raw.info, ica.ch_names)
    table = pd.DataFrame(maps, index=pd.Index(ica.ch_names))
    return table[scalp] if scalp.any() else table


def locate(
    ica: mne.preprocessing.ICA, raw: mne.io.BaseRaw, names: list[str]
) -> tuple[Floats, str]:
    """Return the channels' positions, and what they rest on."""
    if types_of(raw.info)[names[0]] == "eeg":
        for info in raw.info, ica.info:
            if covers_the_head(positions := recorded_positions(info, names)):
                return positions, "positions"
        if covers_the_head(positions := standard_positions(names)):
            return positions, "standard names"
    return np.full((len(names), 3), np.nan), "time course"


def covers_the_head(positions: Floats) -> bool:
    """Tell whether enough electrodes have positions, all round, for a scalp map."""
    x, y, _ = positions[np.isfinite(positions).all(axis=1)].T
    enough = len(x) >= max(_MIN_ELECTRODES, len(positions) / 2)
    return enough and min(x.max(), -x.min(), y.max(), -y.min()) > 0.02


def mirror_of(positions: Floats, site: int) -> int:
    """Return the electrode across the midline from `site`, or `site` if there is none."""
    distances = np.linalg.norm(positions - positions[site] * [-1, 1, 1], axis=1)
    return int(np.nanargmin(distances)) if (distances < 0.02).any() else site


def map_scores(maps: Floats, positions: Floats) -> dict[str, Floats]:
    """Score the maps (columns), interpolated over the scalp.

    ``front_minus_rear`` is BLINKER's figure of merit in SDs of the map, so it has no
    unit and is at most 2. ``symmetry`` correlates the map with its mirror image.
    """
    known = np.isfinite(positions).all(axis=1)
    x, y, z = positions[known].T
    polar = np.arctan2(np.hypot(x, y), z) * np.exp(1j * np.arctan2(y, x))
    sites = np.column_stack([polar.real, polar.imag])
    axis = np.linspace(-1, 1, 32) * np.abs(polar).max()
    grid = np.array(
        [(u, v) for u in axis for v in axis if u > 0 and np.hypot(u, v) <= axis[-1]]
    )
    # A linear kernel does not overshoot between sparse electrodes.
    interpolate = RBFInterpolator(sites, maps[known], kernel="linear", smoothing=1e-6)
    halves = np.array([interpolate(grid), interpolate(grid * [-1, 1])])
    halves -= halves.mean(axis=(0, 1))
    variance = np.maximum((halves**2).mean(axis=(0, 1)), np.finfo(float).tiny)
    front = grid[:, 1] > 0
    contrast = halves[:, front].mean(axis=(0, 1)) - halves[:, ~front].mean(axis=(0, 1))
    return {
        "front_minus_rear": np.abs(contrast) / np.sqrt(variance),
        "symmetry": (halves[0] * halves[1]).mean(axis=0) / variance,
    }
