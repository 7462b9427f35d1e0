"""The time in which the eyes may have been open or shut."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.recordings import labelled, read
from mne_blinks import (
    concatenate_blinks,
    find_blinks,
    find_session_blinks,
    measure_blinks,
    merge_blinks,
    read_blinks,
    simulate_raw,
    summarize_windows,
)
from mne_blinks.simulation.waves import pulse
from mne_blinks.viz import browse_blinks
from tests.detectors.auto.test_where_the_eyes_are import with_bumps
from tests.test_find import may_find_none

FOREHEAD = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4}
BACKGROUND = simulate_raw(180, 128, blink_rate=0, seed=1)[0]
AWAKE = with_bumps(FOREHEAD, [*range(3, 58, 4), *range(123, 178, 4)], BACKGROUND)


def asleep(raw=AWAKE, start=60, seconds=60, fall=0.35):
    """Shut the eyes for a while. A slow `fall` hides their reopening."""
    wave = np.zeros(raw.n_times)
    shape = 220e-6 * pulse(raw.info["sfreq"], 0.2, seconds - fall, fall)
    first = round(start * raw.info["sfreq"])
    wave[first : first + len(shape)] = shape
    raw = raw.copy()
    for name in FOREHEAD.keys() & set(raw.ch_names):
        raw.apply_function(lambda x, gain=FOREHEAD[name]: x + gain * wave, name)
    return raw


def spans(table):
    return np.column_stack([table["onset"], table["onset"] + table["duration"]])


@pytest.fixture(scope="module")
def unsure():
    raw = asleep(seconds=40, fall=30)
    return raw, find_blinks(raw)


def test_the_result_says_when_and_leaves_that_time_out(unsure):
    blinks = unsure[1]
    assert (blinks.status, len(blinks), len(blinks.closures)) == ("marginal", 28, 0)
    assert "For 68 s the eyes may have been open or shut" in blinks.reason
    assert_allclose(spans(blinks.unknown_state), [[55.3, 122.85]], atol=0.1)
    summary, shut = blinks.summary(), blinks.to_data_frame()["duration_closed"].sum()
    assert summary["unknown_time"] == pytest.approx(67.6, abs=0.2)
    assert summary["percent_closed"] == pytest.approx(100 * shut / 112.4, rel=0.01)


def test_windows_leave_that_time_out(unsure):
    table = summarize_windows(unsure[1], 30, 30)
    assert_allclose(table["unknown_time"], [0, 4.7, 30, 30, 2.85, 0], atol=0.15)
    assert list(table["percent_closed"].isna()) == [
        False,
        False,
        True,
        True,
        False,
        False,
    ]


def test_that_time_stays_with_the_result(unsure, tmp_path):
    raw, blinks = unsure
    derived = [
        read_blinks(blinks.save(tmp_path / "a.tsv")),
        measure_blinks(raw, blinks),
        merge_blinks([find_blinks(raw, method="blinker"), blinks]),
    ]
    for result in derived:
        assert result.status == "marginal"
        assert_allclose(
            spans(result.unknown_state), spans(blinks.unknown_state), atol=0.01
        )
    twice = concatenate_blinks([blinks, blinks])
    assert_allclose(twice.unknown_state["onset"], [55.3, 235.3], atol=0.1)
    assert "not known for 68 s" in blinks._repr_html_()
    legend = blinks.plot(raw, show=False).axes[0].get_legend_handles_labels()[1]
    assert "eyes open or shut?" in legend


@may_find_none
def test_a_run_without_blinks_is_not_taken_for_open_eyes(raw, blinks):
    shut = simulate_raw(60, 128, blink_rate=0)[0]
    apart = [blinks, blinks, find_blinks(shut)]
    together = find_session_blinks([raw, raw, shut])
    assert "In another run" in together[0].reason
    assert "For 60 s" in together[2].reason
    for results in apart, together:
        summary = concatenate_blinks(results).summary()
        assert summary["unknown_time"] == pytest.approx(62, abs=3)
        expected = blinks.summary()["percent_closed"]
        assert summary["percent_closed"] == pytest.approx(expected, rel=0.03)


def test_marking_the_closure_settles_it(unsure):
    raw, blinks = unsure
    review = browse_blinks(blinks, raw, show=False)[1]
    review.annotations.append([60, 62], [40, 40], ["closure_left", "closure_right"])
    settled = measure_blinks(raw, review)
    assert (settled.status, len(settled.unknown_state)) == ("good", 0)
    assert_allclose(spans(settled.closures), [[60, 102]])
    assert len(merge_blinks([blinks, settled]).closures) == 1
    hidden = measure_blinks(
        raw.copy().set_annotations(mne.Annotations(70, 20, "BAD_")), blinks
    )
    assert hidden.summary()["unknown_time"] == pytest.approx(47.6, abs=0.2)


@pytest.mark.parametrize(
    ("times", "unknown"),
    [
        ([*range(3, 58, 4), *range(123, 178, 4)], [[55.3, 122.85]]),
        ([*range(3, 78, 4), *range(103, 178, 4)], []),
        ([*range(3, 60, 11), *range(123, 178, 11)], []),
        (list(range(3, 100, 11)), [[91.3, 180]]),
    ],
    ids=["long", "short", "a rare blinker's", "a rare blinker's, to the end"],
)
def test_a_pause_in_blinking(times, unknown):
    blinks = find_blinks(with_bumps(FOREHEAD, times, BACKGROUND))
    assert_allclose(spans(blinks.unknown_state), np.reshape(unknown, (-1, 2)), atol=0.1)
    assert (blinks.status == "good") == (not unknown)


@pytest.mark.parametrize("interval", [4, 11])
@pytest.mark.parametrize("seconds", [36, 60])
def test_a_closure_too_long_to_pair_is_not_hidden(seconds, interval):
    times = [*range(3, 59, interval), *range(63 + seconds, 178, interval)]
    blinks = find_blinks(
        asleep(with_bumps(FOREHEAD, times, BACKGROUND), seconds=seconds)
    )
    assert blinks.status == "marginal"
    assert (
        np.diff(spans(blinks.unknown_state).clip(60, 60 + seconds)).sum() > seconds - 1
    )


@pytest.mark.xfail(strict=True, reason="A false blink ends the stillness after 1.5 s.")
def test_an_enobios_plateau_is_not_hidden(data):
    blinks = find_blinks(read("exports/enobio_closure_raw.fif"))
    assert blinks.status != "good" or blinks.closures["duration"].sum() > 10


def test_falling_asleep_does_not_read_as_alert(data):
    raw = labelled("ucsd_HC_1")[0].resample(125).pick(["Fp1", "Fp2"])
    before, after = np.split(raw.get_data(), [round(95.5 * 125)], axis=1)
    still = read("no_blinks/cleaned_1_raw.fif").get_data(["Fp1", "Fp2"], 0, 62 * 125)
    still += before[:, -1:] - still[:, :1]
    joined = np.hstack([before, still, after + still[:, -1:] - after[:, :1]])
    blinks = find_blinks(asleep(mne.io.RawArray(joined, raw.info), 96.5))
    assert blinks.status == "marginal"
    assert np.diff(
        spans(blinks.unknown_state).clip(96.5, 156.5)
    ).sum() == pytest.approx(60)


@may_find_none
def test_no_good_result_hides_an_emotivs_shut_minute(data):
    files = sorted((data / "people/emotiv").glob("*_raw.fif"))
    results = [find_blinks(read(file)) for file in files]
    assert len(results) == 44
    assert "good" not in {blinks.status for blinks in results}
    assert sum(len(blinks.unknown_state) > 0 for blinks in results) >= 10
