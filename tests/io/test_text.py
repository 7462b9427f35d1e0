import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_blinks import find_blinks, read_raw_text
from mne_blinks.io.text.clock import Clock
from mne_blinks.io.text.timing import place_rows

EXG = [f"EXG Channel {i}" for i in range(8)]
EMOTIV = "AF3 F7 F3 FC5 T7 P O1 O2 P8 T8 FC6 F4 F8 AF4"
MICROVOLTS = np.random.default_rng(0).normal(0, 30, (600, 2)).round(2)


def table(**more):
    signals = {"Fp1 (µV)": MICROVOLTS[:, 0], "VEOG (µV)": MICROVOLTS[:, 1]}
    return pd.DataFrame({"time": np.arange(600) / 200, **signals, **more})


@pytest.mark.parametrize(
    ("name", "options", "sfreq", "channels", "n_times", "first"),
    [
        ("openbci_v4.txt", {}, 250, EXG, 22490, 61379.36e-6),
        ("openbci_v6.txt", {}, 250, EXG, 22490, 61379.36e-6),
        ("openbci_2016.txt", {}, 250, EXG, 6319, -181153.02e-6),
        ("paudel_ganglion.txt", {}, 200, EXG[:4], 4284, 134.404525e-6),
        (
            "paudel_data1.csv",
            {"sfreq": 200, "unit": 1},
            200,
            ["Column 0"],
            7830,
            0.0027788,
        ),
        ("muse_lsl.csv", {}, 256, ["TP9", "AF7", "AF8", "TP10"], 30732, 34.668e-6),
        ("neurosky_baseline.dat", {}, 512, ["Fp1"], 30850, 90 * 1.8 / 4096 / 2000),
        ("neurosky_neuroview.csv", {}, 512, ["Fp1"], 7652, -81 * 1.8 / 4096 / 2000),
        (
            "emotiv_eye_state.csv",
            {"sfreq": 128},
            128,
            EMOTIV.split(),
            14980,
            4329.23e-6,
        ),
    ],
)
def test_devices(data, name, options, sfreq, channels, n_times, first):
    raw = read_raw_text(data / "devices" / name, **options)
    assert (raw.info["sfreq"], raw.ch_names, raw.n_times) == (sfreq, channels, n_times)
    assert_allclose(raw.get_data()[0, 0], first, rtol=1e-6)
    assert np.isfinite(raw.get_data()).all()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mind_monitor_1hz.csv", "too slow.*Constant"),
        ("emotiv_eye_state.csv", r"Pass sfreq [^;]*\. Emotiv"),
        ("paudel_data1.csv", "Pass sfreq.*and unit"),
    ],
)
def test_devices_that_need_more(data, name, message):
    with pytest.raises(ValueError, match=message):
        read_raw_text(data / "devices" / name)


@pytest.mark.parametrize(
    ("name", "n_dropped", "error"),
    [
        *((f"openbci_{v}.txt", n, 0) for v in ("v4", "v6") for n in (1, 100, 256, 700)),
        ("openbci_2016.txt", 30, 0),
        *(("paudel_ganglion.txt", n, 0) for n in (2, 201, 404)),
        *(("muse_lsl.csv", n, 3) for n in (12, 120, 3000)),
        *(("neurosky_baseline.dat", n, 8) for n in (7, 100, 1000)),
        ("neurosky_neuroview.csv", 1500, 50),
    ],
)
def test_dropped_packets_leave_a_gap(data, read, name, n_dropped, error):
    whole = read_raw_text(data / "devices" / name)
    lines = (data / "devices" / name).read_text().splitlines(keepends=True)
    raw = read("".join(lines[:2001] + lines[2001 + n_dropped :]))
    assert raw.info["sfreq"] == whole.info["sfreq"]
    assert abs(raw.n_times - whole.n_times) <= error
    assert list(raw.annotations.description).count("BAD_ACQ_SKIP") == 1
    values = raw.get_data()
    assert_array_equal(values[:, :1990], whole.get_data()[:, :1990])
    assert_array_equal(values[:, -1000:], whole.get_data()[:, -1000:])


@given(
    st.sets(st.integers(1, 998), max_size=200), st.sampled_from(["clock", "counter"])
)
def test_rows_keep_their_samples(dropped, kind):
    kept = np.delete(np.arange(1000), sorted(dropped))
    clock = Clock((kept / 256).round(3), 1.0) if kind == "clock" else None
    counter = kept % 2000.0 if kind == "counter" else None
    samples, joins = place_rows(len(kept), clock, counter)
    assert_array_equal(samples, kept)
    assert not joins.any()


def test_a_late_burst_is_no_loss():
    stamps = np.ceil(np.arange(5000) / 12) * 12 / 256
    stamps[2000:2150] = stamps[2150]
    assert_array_equal(place_rows(5000, Clock(stamps, 1.0), None)[0], np.arange(5000))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize(
    "style",
    [
        {},
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "lineterminator": "\r\n"},
        {"decimal": ",", "quoting": 1},
        {"sep": " ", "lineterminator": "\r"},
        {"lineterminator": "\r\r\n", "index": True},
    ],
)
def test_any_way_of_writing(read, encoding, style):
    raw = read(
        "Séance 2\n\n" + table().to_csv(**{"index": False} | style) + "\n\n", encoding
    )
    assert (raw.info["sfreq"], raw.ch_names) == (200, ["Fp1", "VEOG"])
    assert raw.get_channel_types() == ["eeg", "eog"]
    assert_allclose(raw.get_data().T, MICROVOLTS * 1e-6)


def test_only_signals_become_channels(read):
    noise, marker = MICROVOLTS[::-1, 0], np.zeros(600, dtype=int)
    marker[100], marker[200:300] = 7, 2
    frame = table(n=np.arange(600) % 256, AccX=noise, x=noise, Trigger=marker, note="a")
    raw = read(frame.to_csv(index=False))
    assert raw.ch_names == ["Fp1", "VEOG"]
    assert list(raw.annotations.description) == ["Trigger/7", "Trigger/2"]
    assert_allclose(
        [raw.annotations.onset, raw.annotations.duration], [[0.5, 1], [0, 0.5]]
    )


def test_unnamed_columns_must_be_chosen(read):
    text = table().to_csv(index=False, header=False)
    with pytest.raises(ValueError, match=r"columns.*\[1, 2\] vary.*unit"):
        read(text)
    with pytest.raises(ValueError, match="no column 'Fp1'"):
        read(text, columns="Fp1")
    assert_allclose(
        read(text, columns=[2], unit="mV").get_data()[0], MICROVOLTS[:, 1] / 1e3
    )


def test_missing_cells_and_cut_lines_do_not_shift_time(read):
    frame = table()
    frame.iloc[10, 1] = np.nan
    lines = frame.to_csv(index=False).splitlines()
    lines[21] = "0.1,5"
    missing = np.isnan(read("\n".join(lines)).get_data())
    assert missing.shape == (2, 600)
    assert np.argwhere(missing).tolist() == [[0, 10], [0, 20], [1, 20]]


def test_empty_lines_without_a_clock(read):
    lines = [str(value) for value in MICROVOLTS[:, 0]]
    for filling, n_times, message in (
        ('""', 601, "missing sample"),
        ("", 600, "skipped"),
    ):
        with pytest.warns(RuntimeWarning, match=f"Line 10 .*{message}"):
            raw = read(
                "\n".join([*lines[:9], filling, *lines[9:]]), sfreq=200, unit="uV"
            )
        assert raw.n_times == n_times


def test_one_column_with_decimal_commas(read):
    text = "12,5\n-3,25\n7,1\n9,4\n"
    with pytest.raises(ValueError, match="decimal="):
        read(text, sfreq=200, unit="V")
    assert_allclose(
        read(text, sfreq=200, unit="V", decimal=",").get_data(),
        [[12.5, -3.25, 7.1, 9.4]],
    )


def test_mind_monitor_at_full_rate(read, raw):
    times = pd.Timestamp("2024-01-01 23:59:30") + pd.to_timedelta(raw.times, "s")
    frame = pd.DataFrame({"TimeStamp": times.round("ms"), "Delta_TP9": 0.1})
    frame[["RAW_TP9", "RAW_AF7"]] = 800 - 1e6 * raw.get_data(["Fp1", "F3"]).T
    lines = frame.assign(Elements="").to_csv(index=False).splitlines()
    lines.insert(99, f"{times[97].round('ms')},,,,/muse/elements/jaw_clench")
    muse = read("\n".join(lines))
    assert (muse.info["sfreq"], muse.ch_names, muse.n_times) == (
        128,
        ["TP9", "AF7"],
        raw.n_times,
    )
    assert len(find_blinks(muse)) == 40


def test_emotiv_export(read):
    header = "title:a, sampling rate:eeg_256;mot_64\n"
    columns = {"EEG.Counter": np.arange(600) % 256, "EEG.AF3": 4200 + MICROVOLTS[:, 0]}
    raw = read(
        header
        + pd.DataFrame(columns | {"CQ.AF3": MICROVOLTS[:, 1]}).to_csv(index=False)
    )
    assert (raw.info["sfreq"], raw.ch_names) == (256, ["AF3"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0.245,twelve,1", "Line 51 has 'twelve'"),
        ("0.245,1,2,0.25,1,2", "Line 51 has 6 cells"),
        ('0.245,"1,2', "Line 51 has a quote"),
    ],
)
def test_a_damaged_line_is_named(read, line, message):
    lines = table().to_csv(index=False).splitlines()
    lines[50] = line
    with pytest.raises(ValueError, match=message):
        read("\n".join(lines))


def test_files_that_cannot_serve(read, tmp_path):
    for text in "", "time,Fp1\n", "Dear reader,\nhello\n":
        with pytest.raises(ValueError, match="no table"):
            read(text)
    with pytest.raises(ValueError, match="not text"):
        read("PK\x03\x04\x00")
    with pytest.raises(ValueError, match="order of time"):
        read(table()[::-1].to_csv(index=False))
    with pytest.raises(ValueError, match="jumps by"):
        read(
            table(time=np.arange(600) / 200 + 1e7 * (np.arange(600) > 9)).to_csv(
                index=False
            )
        )
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(3 * 1024**3)
    with pytest.raises(ValueError, match="limit of 2 GB"):
        read_raw_text(tmp_path / "huge.csv")


def test_a_rate_that_the_file_contradicts(read):
    with pytest.warns(RuntimeWarning, match="shows 200 Hz"):
        assert read(table().to_csv(index=False), sfreq=250).info["sfreq"] == 250


def test_a_row_of_units_and_spreadsheet_errors(read):
    rows = table().to_csv(index=False, header=False).splitlines()
    rows[0] = "#DIV/0!," + rows[0].split(",", 1)[1]
    raw = read("\n".join(["time,Fp1,Fp2", "[s],[mV],[uV]", *rows]))
    assert_allclose(raw.get_data().T, MICROVOLTS * [1e-3, 1e-6])


@pytest.mark.parametrize(
    ("name", "packet", "every", "error"),
    [
        ("muse_lsl.csv", 12, 4, 12),
        ("muse_lsl.csv", 12, 20, 12),
        ("openbci_v6.txt", 1, 4, 0),
    ],
)
def test_frequent_losses(data, read, name, packet, every, error):
    whole = read_raw_text(data / "devices" / name)
    lines = (data / "devices" / name).read_text().splitlines()
    kept = [line for i, line in enumerate(lines[13:-99]) if (i // packet) % every]
    raw = read("\n".join(lines[:13] + kept + lines[-99:]))
    assert raw.info["sfreq"] == whole.info["sfreq"]
    assert abs(raw.n_times - whole.n_times) <= error


def test_frequent_losses_under_a_rounded_clock(read):
    rng = np.random.default_rng(0)
    kept = np.flatnonzero(rng.random(10_000) > 0.02)
    frame = pd.DataFrame(
        {"time": (kept / 512).round(3), "Fp1 (uV)": rng.random(len(kept))}
    )
    raw = read(frame.to_csv(index=False))
    assert raw.info["sfreq"] == 512
    assert abs(raw.n_times - np.ptp(kept) - 1) <= 2


@pytest.mark.parametrize("name", ["openbci_v4.txt", "openbci_v6.txt"])
def test_commas_as_both_separator_and_decimal_mark(data, read, name):
    raw = read((data / "devices" / name).read_text().replace(".", ","))
    assert_array_equal(
        raw.get_data(), read_raw_text(data / "devices" / name).get_data()
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",rest\n", "\n", 300),
        lambda text: text.replace("rest\n", "rest,\n"),
        lambda text: text.replace("label\n", "label,a,b,c\n").replace(
            "rest\n", "rest,a,b,c\n"
        ),
        lambda text: (
            "# Oversampling: 64\n# Gyro sample rate: 52\n# Sample rate: 200\n" + text
        ),
    ],
)
def test_notes_beside_the_samples(read, change):
    raw = read(change(table(label="rest").to_csv(index=False)))
    assert raw.info["sfreq"] == 200
    assert_allclose(raw.get_data().T, MICROVOLTS * 1e-6)


@pytest.mark.parametrize(
    "clock",
    [
        {"Time (min)": np.arange(600) / 200 / 60},
        {"time (us)": 1_500_000_000 + 5000 * np.arange(600)},
        {
            "time": pd.date_range(
                "2024-03-31 01:59:59", periods=600, freq="5ms", tz="Europe/Paris"
            )
        },
    ],
)
def test_other_clocks_with_empty_first_rows(read, clock):
    frame = pd.DataFrame(clock).join(table().drop(columns="time")[20:])
    raw = read(frame.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S.%f%z"))
    assert raw.info["sfreq"] == 200
    assert_allclose(raw.get_data().T[20:], MICROVOLTS[20:] * 1e-6)


def test_one_wrong_count_and_a_reset():
    counter = np.arange(2000) % 256.0
    counter[[300, 900]] = 1000, 17
    assert_array_equal(place_rows(2000, None, counter)[0], np.arange(2000))
    samples, joins = place_rows(
        5000, None, np.append(np.arange(2000.0), np.arange(3000))
    )
    assert (samples[-1], list(np.flatnonzero(joins))) == (4999, [2000])


def test_tables_that_would_be_misread(read):
    with pytest.raises(ValueError, match="Pivot"):
        read(
            table()
            .melt("time", value_name="uV")
            .sort_values("time")
            .to_csv(index=False)
        )
    for rate in 1000, 1024:
        with pytest.raises(ValueError, match=f"should be at {rate} Hz"):
            read(
                f"# Sample rate: {rate:,} Hz\n"
                + table(time=np.arange(600) / 50).to_csv(index=False)
            )
    with pytest.raises(ValueError, match="Pass sfreq"):
        read(table(time=45000 + np.arange(600) / 200 / 86400).to_csv(index=False))


def test_a_column_may_be_named_by_a_numpy_integer(tmp_path):
    table().to_csv(path := tmp_path / "a.csv", index=False)
    assert read_raw_text(path, columns=np.int64(1)).ch_names == ["Fp1"]
