import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks import repair
from mne_blinks import add_blink_channel, find_blinks, repair_blinks, simulate_raw, viz
from mne_blinks.result.annotations import padded_spans
from mne_blinks.signals.segments import segment_of

BRAIN = simulate_raw(120, 128, blink_rate=0, seed=1)[0].get_data()


def test_only_the_blinks_change(raw, blinks):
    raw.set_channel_types({"O1": "misc", "O2": "eog"}, on_unit_change="ignore")
    raw.info["bads"], before = ["F7"], raw.get_data()
    change = repair_blinks(raw, blinks).get_data() - before
    assert_array_equal(raw.get_data(), before)
    inside = segment_of(padded_spans(blinks.to_data_frame(), 0), raw.times + 1e-9) >= 0
    assert not change[:, ~inside].any()
    assert set(np.array(raw.ch_names)[~change.any(axis=1)]) == {"O1", "O2", "F7"}
    assert np.abs(np.diff(change))[:, np.diff(inside)].max() < 3e-6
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
        repair_blinks(raw, blinks, ["Fp1", "Fp2"])
    with pytest.warns(RuntimeWarning, match="only 4 channels"):
        repair_blinks(raw, blinks, slice(4))
    with pytest.warns(RuntimeWarning, match=r"only \d blinks"):
        repair_blinks(raw.copy().crop(0, 20), blinks)
    with pytest.raises(ValueError, match="removed already"):
        repair_blinks(mne.io.RawArray(BRAIN, raw.info), blinks)
    with pytest.warns(RuntimeWarning, match="no blinks"):
        assert_array_equal(
            repair_blinks(mne.io.RawArray(BRAIN, raw.info)).get_data(), BRAIN
        )


def test_real_runs(data):
    rows = []
    for raw in map(repair.prepared, repair.RUNS):
        blinks = find_blinks(raw)
        cleaned = repair_blinks(raw, blinks).get_data()
        rows.append(
            [
                repair.share_left(raw, cleaned, blinks),
                repair.share_left(raw, repair.cross_repaired(raw, blinks), blinks),
                repair.variance_inside(raw, cleaned, blinks),
                repair.erp_kept(raw, blinks, repair_blinks, "Pz"),
            ]
        )
    left, left_unseen, variance, erp = np.mean(rows, axis=0)
    assert left <= 0.14
    assert left_unseen <= left + 0.03
    assert_allclose(variance, 1, atol=0.15)
    assert_allclose(erp, 1, atol=0.1)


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
