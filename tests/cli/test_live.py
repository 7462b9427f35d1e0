import json
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_blinks import OnlineDetector, simulate_raw
from mne_blinks.cli import main


def start(*arguments):
    command = [sys.executable, "-m", "mne_blinks", "live", *arguments]
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs ignore Ctrl-C, and so would their children.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.fixture
def file(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    return str(tmp_path / "a_raw.fif")


@pytest.fixture
def lsl(tmp_path, monkeypatch):
    """LSL multicasts and listens on every interface, so it gets none but loopback."""
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        pytest.skip(
            "LSL runs only in a network namespace with loopback alone; see .ci/run."
        )
    # Loopback carries no multicast, so streams are asked for directly.
    (config := tmp_path / "lsl_api.cfg").write_text(
        "[multicast]\nResolveScope = machine\n[lab]\nKnownPeers = {127.0.0.1}\n"
    )
    monkeypatch.setenv("LSLAPICFG", str(config))
    return pytest.importorskip("mne_lsl")


def test_replay(file, raw, capsys):
    assert main(["live", "--replay", file, "--speed", "inf", "--json"]) == 0
    printed = capsys.readouterr()
    events = [json.loads(line) for line in printed.out.splitlines()]
    expected = OnlineDetector(128, ch_names=raw.ch_names).push(raw.get_data())
    assert [e["peak_time"] for e in events if e["event"] == "blink"] == [
        b.peak_time for b in expected
    ]
    assert {e["name"] for e in events if e["event"] == "command"} == {"single"}
    assert "Watching Fp1, Fp2, F7, F3 and 15 more at 128 Hz" in printed.err
    rates = [e["blink_rate"] for e in events if e["event"] == "blink"]
    assert (rates[0], round(rates[-1], -1)) == (None, 20)


def test_events_and_the_command_gap(tmp_path, capsys):
    raw = simulate_raw(60, 128, blink_rate=20, artifacts=["winks", "closures"], seed=2)[
        0
    ]
    raw.save(file := tmp_path / "a_raw.fif")
    command, names = ["live", "--replay", str(file), "--speed", "inf", "--json"], []
    for flags in [], ["--winks", "--closures", "--command-gap", "2"]:
        assert main([*command, *flags]) == 0
        lines = capsys.readouterr().out.splitlines()
        names.append({json.loads(line).get("name", "blink") for line in lines})
    assert names[0] == {"blink", "single"}
    assert names[1] >= {"double", "eyes_closed", "eyes_opened"}
    assert names[1] & {"left_wink", "right_wink"}


def test_winks_on_channels_whose_names_say_nothing(tmp_path, capsys):
    raw = simulate_raw(60, 128, artifacts="winks", seed=2)[0].pick(["Fp1", "Fp2"])
    raw.rename_channels({"Fp1": "EXG 0", "Fp2": "EXG 1"}).save(
        file := tmp_path / "a_raw.fif"
    )
    command = ["live", "--replay", str(file), "--speed", "inf", "--winks"]
    assert main(command) == 1
    assert "--wink-channels" in capsys.readouterr().err
    assert main([*command, "--wink-channels", "EXG 0,EXG 1"]) == 0
    assert "_wink" in capsys.readouterr().out


def test_replay_skips_bad_spans_and_keeps_the_clock(raw, truth, tmp_path, capsys):
    raw.annotations.append(20, 40, "BAD")
    raw.save(file := tmp_path / "a_raw.fif")
    assert (
        main(["live", "--replay", str(file), "--speed", "inf", "--channel", "Fp2"]) == 0
    )
    times = [
        float(line.split()[0])
        for line in capsys.readouterr().out.splitlines()
        if "uV" in line
    ]
    assert_allclose(
        times, truth["peak_time"][~truth["peak_time"].between(20, 60)], atol=0.05
    )


def test_ctrl_c_ends_cleanly(file):
    with start("--replay", file) as process:
        assert "blink" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
    assert process.returncode == 0
    assert errors.splitlines()[-1].startswith("Stopped after")


def test_the_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "mne_lsl.lsl", None)
    assert main(["live", "EEG"]) == 1
    assert '".[lsl]"' in capsys.readouterr().err


def test_a_missing_stream(lsl):
    with start("nothing", "--timeout", "1") as process:
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "Found no LSL stream named 'nothing'" in errors.splitlines()[-1]


def test_of_streams_with_one_name_the_eeg_is_taken(lsl):
    outlets = []
    for kind, sfreq, names in (
        ("ACC", 500, "XYZ"),
        ("EEG", 256, ["TP9", "AF7"]),
        ("PPG", 64, ["IR"]),
    ):
        description = lsl.lsl.StreamInfo(
            "Muse", kind, len(names), sfreq, "float32", kind
        )
        description.set_channel_names(list(names))
        outlets.append(lsl.lsl.StreamOutlet(description))
    outlets.append(
        lsl.lsl.StreamOutlet(lsl.lsl.StreamInfo("odd", "EEG", 1, 0.0, "float32", "o"))
    )
    for arguments, expected in (
        (["Muse"], "Watching TP9, AF7 at 256 Hz"),
        (["Muse", "--channel", "IR"], "Watching IR at 64 Hz"),
        (["odd"], "states an irregular rate"),
    ):
        with start(*arguments, "--timeout", "2") as process:
            assert expected in process.communicate(timeout=60)[1]


def test_from_a_player_to_markers_until_the_stream_is_lost(lsl):
    raw, truth = simulate_raw(90, 128, blink_rate=40)
    player = lsl.player.PlayerLSL(
        raw, chunk_size=4, name="headset", annotations=False
    ).start()
    with start("headset", "--json", "--markers", "lids", "--timeout", "4") as process:
        try:
            (found,) = lsl.lsl.resolve_streams(60, name="lids")
            inlet = lsl.lsl.StreamInlet(found)
            inlet.open_stream(10)
            markers, deadline = [], time.monotonic() + 60
            while len(markers) < 4 and time.monotonic() < deadline:
                text, stamp = inlet.pull_sample(1)
                markers += [stamp] * (text == ["blink"])
        finally:
            player.stop()
        printed, errors = process.communicate(timeout=60)
    blinks = [e for e in map(json.loads, printed.splitlines()) if e["event"] == "blink"]
    assert all(100e-6 < blink["amplitude"] < 300e-6 for blink in blinks)
    # The command joins the stream at an unknown moment, so the intervals are compared.
    assert len(markers) == 4
    for times in markers, [blink["peak_time"] for blink in blinks[:4]]:
        runs = np.lib.stride_tricks.sliding_window_view(np.diff(truth["peak_time"]), 3)
        assert np.abs(runs - np.diff(times)).max(axis=1).min() < 0.08
    assert process.returncode == 1
    # LSL's own threads may log the loss after us.
    ours = [line for line in errors.splitlines() if "ERR|" not in line]
    assert ours[-1].startswith("mne-blinks: Lost the stream 'headset'")
