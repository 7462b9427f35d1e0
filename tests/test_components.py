import sys

import mne
import numpy as np
import pandas as pd
import pytest
from mne.preprocessing import ICA

from benchmarks.recordings import read
from mne_blinks import compare_blinks, find_blink_components, find_blinks, simulate_raw
from mne_blinks.detectors import METHODS
from mne_blinks.signals.sites import standard_montage

pytestmark = pytest.mark.filterwarnings("ignore:.*did not converge")


def fit(raw, n_components=15, method="infomax", **options):
    ica = ICA(n_components, method=method, max_iter=200, **options)
    ica.random_state = 1
    return ica.fit(raw.copy().filter(1, 40), decim=2)


def eegbci(name):
    raw = read(f"unlabelled/{name}.edf")
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage(standard_montage())


@pytest.fixture(scope="module", params=["eeglab", "S001R03", "S002R03", "S004R03"])
def real(request, data):
    if request.param == "eeglab":
        path = data / "unlabelled/eeglab_data_epochs_ica.set"
        ica = mne.preprocessing.read_ica_eeglab(path, verbose="error")
        return read("unlabelled/eeglab_data.set"), ica, ["FPz"]
    raw = eegbci(request.param)
    return raw, fit(raw), ["Fp1", "Fp2"]


@pytest.fixture(scope="module")
def ica(simulation):
    return fit(simulation[0], 8, "fastica")


def test_real_components(real):
    raw, ica, frontal = real
    indices, scores = find_blink_components(raw, ica)
    assert len(scores) == ica.n_components_
    maps = pd.DataFrame(ica.get_components(), index=ica.ch_names)
    assert maps[indices[0]].abs().idxmax().lower().startswith(("fp", "af"))
    left, right = ("F7", "F8") if "F7" in maps.index else ("F3", "F4")
    for index in indices:
        assert (
            abs(maps[index][left] - maps[index][right]) < 0.6 * maps[index].abs().max()
        )

    from_channels = find_blinks(raw)
    assert compare_blinks(find_blinks(raw, ica=ica), from_channels)["f1"] >= 0.9
    filtered = raw.copy().filter(1, 40)
    before, after = (
        mne.Epochs(
            x,
            from_channels.to_events(),
            tmin=-0.5,
            baseline=(None, -0.3),
            picks=frontal,
        )
        for x in (filtered, ica.apply(filtered.copy(), exclude=indices))
    )
    peaks = [
        np.abs(epochs.average().data.mean(axis=0)).max() for epochs in (before, after)
    ]
    assert peaks[1] <= 0.2 * peaks[0]


def test_iclabel_agrees_and_changes_nothing(real):
    raw, ica, _ = real
    data, labels = raw.get_data(), dict(ica.labels_)
    indices, scores = find_blink_components(raw, ica, iclabel=True)
    assert indices[0] == find_blink_components(raw, ica)[0][0]
    assert scores["eye_probability"][indices[0]] > 0.8
    narrowed = scores["reason"] == "not an eye component to ICLabel"
    assert narrowed.any()
    assert narrowed.equals(scores["eye_probability"] < 0.2)
    assert scores["score"][narrowed].isna().all()
    assert ica.labels_ == labels
    assert np.array_equal(raw.get_data(), data)


def test_closed_eyes(data):
    raw = eegbci("S004R02")
    ica = fit(raw)
    with pytest.warns(RuntimeWarning, match="No component"):
        assert find_blink_components(raw, ica)[0] == []
    with pytest.warns(RuntimeWarning, match="No component"):
        assert len(find_blinks(raw, ica=ica)) == 0


@pytest.mark.parametrize(("n_components", "method"), [(4, "fastica"), (60, "picard")])
def test_few_and_many_components(data, n_components, method):
    raw = eegbci("S001R03")
    blinks = find_blinks(raw, ica=fit(raw, n_components, method))
    assert compare_blinks(blinks, find_blinks(raw))["f1"] >= 0.9


@pytest.mark.parametrize("method", METHODS)
def test_any_method_on_an_excluded_and_inverted_component(method, raw, truth, ica):
    ica = ica.copy()
    (index,), _ = find_blink_components(raw, ica)
    ica.exclude = [index]
    usual = find_blinks(raw, ica=ica, method=method)
    ica.unmixing_matrix_[index] *= -50
    ica.mixing_matrix_[:, index] /= -50
    blinks = find_blinks(raw, ica=ica, method=method)
    pd.testing.assert_frame_equal(blinks.to_data_frame(), usual.to_data_frame())
    assert (blinks.signal, ica.exclude) == (f"ICA{index:03}", [index])
    assert compare_blinks(blinks, truth)["f1"] > 0.85
    assert 100e-6 < blinks.summary()["amplitude_median"] < 200e-6


def test_only_plausible_components_are_computed(raw, ica):
    scores = find_blink_components(raw, ica)[1]
    by_map = scores["reason"].str.startswith("map")
    assert by_map.any()
    assert (scores["score"].isna() == by_map).all()


def test_a_shifted_cap():
    raw, truth = simulate_raw(240, 128, blink_rate=20, seed=5)
    quiet = simulate_raw(240, 128, blink_rate=0, seed=5)[0].get_data()
    lids = raw.get_data() - quiet
    shifted = np.array(
        [{"Fp": 0.5, "F3": 2, "F4": 2, "Fz": 3}.get(n[:2], 1) for n in raw.ch_names]
    )
    lids[:, raw.times > 120] *= shifted[:, None]
    raw = mne.io.RawArray(quiet + lids, raw.info)
    ica = fit(raw, 15, "picard")
    assert len(find_blink_components(raw, ica)[0]) == 2
    assert compare_blinks(find_blinks(raw, ica=ica), truth)["f1"] > 0.98


@pytest.mark.parametrize(
    ("named", "basis"), [(True, "standard"), (False, "time course")]
)
def test_without_positions(named, basis, raw, truth):
    info = mne.create_info(raw.ch_names if named else len(raw.ch_names), 128, "eeg")
    raw = mne.io.RawArray(raw.get_data(), info)
    blinks = find_blinks(raw, ica=fit(raw, 8, "fastica"))
    assert basis in blinks.reason
    assert blinks.signals["basis"].str.startswith(basis).all()
    assert compare_blinks(blinks, truth)["f1"] == 1


def test_components_can_be_picked(raw, ica):
    (index,), _ = find_blink_components(raw, ica)
    assert len(find_blinks(raw, index, ica=ica)) == 40
    with pytest.raises(ValueError, match="components 0 to 7"):
        find_blinks(raw, "Fp1", ica=ica)


def test_errors(raw, ica, monkeypatch):
    with pytest.raises(ValueError, match="not fitted"):
        find_blinks(raw, ica=ICA())
    with pytest.raises(TypeError, match="must be an"):
        find_blink_components(raw, "ica.fif")
    with pytest.raises(ValueError, match=r"lacks: \['Cz'\]"):
        find_blink_components(raw.copy().drop_channels("Cz"), ica)
    monkeypatch.setitem(sys.modules, "mne_icalabel.iclabel", None)
    with pytest.raises(ImportError, match=r"\[iclabel\]"):
        find_blink_components(raw, ica, iclabel=True)


@pytest.mark.parametrize(("decim", "text"), [(None, "BAD_blink"), (3, "BAD_eye")])
def test_a_fit_that_skipped_the_blinks_is_known_by_its_length(data, decim, text):
    raw = eegbci("S001R04").filter(0.1, 30)
    find_blinks(raw).annotate(raw, text).annotations.append(50, 4, "BAD_noise")
    ica = ICA(10, method="picard", random_state=0)
    with pytest.warns(RuntimeWarning, match="fitted with the blinks hidden"):
        find_blink_components(raw, ica.copy().fit(raw, decim=decim))
    ica.fit(raw, decim=decim, reject_by_annotation=False)
    assert find_blink_components(raw, ica)[0]


def test_a_fit_to_clean_trials_is_known_by_the_blinks_power(data):
    raw = eegbci("S001R03").filter(1, 30)
    trials = mne.make_fixed_length_epochs(find_blinks(raw).annotate(raw.copy()), 0.5)
    ica = ICA(10, method="picard", random_state=0).fit(trials)
    for inst in raw, mne.make_fixed_length_epochs(raw, 3):
        with pytest.warns(RuntimeWarning, match="fitted with the blinks hidden"):
            find_blink_components(inst, ica)


def test_trials_that_were_cut_around_the_blinks_are_no_cause_for_a_warning(data):
    raw = eegbci("S001R03").filter(1, 30)
    trials = mne.Epochs(raw, find_blinks(raw).to_events(), tmin=-0.7, tmax=0.7)
    assert find_blink_components(trials, fit(raw, 10, "picard"))[0]


@pytest.mark.parametrize("seconds", [100, None])
def test_a_fit_to_another_run_is_no_cause_for_a_warning(data, seconds):
    other = eegbci("S001R04")
    other = other.crop(0, seconds).set_meas_date(1e9) if seconds else other
    ica = fit(other, 10, "picard")
    assert find_blink_components(eegbci("S001R03"), ica)[0]


def test_a_component_may_show_blinks_that_no_electrode_does(raw, truth, ica):
    raw.info["bads"] = [name for name in raw.ch_names if name not in ("O1", "O2")]
    with pytest.warns(RuntimeWarning, match="Found no blinks"):
        find_blinks(raw)
    assert compare_blinks(find_blinks(raw, ica=ica), truth)["f1"] == 1
