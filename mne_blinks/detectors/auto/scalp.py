"""Where the eyes are: how a signal's events show on the others."""

from dataclasses import dataclass

import numpy as np

from ..._utils import Bools, Floats
from ...signals.base import Signals
from ...signals.overview import Overview
from ...signals.sites import FAR_FROM_EYES, UNKNOWN
from .attempt import CLEAR_IF_UNEXPECTED, Attempt

# An average reference leaks any artifact into all channels, but more faintly than this.
_MIN_GAIN = 0.2
# An echo stands this many standard errors out of its own signal's background.
_MIN_T = 2.0
# With this many live electrodes on one head, no blink reaches only one of them.
_FULL_CAP = 5
# Hobbyists' boards, whose inputs are often wired the other way round, have up to so many.
_MORE_THAN_A_BOARD = 16
# The score from which one electrode's events may be blinks, the others being unconnected.
_MANY_BLINKS = 8.0
# Against a blink's height elsewhere: the least on the forehead, and across the midline.
_FOREHEAD_GAIN, _MIRROR_GAIN = 0.7, 0.3


@dataclass(frozen=True)
class Pattern:
    """How one signal's events show on every signal.

    Attributes
    ----------
    gain : ndarray
        Their usual height there, as a share of their own; negative if upside down.
    echoes : ndarray of bool
        Which other signals really move with them.
    strength : ndarray
        Their height there over that signal's background.
    clarity : float
        Their usual clarity on their own signal.
    evidence : float
        Their score there, to which a clear blink adds about 1.
    """

    gain: Floats
    echoes: Bools
    strength: Floats
    clarity: float
    evidence: float

    @property
    def echoing(self) -> list[int]:
        """The echoes, strongest first."""
        order = np.argsort(-self.strength, kind="stable")
        return list(order[self.echoes[order]])


@dataclass(frozen=True)
class Doubt:
    """Why events may not come from the eyes: for the scores, and for a result's reason.

    One that rules the signal out has no `sentence`, as no result will rest on it.
    """

    brief: str
    sentence: str = ""

    @property
    def is_fatal(self) -> bool:
        """Whether the signal loses even if it has no rival."""
        return not self.sentence


LOPSIDED_PULSE = Doubt("like a pulse, and unequal on the two sides")


def are_unequal(left: Floats, right: Floats, ratio: float = _MIRROR_GAIN) -> bool:
    """Tell whether one side's heights are a small part of the other's, or their opposite."""
    return bool(left @ right < ratio * max(left @ left, right @ right))


def is_lopsided(pattern: Pattern, signals: Signals, overview: Overview) -> bool:
    """Tell whether events are unequal on the two sides, over all live pairs near the eyes."""
    pairs = [
        (pattern.gain[row], site.mirror_sign * pattern.gain[site.mirror])
        for row, site in enumerate(signals.sites)
        if site.side < 0
        and site.mirror is not None
        and signals.nearness[row] != FAR_FROM_EYES
        and overview.is_live[[row, site.mirror]].all()
    ]
    return are_unequal(*np.reshape(pairs, (-1, 2)).T)


def pattern_of(
    attempt: Attempt, row: int, allowed: Bools, overview: Overview
) -> Pattern:
    """Measure every signal at the events that were found in one, which has some."""
    start, peak, end = map(overview.at, attempt.verdict.bump_times)
    heights = np.nan_to_num(peak - (start + end) / 2)
    own = attempt.weights @ heights
    gain = np.median(heights / np.where(own > 0, own, np.inf), axis=1)
    strength = np.abs(np.median(heights, axis=1)) / overview.noise
    stands_out = strength * len(own) ** 0.5 > _MIN_T
    echoes = allowed & stands_out & (np.abs(gain) > _MIN_GAIN)
    echoes[row] = False
    found = attempt.verdict
    return Pattern(gain, echoes, strength, found.typical_clarity, found.evidence)


def doubt_about(
    row: int,
    pattern: Pattern,
    signals: Signals,
    overview: Overview,
    least_evidence: float,
) -> Doubt | None:
    """Say what speaks against the eyes as the source of a signal's events.

    Faint ones on a channel of unknown place need `least_evidence`.
    """
    site, name, hint = signals.sites[row], signals.names[row], signals.nearness[row]
    others = overview.is_live & (np.arange(len(signals.names)) != row)
    forehead = others & [other.on_forehead for other in signals.sites]
    gain = pattern.gain * np.sign(pattern.gain[row])
    is_faint = pattern.clarity < CLEAR_IF_UNEXPECTED and not signals.oriented
    is_cap = others.sum() + 1 >= _FULL_CAP
    is_unplaced = is_cap and hint == UNKNOWN and not site.polarity
    if is_unplaced and (
        why := _unlike_blinks(pattern, others, is_faint, least_evidence, site.unit)
    ):
        return Doubt(why)
    if is_cap and not pattern.echoes.any():
        brief = "events that no other signal shows"
        if hint == FAR_FROM_EYES or (site.polarity > 0 and forehead.sum() > 1):
            return Doubt(brief)
        if not site.on_forehead:
            advice = f"check that {name} lies near the eyes"
            return Doubt(brief, f"No other signal shows the events, so {advice}.")
    upward = forehead & pattern.echoes & [other.polarity > 0 for other in signals.sites]
    if is_faint and pattern.gain[upward].min(initial=0) < -_FOREHEAD_GAIN:
        return Doubt("faint events that point down on the forehead")
    if site.sees_gaze:
        return Doubt(
            "laid out for sideways gaze", f"{name} is laid out for sideways gaze."
        )
    if site.mirror is not None and others[site.mirror]:
        across = site.mirror_sign * gain[site.mirror]
        if pattern.echoes[site.mirror] and across < -_MIRROR_GAIN:
            return Doubt(
                "opposite on the two sides, like sideways gaze",
                "The events are opposite on the two sides, as sideways gaze is.",
            )
        if across < _MIRROR_GAIN:
            twin = signals.names[site.mirror]
            if site.polarity * pattern.gain[row] < 0 and not signals.oriented:
                return Doubt("events on one side only, and upside down")
            return Doubt(
                "events on one side only",
                f"The events hardly show on {twin}: they may be winks, or an electrode "
                "is loose.",
            )
    if forehead.any() and not site.on_forehead and hint != UNKNOWN:
        # A reference on the forehead hands its blinks to all other electrodes alike.
        everywhere = np.median(gain[others]) > _FOREHEAD_GAIN
        if np.abs(gain[forehead]).max() < _FOREHEAD_GAIN and not everywhere:
            return Doubt(
                "events are larger here than on the forehead",
                f"The events are larger at {name} than on the forehead, so they may be "
                "movements.",
            )
    return None


def _unlike_blinks(
    pattern: Pattern, others: Bools, is_faint: bool, least_evidence: float, unit: str
) -> str:
    """Say what rules events out on a cap whose names and positions say nothing, if anything.

    Among many channels, one has faint blink-like waves or a few pops by chance.
    """
    if is_faint and pattern.evidence < least_evidence:
        return "few and faint events, on a channel whose place is unknown"
    if others.sum() < _MORE_THAN_A_BOARD or unit != "V":
        return ""
    if not pattern.echoes.any() and pattern.evidence < _MANY_BLINKS:
        return "events that no other signal shows"
    # Blinks are largest where they point up, unless the reference hands them to all channels.
    is_focal = np.median(np.abs(pattern.gain[others])) < _FOREHEAD_GAIN
    if is_faint and is_focal and -pattern.gain.min() > 2 * pattern.gain.max():
        return "faint events that point down where they are largest"
    return ""
