"""The live detector's published scores, each from a model that never saw the person."""

from functools import cache, partial
from itertools import product

import numpy as np
import pytest

from benchmarks import held_out, live
from benchmarks.cases import CAUSAL, STEADY, UNLIKE_BLINKS
from tests.targets import with_misses

pytestmark = pytest.mark.usefixtures("data")
LEAST_F1 = {
    "as recorded": 0.97,
    **dict.fromkeys(CAUSAL, 0.95),
    "cued, among movements": 0.65,
    **dict.fromkeys(STEADY, 0.93),
}
MISSED = {
    ("causal, order 4 at 1 Hz", False): "gaze shifts ring as blinks do",
    ("cued, among movements", False): "it knows too few of the person's blinks yet",
    ("cued, among movements", True): "it knows too few of the person's blinks yet",
}
FLOORS = {
    "causal, order 4 at 1 Hz": 0.92,
    "cued, among movements": 0.53,
}
scored = cache(live.accuracy_and_delays)


@pytest.mark.parametrize(
    "case", with_misses(product(LEAST_F1, [False, True]), MISSED), ids=str
)
def test_f1_on_one_channel_and_on_all(case):
    assert scored(*case)[0] >= LEAST_F1[case[0]]


@pytest.mark.parametrize("case", MISSED, ids=str)
def test_what_misses_its_aim_falls_no_further(case):
    assert scored(*case)[0] >= FLOORS[case[0]]


@pytest.mark.parametrize("all_channels", [False, True])
def test_delay(all_channels):
    median, slow = np.quantile(scored("as recorded", all_channels)[1], [0.5, 0.95])
    assert median <= 0.1
    assert slow <= 0.35


def test_the_wavelet_method():
    assert live.accuracy_and_delays(method="wavelet")[0] >= 0.95


at_rest = cache(partial(live.false_blinks_a_minute, "rest and sleep"))


@pytest.mark.parametrize("all_channels", [False, True])
def test_false_blinks(all_channels):
    assert at_rest(all_channels) <= 1 / 3


@pytest.mark.xfail(strict=True, reason="it finds 0.26, most of them in one person")
def test_the_aim_for_false_blinks_on_one_channel():
    assert at_rest(False) <= 0.14


COUNTED = {
    "under narrow pulses": "the widest pass for a headband's steady blinks",
    "under one-sided pulses": "clear beats are counted until their rhythm shows",
}
under_pulses = cache(partial(live.false_blinks_a_minute, all_channels=True))


@pytest.mark.parametrize("which", with_misses(UNLIKE_BLINKS, COUNTED))
def test_false_blinks_under_pulses(which):
    assert under_pulses(which) <= 1 / 3


@pytest.mark.parametrize("which", COUNTED)
def test_few_beats_are_counted_even_so(which):
    assert under_pulses(which) <= 2


def test_nearly_all_slow_blinks_are_reported():
    assert live.slow_blinks_reported() >= 0.95 * 91


def test_held_out_people():
    assert held_out.f1_of(held_out.live) >= 0.95


def test_closures_on_a_muse():
    shares = live.muse_closures()
    assert shares["closures"] >= 0.8
    assert shares["blinks"] <= 0.1


laid_closures = cache(live.laid_closures)


@pytest.mark.parametrize("length", with_misses(live.CLOSURE_LENGTHS, {30: "77 % are"}))
def test_closures_are_reported_once_while_they_last(length):
    assert laid_closures(length) >= 0.8


def test_most_of_the_longest_closures_are_reported_even_so():
    assert laid_closures(30.0) >= 0.7


def test_winks():
    assert live.winks_told_right() >= 0.9 * 72


def test_the_gesture_is_recognised_and_rest_does_not_fire_it():
    people = live.gestures_recognised()
    assert np.average(people["mean"], weights=people["size"]) >= 0.95
    assert live.fired_at_rest()["two_doubles"] <= 1
