"""annotate covers what spoils a trial, and the table still lists blinks alone."""

import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_blinks as mb
from benchmarks.outcomes import is_marked
from tests.cleaning import simulations
from tests.cleaning.simulations import BRIEF, LONG, MISSED, POP, WHOLE_HEAD
from tests.io.test_results import assert_round_trip

OTHERS = {
    "BAD_blink_brief_closure": 1,
    "BAD_blink_closure_edge": 2,
    "BAD_blink_candidate": 1,
}


@pytest.fixture(scope="module")
def found():
    return mb.find_blinks(simulations.example())


@pytest.fixture
def raw():
    return simulations.example()


def reread(raw, folder):
    raw.save(folder / "a_raw.fif", overwrite=True)
    return mne.io.read_raw(folder / "a_raw.fif", preload=True)


def test_each_kind_has_its_own_description(raw, found):
    counts = found.annotate(raw).annotations.count()
    assert counts == {"BAD_blink": len(found)} | OTHERS
    assert not is_marked(raw, [np.mean(LONG), POP, WHOLE_HEAD]).any()
    for stroke in *BRIEF, *LONG, MISSED:
        assert is_marked(raw, stroke + np.linspace(-0.12, 0.12, 9)).all()


def test_the_trials_that_are_kept_hold_no_movement_of_the_lids(raw, found):
    raw.annotations.append([POP - 1, WHOLE_HEAD - 1], 2, "BAD_other")
    events = mne.make_fixed_length_events(raw, duration=0.1)
    raw[:] = raw.get_data() - simulations.brain()
    with mne.use_log_level("error"):
        kept = mne.Epochs(found.annotate(raw), events, tmin=0, tmax=0.5, baseline=None)
    peak_amplitudes = np.ptp(kept.get_data("Fp1"), axis=2)
    assert len(peak_amplitudes) > 800
    assert peak_amplitudes.max() < 30e-6  # A sixth of a blink.


def test_arguments_give_blinks_alone_or_whole_closures(raw, found):
    alone = {"BAD_blink": len(found)}
    found.annotate(raw, closures=True)
    assert is_marked(raw, np.linspace(LONG[0] - 0.1, LONG[1] + 0.2)).all()
    assert found.annotate(raw, artifacts=False).annotations.count() == alone
    assert found.to_annotations().count() == alone
    named = found.annotate(simulations.example(), "blink").annotations
    assert named.count() == {"blink": len(found)}


def test_another_bad_description_names_the_other_kinds(raw, found):
    counts = found.annotate(raw, "bad_eye").annotations.count()
    assert counts["bad_eye_closure_edge"] == 2
    assert len(mb.find_blinks(raw).closures) == 2


def test_a_second_call_replaces_them_in_a_saved_file_too(raw, found, tmp_path):
    expected = found.annotate(raw.copy(), pad=0.3).annotations
    again = found.annotate(reread(found.annotate(raw), tmp_path), pad=0.3).annotations
    assert list(again.description) == list(expected.description)
    assert_allclose(again.duration, expected.duration, atol=1e-4)


def test_they_are_read_back_neither_as_blinks_nor_as_closures(raw, found, tmp_path):
    saved = reread(found.annotate(raw), tmp_path)
    measured = mb.measure_blinks(saved)
    assert (len(measured), len(measured.closures)) == (len(found), 0)
    assert is_marked(measured.annotate(saved.copy()), [*BRIEF, *LONG, MISSED]).all()
    assert mb.compare_blinks(found, saved)["f1"] == 1
    assert mb.find_blinks(saved).summary()["valid_time"] == 160


def test_a_closure_that_the_recording_cuts_has_one_edge(raw):
    blinks = mb.find_blinks(raw.crop(0, 78))
    assert blinks.annotate(raw).annotations.count()["BAD_blink_closure_edge"] == 1


def test_no_span_reaches_across_a_join(raw):
    runs = [raw.copy().crop(0, 63.12), raw.copy().crop(100)]
    joined = mne.concatenate_raws(runs)
    marks = mb.find_blinks(joined).annotate(joined).annotations
    brief = marks[marks.description == "BAD_blink_brief_closure"]
    assert_allclose(brief.onset + brief.duration, [63.125], atol=0.01)


@pytest.mark.parametrize("method", ["blinker", "threshold", "kurtosis"])
def test_any_method_gets_the_large_deflections_that_it_passes_over(raw, method):
    mb.find_blinks(raw, method=method).annotate(raw)
    assert is_marked(raw, [MISSED]).all()


def test_a_noisy_channel_hides_no_candidate(raw):
    raw["Cz"] = np.random.default_rng(0).normal(0, 5e-3, raw.n_times)
    raw["O1", 95 * 128 : 97 * 128] = np.nan
    assert is_marked(mb.find_blinks(raw).annotate(raw), [MISSED]).all()


def test_a_candidate_is_found_where_another_electrode_took_over(raw):
    raw[["Fp1", "Fp2"], 84 * 128 : 125 * 128] = 0
    blinks = mb.find_blinks(raw)
    assert blinks.stand_ins
    assert is_marked(blinks.annotate(raw), [MISSED]).all()


def test_the_background_of_faint_blinks_is_not_marked():
    raw, _ = mb.simulate_raw(240, 128, amplitude=45e-6, seed=3)
    blinks = mb.find_blinks(raw)
    assert len(blinks) > 30
    assert blinks.annotate(raw).annotations.count().get("BAD_blink_candidate", 0) <= 10


def test_they_survive_saving_joining_merging_and_measuring(raw, found, tmp_path):
    assert_round_trip(found, tmp_path)
    halves = [raw.copy().crop(0, 50, include_tmax=False), raw.copy().crop(50)]
    for blinks in (
        mb.read_blinks(tmp_path / "a_blinks.tsv"),
        mb.concatenate_blinks(mb.find_session_blinks(halves)),
        mb.merge_blinks([found, mb.find_blinks(raw, method="blinker")]),
        mb.merge_blinks([found, mb.find_blinks(raw, method="sdw")], min_votes=2),
        mb.measure_blinks(raw, found),
    ):
        marked = blinks.annotate(raw.copy())
        marks = marked.annotations[
            marked.annotations.description == "BAD_blink_candidate"
        ]
        assert np.sum(np.abs(marks.onset - MISSED) < 0.5) == 1


def test_a_result_of_an_earlier_release_goes_by_size_alone(raw, found):
    cached = pickle.loads(pickle.dumps(found))
    del cached._blink_sized
    earlier = pickle.loads(pickle.dumps(cached))
    assert is_marked(earlier.annotate(raw), [MISSED, WHOLE_HEAD, BRIEF[0]]).all()
    assert not is_marked(raw, [np.mean(LONG), 85.0]).any()


def metadata_at(blinks, times):
    events = np.array([[round(128 * time), 0, 1] for time in times])
    return mb.make_blink_metadata(blinks, events, -0.25, 0.75)


def test_the_metadata_of_closures_and_candidates(found):
    peak = found.to_data_frame()["peak_time"][3]
    times = 76, LONG[0] - 0.25, 66, MISSED, peak, peak - 0.5, 159.5, 170
    table = metadata_at(found, times)
    assert_allclose(
        table["closed_fraction"], [1, 0.5, 0, 0, 0, 0, 0, np.nan], atol=0.03
    )
    assert list(np.flatnonzero(table["closed_at_event"])) == [0, 4]
    assert list(np.flatnonzero(table["eyes_clean"])) == [2]
    assert_allclose(table["unknown_fraction"], [0] * 7 + [np.nan])


def test_a_method_that_seeks_no_closures_does_not_deny_them(raw):
    table = metadata_at(mb.find_blinks(raw, method="blinker"), [76])
    assert table[["closed_fraction", "unknown_fraction"]].isna().all(axis=None)


def test_no_trial_is_clean_after_a_failed_search():
    with pytest.warns(RuntimeWarning, match="Found no blinks"):
        blinks = mb.find_blinks(simulations.with_waves(np.zeros_like, blinks=False))
    table = metadata_at(blinks, [10, 20])
    assert list(table["unknown_fraction"]) == [1, 1]
    assert not table["eyes_clean"].any()


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # MNE's use of pandas.
@pytest.mark.parametrize("found_in_epochs", [False, True])
def test_clean_trials_can_be_selected_and_saved(raw, found, found_in_epochs, tmp_path):
    epochs = mne.make_fixed_length_epochs(raw, 5, preload=True)
    blinks = mb.find_blinks(epochs) if found_in_epochs else found
    epochs.metadata = mb.make_blink_metadata(blinks, epochs)
    epochs.save(tmp_path / "a-epo.fif")
    clean = mne.read_epochs(tmp_path / "a-epo.fif")["eyes_clean"].selection
    assert {18} <= set(clean)
    assert not {BRIEF[0] // 5, MISSED // 5} & set(clean)


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_candidate_that_the_user_added_stays(raw, found, is_saved, tmp_path):
    found.annotate(raw).annotations.append(85, 1, "BAD_blink_candidate")
    raw = reread(raw, tmp_path) if is_saved else raw
    counts = raw.annotations.count()
    assert found.annotate(raw.copy()).annotations.count() == counts
    left = found.annotate(raw, artifacts=False).annotations
    assert left.count() == {"BAD_blink": len(found), "BAD_blink_candidate": 1}
