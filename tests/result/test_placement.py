"""A span lands on its blink, or there is a warning or a refusal."""

import tracemalloc
import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.recordings import read
from mne_blinks import (
    compare_blinks,
    concatenate_blinks,
    find_blinks,
    find_session_blinks,
    make_blink_metadata,
    measure_blinks,
    repair_blinks,
    simulate_raw,
)
from mne_blinks.signals.sites import standard_montage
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
    "named anew": lambda raw: raw.rename_channels(lambda name: f"X{name}"),
    "alpha": lambda raw: raw.filter(8, 13),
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


def test_measuring_follows_every_part_and_a_plot_says_that_it_cannot(raw, blinks):
    shorter = joined([raw.copy().crop(0, 30), raw.copy().crop(70)])
    measured = measure_blinks(shorter, blinks)
    assert_allclose(onsets(measured), spans(blinks.annotate(shorter))[0])
    with pytest.warns(RuntimeWarning, match="in its longest part alone"):
        blinks.plot(shorter)


def test_another_run_of_the_same_date_and_length_is_warned_of(data):
    blinks = find_blinks(read("unlabelled/S001R03.edf"))
    for use in blinks.annotate, blinks.plot, lambda raw: measure_blinks(raw, blinks):
        with pytest.warns(RuntimeWarning, match="signal differs"):
            use(read("unlabelled/S001R04.edf"))


def test_what_cannot_be_compared_goes_by_the_clock(runs):
    blinks = find_blinks(runs[0])
    assert_allclose(
        spans(blinks.annotate(runs[0].copy().filter(15, 30)))[0], onsets(blinks)
    )
    with pytest.warns(RuntimeWarning, match="placed by the clock"):
        placed = blinks.annotate(joined(runs).apply_function(lambda x: 0 * x))
    assert_allclose(spans(placed)[0], onsets(blinks))


def without_first_component(raw):
    ica = mne.preprocessing.ICA(4, method="picard", random_state=0)
    return ica.fit(raw.copy().filter(1, None)).apply(raw, exclude=[0, 1])


def with_eog_projector(raw):
    projs = mne.preprocessing.compute_proj_eog(
        raw, ch_name="Fp1", n_eeg=2, reject=None
    )[0]
    return raw.add_proj(projs).apply_proj()


TRANSFORMS = {
    "csd": mne.preprocessing.compute_current_source_density,
    "projector": with_eog_projector,
    "ica": without_first_component,
    "analytic": lambda raw: raw.apply_hilbert(),
    "envelope": lambda raw: raw.filter(1, 40).apply_hilbert(envelope=True),
    "theta envelope": lambda raw: raw.filter(4, 8).apply_hilbert(envelope=True),
    "causal": lambda raw: raw.filter(5, 30, phase="minimum"),
    "another date": lambda raw: raw.set_meas_date(1.6e9),
}


@pytest.mark.parametrize(
    ("name", "transform"),
    [
        *(
            (f"unlabelled/S00{n}R03.edf", each)
            for each in TRANSFORMS
            for n in (1, 2, 4)
        ),
        ("unlabelled/S004R01.edf", "csd"),
        ("labelled/muse_1_raw.fif", "ica"),
    ],
)
def test_its_own_recording_is_neither_refused_nor_moved(data, name, transform):
    raw = read(name).set_meas_date(1e9)
    if name.endswith(".edf"):
        mne.datasets.eegbci.standardize(raw)
        raw.set_montage(standard_montage())
    blinks = find_blinks(raw)
    with mne.use_log_level("error"):
        raw = TRANSFORMS[transform](raw)
    assert_allclose(spans(blinks.annotate(raw))[0], onsets(blinks), atol=1e-6)


@pytest.mark.parametrize("marked", ["before finding", "after finding"])
@pytest.mark.parametrize("end", [None, 101])
def test_boundaries_lose_no_span(data, marked, end):
    raw = read("unlabelled/S002R03.edf")
    plain = raw.copy()
    raw.annotations.append(np.arange(20, 120, 20), 0, "boundary")
    blinks = find_blinks(raw if marked == "before finding" else plain)
    raw.set_eeg_reference(["Fz.."]).crop(0, end)
    with warnings.catch_warnings(
        action="ignore" if end and "after" in marked else "error"
    ):
        found = spans(blinks.annotate(raw))[0]
    assert_allclose(found, onsets(blinks)[onsets(blinks) < raw.times[-1]], atol=1e-6)


def test_a_cropped_run_does_not_spill_into_the_next_in_silence(runs):
    blinks = find_blinks(runs[0])
    with pytest.warns(RuntimeWarning, match="cannot be matched"):
        found = spans(blinks.annotate(joined([runs[0].crop(0, 30), runs[1]])))[0]
    assert_allclose(found, onsets(blinks)[onsets(blinks) < 30])


def test_runs_of_one_length_in_another_order():
    runs = [simulate_raw(40, 128, seed=seed)[0] for seed in range(3)]
    blinks = find_blinks(joined(runs))
    found = spans(blinks.annotate(joined([*runs[1:], runs[0]])))[0]
    assert_allclose(found, np.sort((onsets(blinks) - 40) % 120))


@pytest.mark.parametrize(
    "parts", [[(5, 55), (80, 90)], [(0, 60), (65, None)], [(70, None), (0, 10)]]
)
def test_a_join_that_lost_its_annotation_is_warned_of(raw, blinks, parts):
    cut = joined([raw.copy().crop(*part) for part in parts]).set_annotations(None)
    with pytest.warns(RuntimeWarning, match="no annotation marks"):
        blinks.annotate(mne.io.RawArray(cut.get_data(), cut.info))


def test_a_reset_crop_leaves_the_marks_of_joins_behind(raw, blinks):
    cut = joined([raw.copy().crop(0, 50), raw.copy().crop(70)])
    reset = mne.io.RawArray(cut.get_data(start=64), cut.info)
    with pytest.warns(RuntimeWarning, match="no annotation marks"):
        blinks.annotate(reset.set_annotations(cut.annotations))


def test_a_delayed_signal_in_a_long_reset_crop_is_warned_of():
    raw = simulate_raw(300, 128)[0]
    reset = mne.io.RawArray(raw.get_data(start=3000, stop=33_000), raw.info)
    with pytest.warns(RuntimeWarning, match="may have moved the signal"):
        find_blinks(raw).annotate(reset.filter(None, 12, phase="minimum"))


def test_a_scrap_of_its_own_among_other_runs(runs):
    blinks = find_blinks(runs[0])
    parts = [runs[0].copy().crop(1.5), runs[1], runs[0].copy().crop(0, 1.4)]
    with pytest.warns(RuntimeWarning, match="cannot be matched"):
        blinks.annotate(joined(parts))


def test_many_joins_take_little_memory():
    raw = simulate_raw(1200, 100)[0].pick(["Fp1", "Fp2", "O2"])
    blinks, peaks = find_blinks(raw), np.arange(5, 1195, 10)
    kept = np.abs(raw.times - peaks[:, None]).min(axis=0) > 0.5 - 1e-6
    cut = mne.io.RawArray(raw.get_data()[:, kept], raw.info)
    cut.annotations.append(np.cumsum(kept)[peaks * 100] / 100, 0, "EDGE boundary")
    tracemalloc.start()
    blinks.annotate(cut)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    whole = kept[np.round(onsets(blinks) * 100).astype(int)]
    expected = np.cumsum(kept)[np.round(onsets(blinks)[whole] * 100).astype(int)] / 100
    assert np.abs(spans(cut)[0] - expected[:, None]).min(axis=1).max() < 0.025


def test_a_recording_whose_file_has_gone(raw, blinks, tmp_path):
    lazy = reread(raw, tmp_path / "raw.fif", preload=False)
    (tmp_path / "raw.fif").unlink()
    assert_allclose(spans(blinks.annotate(lazy))[0], onsets(blinks))


@pytest.mark.parametrize("run", range(3))
def test_epochs_of_joined_runs(runs, run):
    blinks, whole = find_blinks(runs[run]), joined(runs)
    epochs = mne.make_fixed_length_epochs(whole, 2)
    metadata = make_blink_metadata(blinks, epochs)
    assert not epochs.preload
    assert not any(epochs.drop_log)
    start = sum(each.n_times for each in runs[:run]) / 128
    peaks = start + blinks.to_data_frame()["peak_time"].to_numpy()
    found = (epochs.events[:, 0] / 128 + metadata["blink_latency"]).dropna().to_numpy()
    assert len(found) > 15
    assert np.abs(found[:, None] - peaks).min(axis=1).max() < 1e-6
    before = epochs.load_data().get_data()
    changed = (repair_blinks(epochs, blinks).get_data() != before).any(axis=(1, 2))
    times = epochs.events[changed, 0] / 128 - start
    assert len(times) > 15
    assert ((times >= 0) & (times < runs[run].times[-1])).all()


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("found_in", ["raw", "epochs"])
@pytest.mark.parametrize("seconds", [-0.1, 0.3, 5])
def test_epochs_shifted_in_time(raw, blinks, found_in, seconds, saved, tmp_path):
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    blinks = blinks if found_in == "raw" else find_blinks(epochs)
    expected = make_blink_metadata(blinks, epochs)["blink_latency"] + seconds
    repaired = repair_blinks(epochs, blinks).get_data()
    epochs.shift_time(seconds)
    if saved:
        epochs.save(tmp_path / "a-epo.fif", fmt="double")
        epochs = mne.read_epochs(tmp_path / "a-epo.fif")
    found = make_blink_metadata(blinks, epochs)["blink_latency"]
    assert_allclose(found, expected, atol=0.008)
    assert_allclose(repair_blinks(epochs, blinks).get_data(), repaired, atol=8e-6)


def test_epochs_whose_bad_trials_are_not_yet_dropped(raw):
    events = mne.make_fixed_length_events(raw, duration=3)
    epochs = mne.Epochs(raw, events, tmin=-0.5, tmax=2, baseline=None)
    blinks = find_blinks(epochs)
    metadata = make_blink_metadata(blinks, epochs)
    assert list(metadata["valid_fraction"].round()) == [0] + [1] * 39
    blinks.plot(epochs)


@pytest.mark.parametrize("n_last", [15, 60])
def test_epochs_that_were_split_and_concatenated(raw, blinks, n_last):
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True)
    again = mne.concatenate_epochs([epochs[:-n_last], epochs[-n_last:]])
    assert_allclose(
        *(make_blink_metadata(blinks, each).astype(float) for each in (again, epochs)),
        atol=1e-9,
    )


@pytest.mark.parametrize("decim", [2, 4])
@pytest.mark.parametrize("length", [1, 2])
def test_decimated_epochs_that_were_concatenated(decim, length):
    raw = simulate_raw(120, 256, blink_rate=20, seed=1)[0].filter(None, 20)
    blinks = find_blinks(raw)
    epochs = mne.make_fixed_length_epochs(raw, length, preload=True).decimate(decim)
    again = mne.concatenate_epochs([epochs[:-15], epochs[-15:]])
    assert_allclose(
        *(make_blink_metadata(blinks, each).astype(float) for each in (again, epochs)),
        atol=1e-9,
    )


def test_one_long_epoch(raw, blinks):
    epochs = mne.make_fixed_length_epochs(raw, 120)
    assert list(make_blink_metadata(blinks, epochs)["n_blinks"]) == [40]


def test_results_of_other_trials_are_not_compared_in_silence(raw, blinks):
    epochs = mne.make_fixed_length_epochs(raw, 4, preload=True)
    found = find_blinks(epochs)
    assert compare_blinks(found, find_blinks(epochs, "Fp1"))["f1"] > 0.95
    for other in blinks, find_blinks(epochs[1:]):
        with pytest.warns(RuntimeWarning, match="not found in the same trials"):
            compare_blinks(found, other)


def test_epochs_from_an_array_have_no_clock(raw, blinks):
    epochs = mne.make_fixed_length_epochs(raw, 4)
    with pytest.warns(RuntimeWarning, match="may be misplaced"):
        make_blink_metadata(blinks, mne.EpochsArray(epochs.get_data(), epochs.info))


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


@pytest.mark.parametrize("n_first", [None, 6])
def test_sparse_conditions_that_were_concatenated(raw, blinks, n_first):
    events = mne.make_fixed_length_events(raw, start=2, duration=6)
    epochs = mne.Epochs(raw, events, tmin=-0.5, tmax=1.5, preload=True)
    parts = [epochs[::2][:n_first], epochs[1::2]]
    expected = np.vstack([make_blink_metadata(blinks, part) for part in parts])
    assert expected[len(parts[0]) :, 0].any()
    joined = mne.concatenate_epochs(parts)
    assert_allclose(
        make_blink_metadata(blinks, joined).astype(float),
        expected.astype(float),
        atol=0.02,
    )


def test_sparse_trials_of_another_run_are_warned_of(runs):
    first, other = (
        mne.Epochs(
            run, mne.make_fixed_length_events(run, start=2, duration=12), tmax=1.5
        )
        for run in runs[:2]
    )
    joined = mne.concatenate_epochs([first, other])
    with pytest.warns(RuntimeWarning, match="may be misplaced"):
        make_blink_metadata(find_blinks(runs[0]), joined)
