"""The published scores, each from a model that never saw the person."""

from functools import cache

import pandas as pd
import pytest

from benchmarks import held_out, plain_blinks
from benchmarks.cases import (
    HIGH_PASSES,
    SETS,
    STEADY,
    UNDER_WIDE_PULSE,
    UNLIKE_BLINKS,
    WITHOUT_BLINKS,
)
from benchmarks.hard_cases import good_counts, score_default
from benchmarks.ringing import ringing
from mne_blinks import find_blinks, read_raw_text
from mne_blinks.analysis.compare import pooled_f1
from tests.targets import with_misses
from tests.test_find import may_find_none

# Floors for any good training, and not the shipped model's scores.
LEAST_F1 = {
    "as recorded": 0.975,
    **dict.fromkeys(HIGH_PASSES, 0.965),
    "beside an ECG": 0.975,
    "cued, slow blinks": 0.94,
    "cued, among movements": 0.63,
    "cued, among winks": 0.94,
    "under a narrow pulse": 0.96,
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


def f1_of(scores):
    return pooled_f1(score.drop("claims") for score in scores)


@pytest.mark.parametrize("name", LEAST_F1)
def test_accuracy(scores, name):
    assert f1_of(scores[name]) >= LEAST_F1[name]


MISSED_AIMS = {
    ("cued, slow blinks", 0.968): "five of one person's pass for upward glances",
    ("under a narrow pulse", 0.977): "it scores 0.970",
    ("FC, C and CP rows", 0.894): "it scores 0.888",
}


@pytest.mark.parametrize("case", with_misses(MISSED_AIMS, MISSED_AIMS), ids=str)
def test_the_aims_above_the_floors(scores, case):
    name, aim = case
    assert f1_of(scores[name]) >= aim


def test_steady_blinks_are_never_called_good(scores):
    for name in STEADY:
        assert not any(score["good"] for score in scores[name])


def test_a_blink_shaped_pulse_that_is_counted_is_never_good(scores):
    table = pd.DataFrame(scores[UNDER_WIDE_PULSE])
    is_counted = table["false_alarms"] > 20
    assert is_counted.any()
    assert not table["good"][is_counted].any()
    assert not without_blinks("a blink-shaped pulse alone")["good"].any()


def test_held_out_people(data):
    assert held_out.f1_of(held_out.offline) >= 0.95


@pytest.mark.xfail(strict=True, reason="it scores 0.971")
def test_the_aim_for_held_out_people(data):
    assert held_out.f1_of(held_out.offline) >= 0.975


def test_blink_locked_epochs(data):
    assert plain_blinks.found_in_blink_locked_epochs() >= 0.95


@pytest.mark.parametrize(
    "band",
    with_misses(
        plain_blinks.BANDS, {(2, 20): "the largest have a confidence under 0.5"}
    ),
    ids=str,
)
def test_brisk_blinks(data, band):
    for reference in plain_blinks.REFERENCES:
        assert plain_blinks.brisk_blinks_found(band, reference) == 13


@pytest.mark.parametrize("steady", [False, True])
def test_a_good_count_can_be_trusted(scores, steady):
    tables = {name: pd.DataFrame(each) for name, each in scores.items()}
    assert good_counts(tables, steady)[1] >= 0.95
    assert all(score["good"] for score in scores["as recorded"])


def test_about_nine_in_ten_right_counts_of_unsteady_blinking_are_good(scores):
    tables = {name: pd.DataFrame(each) for name, each in scores.items()}
    assert good_counts(tables, steady=False)[0] >= 0.88


MISSED_SHARES = {False: "139 of 155 are", True: "a pulse would look the same"}


@pytest.mark.parametrize("steady", with_misses(MISSED_SHARES, MISSED_SHARES))
def test_a_right_count_is_mostly_good(scores, steady):
    tables = {name: pd.DataFrame(each) for name, each in scores.items()}
    assert good_counts(tables, steady)[0] >= 0.9


def test_confidence_is_a_probability(scores):
    claims = [
        row for name in LEAST_F1 for score in scores[name] for row in score["claims"]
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
    [
        ("rest and sleep", 7),
        ("closed eyes", 0),
        ("a narrow pulse alone", 15),
        *((name, 7) for name in UNLIKE_BLINKS),
    ],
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


@pytest.mark.xfail(strict=True, reason="it finds 35")
def test_the_aim_for_shut_eyes_on_an_emotiv(data):
    assert without_blinks("shut eyes on an Emotiv")["false_alarms"].sum() <= 25


@may_find_none
def test_a_real_pulse(data):
    blinks = find_blinks(read_raw_text(data / "exports/unicorn_pulse.csv"))
    assert len(blinks) <= 2
    assert blinks.status != "good"


ringing_once = cache(ringing)


@may_find_none
def test_behind_an_amplifier_that_rings(data):
    table = ringing_once()
    assert table["person"][table["is_down"]].nunique() <= 2
    assert "good" not in set(table["status"][table["is_down"]])


@may_find_none
@pytest.mark.parametrize(
    "share",
    with_misses([0.35, 0.4, 0.5], dict.fromkeys([0.4, 0.5], "many are close calls")),
)
def test_such_results_are_often_good(data, share):
    table = ringing_once()
    assert (table["status"][table["is_open"]] == "good").mean() >= share
