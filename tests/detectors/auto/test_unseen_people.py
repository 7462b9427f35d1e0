"""The published scores, each from a model that never saw the person."""

from functools import cache
from itertools import product

import pandas as pd
import pytest

from benchmarks import held_out, plain_blinks
from benchmarks.cases import HIGH_PASSES, SETS, STEADY, UNLIKE_BLINKS, WITHOUT_BLINKS
from benchmarks.hard_cases import score_default
from benchmarks.recordings import LABELLED
from benchmarks.ringing import ringing
from mne_blinks import find_blinks, read_raw_text
from mne_blinks.analysis.compare import pooled_f1
from tests.targets import with_misses
from tests.test_find import may_find_none

LEAST_F1 = {
    "as recorded": 0.985,
    **dict.fromkeys(HIGH_PASSES, 0.97),
    "beside an ECG": 0.975,
    "cued, slow blinks": 0.96,
    "cued, among movements": 0.68,
    "cued, among winks": 0.94,
    "under a pulse": 0.977,
    "paced": 0.98,
    "paced, 1 to 5 Hz": 0.85,
    **dict.fromkeys(STEADY, 0.95),
    "played 1.5 times as fast": 0.96,
    "FC, C and CP rows": 0.78,
    "eight central sites": 0.68,
}


@pytest.fixture(scope="module")
def scores(data):
    return {name: list(map(score_default, cases())) for name, cases in SETS.items()}


MISSED = {
    "under a pulse": "it costs 0.019",
    **dict.fromkeys(STEADY, "faint ones, and a Muse's, pass for a pulse"),
    "played 1.5 times as fast": "a Muse's pass for a pulse",
}


@pytest.mark.parametrize("name", with_misses(SETS, MISSED))
def test_accuracy(scores, name):
    counts = (score.drop("claims") for score in scores[name])
    assert pooled_f1(counts) >= LEAST_F1[name]


def test_most_steady_blinks_are_found_and_no_loss_is_called_good(scores):
    table = pd.DataFrame(scores["steady, one every 1 s"])
    assert table["hits"].sum() > table["misses"].sum() + table["false_alarms"].sum()
    for name in STEADY:
        assert not any(score["good"] for score in scores[name])


def test_held_out_people(data):
    assert held_out.f1_of(held_out.offline) >= 0.95


@pytest.mark.xfail(strict=True, reason="it scores 0.971")
def test_the_aim_for_held_out_people(data):
    assert held_out.f1_of(held_out.offline) >= 0.975


@pytest.mark.xfail(strict=True, reason="one in every second passes for a pulse")
def test_blink_locked_epochs(data):
    assert plain_blinks.found_in_blink_locked_epochs() >= 0.95


@pytest.mark.xfail(strict=True, reason="the largest pass for electrode pops")
def test_brisk_blinks(data):
    for band, reference in product(plain_blinks.BANDS, plain_blinks.REFERENCES):
        assert plain_blinks.brisk_blinks_found(band, reference) == 13


def test_good_can_be_trusted(scores):
    table = pd.DataFrame([score for each in scores.values() for score in each])
    assert (table["f1"][table["good"]] >= 0.9).mean() >= 0.95
    # The other three doze, and have time in which their eyes' state is not known.
    unsure = [
        n for n, s in zip(LABELLED, scores["as recorded"], strict=True) if not s["good"]
    ]
    assert set(unsure) <= {"ucsd_PD_5", "ucsd_PD_17", "ucsd_PD_26"}


def test_confidence_is_a_probability(scores):
    claims = [
        row for each in scores.values() for score in each for row in score["claims"]
    ]
    table = pd.DataFrame(claims, columns=["confidence", "right"])
    means = table.groupby(
        pd.cut(table["confidence"], [0.5, 0.8, 0.95, 1]), observed=True
    ).mean()
    assert (means["confidence"] - means["right"]).abs().max() < 0.12


@cache
def without_blinks(name):
    return pd.DataFrame(map(score_default, WITHOUT_BLINKS[name]()))


# That is one in ten minutes.
@pytest.mark.parametrize(
    "case",
    with_misses(
        [
            ("rest and sleep", 7),
            ("closed eyes", 0),
            ("a pulse alone", 46),
            *((name, 7) for name in UNLIKE_BLINKS),
        ],
        {("under antisymmetric pulses", 7): "it finds 12, most of them in one person"},
    ),
    ids=str,
)
def test_no_blinks(data, case):
    name, most = case
    assert without_blinks(name)["false_alarms"].sum() <= most
    assert not without_blinks(name)["good"].any()


def test_shut_eyes_on_an_emotiv(data):
    """These files have blinks too. Their shut time is tested with the closures."""
    scores = without_blinks("shut eyes on an Emotiv")
    assert scores["false_alarms"].sum() <= 40
    assert not scores.query("good")["false_alarms"].any()


@pytest.mark.xfail(strict=True, reason="it finds 38")
def test_the_aim_for_shut_eyes_on_an_emotiv(data):
    assert without_blinks("shut eyes on an Emotiv")["false_alarms"].sum() <= 25


@may_find_none
def test_a_real_pulse(data):
    blinks = find_blinks(read_raw_text(data / "exports/unicorn_pulse.csv"))
    assert len(blinks) <= 2
    assert blinks.status != "good"


@may_find_none
def test_behind_an_amplifier_that_rings(data):
    table = ringing()
    assert table["person"][table["is_down"]].nunique() <= 2
    assert "good" not in set(table["status"][table["is_down"]])
    assert (table["status"][table["is_open"]] == "good").mean() >= 0.5
