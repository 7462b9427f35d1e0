import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mne_blinks.signals.segments import remove_spans, segment_of


@given(st.lists(st.tuples(st.integers(-5, 55), st.integers(0, 15))))
def test_spans_are_removed_and_empty_ones_split(pairs):
    spans = np.array([(a, a + n) for a, n in pairs], dtype=int).reshape(-1, 2)
    segments = remove_spans(np.array([[0, 50]]), spans)
    valid = [not any(a <= i < b for a, b in spans) for i in range(50)]
    assert list(segment_of(segments, np.arange(50)) >= 0) == valid
    assert not any(a < edge < b for a, b in segments for edge in spans.ravel())
