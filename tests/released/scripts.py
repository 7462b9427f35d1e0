"""Programs as users write them, each returning what it would have seen, as plain values.

They use public names alone, so that every release can run them. Each works in the current
folder, and those that take `data` need the real recordings.
"""

import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_blinks as mb

SCRIPTS = {}


def script(function):
    SCRIPTS[function.__name__] = function
    return function


def recording(seed=1, seconds=90):
    raw, truth = mb.simulate_raw(seconds, 128, blink_rate=20, seed=seed)
    return raw.set_meas_date(1e9), truth["peak_time"].to_numpy()


def marked(raw, peaks):
    """Count the spans, and the peaks that one holds."""
    spans = raw.annotations[raw.annotations.description == "BAD_blink"]
    lags = peaks[:, None] - (spans.onset - raw.first_time)
    held = ((lags > 0) & (lags < spans.duration)).any(axis=1)
    return {"spans": len(spans), "blinks in a span": int(held.sum())}


def largest_move(blinks, raw):
    """Return the ms by which annotating puts a span off its own time, and those lost."""
    onsets, annotations = (
        blinks.to_data_frame()["onset"],
        blinks.annotate(raw).annotations,
    )
    placed = annotations.onset[annotations.description == "BAD_blink"] - raw.first_time
    moves = np.abs(placed[:, None] - onsets.to_numpy()).min(axis=1)
    return {"ms": round(1000 * moves.max()), "lost": len(onsets) - len(placed)}


def trials(raw, peaks):
    """Cut one trial around each blink, and one between each two."""
    times = np.sort(
        [*peaks[1:-1], *((peaks[1:] + peaks[:-1]) / 2)[np.diff(peaks) > 2.5]]
    )
    samples = raw.time_as_index(times) + raw.first_samp
    events = np.column_stack([samples, 0 * samples, 0 * samples + 1])
    return mne.Epochs(raw, events, tmin=-0.2, tmax=0.4, baseline=None, preload=True)


def dataset(*names):
    raw = recording(seconds=45)[0]
    for name in names:
        Path("bids", name).parent.mkdir(parents=True, exist_ok=True)
        raw.save(Path("bids", name))
    Path("bids/dataset_description.json").write_text('{"Name": "a"}')
    return raw


def rows(study):
    return (
        study[["name", "subject", "status", "n_blinks"]].fillna("").to_numpy().tolist()
    )


def described(raw):
    sizes = np.round(np.nanstd(raw.get_data(), axis=1) * 1e6, 2).tolist()
    return [raw.ch_names, raw.info["sfreq"], int(raw.n_times), sizes]


@script
def clean_then_annotate_and_epoch():
    raw, peaks = recording()
    blinks = mb.find_blinks(raw)
    raw.info["bads"] = ["Fp1"]
    raw.filter(0.5, 40).interpolate_bads(origin=(0, 0, 0.04)).set_eeg_reference()
    blinks.annotate(raw.resample(100))
    return marked(raw, peaks) | {"trials kept": len(trials(raw, peaks))}


@script
def crop_save_and_annotate_twice():
    raw, peaks = recording()
    mb.find_blinks(raw).save("a_blinks.tsv")
    mb.read_blinks("a_blinks.tsv").annotate(raw.crop(20, 80)).save("a_raw.fif")
    raw = mb.read_blinks("a_blinks.tsv").annotate(mne.io.read_raw("a_raw.fif"))
    return marked(raw, peaks - 20)


@script
def annotate_a_theta_envelope():
    blinks = mb.find_blinks(raw := recording()[0])
    return largest_move(blinks, raw.filter(4, 8).apply_hilbert(envelope=True))


@script
def annotate_the_analytic_signal():
    return largest_move(mb.find_blinks(raw := recording()[0]), raw.apply_hilbert())


@script
def annotate_behind_a_causal_filter():
    blinks = mb.find_blinks(raw := recording()[0])
    return largest_move(blinks, raw.filter(5, 30, phase="minimum"))


@script
def annotate_each_of_joined_runs():
    runs, peaks = zip(*map(recording, (1, 2, 3)), strict=True)
    results, raw = mb.find_session_blinks(runs), mne.concatenate_raws(list(runs))
    for blinks in results:
        blinks.annotate(raw)
    return marked(raw, np.hstack([each + 90 * run for run, each in enumerate(peaks)]))


@script
def annotate_after_cutting_a_stretch_out():
    raw, peaks = recording()
    parts = [raw.copy().crop(0, 30, include_tmax=False), raw.copy().crop(50)]
    peaks = np.append(peaks[peaks < 30], peaks[peaks > 50] - 20)
    return marked(mb.find_blinks(raw).annotate(mne.concatenate_raws(parts)), peaks)


@script
def annotate_the_wrong_person():
    try:
        mb.find_blinks(recording()[0]).annotate(recording(2)[0].set_meas_date(2e9))
    except ValueError:
        return "refused"
    return "accepted"


@script
def select_trials_by_their_metadata():
    raw, peaks = recording()
    blinks, epochs = mb.find_blinks(raw), trials(raw.filter(1, 30), peaks)
    epochs.metadata = mb.make_blink_metadata(blinks, epochs)
    return [len(epochs["n_blinks == 0"]), len(epochs["blink_fraction > 0.3"])]


@script
def repair_trials_and_keep_them():
    raw, peaks = recording()
    blinks = mb.find_blinks(raw.filter(0.5, 40))
    repaired = mb.repair_blinks(blinks.annotate(raw), blinks)
    epochs = trials(repaired, peaks)
    return [len(epochs), bool(np.ptp(epochs.average("Fp1").data) < 30e-6)]


@script
def measure_an_eye_trackers_marks():
    raw, peaks = recording()
    raw.set_annotations(mne.Annotations(peaks - 0.1, 0.3, "BAD_blink"))
    blinks = mb.measure_blinks(raw.crop(10))
    return [len(blinks), round(blinks.summary()["blink_rate"], 2)]


@script
def compute_blinkers_indices():
    summary = mb.find_blinks(recording()[0], method="blinker").summary()
    return (
        summary[["n_blinks", "duration_zero_median", "pavr_zero_mean"]]
        .round(3)
        .tolist()
    )


@script
def count_blinks_live():
    data, detector = recording()[0].get_data("Fp1")[0], mb.OnlineDetector(128)
    return sum(len(detector.push(chunk)) for chunk in np.split(data, 360))


@script
def run_a_dataset_with_faulty_names():
    names = (
        "task-eyes_open_eeg",
        "task-go-nogo_eeg",
        "task-a_proc-clean_raw",
        "task-a_eeg",
    )
    dataset(*(f"sub-01/eeg/sub-01_{name}.fif" for name in names))
    Path("bids/sub-01/eeg/sub-01_task-b_eeg.edf").symlink_to(
        "../../.git/annex/objects/b"
    )
    return rows(mb.find_study_blinks("bids", "out"))


@script
def run_a_dataset_with_channels_in_another_order():
    names = dataset("sub-01/eeg/sub-01_task-a_eeg.fif").ch_names[::-1]
    table = pd.DataFrame(
        {"name": names, "type": "EEG", "status": ["good"] * 18 + ["bad"]}
    )
    table.to_csv("bids/sub-01/eeg/sub-01_task-a_channels.tsv", sep="\t", index=False)
    study = mb.find_study_blinks("bids", "out")
    return [rows(study), "Fp1" in str(study["signal"][0])]


@script
def relate_the_rate_to_age():
    dataset(*(f"sub-{n}/eeg/sub-{n}_task-a_eeg.fif" for n in (1, 2)))
    Path("bids/participants.tsv").write_text(
        "participant_id\tage\nsub-1\t30\nsub-2\t41\n"
    )
    return mb.find_study_blinks("bids", "out")[["age", "blink_rate"]].mean().tolist()


@script
def run_the_command_on_a_folder():
    recording(seconds=45)[0].save("a_raw.fif")
    Path("cut.edf").write_text("0")
    command = [
        sys.executable,
        "-m",
        "mne_blinks",
        "detect",
        ".",
        "--out",
        "out",
        "--no-report",
    ]
    status = subprocess.run(command, capture_output=True).returncode
    return [status, rows(pd.read_csv("out/study.tsv", sep="\t"))]


def physionet(data, person):
    raw = mne.io.read_raw(data / f"unlabelled/S00{person}R03.edf", preload=True)
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage("standard_1005")


@script
def rereference_a_recording_with_boundaries(data):
    (raw := physionet(data, 2)).annotations.append(
        np.arange(20, 120, 20), 0, "boundary"
    )
    return largest_move(mb.find_blinks(raw), raw.set_eeg_reference(["Fz"]))


@script
def annotate_after_an_eog_projector(data):
    blinks = mb.find_blinks(raw := physionet(data, 1))
    projs = mne.preprocessing.compute_proj_eog(raw, ch_name="Fp1", reject=None)[0]
    return largest_move(blinks, raw.add_proj(projs).apply_proj())


@script
def annotate_the_current_source_density(data):
    blinks = mb.find_blinks(raw := physionet(data, 4))
    return largest_move(blinks, mne.preprocessing.compute_current_source_density(raw))


@script
def read_headsets_files(data):
    names = "openbci_v6.txt", "muse_lsl.csv", "neurosky_neuroview.csv"
    return [described(mb.read_raw_text(data / "devices" / name)) for name in names]


@script
def read_a_unicorn_as_a_plain_table(data):
    path = data / "exports/unicorn_rebounds.csv"
    return described(mb.read_raw_text(path, sfreq=250, unit="uV").pick("EEG 1"))
