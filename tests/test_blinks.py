import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_blinks import find_blinks


def test_summary_uses_valid_time(raw):
    raw.annotations.append(0, 30, "BAD_start")
    blinks = find_blinks(raw)
    summary, table = blinks.summary(), blinks.to_data_frame()
    assert summary["valid_time"] == 90
    assert_allclose(summary["blink_rate"], len(table) / 1.5)
    assert_allclose(summary["percent_closed"], table["duration_closed"].sum() / 0.9)
    ratio = table["pavr_zero"]
    expected = (
        ratio.mean(),
        ratio.median(),
        ratio.std(),
        (ratio - ratio.median()).abs().median(),
    )
    assert_allclose(summary.filter(like="pavr_zero"), expected)
    best = table.query("left_r >= 0.98 and right_r >= 0.98")
    assert 0 < len(best) < len(table)
    assert_allclose(
        blinks.summary(best_only=True)["pavr_zero_mean"], best["pavr_zero"].mean()
    )


def test_events_at_any_landmark(raw):
    blinks = find_blinks(raw.crop(10))
    times = blinks.to_data_frame()["left_tent_time"]
    events = blinks.to_events("left_tent", event_id=7)
    assert_array_equal(events[:, 0], np.round(times * 128) + 1280)
    assert (events[:, 1:] == [0, 7]).all()
    with pytest.raises(ValueError, match="'left_zero'"):
        blinks.to_events("start")


def test_the_table_is_a_copy(blinks):
    table = blinks.to_data_frame()
    table.loc[:, "onset"] = -1.0
    assert (blinks.to_data_frame()["onset"] > 0).all()


def test_names_stay_text_in_html(raw):
    blinks = find_blinks(raw.rename_channels({"Fp1": "<b>Fp1"}), "<b>Fp1")
    assert f"{len(blinks)} blinks on <b>Fp1" in repr(blinks)
    assert "&lt;b&gt;Fp1" in blinks._repr_html_()
    assert "<b>" not in blinks._repr_html_()


def test_events_for_a_resampled_recording(raw):
    blinks = find_blinks(raw.crop(3))
    _, expected = raw.resample(64, events=blinks.to_events())
    assert np.abs(blinks.to_events(sfreq=64) - expected).max() <= 1


@pytest.mark.parametrize(
    "newer", [("_blink_sized",), ("_blink_sized", "unknown_state", "model")]
)
def test_a_result_that_an_earlier_release_cached(raw, blinks, newer, tmp_path):
    summary, cached = blinks.summary(), copy.copy(blinks)
    for name in newer:
        delattr(cached, name)
    cached.note = "a user's own"
    restored = pickle.loads(pickle.dumps(cached))
    assert restored.summary().equals(summary)
    assert len(restored.annotate(raw).annotations) == len(blinks)
    assert restored.save(tmp_path / "a.tsv").exists()
    assert restored.note == "a user's own"
