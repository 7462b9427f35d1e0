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
    assert sites.nearness(mne.create_info(names, 100, "eeg"), names) == [hint] * len(
        names
    )


def test_positions():
    info = mne.create_info(["E22", "E75"], 100, "eeg").set_montage("GSN-HydroCel-128")
    assert sites.nearness(info, info.ch_names) == [sites.NEAR_EYES, sites.FAR_FROM_EYES]
