"""A filter is right, or says that it may not be, on data and files that have changed."""

import json
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.recordings import read
from mne_blinks import BlinkFilter, find_blinks, read_blink_filter, repair_blinks
from tests.repair.test_repair_blinks import BRAIN, error_in


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_order_of_a_files_keys_does_not_matter(raw, version, tmp_path):
    saved = Path(__file__).with_name(f"version_{version}_filter.json")
    reordered = tmp_path / "sorted.json"
    reordered.write_text(json.dumps(json.loads(saved.read_text()), sort_keys=True))
    samples = raw.get_data()[:8]
    corrected = (
        read_blink_filter(file).apply(samples, ch_names=raw.ch_names[:8])
        for file in (saved, reordered)
    )
    assert_array_equal(*corrected)


EDITS = {
    "a channel is renamed": lambda f: f["Channels"].update(X=f["Channels"].pop("Fz")),
    "another is corrected": lambda f: f["Corrected"].append("X"),
    "none is corrected": lambda f: f["Corrected"].clear(),
    "a name comes twice": lambda f: f["Recorded"].append("Fz"),
    "a row is missing": lambda f: f["Patterns"].pop(),
    "positions are turned": lambda f: f.update(Positions=np.zeros((3, 19)).tolist()),
    "rows are swapped": lambda f: f["Background"].reverse(),
    "a variance is negative": lambda f: f["Background"][0].__setitem__(0, -1),
    "a variance is too small": lambda f: f["Background"][0].__setitem__(0, 1e-20),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_inconsistent_file_is_refused(raw, blinks, edit, tmp_path):
    path = BlinkFilter().fit(raw, blinks).save(tmp_path / "filter.json")
    EDITS[edit](fields := json.loads(path.read_text()))
    path.write_text(json.dumps(fields))
    with pytest.raises(ValueError, match="is damaged"):
        read_blink_filter(path)


def with_dropouts(raw):
    for row in range(len(raw.ch_names)):
        raw[row, (6 * row + 2) * 128 : (6 * row + 5) * 128] = np.nan
    return raw


def test_a_raw_with_a_dropout_in_each_channel_is_corrected_as_an_array_is(raw, blinks):
    fitted = BlinkFilter().fit(raw, blinks)
    corrected = fitted.apply(with_dropouts(raw))
    assert_allclose(corrected.get_data(), fitted.apply(raw.get_data()), atol=1e-12)
    assert error_in(corrected) < 0.3


@pytest.mark.parametrize("in_trials", [False, True])
def test_a_bad_span_on_one_channel_does_not_spread_its_noise(raw, blinks, in_trials):
    fitted = BlinkFilter().fit(raw, blinks)
    noise = np.random.default_rng(0).normal(0, 1e-3, 1280)
    raw["F3", 1280:2560] = noise
    raw.annotations.append(10, 10, "BAD_pop", ch_names=[["F3"]])
    inst = (
        mne.make_fixed_length_epochs(raw, 120, reject_by_annotation=False)
        if in_trials
        else raw
    )
    corrected = fitted.apply(inst).get_data().reshape(19, -1)
    assert np.abs(corrected[0] - BRAIN[0]).max() < 60e-6
    assert np.std(corrected[3, 1280:2560] - noise) < 20e-6


def test_blinks_are_repaired_across_dropouts_whatever_the_offsets(raw, blinks):
    fitted, offsets = BlinkFilter().fit(raw, blinks), np.linspace(-0.02, 0.02, 19)
    raw[:] = raw.get_data() + offsets[:, None]
    repaired = fitted.apply(
        with_dropouts(raw), blinks, only_blinks=True, verbose="error"
    )
    left = repaired.get_data("Fp2")[0] - offsets[1] - BRAIN[1]
    at_peaks = left[raw.time_as_index(blinks.to_data_frame()["peak_time"])]
    assert np.nanmedian(np.abs(at_peaks)) < 15e-6
    assert np.nanmax(np.abs(left)) < 250e-6


@pytest.mark.parametrize(
    "steps", ["baseline", "shift baseline", "baseline shift", "shift baseline shift"]
)
@pytest.mark.parametrize("is_saved", [False, True])
def test_the_baseline_holds_in_any_order_with_a_shift(raw, steps, is_saved, tmp_path):
    events = mne.make_fixed_length_events(raw, start=1, duration=2)
    epochs = mne.Epochs(raw, events, tmin=-0.5, tmax=1, baseline=None, preload=True)
    for step in steps.split():
        if step == "shift":
            epochs.shift_time(-0.05)
        else:
            is_baseline = (epochs.times >= -0.3) & (epochs.times <= 0)
            epochs.apply_baseline((-0.3, 0))
    if is_saved:
        epochs.save(tmp_path / "a-epo.fif")
        epochs = mne.read_epochs(tmp_path / "a-epo.fif")
    repaired = repair_blinks(epochs, verbose="error").get_data()
    assert np.abs(repaired - epochs.get_data()).max() > 100e-6
    assert np.abs(repaired[..., is_baseline].mean(axis=2)).max() < 0.01e-6


def moved(raw):
    raw.info["dev_head_t"]["trans"][2, 3] += 0.012


def rolled(raw):
    trans = raw.info["dev_head_t"]["trans"]
    trans[:] = mne.transforms.rotation(y=0.35) @ trans


def compensated(raw):
    for channel in raw.info["chs"]:
        if channel["kind"] == mne.io.constants.FIFF.FIFFV_MEG_CH:
            channel["coil_type"] = int(channel["coil_type"]) | 3 << 16


def maxwell_filtered(raw):
    raw.info["proc_history"].append({"max_info": {"sss_info": {"in_order": 8}}})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (moved, "head position differs by 12 mm"),
        (rolled, "head position differs by 11 mm"),
        (compensated, "compensation grade was 0 in the fit and is 3 here"),
        (maxwell_filtered, "only these data were Maxwell filtered"),
    ],
)
def test_another_state_of_the_meg_is_noticed(data, change, words, tmp_path):
    raw = read("meg/sample_raw.fif")
    blinks = find_blinks(raw)
    on_meg, on_eeg = (
        BlinkFilter(picks).fit(raw, blinks, verbose="error") for picks in ("meg", "eeg")
    )
    restored = read_blink_filter(on_meg.save(tmp_path / "filter.json"))
    restored.apply(raw)
    change(raw)
    on_eeg.apply(raw)
    with pytest.warns(RuntimeWarning, match=words):
        restored.apply(raw)
