"""Find the independent components that carry blinks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from ._utils import Floats, Verbose, log_level, logger, warn
from .detectors.auto import Auto
from .detectors.auto.decode import try_signal
from .detectors.base import CHOSEN
from .detectors.valid_time import detect_in_valid_time
from .shape.deflections import MIN_BLINKS
from .shape.locking import blink_locked, with_closings
from .signals.base import Trace
from .signals.derivation import Derivation, from_picks
from .signals.ica import (
    check_ica,
    locate,
    map_scores,
    mirror_of,
    scalp_maps,
    unmixing,
)
from .signals.ica_fit import blinks_were_hidden
from .signals.iclabel import eye_probability
from .signals.recording import as_signals
from .signals.trials import Recording, as_continuous

_MIN_FRONT_MINUS_REAR, _MIN_SYMMETRY, _MIN_EYE_PROBABILITY = 0.4, 0.4, 0.2
# Power in the blinks over that elsewhere. Blink components mostly have 15 or more, a
# P300's about 1, and those of gaze and muscle that go with blinks up to 3.5.
_MIN_RATIO = 4.0
# Where a component's own peaks stand for the blinks, choosing them has raised its ratio.
_MIN_OWN_RATIO = 2 * _MIN_RATIO
# Many components are tried, so one needs a higher score than a lone channel would.
_MIN_SCORE = 1.5
# A further component must carry this share of the first one's average blink.
_MIN_SHARE = 0.08
# Two maps are alike from this correlation.
_ALIKE = 0.7
_NOTES = {
    "positions": "",
    "standard names": "Channels have no positions, so standard ones were taken by name.",
    "time course": "Positions and names give no scalp map, so only time courses were used.",
}


@dataclass(frozen=True)
class Components:
    """The blink components, best first, and the one upright signal that they add up to.

    `peaks` are the seconds of the blinks that they were chosen by.
    """

    indices: list[int]
    scores: pd.DataFrame
    derivation: Derivation
    note: str
    peaks: Floats


class _Measures(NamedTuple):
    """A component's columns, its average at the scalp's blinks, and its own blinks' times."""

    score: float
    n_blinks: int
    amplitude: float
    polarity: float
    blink_ratio: float
    wave: Floats
    own_peaks: Floats


def find_blink_components(
    raw: Recording,
    ica: mne.preprocessing.ICA,
    *,
    iclabel: bool = False,
    set_labels: bool = False,
    verbose: Verbose = None,
) -> tuple[list[int], pd.DataFrame]:
    """Find the independent components that carry blinks.

    A blink component's scalp map is symmetric and differs from front to rear, and its
    time course moves with the blinks that :func:`find_blinks` finds in the channels.
    Without positions, standard ones are taken from the names; failing that the time
    course decides alone.

    Fit the ICA before :meth:`Blinks.annotate`, as ``ICA.fit`` skips ``BAD`` spans. A warning
    says if the blinks seem to have been left out of the fit.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs
        The recording.
    ica : mne.preprocessing.ICA
        A decomposition fitted to its channels. Excluded components count too.
    iclabel : bool
        Consider only components that ICLabel links to the eyes. Needs the extra
        ``iclabel``, and works best with extended infomax on 1-100 Hz data.
    set_labels : bool
        Note the components in ``ica.labels_``, as ``find_bads_eog`` does. Otherwise
        neither argument is changed.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    indices : list of int
        The blink components, best first, ready for ``ica.exclude``. If there are none,
        a warning says so.
    scores : DataFrame
        One row a component, as :ref:`component-scores` describes.

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> ica = mne.preprocessing.ICA(5, method="infomax", random_state=0)
    >>> ica = ica.fit(raw.filter(1, 30), decim=4)
    >>> ica.exclude, scores = mne_blinks.find_blink_components(raw, ica)
    >>> len(ica.exclude)
    1
    """
    with log_level(verbose):
        continuous, trials = as_continuous(raw)
        found = select_components([continuous], ica, iclabel=iclabel)
        if not found.indices:
            warn(
                "No component has both the scalp map and the time course of blinks. The eyes "
                "may have been closed, the blinks removed already, or BAD_blink spans may "
                "have hidden them from ICA.fit."
            )
        elif blinks_were_hidden(ica, continuous, found.indices[0], found.peaks, trials):
            warn(
                "The ICA seems to have been fitted with the blinks hidden, as BAD_blink "
                "spans or rejected trials hide them, so removing its components may leave "
                "part of them. Fit it before annotate, or with reject_by_annotation=False."
            )
    if set_labels:
        ica.labels_["eog/blinks"] = list(found.indices)
        earlier = ica.labels_.get("eog", [])
        ica.labels_["eog"] = list(dict.fromkeys([*found.indices, *earlier]))
    return found.indices, found.scores


def select_components(
    raws: Sequence[mne.io.BaseRaw],
    ica: mne.preprocessing.ICA,
    picks: Any = None,
    iclabel: bool = False,
    n_jobs: int | None = None,
) -> Components:
    """Narrow the components by their maps, then compute and score only those left."""
    for raw in raws:
        check_ica(ica, raw)
    sources, maps = unmixing(ica), scalp_maps(ica, raws[0])
    positions, basis = locate(ica, raws[0], list(maps.index))
    if note := _NOTES[basis]:
        logger.info(note)
    scores = pd.DataFrame({"signal": sources.names, "basis": basis})
    scores[["front_minus_rear", "symmetry", "eye_probability"]] = np.nan
    if basis != "time course":
        scores = scores.assign(**map_scores(maps.to_numpy(), positions))
    if iclabel:
        scores["eye_probability"] = eye_probability(raws[0], ica)
    eye, front = scores["eye_probability"], scores["front_minus_rear"]
    faults = {
        "not an eye component to ICLabel": eye < _MIN_EYE_PROBABILITY,
        "map is not symmetric": scores["symmetry"] < _MIN_SYMMETRY,
        "map is not weighted to the front": front < _MIN_FRONT_MINUS_REAR,
    }
    if picks is not None:
        faults = {"not picked": ~scores.index.isin(_check_picks(picks, len(scores)))}
    reason = pd.Series(np.select(list(faults.values()), list(faults), ""), dtype=object)

    rows = np.flatnonzero(reason == "").tolist()
    names = [sources.names[row] for row in rows]
    tried = replace(sources, names=names, weights=sources.weights[rows])
    signals = as_signals(raws, tried, n_jobs)
    peaks, is_sure = _scalp_blinks(raws) if picks is None else (np.empty(0), True)
    measured = dict(zip(rows, signals.map(partial(_measure, peaks)), strict=True))
    scores = _with_measures(scores, measured, maps)
    if picks is None:
        order = _carrying_blinks(scores, measured, maps)
        if not order and not is_sure and (clearest := _clearest(scores)):
            # A component can show blinks that no electrode does.
            own = measured[clearest[0]].own_peaks
            again = dict(zip(rows, signals.map(partial(_measure, own)), strict=True))
            if again[clearest[0]].blink_ratio >= _MIN_OWN_RATIO:
                peaks, scores = own, _with_measures(scores, again, maps)
                order = _carrying_blinks(scores, again, maps)
        moves = scores["blink_ratio"] >= _MIN_RATIO
        reason[(reason == "") & ~moves] = (
            "does not move with the blinks" if len(peaks) else "no clear blinks"
        )
        reason[(reason == "") & ~scores.index.isin(order)] = (
            "carries little of the blinks"
        )
    else:
        strength = (scores["score"] * scores["amplitude"]).fillna(0)[rows]
        order = strength.sort_values(ascending=False, kind="stable").index.tolist()
    scores["reason"] = reason.replace("", CHOSEN).astype(str)
    derivation = _back_projection(sources, maps, positions, scores, order)
    return Components(order, scores, derivation, note, peaks)


def _check_picks(picks: Any, count: int) -> np.ndarray:
    indices = np.atleast_1d(picks)
    is_known = indices.dtype.kind in "iu" and np.isin(indices, range(count)).all()
    if not is_known:
        raise ValueError(
            f"With an ICA, picks are components 0 to {count - 1}, got {picks!r}."
        )
    return indices


def _scalp_blinks(raws: Sequence[mne.io.BaseRaw]) -> tuple[Floats, bool]:
    """Return the seconds at which the channels show blinks, and whether those are sure."""
    signals = as_signals(raws, from_picks(raws, None))
    if not len(signals.segments):
        return np.empty(0), False
    found = detect_in_valid_time(Auto().detect, signals)
    table = found.candidates
    peaks = table["peak_time"][table["reason"] == ""].to_numpy(float)
    peaks = with_closings(peaks, found.closures["onset"].to_numpy(float))
    if len(peaks) < MIN_BLINKS:
        return np.empty(0), False
    return peaks, found.status == "good"


def _measure(peaks: Floats, source: Trace) -> _Measures:
    attempt = try_signal(np.ones(1), source, oriented=False)
    found = attempt.result
    heights, polarity = found.lids.rise[found.is_blink], attempt.weights[0]
    ratio, upright_wave = blink_locked(found.downsampled, peaks)
    wave = polarity * upright_wave
    if not found.is_found.any() and ratio >= _MIN_RATIO:
        polarity = np.sign(wave[len(wave) // 2])
    amplitude = float(np.median(heights)) if heights.size else 0.0
    own_peaks = found.peak_times[found.is_blink]
    return _Measures(
        found.score, len(heights), amplitude, polarity, ratio, wave, own_peaks
    )


def _with_measures(
    scores: pd.DataFrame, measured: dict[int, _Measures], maps: pd.DataFrame
) -> pd.DataFrame:
    """Add the columns, which are missing for components that were not computed."""
    columns = ["score", "n_blinks", "amplitude", "polarity", "blink_ratio"]
    values = [[getattr(each, name) for name in columns] for each in measured.values()]
    table = pd.DataFrame(values, index=list(measured), columns=columns, dtype=float)
    scores = scores.assign(**table.reindex(scores.index))
    return scores.assign(amplitude=scores["amplitude"] * maps.abs().max())


def _clearest(scores: pd.DataFrame) -> list[int]:
    """Return the components that show clear blinks of their own, the largest first."""
    strength = (scores["score"] * scores["amplitude"])[scores["score"] >= _MIN_SCORE]
    return strength[strength > 0].sort_values(ascending=False).index.tolist()


def _carrying_blinks(
    scores: pd.DataFrame, measured: dict[int, _Measures], maps: pd.DataFrame
) -> list[int]:
    """Return the components that move with the blinks and carry enough of them, in order."""
    rows = scores.index[scores["blink_ratio"] >= _MIN_RATIO].tolist()
    if not rows:
        return []
    waves = np.array([measured[row].wave for row in rows])
    sizes = np.linalg.norm(waves, axis=1)
    first = rows[int((sizes * maps[rows].abs().max()).argmax())]
    # Each one's average blink at the electrode where the first is strongest.
    gains = maps[rows].iloc[maps[first].abs().argmax()]
    shares = (gains * (waves @ measured[first].wave)).abs()
    shares = shares[shares >= _MIN_SHARE * shares[first]]
    if scores["basis"][first] == "time course":
        # With no map to rule out sideways glances, a map must resemble the first one's.
        shares = shares[maps[shares.index].corrwith(maps[first]).abs() >= _ALIKE]
    return shares.sort_values(ascending=False, kind="stable").index.tolist()


def _back_projection(
    sources: Derivation,
    maps: pd.DataFrame,
    positions: Floats,
    scores: pd.DataFrame,
    indices: list[int],
) -> Derivation:
    """Add the components up as they reach the two electrodes nearest the blinks.

    That gives volts, and makes whole the blinks that a shifted cap split between two.
    """
    if not indices:
        return replace(sources, names=[], weights=sources.weights[:0])
    site = int(maps[indices[0]].abs().argmax())
    gains = maps.iloc[[site, mirror_of(positions, site)]].mean()
    # Where glances come with blinks, ICA swaps a little of each between their two
    # components. The sideways one then reaches both sides alike, and that part goes back.
    sideways = (scores["symmetry"] < _MIN_SYMMETRY) & ~scores.index.isin(indices)
    sideways &= scores["front_minus_rear"] > _MIN_FRONT_MINUS_REAR
    sideways &= gains.abs() > 0.15 * maps.abs().max()
    used = indices + scores.index[sideways].tolist()
    upright = np.sign(gains[indices[0]]) * scores["polarity"][indices[0]]
    weights = upright * gains[used].to_numpy() @ sources.weights[used]
    name = "+".join(sources.names[index] for index in indices)
    return Derivation([name], sources.channels, weights[None], oriented=True)
