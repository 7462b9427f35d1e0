import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks import repair
from mne_blinks import (
    add_blink_channel,
    find_blinks,
    measure_blinks,
    repair_blinks,
    simulate_raw,
    viz,
)
from mne_blinks.result.annotations import padded_spans
from mne_blinks.signals.segments import segment_of, union
from tests.targets import with_misses
from tests.test_epochs_and_meg import around

BRAIN = simulate_raw(120, 128, blink_rate=0, seed=1)[0].get_data()


def test_only_the_blinks_change(raw, blinks):
    raw.set_channel_types({"O1": "misc", "O2": "eog"}, on_unit_change="ignore")
    raw.info["bads"], before = ["F7"], raw.get_data()
    change = repair_blinks(raw, blinks).get_data() - before
    assert_array_equal(raw.get_data(), before)
    spans = padded_spans(blinks.to_data_frame(), 0)
    inside = segment_of(spans, raw.times + 1e-9) >= 0
    near = segment_of(union([spans + np.array([-0.15, 0.15])]), raw.times) >= 0
    assert not change[:, ~near].any()
    assert set(np.array(raw.ch_names)[~change.any(axis=1)]) == {"O1", "O2", "F7"}
    assert np.abs(np.diff(change))[:, np.diff(change.any(axis=0))].max() < 3e-6
    assert (before + change - BRAIN)[0, inside].std() < 0.2 * (before - BRAIN)[
        0, inside
    ].std()
    assert (
        repair_blinks(raw, blinks, ["eeg", "eog"]).get_data("O2")[0].tolist()
        != before[-1].tolist()
    )


def test_offsets_drift_and_an_average_reference_do_no_harm(raw, blinks):
    def added(inst):
        return repair_blinks(inst, blinks).get_data() - inst.get_data()

    usual = added(raw.set_eeg_reference())
    drift = np.outer(np.arange(19) - 9, 1e-3 + 2e-6 * raw.times)
    assert_allclose(
        added(raw.apply_function(lambda x: x + drift, channel_wise=False)),
        usual,
        atol=3e-6,
    )


@pytest.mark.parametrize("saved", [False, True])
def test_repaired_trials_are_kept(raw, blinks, tmp_path, saved):
    raw.annotations.append(100.1, 0.05, "BAD_blink")
    blinks.annotate(raw)
    if saved:
        raw.save(tmp_path / "raw.fif")
        raw = mne.io.read_raw(tmp_path / "raw.fif")
    assert_allclose(repair_blinks(raw).annotations.onset, [100.1])
    assert len(raw.annotations) == 41


@pytest.mark.parametrize("found_in_raw", [False, True])
def test_epochs(raw, blinks, found_in_raw):
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=0.5)
    repaired = repair_blinks(epochs, blinks if found_in_raw else None)
    assert not epochs.preload
    brain = mne.make_fixed_length_epochs(
        mne.io.RawArray(BRAIN, raw.info), 2, overlap=0.5
    )
    before, after = (
        np.abs(e.get_data("Fp1") - brain.get_data("Fp1")) for e in (epochs, repaired)
    )
    assert np.quantile(after.max(axis=2), 0.95) < 0.3 * np.quantile(
        before.max(axis=2), 0.95
    )


@pytest.mark.parametrize("picks", [None, slice(None, None, -1)])
def test_epochs_with_a_bad_channel_and_picks_in_another_order(raw, blinks, picks):
    raw.info["bads"] = ["F7"]
    picks = picks and [name for name in raw.ch_names[picks] if name != "F7"]
    epochs = mne.make_fixed_length_epochs(raw, 120, preload=True)
    expected = repair_blinks(raw, blinks).get_data()
    assert_allclose(
        repair_blinks(epochs, blinks, picks).get_data()[0], expected, atol=1e-12
    )


def test_too_little_to_go_on(raw, blinks):
    with pytest.raises(ValueError, match="3 or more channels, got 2"):
        repair_blinks(raw.copy().pick(["Fp1", "Fp2"]), blinks)
    with pytest.warns(RuntimeWarning, match="only 4 channels"):
        repair_blinks(raw.copy().pick(slice(4)), blinks)
    with pytest.warns(RuntimeWarning, match=r"only \d blinks"):
        repair_blinks(raw.copy().crop(0, 20), blinks)
    with pytest.raises(ValueError, match="removed already"):
        repair_blinks(mne.io.RawArray(BRAIN, raw.info), blinks)
    with pytest.warns(RuntimeWarning, match="no blinks"):
        assert_array_equal(
            repair_blinks(mne.io.RawArray(BRAIN, raw.info)).get_data(), BRAIN
        )


def spans_in(raw):
    return raw.annotations[raw.annotations.description == "BAD_blink"]


def error_in(raw, name="Fp1"):
    """The largest error against the simulated brain, as a share of the largest blink."""
    return (
        np.nanmax(np.abs(raw.get_data(name)[0] - BRAIN[raw.ch_names.index(name)]))
        / 200e-6
    )


def test_one_picked_channel_is_repaired_as_among_all(raw, blinks):
    alone, among_all = (repair_blinks(raw, blinks, picks) for picks in ("Fz", None))
    assert_allclose(alone.get_data("Fz"), among_all.get_data("Fz"), atol=1e-12)


def test_channels_that_are_not_picked_still_help(raw, blinks):
    repaired = repair_blinks(blinks.annotate(raw), blinks, ["Fz", "Cz", "Pz"])
    assert error_in(repaired, "Fz") < 0.25 * error_in(raw, "Fz")
    assert_array_equal(repaired.get_data("Fp1"), raw.get_data("Fp1"))
    assert not spans_in(repaired)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "options", [{"amplitude": 100e-6}, {"blink_rate": 40, "artifacts": "pairs"}]
)
def test_noise_and_other_blinks_do_not_stretch_the_reach(options, seed):
    raw, truth = simulate_raw(120, 128, seed=seed, **options)
    repaired = repair_blinks(raw, find_blinks(raw))
    changed = raw.times[(repaired.get_data() != raw.get_data()).any(axis=0)]
    assert (
        np.abs(changed[:, None] - truth["peak_time"].to_numpy()).min(axis=1).max() < 0.7
    )


def test_a_channel_with_gaps_costs_no_blink(raw, blinks):
    raw["O2", 2000:8000] = raw["Fp2", 9000:9100] = np.nan
    repaired = repair_blinks(blinks.annotate(raw), blinks)
    assert not spans_in(repaired)
    assert max(error_in(repaired, name) for name in ("Fp1", "Fp2")) < 0.25
    assert_array_equal(np.isnan(repaired.get_data()), np.isnan(raw.get_data()))


@pytest.mark.parametrize("gap", ["BAD span", "NaN"])
def test_a_span_stays_if_its_blink_does(raw, blinks, gap):
    blinks.annotate(raw)
    if gap == "NaN":
        raw[2:, : 30 * 128] = np.nan
    else:
        raw.annotations.append(0, 30, "BAD_noise")
    n_early = (blinks.to_data_frame()["onset"] < 30).sum()
    with pytest.warns(RuntimeWarning, match=f"{n_early} of 40 blinks stay"):
        repaired = repair_blinks(raw, blinks)
    assert len(spans_in(repaired)) == n_early > 5
    assert_array_equal(repaired.get_data(tmax=30), raw.get_data(tmax=30))


def test_a_blink_that_is_mostly_left_keeps_its_span(raw, truth, blinks):
    at = round(truth["peak_time"][10] * 128)
    raw[:2, at - 8 : at + 8] = np.array([[1e-3], [-1e-3]])
    with pytest.warns(RuntimeWarning, match=r"most of it is left \(1\)"):
        assert len(spans_in(repair_blinks(blinks.annotate(raw), blinks))) == 1


def test_meg_beside_eeg(raw, blinks):
    info = mne.create_info([f"MEG {i:04}" for i in range(19)], 128, "mag")
    other = simulate_raw(120, 128, blink_rate=0, seed=2)[0].get_data()
    meg = mne.io.RawArray(1e-8 * (raw.get_data() - BRAIN + other), info)
    both = blinks.annotate(raw.add_channels([meg], force_update_info=True))
    repaired = repair_blinks(both, blinks)
    assert not spans_in(repaired)
    assert np.abs(repaired.get_data("MEG 0000") / 1e-8 - other[0]).max() < 50e-6
    assert error_in(repaired) < 0.25
    with pytest.warns(RuntimeWarning, match="mag channels were not corrected"):
        assert len(spans_in(repair_blinks(both, blinks, "eeg"))) == 40


def test_an_eye_trackers_narrow_marks(raw, truth):
    marks = mne.Annotations(
        truth["peak_time"] - 0.05, 0.1, "BAD_blink", ch_names=[["O2"]] * 40
    )
    with pytest.warns(RuntimeWarning, match="40 BAD_blink spans .* still drop trials"):
        repaired = repair_blinks(raw.set_annotations(marks), measure_blinks(raw))
    assert error_in(repaired) < 0.25
    assert len(spans_in(repaired)) == 40


@pytest.mark.parametrize("found_in_raw", [False, True])
def test_epochs_keep_their_baseline(raw, truth, blinks, found_in_raw):
    times = truth["peak_time"][1:-1] + np.resize([0.1, -0.4], 38)
    epochs = around(raw, times, -0.3, 1.2, preload=True).apply_baseline((-0.3, 0))
    repaired = repair_blinks(epochs, blinks if found_in_raw else None)
    assert repaired.baseline == epochs.baseline
    assert_allclose(
        repaired.get_data(),
        repaired.copy().apply_baseline((-0.3, 0)).get_data(),
        atol=1e-15,
    )
    assert np.abs(repaired.average("Fp1").data).max() < 10e-6


@pytest.mark.parametrize("as_epochs", [False, True])
def test_memory_is_little_more_than_the_copy(as_epochs):
    raw = simulate_raw(1200, 256)[0]
    info = mne.create_info([*raw.ch_names, *map(str, range(45))], 256, "eeg")
    inst = mne.io.RawArray(np.resize(raw.get_data(), (64, raw.n_times)), info)
    inst = mne.make_fixed_length_epochs(inst, 2, preload=True) if as_epochs else inst
    assert repair.extra_memory(inst) < 1.25


def test_a_high_pass_does_not_stretch_the_spans(data):
    raws = [repair.prepared(repair.RUNS[0], key) for key in ("0.1 Hz", "0.5 Hz")]
    plain, passed = (
        find_blinks(raw).to_data_frame()["duration"].median() for raw in raws
    )
    assert passed < 1.1 * plain < 0.55


def means(score, names, *arguments):
    # Among them, some blinks are marginal and some are left; the scores count those too.
    with mne.use_log_level("error"):
        return pd.DataFrame([score(name, *arguments) for name in names]).mean()


@pytest.fixture(scope="module")
def by_ica(data):
    return means(repair.scores, repair.RUNS, repair.CLEANERS["MNE: ICA"], ("Fz",))


@pytest.mark.parametrize("way", ["repair_blinks", "BlinkFilter"])
def test_real_runs(by_ica, way):
    ours = means(repair.scores, repair.RUNS, repair.CLEANERS[way])
    assert ours["left"] <= by_ica["left"] + 0.03
    assert ours.filter(like="Pz").max() <= 0.12
    assert list(ours.filter(like="Fz") < by_ica.filter(like="Fz")) == [True, True]
    assert means(repair.trace_left, repair.RUNS, repair.CLEANERS[way]).max() <= 0.33


@pytest.mark.parametrize(
    "more", with_misses([0.03, 0.05], {0.03: "it leaves 0.04 more"})
)
def test_a_filter_from_another_run(data, more):
    with mne.use_log_level("error"):
        other, own = repair.left_in_another_run()
    assert other <= own + more < 0.3


def test_nineteen_channels_and_four(data):
    clinic = means(repair.scores, repair.clinic(), repair_blinks, ("Pz",))
    assert clinic["left"] <= 0.25
    assert clinic.filter(like="Pz").max() <= 0.12
    assert means(repair.scores, repair.MUSE, repair_blinks, ())["left"] <= 0.15


@pytest.mark.parametrize("as_epochs", [False, True])
def test_the_blink_signal_serves_mnes_regression(raw, as_epochs):
    inst = (
        mne.make_fixed_length_epochs(raw.crop(2), 2, preload=True)
        if as_epochs
        else raw.crop(2)
    )
    with_eog = add_blink_channel(inst).set_eeg_reference([])
    assert (inst.ch_names[-1], with_eog.get_channel_types()[-1]) == ("O2", "eog")
    cleaned = mne.preprocessing.EOGRegression().fit(with_eog).apply(with_eog)
    assert np.ptp(cleaned.get_data("Fp1")) < 0.3 * np.ptp(inst.get_data("Fp1"))
    with pytest.raises(ValueError, match="already"):
        add_blink_channel(with_eog)


def test_the_plot(raw, blinks):
    figure = viz.plot_repair(blinks, raw, repair_blinks(raw, blinks))
    before, after = (
        max(line.get_ydata().max() for line in ax.lines) for ax in figure.axes
    )
    assert after < 20 < 150 < before


def test_a_channel_of_blinks_that_pass_for_a_pulse():
    raw = simulate_raw(120, 128, blink_rate=0)[0]
    wave = 150e-6 * np.exp(-0.5 * ((raw.times % 0.7 - 0.35) / 0.02) ** 2)
    paced = raw.copy().apply_function(lambda x: x + wave, ["Fp1", "Fp2"])
    with pytest.warns(RuntimeWarning, match="(?i)no blinks") as caught:
        (added,) = add_blink_channel(paced).get_data("BLINK")
    assert len(caught) == 2
    assert np.corrcoef(added, wave)[0, 1] > 0.9
    with pytest.warns(RuntimeWarning), pytest.raises(ValueError, match="No signal"):
        add_blink_channel(raw, find_blinks(raw, method="blinker"))
