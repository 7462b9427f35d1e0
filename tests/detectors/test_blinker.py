import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.recordings import read
from mne_blinks import Blinker, find_blinks

NAMES = ["ucsd_HC_1", "ucsd_HC_18", "ucsd_PD_17", "ucsd_PD_26", "driver"]
NAMES += ["S001R03", "S002R03", "S004R02", "eeglab_data"]


@pytest.mark.filterwarnings("ignore:Found no blinks")
@pytest.mark.parametrize("name", NAMES)
def test_same_results_as_the_toolbox(data, name):
    index = pd.read_csv(data / "blinker/index.csv", index_col=0, keep_default_na=False)
    expected = index.loc[name]
    raw = read(expected["file"])
    blinks = find_blinks(raw, method="blinker")
    assert blinks.status == expected["status"]
    assert (blinks.signal or "") == expected["channel"]
    assert len(blinks) == expected["n_blinks"]

    theirs = pd.read_csv(data / f"blinker/{name}_signals.csv", index_col=0)
    ours = blinks.signals.set_index("signal").dropna(subset="best_median")
    assert list(ours.index) == list(theirs.index)
    for column in theirs:
        scale = 1e6 if column.endswith("_uv") else 1
        found = ours[column.removesuffix("_uv")] * scale
        assert_allclose(found, theirs[column], rtol=1e-5, err_msg=column)

    if not len(blinks):
        return
    table = blinks.to_data_frame()
    for column, values in pd.read_csv(data / f"blinker/{name}_blinks.csv").items():
        found = table[column.removesuffix("_uv").replace("_sample", "_time")]
        if column.endswith("_sample") and "tent" not in column:
            assert_array_equal(found, values / raw.info["sfreq"], err_msg=column)
            continue
        scale = {"uv": 1e6, "sample": raw.info["sfreq"]}.get(column.split("_")[-1], 1)
        assert_allclose(found * scale, values, rtol=1e-5, err_msg=column)


def test_every_candidate_is_a_blink_or_has_a_reason(data):
    blinks = find_blinks(read("labelled/driver_raw.fif"), method="blinker")
    close = blinks.rejected["reason"] == "too close to another candidate"
    chosen = blinks.signals.query("reason == 'chosen'")
    assert len(blinks) + (~close).sum() == chosen["n_candidates"].item()
    assert close.any()
    assert {"too small", "strokes are not straight"} <= set(blinks.rejected["reason"])


def test_failure_says_what_to_try_and_the_advice_works(raw):
    raw.crop(0, 20)
    with pytest.warns(RuntimeWarning, match="min_good_blinks"):
        failed = find_blinks(raw, method="blinker")
    assert (failed.status, len(failed), failed.signal) == ("failed", 0, None)
    assert len(find_blinks(raw, method=Blinker(min_good_blinks=2))) > 2


def test_threads_change_nothing(raw):
    one, two = (find_blinks(raw, method="blinker", n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.signals, two.signals)
    pd.testing.assert_frame_equal(one.to_data_frame(), two.to_data_frame())


@pytest.mark.filterwarnings("ignore:Found no blinks")
@pytest.mark.parametrize(
    "change",
    [
        {"l_freq": 0.5},
        {"h_freq": 10},
        {"threshold": 3},
        {"min_duration": 0.15},
        {"min_separation": 0.5},
        {"good_r": 0.5},
        {"best_r": 0.995},
        {"amplitude_ratio": (40, 50)},
        {"min_good_blinks": 500},
        {"min_good_ratio": 1.0},
        {"good_spread": 0.5},
        {"best_spread": 0.5},
        {"min_pavr": 20},
        {"shut_fraction": 0.5},
    ],
    ids=lambda change: next(iter(change)),
)
def test_every_parameter_matters(data, change):
    raw = read("labelled/driver_raw.fif")
    usual, changed = (
        find_blinks(raw, method=m) for m in (Blinker(), Blinker(**change))
    )
    same_table = usual.to_data_frame().equals(changed.to_data_frame())
    assert not (same_table and usual.signals.equals(changed.signals))


@pytest.mark.parametrize(
    "bad", [{"threshold": -1}, {"good_r": 2}, {"h_freq": 0.5}, {"min_pavr": np.nan}]
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Blinker(**bad)
