"""Say whether a user needs to look, and at what."""

from statistics import mode

import numpy as np

from ...signals.base import Signals
from ..base import CLOSURES_ALONE
from .choice import Choice
from .classification import SURE, Classification
from .rhythm import count_periodic, intervals_between

# The F1 that a good result promises, and that the network must expect of itself.
GOOD_F1 = 0.9
# Fewer blinks than this say nothing of how this person's look.
_MIN_BLINKS = 3
# SDs by which the expected F1 must exceed that. Among few blinks, one error weighs more.
_F1_MARGIN = 0.5
# So many events that keep time may be a pulse, however many other blinks there are.
_BLOCK = 7
# The share of the score that may speak for the other polarity.
_MAX_CONTRARY = 0.4
# Volts that no blink reaches, short of those of µV taken for volts.
_ODD_HEIGHTS = (5e-3, 10.0)


def _expected_f1(result: Classification) -> tuple[float, float]:
    """Return the mean and the SD of the F1 that the probabilities themselves predict."""
    found, near_misses = (
        result.probability[x] for x in (result.is_found, result.is_near_miss)
    )
    total, either = (
        len(found) + found.sum() + near_misses.sum(),
        np.append(found, near_misses),
    )
    return 2 * found.sum() / total, np.sqrt(either @ (1 - either)) / total


def warnings_of(
    result: Classification, choice: Choice, signals: Signals
) -> tuple[tuple[str, ...], str]:
    """Return the codes of the warnings and the reason, for a signal with some events."""
    n_found, n_blinks = result.is_found.sum(), result.is_blink.sum()
    height = np.median(result.lids.rise[result.is_found])
    # Sorted, so that of two equally common reasons the same one is always named.
    artifacts = sorted(result.reasons[result.is_artifact])
    set_aside = sorted(result.reasons[~result.is_found & (result.probability > SURE)])
    f1, f1_sd = _expected_f1(result)
    n_steady = count_periodic(
        intervals_between(result.peak_times[result.is_found], signals)
    )
    unit = signals.sites[choice.row].unit
    most_lost = 2 * (1 - GOOD_F1) * n_found
    warnings = {}
    if not n_blinks:
        warnings["closures_only"] = f"There are {CLOSURES_ALONE}"
    if unit == "V" and _ODD_HEIGHTS[0] < height < _ODD_HEIGHTS[1]:
        warnings["too_large"] = (
            f"At {1e3 * height:.0f} mV the events are too large for an eye: check the "
            "electrode and the unit."
        )
    if choice.attempt.contrary > _MAX_CONTRARY * choice.attempt.result.score:
        warnings["polarity"] = (
            "The polarity is uncertain, as events that point the other way also look like "
            "blinks. If you know it, pass polarity='positive' or polarity='negative'."
        )
    if choice.flag:
        warnings["far_from_eyes"] = (
            f"This channel may be far from the eyes. {choice.flag.sentence}"
        )
    if choice.second_source:
        warnings["second_person"] = (
            f"{choice.second_source} shows other blinks, at other times, which are not "
            "listed. If the recording holds two people, name one person's channels in picks."
        )
    if len(artifacts) > n_found:
        warnings["artifacts"] = (
            f"There are {len(artifacts)} artifacts as large as blinks, most of them "
            f"{mode(artifacts)}."
        )
    if len(set_aside) > most_lost:
        warnings["rejected_blinks"] = (
            f"{len(set_aside)} events that look like blinks were rejected, most of them as "
            f"'{mode(set_aside)}'."
        )
    if n_steady > min(most_lost, _BLOCK):
        warnings["rhythm"] = (
            "Many events recur as steadily as a pulse. Check whether they are paced blinks "
            "or the heartbeat."
        )
    if choice.name:
        warnings["faint"] = (
            "No electrode shows the blinks clearly, so the smaller ones may be lost."
        )
    if 0 < n_blinks < _MIN_BLINKS:
        warnings["few_blinks"] = "There are too few blinks to be sure of."
    if n_blinks and f1 - _F1_MARGIN * f1_sd < GOOD_F1:
        warnings["close_calls"] = (
            "Many candidates are close calls: see the confidence column."
        )
    what, snr = "blink" if n_blinks else "closure", result.typical_snr
    reason = f"The typical {what} stands {snr:.0f} SDs out of the background."
    return tuple(warnings), " ".join([*warnings.values(), reason])
