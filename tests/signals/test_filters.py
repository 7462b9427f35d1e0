import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_blinks.signals.filters import apply_kernel


@given(st.integers(1, 150_000), st.integers(0, 300))
def test_the_same_as_a_direct_convolution(n_times, half):
    rng = np.random.default_rng(n_times)
    x, kernel = rng.standard_normal(n_times + 3) + 5, rng.standard_normal(2 * half + 1)
    expected = np.convolve(np.pad(x[3:], half, "edge"), kernel, "valid")
    filtered = apply_kernel(x, kernel, np.array([[3, len(x)]]))
    assert_allclose(filtered, [0, 0, 0, *expected], atol=1e-9)
