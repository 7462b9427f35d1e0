"""Closures of any length, and the time in which the eyes' state is not known."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import lids
from benchmarks.left_out import unseen
from benchmarks.recordings import labelled, read
from mne_blinks import (
    concatenate_blinks,
    find_blinks,
    measure_blinks,
    merge_blinks,
    read_blinks,
    simulate_raw,
    summarize_windows,
)
from mne_blinks.simulation.waves import pulse
from mne_blinks.viz import browse_blinks
from tests.detectors.auto.test_where_the_eyes_are import with_bumps
from tests.test_find import may_find_none

FOREHEAD = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4}
BACKGROUND = simulate_raw(180, 128, blink_rate=0, seed=1)[0]
AWAKE = with_bumps(FOREHEAD, [*range(3, 58, 4), *range(123, 178, 4)], BACKGROUND)


def asleep(raw=AWAKE, start=60, seconds=60, fall=0.35):
    """Shut the eyes for a while. A slow `fall` hides their reopening."""
    wave = np.zeros(raw.n_times)
    shape = 220e-6 * pulse(raw.info["sfreq"], 0.2, seconds - fall, fall)
    first = round(start * raw.info["sfreq"])
    wave[first : first + len(shape)] = shape
    raw = raw.copy()
    for name in FOREHEAD.keys() & set(raw.ch_names):
        raw.apply_function(lambda x, gain=FOREHEAD[name]: x + gain * wave, name)
    return raw


def spans(table):
    return np.column_stack([table["onset"], table["onset"] + table["duration"]])


def test_a_minute_with_shut_eyes():
    blinks = find_blinks(asleep())
    assert (blinks.status, len(blinks), len(blinks.unknown_state)) == ("good", 28, 0)
    assert_allclose(spans(blinks.closures), [[60.1, 120]], atol=0.1)
    assert blinks.summary()["percent_closed"] == pytest.approx(35.3, abs=1)


def test_falling_asleep_does_not_read_as_alert(data):
    raw = labelled("ucsd_HC_1")[0].resample(125).pick(["Fp1", "Fp2"])
    before, after = np.split(raw.get_data(), [round(95.5 * 125)], axis=1)
    still = read("no_blinks/cleaned_1_raw.fif").get_data(["Fp1", "Fp2"], 0, 62 * 125)
    still += before[:, -1:] - still[:, :1]
    joined = np.hstack([before, still, after + still[:, -1:] - after[:, :1]])
    with unseen("ucsd_HC_1"):
        blinks = find_blinks(asleep(mne.io.RawArray(joined, raw.info), 96.5))
    assert blinks.closures["duration"].max() == pytest.approx(60, abs=0.5)
    assert blinks.summary()["percent_closed"] > 25


@pytest.mark.parametrize(
    ("crop", "shut"), [((0, 100), [60.1, 100]), ((80, None), [0, 40])]
)
def test_a_closure_may_be_open_at_either_end(crop, shut):
    blinks = find_blinks(asleep().crop(*crop))
    assert_allclose(spans(blinks.closures), [shut], atol=0.1)
    assert_allclose(blinks.closures["amplitude"], 220e-6, rtol=0.2)
    assert (len(blinks), len(blinks.unknown_state)) == (14, 0)


def test_no_lid_moves_in_time_that_is_unknown(data):
    blinks = find_blinks(labelled("ucsd_PD_17")[0])
    peaks = blinks.to_data_frame()["peak_time"].to_numpy()
    unknown = spans(blinks.unknown_state)
    assert len(unknown)
    for start, end in unknown:
        assert not ((start < peaks) & (peaks < end)).any()
        assert np.diff(spans(blinks.closures).clip(start, end)).sum() < 0.03


@pytest.mark.xfail(strict=True, reason="strokes of a second pass for drift")
def test_a_slow_closure_is_not_hidden():
    raw = with_bumps(FOREHEAD, [*range(3, 58, 4), *range(84, 178, 4)], BACKGROUND)
    wave = np.interp(raw.times, [59, 60.5, 80, 81.5], [0, 200e-6, 200e-6, 0])
    blinks = find_blinks(raw.apply_function(lambda x: x + wave, ["Fp1", "Fp2"]))
    assert len(blinks.closures) + len(blinks.unknown_state)


def test_twitches_do_not_break_a_closure():
    calm = asleep().apply_function(
        lambda x: x - 0.7 * BACKGROUND.get_data("Fp1")[0], "Fp1"
    )
    blinks = find_blinks(with_bumps({"Fp1": 0.25}, range(80, 100, 3), calm), "Fp1")
    assert_allclose(spans(blinks.closures), [[60.1, 120]], atol=0.1)


def test_a_closure_that_a_gap_cuts_is_no_wink():
    raw = asleep().pick(["Fp1", "Fp2"]).apply_function(lambda x: 0.45 * x, "Fp2")
    blinks = find_blinks(raw.set_annotations(mne.Annotations(90, 1, "BAD_")))
    assert_allclose(spans(blinks.closures), [[60.1, 90], [91, 120]], atol=0.1)


def test_between_two_gaps_in_a_closure_the_eyes_may_have_opened():
    blinks = find_blinks(asleep().set_annotations(mne.Annotations([70, 90], 4, "BAD_")))
    assert_allclose(spans(blinks.closures), [[60.1, 70], [94, 120]], atol=0.1)
    assert_allclose(spans(blinks.unknown_state), [[74, 90]], atol=0.1)


@pytest.mark.parametrize(
    ("gain", "start", "stop"), [(np.nan, 80, 100), (30, 90, 150), (30, 110, 140)]
)
def test_shut_time_is_shown_once_where_another_electrode_takes_over(gain, start, stop):
    raw = asleep().pick(["Fp1", "F7"])
    junk = simulate_raw(180, 128, blink_rate=0, seed=4)[0].get_data("Fp1")[0]
    broken = (raw.times > start) & (raw.times < stop)
    blinks = find_blinks(
        raw.apply_function(lambda x: np.where(broken, gain * junk, x), "Fp1")
    )
    assert blinks.stand_ins
    shown = np.vstack([spans(blinks.closures), spans(blinks.unknown_state)])
    assert np.diff(shown.clip(60, 120)).sum() == pytest.approx(60, abs=1)


def test_a_reopening_lost_in_a_gap_ends_what_is_known():
    raw = asleep(seconds=30).set_annotations(mne.Annotations(88, 4, "BAD_muscle"))
    blinks = find_blinks(raw)
    assert_allclose(spans(blinks.closures), [[60.1, 88]], atol=0.1)
    assert_allclose(spans(blinks.unknown_state), [[92, 123]], atol=0.1)


@pytest.fixture(scope="module")
def unsure():
    raw = asleep(seconds=40, fall=30)
    return raw, find_blinks(raw)


def test_a_closing_with_no_reopening_leaves_the_state_unknown(unsure):
    blinks = unsure[1]
    assert (blinks.status, len(blinks), len(blinks.closures)) == ("marginal", 28, 0)
    assert "For 63 s the eyes may have been open or shut" in blinks.reason
    assert_allclose(spans(blinks.unknown_state), [[60.1, 123]], atol=0.1)
    assert blinks.rejected["reason"].str.contains("no reopening follows").sum() == 1
    summary, shut = blinks.summary(), blinks.to_data_frame()["duration_closed"].sum()
    assert summary["unknown_time"] == pytest.approx(62.9, abs=0.2)
    assert summary["percent_closed"] == pytest.approx(100 * shut / 117.1, rel=0.01)


def test_windows_leave_that_time_out(unsure):
    table = summarize_windows(unsure[1], 30, 30)
    assert_allclose(table["unknown_time"], [0, 0, 29.9, 30, 3, 0], atol=0.15)
    assert list(table["percent_closed"].isna()) == [
        False,
        False,
        True,
        True,
        False,
        False,
    ]


def test_that_time_stays_with_the_result(unsure, tmp_path):
    raw, blinks = unsure
    derived = [
        read_blinks(blinks.save(tmp_path / "a.tsv")),
        measure_blinks(raw, blinks),
        merge_blinks([find_blinks(raw, method="blinker"), blinks]),
    ]
    for result in derived:
        assert result.status == "marginal"
        assert_allclose(
            spans(result.unknown_state), spans(blinks.unknown_state), atol=0.01
        )
    twice = concatenate_blinks([blinks, blinks])
    assert_allclose(twice.unknown_state["onset"], [60.1, 240.1], atol=0.1)
    assert "not known for 63 s" in blinks._repr_html_()
    legend = blinks.plot(raw, show=False).axes[0].get_legend_handles_labels()[1]
    assert "eyes open or shut?" in legend


def test_marking_the_closure_settles_it(unsure):
    raw, blinks = unsure
    review = browse_blinks(blinks, raw, show=False)[1]
    review.annotations.append(59, 64.5, "closure")
    settled = measure_blinks(raw, review)
    assert (settled.status, len(settled.unknown_state)) == ("good", 0)
    hidden = measure_blinks(
        raw.copy().set_annotations(mne.Annotations(70, 20, "BAD_")), blinks
    )
    assert hidden.summary()["unknown_time"] == pytest.approx(42.9, abs=0.2)


@pytest.mark.parametrize(
    ("times", "unknown"),
    [
        ([*range(3, 58, 4), *range(123, 178, 4)], [[55, 123]]),
        ([*range(3, 78, 4), *range(103, 178, 4)], []),
        ([*range(3, 60, 11), *range(123, 178, 11)], []),
        (list(range(3, 100, 11)), [[91, 180]]),
    ],
    ids=["long", "short", "a rare blinker's", "a rare blinker's, to the end"],
)
def test_a_pause_in_blinking(times, unknown):
    blinks = find_blinks(with_bumps(FOREHEAD, times, BACKGROUND))
    assert_allclose(spans(blinks.unknown_state), np.reshape(unknown, (-1, 2)), atol=0.1)
    assert (blinks.status == "good") == (not unknown)


def test_a_muses_closures_by_a_model_that_learned_from_the_other_files(data):
    n_found, n_blinks = lids.muse()
    assert n_found >= 0.95 * 150
    assert n_blinks <= 5


@may_find_none
def test_no_good_result_hides_an_emotivs_shut_time(data):
    table = lids.shut_time_shown()
    assert len(table) == 44
    assert (table["shown"][table["status"] == "good"] > 0.9).all()
    assert (table["shown"] > 0.9).sum() >= 10


def test_an_enobios_plateau_is_shown(data):
    blinks = find_blinks(read("exports/enobio_closure_raw.fif"))
    shown = np.vstack([spans(blinks.closures), spans(blinks.unknown_state)])
    assert np.diff(shown.clip(10.7, 21.7)).sum() > 10
    assert not blinks.to_data_frame()["peak_time"].between(11, 21.7).any()


def test_that_plateau_starts_with_no_blink(data):
    blinks = find_blinks(read("exports/enobio_closure_raw.fif"))
    assert not blinks.to_data_frame()["peak_time"].between(10.7, 21.7).any()


@pytest.mark.xfail(strict=True, reason="its bursts of blinks seem to undershoot")
def test_that_enobio_is_not_high_passed(data):
    assert not find_blinks(read("exports/enobio_closure_raw.fif")).high_passed
