import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.cases import with_ecg
from benchmarks.left_out import unseen
from benchmarks.recordings import labelled, read
from mne_blinks import (
    compare_blinks,
    find_blinks,
    measure_blinks,
    read_blinks,
    read_raw_text,
    simulate_raw,
)
from tests.test_find import may_find_none

BACKGROUND = simulate_raw(120, 128, blink_rate=0, seed=1)[0]


def with_bumps(gains, times=range(3, 118, 4), base=BACKGROUND):
    """Add blink-shaped events to some channels."""
    lags = base.times[:, None] - np.array(times)
    wave = 200e-6 * np.exp(-0.5 * (lags / np.where(lags < 0, 0.04, 0.07)) ** 2).sum(
        axis=1
    )
    raw = base.copy()
    for name, gain in gains.items():
        raw.apply_function(lambda x, gain=gain: x + gain * wave, name)
    return raw


def reason_for(blinks, name):
    return blinks.signals.set_index("signal")["reason"][name]


@may_find_none
@pytest.mark.parametrize("name", ["clinic/mumtaz_MDD27", "muse_rest/muse_A2_01"])
def test_faint_events_that_point_down_on_the_forehead_are_no_blinks(data, name):
    assert find_blinks(read(f"people/{name}_closed_raw.fif")).status == "failed"


def test_a_channel_for_sideways_gaze_is_far_from_the_blinks(raw):
    blinks = find_blinks(raw.pick("Fp1").rename_channels({"Fp1": "HEOG"}))
    assert "HEOG is laid out for sideways gaze" in blinks.reason


def test_events_that_are_opposite_on_the_two_sides_are_named():
    blinks = find_blinks(
        with_bumps({"Fp1": 1, "Fp2": -1}), ["Fp1", "Fp2"], verbose="error"
    )
    assert "far_from_eyes" in blinks.warning_codes
    assert "opposite on the two sides, as sideways gaze is" in blinks.reason


@may_find_none
def test_a_few_events_on_one_electrode_of_an_unnamed_cap_are_no_blinks():
    raw = with_bumps({"Fp1": 1.5}, [10, 27, 51, 80, 104]).set_montage(None)
    raw.rename_channels({name: f"ch{row}" for row, name in enumerate(raw.ch_names)})
    assert find_blinks(raw).status == "failed"


def test_other_sensors_are_tried_only_if_picked(raw):
    raw.rename_channels({"Fp1": "ECG", "Fp2": "Resp"})
    assert not {"ECG", "Resp"} & set(find_blinks(raw).signals["signal"])
    assert find_blinks(raw, "ECG").signal == "ECG"


@pytest.mark.parametrize("name", ["Fp2", "VEOG", "Ch4"])
def test_a_heart_under_an_innocent_name_loses(data, name):
    raw, labels = labelled("ucsd_HC_18")
    with unseen("ucsd_HC_18"):
        blinks = find_blinks(with_ecg(raw.pick(["Fp1", "Fz"]), 11, name))
    assert name not in blinks.weights
    assert compare_blinks(blinks, labels)["recall"] > 0.8


@may_find_none
def test_exports(data):
    beside_ecg = find_blinks(read("exports/ecg_beside_eeg.edf"))
    assert (len(beside_ecg), beside_ecg.signal) == (18, "EEG FP1-REF+EEG FP2-REF")
    ergo = read("exports/biosemi_ergo.edf")
    for raw in ergo, ergo.copy().rename_channels({"Ergo-Right": "X1"}):
        assert_allclose(
            find_blinks(raw).to_data_frame()["peak_time"], [0.76], atol=0.03
        )
    moving = find_blinks(read("exports/psg_eye_movements.edf"))
    assert not moving.to_data_frame()["peak_time"].between(34, 52).any()
    assert not moving.closures["onset"].between(34, 52).any()


def test_bursts_of_blinks_under_mains_hum(data):
    blinks = find_blinks(read_raw_text(data / "devices/openbci_v6.txt"))
    assert (blinks.to_data_frame()["peak_time"] < 17).sum() >= 12
    assert blinks.status == "marginal"


@pytest.mark.xfail(strict=True, reason="its five brief clenches pass for blinks")
def test_jaw_clenches_under_mains_hum(data):
    blinks = find_blinks(read_raw_text(data / "devices/openbci_v6.txt"))
    assert blinks.to_data_frame()["peak_time"].max() < 85 or "jaw" in blinks.reason


@may_find_none
@pytest.mark.parametrize("child", ["v123", "v22p", "v279"])
def test_a_childs_temples_are_not_trusted(data, child):
    blinks = find_blinks(read(f"unlabelled/child_{child}_raw.fif"))
    assert blinks.status != "good" or set(blinks.weights) <= {"Fp1", "Fp2"}


@may_find_none
@pytest.mark.parametrize("name", [f"saccades_{n}" for n in (1, 3, 5, 6, 7)])
def test_sideways_gaze_alone(data, name):
    with unseen(name):
        assert not len(find_blinks(read(f"unlabelled/{name}_raw.fif"), "HEOG"))


@may_find_none
@pytest.mark.parametrize(
    ("gains", "fault"),
    [
        ({"T7": 1}, "events that no other signal shows"),
        (
            {"Fp1": 1, "Fp2": -1, "F7": 0.7},
            "opposite on the two sides, like sideways gaze",
        ),
        ({"F7": 1, "T7": 0.6}, "events on one side only"),
        ({"T7": 1, "T8": 0.9}, "events are larger here than on the forehead"),
    ],
)
def test_events_that_are_not_where_the_eyes_are(gains, fault):
    blinks = find_blinks(with_bumps(gains))
    assert blinks.status != "good"
    if blinks.status == "failed":
        assert reason_for(blinks, next(iter(gains))) == fault
    else:
        assert "may be far from the eyes" in blinks.reason


@pytest.mark.parametrize(
    "gains", [{"T7": 1}, {"F7": 1, "T7": 0.6}, {"T7": 1, "T8": 0.9}]
)
def test_a_few_blinks_beat_many_events_elsewhere(gains):
    few = with_bumps({"Fp1": 1, "Fp2": 1}, range(5, 118, 16), with_bumps(gains))
    assert_allclose(
        find_blinks(few).to_data_frame()["peak_time"], range(5, 118, 16), atol=0.05
    )


def test_a_reference_on_the_forehead(raw, truth):
    blinks = find_blinks(raw.set_eeg_reference(["Fp1", "Fp2"]))
    assert (blinks.status, compare_blinks(blinks, truth)["f1"]) == ("good", 1)


def test_faint_blinks_upside_down_are_what_an_ica_left():
    overcorrected = with_bumps({"Fp1": -0.22, "Fp2": -0.22}).pick(["Fp1", "Fp2"])
    with pytest.warns(RuntimeWarning, match="Found no blinks"):
        find_blinks(overcorrected)
    assert len(find_blinks(overcorrected, polarity="negative")) > 20


@may_find_none
@pytest.mark.parametrize("name", ["guinea_17", "guinea_53"])
def test_one_electrodes_faults_upside_down_are_no_blinks(data, name):
    with unseen(name):
        assert len(find_blinks(labelled(name)[0])) < 10


def test_winks_are_named(data):
    raw, labels = labelled("winks")
    with unseen("winks"):
        blinks = find_blinks(raw)
    scores = compare_blinks(blinks, labels)
    assert scores["hits"] == 24
    assert scores["false_alarms"] <= 3
    for side in "left", "right":
        peaks = blinks.rejected.query("reason == @side + ' wink'")["peak_time"]
        assert len(peaks) >= 21
        assert set(peaks // 3 * 3) <= set(
            labels["onset"][labels["label"] == f"wink_{side}"]
        )


def test_blinks_with_glances_are_no_winks(data):
    blinks = find_blinks(read("unlabelled/S002R03.edf"))
    assert not blinks.rejected["reason"].str.contains("wink").any()


def test_a_sideways_glance_among_blinks():
    raw = with_bumps({"Fp1": 3, "Fp2": -1}, [5], with_bumps({"Fp1": 1, "Fp2": 1}))
    rejected = find_blinks(raw).rejected
    assert list(rejected["reason"][(rejected["peak_time"] - 5).abs() < 0.1]) == [
        "like a sideways glance"
    ]


def test_a_pair_with_opposite_signs_shows_them(raw):
    raw.pick(["Fp1", "Fp2"]).rename_channels({"Fp1": "FPz", "Fp2": "EOG1"})
    assert find_blinks(raw.apply_function(lambda x: -x, "EOG1")).signal == "FPz-EOG1"


def test_a_loose_electrode_loses_to_a_clean_one(raw, truth):
    junk = simulate_raw(120, 128, blink_rate=30, artifacts=["brows", "head"], seed=7)[0]
    raw.apply_function(lambda x: x + junk.get_data("Fp1")[0], "Fp1")
    blinks = find_blinks(raw)
    assert compare_blinks(blinks, truth)["f1"] > 0.95


@pytest.mark.parametrize("fault", ["flat", "missing", "noisy", "quiet", "unrelated"])
@pytest.mark.parametrize("picks", [["Fp1", "Fp2"], ["Fp1", "F3"]])
def test_another_electrode_takes_over(fault, picks, tmp_path):
    raw, truth = simulate_raw(600, 100, blink_rate=20, seed=3)
    unrelated = simulate_raw(600, 100, blink_rate=0, seed=4)[0].get_data("Fp1")[0]
    gain = {"flat": 0, "missing": np.nan, "noisy": 30, "quiet": 0.02, "unrelated": 1}[
        fault
    ]
    broken = (raw.times > 401) & (raw.times < 480)
    raw.pick(picks).apply_function(
        lambda x: np.where(broken, gain * unrelated, x), "Fp1"
    )
    blinks = find_blinks(raw)
    assert compare_blinks(blinks, truth)["f1"] > 0.98
    assert blinks.summary()["valid_time"] > 599
    if (fault, picks[1]) != ("noisy", "Fp2"):  # There Fp2 wins outright.
        assert {stand_in["signal"] for stand_in in blinks.stand_ins} == {picks[1]}
    assert read_blinks(blinks.save(tmp_path / "a.tsv")).stand_ins == blinks.stand_ins
    again = measure_blinks(raw, blinks).to_data_frame()
    assert np.nanmin(again["amplitude"][again["peak_time"].between(405, 475)]) > 15e-6


def test_the_broken_electrode_does_not_take_over():
    loose = with_bumps(
        {"Fp1": 1.5},
        np.arange(41, 79, 2),
        with_bumps({"Fp1": 1, "Fp2": 1}, range(2, 118, 4)),
    )
    junk = simulate_raw(120, 128, blink_rate=0, seed=4)[0].get_data("Fp1")[0]
    loose.apply_function(lambda x: x + 3 * (abs(loose.times - 60) < 20) * junk, "Fp1")
    peaks = find_blinks(loose).to_data_frame()["peak_time"]
    assert_allclose(peaks, range(2, 118, 4), atol=0.05)


@may_find_none
def test_a_lone_blink_before_a_gap():
    raw = with_bumps({"Fp1": 1}, [20]).pick(["Fp1"])
    raw.apply_function(lambda x: np.where(abs(raw.times - 20.7) < 0.5, np.nan, x))
    assert len(find_blinks(raw)) <= 1


def test_a_spatial_filter_keeps_volts(data):
    raw = read("unlabelled/S001R03.edf")
    peaks = find_blinks(raw).to_events()
    raw.pick(mne.pick_channels_regexp(raw.ch_names, r"(Fc|C|Cp)[\dz]"))
    blinks = find_blinks(raw)
    assert blinks.signal.endswith("(spatial filter)")
    assert "the smaller ones may be lost" in blinks.reason
    strongest = raw.filter(1, 20).get_data()[:, peaks[:, 0]].mean(axis=1).max()
    assert blinks.summary()["amplitude_median"] == pytest.approx(strongest, rel=0.3)
