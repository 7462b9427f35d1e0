"""The default method: bumps that come back, judged against the recording's own blinks."""

from dataclasses import dataclass

import numpy as np

from .._utils import Bools, check_number
from ..shape.bumps import find_bumps
from ..shape.closures import find_closures
from ..signals.base import Signals
from .base import AT_GAP, Detection, no_closures, nothing_found
from .candidates import find_candidates
from .choice import AMPLE_EVIDENCE, shows_blinks
from .evidence import Verdict

# Volts that no blink reaches, short of those of µV taken for volts.
_ODD_HEIGHTS = (5e-3, 10.0)


@dataclass(frozen=True, kw_only=True)
class Auto:
    """The default method, which chooses its signal and polarity and needs no tuning.

    It looks for deflections that come back, and weighs each one's size, speed, shape
    and balance between the eyes against the recording's own blinks. See :ref:`how`.

    Parameters
    ----------
    sensitivity : float
        From 0 to 1. At 0.5 a well-shaped blink must reach a third of the typical
        size; at 0 twice that, and at 1 half.
    """

    sensitivity: float = 0.5

    def __post_init__(self) -> None:
        check_number("sensitivity", self.sensitivity, 0, 1)

    def detect(self, signals: Signals) -> Detection:
        """Choose a signal, and find its blinks and long closures.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the verdict.
        """
        found = find_candidates(signals, self.sensitivity)
        verdict, coarse, trace = found.verdict, found.coarse, found.trace
        scores, weights = found.choice.scores, found.choice.weights
        reasons = np.where(found.at_gap, AT_GAP, verdict.reasons)
        evidence = verdict.evidence[~found.at_gap] * 4 ** (self.sensitivity - 0.5)
        if "chosen" not in set(scores["reason"]) or not shows_blinks(evidence, trace):
            reasons = np.where(reasons == "", "too little evidence of blinks", reasons)
            why = (
                "Nothing shaped like a blink stands out of the background. The eyes may "
                "have been closed. If not, name a channel near the eyes in picks, or "
                + ("let polarity be 'auto'." if signals.oriented else "pass an ICA.")
            )
            table = found.tabulate(verdict.confidence, reasons)
            return nothing_found(why, scores, trace, weights, table)

        blinks = verdict.bumps[reasons == ""]
        dips = find_bumps(trace, coarse.flipped(), found.noise)
        shut = find_closures(coarse, blinks, dips, float(np.median(verdict.typical)))
        reasons = np.where(
            shut.holding(verdict.bumps.peak), "part of a long closure", reasons
        )
        onset, end = coarse.source[[shut.start, shut.end]] / trace.sfreq
        closures = no_closures().assign(
            onset=onset, duration=end - onset, amplitude=shut.height
        )
        status, why = _status(verdict, reasons == "", len(closures))
        table = found.tabulate(verdict.confidence, reasons)
        return Detection(status, why, scores, trace.segments, weights, table, closures)


def _status(verdict: Verdict, is_blink: Bools, n_closures: int) -> tuple[str, str]:
    if not is_blink.any():
        return "marginal", f"There are {n_closures} long eye closures, but no blinks."
    clarity = np.median(verdict.bumps.clarity[is_blink])
    reason = f"The typical blink stands {clarity:.0f} SDs out of the background."
    if (
        _ODD_HEIGHTS[0]
        < (height := np.median(verdict.bumps.height[is_blink]))
        < _ODD_HEIGHTS[1]
    ):
        return "marginal", (
            f"{reason} But at {1e3 * height:.0f} mV it is too large for an eye: check the "
            "electrode and the unit."
        )
    if verdict.evidence[is_blink].sum() < AMPLE_EVIDENCE or clarity < 5:
        return (
            "marginal",
            f"{reason} Blinks are few or faint, so look at them before use.",
        )
    return "good", reason
