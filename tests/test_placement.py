"""A span lands on its blink, or the recording is refused."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.recordings import read
from mne_blinks import (
    concatenate_blinks,
    find_blinks,
    find_session_blinks,
    measure_blinks,
    repair_blinks,
    simulate_raw,
)
from tests.test_annotations import reread, spans


@pytest.fixture
def runs():
    return [
        simulate_raw(61.3 + seed, 128, blink_rate=20, seed=seed)[0] for seed in range(3)
    ]


def joined(runs):
    return mne.concatenate_raws([run.copy() for run in runs])


def onsets(blinks):
    return blinks.to_data_frame()["onset"].to_numpy()


CHANGES = {
    "none": lambda raw: raw,
    "filtered": lambda raw: raw.filter(1, 30),
    "resampled": lambda raw: raw.resample(100),
    "rereferenced": lambda raw: raw.set_eeg_reference(),
    "repaired": repair_blinks,
    "renamed": lambda raw: raw.rename_channels(str.upper),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_run_lands_in_its_own_stretch(runs, change):
    blinks, whole = find_blinks(runs[1]), CHANGES[change](joined(runs))
    expected = onsets(blinks) + runs[0].n_times / 128
    assert_allclose(spans(blinks.annotate(whole))[0], expected, atol=0.011)


@pytest.mark.parametrize("change", CHANGES)
def test_a_crop_that_resets_the_first_sample(raw, blinks, change):
    cropped = CHANGES[change](mne.io.RawArray(raw.get_data(start=2599), raw.info))
    expected = onsets(blinks) - 2599 / 128
    found = spans(blinks.annotate(cropped))[0]
    assert_allclose(found[found > 0], expected[expected > 0], atol=0.011)


def test_a_stretch_cut_out_of_the_middle(raw, truth, blinks):
    shorter = joined([raw.copy().crop(0, 30, include_tmax=False), raw.copy().crop(70)])
    peaks = truth["peak_time"][~truth["peak_time"].between(30, 70)]
    peaks = np.where(peaks > 70, peaks - 40, peaks)
    start, end = spans(blinks.annotate(shorter))
    assert ((start <= peaks[:, None]) & (peaks[:, None] <= end)).any(axis=1).all()
    assert len(start) <= len(peaks) + 2


def test_another_run_of_the_same_date_and_length_is_refused(data):
    blinks = find_blinks(read("unlabelled/S001R03.edf"))
    for use in blinks.annotate, blinks.plot, lambda raw: measure_blinks(raw, blinks):
        with pytest.raises(ValueError, match="its signal differs"):
            use(read("unlabelled/S001R04.edf"))


def test_what_cannot_be_compared_goes_by_the_clock(runs):
    blinks = find_blinks(runs[0])
    assert_allclose(
        spans(blinks.annotate(runs[0].copy().filter(15, 30)))[0], onsets(blinks)
    )
    with pytest.warns(RuntimeWarning, match="placed by the clock"):
        blinks.annotate(joined(runs).pick("Cz"))


def test_a_session_reaches_the_joined_recording(runs):
    results, one_by_one = find_session_blinks(runs), joined(runs)
    for blinks in results * 2:
        blinks.annotate(one_by_one)
    together = concatenate_blinks(results)
    assert_allclose(spans(one_by_one)[0], onsets(together))
    assert_allclose(spans(together.annotate(joined(runs)))[0], onsets(together))
    assert_allclose(together.to_events(), find_blinks(joined(runs)).to_events(), atol=2)


@pytest.mark.parametrize("pad", [0, 0.15])
@pytest.mark.parametrize("between", ["join", "save", "save and filter"])
def test_annotating_again_leaves_one_set(runs, tmp_path, between, pad):
    for run in runs:
        find_blinks(run).annotate(run, pad=pad * (between != "save and filter"))
    raw = joined(runs)
    if "save" in between:
        raw = reread(raw, tmp_path / "raw.fif")
    if "filter" in between:
        raw.filter(0.3, 30)
    blinks = find_blinks(raw)
    assert len(spans(blinks.annotate(raw))[0]) == len(blinks)


def test_a_bad_span_of_one_channel_hides_that_channel_alone(raw):
    raw.annotations.append(5, 110, "BAD_NAN", ch_names=[["O2"]])
    assert len(find_blinks(raw)) == 40
    raw.annotations.append(0, 60, "BAD_loose", ch_names=[["Fp1"]])
    assert len(find_blinks(raw)) == 40
    assert find_blinks(raw, "Fp1").summary()["valid_time"] == 60


def test_a_bad_span_that_came_through_brainvision(raw):
    raw.annotations.append([0, 70], [60, 9], ["Comment/BAD_move", "Comment/BAD_blink"])
    assert find_blinks(raw).summary()["valid_time"] == 60


def test_verbose_silences_warnings(recwarn):
    raw = simulate_raw(20, blink_rate=0)[0]
    assert find_blinks(raw, verbose="error").status == "failed"
    assert not recwarn
    find_blinks(raw)
    assert [warning.filename for warning in recwarn] == [__file__]
