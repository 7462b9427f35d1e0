"""Say whether a user needs to look, and at what."""

from statistics import mode

import numpy as np

from ...signals.base import Signals
from ..base import CLOSURES_ALONE
from .choice import Choice
from .rhythm import count_periodic, intervals_between
from .verdict import LEAST_SIZE, SURE, Verdict

# The F1 that a good result promises, and that the network must expect of itself.
GOOD_F1 = 0.9
# With fewer events than this, one error would already break that promise.
_MIN_EVENTS = 5
# So many events that keep time may be a pulse, however many other blinks there are.
_BLOCK = 7
# The share of the evidence that may speak for the other polarity.
_MAX_CONTRARY = 0.4
# Volts that no blink reaches, short of those of µV taken for volts.
_ODD_HEIGHTS = (5e-3, 10.0)


def _expected_f1(verdict: Verdict) -> float:
    """Return the F1 that the probabilities themselves predict."""
    found, chance = verdict.is_found, verdict.chance
    hits = chance[found].sum()
    return float(2 * hits / (found.sum() + hits + chance[verdict.is_near_miss].sum()))


def status_of(verdict: Verdict, choice: Choice, signals: Signals) -> tuple[str, str]:
    """Return the status and the reason of a verdict that found something."""
    n_found, n_blinks = verdict.is_found.sum(), verdict.is_blink.sum()
    height = np.median(verdict.lids.rise[verdict.is_found])
    # Sorted, so that of two equally common reasons the same one is always named.
    rivals = sorted(verdict.reasons[verdict.is_rival])
    set_aside = sorted(verdict.reasons[~verdict.is_found & (verdict.chance > SURE)])
    # Smaller events may fill the beats that were missed, or lie between the beats.
    with_smaller = verdict.peak_times[verdict.lids.rise > LEAST_SIZE * height]
    n_steady = max(
        count_periodic(intervals_between(times, signals))
        for times in (verdict.large_times, with_smaller)
    )
    unit = signals.sites[choice.row].unit
    most_lost = 2 * (1 - GOOD_F1) * n_found
    doubts = []
    if not n_blinks:
        doubts.append(f"There are {CLOSURES_ALONE}")
    if unit == "V" and _ODD_HEIGHTS[0] < height < _ODD_HEIGHTS[1]:
        doubts.append(
            f"At {1e3 * height:.0f} mV the events are too large for an eye: check the "
            "electrode and the unit."
        )
    if choice.attempt.contrary > _MAX_CONTRARY * choice.attempt.verdict.evidence:
        doubts.append(
            "The polarity is in doubt, as events that point the other way also look like "
            "blinks. If you know it, pass polarity='positive' or polarity='negative'."
        )
    if choice.doubt:
        doubts.append(f"The place is in doubt. {choice.doubt.sentence}")
    if choice.second_source:
        doubts.append(
            f"{choice.second_source} shows other blinks, at other times, which are not "
            "listed. If the recording holds two people, name one person's channels in picks."
        )
    if len(rivals) > n_found:
        doubts.append(
            f"There are {len(rivals)} rival events as large as blinks, most of them "
            f"{mode(rivals)}."
        )
    if len(set_aside) > most_lost:
        doubts.append(
            f"{len(set_aside)} events that look like blinks were rejected, most of them as "
            f"'{mode(set_aside)}'."
        )
    if n_steady > min(most_lost, _BLOCK):
        doubts.append(
            "Many events recur as steadily as a pulse. Check whether they are paced blinks "
            "or the heartbeat."
        )
    if choice.name:
        doubts.append(
            "No electrode shows the blinks clearly, so the smaller ones may be lost."
        )
    if 0 < n_blinks < _MIN_EVENTS:
        doubts.append("There are too few blinks to be sure of.")
    if n_found >= _MIN_EVENTS and _expected_f1(verdict) < GOOD_F1:
        doubts.append("Many candidates are close calls: see the confidence column.")
    what, clarity = "blink" if n_blinks else "closure", verdict.typical_clarity
    reason = f"The typical {what} stands {clarity:.0f} SDs out of the background."
    return "marginal" if doubts else "good", " ".join([*doubts, reason])
