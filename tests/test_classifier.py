import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, RidgeClassifier
from sklearn.model_selection import GridSearchCV

from benchmarks.accuracy import held_out_classifiers
from benchmarks.recordings import labelled
from mne_blinks import BlinkClassifier, compare_blinks, find_blinks, simulate_raw
from mne_blinks.analysis.compare import pooled_f1
from mne_blinks.classifier import _examples
from tests.test_find import as_raw


@pytest.fixture(scope="module")
def training():
    pairs = [simulate_raw(120, 100, artifacts="all", seed=seed) for seed in range(3)]
    return tuple(map(list, zip(*pairs, strict=True)))


EXAMPLES = {}


def examples_once(raw, labels):
    """Each recording is in 27 training sets."""
    if (key := raw.get_data(stop=99).tobytes()) not in EXAMPLES:
        EXAMPLES[key] = _examples(raw, labels)
    return EXAMPLES[key]


@pytest.mark.parametrize("estimator", ["logistic", "forest", "boosting"])
def test_leaving_one_recording_out(data, estimator, monkeypatch):
    monkeypatch.setattr("mne_blinks.classifier._examples", examples_once)
    scores = []
    for name, detector in held_out_classifiers(estimator).items():
        raw, labels = labelled(name)
        scores.append(compare_blinks(find_blinks(raw, method=detector), labels))
    assert pooled_f1(scores) >= 0.95


def test_scikit_learn_conventions(training, raw, truth):
    ridge = RidgeClassifier()
    search = GridSearchCV(BlinkClassifier(ridge), {"estimator__alpha": [1, 1e9]}, cv=3)
    search.fit(*training)
    assert search.best_params_ == {"estimator__alpha": 1}
    assert not hasattr(ridge, "coef_")
    assert search.best_estimator_.score(raw, truth) > 0.95
    with pytest.raises(NotFittedError, match="Call fit"):
        find_blinks(raw, method=clone(search.best_estimator_))


def test_flat_signals(training):
    with pytest.warns(RuntimeWarning, match="flat"):
        assert (
            len(BlinkClassifier().fit(*training).predict(as_raw(np.zeros(999)))[0]) == 0
        )


def test_errors(training):
    raws, labels = training
    with pytest.raises(TypeError, match="classifier"):
        BlinkClassifier(LinearRegression()).fit(raws, labels)
    with pytest.raises(ValueError, match="labels of each"):
        BlinkClassifier().fit(raws, labels[:1])
    with pytest.raises(ValueError, match="in seconds"):
        BlinkClassifier().fit(
            raws[0], labels[0].assign(onset=labels[0]["onset"] * 1000)
        )
