"""repair_blinks corrects what annotate marks, checks its output, and knows a second repair."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_blinks as mb
from benchmarks.outcomes import is_marked
from tests.cleaning import simulations
from tests.cleaning.simulations import BRIEF, LONG, MISSED, bump, plateau, with_waves


def error_in(raw):
    return np.abs(raw.get_data("Fp1")[0] - simulations.brain()[0])


@pytest.fixture
def marked():
    raw = with_waves(lambda t: plateau(t, *BRIEF) + 7 * bump(t, MISSED))
    return (blinks := mb.find_blinks(raw)).annotate(raw), blinks


@pytest.mark.parametrize("only_blinks", [False, True])
def test_brief_closures_and_candidates_go_with_their_spans(marked, only_blinks):
    raw, blinks = marked
    fitted = mb.BlinkFilter().fit(raw, blinks)
    repaired = fitted.apply(raw, blinks, only_blinks=only_blinks)
    assert error_in(repaired).max() < 50e-6
    assert not repaired.annotations
    kinds = fitted.log_["kind"][fitted.log_["repaired"]].value_counts().to_dict()
    assert kinds == {"blink": len(blinks), "brief_closure": 1, "candidate": 1}


def test_someone_who_blinks_slowly_on_purpose():
    def wave(t):
        return sum(plateau(t, start, start + 0.8) for start in range(5, 155, 6))

    blinks = mb.find_blinks(raw := with_waves(wave, blinks=False))
    assert (len(blinks), len(blinks.closures)) == (0, 25)
    repaired = mb.repair_blinks(blinks.annotate(raw), blinks)
    assert error_in(repaired).max() < 35e-6
    assert not repaired.annotations
    fitted = mb.BlinkFilter().fit(raw, blinks)
    with pytest.warns(RuntimeWarning, match="marginal"):
        assert not fitted.apply(raw).annotations


def test_a_long_closure_keeps_its_middle_and_no_new_step_goes_unmarked():
    raw = with_waves(lambda t: plateau(t, *LONG))
    with pytest.warns(RuntimeWarning, match=r"level differs before and after it \(2\)"):
        repaired = mb.repair_blinks(raw)
    change = (repaired.get_data("Fp1") - raw.get_data("Fp1"))[0]
    near = (raw.times > LONG[0] - 3) & (raw.times < LONG[1] + 3)
    assert not change[near & ~is_marked(repaired, raw.times)].round(6).any()
    assert not is_marked(repaired, [np.mean(LONG)]).any()
    left = repaired.get_data("Fp1")[0] - simulations.brain()[0]
    assert np.abs(left[8:] - left[:-8])[near[8:]].max() < 45e-6


def test_behind_a_high_pass_the_edges_of_a_long_closure_go():
    raw = with_waves(lambda t: plateau(t, *LONG))
    blinks = mb.find_blinks(raw)
    repaired = mb.repair_blinks(blinks.annotate(raw.filter(1, None)), blinks)
    assert np.abs(repaired.get_data("Fp1")).max() < 45e-6
    assert not repaired.annotations


def without_one(raw, truth):
    """Measure all blinks but one, as if it had been overlooked."""
    return mb.measure_blinks(raw, truth.drop(index=21)), truth["peak_time"][21]


def test_a_blink_that_is_left_gets_a_warning_and_a_span(raw, truth):
    blinks, peak = without_one(raw, truth)
    raw.crop(1)
    peak -= 1
    with pytest.warns(RuntimeWarning, match="1 large eye deflection is left"):
        repaired = mb.repair_blinks(raw, blinks)
    assert repaired.annotations.count() == {"BAD_blink_residual": 1}
    assert is_marked(repaired, [peak - 0.05, peak + 0.05]).all()
    assert not raw.annotations

    after = mb.viz.plot_repair(blinks, raw, repaired).axes[1]
    (worst,) = (line for line in after.lines if line.get_label().startswith("at "))
    assert worst.get_label() == f"at {peak:.1f} s, marked"
    assert 120 < worst.get_ydata().max() < after.get_ylim()[1]


def test_in_epochs_the_warning_names_the_trial(raw, truth):
    blinks, peak = without_one(raw, truth)
    epochs, trial = mne.make_fixed_length_epochs(raw, 5), int(peak // 5)
    with pytest.warns(RuntimeWarning, match=rf"epochs.drop\(\[{trial}\]\)"):
        repaired = mb.repair_blinks(epochs, blinks)
    marks = repaired.get_annotations_per_epoch()
    labels = (
        mb.viz.plot_repair(blinks, epochs, repaired)
        .axes[1]
        .get_legend_handles_labels()[1]
    )
    assert labels[0] == f"epoch {trial}, at {peak % 5:.1f} s, marked"
    assert [row for row, each in enumerate(marks) if each] == [trial]
    assert not epochs.annotations


def test_a_pop_is_no_eye_deflection(raw, blinks):
    raw["Fp1"] = raw["Fp1"][0] + 400e-6 * bump(raw.times, quiet_moment(blinks))
    assert not mb.repair_blinks(raw, blinks).annotations


def quiet_moment(blinks):
    table = blinks.to_data_frame()
    longest = table.loc[table["interval"].idxmax()]
    return longest["peak_time"] + longest["interval"] / 2


def test_a_downward_deflection_beside_a_blink_is_marked(raw, blinks):
    at = blinks.to_data_frame()["peak_time"][10] + 0.45
    raw[:2] = raw[:2][0] - 300e-6 * bump(raw.times, at)
    with pytest.warns(RuntimeWarning, match="large eye deflections? (is|are) left"):
        assert is_marked(mb.repair_blinks(raw, blinks), [at]).all()


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("as_epochs", [False, True])
def test_a_second_repair_changes_nothing(raw, blinks, given, as_epochs, tmp_path):
    raw.info["description"] = "Mine."
    mb.repair_blinks(raw, blinks).save(tmp_path / "a_raw.fif")
    once = mne.io.read_raw(tmp_path / "a_raw.fif")
    once = mne.make_fixed_length_epochs(once, 4, preload=True) if as_epochs else once
    assert (raw.info["proc_history"], once.info["description"]) == ([], "Mine.")
    again = blinks if given else None
    with pytest.warns(RuntimeWarning, match="repaired already"):
        assert_array_equal(mb.repair_blinks(once, again).get_data(), once.get_data())
    with pytest.warns(RuntimeWarning, match="repaired already"):
        twice = mb.BlinkFilter().fit(raw).apply(once, again, only_blinks=True)
    assert_array_equal(twice.get_data(), once.get_data())
    with pytest.raises(ValueError, match="repaired already"):
        mb.BlinkFilter().fit(once, again)


def test_other_channels_and_other_runs_can_still_be_repaired(raw, blinks):
    front = mb.repair_blinks(mb.repair_blinks(raw, blinks, "Fz"), blinks, "Fp1")
    assert np.abs(front.get_data("Fp1")).max() < 60e-6
    runs = [mb.simulate_raw(90, 128, seed=seed)[0] for seed in (2, 3)]
    results, joined = mb.find_session_blinks(runs), mne.concatenate_raws(runs)
    for result in results:
        joined = mb.repair_blinks(joined, result)
    assert np.abs(joined.get_data("Fp1")).max() < 60e-6
    assert len(joined.info["proc_history"]) == 1


def test_the_note_of_a_repair_does_not_hinder_mne(raw, blinks):
    repaired = mb.repair_blinks(raw.copy().drop_channels("O2"), blinks)
    repaired.add_channels([raw.copy().pick("O2")]).anonymize()
    assert (
        'repaired blinks: {"types": ["eeg"]'
        in repaired.info["proc_history"][0]["creator"]
    )


def test_the_rest_of_the_channels_are_repaired_after_the_frontal_ones(raw, blinks):
    front, rest = raw.ch_names[:7], raw.ch_names[7:]
    once = mb.repair_blinks(raw, blinks, front)
    # Without the frontal blinks to go by, a few of the faint ones stay.
    twice = mb.repair_blinks(once, blinks, rest, verbose="error")
    peaks = raw.time_as_index(blinks.to_data_frame()["peak_time"])
    brain = mb.simulate_raw(120, 128, blink_rate=0, seed=1)[0].get_data(rest)
    before, after = (
        np.linalg.norm((each.get_data(rest) - brain)[:, peaks].mean(axis=1))
        for each in (once, twice)
    )
    assert after < 0.15 * before
    with pytest.warns(RuntimeWarning, match="repaired already"):
        mb.repair_blinks(twice, blinks, front[:3])


def test_blinks_that_a_first_repair_skipped_are_repaired_by_a_second(raw, blinks):
    raw.annotations.append(95, 25, "BAD_noise")
    with pytest.warns(RuntimeWarning, match="blinks stay"):
        once = mb.repair_blinks(raw, blinks).set_annotations(None)
    with pytest.warns(RuntimeWarning) as caught:
        twice = mb.repair_blinks(once, blinks)
    assert "of the blinks still show" in str(caught[0].message)
    assert np.abs(twice.get_data("Fp1")).max() < 60e-6 < once.get_data("Fp1").max()
    assert not twice.annotations


def test_data_without_blinks_get_no_residual_spans(raw, blinks):
    clean = mb.simulate_raw(120, 128, blink_rate=0, seed=1)[0]
    with pytest.warns(RuntimeWarning, match="blinks stay"):
        assert not mb.BlinkFilter().fit(raw, blinks).apply(clean, blinks).annotations


def test_one_closure_is_too_little_to_repair():
    raw = with_waves(lambda t: plateau(t, *LONG), blinks=False)
    blinks = mb.find_blinks(raw)
    with pytest.warns(RuntimeWarning, match="too little to learn from"):
        assert_array_equal(mb.repair_blinks(raw, blinks).get_data(), raw.get_data())


def test_a_users_spans_of_like_names_stay(marked):
    raw, blinks = marked
    raw.annotations.append([10, MISSED - 0.01], [0.02, 0.02], "BAD_spike_candidate")
    raw.annotations.append(MISSED - 1, 2, "BAD_blink_candidate", ch_names=[["O1"]])
    counts = mb.repair_blinks(blinks.annotate(raw), blinks).annotations.count()
    assert counts == {"BAD_spike_candidate": 2, "BAD_blink_candidate": 1}


def test_a_blink_during_a_downward_glance_leaves_no_step(raw, blinks):
    table = blinks.to_data_frame()
    peak = table["peak_time"][
        np.minimum(table["interval"], table["interval"].shift()).idxmax()
    ]
    pattern = mb.BlinkFilter().fit(raw, blinks).patterns_[0].to_numpy()[:, None]
    ramp = np.interp(raw.times - peak, [-1.5, -0.7, 0.7, 1.5], [0, 1, 1, 0])
    raw[:] = raw.get_data() - 150e-6 * pattern / pattern.max() * ramp
    (after,) = mb.repair_blinks(raw, blinks).get_data(
        "Fp1", tmin=peak - 0.65, tmax=peak + 0.65
    )
    assert np.ptp(after) < 70e-6
