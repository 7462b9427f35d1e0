import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_blinks as mb

PEAKS = np.array([2, 4, 8, 11, 25, 30, 36, 50.0])

OF_BLINKS = ["n_blinks", "blink_latency", "blink_fraction", "valid_fraction"]


@pytest.fixture(scope="module")
def recording():
    """A cropped minute with known blinks, 0.4 s long, and a BAD span from 15 to 20 s."""
    raw = mb.simulate_raw(70, 100, blink_rate=0)[0].crop(10, 70, include_tmax=False)
    pulses = np.exp(-0.5 * ((raw.times[:, None] - PEAKS) / 0.06) ** 2).sum(axis=1)
    raw.apply_function(lambda x: 0.01 * x + 2e-4 * pulses, ["Fp1", "Fp2"])
    raw.set_annotations(mne.Annotations([15], [5], "BAD"))
    return raw, mb.measure_blinks(
        raw, pd.DataFrame({"onset": PEAKS - 0.2, "duration": 0.4})
    )


def test_variability(recording):
    blinks = recording[1]
    intervals = mb.blink_intervals(blinks)
    assert intervals.to_dict() == {2: 2, 4: 4, 8: 3, 25: 5, 30: 6, 36: 14}
    sd = np.sqrt((4 + 16 + 9 + 25 + 36 + 196 - 34**2 / 6) / 5)
    names = [f"interval_{name}" for name in ("mean", "sd", "cv", "rmssd")]
    assert_allclose(blinks.summary()[names], [34 / 6, sd, sd * 6 / 34, np.sqrt(70 / 4)])


def test_windows(recording):
    table = mb.summarize_windows(recording[1], 20, 20)
    assert list(table.index) == [10, 30, 50]
    assert_allclose(table["blink_rate"], [60 * 4 / 15, 9, 3])
    assert_allclose(table["interval_mean"], [3, 5.5, np.nan])
    (whole,) = (
        mb.summarize_windows(recording[1]).drop(columns=["start", "stop"]).to_numpy()
    )
    assert_allclose(whole, recording[1].summary())


@given(st.integers(1, 30))
def test_windows_that_tile_add_up(recording, n_windows):
    table = mb.summarize_windows(recording[1], 60 / n_windows, 60 / n_windows)
    assert_allclose(table[["n_blinks", "valid_time"]].sum(), [8, 55])


def test_conditions(recording):
    raw, blinks = recording[0].copy(), recording[1]
    raw.annotations.append(
        raw.first_time + np.array([0, 3, 10, 28]), [5, 6, 0, 0], list("aaba")
    )
    table = mb.summarize_conditions(blinks, blinks.annotate(raw))
    assert list(table.index) == ["a", "b"]
    assert_allclose(table[["n_blinks", "valid_time"]], [[6, 41], [2, 13]])
    assert_allclose(table["interval_mean"], [(2 + 4 + 6 + 14) / 4, np.nan])
    with pytest.raises(ValueError, match=r"marks \['c'\]"):
        mb.summarize_conditions(blinks, raw, "c")


def test_epoch_metadata(recording):
    raw, blinks = recording
    events = np.array([[raw.first_samp + 100 * t, 0, 1] for t in (2, 14, 23, 49)])
    options = {"tmin": -1, "tmax": 2, "baseline": None, "preload": True}
    epochs = mne.Epochs(raw, events, **options)
    epochs.metadata = mb.make_blink_metadata(blinks, epochs)
    expected = [[2, 0, 0.6 / 3, 1], [1, 2, 0.2 / 3, 1], [1, 1, 0.4 / 3, 1]]
    assert_allclose(epochs.metadata[OF_BLINKS], expected)
    assert len(epochs["n_blinks == 1"]) == 2
    assert_allclose(
        mb.make_blink_metadata(blinks, events, -1, 2)[OF_BLINKS].loc[1],
        [0, np.nan, 0, 2 / 3],
    )

    slower, moved = raw.copy().resample(50, events=events)
    resampled = mne.Epochs(slower, moved, **options)
    assert_allclose(mb.make_blink_metadata(blinks, resampled)[OF_BLINKS], expected)
    assert_allclose(
        mb.make_blink_metadata(blinks, resampled, sfreq=50)[OF_BLINKS], expected
    )


def test_probability(recording):
    raw, blinks = recording
    events = np.array([[raw.first_samp + t, 0, 1] for t in (150, 750, 1480, 4000)])
    table = mb.blink_probability(blinks, events)
    assert_allclose(
        table.loc[[0, 0.5, 1], ["probability", "n_events"]],
        [[0, 4], [2 / 3, 3], [0, 3]],
    )
    with pytest.raises(TypeError, match="3 columns"):
        mb.blink_probability(blinks, [1.5, 7.5])


def test_no_blinks(recording):
    raw = recording[0]
    empty = mb.measure_blinks(raw, pd.DataFrame({"onset": []}))
    events = mne.make_fixed_length_events(raw, duration=25)
    assert mb.blink_intervals(empty).empty
    assert not mb.summarize_windows(empty, 30)["blink_rate"].any()
    assert not mb.make_blink_metadata(empty, events)["n_blinks"].any()
    assert mb.blink_probability(empty, events)["probability"].isna().all()


def test_a_condition_that_was_cropped_away(raw):
    raw.set_annotations(mne.Annotations([0, 60], [60, 60], ["rest", "no_blink"])).crop(
        60
    )
    table = mb.summarize_conditions(mb.find_blinks(raw), raw)
    assert table["valid_time"].to_dict() == {"rest": 0, "no_blink": 60}


def test_a_trial_that_was_not_searched_is_not_called_free_of_blinks(recording):
    raw, blinks = recording
    beyond = np.array([[raw.last_samp + 1000, 0, 1]])
    assert_allclose(
        mb.make_blink_metadata(blinks, beyond).astype(float),
        [[0, np.nan, np.nan, 0, np.nan, np.nan, 0, 0]],
    )


def test_a_window_beyond_its_trial_is_not_called_searched(raw):
    epochs = mne.make_fixed_length_epochs(raw, 4, preload=True)
    metadata = mb.make_blink_metadata(mb.find_blinks(epochs), epochs, -4, 4)
    assert_allclose(metadata["valid_fraction"], 0.5, atol=0.01)
    nominal = mb.make_blink_metadata(mb.find_blinks(epochs), epochs, 0, 4)
    assert_allclose(nominal["valid_fraction"], 1)


def test_events_that_were_not_unpacked(recording):
    with pytest.raises(TypeError, match=r"events_from_annotations\(raw\)\[0\]"):
        mb.make_blink_metadata(recording[1], (np.zeros((2, 3), int), {"a": 1}))
