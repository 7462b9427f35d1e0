import json
import os
import shutil
import time
from pathlib import Path

import mne
import pandas as pd
import pytest
from mne_bids import BIDSPath, read_raw_bids, write_raw_bids

from mne_blinks import find_blinks, find_study_blinks, read_blinks
from mne_blinks.cli import main


@pytest.fixture
def root(raw, tmp_path):
    """A dataset under a folder whose name looks like an entity; half of it is BAD."""
    root = tmp_path / "task-other_ses-9" / "study"
    raw.set_annotations(mne.Annotations(0, 60, "BAD_movement")).info["line_freq"] = 50
    path = BIDSPath("01", task="rest", processing="clean", datatype="eeg", root=root)
    write_raw_bids(raw, path, allow_preload=True, format="EDF", verbose="error")
    (root / "participants.tsv").write_text(
        "participant_id\tage\tstatus\nsub-01\t34\t=PD\n"
    )
    for folder in "derivatives/x", "sourcedata":
        shutil.copytree(root / "sub-01", root / folder / "sub-01")
    (root / "sub-01/meg").mkdir()
    for name in "calibration_meg.dat", "crosstalk_meg.fif":
        (root / f"sub-01/meg/sub-01_acq-{name}").write_text("1 2")
    return root


@pytest.mark.filterwarnings("ignore:Unable to map")
@pytest.mark.parametrize("given", [".", ".."])
def test_a_dataset_is_read_as_mne_bids_reads_it(root, tmp_path, given):
    (row,) = find_study_blinks(root / given, out := tmp_path / "out").itertuples()
    assert (row.subject, row.task, pd.isna(row.session)) == ("01", "rest", True)
    assert (row.age, row.participant_status, pd.isna(row.warning)) == (34, "=PD", True)
    path = BIDSPath("01", task="rest", processing="clean", datatype="eeg", root=root)
    assert row.n_blinks == len(find_blinks(read_raw_bids(path))) < 25
    description = json.loads((out / "dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    assert "\t'=PD" in (out / "study.tsv").read_text()
    assert find_study_blinks(root / given, out)["age"][0] == 34


def test_inherited_channels_and_changed_events(root, tmp_path):
    (channels,) = (root / "sub-01/eeg").glob("*_channels.tsv")
    table = pd.read_csv(channels, sep="\t", keep_default_na=False)
    table.loc[table["name"] == "Fp1", "status"] = "bad"
    table.to_csv(root / "task-rest_channels.tsv", sep="\t", index=False)
    channels.unlink()
    (row,) = find_study_blinks(root, tmp_path / "out").itertuples()
    assert "Fp1" not in set(
        read_blinks(tmp_path / "out" / row.result).signals["signal"]
    )
    (events,) = (root / "sub-01/eeg").glob("*_events.tsv")
    events.write_text(events.read_text().replace("60.0", "6.0"))
    with pytest.raises(FileExistsError, match="recording changed"):
        find_study_blinks(root, tmp_path / "out")


def test_a_folder_of_format_1_resumes_and_says_so(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    find_study_blinks(tmp_path, out := tmp_path / "out")
    old = Path(__file__).parents[1] / "io/version_1_blinks.json"
    source = json.loads((out / "a_raw_blinks.json").read_text())["Source"]
    (out / "a_raw_blinks.json").write_text(
        json.dumps(json.loads(old.read_text()) | {"Source": source})
    )
    shutil.copy(old.with_suffix(".tsv"), out / "a_raw_blinks.tsv")
    (row,) = find_study_blinks(tmp_path, out).itertuples()
    assert (row.n_blinks, "earlier release" in row.warning) == (7, True)
    assert list(find_study_blinks(tmp_path, out, overwrite=True)["n_blinks"]) == [40]


def test_reports_are_added_to_saved_results_which_stay_as_they_are(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    find_study_blinks(tmp_path, out := tmp_path / "out")
    fields = json.loads((out / "a_raw_blinks.json").read_text())
    old = fields | {"FormatVersion": 1, "Reason": "As it was."}
    (out / "a_raw_blinks.json").write_text(json.dumps(old))
    before = {path: path.read_bytes() for path in out.glob("a_raw_blinks.*")}
    (row,) = find_study_blinks(tmp_path, out, report=True).itertuples()
    assert {path: path.read_bytes() for path in before} == before
    assert "earlier release" in row.warning
    assert "As it was." in (out / "a_raw_blinks.html").read_text()


def test_a_report_that_fails_leaves_a_saved_result_standing(raw, tmp_path, monkeypatch):
    raw.save(tmp_path / "a_raw.fif")
    find_study_blinks(tmp_path, out := tmp_path / "out")
    monkeypatch.setattr("mne_blinks.viz.save_report", lambda *_, **__: 1 / 0)
    (row,) = find_study_blinks(tmp_path, out, report=True).itertuples()
    assert (row.n_blinks, row.warning) == (40, "No report was made: division by zero")


def test_a_sidecar_that_an_earlier_release_did_not_read_is_no_change(root, tmp_path):
    (row,) = find_study_blinks(root, out := tmp_path / "out").itertuples()
    fields = json.loads(
        (sidecar := (out / row.result).with_suffix(".json")).read_text()
    )
    assert fields["Source"]["Stamps"].pop()[0].endswith("events.tsv")
    sidecar.write_text(json.dumps(fields))
    assert find_study_blinks(root, out)["n_blinks"][0] == row.n_blinks
    (events,) = (root / "sub-01/eeg").glob("*_events.tsv")
    os.utime(events, (time.time() + 9,) * 2)
    with pytest.raises(FileExistsError, match="recording changed"):
        find_study_blinks(root, out)


@pytest.fixture
def bare(raw, tmp_path):
    """Make recordings in a root that no validator has seen."""
    (tmp_path / "in").mkdir()
    (tmp_path / "in/dataset_description.json").write_text("{}")

    def save(*names):
        for name in names:
            (path := tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
            raw.save(path, verbose="error")
        return tmp_path / "in"

    return save


def test_every_recording_gets_a_row_whatever_its_name(bare, tmp_path):
    tasks = {
        "sub-01/eeg/sub-01_task-eyes_open_eeg": "eyes_open",
        "sub-01/eeg/sub-01_task-go-nogo_run-1_eeg": "go-nogo",
        "sub-01/eeg/sub-01_task-rest_proc-clean_raw": "rest",
        "sub-01/sub-01_task-astray_eeg": "astray",
        "sub-01/eeg/sub-01_task-bci_acq-calibration_eeg": "bci",
        "sub-02/meg/recording": "",
    }
    root = bare(
        *(f"{name}.fif" for name in tasks), "sub-01/ieeg/sub-01_task-a_ieeg.fif"
    )
    link = root / "sub-01/eeg/sub-01_task-far_eeg.edf"
    link.symlink_to("../../.git/annex/objects/Xx/a.edf")
    assert (
        main(["detect", str(root), "--out", str(tmp_path / "out"), "--no-report"]) == 1
    )
    study = find_study_blinks(root, tmp_path / "out").set_index("name")
    assert "was not fetched" in study["reason"].pop(name := f"sub-01/eeg/{link.stem}")
    assert study["task"].drop(name).fillna("").to_dict() == tasks
    assert list(study["n_blinks"].drop(name)) == [40] * len(tasks)


@pytest.mark.parametrize("task", ["rest", "eyes_open", "go-nogo", "a1.5"])
@pytest.mark.parametrize("fault", ["none", "order", "case", "fewer", "header", "flat"])
def test_sidecars_are_heeded_whatever_their_faults(bare, raw, tmp_path, task, fault):
    stem = "sub-01/eeg/" * (fault != "flat") + f"sub-01_task-{task}"
    root = bare(f"{stem}_eeg.fif")
    table = pd.DataFrame({"name": raw.ch_names, "type": "EEG", "status": "good"})
    table.loc[0, "status"], table.loc[1, "type"] = "bad", "ECG"
    table = {
        "order": table[::-1],
        "case": table.map(str.upper),
        "fewer": table[:3],
        "header": table.rename(columns=str.title),
    }.get(fault, table)
    table.to_csv(root / f"{stem}_channels.tsv", sep="\t", index=False)
    events = "onset\tduration\ttrial_type\n0\t60\tBAD_move\n70\tn/a\tcue\n"
    if fault == "header":
        events = events.replace("trial_type", "Value") + "80\t\tBAD_pop\n"
    (root / f"{stem}_events.tsv").write_text(events)
    (row,) = find_study_blinks(root, out := tmp_path / "out").itertuples()
    assert row.valid_time == 60
    assert set(read_blinks(out / row.result).signals["signal"]) >= {"F7", "O2"}
    assert not {"Fp1", "Fp2"} & set(read_blinks(out / row.result).signals["signal"])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "name\ttype\tstatus\nE1\tEEG\tbad\n",
            "marks channels that the recording lacks",
        ),
        ("channel,status\nFp1,bad\n", "was not used"),
        ("/annex/objects/MD5E-s1--0.tsv\n", "not fetched"),
    ],
)
def test_a_sidecar_that_cannot_be_heeded_is_named(bare, tmp_path, text, warning):
    root = bare("sub-01/eeg/sub-01_task-a_eeg.fif")
    (root / "sub-01/eeg/sub-01_task-a_channels.tsv").write_text(text)
    (row,) = find_study_blinks(root, tmp_path / "out").itertuples()
    assert (row.n_blinks, warning in row.warning) == (40, True)


@pytest.mark.parametrize("last", ["", '6"', '"a\tb"'])
def test_participants_stay_as_they_were_written(bare, tmp_path, last):
    root = bare(*(f"sub-{n}/eeg/sub-{n}_task-go-nogo_eeg.fif" for n in (1, 2, "pd-3")))
    notes = ['"tall' if "b" not in last else "tall", "'s-Gravenhage", last]
    columns = {
        "Participant_ID": ["sub-1", "sub-2", "sub-pd-3"],
        "code": ["007", "12", "3"],
        "chip": ["12345678901234567891", "1", "2"],
        "well": ["1e5", "2e1", "3"],
        "dose": ["1.10", "-11e-01", "70.0"],
        "age": ["34", "n/a", "7"],
        "note": notes,
    }
    lines = map("\t".join, [columns, *zip(*columns.values(), strict=True)])
    (root / "participants.tsv").write_text("\n".join(lines))
    for _ in range(2):
        study = find_study_blinks(root, tmp_path / "out")
        saved = pd.read_csv(tmp_path / "out/study.tsv", sep="\t", dtype=str)
        for name in "code", "chip", "well":
            assert list(study[name]) == list(saved[name]) == columns[name]
        assert (study["dose"].sum(), list(saved["dose"])) == (70, columns["dose"])
        assert (study["age"].sum(), list(saved["age"].dropna())) == (41, ["34", "7"])
        assert list(study["note"].fillna("")) == [
            *notes[:2],
            last.replace('"a\tb"', "a\tb"),
        ]


def test_another_runs_tables_are_not_taken(bare, tmp_path):
    root = bare(*(f"sub-01/eeg/sub-01_task-a_{run}eeg.fif" for run in ("", "run-2_")))
    events = "onset\tduration\ttrial_type\n0\t60\tBAD_move\n"
    (root / "sub-01/eeg/sub-01_task-a_run-2_events.tsv").write_text(events)
    assert list(find_study_blinks(root, tmp_path / "out")["valid_time"]) == [120, 60]


def test_a_table_of_stimuli_does_not_replace_the_files_own_gaps(root, tmp_path):
    (events,) = (root / "sub-01/eeg").glob("*_events.tsv")
    (before,) = find_study_blinks(root, tmp_path / "before").itertuples()
    events.write_text("onset\tduration\ttrial_type\tvalue\n70\t0\tface\t1\n")
    (row,) = find_study_blinks(root, tmp_path / "out").itertuples()
    assert (row.n_blinks, row.valid_time) == (before.n_blinks, 60)


@pytest.mark.parametrize(
    ("kind", "value", "n_segments"),
    [
        ("STATUS", "boundary", 2),
        ("n/a", "boundary", 2),
        ("n/a", "-99", 2),
        ("STATUS", "-99", 2),
        ("-99", "3", 2),
        ("word", "badger", 1),
    ],
)
def test_a_join_in_any_column_of_the_events(root, tmp_path, kind, value, n_segments):
    (events,) = (root / "sub-01/eeg").glob("*_events.tsv")
    header = "onset\tduration\ttrial_type\tvalue"
    events.write_text(f"{header}\n70\t0\tSTATUS\t1\n90\t7\t{kind}\t{value}\n")
    (row,) = find_study_blinks(root, out := tmp_path / "out").itertuples()
    sidecar = json.loads((out / row.result).with_suffix(".json").read_text())
    assert (len(sidecar["ValidSegments"]), row.valid_time) == (n_segments, 60)


def test_a_meg_file_with_active_shielding_keeps_its_gaps(raw, tmp_path):
    raw.set_annotations(mne.Annotations(0, 60, "BAD_movement"))
    with raw.info._unlock():
        raw.info["maxshield"] = True
    (folder := tmp_path / "sub-01/meg").mkdir(parents=True)
    raw.save(folder / "sub-01_task-a_meg.fif", verbose="error")
    (folder / "sub-01_task-a_events.tsv").write_text(
        "onset\tduration\ttrial_type\n70\t0\tface\n"
    )
    assert list(find_study_blinks(tmp_path, tmp_path / "out")["valid_time"]) == [60]


def test_events_with_commas_for_tabs_are_not_passed_over_in_silence(root, tmp_path):
    (events,) = (root / "sub-01/eeg").glob("*_events.tsv")
    events.write_text("onset,duration,trial_type\n70,10,BAD_noise\n")
    assert (
        "events.tsv was not used"
        in find_study_blinks(root, tmp_path / "out")["warning"][0]
    )
