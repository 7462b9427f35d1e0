"""A batch on awkward files and names, and beside other processes."""

import csv
import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import mne
import pytest

from mne_blinks import find_study_blinks
from mne_blinks.batch.inputs import find_recordings
from mne_blinks.batch.lock import locked
from mne_blinks.cli import main
from mne_blinks.io.recordings import files_of
from tests.batch.test_bids import root  # noqa: F401
from tests.batch.test_study import results_in, save, wait_for_results


@pytest.mark.parametrize("name", ["a-epo.fif", "a_epo.fif", "a-epo.fif.gz"])
def test_split_epochs_get_one_row(raw, tmp_path, name):
    epochs = mne.make_fixed_length_epochs(raw, 4, preload=True)
    epochs.save(tmp_path / name, split_size="1.5MB")
    first, *parts = files_of(tmp_path / name)
    assert parts
    assert {first, *parts} == set(tmp_path.iterdir())
    (row,) = find_study_blinks(tmp_path, tmp_path / "out").itertuples()
    assert (row.n_blinks, row.valid_time) == (40, 120)
    assert [each.path for each in find_recordings([*parts, first], tmp_path / "o")] == [
        first
    ]


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"x")


def test_meg_folders_and_marker_files(tmp_path):
    bti = "sub-02_task-a_meg"
    touch(tmp_path, "sub-01_task-a_meg.sqd", "sub-01_task-a_markers.sqd", "marker1.sqd")
    touch(tmp_path, "supermarker.sqd", "R1_Marker1_01.01.20.sqd", "notes/config")
    touch(tmp_path / bti, "c,rfDC", "c,rfDC,fn50", "config", "hs_file")
    names = [each.name for each in find_recordings(tmp_path, tmp_path / "out")]
    assert names == ["sub-01_task-a_meg", bti, "supermarker"]
    (row,) = find_study_blinks(tmp_path / bti, tmp_path / "out").itertuples()
    assert (row.name, row.status) == (bti, "error")
    assert "Could not read the recording" in row.reason


def test_a_bti_folder_is_read_with_its_three_files(raw, tmp_path, monkeypatch):
    touch(tmp_path / "run", "c,rfDC,fn50", "c,rfDC", "config", "hs_file")
    opened = []

    def read_raw_bti(*files):
        opened.extend(file.name for file in files)
        return raw

    monkeypatch.setattr(mne.io, "read_raw_bti", read_raw_bti)
    assert list(find_study_blinks(tmp_path, tmp_path / "out")["n_blinks"]) == [40]
    assert opened == ["c,rfDC", "config", "hs_file"]


def test_the_sidecars_of_a_folder_are_watched(raw, tmp_path, monkeypatch):
    meg = tmp_path / "in/sub-01/meg"
    touch(meg, "sub-01_task-a_meg.ds/sub-01_task-a_meg.meg4")
    (events := meg / "sub-01_task-a_events.tsv").write_text("onset\tduration\n")
    monkeypatch.setattr(mne.io, "read_raw", lambda path: raw.copy())
    assert find_study_blinks(tmp_path / "in", tmp_path / "out")["valid_time"][0] == 120
    events.write_text("onset\tduration\ttrial_type\n0\t60\tBAD_movement\n")
    with pytest.raises(FileExistsError, match="other sidecars"):
        find_study_blinks(tmp_path / "in", tmp_path / "out")


def test_a_second_batch_in_a_folder_is_refused(tmp_path, capsys):
    save(file := tmp_path / "a_raw.fif")
    arguments = ["detect", str(file), "-o", str(tmp_path / "out"), "--no-report"]
    with locked(tmp_path / "out"):
        assert main(arguments) == 1
    assert "Another batch is at work" in capsys.readouterr().err
    assert not list((tmp_path / "out").iterdir())
    assert main(arguments) == 0


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc.")
def test_workers_end_with_a_killed_parent(tmp_path):
    save(first := tmp_path / "in/0_raw.fif")
    for number in range(1, 300):
        os.link(first, first.with_name(f"{number}_raw.fif"))
    code = (
        "import sys, mne_blinks; mne_blinks.find_study_blinks(*sys.argv[1:], n_jobs=2)"
    )
    command = [sys.executable, "-c", code, tmp_path / "in", tmp_path / "out"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_for_results(tmp_path / "out", 2)
        children = [
            stat.parent.name
            for stat in Path("/proc").glob("[0-9]*/stat")
            if is_running(stat.parent.name)
            and stat.read_text().rpartition(") ")[2].split()[1] == str(process.pid)
        ]
        process.kill()
    assert len(children) >= 2
    deadline = time.monotonic() + 60
    while any(map(is_running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert len(results_in(tmp_path / "out")) < 300


@pytest.mark.parametrize("mark", ["\r", "\n", "\r\n"])
def test_a_break_in_a_participants_cell_starts_no_formula(root, tmp_path, mark):  # noqa: F811
    text = f'participant_id\tnote\nsub-01\t"fine{mark}=1+1"\n'
    (root / "participants.tsv").write_bytes(text.encode())
    assert find_study_blinks(root, tmp_path / "out")["note"][0] == "fine =1+1"
    assert len((tmp_path / "out/study.tsv").read_bytes().splitlines()) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses such names.")
def test_control_characters_in_names(raw, tmp_path, capsys):
    name = "a\x1b[2J\r=1+1"
    raw.rename_channels({"Fp1": "Fp1\x1b[31m"}).save(tmp_path / f"{name}_raw.fif")
    touch(tmp_path, f"{name}_broken.edf", f"{name}.txt")
    with mne.use_log_level("info"):
        assert main(
            ["detect", str(tmp_path), "-o", str(tmp_path / "out"), "--no-report"]
        )
    printed = "".join(capsys.readouterr())
    assert "\x1b" not in printed
    assert r"a\x1b[2J\r=1+1_raw" in printed
    with (tmp_path / "out/study.tsv").open(newline="") as table:
        assert len(list(csv.reader(table, delimiter="\t"))) == 3


def test_the_bids_validator_accepts_the_derivative(root):  # noqa: F811
    (out := root / "derivatives/blinks").mkdir()
    (out / ".bidsignore").write_text("notes.txt")
    (out / "notes.txt").write_text("A user's own.")
    find_study_blinks(root, out, report=True)
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    folders = [str(Path(sys.executable).parent), os.environ["PATH"]]
    environment = os.environ | {
        "PATH": os.pathsep.join(folders),
        "DENO_NO_UPDATE_CHECK": "1",
    }
    checked = subprocess.run(
        [validator, out], capture_output=True, text=True, env=environment
    )
    assert checked.returncode == 0, checked.stdout


def test_a_full_disk_is_named_with_its_file(blinks, tmp_path, monkeypatch):
    def write_bytes(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    with pytest.raises(
        OSError, match=r"Free some space.*a_blinks\.(json|tsv)"
    ) as caught:
        blinks.save(tmp_path / "a_blinks.tsv")
    assert caught.value.errno == errno.ENOSPC
    assert not list(tmp_path.iterdir())
