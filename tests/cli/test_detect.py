import subprocess
import sys

import pandas as pd
import pytest

from mne_blinks import Auto, read_blinks
from mne_blinks.cli import main
from mne_blinks.detectors import METHODS


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo_can_be_run_twice(capsys, tmp_path):
    for _ in range(2):
        assert main(["demo"]) == 0
        printed = capsys.readouterr().out
        assert "Simulated 37 blinks" in printed
        assert "37 in 120.0 s" in printed
    assert "Good: 37 blinks" in (
        tmp_path / "blinks-demo/demo_raw_blinks.html"
    ).read_text("utf-8")


def test_options_reach_the_detector(raw, capsys):
    raw.save("a_raw.fif")
    command = ["detect", "a_raw.fif", "--no-report", "--bipolar", "Fp1,Cz"]
    assert main([*command, "--sensitivity", "0.25"]) == 0
    blinks = read_blinks("blinks/a_raw_blinks.tsv")
    assert (blinks.signal, blinks.parameters) == ("Fp1-Cz", {"sensitivity": 0.25})
    assert main([*command, "--method", "blinker"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert main([*command, "--method", "blinker", "--overwrite"]) == 0
    assert read_blinks("blinks/a_raw_blinks.tsv").method == "blinker"


def test_a_method_in_the_registry_reaches_the_command(raw, monkeypatch, capsys):
    raw.save("a_raw.fif")
    command = ["detect", "a_raw.fif", "--no-report", "--method", "eager"]
    with pytest.raises(SystemExit):
        main(command)
    assert "choose from auto, blinker" in capsys.readouterr().err
    monkeypatch.setitem(METHODS, "eager", lambda: Auto(sensitivity=0.9))
    assert main(command) == 0
    assert read_blinks("blinks/a_raw_blinks.tsv").parameters == {"sensitivity": 0.9}


def test_a_folder_of_device_files(data, capsys):
    assert main(["detect", str(data / "devices"), "--no-report"]) == 1
    printed = capsys.readouterr()
    assert "10 recordings" in printed.out
    assert printed.err.count("mne-blinks: ") == 3
    file = str(data / "devices/paudel_data1.csv")
    assert (
        main(
            [
                "detect",
                file,
                "--no-report",
                "--sfreq",
                "200",
                "--unit",
                "1e-4",
                "--columns",
                "0",
            ]
        )
        == 0
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.edf"], "no file"),
        (["cut_raw.fif"], "truncated"),
        (["a_raw.fif", "--picks", "nose"], "no channel"),
        (["a_raw.fif", "--method", "sdw", "--sensitivity", "1"], "no --sensitivity"),
        (["a_raw.fif", "--out", "cut_raw.fif"], "is a file"),
    ],
)
def test_an_error_is_one_line(raw, tmp_path, arguments, message):
    raw.save("a_raw.fif")
    (tmp_path / "cut_raw.fif").write_bytes(
        (tmp_path / "a_raw.fif").read_bytes()[:500_000]
    )
    done = subprocess.run(
        [sys.executable, "-m", "mne_blinks", "detect", *arguments],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert message in done.stderr


def test_advice_is_given_as_flags(raw, capsys):
    raw.crop(0, 9).save("a_raw.fif")
    pd.DataFrame(raw.get_data("Fp1").T).to_csv("b.csv", header=False, index=False)
    assert (
        main(["detect", "a_raw.fif", "b.csv", "--method", "blinker", "--no-report"])
        == 1
    )
    printed = " ".join(" ".join(capsys.readouterr()).split())
    assert all(
        flag in printed
        for flag in ("--method auto", "--polarity negative", "Pass --sfreq,")
    )
    assert "='" not in printed


def test_a_truncated_edf_is_read_with_a_warning(data, tmp_path, capsys):
    (tmp_path / "cut.edf").write_bytes(
        (data / "unlabelled/S001R03.edf").read_bytes()[:1_000_000]
    )
    assert main(["detect", "cut.edf", "--no-report"]) == 0
    assert "Warning        Number of records" in capsys.readouterr().out


def test_sfreq_is_for_the_files_that_do_not_say(data):
    files = [
        str(data / "devices" / name)
        for name in ("emotiv_eye_state.csv", "openbci_v4.txt")
    ]
    assert main(["detect", *files, "--no-report", "--sfreq", "128"]) == 0
    study = pd.read_csv("blinks/study.tsv", sep="\t")
    assert list(study["valid_time"].round()) == [117, 90]


def test_a_warning_takes_one_line(raw, capsys):
    for name, method in ("a_raw.fif", "auto"), ("b_raw.fif", "blinker"):
        raw.save(name)
        assert main(["detect", name, "--no-report", "--method", method]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("mne-blinks: The results come from different methods")
    assert line.endswith("run all with --overwrite.")
