import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_blinks import compare_blinks, find_blinks


def test_a_case_worked_by_hand(raw, truth):
    blinks = find_blinks(raw.crop(0, truth["peak_time"][4] + 0.6))
    a, b, c, d, _ = blinks.to_data_frame()["peak_time"]
    rows = [
        (a - 0.1, 0.3, "blink"),  # a hit
        (b - 0.1, c - b + 0.2, "blink"),  # a hit, and a false alarm in the same span
        (d - 0.1, 0.2, "ignore"),
        (d + 0.4, 0.1, "blink"),  # a miss; the last peak is a false alarm
    ]
    scores = compare_blinks(
        blinks, pd.DataFrame(rows, columns=["onset", "duration", "label"])
    )
    error = (0.05 + (c - b) / 2) / 2
    assert_allclose(scores, [2, 2, 1, 2 / 4, 2 / 3, 4 / 7, error, -error])


@pytest.mark.parametrize("date", [None, 1e9])
def test_every_kind_of_reference_on_a_cropped_recording(raw, date):
    whole = find_blinks(raw.set_meas_date(date))
    blinks = find_blinks(raw.crop(20))
    peaks = blinks.to_data_frame()[["peak_time"]] + 0.05
    for reference in blinks, blinks.to_annotations(), blinks.annotate(raw), peaks:
        assert compare_blinks(blinks, reference)["f1"] == 1
    assert compare_blinks(blinks, whole)["precision"] == 1
    assert compare_blinks(blinks, peaks, tolerance=0.01)["hits"] == 0
    assert_allclose(compare_blinks(blinks, peaks)["timing_bias"], -0.05)


def test_labels_by_name(blinks):
    reference = blinks.to_annotations("lid")
    assert compare_blinks(blinks, reference, description="lid")["f1"] == 1
    with pytest.raises(ValueError, match=r"\['lid'\].*description"):
        compare_blinks(blinks, reference)
    nothing = compare_blinks(blinks, mne.Annotations([], [], []))
    assert nothing["false_alarms"] == len(blinks)
    assert np.isnan(nothing["recall"])


@pytest.mark.parametrize(
    "table", [{"time": [1]}, {"onset": ["1 s"]}, {"onset": [np.nan]}]
)
def test_bad_tables(blinks, table):
    with pytest.raises(ValueError, match=r"seconds|no time"):
        compare_blinks(blinks, pd.DataFrame(table))
