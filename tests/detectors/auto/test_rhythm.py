"""The rhythm of events lowers the status, and a pulse is known by its place too."""

import mne
import numpy as np
import pytest

from mne_blinks import find_blinks
from mne_blinks.detectors.auto.rhythm import count_periodic, count_steady
from tests.detectors.auto.test_decoding import FOREHEAD
from tests.detectors.auto.test_where_the_eyes_are import with_bumps

STEADY = "as steadily as a pulse"
PERIOD = 1.45
BEATS = np.arange(1, 119, PERIOD)


def test_blinks_that_keep_time_are_not_called_good():
    blinks = find_blinks(with_bumps(FOREHEAD, BEATS))
    assert (len(blinks), blinks.status) == (len(BEATS), "marginal")
    assert STEADY in blinks.reason


@pytest.mark.parametrize(
    ("intervals", "count"),
    [
        ([0.9, 1.0, 0.85, 0.95, 0.9, 1.0, 0.9], 7),
        ([3, *[1.0] * 6, 3], 0),
        ([*[1.0] * 8, 3, *[0.5] * 7], 15),
        ([1.8] * 20, 0),
        ([0.3] * 20, 0),
        ([0.6, 1.3, 0.9] * 9, 0),
        ([], 0),
    ],
)
def test_which_intervals_keep_time(intervals, count):
    assert count_steady(np.array(intervals)) == count


@pytest.mark.parametrize(
    ("intervals", "count"),
    [
        ([1.0, 0.3, 0.7] * 8, 17),
        ([1.0] * 5 + [2.0] + [1.0] * 4, 11),
        ([0.9] * 4, 5),
        ([0.9] * 3, 0),
        ([1.8] * 20, 0),
        ([0.6, 1.3, 2.9, 0.9, 4.0] * 6, 0),
    ],
)
def test_extra_and_missed_events_do_not_hide_the_rhythm(intervals, count):
    assert count_periodic(np.array(intervals)) == count


def test_gaps_do_not_hide_the_rhythm():
    raw = with_bumps(FOREHEAD, BEATS)
    raw.annotations.append(BEATS[2::4] - 0.45, 0.9, "BAD_gap")
    assert STEADY in find_blinks(raw).reason


@pytest.mark.parametrize(("length", "step"), [(1, 1), (3, 5), (3, 1)])
def test_the_rhythm_of_epochs_is_that_of_their_recording(length, step):
    raw = with_bumps(FOREHEAD, BEATS)
    events = mne.make_fixed_length_events(raw, start=0.3, duration=step * PERIOD)
    assert (
        STEADY
        in find_blinks(
            mne.Epochs(raw, events, tmin=0, tmax=length * PERIOD, baseline=None)
        ).reason
    )


def test_blink_locked_epochs_have_no_rhythm(raw, blinks):
    epochs = mne.Epochs(raw, blinks.to_events(), tmin=-0.73, tmax=0.73, baseline=None)
    found = find_blinks(epochs)
    assert found.to_data_frame()["epoch"].nunique() == len(blinks)
    assert found.status == "good"


@pytest.mark.parametrize(
    "gains", [{"Fp1": 1}, {"Fp1": 1, "F7": 1, "Fz": 0.8}, {"Fp1": 1, "Fp2": -1}]
)
def test_a_pulse_that_is_unequal_on_the_two_sides(gains):
    with pytest.warns(RuntimeWarning, match="differs between the two sides"):
        assert not len(find_blinks(with_bumps(gains, BEATS)))


def test_blinks_beside_a_loose_electrode_are_no_pulse():
    raw = with_bumps({"Fp1": 1}).pick(["Fp1", "Fp2"])
    assert len(find_blinks(raw)) == 29
    assert len(find_blinks(with_bumps({"Fp1": 1}, BEATS), "Fp1")) == len(BEATS)
