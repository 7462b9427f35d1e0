"""A user's annotations are never ignored, and never deleted."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_blinks as mb
from tests.test_annotations import reread, spans


def trials_of(raw, **options):
    events = mne.make_fixed_length_events(raw, duration=4)
    options = {"baseline": None, "reject_by_annotation": False} | options
    return mne.Epochs(raw, events, tmin=0, tmax=4 - 1 / 128, preload=True, **options)


def saved(epochs, path):
    epochs.save(path / "a-epo.fif")
    return mne.read_epochs(path / "a-epo.fif")


CHANGES = {
    "as cut": lambda epochs, path: epochs,
    "shifted": lambda epochs, path: epochs.shift_time(-0.5),
    "resampled": lambda epochs, path: epochs.resample(64),
    "saved": saved,
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("date", [None, 1e9])
def test_a_bad_span_is_not_searched_in_epochs(raw, change, date, tmp_path):
    raw.set_meas_date(date).set_annotations(mne.Annotations(41, 40, "BAD_movement"))
    in_raw = mb.find_blinks(raw.crop(8))
    in_trials = mb.find_blinks(CHANGES[change](trials_of(raw), tmp_path))
    assert in_trials.summary()["valid_time"] == pytest.approx(72, abs=0.05)
    assert in_trials.summary()["n_blinks"] == len(in_raw)
    assert not in_trials.to_data_frame()["peak_time"].between(33, 73).any()


def test_marked_pulses_are_bridged_in_epochs(raw, truth):
    onsets = np.arange(32, raw.n_times - 32, 77)
    for onset in onsets:
        raw[:, onset : onset + 5] = 5e-3 * np.array([1, -2, 2, -1, 1])
    raw.set_annotations(mne.Annotations(onsets / 128, 5 / 128, "BAD_TMS"))
    assert mb.find_blinks(trials_of(raw)).summary()["n_blinks"] == len(truth)


@pytest.mark.parametrize("decim", [2, 4, 5])
def test_no_sample_of_a_marked_pulse_is_searched_in_decimated_epochs(decim):
    raw, truth = mb.simulate_raw(60, 1000)
    onsets, rng = np.arange(300, raw.n_times - 300, 701), np.random.default_rng(0)
    for onset in onsets:
        raw[:, onset : onset + 39] = rng.normal(0, 5e-3, 39)
    raw.set_annotations(mne.Annotations(onsets / 1000, 0.039, "BAD_TMS"))
    epochs = mne.make_fixed_length_epochs(raw, 4, reject_by_annotation=False)
    table = mb.find_blinks(epochs.decimate(decim, verbose="error")).to_data_frame()
    assert_allclose(table["peak_time"], truth["peak_time"], atol=0.06)


def test_a_span_on_one_channel_of_epochs_hides_that_channel_alone(raw, truth):
    raw["Fp1", : 60 * 128] = np.random.default_rng(0).normal(0, 1e-3, 60 * 128)
    raw.annotations.append(0, 60, "BAD_loose", ch_names=[["Fp1"]])
    alone = mb.find_blinks(trials_of(raw), "Fp1")
    assert alone.summary()["valid_time"] == pytest.approx(60)
    assert mb.find_blinks(trials_of(raw), "Fp2").summary()["n_blinks"] == len(truth)


def test_a_repair_of_epochs_leaves_their_bad_spans_alone(raw, blinks):
    raw.annotations.append(40, 40, "BAD_movement")
    with pytest.warns(RuntimeWarning, match="in a BAD span"):
        repaired = mb.repair_blinks(epochs := trials_of(raw), blinks)
    change = np.abs(repaired.get_data() - epochs.get_data()).max(axis=(1, 2))
    assert not change[10:20].any()
    assert change[:10].max() > 100e-6


@pytest.mark.parametrize("text", ["boundary", "-99", "-99.0", "Comment/boundary"])
def test_eeglabs_join_hides_no_time_but_ends_an_interval(raw, truth, text):
    between = truth["peak_time"][9:11].mean()
    raw.annotations.append(between, 30, text)
    table = mb.find_blinks(raw).to_data_frame()
    assert len(table) == len(truth)
    assert list(np.flatnonzero(table["interval"].isna())) == [9, len(truth) - 1]


@pytest.mark.parametrize("extras", [None, {"rater": "A"}])
def test_measured_marks_stay_when_they_are_annotated(raw, truth, extras, tmp_path):
    details = extras and [extras] * len(truth)
    raw.annotations.append(
        truth["onset"], truth["duration"], "BAD_blink", extras=details
    )
    theirs, measured = raw.annotations.copy(), mb.measure_blinks(raw)
    assert measured.annotate(raw).annotations == theirs
    measured.annotate(raw, pad=0.1)
    for marked in raw, reread(measured.annotate(raw, pad=0.2), tmp_path / "a_raw.fif"):
        marks = measured.annotate(marked, pad=0.2).annotations
        assert len(marks) == 2 * len(truth)
        assert_allclose(marks.onset[::2], truth["onset"] - 0.2, atol=1e-4)
        assert_allclose(marks.onset[1::2], truth["onset"], atol=1e-4)
        assert [dict(each) for each in marks.extras[1::2]] == [extras or {}] * 40


def test_measured_marks_stay_through_a_merge_and_sets_do_not_pile_up(
    raw, truth, tmp_path
):
    raw.annotations.append(truth["onset"], truth["duration"], "BAD_blink")
    merged = mb.merge_blinks([mb.measure_blinks(raw)] * 2)
    for pad in 0.1, 0.2, 0.3:
        raw = reread(merged.annotate(raw, pad=pad), tmp_path / f"{pad}_raw.fif")
        assert_allclose(raw.annotations.onset[1::2], truth["onset"], atol=1e-4)
        assert_allclose(raw.annotations.onset[::2], truth["onset"] - pad, atol=1e-4)


@pytest.mark.parametrize("description", ["BAD_eog", "bad eye"])
def test_our_spans_under_another_usual_name_hide_nothing_in_epochs(
    raw, blinks, description
):
    blinks.annotate(raw, description).annotations.append(100, 20, description)
    summary = mb.find_blinks(trials_of(raw)).summary()
    n_before = (blinks.to_data_frame()["peak_time"] < 100).sum()
    assert (summary["n_blinks"], summary["valid_time"]) == (n_before, 100)


def test_measuring_again_is_not_misled_by_our_padded_spans(raw, truth, tmp_path):
    raw.annotations.append(truth["peak_time"] - 0.15, 0.3, "BAD_blink")
    for turn in range(3):
        measured = mb.measure_blinks(raw)
        assert_allclose(measured.to_data_frame()["duration"], [0.3] * 40, atol=1e-4)
        raw = reread(measured.annotate(raw, pad=0.2), tmp_path / f"{turn}_raw.fif")
    assert len(raw.annotations) == 2 * len(truth)


@pytest.mark.parametrize("kind", ["with extras", "a fixed window"])
def test_a_repair_keeps_a_users_spans_and_says_so(raw, blinks, kind):
    table = blinks.to_data_frame()
    if kind == "with extras":
        extras = [{"rater": "A"}] * len(table)
        raw.annotations.append(
            table["onset"], table["duration"], "BAD_blink", extras=extras
        )
    else:
        raw.annotations.append(table["peak_time"] - 0.12, 0.35, "BAD_blink")
    with pytest.warns(RuntimeWarning, match="40 BAD_blink spans from elsewhere"):
        assert mb.repair_blinks(raw, blinks).annotations == raw.annotations


def test_spans_that_a_user_has_added_extras_to_stay(raw, blinks):
    blinks.annotate(raw).annotations.extras[3]["checked"] = "yes"
    marks = blinks.annotate(raw, pad=0.1).annotations
    assert [dict(each) for each in marks.extras if each] == [{"checked": "yes"}]
    assert len(marks) == len(blinks) + 1


def test_a_fixed_window_around_each_peak_is_not_taken_for_ours(raw):
    peak = mb.find_blinks(raw).to_data_frame()["peak_time"][0]
    period = raw.get_data(tmin=peak - 1, tmax=peak + 1)
    steady = mne.io.RawArray(np.tile(period, 30), raw.info)
    steady[:, -2 * 128 * 6 :] = np.tile(period[:, ::-1], 6)
    blinks = mb.find_blinks(steady, method="threshold")
    peaks = blinks.to_data_frame()["peak_time"]
    steady.annotations.append(peaks - 0.25, 0.5, "BAD_blink")
    start, end = spans(blinks.annotate(steady, pad=0.3))
    assert np.isclose(end - start, 0.5).sum() == len(peaks)


@pytest.fixture
def similar(raw, blinks):
    """Someone else's spans, which end within 0.04 s of ours."""
    table, rng = blinks.to_data_frame(), np.random.default_rng(0)
    jitter = rng.uniform(-0.02, 0.02, (2, len(table)))
    raw.annotations.append(
        table["onset"] + jitter[0], table["duration"] + jitter[1], "BAD_blink"
    )
    return raw


def test_a_padding_is_given_beside_similar_spans(similar, blinks):
    theirs, table = similar.annotations.copy(), blinks.to_data_frame()
    assert blinks.annotate(similar).annotations == theirs
    start, end = spans(blinks.annotate(similar, pad=(0, 0.2)))
    is_theirs = np.isin(start, theirs.onset)
    assert is_theirs.sum() == len(theirs)
    assert_allclose(end[~is_theirs], table["onset"] + table["duration"] + 0.2)


def test_extras_are_given_beside_similar_spans(similar, blinks):
    marks = blinks.annotate(similar, extras=True).annotations
    assert sum(map(bool, marks.extras)) == len(blinks) == len(marks) / 2


# The oldest MNE that we support has none.
if hasattr(mne, "HEDAnnotations"):

    def test_annotations_with_hed_tags_keep_them(raw, blinks):
        tags = ["Sensory-event", "Agent-action"]
        raw.set_annotations(mne.HEDAnnotations([30, 70], 0, ["cue", "press"], tags))
        marks = blinks.annotate(blinks.annotate(raw), pad=0.1).annotations
        assert len(marks) == len(blinks) + 2
        tagged = {a["description"]: a["hed_string"] for a in marks if a["hed_string"]}
        assert tagged == {"cue": "Sensory-event", "press": "Agent-action"}
        assert list(mb.repair_blinks(raw, blinks).annotations.hed_string) == tags
