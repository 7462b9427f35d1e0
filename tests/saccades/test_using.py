from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_blinks import (
    BlinkFilter,
    find_blinks,
    find_saccades,
    make_blink_metadata,
    read_blink_filter,
    read_blinks,
    read_saccades,
    repair_blinks,
    simulate_raw,
    viz,
)
from mne_blinks.cli import main
from mne_blinks.cli.correct import Corrector
from mne_blinks.io.streams import replay


def marked(raw):
    marks = raw.annotations
    return marks.onset[marks.description == "BAD_saccade"] - raw.first_time


def around(raw, moves):
    """Return trials that each begin a glance at 0.1 s, by its direction."""
    away = moves[::2]
    samples = np.round((away["onset"] - 0.1) * raw.info["sfreq"]).astype(int)
    events = np.column_stack([samples, 0 * samples, 1 + (away["direction"] == "right")])
    return mne.Epochs(raw, events, {"left": 1, "right": 2}, -0.2, 0.45, preload=True)


def gaze_in(raw, moves):
    epochs = around(raw, moves)
    left, right = (
        epochs[x].average().get_data(["F7", "F8"], tmin=0.2) for x in epochs.event_id
    )
    return abs(np.diff(left - right, axis=0).mean())


def test_spans_drop_trials_and_a_second_call_replaces_them(
    raw, moves, saccades, tmp_path
):
    saccades.annotate(saccades.annotate(raw, pad=0.2))
    assert_allclose(marked(raw), moves["onset"], atol=0.04)
    with pytest.warns(RuntimeWarning, match="All epochs were dropped"):
        assert len(around(raw, moves)) == 0
    raw.save(tmp_path / "a_raw.fif")
    again = mne.io.read_raw(tmp_path / "a_raw.fif")
    assert (
        len(find_saccades(again)) == len(marked(saccades.annotate(again))) == len(moves)
    )
    assert find_blinks(again).summary()["valid_time"] == 120


def test_spans_are_placed_in_a_changed_recording(raw, moves, saccades):
    later = raw.copy().filter(0.5, 30).crop(30).resample(100)
    onsets = moves["onset"][moves["onset"] > 30]
    assert_allclose(marked(saccades.annotate(later)), onsets - 30, atol=0.04)
    with pytest.warns(RuntimeWarning, match="Some saccades may be misplaced"):
        saccades.annotate(simulate_raw(seed=7)[0])


def test_repairing_blinks_leaves_the_saccades_spans(raw, moves, blinks, saccades):
    saccades.annotate(blinks.annotate(raw), pad=1.5)
    repaired = repair_blinks(raw, blinks)
    assert list(repaired.annotations.description) == ["BAD_saccade"] * len(moves)


def test_metadata(raw, moves, blinks, saccades):
    epochs = around(raw, moves)
    assert make_blink_metadata(blinks, epochs)["eyes_clean"].all()
    for found in saccades, find_saccades(epochs):
        table = make_blink_metadata(blinks, epochs, saccades=found)
        assert list(table["saccade_direction"]) == list(moves["direction"][::2])
        assert_allclose(table["saccade_latency"], 0.1, atol=0.04)
        assert (table["n_saccades"] == 1).all()
        assert not table["eyes_clean"].any()
    table = make_blink_metadata(blinks, epochs.events, -0.2, 0, saccades=saccades)
    assert table["eyes_clean"].all()
    assert (table["n_saccades"] == 0).all()
    assert table[["saccade_latency", "saccade_direction"]].isna().all(axis=None)


def test_no_trial_is_clean_after_a_failed_search(raw, blinks):
    with pytest.warns(RuntimeWarning):
        failed = find_saccades(raw, ["Fz", "Cz", "Pz"])
    table = make_blink_metadata(
        blinks, mne.make_fixed_length_epochs(raw), saccades=failed
    )
    assert table["n_saccades"].isna().all()
    assert not table["eyes_clean"].any()
    with pytest.raises(TypeError, match="find_saccades makes them"):
        make_blink_metadata(blinks, mne.make_fixed_length_epochs(raw), saccades=blinks)


def test_the_filter_removes_gaze_and_blinks_and_frees_the_trials(
    raw, moves, blinks, saccades
):
    before, plain = gaze_in(raw, moves), BlinkFilter().fit(raw, blinks).apply(raw)
    fitted = BlinkFilter().fit(saccades.annotate(raw), blinks, saccades=saccades)
    cleaned = fitted.apply(raw)
    assert (
        gaze_in(cleaned, moves) < 0.05 * before < 0.9 * before < gaze_in(plain, moves)
    )
    assert cleaned.get_data("Fp1").std() < plain.get_data("Fp1").std()
    assert (len(marked(cleaned)), len(marked(raw))) == (0, len(moves))
    assert fitted.patterns_["saccade"]["F7"] > 0 > fitted.patterns_["saccade"]["F8"]
    assert fitted.plot().axes[1].get_title() == "Saccades"
    with pytest.warns(RuntimeWarning, match="leaves the saccades"):
        inside = fitted.apply(raw, blinks, only_blinks=True)
    assert_allclose(inside.get_data(), repair_blinks(raw, blinks).get_data())
    assert len(marked(inside)) == len(moves)


def test_spans_from_elsewhere_stay_with_a_warning(raw, saccades):
    raw.annotations.append(5, 0.1, "BAD_saccade")
    with pytest.warns(RuntimeWarning, match="still drop trials"):
        cleaned = BlinkFilter().fit(raw, saccades=saccades).apply(raw)
    assert list(marked(cleaned)) == [5]


def test_a_saved_filter_corrects_live_and_without_a_channel(
    raw, moves, saccades, tmp_path
):
    fitted = BlinkFilter().fit(raw, saccades=saccades)
    corrector = Corrector(replay(raw, None, np.inf), fitted.save(tmp_path / "f.json"))
    live = [
        corrector.push(x, 0, 0) for x in np.array_split(raw.get_data(), 500, axis=1)
    ]
    assert_allclose(np.hstack(live), fitted.apply(raw).get_data(), atol=1e-12)
    with pytest.warns(RuntimeWarning, match="estimated from the others"):
        cleaned = read_blink_filter(tmp_path / "f.json").apply(
            raw.copy().drop_channels("Fp1")
        )
    assert gaze_in(cleaned, moves) < 0.1 * gaze_in(raw, moves)


def test_a_filter_fitted_on_epochs(raw, moves):
    epochs = mne.make_fixed_length_epochs(raw, 3, preload=True)
    fitted = BlinkFilter().fit(epochs, saccades=find_saccades(epochs))
    assert gaze_in(fitted.apply(raw), moves) < 0.05 * gaze_in(raw, moves)


def test_too_few_saccades_leave_the_filter_as_it_was():
    raw, _ = simulate_raw()
    with pytest.warns(RuntimeWarning, match="too few"):
        fitted = BlinkFilter().fit(raw, saccades=find_saccades(raw))
    pd.testing.assert_frame_equal(fitted.patterns_, BlinkFilter().fit(raw).patterns_)


@pytest.mark.filterwarnings("ignore:Could not search")
@pytest.mark.parametrize("kind", ["raw", "epochs", "no sides", "none", "failed"])
def test_a_result_is_saved_whole(raw, tmp_path, kind):
    inst = mne.make_fixed_length_epochs(raw, 4) if kind == "epochs" else raw
    picks = {"no sides": "F7", "none": ["O1", "O2"], "failed": ["Fz", "Cz", "Pz"]}
    saccades = find_saccades(inst, picks.get(kind))
    restored = read_saccades(path := saccades.save(tmp_path / "a.tsv"))
    pd.testing.assert_frame_equal(restored.to_data_frame(), saccades.to_data_frame())
    assert (repr(restored), restored.reason) == (repr(saccades), saccades.reason)
    assert_array_equal(restored.smallest_step, saccades.smallest_step)
    assert restored.weights == saccades.weights
    with pytest.raises(FileExistsError):
        saccades.save(path)
    with pytest.raises(ValueError, match="Use read_saccades"):
        read_blinks(path)
    path.write_text(path.read_text() + "1\t0.05\tsaccade\t1e-4\tleft\n")
    with pytest.raises(ValueError, match="find the saccades again"):
        read_saccades(path)


def test_saccades_of_version_1_keep_opening():
    raw, truth = simulate_raw(30, artifacts="glances", seed=1)
    saccades = read_saccades(Path(__file__).with_name("version_1_saccades.tsv"))
    moves = truth[truth["label"] == "saccade"]
    assert_allclose(marked(saccades.annotate(raw)), moves["onset"], atol=0.04)
    assert list(saccades.to_data_frame()["direction"]) == list(moves["direction"])


def test_the_plots(raw, moves, saccades):
    _, left, right = saccades.plot(raw.copy().crop(20), 30, 60).axes[0].lines
    inside = moves[moves["onset"].between(30, 60)].groupby("direction")["peak_time"]
    assert_allclose(left.get_xdata(), inside.get_group("left"), atol=0.03)
    assert_allclose(right.get_xdata(), inside.get_group("right"), atol=0.03)
    ax = viz.plot_gaze(saccades, around(raw, moves)).axes[0]
    assert ax.lines[0].get_ydata()[-1] > 70 > -70 > ax.lines[1].get_ydata()[-1]
    assert len(ax.collections) == 2
    with pytest.raises(TypeError, match="Epoch it first"):
        viz.plot_gaze(saccades, raw)
    plt.close("all")


def test_the_command_adds_saccades_also_to_a_finished_study(
    raw, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    raw.save("a_raw.fif")
    raw.copy().pick(["Fp1", "Fp2"]).save("b_raw.fif")
    assert main(["detect", "a_raw.fif"]) == 0
    assert (
        "n_saccades"
        not in capsys.readouterr().out + Path("blinks/study.tsv").read_text()
    )
    for options in ["--saccades"], ["--saccades"], ["--overwrite", "--picks", "Fp1"]:
        assert main(["detect", "a_raw.fif", "b_raw.fif", *options]) == 0
        assert "32 on F7-F8, 16.0 a minute" in capsys.readouterr().out
        study = pd.read_csv("blinks/study.tsv", sep="\t")
        assert list(study["saccade_status"]) == ["good", "failed"]
        assert_allclose(study[["n_saccades", "saccade_rate"]], [[32, 16], [np.nan] * 2])
        assert len(read_saccades("blinks/a_raw_saccades.tsv")) == 32
        assert "Horizontal saccades" in Path("blinks/a_raw_blinks.html").read_text(
            "utf-8"
        )
        assert "No signal shows" in Path("blinks/b_raw_blinks.html").read_text("utf-8")


def test_a_batch_keeps_a_users_own_table(raw, saccades, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw.save("a_raw.fif")
    saccades.save("blinks/a_raw_saccades.tsv")
    assert main(["detect", "a_raw.fif", "--saccades"]) == 1
