"""The short codes of a result's warnings, and what they do to its statuses."""

import re
from collections.abc import Collection

# These are stored in results and filtered on by scripts, so none is ever renamed.
WARNING_CODES = {
    "artifacts": "More blink-sized events were rejected than blinks were found.",
    "close_calls": "The blinks' own probabilities predict an F1 under 0.9.",
    "closures_only": "There are closures but no blinks, as with a held upward gaze.",
    "failed_run": "No blinks were found in one of the joined runs.",
    "faint": "No electrode shows the blinks clearly, so the smaller ones may be lost.",
    "far_from_eyes": "The chosen channel may be far from the eyes.",
    "few_blinks": "There are fewer than three blinks.",
    "methods_disagree": "The default method finds other blinks than this one, or none.",
    "polarity": "Events that point the other way also look like blinks.",
    "rejected_blinks": "Many blink-shaped events were rejected, as winks or for their size.",
    "rhythm": "The blinks recur as steadily as a pulse.",
    "second_person": "Another channel shows other blinks, at other times.",
    "short_segments": "The causal method misses blinks at the ends of short segments.",
    "signal_loss": "There was no signal for over a tenth of the time.",
    "too_large": "The events are too large for an eye, or the unit is wrong.",
    "unknown_state": "For a while the eyes may have been open or shut.",
    "other": "The reason says what; BLINKER, other detectors and old results have no codes.",
}
# The one warning that concerns the time closed, and not the count.
UNKNOWN_STATE = "unknown_state"
# How releases without codes gave that warning, and a reason that had no other.
_OLD_UNKNOWN = re.compile(
    r"(?:For \d+ s|In another run) the eyes may have been [^.]*\. ?"
)
_OLD_PLAIN = re.compile(
    r"The typical blink stands [^.]*\.( ?The signal looks high-[^.]*\.)?"
)


def codes_from_reason(status: str, reason: str) -> list[str]:
    """Return the codes of a result that has none, as far as they bear on its statuses."""
    if status != "marginal":
        return []
    rest, is_unknown = _OLD_UNKNOWN.subn("", reason)
    is_plain = is_unknown and _OLD_PLAIN.fullmatch(rest.strip())
    return ["other"] * (not is_plain) + [UNKNOWN_STATE] * bool(is_unknown)


def count_status_of(status: str, codes: Collection[str]) -> str:
    """Return the status of the count alone."""
    return "good" if status == "marginal" and set(codes) == {UNKNOWN_STATE} else status
