import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, lfilter

from benchmarks import robustness
from benchmarks.left_out import unseen
from benchmarks.recordings import LABELLED, labelled, read, set_of
from mne_blinks import Auto, compare_blinks, find_blinks, simulate_raw
from mne_blinks.analysis.compare import pooled_f1
from tests.targets import with_misses
from tests.test_find import as_raw, may_find_none


def found_unseen(name, raw):
    with unseen(name):
        return find_blinks(raw)


@pytest.fixture(scope="module")
def results(data):
    return {
        name: (found_unseen(name, labelled(name)[0]), labelled(name)[1])
        for name in LABELLED
    }


@pytest.fixture(scope="module")
def usual_f1(data):
    return robustness.f1_after()


def test_accuracy(results, usual_f1):
    assert usual_f1 >= 0.98
    for source, best_peer in {"ucsd": 0.914, "driver": 0.952, "muse": 0.990}.items():
        own = [result for name, result in results.items() if set_of(name) == source]
        assert pooled_f1(compare_blinks(*result) for result in own) >= best_peer
    assert compare_blinks(*results["ucsd_HC_18"])["hits"] >= 5


def test_the_shipped_weights_are_whole(data):
    """It learned from these people, so this is no measure of its accuracy."""
    pairs = map(labelled, LABELLED)
    assert (
        pooled_f1(compare_blinks(find_blinks(r), labels) for r, labels in pairs)
        >= 0.975
    )


@pytest.mark.parametrize(
    "change",
    with_misses(
        robustness.CHANGES, {"smooth pops on all": "they hide the blinks under them"}
    ),
)
def test_robustness(change, usual_f1):
    allowed = 0.03 if change == "gain halved midway" else 0.01
    assert abs(robustness.f1_after(robustness.CHANGES[change]) - usual_f1) <= allowed


def test_short_pieces(usual_f1):
    assert robustness.f1_after(piece=20) >= usual_f1 - 0.03


def test_spans_cover_the_labelled_intervals(results):
    covered, ours, theirs = [], 0, 0
    for blinks, labels in (
        results[name] for name in LABELLED if set_of(name) == "ucsd"
    ):
        table = blinks.to_data_frame().eval("end = onset + duration")
        ours += table["duration"].sum()
        for onset, duration, _ in labels.query("label == 'blink'").to_numpy():
            for hit in table[
                table["peak_time"].between(onset, onset + duration)
            ].itertuples():
                covered.append(
                    (min(hit.end, onset + duration) - max(hit.onset, onset)) / duration
                )
                theirs += duration
    assert np.mean(covered) >= 0.9
    assert ours <= 1.5 * theirs


@may_find_none
@pytest.mark.parametrize("change", [mne.io.BaseRaw.copy, robustness.anonymous])
def test_closed_eyes(data, change):
    for name, most in ("S004R02", 0), ("S002R02", 2):
        raw = change(read(f"unlabelled/{name}.edf"))
        assert len(found_unseen(name, raw)) <= most
        assert len(find_blinks(raw)) <= most


@pytest.mark.parametrize("n_channels", [1, 12])
@pytest.mark.parametrize("kind", ["white", "1/f", "1/f²", "alpha", "sine", "spindles"])
def test_nothing_in_noise(kind, n_channels):
    times, freqs = (
        np.arange(128 * 300) / 128,
        np.fft.rfftfreq(128 * 300, 1 / 128).clip(0.01),
    )
    white = np.random.default_rng(0).standard_normal((n_channels, len(times)))
    gains = {
        "white": 1,
        "1/f": freqs**-0.5,
        "1/f²": 1 / freqs,
        "alpha": abs(freqs - 10) < 2,
    }
    if kind in gains:
        noise = np.fft.irfft(np.fft.rfft(white) * gains[kind])
    else:
        envelope = np.sin(times).clip(0) ** 2 if kind == "spindles" else 1
        noise = envelope * np.sin(2 * np.pi * 8.2 * times) + 0.01 * white
    with pytest.warns(RuntimeWarning, match="eyes may have been closed"):
        assert len(find_blinks(as_raw(30e-6 * noise))) == 0


@pytest.mark.parametrize("seed", range(3))
def test_blinks_and_closures_among_artifacts(seed):
    raw, truth = simulate_raw(180, 200, artifacts="all", seed=seed)
    blinks = find_blinks(raw)
    scores = compare_blinks(blinks, truth)
    assert scores["f1"] == 1
    assert scores["timing_error"] < 0.015
    closures = truth.query("label == 'closure'")
    assert_allclose(blinks.closures["onset"], closures["onset"] + 0.1, atol=0.1)
    assert_allclose(blinks.closures["duration"], closures["duration"] - 0.25, atol=0.1)
    assert blinks.summary()["percent_closed"] > blinks.closures["duration"].sum() / 1.8
    blinks.annotate(raw, closures=True, artifacts=False)
    counts = pd.Series(raw.annotations.count())
    assert counts.to_dict() == {
        "BAD_blink": len(blinks),
        "BAD_blink_closure": len(closures),
    }
    assert len(find_blinks(raw).closures) == len(closures)


def test_closures_through_a_consumer_amplifier(data):
    blinks = found_unseen("muse_long", read("unlabelled/muse_long_closures_raw.fif"))
    assert len(blinks) == 0
    trials = blinks.closures.eval("onset + duration / 2") * 256 // 510
    assert trials.nunique() == len(trials) >= 49
    assert blinks.closures["duration"].between(0.5, 1.5).all()


def test_two_lobed_blinks_count_once_and_spans_hold_both_lobes(raw, truth):
    highpass = butter(1, 2, "high", fs=128)
    blinks = find_blinks(raw.apply_function(lambda x: -lfilter(*highpass, x)), "Fp1")
    assert blinks.weights == {"Fp1": -1}
    assert compare_blinks(blinks, truth)["f1"] == 1
    table = blinks.to_data_frame()
    assert (table["onset"] + table["duration"] > truth["peak_time"] + 0.25).all()


@pytest.mark.parametrize("fault", ["flat", "nan", "noisy", "marked"])
def test_falls_back_when_the_frontal_pair_is_dead(fault, raw, truth):
    noise = 300e-6 * np.random.default_rng(0).standard_normal(raw.n_times)
    if fault == "marked":
        raw.info["bads"] = ["Fp1", "Fp2"]
    else:
        gain = {"flat": 0, "nan": np.nan, "noisy": 1}[fault]
        raw.apply_function(lambda _: gain * noise, ["Fp1", "Fp2"])
    blinks = find_blinks(raw)
    assert set(blinks.weights) <= {"F7", "F3", "Fz", "F4", "F8"}
    assert compare_blinks(blinks, truth)["f1"] > 0.9


def test_a_bump_on_one_electrode_is_no_blink(raw, truth):
    at = truth["peak_time"][truth["peak_time"].diff().idxmax()] - 1.5
    raw.apply_function(
        lambda x: x + 360e-6 * np.exp(-(((raw.times - at) / 0.08) ** 2)), "Fp1"
    )
    blinks = find_blinks(raw)
    assert compare_blinks(blinks, truth)["f1"] == 1
    near = blinks.rejected[(blinks.rejected["peak_time"] - at).abs() < 0.1]
    assert list(near["reason"]) == ["unlike blinks on the scalp"]


def test_rare_blinks_in_a_long_recording():
    raw, truth = simulate_raw(1800, 64, blink_rate=0.1)
    assert compare_blinks(find_blinks(robustness.anonymous(raw)), truth)["f1"] == 1


def test_sensitivity_moves_the_count(data):
    raw = read("unlabelled/S002R03.edf")
    strict, usual, loose = (
        find_blinks(raw, method=Auto(sensitivity=s)) for s in (0, 0.5, 1)
    )
    assert len(strict) < len(usual) < len(loose)
    assert usual.to_data_frame()["confidence"].between(0.5, 1).all()
    with pytest.raises(ValueError, match="at most 1"):
        Auto(sensitivity=2)


def test_properties_are_blinkers(raw):
    auto, blinker = (
        find_blinks(raw, "Fp1", method=method).to_data_frame().set_index("peak_time")
        for method in ("auto", "blinker")
    )
    columns = ["amplitude", "duration_half_zero", "pavr_zero", "navr_tent", "left_r"]
    pd.testing.assert_frame_equal(auto.loc[blinker.index, columns], blinker[columns])


def test_a_blink_without_a_fit_keeps_its_row(raw, truth):
    table = find_blinks(raw.crop(0, truth["peak_time"].iloc[-1] + 0.12)).to_data_frame()
    assert len(table) == len(truth)
    assert table.iloc[-1][["onset", "duration", "peak_time", "amplitude"]].notna().all()
    assert table.iloc[-1][["duration_zero", "pavr_zero"]].isna().all()


def test_blinks_of_many_millivolts_are_doubted(raw):
    blinks = find_blinks(raw.apply_function(lambda x: 200 * x))
    assert (len(blinks), blinks.status) == (40, "marginal")
    assert "too large for an eye" in blinks.reason
