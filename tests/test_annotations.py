import itertools
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_blinks import find_blinks, simulate_raw


def spans(raw, description="BAD_blink"):
    """Starts and ends on raw.times."""
    chosen = raw.annotations[raw.annotations.description == description]
    return (
        chosen.onset - raw.first_time,
        chosen.onset + chosen.duration - raw.first_time,
    )


def reread(raw, path, preload=True):
    raw.save(path, fmt="double")
    return mne.io.read_raw(path, preload=preload)


@pytest.fixture(
    params=itertools.product([False, True], repeat=4),
    ids=lambda flags: "-".join(
        itertools.compress(["crop", "date", "load", "join"], flags)
    ),
)
def mixed(request, raw, truth, tmp_path):
    """A recording in every awkward state, and its blinks' times on raw.times."""
    cropped, dated, preloaded, joined = request.param
    raw.set_meas_date(datetime(2020, 1, 2, tzinfo=UTC) if dated else None)
    raw.set_annotations(mne.Annotations([30, 50], [1, 0], ["task", "cue"]))
    raw = reread(raw, tmp_path / "in_raw.fif", preloaded)
    peaks = truth["peak_time"].to_numpy()
    if cropped:
        raw.crop(round(peaks[2] + 0.6))
        peaks = peaks[3:] - raw.first_time
    if joined:
        peaks = np.append(peaks, peaks + raw.n_times / raw.info["sfreq"])
        raw = mne.concatenate_raws([raw, raw.copy()])
    return raw, peaks


def test_spans_land_on_the_blinks_and_others_stay(mixed, tmp_path):
    raw, peaks = mixed
    before = raw.copy()
    blinks = find_blinks(raw)
    assert_array_equal(raw.get_data(), before.get_data())
    assert (raw.annotations, raw.preload) == (before.annotations, before.preload)
    assert not mne.utils.object_diff(raw.info, before.info)

    assert blinks.annotate(raw) is raw
    free = before.copy().set_annotations(blinks.to_annotations())
    saved = reread(raw, tmp_path / "out_raw.fif")
    for marked in raw, free, saved, blinks.annotate(saved.copy()):
        start, end = spans(marked)
        assert len(start) == len(peaks)
        assert ((start < peaks) & (peaks < end) & (end - start < 1)).all()
    for marked, name in itertools.product([raw, saved], ["task", "cue"]):
        assert_allclose(spans(marked, name), spans(before, name), atol=1e-4)
    samples = blinks.to_events()[:, 0] - raw.first_samp
    assert_allclose(samples / raw.info["sfreq"], peaks, atol=0.04)


def test_epochs_drop_exactly_the_trials_with_a_blink(mixed):
    raw, peaks = mixed
    starts = np.sort(np.concatenate([peaks - 0.1, (peaks[1:] + peaks[:-1]) / 2 - 0.1]))
    join = spans(raw, "BAD boundary")[0]
    starts = starts[[np.all(np.abs(join - start) > 0.3) for start in starts]]
    samples = raw.time_as_index(starts) + raw.first_samp
    events = np.column_stack([samples, 0 * samples, 0 * samples + 1])
    find_blinks(raw).annotate(raw)
    epochs = mne.Epochs(raw, events, tmin=0, tmax=0.2, baseline=None, preload=True)
    assert_array_equal(
        [bool(log) for log in epochs.drop_log], np.isin(starts, peaks - 0.1)
    )


def test_a_second_call_replaces_the_first_but_not_an_eye_trackers(raw, truth, blinks):
    tracker = truth["onset"][:5].to_numpy()
    raw.annotations.append(tracker, 0.2, "BAD_blink")
    blinks.annotate(raw)
    assert len(find_blinks(raw)) == len(truth)
    again = blinks.annotate(raw.copy(), pad=(0.05, 0.1))
    start, end = spans(again)
    theirs = np.isclose(end - start, 0.2)
    assert_allclose(start[theirs], tracker)
    table = blinks.to_data_frame()
    assert_allclose(start[~theirs], table["onset"] - 0.05)
    assert_allclose(end[~theirs], table["onset"] + table["duration"] + 0.1)


def test_own_spans_hide_nothing_under_any_description(raw, blinks):
    blinks.annotate(raw, "BAD_eye")
    assert len(find_blinks(raw)) == len(blinks)


def test_annotating_after_a_crop_and_a_resample(raw, truth, blinks):
    blinks.annotate(raw)
    raw.crop(truth["peak_time"][4], 90).resample(100)
    start, end = spans(blinks.annotate(raw, pad=0.01))
    peaks = truth["peak_time"][4:].to_numpy() - raw.first_time
    peaks = peaks[peaks < raw.times[-1]]
    assert len(start) == len(peaks)
    assert ((start - 0.01 <= peaks) & (peaks < end)).all()


def test_another_recording_is_refused(raw):
    blinks = find_blinks(raw.set_meas_date(1e9))
    other = simulate_raw(120, 128, blink_rate=20, seed=2)[0].set_meas_date(2e9)
    with pytest.raises(ValueError, match="another recording: its date and its signal"):
        blinks.annotate(other)
    with pytest.raises(ValueError, match="another recording: its times"):
        find_blinks(raw.copy().crop(0, 50)).annotate(raw.crop(60))
    assert not len(other.annotations) + len(raw.annotations)


def test_extras_survive_fif(raw, blinks, tmp_path):
    assert not any(blinks.to_annotations().extras)
    saved = reread(blinks.annotate(raw, "blink", extras=True), tmp_path / "raw.fif")
    found = [extra["amplitude"] for extra in saved.annotations.extras]
    assert_allclose(found, blinks.to_data_frame()["amplitude"])


@pytest.mark.parametrize("bad", [{"pad": -1}, {"pad": (1, 2, 3)}, {"description": ""}])
def test_bad_options_change_nothing(raw, blinks, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        blinks.annotate(raw, **bad)
    assert not len(raw.annotations)
