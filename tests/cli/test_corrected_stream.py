import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks import repair
from benchmarks.recordings import read
from mne_blinks import BlinkFilter, OnlineDetector
from mne_blinks.cli import main
from mne_blinks.cli.correct import N_FITTED, Corrector
from mne_blinks.io.outlets import CopyOutlet, MarkerOutlet
from mne_blinks.io.streams import listen, replay
from tests.cli.test_live import lsl, start  # noqa: F401
from tests.targets import with_misses


def corrected(raw, saved=None):
    """Return what the command would publish, with NaN for what it would not."""
    source, out = replay(raw, None, np.inf), np.full(raw.get_data().shape, np.nan)
    detector = OnlineDetector(source.sfreq, ch_names=source.channels)
    corrector, at = Corrector(source, saved), 0
    size = round(source.sfreq / 2)
    for part in np.split(raw.get_data(), range(size, raw.n_times, size), axis=1):
        blinks = detector.push(part[[raw.ch_names.index(n) for n in source.channels]])
        if (samples := corrector.push(part, 0, len(blinks))) is not None:
            out[:, at : at + size] = samples
        at += size
    return out


GLANCING = "unlabelled/S002R03.edf"


@pytest.mark.parametrize(
    "case",
    with_misses(
        [*((run, 0.05) for run in repair.RUNS), (GLANCING, 0.08)],
        {(GLANCING, 0.05): "its first blinks ride on glances"},
    ),
    ids=str,
)
@pytest.mark.parametrize("high_pass", [None, "0.5 Hz"])
def test_it_leaves_little_more_than_a_filter_of_the_whole_run(data, case, high_pass):
    run, more = case
    raw = repair.prepared(run) if high_pass else read(run)
    live = corrected(raw)
    first = np.isfinite(live[0]).argmax()
    assert first > 0
    raws = raw, BlinkFilter().fit(raw).apply(raw), mne.io.RawArray(live, raw.info)
    raw, whole, live = (each.copy().crop(raw.times[first]) for each in raws)
    assert repair.share_left(raw, live) <= repair.share_left(raw, whole) + more


@pytest.mark.parametrize("high_pass", [None, "0.5 Hz"])
@pytest.mark.parametrize("run", repair.RUNS)
def test_a_filter_is_fitted_with_a_fifth_of_the_run_left(data, run, high_pass):
    raw = repair.prepared(run) if high_pass else read(run)
    assert 0 < np.isfinite(corrected(raw)[0]).argmax() < 0.8 * raw.n_times


def test_nothing_is_published_until_there_is_a_filter(raw, truth, capsys):
    first = np.isfinite(corrected(raw)[0]).argmax()
    assert abs(raw.times[first] - truth["peak_time"][N_FITTED - 1]) < 0.6
    assert "starts now" in capsys.readouterr().err


def through(raw, samples, tmp_path):
    saved = BlinkFilter().fit(raw).save(tmp_path / "f.json", overwrite=True)
    corrector = Corrector(replay(raw, None, np.inf), saved)
    parts = np.split(samples, range(3, raw.n_times, 3), axis=1)
    return np.hstack([corrector.push(part, 0, 0) for part in parts])


@pytest.mark.parametrize("fault", ["missing", "flat"])
def test_a_channel_that_fails_is_done_without(raw, tmp_path, capsys, fault):
    samples = raw.crop(0, 60).get_data() + np.linspace(-0.02, 0.02, 19)[:, None]
    healthy = through(raw, samples, tmp_path)
    samples[1, 2000:5000] = np.nan if fault == "missing" else samples[1, 1999]
    failing = through(raw, samples, tmp_path)
    assert np.abs(np.delete(failing - healthy, 1, 0)).max() < 40e-6
    assert_array_equal(failing[1, 2100:4990], samples[1, 2100:4990])
    assert ("Fp2 is flat" in capsys.readouterr().err) == (fault == "flat")


def test_what_cannot_be_corrected_goes_out_as_missing(raw, tmp_path):
    samples = raw.crop(0, 60).get_data()
    samples[2:, 100:200] = np.nan
    is_missing = np.isnan(through(raw, samples, tmp_path)[0])
    assert_array_equal(is_missing.nonzero()[0], range(100, 200))


def test_the_filter_s_warnings_are_shown(raw, tmp_path):
    saved = BlinkFilter().fit(raw).save(tmp_path / "f.json")
    warns = pytest.warns(RuntimeWarning, match="13 of the filter's channels")
    with mne.use_log_level("error"), warns:
        Corrector(replay(raw.pick(range(6)), None, np.inf), saved)


@pytest.mark.filterwarnings("ignore:Found no blinks")
def test_a_fit_that_fails_is_tried_again(raw, capsys):
    corrector = Corrector(replay(raw, None, np.inf), None)
    noise = np.random.default_rng(0).normal(0, 1e-5, (len(raw.ch_names), 2000))
    assert corrector.push(noise, 0, N_FITTED) is None
    assert "No filter yet" in capsys.readouterr().err
    assert corrector.push(raw.get_data(), 500, N_FITTED) is not None


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--filter", "other.json"], "--filter needs --corrected"),
        (["--corrected", "a", "--markers", "a"], "a name of its own"),
        (["--corrected", "a"], "3 or more channels"),
        (["--corrected", "a", "--filter", "none.json"], "none.json"),
        (["--corrected", "a", "--filter", "other.json"], "lack the filter's channels"),
    ],
)
def test_what_cannot_work_is_refused(raw, tmp_path, monkeypatch, capsys, flags, words):
    monkeypatch.chdir(tmp_path)
    BlinkFilter().fit(raw).save("other.json")
    raw.pick(["Fp1", "Fp2"]).save("two_raw.fif")
    assert main(["live", "--replay", "two_raw.fif", *flags]) == 1
    assert words in capsys.readouterr().err


def subscribe(lsl, name):  # noqa: F811
    (found,) = lsl.resolve_streams(60, name=name)
    inlet = lsl.StreamInlet(found)
    inlet.open_stream(10)
    return inlet


@pytest.mark.parametrize("is_saved", [True, False])
def test_on_loopback(lsl, raw, tmp_path, is_saved):  # noqa: F811
    lsl, blink_filter = lsl.lsl, BlinkFilter().fit(raw)
    description = lsl.StreamInfo("cap", "EEG", 20, 128, "float32", "cap")
    description.set_channel_names([*raw.ch_names, "Counter"])
    description.set_channel_types(["eeg"] * 20)
    description.set_channel_units(["microvolts"] * 19 + ["none"])
    description.desc.append_child("acquisition").append_child_value("model", "Cap 19")
    outlet = lsl.StreamOutlet(description)
    sent = np.vstack([1e6 * raw.get_data(), np.arange(raw.n_times)]).astype("f4")
    flags = ["--filter", str(blink_filter.save(tmp_path / "f.json"))] * is_saved
    with start("cap", "--corrected", "clean", "--channel", "Fp1", *flags) as process:
        inlet = subscribe(lsl, "clean")
        copy, stamps = inlet.get_sinfo(10), lsl.local_clock() + raw.times
        outlet.push_chunk(sent.T, stamps)
        parts = []
        while not parts or parts[-1][-1, -2] < raw.n_times - 1:
            samples, their_stamps = inlet.pull_chunk(0.5, 4096)
            assert process.poll() is None
            parts += [np.c_[samples, their_stamps]] * bool(len(samples))
        process.kill()
    *eeg, numbers, their_stamps = np.vstack(parts).T
    first = int(numbers[0])
    assert (first == 0) == is_saved
    assert_array_equal(numbers, np.arange(first, raw.n_times))
    assert_allclose(their_stamps, stamps[first:], rtol=0, atol=2e-3)
    expected = 1e6 * blink_filter.apply(raw).get_data()[:, first:]
    assert np.std(eeg - expected) < (1e-3 if is_saved else 2)
    assert copy.get_channel_names() == description.get_channel_names()
    assert copy.get_channel_units() == description.get_channel_units()
    assert copy.desc.child("acquisition").child_value("model") == "Cap 19"


def test_a_recording_played_back(lsl, raw, tmp_path):  # noqa: F811
    raw.save(file := tmp_path / "a_raw.fif")
    saved = BlinkFilter().fit(raw).save(tmp_path / "f.json")
    flags = "--corrected", "clean", "--filter", str(saved)
    with start("--replay", str(file), *flags) as process:
        inlet = subscribe(lsl.lsl, "clean")
        names = inlet.get_sinfo(10).get_channel_names()
        stamps = inlet.pull_chunk(30, 64)[1]
        process.kill()
    assert names == raw.ch_names
    assert_allclose(np.diff(stamps), np.full(63, 1 / 128), rtol=1e-3)


def published(raw, tmp_path, monkeypatch):
    """Return the samples and times that a replay with a saved filter publishes."""
    pushed = []
    monkeypatch.setattr(CopyOutlet, "__init__", lambda *_: None)
    monkeypatch.setattr(CopyOutlet, "push", lambda _, *part: pushed.append(part))
    raw.save(file := tmp_path / "a_raw.fif", fmt="double")
    flags = "--corrected", "clean", "--filter", str(tmp_path / "f.json")
    assert main(["live", "--replay", str(file), "--speed", "inf", *flags]) == 0
    return map(np.hstack, zip(*pushed, strict=True))


def test_a_replay_leaves_out_bad_channels_and_keeps_bad_spans(
    raw, tmp_path, monkeypatch
):
    (fitted := BlinkFilter().fit(raw)).save(tmp_path / "f.json")
    raw.crop(0, 30).info["bads"] = ["F3"]
    raw["F3"] = np.random.default_rng(0).normal(0, 5e-3, raw.n_times)
    raw.annotations.append([0, 10, 28], [1, 5, 2], "BAD_movement")
    samples, times = published(raw, tmp_path, monkeypatch)
    assert_allclose(times, raw.times)
    assert_allclose(samples, fitted.apply(raw, verbose="error").get_data(), atol=1e-9)


def test_a_replay_does_not_estimate_from_a_channel_in_its_bad_span(
    raw, tmp_path, monkeypatch
):
    (fitted := BlinkFilter().fit(raw)).save(tmp_path / "f.json")
    raw.crop(0, 30)["F3", 1280:1536] = np.random.default_rng(0).normal(0, 3e-3, 256)
    raw.annotations.append(10, 2, "BAD_pop", ch_names=[["F3"]])
    samples, _ = published(raw, tmp_path, monkeypatch)
    expected = fitted.apply(raw, verbose="error")
    expected["F3", 1280:1536] = raw["F3", 1280:1536][0]
    error = samples - expected.get_data()
    assert error[:, 1280:1536].std(axis=1).max() < 1e-6


def test_counts_are_scaled_and_outlets_have_their_own_ids(lsl, raw):  # noqa: F811
    lsl = lsl.lsl
    description = lsl.StreamInfo("amp", "EEG", 2, 128, "int16", "amp")
    channels = description.desc.append_child("channels")
    for name in "Fp1", "Fp2":
        channel = channels.append_child("channel")
        for key, value in ("label", name), ("unit", "microvolts"), ("type", "EEG"):
            channel.append_child_value(key, value)
        channel.append_child_value("scaling_factor", "0.1")
    outlet = lsl.StreamOutlet(description)
    with listen("amp", None, 10) as source:
        outlet.push_chunk(np.full((8, 2), 1000, np.int16))
        assert_allclose(next(source.chunks).watched, 100e-6)
        assert_allclose(source.layout.scales, 0.1e-6)
        outlets = [CopyOutlet("ours", source), CopyOutlet("ours", source)]
        outlets += [MarkerOutlet("ours"), MarkerOutlet("ours")]
        found = lsl.resolve_streams(30, name="ours", minimum=len(outlets))
    assert len({stream.source_id for stream in found}) == len(outlets)
