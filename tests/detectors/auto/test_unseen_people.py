"""The published scores, each from a model that never saw the person."""

import pandas as pd
import pytest

from benchmarks.cases import HIGH_PASSES, SETS, WITHOUT_BLINKS
from benchmarks.hard_cases import score_default
from mne_blinks.analysis.compare import pooled_f1

LEAST_F1 = {
    "as recorded": 0.985,
    **dict.fromkeys(HIGH_PASSES, 0.97),
    "beside an ECG": 0.975,
    "cued, slow blinks": 0.96,
    "cued, among movements": 0.68,
    "cued, among winks": 0.94,
    "under a pulse": 0.975,
    "paced": 0.98,
    "paced, 1 to 5 Hz": 0.85,
    "FC, C and CP rows": 0.78,
    "eight central sites": 0.68,
}


@pytest.fixture(scope="module")
def scores(data):
    return {name: list(map(score_default, cases())) for name, cases in SETS.items()}


@pytest.mark.parametrize("name", SETS)
def test_accuracy(scores, name):
    counts = (score.drop("claims") for score in scores[name])
    assert pooled_f1(counts) >= LEAST_F1[name]


def test_good_can_be_trusted(scores):
    table = pd.DataFrame([score for each in scores.values() for score in each])
    assert (table["f1"][table["good"]] >= 0.9).mean() >= 0.95
    assert sum(score["good"] for score in scores["as recorded"]) >= 8


def test_confidence_is_a_probability(scores):
    claims = [
        row for each in scores.values() for score in each for row in score["claims"]
    ]
    table = pd.DataFrame(claims, columns=["confidence", "right"])
    means = table.groupby(
        pd.cut(table["confidence"], [0.5, 0.8, 0.95, 1]), observed=True
    ).mean()
    assert (means["confidence"] - means["right"]).abs().max() < 0.12


@pytest.mark.parametrize(("name", "most"), [("rest and sleep", 7), ("closed eyes", 0)])
def test_no_blinks(data, name, most):
    table = pd.DataFrame(map(score_default, WITHOUT_BLINKS[name]()))
    assert table["false_alarms"].sum() <= most
    assert not table["good"].any()
