import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_blinks import find_blinks, simulate_raw


def test_the_seed_decides():
    first, again, other = (
        simulate_raw(20, artifacts="all", seed=s)[0] for s in (3, 3, 4)
    )
    assert_array_equal(first.get_data(), again.get_data())
    assert not np.array_equal(first.get_data(), other.get_data())


def test_blinks_look_like_published_ones(raw, truth):
    assert len(truth) == 40
    peaks = raw.get_data()[:, raw.time_as_index(truth["peak_time"])].mean(axis=1)
    assert set(np.array(raw.ch_names)[np.argsort(peaks)[-2:]]) == {"Fp1", "Fp2"}
    summary = find_blinks(raw, method="blinker").summary()
    assert 0.11 <= summary["duration_half_zero_median"] <= 0.15
    assert 2.5 <= summary["pavr_zero_median"] <= 5.7 < summary["navr_zero_median"]


def test_background_is_one_over_f_with_alpha_at_the_back():
    raw, truth = simulate_raw(blink_rate=0)
    power = raw.compute_psd(picks=["Fz", "O1"], n_fft=256).get_data()
    assert truth.empty
    assert 4 < power[0, 4] / power[0, 32] < 16
    assert power[1, 10] > 5 * power[1, 7]


def test_artifacts():
    truth = simulate_raw(artifacts="all")[1]
    assert set(truth["label"]) == {"blink", "closure", "saccade", "muscle", "pop"}
    assert truth.query("label == 'blink'")["peak_time"].diff().min() < 0.6
    with pytest.raises(ValueError, match="'saccades'"):
        simulate_raw(artifacts=["sneezes"])


@pytest.mark.parametrize(
    ("option", "label"),
    [
        ("winks", "wink"),
        ("heartbeats", "heartbeat"),
        ("slow_waves", "slow_waves"),
        ("k_complexes", "k_complex"),
        ("brows", "brow"),
        ("head", "head"),
        ("jaw", "jaw"),
        ("slow_blinks", "blink"),
    ],
)
def test_rivals_lie_where_the_truth_says(option, label):
    raw, truth = simulate_raw(60, 200, blink_rate=0, artifacts=option)
    added = np.abs(raw.get_data() - simulate_raw(60, 200, blink_rate=0)[0].get_data())
    assert set(truth["label"]) == {label}
    at_peaks = added.max(axis=0)[raw.time_as_index(truth["peak_time"], True)]
    assert np.median(at_peaks / truth["amplitude"]) == pytest.approx(1, abs=0.3)
