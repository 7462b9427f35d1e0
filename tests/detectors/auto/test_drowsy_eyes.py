from functools import cache
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import lids
from benchmarks.cases import HIGH_PASSES, causal
from benchmarks.left_out import unseen
from benchmarks.recordings import labelled, names_of, read
from mne_blinks import find_blinks, find_study_blinks, simulate_raw, summarize_windows
from mne_blinks.detectors import METHODS
from mne_blinks.simulation.waves import pulse
from tests.targets import with_misses
from tests.test_find import may_find_none


def with_pulses(closing, hold, reopening):
    raw = simulate_raw(90, 200, blink_rate=0)[0].pick(["Fp1", "Fp2"])
    wave = pulse(200, closing, hold, reopening)
    period = np.pad(wave, (400, 1200 - len(wave) - 400))
    return raw.apply_function(lambda x: 0.2 * x + 180e-6 * np.resize(period, len(x)))


LAID = list(product(lids.LENGTHS, [False, True]))
# The misses are in two people, whose background holds what an ICA left of their blinks.
MISSED = {case: "under 95 % found" for case in LAID if case[0] == 300}


@cache
def laid(case):
    return lids.laid(*case, names_of("no_blinks/cleaned_*"))


@may_find_none
@pytest.mark.parametrize("case", with_misses(LAID, MISSED), ids=str)
def test_every_length_is_found_once_and_measured(data, case):
    scores = laid(case)
    assert scores["found"] >= 0.95
    assert_allclose([scores["length"], scores["closed"]], 1, rtol=0.1)


@may_find_none
@pytest.mark.parametrize("case", MISSED, ids=str)
def test_most_are_found_even_so(data, case):
    assert laid(case)["found"] >= 0.88


@pytest.mark.parametrize("slowing", [1, 3])
def test_closing_and_reopening_times_are_free_of_the_high_pass(slowing):
    closing, reopening = 0.11 * slowing, 0.18 * slowing
    table = find_blinks(with_pulses(closing, 0, reopening)).to_data_frame()
    # A raised cosine spends 59 % of its time between a tenth and nine tenths.
    expected = [(closing + reopening) / 2, 0.59 * closing, 0.59 * reopening]
    found = table[["duration_closed", "closing_time", "reopening_time"]].median()
    assert_allclose(found, expected, rtol=0.15)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_the_lids_times(method, raw, blinks):
    summary = find_blinks(raw, method=method).summary()
    expected = blinks.summary()["duration_closed_median"]
    assert summary["duration_closed_median"] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("high_pass", HIGH_PASSES)
def test_a_high_pass_is_told(high_pass, raw, blinks):
    filtered = find_blinks(HIGH_PASSES[high_pass](raw))
    assert (blinks.high_passed, filtered.high_passed) == (False, True)
    assert "high-pass" not in filtered.reason


def test_a_sagging_plateau_is_told(data):
    raw, truth = lids.with_lids("cleaned_1", 2, False)
    assert not find_blinks(raw).high_passed
    sagging = find_blinks(causal(raw, 1, 0.5))
    assert sagging.high_passed
    assert_allclose(sagging.closures["duration"], truth["length"], rtol=0.1)


def test_nothing_is_said_of_eyes_that_never_move(tmp_path):
    raw = simulate_raw(60, 100, blink_rate=0)[0]
    with pytest.warns(RuntimeWarning, match="Found no blinks"):
        blinks = find_blinks(raw)
    assert np.isnan(blinks.summary()["percent_closed"])
    assert summarize_windows(blinks, 20)["percent_closed"].isna().all()
    raw.save(tmp_path / "a_raw.fif")
    assert find_study_blinks(tmp_path, tmp_path / "out")["percent_closed"].isna().all()


@pytest.mark.parametrize("name", ["ucsd_HC_1", "driver", "S001R03"])
def test_filters_and_rates_make_no_closures(data, name):
    raw = read("unlabelled/S001R03.edf") if name == "S001R03" else labelled(name)[0]
    with unseen(name):
        plain = find_blinks(raw).summary()
        for high_pass in HIGH_PASSES.values():
            assert (
                len(find_blinks(high_pass(raw.copy())).closures)
                <= plain["n_closures"] + 1
            )
        resampled = find_blinks(faster := raw.copy().resample(500)).summary()
    assert resampled["percent_closed"] == pytest.approx(
        plain["percent_closed"], rel=0.05
    )
    # The same holds for the model that ships.
    before, after = (find_blinks(r).summary()["percent_closed"] for r in (raw, faster))
    assert after == pytest.approx(before, rel=0.05)


@pytest.mark.parametrize("within", with_misses([0.15, 0.2], {0.15: "17 % longer"}))
def test_durations_agree_with_video(data, within):
    medians = lids.against_video().median()
    assert medians["EEG"] == pytest.approx(medians["video"], rel=within)
