from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.left_out import unseen
from mne_blinks import (
    Auto,
    compare_blinks,
    concatenate_blinks,
    find_blinks,
    merge_blinks,
    read_blinks,
    simulate_raw,
)
from mne_blinks.detectors import METHODS
from mne_blinks.detectors.auto.judge import first_look
from mne_blinks.detectors.auto.model import SHIPPED, load_model, model_identity
from mne_blinks.signals.base import Trace
from mne_blinks.signals.coarse import coarsen
from tests.detectors.auto.test_where_the_eyes_are import with_bumps
from tests.test_find import may_find_none

SAMPLES = simulate_raw(20, 128, artifacts="all")[0].get_data("Fp1")[0]
FOREHEAD = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4}


def look_at(values):
    return first_look(coarsen(Trace(values, 128.0, np.array([[0, len(values)]]))))


def test_the_model_is_small_and_plain():
    assert SHIPPED.stat().st_size < 500_000
    assert all(
        np.isfinite(a).all() for net in load_model(SHIPPED).values() for a in net.layers
    )


@given(st.floats(-9, 9), st.sampled_from([-1, 1]), st.floats(-100, 100))
def test_features_know_no_unit_sign_or_offset(exponent, sign, offset):
    usual = look_at(SAMPLES)
    other = look_at(10**exponent * (sign * SAMPLES + offset * 1e-3))
    assert_allclose(other.features, usual.features, atol=1e-3)
    assert_allclose(other.strokes.sign, sign * usual.strokes.sign)


@may_find_none
@pytest.mark.parametrize(
    "rival", ["heartbeats", "k_complexes", "brows", "jaw", "saccades"]
)
def test_rivals_are_no_blinks(rival):
    assert not len(
        find_blinks(simulate_raw(240, 200, blink_rate=0, artifacts=rival)[0])
    )
    raw, truth = simulate_raw(240, 200, artifacts=rival)
    assert compare_blinks(find_blinks(raw), truth)["f1"] > 0.97


@may_find_none
@pytest.mark.parametrize(
    ("rival", "word"), [("slow_waves", "slow wave"), ("head", "head")]
)
def test_rivals_that_can_pass_for_blinks_are_never_good_alone(rival, word):
    alone = find_blinks(simulate_raw(240, 200, blink_rate=0, artifacts=rival)[0])
    assert alone.status != "good"
    raw, truth = simulate_raw(240, 200, artifacts=rival)
    blinks = find_blinks(raw)
    assert compare_blinks(blinks, truth)["f1"] > 0.9
    assert blinks.rejected["reason"].str.contains(word).any()


@pytest.mark.parametrize(
    ("size", "found_from"), [(0.1, None), (0.22, 1), (0.45, 0.5), (0.95, 0)]
)
def test_sensitivity_sets_the_least_size(size, found_from):
    full = with_bumps({name: 2 * gain for name, gain in FOREHEAD.items()})
    small = {name: 2 * size * gain for name, gain in FOREHEAD.items()}
    raw = with_bumps(small, range(5, 118, 16), full)
    for sensitivity in 0, 0.5, 1:
        n_small = len(find_blinks(raw, method=Auto(sensitivity=sensitivity))) - 29
        is_taken = found_from is not None and sensitivity >= found_from
        assert (n_small > 4) == is_taken


def test_doubts_are_named(raw):
    upward = with_bumps(FOREHEAD, range(3, 60, 4))
    both_ways = with_bumps(dict.fromkeys(FOREHEAD, -1), range(63, 118, 4), upward)
    restless = simulate_raw(120, 128, blink_rate=3, artifacts=["brows", "head", "jaw"])[
        0
    ]
    faint = simulate_raw(120, 128, amplitude=40e-6)[0]
    for recording, words in (
        (both_ways, "polarity is in doubt"),
        (restless, "rival events"),
        (raw.crop(0, 8), "too few"),
        (faint, "close calls"),
    ):
        blinks = find_blinks(recording, ["Fp1", "Fp2"])
        assert blinks.status == "marginal"
        assert words in blinks.reason


@pytest.mark.parametrize("method", METHODS)
def test_every_result_names_its_model(method, raw):
    assert find_blinks(raw.crop(0, 40), method=method).model == model_identity()


def test_results_of_two_models_name_both(raw, blinks):
    with unseen("driver"):
        other = find_blinks(raw)
    assert other.model != blinks.model
    both = "+".join(sorted([blinks.model, other.model]))
    assert concatenate_blinks([blinks, other]).model == both
    older = read_blinks(Path(__file__).parents[2] / "io/version_1_blinks.tsv")
    assert concatenate_blinks([older, older]).model is None
    assert merge_blinks([blinks, other, merge_blinks([blinks, other])]).model == both
