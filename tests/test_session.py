import pandas as pd
import pytest

from benchmarks.recordings import labelled
from mne_blinks import compare_blinks, find_blinks, find_session_blinks, simulate_raw
from mne_blinks.analysis.compare import pooled_f1


def pieces_of(raw, seconds=20):
    starts = range(0, int(raw.times[-1]) - seconds + 1, seconds)
    return [
        raw.copy().crop(start, start + seconds, include_tmax=False) for start in starts
    ]


def test_pieces_that_fail_alone_succeed_together(data):
    raw, labels = labelled("ucsd_HC_1")
    pieces = pieces_of(raw)
    with pytest.warns(RuntimeWarning, match="Found no blinks"):
        assert {find_blinks(piece, method="blinker").status for piece in pieces} == {
            "failed"
        }
    for method, least in ("blinker", 0.9), ("auto", 0.97):
        results = find_session_blinks(pieces, method=method)
        assert len({(blinks.status, blinks.signal) for blinks in results}) == 1
        assert results[0].status == "good"
        own_labels = [
            labels.assign(onset=labels["onset"] - piece.first_time).query(
                "-0.2 < onset < 19.8"
            )
            for piece in pieces
        ]
        assert pooled_f1(map(compare_blinks, results, own_labels)) >= least


@pytest.mark.parametrize("method", ["auto", "blinker"])
def test_one_run_is_find_blinks(method, raw):
    (alone,) = find_session_blinks([raw], method=method)
    expected = find_blinks(raw, method=method).to_data_frame()
    pd.testing.assert_frame_equal(alone.to_data_frame(), expected)


def test_a_channel_bad_in_one_run_is_left_out(raw):
    runs = pieces_of(raw, 50)
    runs[1].info["bads"] = ["Fp1"]
    for blinks in find_session_blinks(runs):
        assert "Fp2" in blinks.weights
        assert "Fp1" not in set(blinks.signals["signal"])


def test_runs_that_do_not_match(raw):
    with pytest.raises(TypeError, match="list"):
        find_session_blinks(raw)
    with pytest.raises(ValueError, match="Resample"):
        find_session_blinks([raw, raw.copy().resample(100)])


def test_runs_that_share_no_channel(raw):
    with pytest.raises(ValueError, match="share no channel"):
        find_session_blinks([raw.copy().pick("Fp1"), raw.pick("Fp2")])


@pytest.mark.parametrize("artifacts", [[], ["closures"]])
def test_a_run_without_blinks_is_not_vouched_for_by_the_others(raw, artifacts):
    quiet = simulate_raw(20, 128, blink_rate=0, artifacts=artifacts)[0]
    busy, still = find_session_blinks([raw, quiet])
    assert (busy.status, still.status) == ("marginal", "marginal")
    assert busy.summary()["unknown_time"] == 0
    if artifacts:
        assert "closures but no blinks" in still.reason
    else:
        assert still.summary()["unknown_time"] == 20
        assert pd.isna(still.summary()["percent_closed"])


def test_a_brief_run_without_blinks_raises_no_doubt(raw):
    quiet = simulate_raw(6, 128, blink_rate=0)[0]
    assert {blinks.status for blinks in find_session_blinks([raw, quiet])} == {"good"}
