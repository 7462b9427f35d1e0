import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.left_out import LEFT_OUT, STORED_OUTPUTS, unseen
from mne_blinks import concatenate_blinks, find_blinks, merge_blinks, simulate_raw
from mne_blinks.detectors import METHODS
from mne_blinks.detectors.auto.features import N_SIGNED, features
from mne_blinks.detectors.auto.layers import load_model
from mne_blinks.detectors.auto.network import MODEL, read
from mne_blinks.detectors.online.network import MODEL as LIVE_MODEL
from mne_blinks.signals.base import Trace
from mne_blinks.signals.downsampling import downsample

SAMPLES = simulate_raw(20, 128, artifacts="all")[0].get_data("Fp1")[0]


def seen(values, sfreq=128.0):
    return features(downsample(Trace(values, sfreq, np.array([[0, len(values)]]))))


def test_the_model_is_small():
    assert MODEL.shipped.stat().st_size < 500_000


def test_numpy_says_what_pytorch_said_at_training():
    with np.load(STORED_OUTPUTS[False]) as stored:
        assert MODEL.current().identity == stored["identity"]
        x = seen(simulate_raw(60, 100, artifacts="all")[0].get_data("Fp1")[0], 100.0)
        # They are stored at half precision.
        assert_allclose(x, stored["features"], atol=5e-3)
        *lids, kinds = read(x)
        assert (stored["lids"].max(axis=0) > 0.9).all()
        assert_allclose(np.transpose(lids), stored["lids"], atol=1e-3)
        assert_allclose(kinds, stored["kinds"], rtol=2e-3, atol=2e-3)


def test_a_long_signal_is_read_in_pieces_that_leave_no_seam(monkeypatch):
    x = seen(simulate_raw(1500, 100)[0].get_data("Fp1")[0], 100.0)
    in_pieces = read(x)
    monkeypatch.setattr("mne_blinks.detectors.auto.network._PIECE", len(x))
    whole = read(x)
    assert_allclose(in_pieces.closing, whole.closing, atol=0.15)
    assert np.median(np.abs(in_pieces.kinds - whole.kinds)) < 0.05
    assert not np.array_equal(in_pieces.closing, whole.closing)


@pytest.mark.parametrize("gain", [1e-3, 1e6])
def test_the_blinks_are_the_same_at_any_gain(gain):
    raw = simulate_raw(120, 128, artifacts="all")[0]
    plain = find_blinks(raw).to_data_frame()["peak_time"]
    scaled = find_blinks(raw.apply_function(lambda x: gain * x, "all"))
    assert_allclose(scaled.to_data_frame()["peak_time"], plain)


@given(st.floats(-9, 9), st.sampled_from([-1, 1]), st.floats(-100, 100))
def test_features_know_no_unit_or_offset(exponent, sign, offset):
    other = seen(10**exponent * (sign * SAMPLES + offset * 1e-3))
    other[:, :N_SIGNED] *= sign
    assert_allclose(other, seen(SAMPLES), atol=1e-3)


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("sfreq", [128, 250, 500])
def test_hum_is_not_taken_for_muscle(mains, sfreq):
    raw = simulate_raw(20, sfreq)[0]
    values, hum = raw.get_data("Fp1")[0], 100e-6 * np.sin(2 * np.pi * mains * raw.times)
    plain, humming = (
        seen(x, sfreq)[200:-200, N_SIGNED + 1] for x in (values, values + hum)
    )
    assert np.median(humming) == pytest.approx(np.median(plain), abs=0.1)


def test_each_model_has_its_own_identity():
    paths = [MODEL.shipped, *LEFT_OUT.glob("people_*")]
    assert len({load_model(path).identity for path in paths}) == len(paths) == 6


@pytest.mark.parametrize("method", [name for name in METHODS if name != "blinker"])
def test_every_result_names_its_model(method, raw):
    model = (LIVE_MODEL if method == "live" else MODEL).current()
    assert find_blinks(raw.crop(0, 40), method=method).model == model.identity


def test_results_of_two_models_name_both(raw, blinks):
    with unseen("driver"):
        other = find_blinks(raw)
    both = "+".join(sorted([blinks.model, other.model]))
    assert concatenate_blinks([blinks, other]).model == both
    assert merge_blinks([blinks, other, merge_blinks([blinks, other])]).model == both
