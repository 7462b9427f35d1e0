import numpy as np
import pytest

from benchmarks import saccades as scores
from mne_blinks import find_saccades

pytestmark = pytest.mark.usefixtures("data")


@pytest.mark.parametrize("high_pass", ["as recorded", "after a 0.5 Hz high-pass"])
def test_against_an_eye_tracker(high_pass):
    assert min(scores.tracker(scores.ours, high_pass)) >= 0.95


def test_a_steep_causal_high_pass_adds_few_false_saccades():
    assert scores.tracker(scores.ours, "after a causal one")[0] >= 0.95


def test_jumps_and_cues_are_followed():
    assert scores.jumps_found(scores.ours) >= 0.97
    assert scores.cues_followed(scores.ours) >= 0.9


@pytest.mark.parametrize(
    "prepare",
    [lambda raw: raw, lambda raw: raw.filter(1, 30).set_eeg_reference()],
    ids=["as recorded", "1 Hz, average"],
)
def test_people_glance_at_the_target(prepare):
    toward, away = scores.toward_and_away(scores.ours, prepare)
    assert toward >= max(45, 5 * away)


def test_rest_and_blinks_give_few():
    assert scores.false_a_minute(scores.ours) <= 1
    assert scores.blinks_with_one(scores.ours) <= 0.05


def test_a_faulty_electrode_is_left_out():
    raw = scores.recording("gaze/S004R04.edf")
    assert find_saccades(raw).signal == "(AF7+F7)-(AF8+F8)"


def test_the_correction_leaves_little_more_than_ica():
    raws = [scores.task(person) for person in scores.PEOPLE]
    own, ica = (
        np.mean([scores.difference_left(raw, corrector(raw)) for raw in raws])
        for corrector in (scores.with_filter, scores.with_ica)
    )
    assert own <= ica + 0.05


@pytest.mark.parametrize("reference", ["recorded", "average"])
@pytest.mark.parametrize("pair", [("PO7", "PO8"), ("C3", "C4")], ids="/".join)
def test_the_correction_keeps_a_lateralised_erp(pair, reference):
    raws = [scores.task(person, reference) for person in scores.PEOPLE]
    assert np.mean([scores.erp_kept(x, scores.with_filter, pair) for x in raws]) >= 0.95
