"""XDF and the two kinds of ``.cnt``, written here as their formats lay down."""

import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_blinks import find_study_blinks, read_blinks
from mne_blinks.cli import main
from mne_blinks.io.recordings import open_recording

EEG = np.random.default_rng(0).normal(0, 30, (7680, 3)).astype("f4")


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(kind, rate, stamps, values, labels=(), more=""):
    """Return what makes the chunks of a stream, given its number."""
    values = np.asarray(values).reshape(len(stamps), -1)
    form = {"U": "string", "f": "float32", "i": "int32"}[values.dtype.kind]
    channels = "".join(
        f"<channel><label>{label}</label><unit>uV</unit>{more}</channel>"
        for label in labels
    )
    header = (
        f"<info><name>a{kind}</name><type>{kind}</type><channel_format>{form}"
        f"</channel_format><channel_count>{values.shape[1]}</channel_count><nominal_srate>"
        f"{rate}</nominal_srate><desc><channels>{channels}</channels></desc></info>"
    )
    rows = [
        struct.pack("<BI", 4, len(row[0])) + row[0].encode()
        if form == "string"
        else row.astype(form).tobytes()
        for row in values
    ]
    samples = b"".join(
        map(bytes.__add__, (struct.pack("<Bd", 8, t) for t in stamps), rows)
    )
    return lambda number: (
        chunk(2, struct.pack("<I", number) + header.encode())
        + chunk(3, struct.pack("<IBI", number, 4, len(rows)) + samples)
        + chunk(4, struct.pack("<Idd", number, stamps[0], 0))
    )


@pytest.fixture
def xdf(tmp_path):
    def xdf(
        *others,
        rate=128,
        true=128,
        packet=1,
        labels=("Fp1", "Fp2", "Cz"),
        more="",
        wanted=None,
    ):
        stamps = 100 + np.arange(len(EEG)) // packet * packet / true
        streams = stream("EEG", rate, stamps, EEG, labels, more), *others
        (tmp_path / "a.xdf").write_bytes(
            b"XDF:"
            + chunk(1, b"<info><version>1.0</version></info>")
            + b"".join(each(number) for number, each in enumerate(streams, 1))
        )
        return open_recording(tmp_path / "a.xdf", {}, wanted)

    return xdf


@pytest.mark.parametrize("packet", [1, 12])
@pytest.mark.parametrize(
    ("rate", "true"), [(256, 128), (128, 256), (256, 250), (160, 128)]
)
def test_the_clock_overrules_a_wrong_nominal_rate(xdf, rate, true, packet):
    with pytest.warns(RuntimeWarning, match=f"states {rate} Hz, but is read at"):
        raw = xdf(rate=rate, true=true, packet=packet)
    assert raw.info["sfreq"] == true
    assert_allclose(raw.get_data(), 1e-6 * EEG.T, rtol=1e-6)


def test_a_stream_that_states_no_rate(xdf):
    assert xdf(rate=0).info["sfreq"] == 128


@pytest.mark.parametrize(("text", "factor"), [("0.1", 0.1), ("0,5", 0.5), ("", 1)])
def test_a_channels_scaling_factor(xdf, text, factor):
    raw = xdf(more=f"<scaling_factor>{text}</scaling_factor>")
    assert_allclose(raw.get_data(), factor * 1e-6 * EEG.T, rtol=1e-6)


def test_a_scaling_factor_that_is_no_number(xdf):
    with pytest.warns(RuntimeWarning, match="'high', is no usable number"):
        xdf(more="<scaling_factor>high</scaling_factor>")


def test_choosing_among_streams(xdf, tmp_path, capsys):
    stamps = 100 + np.arange(len(EEG)) / 128
    others = [stream(kind, 128, stamps, EEG[:, 0], [kind]) for kind in ("EEG", "Bio")]
    with pytest.warns(
        RuntimeWarning, match=r"choose among 'aEEG' \(number 1\), 'aEEG'"
    ):
        assert len(xdf(*others).ch_names) == 3
    assert xdf(*others, wanted="2").ch_names == ["EEG"]
    assert xdf(*others, wanted="aBio").ch_names == ["Bio"]
    file, out = str(tmp_path / "a.xdf"), tmp_path / "out"
    assert (
        main(["detect", file, "-o", str(out), "--xdf-stream", "3", "--no-report"]) == 0
    )
    assert list(read_blinks(out / "a_blinks.tsv").signals["signal"]) == ["Bio"]
    with pytest.raises(FileExistsError, match="other parameters"):
        find_study_blinks(file, out, xdf_stream=2)
    assert main(["live", "--replay", file, "--xdf-stream", "x"]) == 1
    assert "no stream 'x' with samples. Choose among 'aEEG'" in capsys.readouterr().err


def test_channels_that_share_a_label(xdf):
    raw = xdf(labels=["EEG", "EEG", "Cz"])
    assert raw.ch_names == ["EEG (0)", "EEG (1)", "Cz"]
    assert_allclose(raw.get_data(), 1e-6 * EEG.T, rtol=1e-6)


def test_markers_of_every_kind(xdf):
    raw = xdf(
        stream("Markers", 0, [90, 101], ["early", "g"]),
        stream("Markers", 0, [102, 103], [7, 0]),
        stream("", 0, [104], [2.0]),
        stream("Codes", 0, [105], [5]),
        stream("Trigger", 1, [106, 107, 108, 109], [0, 9, 9, 0]),
        stream("Markers", 100, [111, 112], [[0, 3], [0, 3]]),
        stream("HeartRate", 0, [110], [61.5]),
    )
    assert [(a["onset"], a["description"]) for a in raw.annotations] == list(
        zip([1, 2, 3, 4, 5, 7, 11, 12], [*"g70259", "0/3", "0/3"], strict=True)
    )


def save_neuroscan(path, raw, bits, n_stated, offset):
    """Write 900 bytes of header, 75 a channel, the samples, and an empty table of events."""
    step = {16: 0.1, 32: 0.001}[bits]
    counts = np.round((raw.get_data().T * 1e6 + offset) / step).astype(f"<i{bits // 8}")
    n_channels = len(raw.ch_names)
    header = bytearray(b"Version 3.0".ljust(900 + 75 * n_channels, b"\0"))
    header[225:243] = b"01/02/20\0\00010:00:00"
    struct.pack_into("<H4xH", header, 370, n_channels, round(raw.info["sfreq"]))
    struct.pack_into("<i", header, 864, n_stated)
    struct.pack_into("<ifi", header, 886, len(header) + counts.nbytes, 0, 1)
    for row, name in enumerate(raw.ch_names):
        place = np.cos(row) * (row + 1), np.sin(row) * (row + 1)
        facts = name.encode(), *place, 204.8, step
        struct.pack_into("<10s9xff32xf8xf", header, 900 + 75 * row, *facts)
    path.write_bytes(header + counts.tobytes() + struct.pack("<Bii", 2, 0, 0))


@pytest.mark.parametrize(
    ("bits", "offset"), [(16, 0), (16, 2000), (32, 0), (32, -30_000)]
)
@pytest.mark.parametrize("stated", [1, 0, 0.5, 2, 0.37])
@pytest.mark.parametrize("n_channels", [4, 19])
def test_neuroscan_whatever_its_header_counts(
    raw, tmp_path, bits, offset, stated, n_channels
):
    raw.pick(slice(n_channels))
    save_neuroscan(tmp_path / "a.cnt", raw, bits, int(stated * raw.n_times), offset)
    found = open_recording(tmp_path / "a.cnt", {})
    assert_allclose(found.get_data(), raw.get_data() + offset * 1e-6, atol=1e-7)


def test_a_batch_reads_neuroscan_and_explains_the_others(
    data, raw, tmp_path, monkeypatch
):
    save_neuroscan(tmp_path / "scan.cnt", raw, 32, 0, 0)
    monkeypatch.setitem(sys.modules, "antio", None)
    files = [tmp_path, data / "exports/ant.cnt", data / "exports/biopac.mat"]
    study = find_study_blinks(files, tmp_path / "out").set_index("name")
    assert study["n_blinks"]["scan"] == 40
    assert "-m pip install antio" in study["reason"]["ant"]
    assert study["reason"]["biopac"].startswith("A .mat file can hold anything")
