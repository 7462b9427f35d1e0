import pickle
from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.left_out import STORED_OUTPUTS
from benchmarks.recordings import EYES_CLOSED, labelled, read, score_times
from mne_blinks import OnlineDetector, find_blinks, simulate_raw
from mne_blinks.detectors.online.features import FeatureExtractor
from mne_blinks.detectors.online.network import MODEL, Network
from mne_blinks.detectors.online.samples import Downsampler
from mne_blinks.signals.downsampling import PAD

SFREQ = 128


def damaged_signal():
    x = simulate_raw(30, SFREQ, blink_rate=30, artifacts="pairs", seed=3)[0].get_data(
        "Fp1"
    )[0]
    x[500:503], x[900:930], x[1500:1700], x[2500:2600] = np.nan, np.inf, np.nan, 1e-3
    return x


DAMAGED = damaged_signal()
cuts = st.lists(st.integers(0, len(DAMAGED)), max_size=40) | st.builds(
    lambda start: list(range(start, start + 300)), st.integers(0, len(DAMAGED) - 300)
)


both_methods = pytest.mark.parametrize("method", ["auto", "wavelet"])


def run(chunks, **options):
    commands = []
    detector = OnlineDetector(SFREQ, on_command=commands.append, **options)
    blinks = [blink for chunk in chunks for blink in detector.push(chunk)]
    return blinks, commands, detector.blink_rate


def peaks_of(x, sfreq=SFREQ, **options):
    return np.array(
        [blink.peak_time for blink in OnlineDetector(sfreq, **options).push(x)]
    )


def with_blinks(times, seconds=30, height=200e-6):
    x = simulate_raw(seconds, SFREQ, blink_rate=0)[0].get_data("Fp1")[0]
    lags = np.arange(len(x))[:, None] / SFREQ - times
    return x + height * np.exp(-0.5 * (lags / 0.055) ** 2).sum(axis=1)


@both_methods
@given(cuts)
def test_chunking_changes_nothing(method, cuts):
    whole = run([DAMAGED], method=method)
    assert len(whole[0]) > 10
    assert run(np.split(DAMAGED, sorted(cuts)), method=method) == whole


@given(st.integers(0, len(DAMAGED)), st.floats(-1e-2, 1e-2) | st.just(np.nan))
def test_later_samples_change_nothing(stop, filling):
    other_future = np.where(np.arange(len(DAMAGED)) < stop, DAMAGED, filling)
    early = run([DAMAGED[:stop]])[0]
    for x in DAMAGED, other_future:
        assert [b for b in run([x])[0] if b.report_time <= stop / SFREQ] == early


@pytest.mark.parametrize("name", EYES_CLOSED)
def test_closed_eyes(data, name):
    assert len(peaks_of(read(f"unlabelled/{name}.edf").get_data("Fp1.")[0], 160)) <= 3


def test_two_lobes_count_once(data):
    x = np.loadtxt(data / "devices/neurosky_baseline.dat")[:, 2]
    assert_allclose(peaks_of(x, 512), [1.1, 8.2, 21.6, 33.9, 48.1], atol=0.05)


@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_noise_has_no_blinks(slope):
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(300 * SFREQ))
    assert not len(
        peaks_of(np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** slope))
    )


@pytest.mark.parametrize(("gain", "polarity"), [(1, "positive"), (-1e6, "negative")])
def test_it_learns_scale_and_polarity(gain, polarity):
    times, detector = np.arange(2, 29, 3.1), OnlineDetector(SFREQ)
    assert detector.polarity is None
    blinks = detector.push(gain * (with_blinks(times) + 0.02))
    assert detector.polarity == polarity
    assert_allclose([blink.peak_time for blink in blinks], times, atol=0.02)
    assert_allclose(
        np.median([b.amplitude for b in blinks]), abs(gain) * 200e-6, rtol=0.1
    )
    assert_allclose(np.median([b.duration for b in blinks]), 2.355 * 0.055, rtol=0.15)


def test_polarity_can_be_forced():
    assert not len(peaks_of(with_blinks(np.arange(2, 29, 3.0)), polarity="negative"))


@pytest.mark.parametrize("seconds", [0.2, 1, 15])
@pytest.mark.parametrize("filling", [np.nan, 0.0, 0.4])
def test_it_recovers_from_a_fault(seconds, filling):
    times = np.array([2, 5, 8, 11, 32, 35, 38])
    x = with_blinks(times, 40) + 0.01
    x[14 * SFREQ : round((14 + seconds) * SFREQ)] = filling
    assert_allclose(peaks_of(x), times, atol=0.03)


def put_back(gain):
    times = np.arange(2, 59, 3.0)
    x = with_blinks(times, 60)
    x[21 * SFREQ : 24 * SFREQ] = np.nan
    x[24 * SFREQ :] *= gain
    return peaks_of(x), times[times != 23]


@pytest.mark.parametrize("gain", [0.1, 10, -1])
def test_it_relearns_after_the_electrode_is_put_back(gain):
    assert_allclose(*put_back(gain), atol=0.03)


@pytest.mark.parametrize("fault", ["huge", "dying away"])
def test_an_overflow_does_not_stop_it(fault):
    times = np.array([2, 5, 8, 52, 55, 58])
    x = with_blinks(times, 60)
    if fault == "huge":
        x[10 * SFREQ] = 3e38
    else:
        x[10 * SFREQ : 40 * SFREQ] = 1e-5 * np.exp(-np.arange(30 * SFREQ) / 20)
    assert set(times) <= set(peaks_of(x).round())


def test_blinks_in_time_are_reported_from_the_start():
    times = np.arange(1.5, 29.5, 0.8)
    assert len(times) - 1 <= len(peaks_of(with_blinks(times))) <= len(times)


def test_dropped_samples_are_bridged():
    times = np.arange(2, 29, 3.0)
    x = with_blinks(times)
    x[::17] = np.nan
    assert_allclose(peaks_of(x), times, atol=0.03)


def test_skip_keeps_the_clock():
    x, detector = with_blinks([2, 5, 10, 20]), OnlineDetector(SFREQ)
    blinks = detector.push(x[: 10 * SFREQ])
    detector.skip(5 * SFREQ)
    blinks += detector.push(x[15 * SFREQ :])
    assert_allclose([blink.peak_time for blink in blinks], [2, 5, 20], atol=0.03)
    assert_allclose(detector.blink_rate, 60 * 3 / 25, rtol=0.02)


def test_commands():
    groups = [[2], [5, 5.4], [9, 9.45, 9.9], [14, 14.4, 14.8, 15.2], [20], [21.2]]
    commands = run([with_blinks(np.concatenate(groups))])[1]
    assert [c.name for c in commands] == [
        "single",
        "double",
        "triple",
        "single",
        "single",
    ]
    assert_allclose([c.peak_time for c in commands], [2, 5, 9, 20, 21.2], atol=0.03)


def test_running_rate():
    x = with_blinks([*range(2, 20, 2), *range(22, 60, 6)], 60)
    detector, rates = OnlineDetector(SFREQ, rate_window=18), []
    assert np.isnan(detector.blink_rate)
    for start, stop in pairwise([0, 19, 60]):
        detector.push(x[start * SFREQ : stop * SFREQ])
        rates.append(detector.blink_rate)
    assert_allclose(rates, [30, 10])


@both_methods
def test_state_does_not_grow(raw, method):
    x, detector = raw.get_data("Fp1")[0], OnlineDetector(SFREQ, method=method)
    # Whole blocks of the network, which holds on to those that have begun.
    x, sizes = x[: 96 * SFREQ], []
    for _ in range(5):
        detector.push(x)
        sizes.append(len(pickle.dumps(detector)))
    assert sizes[-1] <= sizes[0] + 100


@pytest.mark.parametrize(("name", "method"), [("live", "auto"), ("wavelet", "wavelet")])
def test_a_recording_gives_the_same_blinks(name, method):
    raw = simulate_raw(200, SFREQ, artifacts="all")[0]
    offline = find_blinks(raw, "Fp1", method=name).to_data_frame()
    online = OnlineDetector(SFREQ, method=method).push(raw.get_data("Fp1")[0])
    assert_allclose(offline["peak_time"], [b.peak_time for b in online], atol=0.06)
    assert_allclose(offline["confidence"], [b.confidence for b in online], atol=1e-3)


@pytest.mark.parametrize("method", ["live", "wavelet"])
def test_short_epochs_are_doubted(raw, method):
    epochs = mne.make_fixed_length_epochs(raw, 1.0, preload=True)
    assert find_blinks(raw, method=method).status == "good"
    assert "short segments" in find_blinks(epochs, method=method).reason


def test_numpy_says_what_pytorch_said_at_training():
    with np.load(STORED_OUTPUTS[True]) as stored:
        assert MODEL.current().identity == stored["identity"]
        x, probabilities = stored["features"].astype("f4"), stored["lids"]
    samples = simulate_raw(60, 100, artifacts="all")[0].get_data("Fp1").T
    inputs = FeatureExtractor(1).push(
        *Downsampler(100.0, 1).push(samples).swapaxes(0, 1)
    )
    # They are stored at half precision, and after a padding.
    seen = inputs.features[: len(x) - PAD, 0]
    assert_allclose(seen, x[PAD : PAD + len(seen)], atol=5e-3)
    assert (probabilities.max(axis=0) > 0.8).all()
    ours = Network(1).push(inputs._replace(features=x[:, None]))
    assert_allclose(ours.reshape(-1, 3), probabilities, atol=2e-3)


def test_artifacts_are_not_blinks():
    raw, truth = simulate_raw(300, SFREQ, artifacts="all")
    found = peaks_of(raw.get_data("Fp1")[0])
    assert score_times(found, truth[truth["label"] == "blink"])["f1"] > 0.97


def test_bad_input():
    with pytest.raises(ValueError, match="too slow"):
        OnlineDetector(10)
    with pytest.raises(ValueError, match="wavelet"):
        OnlineDetector(SFREQ, method="blinker")
    with pytest.raises(ValueError, match="knows no closures"):
        OnlineDetector(SFREQ, method="wavelet", events="closures", on_event=print)
    with pytest.raises(TypeError, match="function"):
        OnlineDetector(SFREQ, on_command="print")
    for samples in np.zeros((2, 9, 9)), ["a"], [1j]:
        with pytest.raises(ValueError, match="one channel"):
            OnlineDetector(SFREQ).push(samples)
    assert OnlineDetector(SFREQ).push([]) == OnlineDetector(SFREQ).push(1) == []


@pytest.mark.parametrize("start", [0, 25])
@pytest.mark.parametrize("fault", ["quiet", "hum", "burst"])
@pytest.mark.parametrize("name", ["ucsd_HC_18", "ucsd_PD_5"])
def test_a_fault_leaves_no_lasting_harm(data, name, fault, start):
    raw = labelled(name)[0].resample(SFREQ)
    x, times = raw.get_data("Fp1")[0], np.arange(3 * SFREQ) / SFREQ
    noise = np.random.default_rng(3).standard_normal(len(times))
    inserted = {
        "quiet": 3e-7 * noise,
        "hum": 2e-3 * np.sin(100 * np.pi * times),
        "burst": 1e-3 * noise,
    }
    at = start * SFREQ
    found = peaks_of(np.insert(x, at, x[at] + inserted[fault])) - 3
    later = [peaks[peaks > start + 12] for peaks in (found, peaks_of(x))]
    # A few of the dozing person's 50 blinks are close calls, which any change may tip.
    slack = 4 if name == "ucsd_PD_5" else 2
    assert abs(len(later[0]) - len(later[1])) <= slack
    assert len(found) <= len(peaks_of(x)) + slack


def test_the_scale_comes_back_after_a_spell_of_large_artifacts():
    times = np.array([*range(2, 20, 3), *range(32, 59, 3)])
    x = with_blinks(times, 60) + 10 * (
        with_blinks([21, 23, 25, 27, 29], 60) - with_blinks([], 60)
    )
    found = peaks_of(x)
    assert_allclose(found[found > 30], times[times > 30], atol=0.03)


@pytest.mark.parametrize("name", ["muse_1", "muse_2", "muse_4", "muse_5"])
def test_the_wavelet_does_not_take_a_headband_s_rebounds_as_good(data, name):
    raw = labelled(name)[0].pick("TP9")
    named = find_blinks(raw, method="wavelet")
    assert (named.weights, named.status) == ({"TP9": -1}, "good")
    unnamed = find_blinks(raw.rename_channels({"TP9": "A"}), method="wavelet")
    assert unnamed.status != "good" or unnamed.weights == {"A": -1}


@pytest.mark.parametrize(
    ("n_times", "n_channels"), [(32, 2), (32, 1), (12, 2), (32, 8), (10, 19)]
)
def test_chunks_with_a_row_for_each_sample_are_refused(n_times, n_channels):
    raw = simulate_raw(150, 128, seed=1)[0]
    chunks = np.split(raw.get_data()[:n_channels].T, raw.n_times // n_times)
    detector = OnlineDetector(128)
    with pytest.raises(ValueError, match=r"a row for each sample.*samples\.T"):
        list(map(detector.push, chunks))
    with pytest.raises(ValueError, match="too many for channels"):
        OnlineDetector(128).push(np.vstack(chunks))


@pytest.mark.parametrize("n_times", [1, 2, 32])
@pytest.mark.parametrize("added", ["nothing", "hum", "noise inside", "offsets"])
def test_many_channels_in_short_chunks_are_not(raw, n_times, added):
    data, rng = raw.get_data(stop=1920), np.random.default_rng(0)
    data += (added == "hum") * 1e-3 * np.sin(2 * np.pi * 50 * raw.times[:1920])
    data[1:-1] += (added == "noise inside") * rng.normal(0, 1e-3, (17, 1920))
    data += (added == "offsets") * rng.normal(0, 0.01, (19, 1))
    detector = OnlineDetector(128)
    for chunk in np.split(data, 1920 // n_times, axis=1):
        detector.push(chunk)
    assert detector.time == 15


@pytest.mark.parametrize("n_channels", [4, 8, 32])
def test_a_real_cap_with_a_row_for_each_sample_is_refused(data, n_channels):
    samples = read("unlabelled/S001R03.edf").get_data(stop=32 * 130)[:n_channels]
    detector = OnlineDetector(160)
    with pytest.raises(ValueError, match="a row for each sample"):
        list(map(detector.push, np.split(samples.T, 130)))
