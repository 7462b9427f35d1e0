import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mne_blinks.shape import ranges


@given(
    st.integers(0, 999),
    st.lists(st.tuples(*[st.integers(0, 299)] * 2)),
    st.integers(0, 60),
)
def test_the_same_as_a_loop(seed, pairs, level):
    x = np.random.default_rng(seed).integers(0, 60, 300).astype(float)
    start, end = np.array(pairs, dtype=int).reshape(-1, 2).T
    hits = [
        [i for i in range(a, b + 1) if x[i] < level] or [ranges.MISSING]
        for a, b in pairs
    ]
    assert list(ranges.first_where(x, np.less, level, start, end)) == [
        h[0] for h in hits
    ]
    assert list(ranges.last_where(x, np.less, level, start, end)) == [
        h[-1] for h in hits
    ]
    start, end = np.sort([start, end], axis=0)
    expected = [a + x[a : b + 1].argmax() for a, b in zip(start, end, strict=True)]
    assert list(ranges.argmax_in(x, start, end)) == expected
