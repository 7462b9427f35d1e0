from functools import cache

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.cases import with_brief_gaps
from benchmarks.left_out import unseen
from benchmarks.recordings import LABELLED, labelled
from mne_blinks import compare_blinks, find_blinks, repair_blinks
from mne_blinks.analysis.compare import pooled_f1
from mne_blinks.signals.bridges import read_bridged
from tests.targets import with_misses

RAMP = np.arange(200.0)


def bridged(values, segments=((0, 200),), start=0, stop=200):
    def read(rows, first, last):
        return values[None, first:last].copy()

    return read_bridged(read, np.array(segments), 5, np.zeros(1, int), start, stop)[0]


def without(*gaps):
    values = RAMP.copy()
    for first, stop in gaps:
        values[first:stop] = np.nan
    return values


@given(
    st.lists(st.integers(0, 199), max_size=12), st.integers(0, 199), st.integers(1, 99)
)
def test_a_piece_reads_as_it_does_in_the_whole(firsts, start, length):
    values = without(*((first, first + 1 + first % 7) for first in firsts)) ** 2
    piece = bridged(values, start=start, stop=min(start + length, 200))
    assert_array_equal(piece, bridged(values)[start : start + length])


def test_only_brief_gaps_inside_a_segment_are_filled():
    left = (0, 2), (40, 46), (98, 100), (198, 200)
    filled = bridged(without((10, 15), (20, 21), *left), [(0, 100), (100, 200)])
    assert_array_equal(filled, without(*left))


@pytest.mark.parametrize("as_nan", [False, True])
@pytest.mark.parametrize("lead", [0.1, 0.06, 0.02, -0.05])
def test_a_brief_gap_at_every_blink_hides_none(lead, as_nan, raw, truth):
    spoilt = with_brief_gaps(raw, truth["peak_time"].to_numpy(), lead, as_nan)
    before = spoilt.get_data()
    blinks = find_blinks(spoilt)
    assert (compare_blinks(blinks, truth)["f1"], blinks.status) == (1, "good")
    assert blinks.to_data_frame()["amplitude"].max() < 300e-6
    assert_array_equal(spoilt.get_data(), before)


@pytest.mark.parametrize(
    ("description", "duration", "is_bridged"),
    [
        ("BAD_TMS", 0.05, True),
        ("BAD_TMS", 0, True),
        ("BAD_TMS", 0.07, False),
        ("BAD boundary", 0, False),
        ("BAD_ACQ_SKIP", 0.02, False),
        ("New Segment/", 1 / 128, False),
    ],
)
def test_what_is_bridged(description, duration, is_bridged, raw, truth):
    onset = truth["peak_time"][10] - 0.6
    table = find_blinks(
        raw.set_annotations(mne.Annotations(onset, duration, description))
    )
    assert table.to_data_frame()["interval"].isna().sum() == 2 - is_bridged
    assert_allclose(
        table.summary()["valid_time"], 120 - duration * (not is_bridged), atol=0.01
    )


@cache
def f1_lost_behind_gaps(lead):
    plain, spoilt = [], []
    for name in LABELLED:
        raw, labels = labelled(name)
        with unseen(name):
            plain.append(compare_blinks(blinks := find_blinks(raw), labels))
            peaks = blinks.to_data_frame()["peak_time"].to_numpy()
            raw = with_brief_gaps(raw, peaks, lead, as_nan=False)
            spoilt.append(compare_blinks(find_blinks(raw), labels))
    return pooled_f1(plain) - pooled_f1(spoilt)


@pytest.mark.parametrize(
    "case",
    with_misses(
        [(0.05, 0.01), (0.1, 0.01), (0.1, 0.02)], {(0.1, 0.01): "it loses 0.012"}
    ),
    ids=str,
)
def test_real_blinks_behind_brief_gaps(data, case):
    lead, most = case
    assert f1_lost_behind_gaps(lead) <= most


@pytest.mark.filterwarnings("ignore:.*blinks stay")
def test_repairing_trials_does_not_smear_what_was_bridged(raw, truth):
    onsets = np.round(128 * (truth["peak_time"].to_numpy()[::4] + 0.4)) / 128
    is_spoilt = np.isin(raw.times, onsets[:, None] + np.arange(3) / 128)
    pulses = np.outer(np.linspace(2e-3, 5e-3, 19), is_spoilt)
    spoilt = mne.io.RawArray(raw.get_data() + pulses, raw.info)
    spoilt.set_annotations(mne.Annotations(onsets, 3 / 128, "BAD_TMS"))
    epochs = mne.make_fixed_length_epochs(spoilt, 4, True, reject_by_annotation=False)
    repaired = repair_blinks(epochs, find_blinks(spoilt))
    before, after = (
        np.hstack(each.get_data())[:, ~is_spoilt] for each in (epochs, repaired)
    )
    assert np.abs(after[-1]).max() < 1.2 * np.abs(before[-1]).max()
    assert after[0].max() < before[0].max() / 2
