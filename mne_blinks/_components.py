"""Find the independent components that carry blinks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from ._utils import Floats, Verbose, log_level, logger, warn
from .detectors.auto.attempt import try_signal
from .detectors.base import CHOSEN
from .signals.base import Trace
from .signals.derivation import Derivation
from .signals.ica import (
    check_ica,
    locate,
    map_scores,
    mirror_of,
    scalp_maps,
    unmixing,
)
from .signals.iclabel import eye_probability
from .signals.recording import as_signals
from .signals.trials import Recording, as_continuous

_MIN_FRONT_MINUS_REAR, _MIN_SYMMETRY, _MIN_EYE_PROBABILITY = 0.4, 0.4, 0.2
# Many components are tried, so one needs more than a lone channel would.
_MIN_EVIDENCE = 1.5
# A further component must carry these shares of the first one's evidence and amplitude.
_MIN_SHARES = (0.08, 0.1)
_NOTES = {
    "positions": "",
    "standard names": "Channels have no positions, so standard ones were taken by name.",
    "time course": "Positions and names give no scalp map, so only time courses were used.",
}


@dataclass(frozen=True)
class Components:
    """The blink components, best first, and the one upright signal that they add up to."""

    indices: list[int]
    scores: pd.DataFrame
    derivation: Derivation
    note: str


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
    time course shows blinks. Without positions, standard ones are taken from the
    names; failing that the time course decides alone.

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
        found = select_components([as_continuous(raw)[0]], ica, iclabel=iclabel)
        if not found.indices:
            warn(
                "No component has both the scalp map and the time course of blinks. The eyes "
                "may have been closed, or BAD_blink spans hid the blinks from ICA.fit."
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
    """Narrow the components by their maps, then compute and judge only those left."""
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

    rows = np.flatnonzero(reason == "")
    names = [sources.names[row] for row in rows]
    tried = replace(sources, names=names, weights=sources.weights[rows])
    columns = ["score", "n_blinks", "amplitude", "polarity", "merit"]
    judged = as_signals(raws, tried, n_jobs).map(_judge)
    scores[columns] = pd.DataFrame(judged, index=rows, columns=columns, dtype=float)
    scores["amplitude"] *= maps.abs().max()
    merit = (scores.pop("merit") * scores["amplitude"]).fillna(0)
    if picks is None:
        is_clear = (merit > 0) & (scores["score"] >= _MIN_EVIDENCE)
        reason[(reason == "") & ~is_clear] = "no clear blinks"
    ranked = merit[reason == ""].sort_values(ascending=False, kind="stable")
    order = ranked.index.tolist()
    if order and picks is None:
        strength = scores[["score", "amplitude"]]
        weak = (strength / strength.loc[order[0]] < list(_MIN_SHARES)).any(axis=1)
        if basis == "time course":
            # With no map to rule out sideways glances, only the first one's like is safe.
            weak |= maps.corrwith(maps[order[0]]).abs() < 0.7
        reason[(reason == "") & weak] = "carries little of the blinks"
        order = [index for index in order if not weak[index]]
    scores["reason"] = reason.replace("", CHOSEN).astype(str)
    derivation = _back_projection(sources, maps, positions, scores, order)
    return Components(order, scores, derivation, note)


def _check_picks(picks: Any, count: int) -> np.ndarray:
    indices = np.atleast_1d(picks)
    is_known = indices.dtype.kind in "iu" and np.isin(indices, range(count)).all()
    if not is_known:
        raise ValueError(
            f"With an ICA, picks are components 0 to {count - 1}, got {picks!r}."
        )
    return indices


def _judge(source: Trace) -> tuple[Any, ...]:
    """Return a component's evidence, blinks, their median height, polarity and merit."""
    trial = try_signal(np.ones(1), source, oriented=False)
    evidence, polarity = trial.verdict.evidence, trial.weights[0]
    heights = trial.verdict.lids.rise[trial.verdict.is_blink]
    if not heights.size:
        return evidence, 0, 0, polarity, 0
    return evidence, len(heights), np.median(heights), polarity, trial.merit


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
