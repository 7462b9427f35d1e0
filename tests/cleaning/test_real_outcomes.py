"""What cleaning leaves in real recordings, and what it takes from them."""

from dataclasses import replace
from itertools import product

import mne
import numpy as np
import pandas as pd
import pytest

import mne_blinks as mb
from benchmarks import outcomes, repair
from benchmarks.outcomes import is_marked
from benchmarks.recordings import labelled, no_blinks, read
from tests.targets import with_misses


@pytest.fixture(autouse=True)
def quiet():
    # Some of these results are marginal, and some repairs leave a deflection and say so.
    with mne.use_log_level("error"):
        yield


@pytest.fixture(scope="module")
def caps(data):
    with mne.use_log_level("error"):
        return outcomes.on_whole_caps()


def test_whole_caps(caps):
    total = caps.sum()
    assert total["blinks alone"] > 0.02 * total["large"] > 10
    assert total["annotate"] <= 0.003 * total["large"]
    assert total["repair_blinks"] <= 0.005 * total["large"]
    assert total["unmarked, repair_blinks"] == 0


@pytest.mark.parametrize(
    "percent", with_misses([3, 4], {3: "3.5 % in one person who glances much"})
)
def test_little_time_is_marked_beyond_the_blinks(caps, percent):
    assert (caps["time, annotate"] - caps["time, blinks alone"]).max() <= percent


def test_held_out_blinks_are_covered(data):
    covered, total = outcomes.covered_in_test(lambda x: mb.find_blinks(x).annotate(x))
    assert covered >= 0.97 * total > 260


LID_TWITCH = "a 170 µV deflection under closed lids is marked as a brief closure"


@pytest.mark.parametrize(
    "name", with_misses(no_blinks() or ["closed_37"], {"closed_37": LID_TWITCH})
)
def test_no_closure_or_candidate_is_marked_without_blinks(data, name):
    raw = read(f"no_blinks/{name}_raw.fif").set_annotations(None)
    assert set(mb.find_blinks(raw).annotate(raw).annotations.description) <= {
        "BAD_blink"
    }


@pytest.mark.xfail(strict=True, raises=AssertionError, reason=LID_TWITCH)
def test_nothing_is_marked_without_blinks_by_models_that_never_saw_them(data):
    assert outcomes.marked_without_blinks() == 0


def test_a_sleepers_closure(data):
    raw, _ = labelled("ucsd_PD_5")
    blinks = mb.find_blinks(raw)
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True)
    epochs.metadata = mb.make_blink_metadata(blinks, epochs)
    clean = epochs["eyes_clean"].selection + 0.5
    assert len(clean) > 10
    for table in blinks.closures, blinks.unknown_state:
        lags = clean[:, None] - table["onset"].to_numpy()
        assert len(table)
        assert not ((lags > -0.49) & (lags < table["duration"].to_numpy() + 0.49)).any()
    onset, duration = blinks.closures.nlargest(1, "duration").iloc[0][
        ["onset", "duration"]
    ]
    blinks.annotate(raw)
    assert duration > 50
    assert is_marked(raw, [onset, onset + duration]).all()
    assert not is_marked(raw, np.arange(onset + 1, onset + duration - 1, 0.1)).any()


def test_the_largest_blink_of_eeglabs_sample_is_repaired(data):
    raw = outcomes.prepared(outcomes.EEGLAB, "0.1 to 30 Hz")
    before, after = (
        np.ptp(each.get_data("FPz", tmin=42.3, tmax=43.3))
        for each in (raw, mb.repair_blinks(raw))
    )
    assert after < 150e-6 < 500e-6 < before


def test_an_upward_glance_of_a_blinks_size_is_marked(data):
    raw = outcomes.prepared(outcomes.EEGLAB, "0.1 to 30 Hz")
    assert is_marked(mb.find_blinks(raw).annotate(raw), [207.4, 207.8, 208.2]).all()


def test_channels_far_from_the_eyes_are_not_marked_throughout(data):
    raw = outcomes.prepared(outcomes.EEGLAB, "0.1 to 30 Hz")
    blinks = mb.find_blinks(raw)
    rear = raw.pick([name for name in raw.ch_names if name[0] in "CPO"])
    assert is_marked(mb.repair_blinks(rear, blinks), raw.times).mean() < 0.01


ICA_CASES = [
    f"{method} {count} {reference}"
    for method, count, reference in product(
        outcomes.ICA_METHODS, (15, 30), ("recorded", "average")
    )
]
TOO_FEW = "among 15 components, the blinks' holds 0.3 µV of a P300 of 3.3 µV"


@pytest.mark.parametrize(
    "case", with_misses(ICA_CASES, {c: TOO_FEW for c in ICA_CASES if "15 average" in c})
)
def test_the_p300_stays(data, case):
    method, count, reference = case.split()
    scores = outcomes.p300_scores(method, int(count), ICA_CASES.index(case), reference)
    assert scores["error, find_blink_components"] <= 0.05


@pytest.mark.parametrize("reference", [[], "average"])
def test_only_the_blink_component_of_an_oddball_task_goes(data, reference):
    raw = outcomes.prepared(outcomes.EEGLAB, "0.1 to 30 Hz").set_eeg_reference(
        reference
    )
    ica = outcomes.fit_ica(raw, "picard", 15, seed=0)
    (index,), _ = mb.find_blink_components(raw, ica)
    assert ica.ch_names[np.abs(ica.get_components()[:, index]).argmax()] == "FPz"
    # Once the blinks are gone, the P300's component is the one most like them.
    cleaned = ica.apply(raw, exclude=[index]).pick("eeg")
    again = outcomes.fit_ica(cleaned, "picard", 15, seed=0)
    assert mb.find_blink_components(cleaned, again)[0] == []


def test_blinks_that_are_split_over_two_components_keep_both(data):
    raw = outcomes.prepared("unlabelled/S004R03.edf", "0.1 to 30 Hz")
    indices, scores = mb.find_blink_components(
        raw, outcomes.fit_ica(raw, "picard", 20, 0)
    )
    assert len(indices) == 2
    assert scores["blink_ratio"][indices].min() > 15


@pytest.mark.parametrize("picks", [None, "meg", "mag", "grad"])
def test_real_meg(data, picks):
    raw = read("meg/sample_raw.fif").filter(0.5, 40)
    raw.drop_channels(["MEG 2443", "EEG 053"])  # The two that MNE lists as bad.
    raw = raw.pick(picks) if picks else raw
    blinks = mb.find_blinks(raw)
    peaks = [0.50, 2.30, 3.66, 14.45]
    assert is_marked(blinks.annotate(raw), peaks).all()
    assert is_marked(raw, raw.times).mean() < 0.12
    repaired = mb.repair_blinks(raw, blinks)
    events = np.column_stack(
        [raw.time_as_index(peaks) + raw.first_samp, [0] * 4, [1] * 4]
    )
    options = {"tmin": -0.4, "tmax": 0.3, "baseline": (None, -0.2), "proj": False}
    for kind in {"mag", "grad", "eeg"} & set(raw.get_channel_types()):
        before, after = (
            mne.Epochs(each, events, reject_by_annotation=False, **options)
            .average(kind)
            .get_data(tmin=-0.05, tmax=0.05)
            for each in (raw, repaired)
        )
        sensor = np.abs(before).max(axis=1).argmax()
        assert np.abs(after[sensor]).max() < 0.25 * np.abs(before[sensor]).max()
    assert not is_marked(repaired, peaks).any()


def test_a_small_erp_on_the_blinks_does_not_change_what_is_repaired(data):
    raw = repair.prepared(repair.RUNS[0])
    cleaned = mb.repair_blinks(raw)
    assert repair.erp_kept(raw, mb.repair_blinks, cleaned, "Fz", 0.12, 0.1) > 0.9


class PairsTwoBlinks:
    """Takes the blinks at 99 and 108 s for the two ends of a closure."""

    def detect(self, signals):
        found = mb.Auto().detect(signals)
        others = found.candidates.query("peak_time < 99 or peak_time > 108.3")
        closure = pd.DataFrame({"onset": [99.07], "duration": 9.14, "amplitude": 3e-4})
        return replace(found, candidates=others, closures=closure)


def test_a_false_closure_hides_no_blink_from_cleaning(data):
    raw = read("unlabelled/S002R03.edf").filter(0.5, 30).set_eeg_reference(["Cz.."])
    closed = mb.find_blinks(raw, method=PairsTwoBlinks())
    for each in closed, mb.measure_blinks(raw, closed):
        marked = each.annotate(raw.copy())
        assert is_marked(marked, [99.75, 103.9, 104.1]).all()
        assert not is_marked(marked, [102, 106]).any()
    before, after = (
        np.ptp(each.get_data("Fp2.", tmin=103.7, tmax=104.6))
        for each in (raw, mb.repair_blinks(raw, closed))
    )
    assert after < 0.5 * before
