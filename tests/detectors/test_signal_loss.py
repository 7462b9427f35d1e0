"""Time in which the electrodes were off is not valid time."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_blinks as mb
from benchmarks.recordings import read
from mne_blinks.detectors import Detection
from tests.targets import with_misses

RNG = np.random.default_rng(0)
FAULTS = {
    "at the rail": lambda shape, t: np.full(shape, 0.4),
    "amplifier noise": lambda shape, t: RNG.normal(0, 0.3e-6, shape),
    "hum alone": lambda shape, t: np.broadcast_to(
        1e-4 * np.sin(2 * np.pi * 50 * t), shape
    ),
    "a decay": lambda shape, t: np.broadcast_to(0.1 * np.exp((t[0] - t) / 9), shape),
    "off scale": lambda shape, t: RNG.normal(0, 0.05, shape),
}


def with_fault(raw, fault, start, stop, picks=slice(None)):
    samples = slice(start * 128, stop * 128)
    data, times = raw[picks, samples]
    raw[picks, samples] = FAULTS[fault](data.shape, times)
    return raw


def n_within(truth, blinks):
    return (blinks._timeline.segment_at(truth["peak_time"].to_numpy()) >= 0).sum()


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("start", "stop"), [(0, 40), (50, 80), (45, 120)])
def test_a_loss_is_left_out_wherever_it_lies(raw, truth, fault, start, stop):
    blinks = mb.find_blinks(with_fault(raw, fault, start, stop))
    assert 0 <= 120 - (stop - start) - blinks.summary()["valid_time"] <= 11
    assert abs(len(blinks) - n_within(truth, blinks)) <= 1
    assert blinks.status == "marginal"
    assert " s there was no signal, first at " in blinks.reason


@pytest.mark.parametrize("method", ["blinker", "threshold", "sdw"])
@pytest.mark.parametrize("fault", ["at the rail", "off scale"])
def test_every_method_leaves_a_loss_out(raw, truth, method, fault):
    cropped = mb.find_blinks(raw.copy().crop(0, 80), method=method).summary()
    whole = mb.find_blinks(with_fault(raw, fault, 80, 120), method=method).summary()
    assert whole["blink_rate"] == pytest.approx(cropped["blink_rate"], rel=0.1)


def test_a_loss_in_another_unit_in_epochs_and_under_measured_blinks(raw):
    blinks = mb.find_blinks(with_fault(raw, "off scale", 80, 120))
    others = [
        mb.find_blinks(raw.copy().apply_function(lambda x: 1e6 * x)),
        mb.find_blinks(mne.make_fixed_length_epochs(raw, 4)),
        mb.measure_blinks(raw, blinks),
    ]
    assert [round(each.summary()["valid_time"]) for each in others] == [75, 80, 75]


def test_a_brief_loss_leaves_the_status_good(raw):
    blinks = mb.find_blinks(with_fault(raw, "amplifier noise", 114, 120))
    assert (blinks.status, round(blinks.summary()["valid_time"], 1)) == ("good", 113.5)


def test_time_counts_while_another_electrode_shows_the_blinks(raw, truth):
    blinks = mb.find_blinks(with_fault(raw, "amplifier noise", 50, 90, ["Fp1", "Fp2"]))
    assert (len(blinks), blinks.summary()["valid_time"]) == (len(truth), 120)


def test_quiet_eeg_beside_a_noisy_majority_is_no_loss(raw):
    raw[:, : 80 * 128] = raw[:, : 80 * 128][0] + RNG.normal(0, 120e-6, (19, 80 * 128))
    assert mb.find_blinks(raw, "Fp1").summary()["valid_time"] == 120


def test_a_quiet_background_between_blinks_is_no_loss():
    times = np.arange(120 * 250) / 250
    lags = times[:, None] - np.arange(2.4, 119, 5)
    lids = 150e-6 * np.exp(-0.5 * (lags / np.where(lags < 0, 0.07, 0.13)) ** 2).sum(
        axis=1
    )
    values = lids + RNG.normal(0, 0.5e-6, len(times))
    raw = mne.io.RawArray(values[None], mne.create_info(["Fp1"], 250, "eeg"))
    blinks = mb.find_blinks(raw)
    assert (len(blinks), blinks.summary()["valid_time"]) == (24, 120)


@pytest.mark.parametrize("gain", [0.1, 1e6])
def test_a_run_with_another_gain_is_no_loss(raw, gain):
    runs = raw, raw.copy().apply_function(lambda x: gain * x)
    for blinks in mb.find_session_blinks(runs):
        assert blinks.summary()["valid_time"] == 120


@pytest.mark.parametrize("name", ["labelled/ucsd_PD_26", "unlabelled/eog_saccades"])
@pytest.mark.parametrize(("h_freq", "gain"), [(3, 1), (10, 0.1)])
def test_quiet_seconds_behind_a_low_pass_are_no_loss(data, name, h_freq, gain):
    raw = read(f"{name}_raw.fif").filter(None, h_freq, picks="all")
    raw.apply_function(lambda x: gain * x, "all")
    assert "no signal" not in mb.find_blinks(raw, verbose="error").reason


def test_a_simple_method_turns_to_a_sound_electrode(data):
    raw = read("unlabelled/S004R03.edf")
    raw["Fp1.", 60 * 160 : 90 * 160] = RNG.normal(0, 0.1e-6, 30 * 160)
    blinks = mb.find_blinks(raw, method="sdw")
    assert (len(blinks), blinks.summary()["valid_time"]) == (28, 123)
    assert "no signal" not in blinks.reason


def test_blinker_keeps_its_status_and_a_failure_needs_no_signal(raw):
    class Nothing:
        def detect(self, signals):
            scores = pd.DataFrame({"signal": signals.names, "reason": "none"})
            return Detection("failed", "None.", scores, signals.segments, np.zeros(19))

    with_fault(raw, "at the rail", 90, 120)
    assert mb.find_blinks(raw, method="blinker").status == "good"
    assert mb.find_blinks(raw, method=Nothing(), verbose="error").status == "failed"


# Seconds up to which the plots show EEG. The blinks of 17 in its last 13 s look real.
@pytest.mark.parametrize(
    "case",
    with_misses(
        [("01", 97), ("05", 166), ("13", 94), ("17", 125), ("23", 150)],
        {("13", 94): "two blinks are counted as the electrodes are taken off"},
    ),
    ids=str,
)
def test_the_rate_is_that_of_the_cropped_recording(data, case):
    person, end = case
    raw = read(f"people/oddball/oddball_{person}_raw.fif")
    whole, cropped = (
        mb.find_blinks(x).summary() for x in (raw, raw.copy().crop(0, end))
    )
    assert whole["blink_rate"] == pytest.approx(cropped["blink_rate"], rel=0.1)
    assert whole["valid_time"] == pytest.approx(end, abs=10)
