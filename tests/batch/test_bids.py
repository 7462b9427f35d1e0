import json
import shutil
from pathlib import Path

import mne
import pandas as pd
import pytest
from mne_bids import BIDSPath, read_raw_bids, write_raw_bids

from mne_blinks import find_blinks, find_study_blinks, read_blinks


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
