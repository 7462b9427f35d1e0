"""Every method on the labelled recordings: ``python -m benchmarks.accuracy``."""

from functools import partial

import mne
from numpy.typing import NDArray

from mne_blinks import BlinkClassifier, find_blinks
from mne_blinks.detectors import METHODS, Detector

from .intervals import F1
from .left_out import unseen
from .manual import Tables, show, table
from .peers import Finder
from .recordings import (
    EYES_CLOSED,
    LABELLED,
    LIVE_CHANNEL,
    labelled,
    read,
    score_times,
    set_of,
)


def held_out_classifiers(estimator: str) -> dict[str, BlinkClassifier]:
    """Return, for each labelled recording, a classifier trained on all the others."""
    return {name: _trained(estimator, without=name) for name in LABELLED}


def _trained(estimator: str, without: str) -> BlinkClassifier:
    pairs = [labelled(name) for name in LABELLED if name != without]
    return BlinkClassifier(estimator).fit(*zip(*pairs, strict=True))


def _ours(method: str | Detector, name: str, raw: mne.io.BaseRaw) -> NDArray:
    options = {}
    if method == "blinker" and set_of(name) == "muse":
        options["polarity"] = "negative"
    if method in ("live", "wavelet"):
        options["picks"] = LIVE_CHANNEL.get(set_of(name), "Fp1.")
    with unseen(name):
        blinks = find_blinks(raw, method=method, **options)
    return blinks.to_data_frame()["peak_time"].to_numpy()


def _classifier(estimator: str, name: str, raw: mne.io.BaseRaw) -> NDArray:
    return _ours(_trained(estimator, without=name), name, raw)


def _row(finder: Finder) -> dict[str, float]:
    scores = {}
    for name in LABELLED:
        raw, labels = labelled(name)
        scores[name] = score_times(finder(name, raw), labels)
    row = {"F1": F1.of(scores.items())}
    for source, heading in {"ucsd": "UCSD", "driver": "Driver", "muse": "Muse"}.items():
        row[heading] = F1.of((n, scores[n]) for n in scores if set_of(n) == source)
    closed = (finder(name, read(f"unlabelled/{name}.edf")) for name in EYES_CLOSED)
    return row | {"False blinks in closed eyes": sum(map(len, closed))}


def tables() -> Tables:
    """Score each method and classifier."""
    finders: dict[str, Finder] = {f'`"{m}"`': partial(_ours, m) for m in METHODS}
    for estimator in "logistic", "forest", "boosting":
        finders[f"classifier, {estimator}"] = partial(_classifier, estimator)
    return {"methods": table("Method", {name: _row(f) for name, f in finders.items()})}


if __name__ == "__main__":
    show(tables)
