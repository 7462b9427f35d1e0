import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.recordings import labelled
from mne_blinks import SDW, Kurtosis, Polynomial, Threshold, compare_blinks, find_blinks
from mne_blinks.detectors.polynomial import _arc_lengths, _fit_cubics
from tests.test_find import as_raw


@pytest.mark.parametrize("sfreq", [128, 250, 512])
def test_polynomial_on_real_data(data, sfreq):
    raw, labels = labelled("ucsd_HC_1")
    blinks = find_blinks(raw.resample(sfreq), method="polynomial")
    assert compare_blinks(blinks, labels)["f1"] >= 0.95


def test_polynomial_takes_the_papers_pairs_and_unmixes_them(raw, truth):
    wave = 200e-6 * np.sin(2 * np.pi * 3 * raw.times)
    raw.apply_function(lambda x: x + wave, "Fp1").apply_function(
        lambda x: x - wave, "Fp2"
    )
    blinks = find_blinks(raw, method="polynomial")
    assert set(blinks.weights) == {"Fp1", "F3", "Fp2", "F4"}
    assert_allclose(blinks.weights["Fp1"], -blinks.weights["F3"])
    assert compare_blinks(blinks, truth)["f1"] > 0.95


def test_arc_length_is_the_papers_at_250_hz():
    z = np.sin(np.linspace(0, 2.5, 50))
    curve = np.polynomial.Polynomial.fit(range(50), z, 3)(np.arange(50))
    cubic = _fit_cubics(z, np.array([0]), np.array([49]))
    expected = np.sqrt(np.diff(curve) ** 2 + 1 / 50).sum()
    assert_allclose(_arc_lengths(cubic, np.array([50 / 250])), expected)


def test_threshold_doubles_the_distance_between_its_marks():
    times = np.arange(2000) / 200
    x = sum(
        np.sin(2 * np.pi * (times - t) / 0.4) * ((times >= t) & (times < t + 0.4))
        for t in (2, 6)
    )
    blinks = find_blinks(
        as_raw(1e-4 * x, 200), method=Threshold(l_freq=None), polarity="positive"
    )
    table = blinks.to_data_frame()
    assert_allclose(table["duration"], [0.4, 0.4], atol=0.011)
    assert_allclose(table["onset"], [2.02, 6.02], atol=0.011)


def test_kurtosis_rejects_a_large_rhythm(raw, truth):
    raw.apply_function(
        lambda x: x + 150e-6 * np.sin(12 * raw.times) * (raw.times > 100)
    )
    blinks = find_blinks(raw, "Fp1", method="kurtosis")
    assert blinks.to_data_frame()["peak_time"].between(102, 120).sum() <= 2
    assert (blinks.rejected["reason"] == "kurtosis too low").sum() > 25


@pytest.mark.parametrize("windows", [0.12, (0.08, 0.16)])
def test_sdw_with_one_window_or_several(windows, raw, truth):
    blinks = find_blinks(raw, method=SDW(windows=windows))
    assert compare_blinks(blinks, truth)["f1"] > 0.95


@pytest.mark.parametrize(
    ("method", "bad"),
    [
        (SDW, {"windows": ()}),
        (SDW, {"windows": -1}),
        (Threshold, {"threshold": 2}),
        (Kurtosis, {"window": 0}),
        (Polynomial, {"band": (10, 2)}),
        (Polynomial, {"tails": 0.02}),
    ],
)
def test_bad_parameters_are_named(method, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        method(**bad)
