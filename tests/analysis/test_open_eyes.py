"""Indices, statuses and events of people whose eyes are not open throughout."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_blinks as mb
from benchmarks.recordings import LABELLED, labelled
from mne_blinks.detectors.warning_codes import WARNING_CODES, codes_from_reason

CHANGES = {
    **{
        f"{x} Hz": lambda raw, x=x: raw.filter(None, x, "all") for x in (15, 20, 30, 40)
    },
    "IIR": lambda raw: raw.filter(None, 30, "all", method="iir"),
    **{f"at {x} Hz": lambda raw, x=x: raw.resample(x) for x in (64, 100, 200, 250)},
}


@pytest.fixture(scope="module")
def dozing(simulation):
    """Blinks every 2 s, but for a closure from 41 to 59 s, and unknown time from 80 to 100."""
    peaks = np.r_[2:41:2, 60:81:2, 100:119:2]
    marks = pd.DataFrame({"onset": peaks - 0.01, "duration": 0.02, "label": "blink"})
    marks.loc[len(marks)] = 41, 18, "closure"
    blinks = mb.measure_blinks(simulation[0], marks, "Fp1", polarity="positive")
    blinks.unknown_state = pd.DataFrame({"onset": [79.95], "duration": [20.0]})
    return blinks[:]


def test_the_indices(dozing):
    summary = dozing.summary()
    assert_allclose(mb.blink_intervals(dozing), [2] * 38, atol=0.03)
    assert_allclose(summary[["n_intervals", "open_time"]], [38, 82])
    assert summary["interval_rmssd"] < 0.05
    assert_allclose(summary[["blink_rate", "blink_rate_open"]], [20.5, 60 * 41 / 82])
    closed = summary["percent_closed"]
    bounds = summary[["percent_closed_min", "percent_closed_max"]]
    assert_allclose(bounds, [closed / 1.2, (closed + 20) / 1.2])
    assert "(between" in dozing._repr_html_()
    windows = mb.summarize_windows(dozing, 40, 40)
    assert_allclose(windows["open_time"], [40, 21.95, 20.05])


def test_a_method_that_seeks_no_closures_claims_no_open_time(raw):
    summary = mb.find_blinks(raw, method="blinker").summary()
    assert summary[["blink_rate_open", "percent_closed_max"]].isna().all()
    assert summary["percent_closed_min"] == pytest.approx(summary["percent_closed"])
    both = [mb.find_blinks(raw, method=method) for method in ("auto", "blinker")]
    assert np.isnan(mb.concatenate_blinks(both).summary()["open_time"])
    with pytest.warns(RuntimeWarning, match="seeks no closures"):
        both[1].to_events(kind="closure")


def test_shut_eyes_do_not_count_as_not_blinking(dozing):
    events = np.array([[128 * time, 0, 1] for time in (10, 50, 90)])
    row = mb.blink_probability(dozing, events, -0.1, 0.1).loc[0]
    assert (row["probability"], row["n_events"]) == (1, 1)


def test_conditions_and_the_shuffled_baseline(raw, blinks):
    locked = blinks.to_events(event_id=1)[1:-1] - [64, 0, 0]
    apart = mne.make_fixed_length_events(raw, 2, start=2.01, stop=117, duration=1.01)
    events = np.vstack([locked, apart[~np.isin(apart[:, 0], locked[:, 0])]])
    events, codes = events[np.argsort(events[:, 0])], {"locked": 1, "apart": 2}
    table = mb.blink_probability(blinks, events, 0, 1, conditions=codes)
    peak, chance = table.loc["locked", 0.5], table.loc["apart"]
    assert peak["probability"] == peak["ci_high"] == 1
    assert peak["ci_low"] == pytest.approx(38 / (38 + 1.96**2), abs=1e-4)
    assert peak["shuffled"] < peak["shuffled_high"] < 0.4
    assert chance["probability"].between(*chance.iloc[0][-2:]).mean() > 0.9
    epochs = mne.Epochs(raw, events, codes, 0, 1, baseline=None)
    by_name = mb.blink_probability(blinks, epochs, conditions=list(codes))
    pd.testing.assert_frame_equal(by_name, table)
    figure = mb.viz.plot_around_events(blinks, epochs, conditions=list(codes))
    assert figure.axes[1].get_legend_handles_labels()[1] == [*codes, "shuffled"]
    with pytest.raises(ValueError, match="No event belongs"):
        mb.blink_probability(blinks, events, conditions={"other": 3})
    with pytest.raises(TypeError, match="list of names"):
        mb.blink_probability(blinks, epochs, conditions=[1, 2])


def test_closures_and_unknown_time_as_events_and_rows(dozing, tmp_path):
    assert dozing.to_events(kind="closure", event_id=5).tolist() == [[41 * 128, 0, 5]]
    assert dozing.to_events("offset", kind="unknown_state")[0, 0] == round(99.95 * 128)
    with pytest.raises(ValueError, match="landmark"):
        dozing.to_events("left_zero", kind="closure")
    rows = pd.read_csv(dozing.save(tmp_path / "a.tsv", closures=True), sep="\t")
    others = rows[rows["trial_type"] != "blink"][["onset", "duration", "trial_type"]]
    assert others.to_numpy().tolist() == [
        [41, 18, "closure"],
        [79.95, 20, "unknown_state"],
    ]
    assert rows["onset"].is_monotonic_increasing
    restored = mb.read_blinks(tmp_path / "a.tsv")
    pd.testing.assert_frame_equal(restored.to_data_frame(), dozing.to_data_frame())


def test_measuring_those_rows_keeps_the_unknown_time(raw, dozing):
    again = mb.measure_blinks(raw, dozing.to_data_frame(closures=True), dozing)
    assert_allclose(again.summary()[["unknown_time", "open_time"]], [20, 82])
    assert again.closure_status == "marginal"


def test_those_rows_are_saved_for_epochs_too(tmp_path):
    raw = mb.simulate_raw(artifacts="closures")[0]
    blinks = mb.find_blinks(mne.make_fixed_length_epochs(raw, 10))
    assert len(blinks.closures)
    restored = mb.read_blinks(blinks.save(tmp_path / "a.tsv", closures=True))
    pd.testing.assert_frame_equal(restored.to_data_frame(), blinks.to_data_frame())


@given(mask=st.lists(st.booleans(), min_size=41, max_size=41))
def test_a_selection_loses_nothing(dozing, mask):
    selected, peaks = dozing[mask], dozing.to_data_frame()["peak_time"]
    assert list(selected.to_data_frame()["peak_time"]) == list(peaks[mask])
    assert len(selected.rejected) + len(selected) == len(dozing.rejected) + len(dozing)
    assert (mb.blink_intervals(selected) < 40).all()
    assert selected.summary()["valid_time"] == 120


def test_a_selection_is_a_result_like_any_other(raw, blinks, tmp_path):
    table = blinks.to_data_frame()
    large = blinks[table["amplitude"] > table["amplitude"].median()]
    is_large = table.sort_values("duration")["amplitude"] > table["amplitude"].median()
    pd.testing.assert_frame_equal(
        blinks[is_large].to_data_frame(), large.to_data_frame()
    )
    restored = mb.read_blinks(large.save(tmp_path / "a.tsv"))
    assert list(restored.annotate(raw).annotations.description) == ["BAD_blink"] * 20
    assert mb.blink_intervals(blinks[::2]).iloc[0] == pytest.approx(
        table["interval"][:2].sum()
    )
    assert np.array([blinks, large], dtype=object).shape == (2,)
    with pytest.raises(IndexError, match="does not fit the 40 blinks"):
        blinks[[True, False]]
    with pytest.raises(KeyError, match="to_data_frame"):
        blinks["amplitude"]


@pytest.mark.parametrize(("count", "codes"), [(2, ("few_blinks",)), (4, ())])
def test_a_few_unmistakable_blinks(count, codes):
    blinks = mb.find_blinks(mb.simulate_raw(20, blink_rate=3 * count)[0])
    assert (len(blinks), blinks.warning_codes) == (count, codes)
    assert blinks.count_status == ("marginal" if codes else "good")


def test_joined_results_keep_their_codes(blinks):
    failed = mb.find_blinks(mb.simulate_raw(20, 128, blink_rate=0)[0], verbose="error")
    assert (failed.count_status, failed.closure_status) == ("failed", "failed")
    joined = mb.concatenate_blinks([blinks, failed])
    assert (joined.count_status, joined.warning_codes) == ("marginal", ("failed_run",))


def test_an_old_reason_with_another_warning_is_no_good_count():
    reason = "For 9 s the eyes may have been open or shut. There are too few blinks."
    assert codes_from_reason("marginal", reason) == ["other", "unknown_state"]


@pytest.mark.parametrize("name", ["ucsd_PD_5", "ucsd_PD_17", "ucsd_PD_26"])
def test_the_patients_counts_are_good(data, name):
    blinks = mb.find_blinks(labelled(name)[0])
    assert (blinks.count_status, blinks.closure_status) == ("good", "marginal")
    assert set(blinks.warning_codes) == {"unknown_state"} <= WARNING_CODES.keys()


def test_a_sleepers_variability_and_rate(data):
    summary = mb.find_blinks(labelled("ucsd_PD_5")[0]).summary()
    assert summary["interval_cv"] < 0.8
    assert summary["interval_rmssd"] < 2
    assert summary["blink_rate_open"] == pytest.approx(35, abs=4)


@pytest.mark.parametrize("name", LABELLED[:6])
def test_what_filters_do(data, name):
    raw = labelled(name)[0]
    unfiltered = mb.find_blinks(raw)
    low, high = unfiltered.summary()[["percent_closed_min", "percent_closed_max"]]
    for change in CHANGES.values():
        blinks = mb.find_blinks(change(raw.copy()))
        assert low - 2 <= blinks.summary()["percent_closed"] <= high + 2
        assert not blinks.high_passed
    assert not unfiltered.high_passed
    assert mb.find_blinks(raw.copy().filter(0.3, None, "all")).high_passed
    # A file format may lose the header's note of a filter.
    exported = mne.io.RawArray(raw.copy().filter(1, 30, "all").get_data(), raw.info)
    assert mb.find_blinks(exported).high_passed
