"""Note a repair in a recording's processing history, which FIF files keep.

``info["description"]`` would be easier to see, but ``add_channels`` can refuse to join a
recording that has one to a recording that has none.
"""

import re
from collections.abc import Collection

import mne
import numpy as np

from .._version import __version__

_NOTE = re.compile(r"mne-blinks \S+ repaired the blinks in: (.+)")
# FIF's value for a date that is unknown. With a real one, two repairs would differ.
_NO_DATE = 0, 2**31 - 1


def note_repair(info: mne.Info, types: Collection[str]) -> None:
    """Record that these types of channel were repaired, unless that is known."""
    if not (new := sorted(set(types) - repaired_types(info))):
        return
    # MNE expects every record to have the fields that MaxFilter writes.
    block_id = {"version": 0, "machid": np.zeros(2, np.int32)}
    record = {
        "creator": f"mne-blinks {__version__} repaired the blinks in: {', '.join(new)}",
        "block_id": block_id | dict(zip(("secs", "usecs"), _NO_DATE, strict=True)),
        "date": _NO_DATE,
        "max_info": {key: {} for key in ("sss_info", "sss_ctc", "sss_cal", "max_st")},
    }
    info["proc_history"].append(record)


def repaired_types(info: mne.Info) -> set[str]:
    """Return the types of channel that a repair has corrected."""
    notes = (_NOTE.fullmatch(each.get("creator", "")) for each in info["proc_history"])
    return {kind for note in notes if note for kind in note[1].split(", ")}
