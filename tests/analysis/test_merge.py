import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_blinks import find_blinks, merge_blinks, simulate_raw
from mne_blinks.analysis.merge import _group


@given(
    st.lists(st.tuples(st.floats(0, 2), st.integers(0, 3)), min_size=1),
    st.floats(0, 0.5),
)
def test_groups_are_tight_with_one_member_a_source(members, jitter):
    table = pd.DataFrame(sorted(members), columns=["peak", "source"])
    labels = _group(table["peak"].to_numpy(), table["source"].to_numpy(), jitter)
    for _, group in table.groupby(labels):
        assert group["source"].is_unique
        assert np.ptp(group["peak"]) <= jitter + 1e-9


def test_the_closest_peaks_pair_up():
    assert list(_group(np.array([1.0, 1.09, 1.1]), np.array([0, 1, 0]), 0.1)) == [
        1,
        2,
        2,
    ]


def test_votes_and_sources(raw, truth):
    whole = find_blinks(raw, "Fp1")
    raw.annotations.append(0, truth["onset"][10] - 0.5, "BAD")
    late = find_blinks(raw, "Fp2")
    merged = merge_blinks([late, whole])
    table = merged.to_data_frame()
    assert (
        list(table["sources"])
        == ["auto on Fp1"] * 10 + ["auto on Fp2, auto on Fp1"] * 30
    )
    assert list(table["peak_time"][10:]) == list(late.to_data_frame()["peak_time"])
    assert merged.summary()["valid_time"] == 120
    assert table["interval"].isna().sum() == 1
    strict = merge_blinks({"a": late, "b": whole}, min_votes=2)
    assert set(strict.to_data_frame()["sources"]) == {"a, b"}
    assert list(strict.rejected["reason"]) == ["too few votes"] * 10


def test_empty_results(raw, blinks):
    with pytest.warns(RuntimeWarning):
        empty = find_blinks(raw.apply_function(lambda x: 0 * x))
    assert len(merge_blinks([empty, blinks])) == len(blinks)
    assert merge_blinks([empty, empty]).status == "failed"


def test_errors(raw, blinks):
    with pytest.raises(ValueError, match="one Raw"):
        merge_blinks([blinks, find_blinks(raw.crop(1))])
    with pytest.raises(ValueError, match="min_votes"):
        merge_blinks([blinks], min_votes=2)
    with pytest.raises(TypeError, match="list"):
        merge_blinks(blinks)


def test_amplitudes_in_another_unit_are_missing(raw):
    later = raw.copy()
    later.annotations.append(0, 60, "BAD_movement")
    density = mne.preprocessing.compute_current_source_density(raw)
    merged = merge_blinks([find_blinks(later), find_blinks(density)]).to_data_frame()
    assert list(merged["amplitude"].isna()) == list(merged["peak_time"] < 60)
    assert merged["amplitude"].isna().any()


def test_closures_in_another_unit_or_never_sought():
    raw = simulate_raw(artifacts="closures")[0]
    density = find_blinks(mne.preprocessing.compute_current_source_density(raw))
    blinker = find_blinks(raw, method="blinker")
    assert (
        list(merge_blinks([blinker, density]).closures["amplitude"].isna())
        == [True] * 2
    )
    assert "counts blinks alone" in merge_blinks([blinker, blinker]).reason
