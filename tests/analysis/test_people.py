import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_blinks as mb
from mne_blinks.cli import main
from mne_blinks.result.summary import INDICES
from tests.viz.test_reports import on_a_phone, rows_under

RATES = {"control": [18.0, 24.0, 15.0, 21.0], "PD": [7.0, 11.0, 6.0]}
PEOPLE = pd.DataFrame(
    [(group, rate) for group in RATES for rate in RATES[group]],
    columns=["group", "blink_rate"],
).assign(subject=list("abcdefg"))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A BIDS study of two groups, with a short and a long run a person."""
    root = tmp_path_factory.mktemp("people")
    (root / "dataset_description.json").write_text(
        '{"Name": "a", "BIDSVersion": "1.9.0"}'
    )
    rows = ["participant_id\tdiagnosis\tage"]
    for subject in range(6):
        rows += [f"sub-{subject}\t{['control', '<b>PD'][subject % 2]}\t{50 + subject}"]
        (folder := root / f"sub-{subject}/eeg").mkdir(parents=True)
        for run, seconds in (1, 30), (2, 70):
            rate = [24, 10][subject % 2] + subject + 4 * run
            raw = mb.simulate_raw(
                seconds, 64, blink_rate=rate, artifacts="closures", seed=subject
            )
            raw[0].pick(slice(2)).save(
                folder / f"sub-{subject}_task-a_run-{run}_eeg.fif"
            )
    (root / "participants.tsv").write_text("\n".join(rows))
    (root / "participants.json").write_text('{"age": {"Units": "years"}}')
    return root


@pytest.fixture(scope="module")
def study(root):
    return mb.find_study_blinks(root, root / "derivatives/blinks")


def test_runs_are_pooled_as_if_they_were_one(root, study):
    people = mb.summarize_people(study, "task")
    assert list(people["n_recordings"]) == [2] * 6
    assert {"diagnosis", "age", "count_status"} <= set(people)
    runs = [
        mb.read_blinks(root / "derivatives/blinks" / x) for x in study["result"][:2]
    ]
    whole = mb.concatenate_blinks(runs).summary()
    exact = [x for x in INDICES if not x.endswith(("_median", "_mad", "_rmssd"))]
    assert_allclose(people.loc[0, exact].astype(float), whole[exact], rtol=1e-6)
    assert people["interval_rmssd"][0] == pytest.approx(
        whole["interval_rmssd"], rel=0.1
    )
    again = mb.summarize_people(people, "task")
    pd.testing.assert_frame_equal(again, people)


def test_a_person_has_the_worst_status_and_failed_runs_are_named(study):
    study = study.copy()
    study.loc[0, ["status", "warning_codes"]] = "marginal", "rhythm"
    study.loc[[2, 3, 4], "status"] = "failed"
    with pytest.warns(RuntimeWarning, match=r"3 of 12 .* 3 that failed.* \['1'\]"):
        people = mb.summarize_people(study)
    assert list(people.loc[0, ["status", "warning_codes"]]) == ["marginal", "rhythm"]
    assert list(people["n_recordings"]) == [2, 1, 2, 2, 2]
    with pytest.raises(ValueError, match="BIDS names"):
        mb.summarize_people(study.assign(subject=None))


def test_a_row_of_an_earlier_release(root, study, tmp_path):
    new = ["count_status", "closure_status", "open_time", "percent_closed_min"]
    (tmp_path / "study.tsv").write_text(
        study.drop(columns=new).to_csv(sep="\t", index=False)
    )
    mb.find_study_blinks(study["file"][0], tmp_path)
    resumed = pd.read_csv(tmp_path / "study.tsv", sep="\t")
    assert list(resumed["count_status"]) == list(study["count_status"])
    person = mb.summarize_people(resumed).iloc[0]
    assert person[["open_time", "blink_rate_open", "percent_closed_min"]].isna().all()


def test_pooled_sessions_and_sums_are_warned_of(study):
    with pytest.warns(RuntimeWarning, match="6 people have several sessions"):
        mb.compare_groups(study.assign(session=study["run"]), "diagnosis")
    with pytest.warns(RuntimeWarning, match="grows with the time"):
        mb.compare_groups(study, "diagnosis", "n_blinks")


def test_the_dictionary_explains_every_column(root, study):
    fields = json.loads((root / "derivatives/blinks/study.json").read_text())
    assert list(fields) == list(study)
    unexplained = [x for x in fields if "participants.tsv" in fields[x]["Description"]]
    assert unexplained == ["diagnosis", "age"]
    units = {
        "age": "years",
        "interval_sd": "s",
        "amplitude_mean": "V",
        "open_time": "s",
    }
    assert {name: fields[name]["Units"] for name in units} == units
    assert study["high_passed"].dtype == "boolean"


def test_a_users_own_study_json_stays(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    (tmp_path / "study.json").write_text("mine")
    with pytest.warns(RuntimeWarning, match="was not written by a batch"):
        mb.find_study_blinks(tmp_path / "a_raw.fif", tmp_path)
    assert (tmp_path / "study.json").read_text() == "mine"


def test_the_statistics():
    row = mb.compare_groups(PEOPLE, reference="control").iloc[0]
    welch = stats.ttest_ind(RATES["PD"], RATES["control"], equal_var=False)
    interval = row[["difference_low", "difference_high"]].astype(float)
    assert_allclose(interval, welch.confidence_interval())
    assert (row["difference"], row["p"]) == (-11.5, pytest.approx(welch.pvalue))
    assert row["hedges_g"] == pytest.approx(-11.5 / np.sqrt(59 / 5) * 16 / 19)


def test_the_interval_of_g_covers_the_truth():
    rng, covered = np.random.default_rng(0), []
    groups = np.tile(["a", "b"], 8)
    for task in range(200):
        rates = rng.normal(size=16) + 0.8 * (groups == "b")
        covered += [
            pd.DataFrame(
                {
                    "subject": range(16),
                    "group": groups,
                    "task": task,
                    "blink_rate": rates,
                }
            )
        ]
    table = mb.compare_groups(pd.concat(covered))
    assert 0.92 <= ((table["g_low"] < 0.8) & (table["g_high"] > 0.8)).mean() <= 0.99


def test_more_runs_are_not_more_people(study):
    (row,) = mb.compare_groups(study, "diagnosis", reference="control").to_dict(
        "records"
    )
    assert (row["n"], row["n_reference"]) == (3, 3)
    assert row["g_high"] < 0


def test_a_group_of_one_has_no_interval_and_a_missing_person_is_named():
    people = PEOPLE.assign(blink_rate=[18, 24, 15, 21, 7, np.nan, np.nan])
    with pytest.warns(RuntimeWarning, match=r"\['f', 'g'\] have no blink_rate"):
        table = mb.compare_groups(people)
    assert table[["p", "g_low", "difference_low"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (PEOPLE, {"by": "sex"}, "no column"),
        (PEOPLE, {"reference": "HC"}, "the reference among them"),
        (PEOPLE[:4], {}, "two or more groups"),
        (PEOPLE.assign(group=range(7)), {}, "two or more groups"),
        (PEOPLE.assign(subject="a"), {}, "several groups"),
    ],
)
def test_comparisons_that_cannot_work(study, options, message):
    with pytest.raises(ValueError, match=message):
        mb.compare_groups(study, **options)


def test_the_report_compares_groups(root, study, tmp_path):
    path = mb.viz.save_study_report(study, tmp_path / "a.html", groups="diagnosis")
    rate = rows_under("People by diagnosis", path)[0]
    assert (rate["Groups"], rate["People"]) == ("control less &lt;b&gt;PD", "3, 3")
    assert on_a_phone(path, tmp_path)[0] <= 390
    named = study.rename(columns={"diagnosis": "Group"})[:2]
    text = mb.viz.save_study_report(named, tmp_path / "b.html").read_text("utf-8")
    assert "The groups cannot be compared" in text


def test_the_command_compares_groups(root, tmp_path, capsys):
    files = list(map(str, sorted(root.glob("sub-[0-3]/eeg/*run-1*"))))
    command = ["detect", *files, "-o", str(tmp_path), "--groups"]
    assert main([*command, "diagnosis"]) == 0
    assert "People by diagnosis" in (tmp_path / "study.html").read_text("utf-8")
    assert main([*command, "sex"]) == 1
    assert "no column ['sex']" in capsys.readouterr().err
