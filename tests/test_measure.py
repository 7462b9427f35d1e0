import mne
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_blinks import compare_blinks, find_blinks, measure_blinks, simulate_raw


@pytest.mark.parametrize("date", [None, 1e9])
def test_corrected_annotations(raw, date):
    raw.set_meas_date(date).crop(7.3)
    blinks = find_blinks(raw)
    blinks.annotate(raw).annotations.delete(3)
    shape = blinks.to_data_frame().columns.drop(
        ["confidence", "interval", "interval_rise"]
    )
    pd.testing.assert_frame_equal(
        measure_blinks(raw).to_data_frame()[shape],
        blinks.to_data_frame()[shape].drop(index=3).reset_index(drop=True),
        rtol=1e-4,
    )


def test_an_eye_tracker_marks_each_eye(raw, truth):
    for lag in 0, 0.02:
        raw.annotations.append(truth["onset"] + lag, truth["duration"], "BAD_lid")
    table = measure_blinks(
        raw.apply_function(lambda x: -x), description="BAD_lid"
    ).to_data_frame()
    assert_allclose(table["peak_time"], truth["peak_time"], atol=0.05)
    assert_allclose(table["duration"], truth["duration"] + 0.02)
    assert (table["amplitude"] > 50e-6).all()


def test_points_get_a_span_and_gaps_are_listed(raw, truth):
    raw.annotations.append(truth["onset"][2] - 0.2, 1, "BAD")
    blinks = measure_blinks(raw, truth[["peak_time"]] + 0.1)
    assert_allclose(
        blinks.to_data_frame()["peak_time"], truth["peak_time"].drop(2), atol=0.05
    )
    assert blinks.to_data_frame()["duration"].between(0.1, 0.8).all()
    assert list(blinks.rejected["reason"]) == ["lies in a gap"]


def test_marks_that_cannot_serve(raw, truth):
    with pytest.raises(ValueError, match="seconds"):
        measure_blinks(raw, truth[["peak_time"]] * 1000)
    with pytest.raises(ValueError, match="description"):
        measure_blinks(raw, mne.Annotations(1, 1, "stimulus"))
    assert measure_blinks(raw, truth, "O1").status == "marginal"


def test_closures_are_kept():
    raw = simulate_raw(artifacts="all")[0].crop(1)
    blinks = find_blinks(raw)
    blinks.annotate(raw, closures=True)
    for marks in blinks, raw.annotations, blinks.to_annotations(closures=True):
        summary = measure_blinks(raw, marks).summary()
        assert_allclose(summary, blinks.summary(), rtol=1e-6)
    with pytest.warns(RuntimeWarning, match="1 s late"):
        compare_blinks(blinks, raw.annotations)


@pytest.mark.parametrize("column", ["label", "description", "trial_type"])
def test_closures_are_known_under_any_heading_and_letter_case(column):
    raw, truth = simulate_raw(artifacts="closures")
    texts = truth["label"].replace({"closure": "Blink_Closure"})
    blinks = measure_blinks(raw, truth[["onset", "duration"]].assign(**{column: texts}))
    counts = truth["label"].value_counts()
    assert (len(blinks), len(blinks.closures)) == (counts["blink"], counts["closure"])


def test_a_result_keeps_its_signal(raw, truth):
    blinks = find_blinks(raw, bipolar=("F3", "Fp1"))
    for again in measure_blinks(raw, blinks), measure_blinks(raw, truth, picks=blinks):
        assert (again.signal, again.weights) == (blinks.signal, blinks.weights)
