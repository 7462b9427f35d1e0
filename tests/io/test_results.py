import json
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_blinks import Blinks, find_blinks, merge_blinks, read_blinks, simulate_raw
from mne_blinks.detectors import METHODS
from mne_blinks.io.tsv import from_tsv, to_tsv
from mne_blinks.result.blinks import blink_sized_of
from mne_blinks.shape.glossary import GLOSSARY
from mne_blinks.shape.properties import COLUMNS, LID_COLUMNS

VERSION_1 = Path(__file__).with_name("version_1_blinks.tsv")


def assert_round_trip(blinks, folder):
    again = read_blinks(blinks.save(folder / "a_blinks.tsv", overwrite=True))
    for mine, theirs in (blinks, again), (blinks._timeline, again._timeline):
        for name, value in vars(mine).items():
            if isinstance(value, pd.DataFrame):
                pd.testing.assert_frame_equal(
                    getattr(theirs, name), value, check_exact=True
                )
            elif name != "_timeline":
                np.testing.assert_equal(getattr(theirs, name), value)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_lost(method, tmp_path):
    raw = (
        simulate_raw(90, 333.3, artifacts="all")[0]
        .set_meas_date(1e9 + 0.123456)
        .crop(3)
    )
    raw.annotations.append(20, 2, "BAD")
    assert_round_trip(find_blinks(raw, method=method), tmp_path)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("all_bad", [False, True])
def test_empty_results(method, all_bad, raw, tmp_path):
    raw.apply_function(lambda x: 0 * x).annotations.append(0, 120 * all_bad, "BAD")
    with pytest.warns(RuntimeWarning, match="no blinks"):
        empty = find_blinks(raw, method=method)
    assert_round_trip(empty, tmp_path)
    assert_round_trip(merge_blinks([empty, empty]), tmp_path)


def test_merged_results_with_awkward_names(blinks, tmp_path):
    blinks.signals["score"] = np.inf
    assert_round_trip(blinks, tmp_path)
    assert_round_trip(merge_blinks({'=1+1\t"é"': blinks, "n/a": blinks}), tmp_path)
    assert "\t\"'=1+1" in (tmp_path / "a_blinks.tsv").read_text()


@given(st.lists(st.text("=+-@' n/a1\t\n\"é", min_size=1), min_size=1))
def test_text_stays_text(texts):
    written = to_tsv(pd.DataFrame({"n": -1.5, "text": texts}))
    assert list(from_tsv(written, ["text"])["text"]) == texts
    cells = pd.read_csv(StringIO(written), sep="\t", dtype=str, na_filter=False)
    assert not cells["text"].str.match(r"\s*[=+\-@]").any()


def test_valid_as_bids_events(blinks, tmp_path):
    path = blinks.save(tmp_path / "sub-1_task-a_events.tsv")
    header, *rows = (line.split("\t") for line in path.read_text().splitlines())
    assert header[:3] == ["onset", "duration", "trial_type"]
    assert all(
        len(row) == len(header) and all(row) and "nan" not in row for row in rows
    )
    sidecar = json.loads(
        path.with_suffix(".json").read_text(), parse_constant=pytest.fail
    )
    assert all("Description" in sidecar[name] for name in header)
    assert (sidecar["amplitude"]["Units"], sidecar["pavr_zero"]["Units"]) == ("V", "cs")
    assert list(GLOSSARY) == [*COLUMNS, "epoch", "epoch_time", "sources", "n_votes"]


def test_version_1_opens():
    blinks = read_blinks(VERSION_1)
    assert repr(blinks) == "<Blinks | 7 blinks on Fp1+Fp2 in 28.0 s, auto, good>"
    assert (len(blinks.closures), blinks.parameters) == (1, {"sensitivity": 0.5})
    assert list(blinks.rejected["reason"]) == ["too small", "part of a long closure"]
    table = blinks.to_data_frame()
    assert tuple(table) == COLUMNS
    assert table[list(LID_COLUMNS)].isna().all(axis=None)
    closed = table["duration_half_zero"].sum() + blinks.closures["duration"].sum()
    assert blinks.summary()["percent_closed"] == pytest.approx(closed / 0.28)
    assert blinks.to_annotations().orig_time.year == 2001
    assert blinks.to_events()[0, 0] == 311


def test_version_2_opens():
    blinks = read_blinks(VERSION_1.with_name("version_2_blinks.tsv"))
    assert repr(blinks) == "<Blinks | 8 blinks on Fp1+Fp2 in 28.0 s, auto, good>"
    table = blinks.to_data_frame()
    assert list(table["epoch"]) == [0, 0, 2, 2, 2, 2, 3, 3]
    assert table["duration_closed"][0] == pytest.approx(0.128331, abs=1e-6)
    assert (len(blinks.closures), blinks.unit, blinks.high_passed) == (1, "V", False)
    assert blinks.summary()["percent_closed"] == pytest.approx(7.38542)
    assert (blinks.model, len(blinks.unknown_state)) == (None, 0)


def test_version_3_opens():
    blinks = read_blinks(VERSION_1.with_name("version_3_blinks.tsv"))
    assert repr(blinks) == "<Blinks | 6 blinks on Fp1+Fp2 in 60.0 s, auto, marginal>"
    assert blinks.model == "2163d6905d32"
    summary = blinks.summary()
    assert summary["unknown_time"] == pytest.approx(42.7344)
    assert summary["percent_closed"] == pytest.approx(4.515038)


def test_version_4_opens():
    blinks = read_blinks(VERSION_1.with_name("version_4_blinks.tsv"))
    assert repr(blinks) == "<Blinks | 9 blinks on Fp1+Fp2 in 70.0 s, auto, good>"
    assert list(blinks.rejected["peak_time"].round()).count(37) == 1
    assert list(blink_sized_of(blinks)["peak_time"].round()) == [41]


def test_version_5_opens():
    blinks = read_blinks(VERSION_1.with_name("version_5_blinks.tsv"))
    assert (blinks.count_status, blinks.closure_status) == ("good", "marginal")
    assert (blinks.warning_codes, blinks.version) == (("unknown_state",), "0.3.0")
    assert (len(blinks), len(blinks.closures), len(blinks.unknown_state)) == (11, 1, 2)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_older_results_get_the_new_indices(version):
    blinks = read_blinks(VERSION_1.with_name(f"version_{version}_blinks.tsv"))
    summary, table = blinks.summary(), blinks.to_data_frame()
    assert summary["blink_rate_open"] >= summary["blink_rate"]
    low, value, high = summary[[f"percent_closed{x}" for x in ("_min", "", "_max")]]
    assert low - 1e-9 <= value <= high + 1e-9
    for onset in blinks.closures["onset"]:
        assert table["interval"][table["peak_time"] < onset].tail(1).isna().all()
    assert blinks.count_status == "good"
    assert blinks.warning_codes == ("unknown_state",) * (version == 3)


def test_nothing_is_overwritten(blinks, tmp_path):
    (tmp_path / "a.json").write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        blinks.save(tmp_path / "a.tsv")
    with pytest.raises(ValueError, match=r"\.tsv"):
        blinks.save(tmp_path / "a.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]


def test_a_failed_save_leaves_the_old_result(blinks, tmp_path):
    path = blinks.save(tmp_path / "a.tsv")
    blinks.parameters["broken"] = object()
    with pytest.raises(TypeError):
        blinks.save(path, overwrite=True)
    assert isinstance(read_blinks(path), Blinks)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_spreadsheet_does_no_harm(blinks, tmp_path, encoding):
    path = blinks.save(tmp_path / "a.tsv")
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    rows += [[""] * len(rows[0])] * 2
    cells = [
        [f'"{cell.removesuffix(".0").replace("e-0", "E-")}"' for cell in row]
        for row in rows
    ]
    path.write_text("\r".join(map("\t".join, cells)), encoding, newline="")
    pd.testing.assert_frame_equal(
        read_blinks(path).to_data_frame(), blinks.to_data_frame()
    )


def test_line_endings_and_encodings_do_no_harm(blinks, tmp_path):
    path = blinks.save(tmp_path / "a.tsv")
    for file, encoding in (path, "utf-16"), (path.with_suffix(".json"), "utf-8-sig"):
        file.write_text(file.read_text() + "\n", encoding, newline="\r\n")
    pd.testing.assert_frame_equal(
        read_blinks(path).to_data_frame(), blinks.to_data_frame()
    )


@pytest.mark.parametrize(
    ("suffix", "damage", "message"),
    [
        (".tsv", lambda text: text[: text.rindex("\n", 0, -1) + 1], "damaged"),
        (".tsv", lambda text: "", "damaged"),
        (".json", lambda text: text[:-20], "damaged"),
        (".json", lambda text: "[]", "not a result"),
        (".json", lambda text: text.replace('"Status"', '"Other"'), "damaged.*Status"),
        (
            ".json",
            lambda text: text.replace('Version": 5,', 'Version": 6,'),
            "newer.*Upgrade",
        ),
    ],
)
def test_damaged_files(blinks, tmp_path, suffix, damage, message):
    file = blinks.save(tmp_path / "a.tsv").with_suffix(suffix)
    file.write_text(damage(file.read_text()))
    with pytest.raises(ValueError, match=message):
        read_blinks(file)


def test_a_missing_sidecar(blinks, tmp_path):
    blinks.save(tmp_path / "a.tsv").with_suffix(".json").unlink()
    with pytest.raises(FileNotFoundError, match="Keep it beside"):
        read_blinks(tmp_path / "a.tsv")
