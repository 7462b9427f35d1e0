import numpy as np
import pytest
from mne.preprocessing import compute_current_source_density

from benchmarks.cases import with_pulse
from benchmarks.left_out import unseen
from benchmarks.recordings import read
from mne_blinks import Auto, compare_blinks, find_blinks, simulate_raw
from tests.detectors.auto.test_where_the_eyes_are import with_bumps
from tests.test_find import may_find_none

FOREHEAD = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4}


@may_find_none
@pytest.mark.parametrize(
    "artifact", ["heartbeats", "k_complexes", "brows", "jaw", "saccades"]
)
def test_rivals_are_no_blinks(artifact):
    assert not len(
        find_blinks(simulate_raw(240, 200, blink_rate=0, artifacts=artifact)[0])
    )
    raw, truth = simulate_raw(240, 200, artifacts=artifact)
    assert compare_blinks(find_blinks(raw), truth)["f1"] > 0.97


@may_find_none
@pytest.mark.parametrize(
    ("artifact", "word"), [("slow_waves", "slow wave"), ("head", "head")]
)
def test_rivals_that_can_pass_for_blinks_are_never_good_alone(artifact, word):
    alone = find_blinks(simulate_raw(240, 200, blink_rate=0, artifacts=artifact)[0])
    assert alone.status != "good"
    raw, truth = simulate_raw(240, 200, artifacts=artifact)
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


@pytest.mark.parametrize("period", [0.7, 0.9, 1.2, 1.5])
def test_paced_blinks(period):
    times = np.arange(1, 119, period)
    assert len(find_blinks(with_bumps(FOREHEAD, times))) == len(times)


@pytest.mark.parametrize("size", [0.7, 1])
def test_what_is_as_steady_as_a_pulse_is_said_to_be(size):
    gains = {name: size * gain for name, gain in FOREHEAD.items()}
    blinks = find_blinks(with_bumps(gains, np.arange(1, 119, 0.9)))
    assert blinks.status == "marginal"
    assert "as steadily as a pulse" in blinks.reason


def test_a_clear_pulse_that_is_narrower_than_a_blink():
    raw = simulate_raw(120, 128, blink_rate=0)[0]
    wave = 200e-6 * np.exp(-0.5 * ((raw.times % 1.3 - 0.65) / 0.02) ** 2)
    with pytest.warns(RuntimeWarning, match="as steadily as a pulse"):
        assert not len(
            find_blinks(raw.apply_function(lambda x: x + wave, "Fp1"), "Fp1")
        )


def test_a_clear_pulse_under_one_electrode():
    with pytest.warns(RuntimeWarning, match="as steadily as a pulse"):
        assert not len(find_blinks(with_bumps({"Fp1": 1}, np.arange(1, 119, 0.95))))


def test_a_block_of_paced_blinks_is_not_good():
    raw = simulate_raw(600, 128, blink_rate=0)[0]
    raw = with_bumps(FOREHEAD, [*range(2, 280, 3), *range(322, 598, 3)], raw)
    paced = 150e-6 * np.exp(-0.5 * ((raw.times % 1.2 - 0.6) / 0.11) ** 2)
    raw.apply_function(
        lambda x: x + paced * (abs(raw.times - 300) < 18), ["Fp1", "Fp2"]
    )
    blinks = find_blinks(raw)
    assert blinks.status == "marginal"
    assert "as steadily as a pulse" in blinks.reason


def test_a_blink_shaped_pulse_under_larger_blinks():
    large = {name: 3 * gain for name, gain in FOREHEAD.items()}
    pulse = with_bumps(FOREHEAD, np.arange(1, 119, 1.0))
    blinks = find_blinks(with_bumps(large, np.arange(3.5, 118, 4), pulse))
    is_blink = np.abs(blinks.to_data_frame()["peak_time"] % 4 - 3.5) < 0.1
    assert is_blink.sum() == 29
    assert is_blink.all() or blinks.status == "marginal"


@may_find_none
@pytest.mark.parametrize("name", [f"cleaned_{n}" for n in range(1, 36, 2)])
def test_a_large_pulse_on_a_quiet_background(data, name):
    narrow, wide = (
        with_pulse(read(f"no_blinks/{name}_raw.fif"), 100e-6, sd, name)
        for sd in (0.025, 0.06)
    )
    with unseen(name):
        assert not len(find_blinks(narrow))
        assert find_blinks(wide).status != "good"


def test_a_lone_blink_is_found():
    for seed in range(10):
        raw, truth = simulate_raw(30, 100, blink_rate=2, seed=seed)
        assert len(find_blinks(raw, "Fp1")) == len(truth) == 1


def test_fast_and_steady_blinks():
    raw, truth = simulate_raw(120, 128, seed=1, blink_rate=40, artifacts="pairs")
    assert compare_blinks(find_blinks(raw), truth)["recall"] > 0.95


@pytest.mark.parametrize("gain", [0.25, 6])
def test_the_usual_size_may_change_on_the_way(gain):
    raw, truth = simulate_raw(200, 128, seed=1)
    raw.apply_function(lambda x: np.where(raw.times > 121, gain * x, x), "Fp1")
    assert compare_blinks(find_blinks(raw, "Fp1"), truth)["recall"] > 0.95


def test_sensitivity_makes_no_jump(data):
    raw = read("unlabelled/S002R03.edf")
    counts = [len(find_blinks(raw, method=Auto(sensitivity=s))) for s in (0.5, 0.501)]
    assert counts[0] == counts[1]


def test_what_dwarfs_the_blinks_is_none():
    small = with_bumps({name: gain / 2 for name, gain in FOREHEAD.items()})
    giants = {name: 3.5 * gain for name, gain in FOREHEAD.items()}
    assert len(find_blinks(with_bumps(giants, range(5, 118, 16), small))) == 29


def test_doubts_are_named(raw):
    upward = with_bumps(FOREHEAD, range(3, 60, 4))
    both_ways = simulate_raw(300, 128, seed=2)[0]
    both_ways.apply_function(lambda x: np.where(both_ways.times > 150, -x, x))
    restless = simulate_raw(120, 128, blink_rate=3, artifacts=["brows", "head", "jaw"])[
        0
    ]
    faint = simulate_raw(120, 128, amplitude=30e-6)[0]
    winking = with_bumps({"Fp1": 1}, range(63, 118, 4), upward)
    for recording, words in (
        (winking, "rejected, most of them as 'left wink'"),
        (both_ways, "polarity is uncertain"),
        (restless, "artifacts as large as blinks"),
        (raw.crop(0, 8), "too few"),
        (faint, "close calls"),
    ):
        blinks = find_blinks(recording, ["Fp1", "Fp2"])
        assert blinks.status == "marginal"
        assert words in blinks.reason


def test_only_volts_can_be_too_large(raw):
    assert find_blinks(compute_current_source_density(raw)).status == "good"
    assert (
        "too large for an eye"
        in find_blinks(raw.apply_function(lambda x: 100 * x)).reason
    )
