"""Note a repair in a recording's processing history, so that a second one can tell.

``info["description"]`` would be easier to see, but ``add_channels`` can refuse to join a
recording that has one to a recording that has none.
"""

import json
import re
from collections.abc import Collection
from typing import Any

import mne
import numpy as np

from .._utils import warn
from .._version import __version__
from ..shape.deflections import MIN_BLINKS
from ..signals.segments import segment_of
from ..signals.sites import types_of
from .channels import data_channels
from .patterns import blink_sizes
from .placed import PlacedBlinks
from .view import View

ALREADY_REPAIRED = "The blinks in these data were repaired already"
_NOTE = re.compile(r"mne-blinks \S+ repaired blinks: (\{.*\})")
# FIF's value for a date that is unknown. With a real one, two repairs would differ.
_NO_DATE = 0, 2**31 - 1
# A blink is still there at this share of the noted size. Noise can lift a twentieth of the
# repaired ones that high.
_STILL_THERE, _BY_CHANCE = 0.7, 0.05


def note_repair(info: mne.Info, sizes: dict[str, float], how: dict[str, bool]) -> None:
    """Record which channels were corrected and `how`, given the blinks' size on each."""
    if not sizes or latest_note(info, sizes):
        return
    types, good = types_of(info), data_channels(info)
    partly = {kind for name, kind in good.items() if name not in sizes}
    whole = {types[name] for name in sizes} & set(good.values()) - partly
    # Sizes compare within one type alone.
    kind = types[next(iter(sizes))]
    largest = max(
        (name for name in sizes if types[name] == kind), key=sizes.__getitem__
    )
    note = {
        "types": sorted(whole),
        "channels": [name for name in sizes if types[name] not in whole],
        "largest on": largest,
        "size": float(f"{sizes[largest]:.3g}"),
        **how,
    }
    # MNE expects every record to have the fields that MaxFilter writes.
    block_id = {"version": 0, "machid": np.zeros(2, np.int32)}
    record = {
        "creator": f"mne-blinks {__version__} repaired blinks: {json.dumps(note)}",
        "block_id": block_id | dict(zip(("secs", "usecs"), _NO_DATE, strict=True)),
        "date": _NO_DATE,
        "max_info": {key: {} for key in ("sss_info", "sss_ctc", "sss_cal", "max_st")},
    }
    info["proc_history"].append(record)


def latest_note(info: mne.Info, names: Collection[str]) -> dict[str, Any] | None:
    """Return the note of the last repair that corrected all these channels, if one did."""
    for note in reversed(repair_notes(info)):
        types = types_of(info)
        if all(types[n] in note["types"] or n in note["channels"] for n in names):
            return note
    return None


def repair_notes(info: mne.Info) -> list[dict[str, Any]]:
    """Return the notes of all repairs, in order."""
    matches = (
        _NOTE.fullmatch(each.get("creator", "")) for each in info["proc_history"]
    )
    return [json.loads(match[1]) for match in matches if match]


def are_blinks_gone(view: View, placed: PlacedBlinks, note: dict[str, Any]) -> bool:
    """Tell whether repaired data no longer show the blinks, and warn if only some do.

    Blinks remain where they lay in a BAD span, or in another of joined runs.
    """
    peaks, name = placed.peaks(), note["largest on"]
    peaks = peaks[segment_of(view.segments, np.round(peaks * view.sfreq)) >= 0]
    if name not in view.inst.ch_names or len(peaks) < MIN_BLINKS:
        return True
    remain = blink_sizes(view, name, peaks) >= _STILL_THERE * note["size"]
    if remain.sum() < max(MIN_BLINKS, _BY_CHANCE * len(remain)):
        return True
    if remain.mean() < 0.5:
        warn(
            f"These data were repaired before, but {remain.mean():.0%} of the blinks still "
            "show, so all are corrected again. It is safer to start from the original."
        )
    return False
