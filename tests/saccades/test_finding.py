import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfilt

from mne_blinks import find_saccades, simulate_raw
from mne_blinks.simulation.waves import pulse
from tests.targets import with_misses

SFREQ = 250.0
TIMES = np.arange(0, 60, 1 / SFREQ)
ONSETS = np.arange(2.0, 58, 2)


def eog(noise=2e-6, sfreq=SFREQ, **channels):
    data = np.array(list(channels.values()), float)
    data += noise * np.random.default_rng(0).standard_normal(data.shape)
    return mne.io.RawArray(data, mne.create_info(list(channels), sfreq, "eog"))


def steps(size, onsets=ONSETS, seconds=0.04, times=TIMES):
    """Go one way at each onset, and back at the next."""
    ramps = np.sin(np.pi / 2 * ((times[:, None] - onsets) / seconds).clip(0, 1)) ** 2
    return size * ramps @ (-1.0) ** np.arange(len(onsets))


def blinks(size):
    at = np.isin(np.arange(len(TIMES)), ONSETS * SFREQ)
    return size * np.convolve(at, pulse(SFREQ, 0.08, 0.05, 0.15))[: len(TIMES)]


def assert_finds(saccades, moves, directions=True):
    table = saccades.to_data_frame()
    assert_allclose(table["onset"], moves["onset"], atol=0.04)
    if directions:
        assert list(table["direction"]) == list(moves["direction"])
    else:
        assert table["direction"].isna().all()


@pytest.mark.parametrize(
    "prepare",
    [
        lambda raw: raw,
        lambda raw: raw.filter(0.1, 30),
        lambda raw: raw.filter(1, 40).set_eeg_reference(),
        lambda raw: raw.set_eeg_reference(["Cz"]),
        lambda raw: raw.resample(64),
        lambda raw: raw.resample(1000),
        lambda raw: raw.rename_channels(
            {x: f"EEG {x.upper()}-REF" for x in raw.ch_names}
        ),
        lambda raw: raw.rename_channels(
            {x: f"E{i}" for i, x in enumerate(raw.ch_names, 1)}
        ),
        lambda raw: raw.rename_channels({"F7": "F8", "F8": "F7"}),
    ],
    ids=[
        "raw",
        "0.1 Hz",
        "average",
        "Cz",
        "64 Hz",
        "1 kHz",
        "EDF",
        "numbered",
        "misnamed",
    ],
)
def test_every_saccade_of_a_cap_is_found_with_its_side(raw, moves, prepare):
    before = prepare(raw).get_data()
    saccades = find_saccades(raw)
    assert_finds(saccades, moves)
    assert saccades.status == "good"
    assert saccades.rate == pytest.approx(16)
    assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize(
    ("seconds", "size"), [(0.03, 50e-6), (0.06, 2e-4), (0.12, 6e-4)]
)
def test_size_and_duration(seconds, size):
    table = find_saccades(eog(HEOG=steps(size, seconds=seconds))).to_data_frame()
    assert_allclose(table["amplitude"], size * (-1.0) ** np.arange(28), rtol=0.1)
    assert_allclose(table["duration"], seconds, atol=0.03)


@pytest.mark.parametrize(
    "names",
    [
        ("LOC", "ROC"),
        ("HEOG_left", "HEOG_right"),
        ("LO1", "LO2"),
        ("E1-M2", "E2-M2"),
        ("F9", "F10"),
        ("HEOL", "HEOR"),
        ("LHE", "RHE"),
        ("HEOGL", "HEOGR"),
    ],
)
def test_a_left_and_a_right_eog_tell_the_sides(names):
    raw = eog(**{names[1]: steps(-40e-6), names[0]: steps(40e-6), "VEOG": 0 * TIMES})
    for options in {}, {"bipolar": names[::-1]}, {"picks": list(names)}:
        saccades = find_saccades(raw, **options)
        assert list(saccades.to_data_frame()["direction"]) == ["left", "right"] * 14


@pytest.mark.parametrize("name", ["HEOG", "EOG horizontal", "HEO"])
def test_one_channel_tells_no_sides(name):
    saccades = find_saccades(eog(**{name: steps(80e-6)}))
    assert_finds(saccades, {"onset": ONSETS}, directions=False)
    assert "do not tell left from right" in saccades.reason


@pytest.mark.parametrize(("first", "second"), [("F7", "F8"), ("F8", "F7")])
def test_a_cap_or_a_name_tells_a_channels_sides(raw, moves, first, second):
    with_heog = mne.set_bipolar_reference(raw, first, second, "HEOG", drop_refs=False)
    saccades = find_saccades(with_heog)
    assert saccades.signal == "HEOG"
    table = saccades.to_data_frame()
    nearest = np.abs(table["onset"].to_numpy() - moves[["onset"]].to_numpy()).argmin(1)
    assert list(table["direction"][nearest]) == list(moves["direction"])
    montage = mne.set_bipolar_reference(raw, [first, "Fp1"], [second, "Fp2"])
    assert_finds(find_saccades(montage), moves)


def with_eog(raw, **channels):
    return raw.add_channels([eog(sfreq=256, **channels)], force_update_info=True)


@pytest.mark.parametrize(
    ("name", "sign"), [("LOC-ROC", 1), ("ROC-LOC", -1), ("F8-F7", -1)]
)
def test_a_name_with_both_sides_tells_them(name, sign):
    table = find_saccades(eog(**{name: steps(sign * 80e-6)})).to_data_frame()
    assert list(table["direction"]) == ["left", "right"] * 14
    assert table["amplitude"][0] > 0


@pytest.mark.parametrize("names", [("HEOG1", "HEOG2"), ("M2-LOC", "M2-ROC")])
def test_a_pair_whose_sides_are_unsure(names):
    saccades = find_saccades(eog(**{names[0]: steps(4e-5), names[1]: steps(-4e-5)}))
    assert set(saccades.weights) == set(names)
    assert_finds(saccades, {"onset": ONSETS}, directions=False)


def test_electrodes_above_and_below_the_eyes_are_not_taken():
    channels = dict.fromkeys(["EOG_L_up", "EOG_right_lower"], 0 * TIMES)
    assert (
        find_saccades(eog(**channels, LOC=steps(4e-5), ROC=steps(-4e-5))).signal
        == "LOC-ROC"
    )


@pytest.mark.parametrize("names", [("HEOG_right", "HEOG_left"), ("EXG3", "EXG4")])
def test_a_cap_tells_the_sides_of_swapped_or_named_leads(raw, moves, names):
    left, right = raw.get_data(["F7", "F8"]) / 3
    raw = with_eog(raw, **{names[0]: left, names[1]: right})
    table = find_saccades(raw, bipolar=names[::-1]).to_data_frame()
    nearest = np.abs(table["onset"].to_numpy() - moves[["onset"]].to_numpy()).argmin(1)
    assert list(table["direction"][nearest]) == list(moves["direction"])


def test_a_cap_replaces_an_eog_that_misses_its_saccades(raw, moves):
    raw = with_eog(raw, HEOG=steps(1e-4, times=raw.times))
    with pytest.warns(RuntimeWarning, match="HEOG misses most saccades of F7-F8"):
        assert_finds(find_saccades(raw), moves)
    assert_finds(find_saccades(raw, "HEOG"), {"onset": ONSETS}, directions=False)


def test_one_side_of_the_forehead_is_no_vertical_signal(raw, moves):
    raw.info["bads"] = ["Fp2"]
    assert_finds(find_saccades(raw), moves)


@pytest.mark.parametrize(
    "share", with_misses([0.9, 1], {1: "the decay alone can pass the threshold"})
)
def test_the_directions_behind_a_steep_causal_high_pass(raw, moves, share):
    table = find_saccades(
        raw.filter(1, None, method="iir", phase="forward")
    ).to_data_frame()
    distances = np.abs(table[["onset"]].to_numpy() - moves["onset"].to_numpy())
    is_matched = distances.min(axis=1) < 0.2
    assert is_matched.sum() > len(moves) / 2
    true = moves["direction"].to_numpy()[distances.argmin(axis=1)]
    assert (table["direction"] == true)[is_matched].mean() >= share


@pytest.mark.parametrize("high_pass", [False, True])
@pytest.mark.parametrize(
    "artifact", [(), "closures", "pops", "drift", "muscle", "winks", "jaw", "brows"]
)
def test_other_events_are_no_saccades(artifact, high_pass):
    raw, truth = simulate_raw(240, artifacts=artifact, seed=3)
    saccades = find_saccades(raw.filter(0.5, 30) if high_pass else raw)
    onsets = saccades.to_data_frame()["onset"].to_numpy()
    lags = onsets - truth[["onset"]].to_numpy()
    assert not ((lags > -0.1) & (lags < truth[["duration"]].to_numpy() + 0.1)).any()
    assert saccades.status == "good"
    # The background EEG gives these.
    assert saccades.rate <= 0.5


def test_filtered_pops_at_a_temple_are_no_saccades():
    raw, _ = simulate_raw(60, SFREQ)
    raw.apply_function(lambda x: x + steps(200e-6, seconds=1e-9), "F7").filter(None, 30)
    assert len(find_saccades(raw)) == 0


def test_oblique_saccades_are_no_pops():
    raw, _ = simulate_raw(60, SFREQ, amplitude=300e-6, blink_rate=0)
    for name, size in {"F7": 200e-6, "Fp1": 200e-6, "Fp2": 150e-6}.items():
        raw.apply_function(lambda x, size=size: x + steps(size), name)
    assert len(find_saccades(raw)) == len(ONSETS)


@pytest.mark.parametrize(
    "channels",
    [
        {"HEOG": steps(300e-6, seconds=1e-9)},
        {"HEOG": steps(2e-3, seconds=1.5)},
        {"HEOG": blinks(150e-6), "VEOG": blinks(200e-6)},
        {"HEOG": blinks(150e-6), "VEOG": blinks(-200e-6)},
        {"HEOG": steps(40e-6), "VEOG": steps(300e-6)},
    ],
    ids=["pops", "drift", "blinks", "downward blinks", "closures"],
)
def test_what_is_no_saccade_on_an_eog(channels):
    assert len(find_saccades(eog(**channels))) == 0


def test_a_saccade_during_a_blink_is_found_if_it_lasts():
    assert len(find_saccades(eog(HEOG=steps(2e-4), VEOG=blinks(2e-4)))) == len(ONSETS)


@pytest.mark.parametrize(("order", "edge"), [(1, 0.5), (1, 1.6), (2, 1), (4, 0.5)])
def test_the_decay_behind_a_high_pass_is_no_saccade(order, edge):
    decaying = sosfilt(butter(order, edge, "high", fs=SFREQ, output="sos"), steps(3e-4))
    assert_finds(find_saccades(eog(HEOG=decaying)), {"onset": ONSETS}, directions=False)


def test_a_noisy_minute_raises_its_own_threshold():
    loud = 60e-6 * np.random.default_rng(1).standard_normal(len(TIMES)) * (TIMES > 40)
    assert len(find_saccades(eog(HEOG=loud))) < 6


@pytest.mark.parametrize("noise", [2e-6, 40e-6])
def test_the_smallest_step_is_that_at_which_half_are_found(noise):
    smallest = find_saccades(eog(noise, HEOG=0 * TIMES)).smallest_step
    shares = []
    for factor in 0.5, 1, 2:
        table = find_saccades(eog(noise, HEOG=steps(factor * smallest))).to_data_frame()
        shares += [(np.abs(table[["onset"]].to_numpy() - ONSETS) < 0.1).any(0).mean()]
    assert shares[0] < 0.2 < shares[1] < 0.8 < 0.95 < shares[2]


@given(st.floats(-1e-2, 1e-2), st.sampled_from([1, -1]))
def test_an_offset_changes_nothing_and_a_flip_the_signs(offset, sign):
    table = find_saccades(eog(HEOG=sign * steps(1e-4) + offset)).to_data_frame()
    assert_allclose(sign * table["amplitude"], 1e-4 * (-1.0) ** np.arange(28), rtol=0.1)


@pytest.mark.parametrize("fault", ["channels", "bad", "flat", "NaN", "BAD span"])
def test_without_a_signal_it_fails_and_says_what_to_try(raw, fault):
    if fault == "channels":
        raw.pick(["Fp1", "Fp2", "Fz", "C3", "C4"])
    elif fault == "bad":
        raw.info["bads"] = ["F8"]
    elif fault == "BAD span":
        raw.annotations.append(0, 120, "BAD_all")
    else:
        raw.apply_function(lambda x: x * (0 if fault == "flat" else np.nan), "F8")
    with pytest.warns(RuntimeWarning, match="as bipolar|BAD annotations"):
        saccades = find_saccades(raw)
    assert (saccades.status, saccades.signal, len(saccades)) == ("failed", None, 0)
    assert np.isnan([saccades.rate, saccades.smallest_step]).all()
    assert not set(saccades.annotate(raw).annotations.description) - {"BAD_all"}


@pytest.mark.parametrize("options", [{"picks": "Fp1"}, {"bipolar": ("O1", "O2")}])
def test_unsuited_channels_are_marginal_and_tell_no_sides(raw, options):
    saccades = find_saccades(raw, **options)
    assert saccades.status == "marginal"
    assert saccades.to_data_frame()["direction"].isna().all()


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (eog(300e-6, HEOG=0 * TIMES), "noisy"),
        (eog(1e-9, HEOG=steps(1e-7)), "all but flat"),
        (eog(HEOG=steps(3e-4, seconds=1e-9)), "an electrode's"),
    ],
)
def test_a_poor_signal_is_marginal(raw, cause):
    saccades = find_saccades(raw)
    assert saccades.status == "marginal"
    assert cause in saccades.reason


def test_a_band_without_steps_is_marginal(raw):
    assert find_saccades(raw.filter(8, 30)).status == "marginal"


def test_named_channels_override_the_choice(raw, moves):
    assert_finds(find_saccades(raw, bipolar=("Fp2", "Fp1")), moves)
    raw.pick(["F7", "F8"]).set_montage(None).rename_channels({"F7": "a", "F8": "b"})
    saccades = find_saccades(raw, bipolar=("b", "a"))
    assert (saccades.signal, saccades.status) == ("b-a", "good")
    assert saccades.to_data_frame()["direction"].isna().all()
    with pytest.raises(ValueError, match="one pair"):
        find_saccades(raw, bipolar=[("a", "b"), ("b", "a")])


def test_gaps_joins_and_a_dead_electrode_are_not_searched(raw, moves):
    raw.annotations.append([10, 52], [10, 0], ["BAD_move", "EDGE boundary"])
    raw.apply_function(lambda x: x + 1e-3 * (raw.times >= 52), "F7")
    raw.apply_function(lambda x: np.where(raw.times > 100, 0, x), "F8")
    raw.apply_function(lambda x: np.where(abs(raw.times - 75) < 5, np.nan, x), "F7")
    is_hidden = moves["onset"].between(10, 20) | moves["onset"].between(70, 80)
    saccades = find_saccades(raw)
    assert_finds(saccades, moves[~is_hidden & (moves["onset"] < 100)])
    assert saccades.rate == pytest.approx(60 * len(saccades) / 80, rel=1e-3)


@pytest.mark.parametrize("overlap", [0, 2])
def test_epochs(raw, moves, overlap):
    saccades = find_saccades(mne.make_fixed_length_epochs(raw, 4, overlap=overlap))
    table = saccades.to_data_frame()
    onsets = ((4 - overlap) * table["epoch"] + table["epoch_time"]).to_numpy()
    distances = np.abs(onsets - moves[["onset"]].to_numpy())
    assert distances.min(axis=0).max() < 0.05
    assert (distances.min(axis=1) < 0.05).mean() > 0.95
    assert saccades.rate == pytest.approx(16, abs=0.6)
    with pytest.raises(ValueError, match="These saccades were found in Epochs"):
        saccades.annotate(raw)
