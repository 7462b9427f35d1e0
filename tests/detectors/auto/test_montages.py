"""Choosing the signal under other references, in bipolar montages, and among two people."""

import mne
import numpy as np
import pytest

import mne_blinks as mb
from benchmarks.recordings import read
from mne_blinks.signals.sites import survey_sites

TRANSVERSE = (
    "F7-Fp1 Fp1-Fp2 Fp2-F8 F7-F3 F3-Fz Fz-F4 F4-F8 T7-C3 C3-Cz Cz-C4 C4-T8 P7-P3 P3-Pz "
    "Pz-P4 P4-P8 O1-O2"
)
LONGITUDINAL = "Fp1-F7 F7-T7 T7-P7 Fp2-F8 F8-T8 T8-P8 Fp1-F3 F3-C3 Fp2-F4 F4-C4 Fz-Cz"
REVERSED = "F7-Fp1 T7-F7 F8-Fp2 T8-F8 F3-Fp1 C3-F3 F4-Fp2 C4-F4"
NAMINGS = {
    "suffixes": lambda name, person, row: f"{name}_{'AB'[person]}",
    "prefixes": lambda name, person, row: f"{person + 1}-{name}",
    "numbers": lambda name, person, row: f"E{row + 1}",
}


def cap(name):
    mne.datasets.eegbci.standardize(raw := read(f"unlabelled/{name}.edf"))
    return raw


def as_raw(data, names):
    return mne.io.RawArray(data, mne.create_info(names, 160, "eeg"))


def in_montage(raw, montage):
    pairs = [name.split("-") for name in montage.split()]
    data = [raw.get_data(plus) - raw.get_data(minus) for plus, minus in pairs]
    return as_raw(np.vstack(data), montage.split())


@pytest.mark.parametrize("montage", [TRANSVERSE, LONGITUDINAL, REVERSED])
@pytest.mark.parametrize("name", ["S001R03", "S004R03"])
def test_a_bipolar_montage_shows_the_blinks_of_the_cap(data, name, montage):
    expected = mb.find_blinks(raw := cap(name))
    pairs = [name.split("-") for name in montage.split()]
    for blinks in (
        mb.find_blinks(in_montage(raw, montage)),
        mb.find_blinks(raw, bipolar=pairs),
    ):
        assert mb.compare_blinks(blinks, expected)["f1"] > 0.95


@pytest.mark.parametrize("dash", ["_", "/", "–", " - "])
def test_any_spelling_of_a_bipolar_name_serves(data, dash):
    raw = in_montage(cap("S004R03"), TRANSVERSE)
    expected = mb.find_blinks(raw)
    blinks = mb.find_blinks(raw.rename_channels(lambda name: name.replace("-", dash)))
    assert len(blinks) == len(expected) > 25


def test_a_participants_number_is_no_electrode():
    names = ["P1_Fp1", "F7_Fp1"]
    sites = survey_sites(mne.create_info(names, 100, "eeg"), names)[1]
    assert [site.polarity for site in sites] == [0, -1]


@pytest.mark.parametrize("montage", [LONGITUDINAL, REVERSED])
def test_blinks_on_glances_are_sought_from_front_to_back(data, montage):
    expected = mb.find_blinks(raw := cap("S002R03"))
    assert (
        mb.compare_blinks(mb.find_blinks(in_montage(raw, montage)), expected)["f1"]
        >= 0.9
    )


def test_one_connected_channel_among_many_keeps_its_blinks(raw, truth):
    samples = np.random.default_rng(0).normal(0, 20e-6, (32, raw.n_times))
    samples[7] = raw.get_data("Fp1")
    unnamed = mne.io.RawArray(samples, mne.create_info(32, 128, "eeg"))
    assert len(mb.find_blinks(unnamed)) == len(truth)


def test_a_subtracted_bipolar_channel_is_named_in_brackets(data):
    blinks = mb.find_blinks(in_montage(cap("S004R03"), TRANSVERSE))
    assert blinks.signal == "Fp2-F8-(F7-Fp1)"


@pytest.mark.parametrize(("name", "n_blinks"), [("S001R03", 41), ("S004R03", 28)])
def test_a_transverse_montage_shows_most_blinks_live(data, name, n_blinks):
    raw = in_montage(cap(name), TRANSVERSE)
    detector = mb.OnlineDetector(160, ch_names=raw.ch_names)
    assert 2 / 3 < len(detector.push(raw.get_data())) / n_blinks < 1.1


def test_an_electrode_that_shows_the_blinks_is_not_replaced(data):
    raw = read("unlabelled/eeglab_data.set")
    expected = mb.find_blinks(raw)
    blinks = mb.find_blinks(raw.filter(0.3, None).set_eeg_reference(["EOG1"]))
    assert not blinks.stand_ins
    assert mb.compare_blinks(blinks, expected)["recall"] == 1


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("reference", [[], "average"])
@pytest.mark.parametrize("other", ["S002R03", "S004R03", "S002R02"])
def test_a_second_person_who_blinks_is_named(data, other, reference, naming):
    people = cap("S001R03"), cap(other)
    n_times = min(raw.n_times for raw in people)
    names = [
        NAMINGS[naming](name, person, 64 * person + row)
        for person, raw in enumerate(people)
        for row, name in enumerate(raw.ch_names)
    ]
    both = as_raw(np.vstack([raw.get_data(stop=n_times) for raw in people]), names)
    blinks = mb.find_blinks(both.set_eeg_reference(reference))
    named = [name for name in names if f" {name} shows other" in f" {blinks.reason}"]
    if other == "S002R02":
        assert (blinks.status, named) == ("good", [])
        return
    chosen = max(blinks.weights, key=lambda name: abs(blinks.weights[name]))
    assert blinks.status == "marginal"
    assert {names.index(name) // 64 for name in [chosen, *named]} == {0, 1}


@pytest.mark.parametrize("reference", [["Cz"], "average"])
@pytest.mark.parametrize("name", ["S002R02", "S004R02"])
@pytest.mark.parametrize("high_pass", [None, {"method": "iir"}, {"phase": "minimum"}])
def test_closed_eyes_under_names_that_say_nothing(data, name, reference, high_pass):
    raw = cap(name).filter(1, None, **high_pass) if high_pass else cap(name)
    samples = raw.set_eeg_reference(reference).get_data()
    unnamed = as_raw(samples, [f"E{row + 1}" for row in range(64)])
    assert not len(mb.find_blinks(unnamed, verbose="error"))
