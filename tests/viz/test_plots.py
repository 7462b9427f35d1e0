from functools import partial

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_blinks
from mne_blinks import find_blinks, measure_blinks, simulate_raw, viz

PLOTS = {
    "signal": (1, viz.plot_signal),
    "blink": (1, partial(viz.plot_blink, picks=-1)),
    "group": (
        1,
        lambda blinks, raw, **k: viz.plot_group([blinks, blinks], raw, 2.0, **k),
    ),
    "average": (2, viz.plot_average),
    "amplitudes": (1, lambda blinks, raw, **k: viz.plot_amplitudes(blinks, **k)),
    "durations": (2, lambda blinks, raw, **k: viz.plot_durations(blinks, **k)),
    "rate": (1, lambda blinks, raw, **k: viz.plot_rate(blinks, **k)),
    "drowsiness": (3, lambda blinks, raw, **k: viz.plot_drowsiness(blinks, **k)),
    "intervals": (2, lambda blinks, raw, **k: viz.plot_intervals(blinks, **k)),
    "events": (
        2,
        lambda blinks, raw, **k: viz.plot_around_events(
            blinks, mne.make_fixed_length_events(raw, duration=7), **k
        ),
    ),
}


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")
    yield
    plt.close("all")


@pytest.fixture(scope="module", params=[0, 1, 20_000])
def result(request):
    if request.param == 20_000:
        minute = simulate_raw(60, 50, blink_rate=40)[0].pick(["Fp1", "Cz"])
        raw = mne.io.RawArray(np.tile(minute.get_data(), 500), minute.info)
    else:
        raw = simulate_raw(30, 100, blink_rate=2 * request.param)[0]
    raw.rename_channels({"Fp1": r"$\oops$"})
    if request.param:
        blinks = find_blinks(raw, 0)
    else:
        with pytest.warns(RuntimeWarning, match="no blinks"):
            blinks = find_blinks(raw, method="blinker")
    assert len(blinks) == request.param
    return blinks, raw


def line(ax, label):
    (found,) = (line for line in ax.lines if line.get_label().startswith(label))
    return found.get_xydata()


@pytest.mark.parametrize("name", PLOTS)
def test_any_number_of_blinks(name, result):
    figure = PLOTS[name][1](*result)
    figure.canvas.draw()
    assert figure.axes[0].has_data() or figure.axes[0].texts
    assert sum(len(ax.get_children()) for ax in figure.axes) < 500


@pytest.mark.parametrize("name", PLOTS)
def test_drawing_into_given_axes(name, blinks, raw):
    n_axes, plot = PLOTS[name]
    figure, axes = plt.subplots(1, n_axes)
    assert plot(blinks, raw, axes=axes, show=False) is figure
    assert plt.get_fignums() == [figure.number]
    assert "(" in figure.axes[0].get_xlabel()
    with pytest.raises(ValueError, match=f"axes must be {n_axes}"):
        plot(blinks, raw, axes=plt.subplots(1, 4)[1])


@pytest.mark.parametrize(
    "method", ["auto", mne_blinks.Blinker(l_freq=2, min_good_ratio=0)]
)
def test_dots_lie_on_the_curve_even_after_a_crop(method, raw):
    blinks = find_blinks(raw, method=method)
    ax = blinks.plot(raw.crop(31.3), 40, 80).axes[0]
    times, heights = line(ax, "blinks").T
    assert len(times) > 5
    assert_allclose(np.interp(times, *ax.lines[0].get_xydata().T), heights, rtol=1e-6)


def test_rejected_candidates_show_their_reason():
    raw = simulate_raw(artifacts="all")[0]
    blinks = find_blinks(raw, method="blinker")
    time, reason = blinks.rejected[["peak_time", "reason"]].iloc[0]
    assert reason in [
        t.get_text() for t in blinks.plot(raw, time - 1, time + 1).axes[0].texts
    ]


def test_reasons_do_not_overprint(raw, blinks):
    times = 10 + 0.05 * np.arange(8)
    blinks.rejected = blinks.to_data_frame()[:8].assign(
        peak_time=times, reason="a long reason"
    )
    figure = blinks.plot(raw, 5, 25)
    figure.canvas.draw()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 1
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_signal_is_counted_under_one_spelling():
    signals = ["Fp1+Fp2", "Fp1.+Fp2.", "EEG FP1-REF+EEG FP2-REF", "Ch 1.5"]
    study = pd.DataFrame({"signal": signals, "n_blinks": 9.0, "status": "good"})
    ax = viz.plot_chosen_signals(study).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Fp1+Fp2", "Ch 1.5"]


def test_a_closure_keeps_its_plateau():
    raw, truth = simulate_raw(60, 128, artifacts="closures")
    closure = truth.query("label == 'closure'").iloc[0]
    times, heights = line(find_blinks(raw).plot(raw).axes[0], "closure").T
    middle = np.abs(times - closure["onset"] - closure["duration"] / 2) < 0.3
    assert heights[middle].min() > 0.7e6 * closure["amplitude"]


@pytest.mark.parametrize(("duration", "seconds"), [(120, 1), (660, 60)])
def test_drowsiness_shades_unknown_time(duration, seconds):
    blinks = find_blinks(simulate_raw(duration, 50)[0], "Fp1")
    assert not any(ax.collections for ax in viz.plot_drowsiness(blinks).axes)
    blinks.unknown_state = pd.DataFrame({"onset": [30.0], "duration": [60.0]})
    for ax in viz.plot_drowsiness(blinks).axes:
        shade = ax.collections[-1]
        edges = shade.get_paths()[0].get_extents().intervalx
        assert_allclose(seconds * edges, [30, 90])
        assert "eyes open or shut?" in ax.get_legend_handles_labels()[1]
    assert ax.collections[0].get_label().startswith("bounds, overall")


def test_landmarks(blinks, raw):
    ax = viz.plot_blink(blinks, raw, 3).axes[0]
    row = blinks.to_data_frame().iloc[3]
    assert_allclose(line(ax, "zero")[:, 0], row[["left_zero_time", "right_zero_time"]])
    assert_allclose(
        line(ax, "tent")[1], [row["tent_peak_time"], 1e6 * row["tent_amplitude"]]
    )
    with pytest.raises(IndexError, match="0 to 39"):
        viz.plot_blink(blinks, raw, 40)


def test_the_event_raster(blinks, raw):
    events = blinks.to_events()[::3] - [64, 0, 0]
    dots = viz.plot_around_events(blinks, events, 0, 0.6).axes[0].lines[0].get_xydata()
    assert_allclose(dots, [[0.5, row] for row in range(len(events))])


def test_one_image_a_blink(raw, tmp_path):
    blinks = find_blinks(raw.crop(0, 12))
    paths = viz.save_blink_images(blinks, raw, tmp_path)
    assert sorted(tmp_path.iterdir()) == paths
    assert len({path.read_bytes() for path in paths}) == len(blinks) > 1
    with pytest.raises(FileExistsError):
        viz.save_blink_images(blinks, raw, tmp_path)


@pytest.mark.parametrize("date", [None, 1e9])
def test_correcting_in_the_browser(raw, date):
    blinks = find_blinks(raw.set_meas_date(date).crop(10), "F7")
    with mne.viz.use_browser_backend("matplotlib"):
        _, review = viz.browse_blinks(blinks, raw, show=False)
    review.annotations.delete(list(review.annotations.description).index("blink"))
    assert_allclose(measure_blinks(raw, review).to_events(), blinks.to_events()[1:])
    assert not len(raw.annotations)


@pytest.mark.filterwarnings("ignore:.*did not converge")
@pytest.mark.parametrize("located", [True, False])
def test_components(raw, located):
    if not located:
        raw = mne.io.RawArray(raw.get_data(), mne.create_info(19, 128, "eeg"))
    ica = mne.preprocessing.ICA(5, max_iter=100)
    ica.random_state = 0
    ica.fit(raw.copy().filter(1, 40))
    axes = viz.plot_components(raw, ica).axes
    (index,), _ = mne_blinks.find_blink_components(raw, ica)
    assert axes[0].get_title() == f"ICA{index:03}\nblinks"
    assert [bool(ax.images) for ax in axes] == [located] * 4


def test_a_stretch_that_was_cropped_away(blinks, raw):
    with pytest.raises(ValueError, match="starts at 30 s"):
        blinks.plot(raw.crop(30, 90), 0, 20)


def test_recordings_that_are_left_out_are_counted():
    study = pd.DataFrame({"status": ["good", "failed", "error"], "blink_rate": 1.0})
    (ax,) = viz.plot_study_index(study, by=None).axes
    assert ax.get_title("right") == "2 of 3 recordings left out"
