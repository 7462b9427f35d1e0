import os
import signal
import subprocess
import sys
import time
from threading import Thread

import mne
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from benchmarks.left_out import unseen
from mne_blinks import (
    Auto,
    BlinkClassifier,
    compare_tasks,
    find_blinks,
    find_study_blinks,
    read_blinks,
    simulate_raw,
)


def save(path, seed=0, seconds=30):
    path.parent.mkdir(parents=True, exist_ok=True)
    raw = simulate_raw(seconds, 100, blink_rate=10 + 2 * seed, seed=seed)[0]
    raw.save(path, overwrite=True, verbose="error")
    return raw


def results_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*_blinks.tsv")}


def wait_for_results(folder, count):
    deadline = time.monotonic() + 120
    while len(results_in(folder)) < count:
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(["a/rest_raw.fif", "b/rest_raw.fif", "b/task_raw.fif"]):
        save(tmp_path / "in" / name, seed)
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """Forty recordings, and their table from one process."""
    root = tmp_path_factory.mktemp("many")
    for seed in range(40):
        save(root / "in" / f"{seed}_raw.fif", seed % 10)
    return root / "in", find_study_blinks(root / "in", root / "out")


def test_a_folder(folder, out):
    (folder / "notes.txt").write_text("not a recording")
    (folder / "a/cut.edf").write_bytes(b"0" * 100)
    study = find_study_blinks(folder, out).set_index("name")
    assert study["status"].to_dict() == {"a/cut": "error"} | dict.fromkeys(
        ["a/rest_raw", "b/rest_raw", "b/task_raw"], "good"
    )
    assert "truncated" in study["reason"]["a/cut"]
    assert list(study["n_blinks"][1:]) == [5, 6, 7]
    assert len(read_blinks(out / study["result"]["b/rest_raw"])) == 6
    saved = pd.read_csv(out / "study.tsv", sep="\t", index_col="name")
    pd.testing.assert_series_equal(saved["blink_rate"], study["blink_rate"])


def test_other_kinds_of_recording_beside_continuous_ones(raw, folder, out):
    for name in "rest", "other":
        mne.make_fixed_length_epochs(raw, 4).save(folder / f"{name}-epo.fif")
    frame = pd.DataFrame({"time": raw.times, "Fp1 (V)": raw.get_data("Fp1")[0]})
    for name in "headset", "b/task_raw":
        frame.to_csv(folder / f"{name}.csv", index=False)
    frame.set_axis(["onset", "duration"], axis=1).to_csv(folder / "labels.csv")
    names = ["a/rest_raw", "b/rest_raw", "b/task_raw", "headset", "other-epo"]
    assert list(find_study_blinks(folder, out)["name"]) == names


def test_namesakes_do_not_collide(folder, out):
    first, second = folder / "a/rest_raw.fif", folder / "b/rest_raw.fif"
    find_study_blinks(second, out)
    find_study_blinks(first, out)
    assert list(pd.read_csv(out / "study.tsv", sep="\t")["n_blinks"]) == [5, 6]
    before = results_in(out)
    for target in out, out.with_name("fresh"):
        study = find_study_blinks([first, second, first], target)
        assert [len(read_blinks(target / name)) for name in study["result"]] == [5, 6]
    assert results_in(out) == before


def test_a_bids_root(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    stem = tmp_path / "sub-01/ses-a/eeg/sub-01_ses-a_task-rest_run-02"
    save(stem.with_name(f"{stem.name}_eeg.fif"))
    save(tmp_path / "derivatives/clean/sub-01/eeg/sub-01_task-rest_eeg.fif")
    (tmp_path / "sub-01/sub-01_task-rest_channels.tsv").write_text(
        "name\ttype\tstatus\nFp1\tEEG\tbad\nFp2\tECG\tgood\n"
    )
    out = tmp_path / "derivatives/blinks"
    (row,) = find_study_blinks(tmp_path, out).itertuples()
    assert (row.subject, row.session, row.task, row.run) == ("01", "a", "rest", "02")
    assert row.result == f"sub-01/ses-a/eeg/{stem.name}_blinks.tsv"
    assert not {"Fp1", "Fp2"} & set(read_blinks(out / row.result).signals["signal"])


def test_text_files_and_names_like_formulas(tmp_path, raw):
    frame = pd.DataFrame(raw.get_data("Fp1").T, columns=["Fp1"])
    frame.to_csv(tmp_path / "=1+1.csv", index=False)
    assert "Pass sfreq" in find_study_blinks(tmp_path, tmp_path)["reason"][0]
    study = find_study_blinks(
        tmp_path, tmp_path, text_options={"sfreq": 128, "unit": "V"}
    )
    assert list(study["n_blinks"]) == [40]
    assert "\n'=1+1\t" in (tmp_path / "study.tsv").read_text()


def test_changes_are_noticed(folder, out):
    study = find_study_blinks(folder, out)
    before = results_in(out)
    pd.testing.assert_frame_equal(find_study_blinks(folder, out, method=Auto()), study)
    with pytest.raises(FileExistsError, match="other parameters, and 2 more"):
        find_study_blinks(folder, out, method=Auto(sensitivity=0.6))
    save(folder / "a/rest_raw.fif", seed=5)
    with pytest.raises(FileExistsError, match="recording changed"):
        find_study_blinks(folder, out)
    assert results_in(out) == before
    assert list(find_study_blinks(folder, out, overwrite=True)["n_blinks"]) == [
        10,
        6,
        7,
    ]
    assert len(results_in(out).items() & before.items()) == 2


def test_a_retrained_classifier_is_noticed(folder, out):
    raw, truth = simulate_raw(artifacts="all")
    find_study_blinks(folder, out, method=BlinkClassifier().fit(raw, truth))
    find_study_blinks(folder, out, method=BlinkClassifier().fit(raw, truth))
    with pytest.raises(FileExistsError, match="other parameters"):
        find_study_blinks(folder, out, method=BlinkClassifier().fit(raw, truth[5:]))


@pytest.mark.parametrize("name", ["study.tsv", "study.html", "a/rest_raw_blinks.tsv"])
def test_other_files_are_not_overwritten(folder, out, name):
    (out / "a").mkdir(parents=True)
    (out / name).write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        find_study_blinks(folder, out, report=True)
    assert (out / name).read_text() == "mine"


def test_a_killed_run_resumes(many, out):
    code = "import sys, mne_blinks; mne_blinks.find_study_blinks(*sys.argv[1:])"
    with subprocess.Popen([sys.executable, "-c", code, many[0], out]) as process:
        wait_for_results(out, 5)
        process.kill()
    finished = results_in(out)
    assert len(finished) < 40
    assert all(len(read_blinks(path)) for path in finished)
    # As if the kill had come between the two files of a result.
    finished.popitem()[0].rename(out / f".partial-{'0' * 32}.tsv")
    pd.testing.assert_frame_equal(find_study_blinks(many[0], out, n_jobs=2), many[1])
    assert finished.items() <= results_in(out).items()
    assert len(list(out.iterdir())) == 2 * 40 + 2


def test_dask_survives_the_loss_of_a_worker(many, out):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "threads_per_worker": 1,
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victim, n_done = next(iter(client.run(os.getpid).values())), []

        def kill():
            wait_for_results(out, 5)
            os.kill(victim, signal.SIGKILL)
            n_done.append(len(results_in(out)))

        (killer := Thread(target=kill)).start()
        study = find_study_blinks(many[0], out, client=client)
        killer.join()
        assert n_done[0] < 40
        pd.testing.assert_frame_equal(study, many[1])
        by_address = find_study_blinks(
            many[0] / "7_raw.fif", out / "2", client=cluster.scheduler_address
        )
    expected = find_blinks(save(out / "7_raw.fif", 7)).summary()["blink_rate"]
    assert list(by_address["blink_rate"]) == [expected]


def test_inputs_that_cannot_serve(tmp_path, out, raw):
    with pytest.raises(FileNotFoundError, match="no file or folder"):
        find_study_blinks(tmp_path / "typo", out)
    with pytest.raises(FileNotFoundError, match="no recordings"):
        find_study_blinks(tmp_path, out)
    with pytest.raises(TypeError, match="use find_blinks"):
        find_study_blinks([raw], out)
    with pytest.raises(ValueError, match="method must be"):
        find_study_blinks(tmp_path, out, method="magic")
    assert not out.exists()


def test_a_moved_study_is_neither_redone_nor_counted_twice(folder, out):
    find_study_blinks(folder, out)
    before = results_in(out)
    moved = folder.rename(folder.with_name("moved"))
    find_study_blinks(moved, out)
    assert results_in(out) == before
    assert len(pd.read_csv(out / "study.tsv", sep="\t")) == 3


def test_split_files_count_once_and_namesakes_do_not(tmp_path, out):
    simulate_raw(300)[0].save(tmp_path / "long_raw.fif", split_size="4MB")
    for name in "rest.fif", "rest-1.fif":
        save(tmp_path / name)
    assert set(find_study_blinks(tmp_path, out)["name"]) == {
        "long_raw",
        "rest",
        "rest-1",
    }
    (tmp_path / "long_raw-1.fif").unlink()
    with pytest.raises(FileExistsError, match="changed"):
        find_study_blinks(tmp_path, out)


class Fragile:
    """Dies on recordings of one length, as if out of memory."""

    def __init__(self, n_times):
        self.n_times = n_times

    def detect(self, signals):
        if signals.n_times == self.n_times:
            os._exit(1)
        return Auto().detect(signals)


def test_a_file_that_kills_its_worker(folder, out):
    save(folder / "a/long_raw.fif", seconds=31)
    study = find_study_blinks(folder, out, method=Fragile(3100), n_jobs=2)
    assert list(study["status"]) == ["error", "good", "good", "good"]
    assert "worker died" in study["reason"][0]
    with pytest.raises(FileExistsError, match="other parameters"):
        find_study_blinks(folder, out, method=Fragile(1))


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such names.")
def test_a_file_name_in_a_legacy_encoding(folder, out):
    (folder / "a/rest_raw.fif").rename(folder / os.fsdecode(b"M\xfcller_raw.fif"))
    first, again = (find_study_blinks(folder, out) for _ in range(2))
    pd.testing.assert_frame_equal(first, again)
    assert (out / "study.tsv").read_bytes().count(b"\tgood\tgood\tgood\t") == 3


def test_a_study_that_mixes_two_models_says_so(tmp_path):
    for seed, name in enumerate(["1_task-a", "1_task-b", "2_task-a", "2_task-b"]):
        save(tmp_path / f"sub-{name}_eeg.fif", seed)
        if seed == 0:
            with unseen("driver"):
                (older,) = find_study_blinks(tmp_path, out := tmp_path / "out")["model"]
    with pytest.warns(
        RuntimeWarning, match=f"different models.*1 from {older}.*overwrite"
    ):
        study = find_study_blinks(tmp_path, out, report=True)
    assert list(study["model"] == older) == [True, False, False, False]
    assert "another model" in study["warning"][0]
    assert "The study mixes settings" in (out / "study.html").read_text("utf-8")
    with pytest.warns(RuntimeWarning, match="different models"):
        compare_tasks(study, "amplitude_median")
    assert find_study_blinks(tmp_path, out, overwrite=True)["model"].nunique() == 1


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("threshold", r"methods \(2 from auto, 1 from threshold"),
        (Auto(sensitivity=0.7), r"parameters .*1 from sensitivity=0\.7"),
    ],
)
def test_one_file_redone_keeps_its_place_and_is_named(folder, out, method, words):
    (folder / "gone_raw.fif").symlink_to(folder / "nowhere.fif")
    first = find_study_blinks(folder, out)
    assert "nowhere.fif, to which gone_raw.fif links" in first["reason"].iloc[-1]
    results = set(results_in(out))
    with pytest.warns(RuntimeWarning, match=words):
        find_study_blinks(folder / "b/task_raw.fif", out, method=method, overwrite=True)
    assert list(pd.read_csv(out / "study.tsv", sep="\t")["name"]) == list(first["name"])
    assert set(results_in(out)) == results


def test_a_user_s_column_with_a_name_of_ours_is_kept(folder, out):
    find_study_blinks(folder, out)
    table = pd.read_csv(out / "study.tsv", sep="\t").drop(
        columns=["name", "parameters"]
    )
    table.assign(parameters="mine").to_csv(out / "study.tsv", sep="\t", index=False)
    assert set(find_study_blinks(folder, out)["participant_parameters"]) == {"mine"}
