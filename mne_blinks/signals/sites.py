"""Where on the head a channel lies, from its position or else its name."""

import mne


def standard_montage() -> mne.channels.DigMontage:
    """Return the 10-05 montage, under the name that this version of MNE has for it."""
    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"
    return mne.channels.make_standard_montage(name)
