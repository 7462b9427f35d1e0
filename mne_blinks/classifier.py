"""Train a detector on labelled recordings."""

from collections.abc import Sequence
from typing import Any, Self, TypeAlias

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.utils.validation import check_is_fitted

from ._find import find_blinks
from ._utils import Bools, Floats, check_number, check_option, check_raw
from .analysis.compare import compare_blinks, match_peaks, pooled_f1
from .detectors.base import AT_GAP, Detection, nothing_found
from .detectors.classifier_features import find_windows
from .detectors.cross_check import checked_status
from .result.blinks import Blinks
from .result.labels import Labels, read_labels
from .result.timeline import Timeline
from .signals.base import Signals
from .signals.derivation import from_picks
from .signals.recording import as_signals

Recordings: TypeAlias = mne.io.BaseRaw | Sequence[mne.io.BaseRaw]


class BlinkClassifier(BaseEstimator):
    """A detector that learns from your labelled recordings; pass it as ``method``.

    It chooses the signal as ``"auto"`` does, and classifies the window around each
    deflection by its kurtosis, peaks, widths and slopes. To scikit-learn a sample is
    a whole recording, so :func:`sklearn.model_selection.cross_val_score` tests on
    recordings that were not trained on.

    Parameters
    ----------
    estimator : str | classifier
        ``"logistic"``, ``"forest"``, ``"boosting"``, or any scikit-learn classifier.
    threshold : float
        The probability from which a candidate is a blink. A classifier that gives no
        probabilities decides alone.

    Attributes
    ----------
    estimator_ : classifier
        The fitted copy of ``estimator``.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw(artifacts="all")
    >>> classifier = mne_blinks.BlinkClassifier().fit(raw, truth)
    >>> blinks = mne_blinks.find_blinks(mne_blinks.simulate_raw(seed=1)[0], method=classifier)
    """

    def __init__(self, estimator: Any = "logistic", *, threshold: float = 0.5) -> None:
        self.estimator = estimator
        self.threshold = threshold

    def fit(self, X: Recordings, y: Labels | Sequence[Labels]) -> Self:
        """Learn from recordings in which every blink is labelled.

        Parameters
        ----------
        X : mne.io.Raw | list of mne.io.Raw
            The recordings. Their good EEG and EOG channels are used.
        y : labels | list of labels
            Each one's blinks, in any form that :func:`compare_blinks` takes.

        Returns
        -------
        self : BlinkClassifier
            The fitted detector.
        """
        check_number("threshold", self.threshold, 0, 1)
        estimator = self.estimator
        if isinstance(estimator, str):
            estimator = _named_estimator(estimator)
        if not isinstance(estimator, BaseEstimator) or not is_classifier(estimator):
            raise TypeError(
                f"estimator must be a scikit-learn classifier, got {estimator!r}."
            )
        examples = [_examples(raw, labels) for raw, labels in _pairs(X, y)]
        features, targets = zip(*examples, strict=True)
        is_blink = np.concatenate(targets)
        if is_blink.all() or not is_blink.any():
            raise ValueError(
                f"{is_blink.sum()} of the {len(is_blink)} deflections lie on a label, and "
                "training needs both kinds. Check that the labels are in seconds on "
                "raw.times, or add recordings."
            )
        self.estimator_ = clone(estimator).fit(pd.concat(features), is_blink)
        return self

    def predict(self, X: Recordings) -> list[Blinks]:
        """Find the blinks in recordings.

        Parameters
        ----------
        X : mne.io.Raw | list of mne.io.Raw
            The recordings.

        Returns
        -------
        blinks : list of Blinks
            One result a recording.
        """
        raws = X if isinstance(X, Sequence) else [X]
        return [find_blinks(raw, method=self) for raw in raws]

    def score(self, X: Recordings, y: Labels | Sequence[Labels]) -> float:
        """Score the detector against labels.

        Parameters
        ----------
        X : mne.io.Raw | list of mne.io.Raw
            The recordings.
        y : labels | list of labels
            Each one's blinks.

        Returns
        -------
        f1 : float
            The F1 of the counts summed over the recordings.
        """
        pairs = _pairs(X, y)
        return pooled_f1(
            compare_blinks(self.predict(raw)[0], labels) for raw, labels in pairs
        )

    def detect(self, signals: Signals) -> Detection:
        """Choose a signal and classify its deflections.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the status.
        """
        check_is_fitted(
            self, msg="This %(name)s is not trained. Call fit(raws, labels) first."
        )
        choice, found, features = find_windows(signals)
        probability = self._probability(features)
        faults = [found.at_gap, probability < self.threshold]
        reasons = np.select(faults, [AT_GAP, "rejected by the classifier"], "")
        table = found.tabulate(probability, reasons)
        if not (n_blinks := (reasons == "").sum()):
            why = "The classifier accepted nothing. Lower its threshold, or use method='auto'."
            return nothing_found(why, choice.scores, found.trace, choice.weights, table)
        status, warnings, codes = checked_status(table, signals)
        why = f"The classifier accepted {n_blinks} of {len(reasons)} deflections."
        why = f"{why} {warnings}".strip()
        return Detection(
            status,
            why,
            choice.scores,
            found.trace.segments,
            choice.weights,
            table,
            warning_codes=codes,
        )

    def _probability(self, features: pd.DataFrame) -> Floats:
        if features.empty:
            return np.empty(0)
        if hasattr(self.estimator_, "predict_proba"):
            return self.estimator_.predict_proba(features)[:, 1]
        return self.estimator_.predict(features).astype(float)


def _named_estimator(name: str) -> Any:
    """Return one of the paper's three, with its settings."""
    # These are slow to load, and only training needs them.
    from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    estimators = {
        "logistic": make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000)),
        "forest": RandomForestClassifier(max_depth=9, random_state=0),
        "boosting": GradientBoostingClassifier(
            n_estimators=100, max_depth=1, learning_rate=1.0, random_state=0
        ),
    }
    check_option("estimator", name, estimators)
    return estimators[name]


def _pairs(raws: Any, labels: Any) -> list[tuple[mne.io.BaseRaw, Labels]]:
    if not isinstance(raws, Sequence):
        raws, labels = [raws], [labels]
    for raw in raws:
        check_raw(raw)
    if not raws or not isinstance(labels, Sequence) or len(raws) != len(labels):
        raise ValueError(
            "Pass a list of recordings, and a list with the labels of each."
        )
    return list(zip(raws, labels, strict=True))


def _examples(raw: mne.io.BaseRaw, labels: Labels) -> tuple[pd.DataFrame, Bools]:
    """Return each candidate's features, and whether it is the tallest on a label."""
    _, found, features = find_windows(as_signals([raw], from_picks([raw], None)))
    spans = read_labels(labels, Timeline.of(raw, found.trace.segments), None)
    times = found.downsampled.time[found.lids.peak]
    heights = np.minimum(found.lids.rise, found.lids.fall)
    match, ignored = match_peaks(times, spans, priority=heights)
    known = ~ignored & ~found.at_gap
    return features[known], (match >= 0)[known]
