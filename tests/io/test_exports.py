"""Files as other people's programs saved them, and the kinds of fault that they showed."""

import json
import sys
import tracemalloc
import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_blinks import find_blinks, find_study_blinks, read_raw_text
from mne_blinks.io.recordings import open_recording
from mne_blinks.io.text.clock import Clock
from mne_blinks.io.text.times import seconds_of_day
from mne_blinks.io.text.timing import place_rows
from tests.io.test_text import table
from tests.test_find import may_find_none

NOISE = np.random.default_rng(0).normal(0, 30, (6000, 32)).round(2)
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def brainflow(counter, sfreq, n_channels, width):
    rows = np.zeros((len(counter), width))
    rows[:, 0], rows[:, 1 : 1 + n_channels] = (
        counter,
        NOISE[: len(counter), :n_channels],
    )
    rows[:, -2] = 1.7e9 + np.arange(len(counter)) // 4 * 4 / sfreq
    rows[100, -1] = 7
    return pd.DataFrame(rows).to_csv(sep="\t", header=False, index=False)


@pytest.mark.parametrize(
    ("name", "sfreq", "n_channels", "seconds", "first"),
    [
        ("openbci_v5_zero_row.txt", 250, 8, 8, 61379.36e-6),
        ("openbci_unused_channels.txt", 250, 8, 12, 9165.76e-6),
        ("enobio.easy", 500, 8, 6, 24857237e-9),
        ("dsi24.csv", 300, 20, 6.6, -31.5e-6),
        ("brainflow_ganglion.csv", 200, 4, 13, -29.440492e-6),
        ("brainflow_daisy_reordered.csv", 125, 16, 28.4, None),
        ("bitalino.txt", 1000, 1, 20, (701 / 1024 - 0.5) * 3.3 / 41782),
        ("unicorn_pulse.csv", 250, 8, 30, -11.761e-6),
        ("muse.xdf", 256, 4, 17, None),
    ],
)
def test_exports_need_no_options(data, name, sfreq, n_channels, seconds, first):
    raw = open_recording(data / "exports" / name, {})
    assert (raw.info["sfreq"], len(raw.ch_names)) == (sfreq, n_channels)
    assert raw.times[-1] == pytest.approx(seconds, rel=0.03)
    assert "EDGE boundary" not in raw.annotations.description
    assert first is None or raw.get_data()[0, 0] == pytest.approx(first)


@may_find_none
def test_unused_and_faulty_inputs(data):
    unused = find_blinks(read_raw_text(data / "exports/openbci_unused_channels.txt"))
    assert set(unused.weights) <= {"EXG Channel 0", "EXG Channel 1"}
    assert unused.summary()["valid_time"] == pytest.approx(12, abs=0.1)
    jumping = find_blinks(read_raw_text(data / "exports/brainflow_ganglion.csv"))
    assert not len(jumping) or "EXG Channel 3" not in jumping.weights


@pytest.mark.parametrize(
    "cycle",
    [
        [0, *np.repeat(range(1, 101), 2)],
        [0, *np.repeat(range(101, 201), 2)],
        np.repeat(range(100), 2),
        np.repeat(range(100, 200), 2),
    ],
)
def test_every_cycle_of_the_ganglion(read, cycle):
    lines = brainflow(np.resize(cycle, 3000), 200, 4, 15).splitlines(keepends=True)
    whole = read("".join(lines))
    assert (whole.n_times, list(whole.annotations.description)) == (3000, ["Marker/7"])
    first = 2 * len(cycle) + 20 + len(cycle) % 2
    gappy = read("".join(lines[:first] + lines[first + 6 :]))
    assert_array_equal(
        np.flatnonzero(np.isnan(gappy.get_data()[0])), first + np.arange(6)
    )


@pytest.mark.parametrize(
    ("width", "sfreq", "step", "last"),
    [
        (24, 250, 1, "EXG Channel 7"),
        (32, 125, 2, "EXG Channel 15"),
        (8, 256, 1, "TP10"),
        (8, 250, 1, "O2"),
        (24, 1000, 1, "EXG Channel 7"),
        (32, 250, 1, "EXG Channel 15"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\t\n"])
def test_brainflows_boards(read, width, sfreq, step, last, ending):
    n_channels = {24: 8, 32: 16, 8: 4}[width]
    text = brainflow(np.arange(3000) * step % 256, sfreq, n_channels, width)
    raw = read(text.replace("\n", ending))
    assert list(raw.annotations.description) == ["Marker/7"]
    assert (raw.info["sfreq"], raw.ch_names[-1]) == (sfreq, last)
    assert_allclose(raw.get_data().T, 1e-6 * NOISE[:3000, :n_channels])


def arrivals(sfreq, packet, loss, delay, seed):
    """Return the stamp of each row that came, which is that of its packet."""
    rng = np.random.default_rng(seed)
    came = np.flatnonzero(rng.random(6000 // packet) >= loss) * packet / sfreq
    return np.maximum.accumulate(came + rng.exponential(delay, len(came))).repeat(
        packet
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("loss", [0, 0.015, 0.025, 0.04])
@pytest.mark.parametrize(("sfreq", "first"), [(256, "TP9"), (250, "T3")])
def test_a_headband_that_lost_packets_is_still_known(read, sfreq, first, loss, seed):
    stamps = arrivals(sfreq, 12, loss, 0.003, seed)
    rows = np.column_stack(
        [0 * stamps, NOISE[: len(stamps), :5], 1.7e9 + stamps, 0 * stamps]
    )
    raw = read(pd.DataFrame(rows).to_csv(sep="\t", header=False, index=False))
    assert (raw.info["sfreq"], raw.ch_names[0]) == (sfreq, first)
    assert raw.n_times == pytest.approx(6000, rel=0.01)


@pytest.mark.parametrize("sfreq", [270, 300, 320])
def test_too_high_a_rate_is_not_made_up_for_by_gaps(data, read, sfreq):
    frame = pd.read_csv(data / "devices/muse_lsl.csv").iloc[:, :2]
    text = frame.set_axis(["time (s)", "TP9 (uV)"], axis=1).to_csv(index=False)
    with pytest.warns(RuntimeWarning, match="the file shows 256 Hz"):
        assert read(text, sfreq=sfreq).n_times == len(frame)


def test_heavy_jitter_is_no_loss(read):
    stamps = arrivals(256, 12, 0, 0.02, 0) + np.arange(6000) % 12 / 256
    text = pd.DataFrame({"time (s)": stamps, "Fp1 (uV)": NOISE[:, 0]}).to_csv(
        index=False
    )
    assert read(text, sfreq=256).n_times == 6000


def test_a_headband_at_neither_rate_is_warned_of(read):
    with pytest.warns(RuntimeWarning) as caught:
        read(brainflow(np.arange(6000) % 256, 246, 4, 8))
    assert "neither a Muse nor a BrainBit" in str(caught[0].message)


@pytest.mark.parametrize("packet", [1, 12])
@pytest.mark.parametrize("true", [128, 200, 250, 262, 500])
def test_a_stated_rate_is_checked_against_the_clock(read, true, packet):
    jitter = np.random.default_rng(0).uniform(0, 0.004 * (packet > 1), 500).repeat(12)
    stamps = np.arange(6000) // packet * packet / true + jitter
    text = pd.DataFrame({"time (s)": stamps, "Fp1 (uV)": NOISE[:, 0]}).to_csv(
        index=False
    )
    if abs(true - 256) < 10:
        with pytest.warns(RuntimeWarning, match="rate is not 256 Hz"):
            assert read(f"# Sample rate: 256\n{text}").n_times == 6000
    else:
        with pytest.raises(ValueError, match=f"clock shows {true} Hz"):
            read(f"# Sample rate: 256\n{text}")


def test_a_unicorn_with_and_without_its_header(data, read):
    header, body = (data / "exports/unicorn_rebounds.csv").read_text().split("\n", 1)
    headed = read(f"{header}\n{body}")
    assert headed.ch_names == ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
    for other in read(body), read(f"{header.upper()}\n{body}"):
        assert (other.ch_names, other.info["sfreq"]) == (headed.ch_names, 250)
        assert_array_equal(other.get_data(), headed.get_data())
    assert read(f"{header}\n{body}", sfreq=250, unit="uV").ch_names[0] == "EEG 1"


@given(st.randoms(use_true_random=True))
def test_shuffled_packets_find_their_samples(random):
    sample = np.argsort(np.arange(2000) + [random.uniform(0, 12) for _ in range(2000)])
    clock = Clock(np.arange(2000) / 250, 1.0)
    assert_array_equal(place_rows(2000, clock, sample % 256.0, 250)[0], sample)


def test_an_axis_that_the_clock_belies_is_warned_of(read):
    frame = pd.DataFrame({"n": np.arange(6000), "Fp1 (uV)": NOISE[:, 0]})
    frame["time"] = 0.955 * frame["n"] / 100
    with pytest.warns(
        RuntimeWarning, match="fill 60.0 s, but the file's clock shows 57.3"
    ):
        read("# Sample rate: 100\n" + frame.to_csv(index=False))


@pytest.mark.parametrize("sfreq", [220, 256])
def test_mind_monitors_rates_and_markers(read, sfreq):
    arrival = np.ceil(np.arange(6000) / 12) * 12 / sfreq
    times = pd.Timestamp("2024-01-01 10:00") + pd.to_timedelta(arrival, "s").round("ms")
    frame = pd.DataFrame(800 + NOISE[:, :4], columns=[f"RAW_{name}" for name in MUSE])
    frame.insert(0, "TimeStamp", times)
    lines = frame.assign(Elements="").to_csv(index=False).splitlines()
    lines.insert(1 + 2 * sfreq, f"{times[2 * sfreq]},,,,,/Marker/1")
    raw = read("\n".join(lines))
    assert (raw.info["sfreq"], raw.n_times) == (sfreq, 6000)
    assert [(a["onset"], a["description"]) for a in raw.annotations] == [
        (2, "Elements/Marker/1")
    ]


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("late", [3, 200, 3000])
def test_muse_lsl_with_markers_that_start_late(read, late, case):
    frame = pd.DataFrame(NOISE[:, :5], columns=[*MUSE, "Right AUX"])
    frame.insert(0, "timestamps", (1e5 + np.arange(6000) / 256).round(3))
    header, *lines = frame.to_csv(index=False).splitlines()
    lines[late:] = [f"{line},{2 * (not i)}" for i, line in enumerate(lines[late:])]
    raw = read("\n".join([case(header), *lines]))
    assert_allclose(raw.get_data().T, 1e-6 * NOISE[:, :4])
    assert_allclose(raw.annotations.onset, [late / 256], atol=1e-6)


def test_an_emotiv_cap_without_af3(read):
    columns = {
        "EEG.Counter": np.arange(6000) % 128,
        "EEG.Cz": NOISE[:, 0],
        "EEG.Fp1": NOISE[:, 1],
    }
    raw = read(
        "title:a, sampling rate:eeg_128\n" + pd.DataFrame(columns).to_csv(index=False)
    )
    assert_allclose(raw.get_data(["Cz", "Fp1"]).T, 1e-6 * NOISE[:, :2])


def test_enobio_takes_names_from_the_file_beside(tmp_path):
    rows = np.column_stack(
        [1000 * NOISE[:, :23], np.zeros(6000), 1.6e12 + 2 * np.arange(6000)]
    )
    np.savetxt(tmp_path / "a.easy", rows, "%d", "\t")
    (tmp_path / "a.info").write_text(
        "EEG sampling rate: 500 Samples/second\nChannel 2: Fp1\n"
    )
    raw = read_raw_text(tmp_path / "a.easy")
    assert (len(raw.ch_names), raw.ch_names[:2]) == (20, ["Channel 1", "Fp1"])


def test_bitalino_with_other_sensors(read):
    facts = {"device": "bitalino", "sampling rate": 100, "resolution": [4, 10, 10]}
    facts |= {
        "column": ["nSeq", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["ECG", "EEG"],
    }
    rows = np.column_stack([np.arange(6000) % 16, 512 + NOISE[:, :2]]).astype(int)
    header = (
        f"# OpenSignals Text File Format\n# {json.dumps({'x': facts})}\n# EndOfHeader\n"
    )
    raw = read(header + pd.DataFrame(rows).to_csv(sep="\t", header=False, index=False))
    assert_allclose(raw.get_data(), [(rows[:, 2] / 1024 - 0.5) * 3.3 / 41782])


def test_times_of_day_in_any_layout():
    texts = [
        "2021-12-05 10:37:44.052",
        "2021-12-05 10:37:44.5",
        "2021-12-05 9:00:01.250",
        "x",
    ]
    assert_allclose(
        seconds_of_day(pd.Series(texts)), [38264.052, 38264.5, 32401.25, np.nan]
    )
    assert_allclose(
        seconds_of_day(pd.Series(["12:00:01 AM", "1:00:00 PM"])), [1, 46800]
    )


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize("times", [(5, None), (10, None), (10, 50), (0, 50)])
def test_the_gap_of_an_edf_plus_d_file(data, times, reset):
    raw = mne.io.read_raw(data / "exports/edf_plus_d_gap.edf", verbose="error")
    raw.load_data().crop(*times, **{"reset_first_samp": True} if reset else {})
    table = (blinks := find_blinks(raw)).to_data_frame()
    breaks = np.sort([30 - times[0], *blinks.closures["onset"]])
    parts = np.searchsorted(breaks, table["peak_time"])
    assert list(table["interval"].isna()) == list(np.diff(parts, append=-1) != 0)


@pytest.mark.filterwarnings("ignore:Pauses of")
@pytest.mark.parametrize(
    "fault", ["empty header cells", "a gap of days", "a huge line"]
)
def test_odd_files_cost_little(read, fault):
    days = 3e5 * (np.arange(600) > 300) * (fault == "a gap of days")
    header, body = (
        table(time=np.arange(600) / 200 + days).to_csv(index=False).split("\n", 1)
    )
    header += "," * 16_000 * (fault == "empty header cells")
    text = f"{header}\n{body}" + "1," * 2**22 * (fault == "a huge line")
    tracemalloc.start()
    try:
        if fault == "a huge line":
            with pytest.raises(ValueError, match="Line 602 is far too long"):
                read(text)
        else:
            assert read(text).n_times == 600
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("row", [5, 3000, 5999])
@pytest.mark.parametrize("column", ["time", "marker"])
def test_one_long_cell_costs_little(read, column, row):
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(6000) * 5, "ms")
    frame = pd.DataFrame({"time": times.astype(str), "Fp1 (uV)": NOISE[:, 0]})
    frame["marker"] = ["a", "b"] * 3000
    frame.loc[row, column] = "x" * 50_000
    tracemalloc.start()
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            raw = read(frame.to_csv(index=False))
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()
    n_markers = sum(text.startswith("marker/") for text in raw.annotations.description)
    assert (raw.n_times, raw.info["sfreq"], n_markers) == (6000, 200, 6000)
    assert ["are cut" in str(w.message) for w in caught] == [True] * (
        column == "marker"
    )


def test_a_long_marker_among_few_is_kept_whole(read):
    raw = read(table(marker=[""] * 599 + ["x" * 50_000]).to_csv(index=False))
    assert list(raw.annotations.description) == ["marker/" + "x" * 50_000]


def test_a_sound_file_is_not_called_damaged(data, tmp_path, monkeypatch):
    (tmp_path / "a.xyz").write_text("some format")
    (tmp_path / "b.edf").symlink_to("../.git/annex/objects/Xx/b.edf")
    (tmp_path / "c.edf").write_text("/annex/objects/MD5E-s1--0.edf\n")
    mne.EvokedArray(np.ones((1, 9)), mne.create_info(1, 99, "eeg")).save(
        tmp_path / "d-ave.fif"
    )
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    files = [*sorted(tmp_path.iterdir()), data / "exports/muse.xdf"]
    reasons = find_study_blinks(files, tmp_path / "out").set_index("name")["reason"]
    assert "format is unknown" in reasons["a"]
    assert all("git-annex file that was not fetched" in reasons[name] for name in "bc")
    assert "no continuous recording" in reasons["d-ave"]
    assert "-m pip install pyxdf" in reasons["muse"]
    assert not reasons.str.contains("truncated|damaged").any()
