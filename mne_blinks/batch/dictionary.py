"""The data dictionary of the study table, in the form that BIDS gives sidecars."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from .._utils import warn
from ..detectors.warning_codes import WARNING_CODES
from ..io.bids import root_of
from ..io.files import read_text, write_text
from ..result.summary import INDICES, meaning_of

_STATUSES = {
    "good": "Few errors are to be expected.",
    "marginal": "Look at it before you use it.",
    "failed": "No blinks were found.",
    "error": "The recording could not be analysed.",
}
_DESCRIPTIONS = {
    "name": "The recording's place under its input folder.",
    "subject": "The subject in the recording's BIDS name.",
    "session": "The session in the recording's BIDS name.",
    "task": "The task in the recording's BIDS name.",
    "run": "The run in the recording's BIDS name.",
    "status": "The worse of count_status and closure_status.",
    "count_status": "The status of the blinks' count, rate and intervals.",
    "closure_status": "The status of the time closed.",
    "warning_codes": "Why a result is marginal, as codes with spaces between them.",
    "high_passed": "Whether a high-pass may have shortened blinks and hidden closures.",
    "signal": "The channel, or sum of channels, in which the blinks were found.",
    "site": "Whether that signal is frontal or not frontal, if known.",
    "unit": "The unit of the amplitudes.",
    "method": "The method that found the blinks.",
    "parameters": "The method's parameters.",
    "model": "The identity of the learned model.",
    "reason": "Why the result has its status.",
    "warning": "Any warning from reading the recording.",
    "file": "The recording.",
    "result": "Its saved result, under the output folder.",
    "saccade_status": "The status of the search for saccades: good, marginal or failed.",
    "n_saccades": "The horizontal saccades.",
    "saccade_rate": "Horizontal saccades over the time searched for them.",
    "smallest_saccade": "The step at which about half of the saccades are found.",
}
_UNITS = {"saccade_rate": "a minute", "smallest_saccade": "V"}
_LEVELS = dict.fromkeys(["status", "count_status", "closure_status"], _STATUSES) | {
    "warning_codes": WARNING_CODES
}
_OTHER = "From participants.tsv, or added by the user."


def save_dictionary(study: pd.DataFrame, path: Path) -> None:
    """Describe every column. A user's descriptions of their own columns stay."""
    earlier = _fields_of(path)
    if path.exists() and not {"n_blinks", "result"} <= earlier.keys():
        warn(
            f"{path} was not written by a batch, so it stays. Move it to get the dictionary."
        )
        return
    theirs: dict[str, Any] = {}
    for root in {root_of(Path(file)) for file in study["file"]}:
        theirs |= _fields_of(root / "participants.json") if root else {}
    amplitudes = " or ".join(sorted(set(study["unit"].dropna()))) or "V"
    fields = {}
    for name in study:
        unit, meaning = _UNITS.get(name, ""), _DESCRIPTIONS.get(name, "")
        if name in INDICES:
            unit, meaning = meaning_of(name)
            unit = amplitudes if unit == "V" else unit
        entry = {"Description": meaning, "Units": unit, "Levels": _LEVELS.get(name)}
        entry = {key: value for key, value in entry.items() if value}
        given = theirs.get(name) or earlier.get(name)
        fields[name] = entry or {"Description": _OTHER} | (
            given if isinstance(given, dict) else {}
        )
    write_text(path, json.dumps(fields, indent=1) + "\n")


def _fields_of(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(read_text(path))
    except (OSError, ValueError, RecursionError):
        return {}
    return fields if isinstance(fields, dict) else {}
