import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_blinks.signals.base import Trace
from mne_blinks.signals.pops import without_faults

LAG = np.arange(2000) - 500


def as_trace(values):
    return Trace(values, 128.0, np.array([[0, len(values)]]))


@pytest.mark.parametrize(
    "pop",
    [LAG == 0, (LAG >= 0) & (LAG < 9), LAG >= 0, (LAG >= 0) * np.exp(-abs(LAG) / 20)],
)
def test_pops_are_subtracted(pop, raw):
    clean = raw.get_data("Fp1", stop=2000)[0]
    assert (
        np.abs(without_faults(as_trace(clean + 3e-3 * pop)).values - clean).max()
        < 60e-6
    )


def test_blinks_stay_and_dead_stretches_go(raw):
    values = raw.get_data("Fp1")[0]
    values[1000:1400] = values[1000]
    trace = without_faults(as_trace(values.copy()))
    assert_array_equal(trace.values, values)
    assert_array_equal(trace.segments, [[0, 1000], [1400, len(values)]])
