"""A good result promises the same, whichever method gave it."""

from itertools import product

import pytest

import mne_blinks as mb
from benchmarks.left_out import unseen
from benchmarks.recordings import labelled, read
from tests.targets import with_misses

SIMPLE = "polynomial", "threshold", "kurtosis", "sdw", "wavelet", "live"


@pytest.mark.parametrize(
    "case",
    with_misses(
        product(["ucsd_HC_1", "ucsd_HC_18", "winks"], SIMPLE),
        {("ucsd_HC_18", "sdw"): "both methods count two events that have no label"},
    ),
    ids=str,
)
def test_a_good_result_has_an_f1_of_nine_tenths(data, case):
    name, method = case
    raw, labels = labelled(name)
    with unseen(name):
        blinks = mb.find_blinks(raw, method=method, verbose="error")
    assert blinks.status != "good" or mb.compare_blinks(blinks, labels)["f1"] >= 0.9
    assert blinks.status == "good" or name != "ucsd_HC_1"


def test_a_method_that_misses_most_blinks_says_so(data):
    blinks = mb.find_blinks(labelled("driver")[0], method="polynomial")
    assert blinks.status == "marginal"
    assert "The default method finds 6" in blinks.reason


def test_closures_that_are_taken_for_blinks_are_not_good(data):
    raw = read("unlabelled/muse_long_closures_raw.fif")
    assert mb.find_blinks(raw, method="wavelet").status == "marginal"


def test_a_classifier_that_accepts_too_much_is_not_good(raw, truth):
    classifier = mb.BlinkClassifier().fit(raw, truth)
    assert classifier.predict(raw)[0].status == "good"
    assert classifier.set_params(threshold=0.0).predict(raw)[0].status == "marginal"


def test_a_hair_more_sensitivity_changes_nothing(data):
    raws = [read(f"no_blinks/cleaned_{person}_raw.fif") for person in range(1, 36, 2)]
    usual, a_hair_more, most = (
        sum(len(mb.find_blinks(raw, method=method, verbose="error")) for raw in raws)
        for method in (mb.Auto(sensitivity=s) for s in (0.5, 0.501, 1))
    )
    assert usual == a_hair_more == 0 < most


def test_blinker_names_no_model(raw, tmp_path):
    blinks, default = mb.find_blinks(raw, method="blinker"), mb.find_blinks(raw)
    assert blinks.model is None
    assert mb.merge_blinks([blinks, default]).model == default.model
    raw.save(tmp_path / "a_raw.fif")
    for _ in range(2):
        study = mb.find_study_blinks(tmp_path, tmp_path / "out", method="blinker")
        assert study[["model", "warning"]].isna().all(axis=None)
