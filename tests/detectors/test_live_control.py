"""Several channels, winks, closures and the gesture."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks import live
from benchmarks.recordings import read, score_times
from mne_blinks import OnlineDetector, simulate_raw
from mne_blinks.detectors.online.pulse import LopsidedPulse
from tests.detectors.test_online import SFREQ, with_blinks

BUSY, TRUTH = simulate_raw(
    60, SFREQ, blink_rate=20, artifacts=["winks", "closures"], seed=2
)
FOUR = ["Fp1", "Fp2", "Cz", "O1"]


def run(chunks, names=None, events=()):
    news = []
    on_event = news.append if events else None
    detector = OnlineDetector(SFREQ, ch_names=names, events=events, on_event=on_event)
    return (
        [blink for chunk in chunks for blink in detector.push(chunk)],
        news,
        detector.channels,
    )


@settings(max_examples=8)
@given(st.lists(st.integers(0, BUSY.n_times), max_size=30))
def test_chunking_changes_nothing(cuts):
    data, options = BUSY.get_data(FOUR), (FOUR, ["winks", "closures"])
    data[0, 5000:5400] = np.nan
    assert run(np.split(data, sorted(cuts), axis=1), *options) == run([data], *options)


def test_it_finds_the_channels_without_names(raw, truth):
    ecg = simulate_raw(120, SFREQ, blink_rate=0, artifacts="heartbeats")[0].get_data(
        "T7"
    )
    blinks, _, channels = run([np.vstack([10 * ecg, -raw.get_data()[::-1]])])
    assert channels in ([18], [19])
    assert score_times([blink.peak_time for blink in blinks], truth)["f1"] > 0.97


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_it_goes_on_when_an_electrode_fails(raw, truth, filling):
    data = raw.get_data(FOUR)
    data[0, 40 * SFREQ :] = filling
    blinks, _, channels = run([data], FOUR)
    assert channels == [1]
    assert score_times([blink.peak_time for blink in blinks], truth)["f1"] > 0.97


def test_it_goes_on_when_all_electrodes_near_the_eyes_fail(raw, truth):
    raw.apply_function(lambda x: 0 * x, ["Fp1", "Fp2", "F7", "F8"])
    blinks = run([raw.get_data()], raw.ch_names)[0]
    assert score_times([blink.peak_time for blink in blinks], truth)["f1"] > 0.6


def test_brief_dropouts_on_one_side_do_not_blind_the_other(raw, truth):
    data = raw.get_data(FOUR)
    data[1, 40 * SFREQ :].reshape(-1, SFREQ // 2)[:, :10] = np.nan
    blinks = run([data], FOUR)[0]
    assert score_times([blink.peak_time for blink in blinks], truth)["f1"] > 0.97


@pytest.mark.parametrize("gain", [0.25, 0.4, 0.5])
def test_unequal_electrodes_do_not_make_winks_of_the_blinks(raw, truth, gain):
    blinks = run([raw.get_data(["Fp1", "Fp2"]) * [[gain], [1]]], np.array(FOUR[:2]))[0]
    assert len(truth) - 4 <= len(blinks) <= len(truth)


def test_a_closure_on_one_channel_does_not_hide_the_blinks_on_another():
    times, step = np.arange(8, 29, 2.5), with_blinks([])
    step += 200e-6 * np.clip((np.arange(len(step)) / SFREQ - 3) / 0.15, 0, 1)
    blinks, events, _ = run([[step, -with_blinks(times)]], ["AF7", "TP9"], "closures")
    assert len(blinks) >= len(times) - 2
    assert [event.name for event in events] == ["eyes_closed", "eyes_opened"]


@pytest.mark.parametrize("late", [0.05, 0.1, 0.15, 0.2, 0.3])
def test_a_reopening_just_before_a_gap_is_reported(late):
    x, events = with_blinks([2, 12]), []
    times = np.arange(len(x)) / SFREQ
    x += 200e-6 * np.interp(times, [5, 5.15, 7, 7.2], [0, 1, 1, 0])
    detector = OnlineDetector(SFREQ, events="closures", on_event=events.append)
    detector.push(x[times < 7.1 + late])
    detector.skip(SFREQ // 2)
    detector.push(x[times > 7.6 + late])
    assert [event.name for event in events] == ["eyes_closed", "eyes_opened"]


def test_winks_and_closures_come_only_on_request():
    blinks, events, _ = run([BUSY.get_data(FOUR)], FOUR, ["winks", "closures"])
    assert score_times([blink.peak_time for blink in blinks], TRUTH)["f1"] == 1
    winks = TRUTH.query("label == 'wink'")["peak_time"]
    is_left = (
        np.diff(BUSY.get_data(["Fp2", "Fp1"]), axis=0)[0, BUSY.time_as_index(winks)] > 0
    )
    assert [e.name for e in events if "wink" in e.name] == [
        "left_wink" if left else "right_wink" for left in is_left
    ]
    closed, opened = (event for event in events if "eyes" in event.name)
    start, length = TRUTH.query("label == 'closure'")[["onset", "duration"]].iloc[0]
    assert (closed.name, opened.name) == ("eyes_closed", "eyes_opened")
    assert closed.report_time < start + length - 0.3
    assert_allclose(
        [closed.time, opened.duration], [start + 0.1, length - 0.25], atol=0.06
    )
    assert run([BUSY.get_data(FOUR)], FOUR, "gesture")[1] == []


def test_few_high_passed_closures_are_blinks(data):
    muse = read("unlabelled/muse_long_closures_raw.fif")
    assert len(live.watch("muse_long", muse, True, ("closures",))[0]) <= 10


def test_the_gesture():
    groups = [[2, 2.4], [6, 6.4, 7.8, 8.2], [12, 12.4, 17, 17.4], [22, 22.4, 23.8]]
    groups += [[24.8, 25.2, 26.6, 27]]
    (gesture,) = run([with_blinks(np.concatenate(groups))], None, "gesture")[1]
    assert (gesture.name, round(gesture.time)) == ("two_doubles", 6)


def test_no_rate_until_there_is_enough_signal():
    detector, x = OnlineDetector(SFREQ), with_blinks([1, 5])
    assert len(detector.push(x[: 14 * SFREQ])) == 2
    assert np.isnan(detector.blink_rate)
    detector.push(x[14 * SFREQ :])
    assert detector.blink_rate == pytest.approx(4, rel=0.02)


def test_bad_options():
    with pytest.raises(ValueError, match="each side of the forehead"):
        OnlineDetector(SFREQ, ch_names=["Fp1", "Cz"], events="winks", on_event=print)
    with pytest.raises(ValueError, match="together"):
        OnlineDetector(SFREQ, events="closures")
    with pytest.raises(ValueError, match="Expected 4 channel"):
        OnlineDetector(SFREQ, ch_names=FOUR).push(np.zeros((32, 4)))


@pytest.mark.parametrize(
    ("names", "sides"),
    [(["EXG 0", "EXG 1", "EXG 2"], ["EXG 2", "EXG 0"]), (None, (2, 0))],
)
def test_the_two_sides_can_be_named(names, sides):
    events = []
    detector = OnlineDetector(
        SFREQ,
        ch_names=names,
        events="winks",
        on_event=events.append,
        wink_channels=sides,
    )
    blinks = detector.push(-BUSY.get_data(["Fp2", "O1", "Fp1"]))
    expected = run([BUSY.get_data(FOUR)], FOUR, "winks")
    assert len(blinks) == len(expected[0])
    assert (
        [event.name for event in events] == [event.name for event in expected[1]] != []
    )


@pytest.mark.parametrize(
    ("sides", "words"),
    [
        ("Fp1", "left, right"),
        (["Fp1", 0], "different"),
        (["Fp1", "F8"], "'F8'"),
        ((0, 4), "4"),
    ],
)
def test_wrong_sides(sides, words):
    with pytest.raises(ValueError, match=f"wink_channels.*{words}"):
        OnlineDetector(SFREQ, ch_names=FOUR, wink_channels=sides)


def test_sides_beyond_the_rows_that_come():
    with pytest.raises(ValueError, match="Expected 3 channel"):
        OnlineDetector(SFREQ, wink_channels=(0, 2)).push(np.zeros((2, 32)))


def test_winks_are_refused_on_a_muse_but_not_on_a_cap():
    muse = ["TP9", "AF7", "AF8", "TP10", "Right AUX"]
    for sides in None, ("AF7", "AF8"):
        with pytest.raises(ValueError, match="A Muse cannot tell winks"):
            OnlineDetector(
                SFREQ,
                ch_names=muse,
                events="winks",
                on_event=print,
                wink_channels=sides,
            )
    cap = OnlineDetector(SFREQ, ch_names=[*muse, "Cz"], events="winks", on_event=print)
    assert cap.channels == [1, 2]


@pytest.mark.parametrize("gain", [0, -1])
def test_a_pulse_that_is_unequal_on_the_two_sides_is_soon_known(gain):
    rest = simulate_raw(30, SFREQ, blink_rate=0, seed=5)[0].get_data(FOUR[:2])
    pulse = with_blinks(np.arange(1.5, 29, 0.9)) - with_blinks([])
    assert len(run([rest[:1] + pulse], FOUR[:1])[0]) > 25
    assert len(run([rest + np.outer([1, gain], pulse)], FOUR[:2])[0]) <= 3


def test_faint_blinks_beside_a_dead_electrode_count_after_a_clear_one():
    is_beat = partial(LopsidedPulse([(0, 1)]).is_beat, noise=np.ones(2))
    left_alone = np.array([1.0, 0.0])
    assert is_beat(1, left_alone, snr=4)
    assert not is_beat(5, left_alone, snr=15)
    assert not is_beat(9, left_alone, snr=4)
    assert not is_beat(13, np.ones(2), snr=15)
    assert is_beat(17, left_alone, snr=4)


def test_bursts_of_blinks_beside_a_dead_electrode_are_no_pulse(data):
    raw = read("labelled/ucsd_PD_26_raw.fif").crop(0, 90)
    dead = np.random.default_rng(0).normal(0, 1e-6, (1, raw.n_times))
    both, one = (
        len(OnlineDetector(raw.info["sfreq"], ch_names=["Fp1", "Fp2"]).push(x))
        for x in (raw.get_data(["Fp1", "Fp2"]), np.vstack([dead, raw.get_data("Fp2")]))
    )
    assert one >= 0.8 * both > 40


def test_a_noisy_electrode_does_not_make_a_pulse_of_real_blinks(data):
    raw = read("cued/indiana_1_blinks_raw.fif")
    noise = np.random.default_rng(0).normal(0, 100e-6, (1, raw.n_times))
    detector = OnlineDetector(raw.info["sfreq"], ch_names=["Fp1", "Fp2"])
    assert len(detector.push(np.vstack([raw.get_data(), noise]))) >= 17


def test_bipolar_sides_in_opposite_orders_are_refused():
    with pytest.raises(ValueError, match="opposite orders"):
        OnlineDetector(SFREQ, ch_names=["Fp1-F7", "F8-Fp2"], wink_channels=np.arange(2))


def test_no_blink_comes_twice(data):
    blinks = OnlineDetector(160).push(
        read("unlabelled/S001R03.edf").get_data("Fp1.")[0]
    )
    assert np.diff([blink.peak_time for blink in blinks]).min() > 0.15


def test_the_pair_leads_though_one_side_is_a_little_clearer(raw):
    x = raw.get_data(["Fp1", "Fp2"])
    x[1] += simulate_raw(120, 128, blink_rate=0, seed=5)[0].get_data("Cz")[0] * 2.5
    detector = OnlineDetector(128, ch_names=["Fp1", "Fp2"])
    detector.push(x)
    assert detector.channels == [0, 1]


def test_a_long_past_does_not_hold_the_lead_once_the_blinks_have_moved(raw):
    eye = raw.get_data("Fp1")[0]
    rest = simulate_raw(120, 128, blink_rate=0, seed=5)[0].get_data("Fp1")[0]
    detector = OnlineDetector(128)
    detector.push(np.tile([eye, rest], 3))
    assert detector.channels == [0]
    detector.push([rest, eye])
    assert detector.channels == [1]
