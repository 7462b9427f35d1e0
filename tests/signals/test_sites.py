import mne
import pytest

from mne_blinks.signals import sites


@pytest.mark.parametrize(
    ("hint", "names"),
    [
        (
            sites.NEAR_EYES,
            ["Fp1.", "EEG FP1-REF", "Af8.", "Fpz", "VEOG", "EOG 061", "Fp2-F4"],
        ),
        (sites.FAR_FROM_EYES, ["O1..", "EEG CZ-LE", "Ft8.", "F3"]),
        (sites.UNKNOWN, ["E22", "0", "EEG 001", "TP9", "EXG Channel 0"]),
    ],
)
def test_names(hint, names):
    assert sites.survey_sites(mne.create_info(names, 100, "eeg"), names)[0] == [
        hint
    ] * len(names)


@pytest.mark.parametrize(
    ("is_other", "names"),
    [
        (
            True,
            ["ECG", "EEG EKG1-REF", "Chin1", "EMG-1", "Resp oro-nasal", "Right AUX"],
        ),
        (True, ["Ergo-Left", "SpO2", "GSR1", "Temp", "ACC_X", "Status"]),
        (False, ["Temporal", "Fp1", "EXG1", "Ch1", "EOG aux", "Occipital", "Cz"]),
    ],
)
def test_other_sensors(is_other, names):
    assert [sites.is_other_sensor(name) for name in names] == [is_other] * len(names)


def test_sides_and_mirrors():
    names = ["EEG FP1-REF", "Fp2.", "Fz", "T7", "LOC", "EOG right", "E1", "HEOG"]
    found = sites.survey_sites(mne.create_info(names, 100, "eeg"), names)[1]
    assert [site.side for site in found] == [-1, 1, 0, -1, -1, 1, 0, 0]
    assert [site.mirror for site in found] == [1, 0, None, None, 5, 4, None, None]
    info = mne.create_info(["E22", "E75", "E9"], 100, "eeg")
    info.set_montage("GSN-HydroCel-128")
    assert [s.mirror for s in sites.survey_sites(info, info.ch_names)[1]] == [
        2,
        None,
        0,
    ]


def test_positions():
    info = mne.create_info(["E22", "E75"], 100, "eeg").set_montage("GSN-HydroCel-128")
    assert sites.survey_sites(info, info.ch_names)[0] == [
        sites.NEAR_EYES,
        sites.FAR_FROM_EYES,
    ]
