"""A filter is fitted once, and corrects anything from the same electrodes."""

import json
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_blinks import BlinkFilter, read_blink_filter, repair_blinks, simulate_raw
from tests.repair.test_repair_blinks import error_in, spans_in


@pytest.fixture(scope="module")
def fitted():
    """A filter from another recording than `raw`."""
    return BlinkFilter().fit(simulate_raw(120, 128, seed=5)[0])


def test_it_corrects_another_run_and_leaves_it_as_it_was(fitted, raw):
    before = raw.get_data()
    assert error_in(fitted.apply(raw)) < 0.25 < 1 < error_in(raw)
    assert_array_equal(raw.get_data(), before)


def test_epochs_and_their_average_agree_with_the_raw(fitted, raw):
    def cut(raw):
        return mne.Epochs(raw, mne.make_fixed_length_events(raw, start=1, duration=2))

    expected, epochs = cut(fitted.apply(raw)), cut(raw)
    assert_allclose(fitted.apply(epochs).get_data(), expected.get_data(), atol=1e-15)
    evoked = epochs.average()
    assert_allclose(fitted.apply(evoked).data, expected.average().data, atol=1e-15)
    assert not epochs.preload
    assert_array_equal(evoked.data, epochs.average().data)


def test_inside_the_blinks_it_is_repair_blinks(raw, blinks):
    corrected = (
        BlinkFilter().fit(raw, blinks).apply(raw, blinks, only_blinks=True, pad=0.4)
    )
    assert_array_equal(
        corrected.get_data(), repair_blinks(raw, blinks, pad=0.4).get_data()
    )
    narrow = repair_blinks(raw, blinks).get_data() != raw.get_data()
    assert (corrected.get_data() != raw.get_data()).mean() > 1.5 * narrow.mean()


@given(st.lists(st.integers(0, 600), max_size=6).map(sorted))
def test_chunks_are_corrected_as_they_come(fitted, simulation, cuts):
    raw = simulation[0].copy().crop(0, 5)
    chunks = map(fitted.apply, np.split(raw.get_data(), cuts, axis=1))
    assert_allclose(np.hstack(list(chunks)), fitted.apply(raw).get_data(), atol=1e-15)


def test_a_sample_that_lacks_a_channel_spoils_no_other(fitted, raw):
    data = raw.get_data()
    data[1, 100:5000] = data[2:, 7000] = np.nan
    corrected = fitted.apply(data)
    assert_array_equal(np.isnan(corrected), np.isnan(data))
    assert_array_equal(corrected[:, 7000], data[:, 7000])
    assert error_in(mne.io.RawArray(corrected, raw.info).crop(0), "Fp1") < 0.3


def test_rows_of_an_array_beside_other_channels(raw):
    raw.set_channel_types({"T7": "misc", "Fp2": "eog"}, on_unit_change="ignore")
    fitted, data = BlinkFilter().fit(raw), raw.get_data()
    expected = fitted.apply(raw).get_data()
    assert_allclose(fitted.apply(data), expected, atol=1e-15)
    assert_array_equal(expected[[1, 7]], data[[1, 7]])
    backwards = fitted.apply(data[::-1], ch_names=raw.ch_names[::-1])
    assert_allclose(backwards[::-1], expected, atol=1e-15)


def test_channels_are_matched_by_name(fitted, raw):
    expected = fitted.apply(raw).get_data()
    raw.reorder_channels(raw.ch_names[::-1]).rename_channels(lambda n: f"{n.upper()}.")
    assert_allclose(fitted.apply(raw).get_data()[::-1], expected, atol=1e-15)


@pytest.mark.parametrize("way", ["absent", "bad", "flat"])
def test_a_missing_channel_is_named_and_done_without(fitted, raw, way):
    raw.info["bads"] = ["Fp2"] * (way == "bad")
    raw["Fp2"] = 1.0
    with pytest.warns(RuntimeWarning, match=r"absent or bad, such as \['Fp2'\]"):
        corrected = fitted.apply(raw.drop_channels("Fp2") if way == "absent" else raw)
    assert error_in(corrected) < 0.3


@pytest.mark.parametrize("name", ["Fp1", "Fp2"])
def test_a_channel_with_no_data_costs_no_trial(fitted, raw, blinks, name):
    raw[name] = np.nan
    assert not spans_in(fitted.apply(blinks.annotate(raw), blinks, only_blinks=True))


def test_throughout_it_corrects_bad_spans_too(fitted, raw, blinks):
    blinks.annotate(raw).annotations.append(10, 30, "BAD_noise")
    assert not spans_in(fitted.apply(raw, blinks))


def test_a_projector_that_epochs_applied_is_named(raw):
    raw.add_proj(mne.compute_proj_raw(raw.copy().filter(8, 12), n_eeg=1))
    epochs = mne.make_fixed_length_epochs(raw, 2)
    with pytest.warns(RuntimeWarning, match="after 1 projectors here.*apply_proj"):
        BlinkFilter().fit(raw).apply(epochs)
    BlinkFilter().fit(raw.apply_proj()).apply(epochs)


@pytest.mark.parametrize("reference", ["average", ["Cz"]])
def test_one_reference_is_known_under_other_names_and_bads(raw, reference):
    fitted = BlinkFilter().fit(raw.set_eeg_reference(reference))
    raw.info["bads"] = ["Fp1", "Fp2", "Cz"]
    with pytest.warns(RuntimeWarning, match="absent or bad") as caught:
        fitted.apply(raw.rename_channels(str.upper))
    assert len(caught) == 1


@pytest.mark.parametrize("picks", [None, "eeg"])
def test_a_channel_that_it_never_saw_keeps_the_spans(raw, blinks, picks):
    fitted = BlinkFilter(picks).fit(raw.copy().drop_channels("Fp2"))
    with pytest.warns(RuntimeWarning) as caught:
        corrected = fitted.apply(blinks.annotate(raw))
    assert "keep their blinks: ['Fp2']" in str(caught[0].message)
    assert len(spans_in(corrected)) == 40


@pytest.mark.parametrize(
    ("then", "now", "words"),
    [
        (None, "average", "as recorded in the fit and is the average"),
        ("average", ["T7", "T8"], "the average in the fit and is another"),
        (["Cz"], ["Pz"], "Cz in the fit and is Pz"),
    ],
)
@pytest.mark.filterwarnings("ignore:1 of the filter's channels are flat")
def test_another_reference_is_named(raw, then, now, words):
    first = raw.copy().set_eeg_reference(then) if then else raw.copy()
    fitted = BlinkFilter().fit(first)
    assert np.ptp(fitted.apply(first).get_data("Fp1")) < 0.4 * np.ptp(
        first.get_data("Fp1")
    )
    with pytest.warns(RuntimeWarning, match=words):
        fitted.apply(raw.set_eeg_reference(now))


def test_an_average_reference_still_holds(raw):
    corrected = BlinkFilter().fit(raw.set_eeg_reference()).apply(raw)
    assert_allclose(corrected.get_data().sum(axis=0), 0, atol=1e-12)


def test_a_huge_artifact_does_not_become_a_pattern(raw, truth, blinks):
    at = round(truth["peak_time"][5] * 128)
    raw["O2", at : at + 9] = 5e-3
    assert list(BlinkFilter().fit(raw, blinks).patterns_.abs().idxmax()) in (
        ["Fp1"],
        ["Fp2"],
    )


def test_the_log(raw, blinks):
    fitted = BlinkFilter().fit(raw, blinks)
    assert fitted.log_.empty
    blinks.annotate(raw).annotations.append(0, 30, "BAD_noise")
    with pytest.warns(RuntimeWarning, match="blinks stay"):
        corrected = fitted.apply(raw.crop(10), blinks, only_blinks=True)
    log, peaks = fitted.log_, blinks.to_data_frame()["peak_time"]
    assert_allclose(log["peak_time"], peaks[peaks > 10])
    assert list(log["repaired"]) == list(log["onset"] > 20) == list(log["reason"] == "")
    assert_allclose(
        spans_in(corrected).onset - 10, log["onset"][~log["repaired"]], 0, 1e-5
    )


def test_throughout_it_frees_the_annotated_trials(fitted, raw, blinks):
    assert not spans_in(fitted.apply(blinks.annotate(raw)))
    assert fitted.log_["repaired"].sum() == len(spans_in(raw)) == 40


def test_saving(raw, blinks, tmp_path):
    fitted = BlinkFilter(raw.ch_names[:12]).fit(raw)
    expected = fitted.apply(raw, blinks).get_data()
    restored = read_blink_filter(path := fitted.save(tmp_path / "filter.json"))
    pd.testing.assert_frame_equal(restored.log_, fitted.log_)
    assert_array_equal(restored.apply(raw).get_data(), expected)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        fitted.save(path)
    fields = json.loads(path.read_text())
    for text, words in [
        (path.read_text()[:999], "damaged"),
        (json.dumps(fields | {"Background": [[1]]}), "damaged"),
        (json.dumps(fields | {"BlinkFilterVersion": 99}), "Upgrade"),
        ("[]", "no saved BlinkFilter"),
    ]:
        path.write_text(text)
        with pytest.raises(ValueError, match=words):
            read_blink_filter(path)


@pytest.mark.parametrize(
    ("version", "others"), [(1, set()), (2, {"candidate"}), (3, set()), (4, set())]
)
def test_a_filter_of_each_version_keeps_opening(raw, version, others):
    restored = read_blink_filter(
        Path(__file__).with_name(f"version_{version}_filter.json")
    )
    assert set(restored.log_["kind"]) - {"blink"} == others
    assert ("saccade" in restored.patterns_) == (version == 4)
    assert error_in(restored.apply(raw.pick(slice(8)))) < 0.3


@pytest.mark.parametrize(("picks", "n_maps"), [(slice(None), 1), (slice(4), 0)])
@pytest.mark.filterwarnings("ignore:With only 4 channels")
def test_the_patterns_as_maps_or_bars(raw, picks, n_maps):
    figure = BlinkFilter().fit(raw.pick(picks).set_montage(None)).plot()
    assert len(figure.axes[0].images) == n_maps
    assert figure.axes[0].get_title() == "Pattern 1"


def test_bad_calls(fitted, raw):
    with pytest.raises(RuntimeError, match="not fitted"):
        BlinkFilter().apply(raw)
    with pytest.raises(TypeError, match="Raw, Epochs, Evoked or array"):
        fitted.apply("rest.edf")
    with pytest.raises(ValueError, match=r"shape \(19, n_times\)"):
        fitted.apply(raw.get_data().T)
    with pytest.raises(ValueError, match="corrected throughout"):
        fitted.apply(raw.get_data(), only_blinks=True)
    with pytest.raises(ValueError, match="lack the filter's types"):
        fitted.apply(mne.preprocessing.compute_current_source_density(raw))
    with pytest.raises(ValueError, match="lack the filter's channels"):
        fitted.apply(raw.rename_channels(lambda name: f"X{name}"))


@pytest.mark.parametrize("rail", [0, 0.1875])
def test_a_channel_that_was_mostly_flat_in_the_fit_steers_nothing(raw, rail):
    railed = raw.copy().crop(0, 60)
    railed["O2", 2 * 128 :] = rail
    cleaned = BlinkFilter().fit(railed).apply(raw)
    assert np.abs(cleaned.get_data("Fp1")).max() < 50e-6
    assert_array_equal(cleaned.get_data("O2"), raw.get_data("O2"))
