import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.repair import f1_in_epochs
from mne_blinks import (
    compare_blinks,
    find_blink_components,
    find_blinks,
    find_study_blinks,
    make_blink_metadata,
    read_blinks,
    viz,
)
from tests.io.test_results import assert_round_trip
from tests.test_components import fit


def around(raw, times, tmin, tmax, **options):
    samples = raw.time_as_index(np.sort(times), True)
    events = np.column_stack([samples, 0 * samples, 0 * samples + 1])
    return mne.Epochs(raw, events, tmin=tmin, tmax=tmax, baseline=None, **options)


@pytest.mark.parametrize("method", ["auto", "blinker", "sdw"])
def test_each_blink_has_its_trial_and_time(raw, truth, method, tmp_path):
    epochs = around(raw, truth["peak_time"][1:-1] - 0.2, -0.5, 1)
    blinks = find_blinks(epochs, method=method)
    table = blinks.to_data_frame()
    assert not epochs.preload
    assert (
        np.isin(
            range(38), table["epoch"][(table["epoch_time"] - 0.2).abs() < 0.04]
        ).mean()
        > 0.9
    )
    assert table.groupby("epoch")["interval"].apply(lambda s: s.iloc[-1]).isna().all()
    assert_round_trip(blinks, tmp_path)


@pytest.mark.parametrize("outside", [-0.08, -0.02, 0.02])
@pytest.mark.parametrize("edge", ["start", "end"])
def test_a_cut_blink_marks_its_trial(raw, truth, edge, outside):
    peaks = truth["peak_time"][truth["peak_time"].between(2, 118)].to_numpy()
    cut = peaks[::2] + outside if edge == "start" else peaks[::2] - outside - 1
    epochs = around(raw, [*cut, *peaks[1::2] - 0.5], 0, 1, preload=True)
    metadata = make_blink_metadata(find_blinks(epochs), epochs)
    assert (metadata["n_blinks"] > 0).mean() > 0.93


def test_overlapping_trials_count_a_blink_once(raw, blinks):
    epochs = mne.make_fixed_length_epochs(raw, 4, overlap=3, preload=True)
    overlapping = find_blinks(epochs)
    assert len(overlapping) > 3 * len(blinks)
    indices = ["n_blinks", "valid_time", "blink_rate", "percent_closed"]
    assert_allclose(
        overlapping.summary()[indices], blinks.summary()[indices], rtol=0.06
    )
    apart = mne.EpochsArray(epochs.get_data()[::4], epochs.info)
    assert find_blinks(apart).summary()["valid_time"] == pytest.approx(120)


def test_metadata_after_trials_were_dropped(raw, blinks):
    epochs = mne.make_fixed_length_epochs(raw, 3, preload=True)
    found = find_blinks(epochs)
    epochs.drop([0, 5, 6]).crop(0.5, 2.5)
    from_epochs, from_raw = (make_blink_metadata(b, epochs) for b in (found, blinks))
    assert_allclose(from_epochs["n_blinks"], from_raw["n_blinks"])
    with pytest.raises(ValueError, match="just as the blinks were found"):
        found.plot(epochs)
    with pytest.raises(ValueError, match="found in Epochs"):
        found.annotate(raw)


def test_metadata_of_a_raw_resampled_and_decimated_back(raw, blinks):
    expected = make_blink_metadata(blinks, around(raw, range(2, 118, 3), 0, 1))
    faster = raw.resample(256).filter(None, 30)
    found = make_blink_metadata(blinks, around(faster, range(2, 118, 3), 0, 1, decim=2))
    assert_allclose(found.astype(float), expected.astype(float))


@pytest.mark.filterwarnings("ignore:.*did not converge")
def test_components_and_their_labels(raw):
    ica, epochs = fit(raw, 8, "fastica"), mne.make_fixed_length_epochs(raw, 4)
    indices = find_blink_components(raw, ica)[0]
    assert not ica.labels_
    assert (
        find_blink_components(epochs, ica, set_labels=True)[0]
        == indices
        == ica.labels_["eog"]
    )


def test_files_of_epochs(data, raw, tmp_path):
    mne.make_fixed_length_epochs(raw, 4).save(tmp_path / "a-epo.fif")
    files = [tmp_path, data / "unlabelled/eeglab_data_epochs_ica.set"]
    study = find_study_blinks(files, tmp_path / "out", report=True).set_index("name")
    assert study["n_blinks"]["a-epo"] == 40
    for result in study["result"]:
        assert "epoch_time" in read_blinks(tmp_path / "out" / result).to_data_frame()


def test_real_recordings_in_epochs(data):
    assert f1_in_epochs() >= 0.95


@pytest.mark.parametrize(
    ("kind", "unit", "shown"), [("mag", "T", "fT"), ("grad", "T/m", "fT/cm")]
)
def test_meg(raw, truth, kind, unit, shown, tmp_path):
    info = mne.create_info([f"MEG {i:04}" for i in range(19)], 128, kind)
    meg = mne.io.RawArray(1e-8 * raw.get_data() * (-1) ** np.arange(19)[:, None], info)
    blinks = find_blinks(meg)
    assert (compare_blinks(blinks, truth)["f1"], blinks.unit) == (1, unit)
    assert viz.plot_average(blinks, meg).axes[0].get_ylabel() == f"Amplitude ({shown})"
    assert (
        f'"Units": "{unit}"'
        in blinks.save(tmp_path / "a.tsv").with_suffix(".json").read_text()
    )
    both = raw.add_channels([meg], force_update_info=True)
    assert (find_blinks(both).unit, find_blinks(both, "meg").unit) == ("V", unit)


def test_current_source_density(raw, truth):
    blinks = find_blinks(mne.preprocessing.compute_current_source_density(raw))
    assert blinks.unit == "V/m²"
    assert compare_blinks(blinks, truth)["recall"] >= 0.95


@pytest.mark.xfail(strict=True, reason="two of its 40 faint blinks are lost")
def test_current_source_density_loses_no_blink(raw, truth):
    blinks = find_blinks(mne.preprocessing.compute_current_source_density(raw))
    assert compare_blinks(blinks, truth)["recall"] == 1


def test_drift_makes_no_blinks_at_the_edges_of_trials(raw, truth):
    raw[:] = raw.get_data() + 300e-6 * raw.times
    epochs = mne.make_fixed_length_epochs(raw, 2)
    assert find_blinks(epochs).summary()["n_blinks"] == len(truth)
