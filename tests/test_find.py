"""What find_blinks promises for every method."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_blinks import compare_blinks, describe_methods, find_blinks, simulate_raw
from mne_blinks.detectors import METHODS
from mne_blinks.shape.properties import COLUMNS

every_method = pytest.mark.parametrize("method", METHODS)
may_find_none = pytest.mark.filterwarnings("ignore:Found no blinks")


def as_raw(data, sfreq=128.0):
    data = np.atleast_2d(data)
    return mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"))


def share_found(blinks, times):
    peaks = blinks.to_data_frame()["peak_time"].to_numpy()
    return np.mean([np.any(np.abs(peaks - time) < 0.06) for time in times])


@every_method
@pytest.mark.parametrize("sfreq", [50, 333.3, 5000])
def test_any_rate(method, sfreq):
    raw, truth = simulate_raw(60, sfreq, blink_rate=25, seed=2)
    blinks = find_blinks(raw, ["Fp1", "Fp2"], method=method)
    assert tuple(blinks.to_data_frame()) == COLUMNS
    assert share_found(blinks, truth["peak_time"]) > 0.85


@every_method
@pytest.mark.parametrize("kind", ["bad", "nan"])
def test_gaps_are_left_out(method, kind, raw, truth):
    # Each gap starts and ends on a blink's peak.
    peaks = truth["peak_time"].to_numpy()
    gaps = peaks[[[5, 8], [20, 22]]]
    results = []
    for filling in 0.0, 1e-2:
        data = raw.get_data()
        for start, stop in raw.time_as_index(gaps.ravel(), use_rounding=True).reshape(
            2, 2
        ):
            noise = np.random.default_rng(0).standard_normal(stop - start)
            data[:, start:stop] = np.nan if kind == "nan" else filling * noise
        gappy = mne.io.RawArray(data, raw.info)
        if kind == "bad":
            onset = [*gaps[:, 0], gaps[0, 0] + 0.5]
            gappy.annotations.append(
                onset, [*np.diff(gaps)[:, 0], 1], "bad_overlapping"
            )
        results.append(find_blinks(gappy, method=method))
    table = results[0].to_data_frame()
    pd.testing.assert_frame_equal(table, results[1].to_data_frame())
    assert_allclose(
        results[0].summary()["valid_time"], 120 - np.diff(gaps).sum(), atol=0.1
    )
    assert share_found(results[0], np.delete(peaks, [5, 6, 7, 8, 20, 21, 22])) > 0.85
    for start, stop in gaps:
        assert not table["peak_time"].between(start - 0.2, stop + 0.2).any()
        assert not (
            (table["onset"] + table["duration"] > start) & (table["onset"] < stop)
        ).any()
        assert np.isnan(table[table["peak_time"] < start]["interval"].iloc[-1])
    assert table["interval"].isna().sum() == 3


@every_method
@pytest.mark.parametrize("description", ["EDGE boundary", "BAD boundary", "boundary"])
def test_a_join_makes_no_blink_and_breaks_the_interval(method, description, raw, truth):
    join = round((truth["peak_time"][10] + truth["peak_time"][11]) / 2 * 128)
    raw.apply_function(lambda x: x + 1e-3 * (np.arange(len(x)) >= join))
    raw.annotations.append(join / 128, 5 * (description == "boundary"), description)
    blinks = find_blinks(raw, method=method)
    table = blinks.to_data_frame()
    assert_allclose(blinks.summary()["valid_time"], 120, atol=0.1)
    assert (np.abs(table["peak_time"] - join / 128) > 0.3).all()
    assert table["interval"].isna().sum() == 2


@every_method
@pytest.mark.parametrize("value", [0.0, 3e-3, np.nan, np.inf])
@pytest.mark.parametrize("n_times", [1, 2, 30, 2000])
def test_flat_and_short_signals_fail_with_a_reason(method, value, n_times):
    with pytest.warns(RuntimeWarning, match="Found no blinks"):
        blinks = find_blinks(as_raw(np.full((2, n_times), value)), method=method)
    assert (len(blinks), blinks.status) == (0, "failed")
    assert tuple(blinks.to_data_frame()) == COLUMNS
    assert blinks.to_events().shape == (0, 3)
    assert len(blinks.to_annotations()) == blinks.summary()["n_blinks"] == 0


@every_method
@may_find_none
@pytest.mark.parametrize("seconds", [0.02, 0.1, 0.5, 3])
def test_short_recordings_give_a_result(method, seconds, raw, truth):
    start = truth["onset"][3]
    table = find_blinks(raw.crop(start, start + seconds), method=method).to_data_frame()
    assert table["peak_time"].between(0, seconds).all()


@every_method
def test_a_recording_that_is_all_bad(method, raw):
    raw.annotations.append(0, 120, "BAD")
    with pytest.warns(RuntimeWarning, match="BAD"):
        assert find_blinks(raw, method=method).summary()["valid_time"] == 0


@pytest.mark.parametrize(("method", "rail"), [("auto", 100e-6), ("blinker", 130e-6)])
def test_clipped_blinks(method, rail, raw, truth):
    # A flat top has no one peak, so a hit is any peak inside the true blink.
    raw.apply_function(lambda x: x.clip(-rail, rail))
    assert compare_blinks(find_blinks(raw, "Fp1", method=method), truth)["recall"] > 0.9


@every_method
def test_polarity_can_be_forced(method, raw):
    upright = find_blinks(raw, "Fp1", method=method, polarity="positive")
    flipped = raw.apply_function(lambda x: -x)
    downward = find_blinks(flipped, "Fp1", method=method, polarity="negative")
    pd.testing.assert_frame_equal(upright.to_data_frame(), downward.to_data_frame())
    assert downward.weights == pytest.approx({"Fp1": -1})


def test_wrong_objects(raw):
    with pytest.raises(TypeError, match="as method="):
        find_blinks(raw, "blinker")
    with pytest.raises(TypeError, match="continuous recording"):
        find_blinks(mne.make_fixed_length_epochs(raw).average())
    with pytest.raises(TypeError, match="RawArray"):
        find_blinks(raw.get_data())
    with pytest.raises(TypeError, match="detector object"):
        find_blinks(raw, method=METHODS["blinker"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"picks": "fp1"}, "no channel.*'Fp1'"),
        ({"picks": ["Fp1", "nose"]}, "'nose'"),
        ({"picks": "eog"}, "no channel or channel type 'eog'"),
        ({"picks": [99]}, "out of range"),
        ({"picks": []}, "no good channel"),
        ({"method": "magic"}, "'blinker'"),
        ({"polarity": "up"}, "'positive'"),
        ({"bipolar": "Fp1"}, "two different channels"),
        ({"bipolar": ("Fp1", "nose")}, "'nose'"),
        ({"bipolar": ("Fp1", "F3"), "picks": "Fp1"}, "not both"),
    ],
)
def test_wrong_options(raw, options, message):
    with pytest.raises(ValueError, match=message):
        find_blinks(raw, **options)


def test_unusable_recordings(raw, tmp_path):
    with pytest.raises(ValueError, match="no good EEG or EOG"):
        find_blinks(
            mne.io.RawArray(np.ones((1, 999)), mne.create_info(1, 100.0, "misc"))
        )
    with pytest.raises(ValueError, match="too slow"):
        find_blinks(as_raw(np.ones(999), 10.0))
    raw.save(path := tmp_path / "raw.fif")
    lazy = mne.io.read_raw(path)
    path.write_bytes(path.read_bytes()[:500_000])
    with pytest.raises(OSError, match="truncated"):
        find_blinks(lazy)


def test_picks(raw):
    raw.set_channel_types({"Fp2": "eog"}).info["bads"] = ["Fp1"]

    def tried(picks):
        return list(find_blinks(raw, picks, method="blinker").signals["signal"])

    assert tried(None) == tried(["eeg", "eog"]) == tried("all") == raw.ch_names[1:]
    assert tried("eog") == tried(1) == ["Fp2"]
    assert tried(slice(2)) == tried(["Fp1", "Fp2"]) == ["Fp1", "Fp2"]


def test_bipolar(raw):
    blinks = find_blinks(raw, bipolar=("Fp1", "Cz"))
    difference = as_raw(raw.get_data("Fp1") - raw.get_data("Cz"))
    assert (blinks.signal, blinks.weights) == ("Fp1-Cz", {"Fp1": 1, "Cz": -1})
    pd.testing.assert_frame_equal(
        blinks.to_data_frame(), find_blinks(difference).to_data_frame()
    )


def test_a_method_that_seeks_no_closures_says_so(raw, blinks):
    assert "counts blinks alone" in find_blinks(raw, method="blinker").reason
    assert "counts blinks alone" not in blinks.reason


def test_a_users_detector_is_not_cited_as_a_published_one(raw):
    class Threshold:
        def detect(self, signals):
            return METHODS["auto"]().detect(signals)

    blinks = find_blinks(raw, method=Threshold())
    assert blinks.method == "custom_threshold"
    assert "Paudel" not in describe_methods(blinks)
    assert "Paudel" in describe_methods(find_blinks(raw, method="threshold"))


def test_a_registered_method_goes_by_its_key(raw, monkeypatch):
    class Eager(METHODS["auto"]):
        pass

    monkeypatch.setitem(METHODS, "very_eager", Eager)
    assert find_blinks(raw, method="very_eager").method == "very_eager"
