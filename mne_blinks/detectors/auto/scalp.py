"""How events show across the scalp: where the eyes are, and which events are on one side."""

from dataclasses import dataclass

import numpy as np
from scipy.signal.windows import hann

from ..._utils import Bools, Floats, Ints, median_and_sd
from ...signals.base import Signals, Trace
from ...signals.overview import Overview
from ...signals.segments import rounded
from ...signals.sites import FAR_FROM_EYES, UNKNOWN
from .classification import Classification
from .decode import CLEAR_IF_UNEXPECTED, Attempt

# An average reference leaks any artifact into all channels, but more faintly than this.
_MIN_GAIN = 0.2
# A signal shares the events if they stand this many standard errors out of its background.
_MIN_T = 2.0
# With this many live electrodes on one head, no blink reaches only one of them.
_FULL_CAP = 5
# Hobbyists' boards, whose inputs are often wired the other way round, have up to so many.
_MORE_THAN_A_BOARD = 16
# The score from which one electrode's events may be blinks, the others being unconnected.
_MANY_BLINKS = 8.0
# Against a blink's height elsewhere: the least on the forehead, and across the midline.
_FOREHEAD_GAIN, _MIRROR_GAIN = 0.7, 0.3
# The asymmetry is 0 for an event that both electrodes show alike, and 1 or -1 if one alone
# does. Blinks keep within this of their usual asymmetry; a wink's is about twice as far off.
BLINK_ASYMMETRY = 0.33
# Beyond the first, the other electrode sees nothing, and beyond the second, the opposite.
_ONE_ELECTRODE, OPPOSITE_ASYMMETRY = 0.9, 1.4
# SDs of the asymmetry's own noise that are allowed on top.
_NOISE_ALLOWANCE = 3.0
# If so small a share of the events is balanced, the electrodes differ in gain.
_MIN_BALANCED = 0.2
_SMOOTHING, _N_PROBES = 0.09, 300
_UNLIKE_ON_THE_SCALP = "unlike blinks on the scalp"


@dataclass(frozen=True)
class Pattern:
    """How one signal's events show on every signal.

    Attributes
    ----------
    gain : ndarray
        Their usual height there, as a share of their own; negative if upside down.
    is_shared : ndarray of bool
        Which other signals really move with them.
    strength : ndarray
        Their height there over that signal's background.
    snr : float
        Their usual SNR on their own signal.
    score : float
        Their score there, to which a clear blink adds about 1.
    """

    gain: Floats
    is_shared: Bools
    strength: Floats
    snr: float
    score: float

    @property
    def sharing_rows(self) -> list[int]:
        """The signals that share the events, strongest first."""
        order = np.argsort(-self.strength, kind="stable")
        return list(order[self.is_shared[order]])


@dataclass(frozen=True)
class QualityFlag:
    """Why events may not come from the eyes: for the scores, and for a result's reason.

    One that rules the signal out has no `sentence`, as no result will rest on it.
    """

    brief: str
    sentence: str = ""

    @property
    def is_fatal(self) -> bool:
        """Whether the signal is ruled out even if no other has blinks."""
        return not self.sentence


LOPSIDED_PULSE = QualityFlag("like a pulse, and unequal on the two sides")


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
    start, peak, end = map(overview.at, attempt.result.bump_times)
    heights = np.nan_to_num(peak - (start + end) / 2)
    own = attempt.weights @ heights
    gain = np.median(heights / np.where(own > 0, own, np.inf), axis=1)
    strength = np.abs(np.median(heights, axis=1)) / overview.noise
    stands_out = strength * len(own) ** 0.5 > _MIN_T
    is_shared = allowed & stands_out & (np.abs(gain) > _MIN_GAIN)
    is_shared[row] = False
    found = attempt.result
    return Pattern(gain, is_shared, strength, found.typical_snr, found.score)


def quality_flag(
    row: int,
    pattern: Pattern,
    signals: Signals,
    overview: Overview,
    least_score: float,
) -> QualityFlag | None:
    """Say why a signal's events may not come from the eyes, if anything does.

    Faint ones on a channel of unknown place need `least_score`.
    """
    site, name, hint = signals.sites[row], signals.names[row], signals.nearness[row]
    others = overview.is_live & (np.arange(len(signals.names)) != row)
    forehead = others & [other.on_forehead for other in signals.sites]
    gain = pattern.gain * np.sign(pattern.gain[row])
    is_faint = pattern.snr < CLEAR_IF_UNEXPECTED and not signals.oriented
    is_cap = others.sum() + 1 >= _FULL_CAP
    is_unplaced = is_cap and hint == UNKNOWN and not site.polarity
    if is_unplaced and (
        why := _unlike_blinks(pattern, others, is_faint, least_score, site.unit)
    ):
        return QualityFlag(why)
    if is_cap and not pattern.is_shared.any():
        brief = "events that no other signal shows"
        if hint == FAR_FROM_EYES or (site.polarity > 0 and forehead.sum() > 1):
            return QualityFlag(brief)
        if not site.on_forehead:
            advice = f"check that {name} lies near the eyes"
            return QualityFlag(brief, f"No other signal shows the events, so {advice}.")
    upward = (
        forehead & pattern.is_shared & [other.polarity > 0 for other in signals.sites]
    )
    if is_faint and pattern.gain[upward].min(initial=0) < -_FOREHEAD_GAIN:
        return QualityFlag("faint events that point down on the forehead")
    if site.sees_gaze:
        return QualityFlag(
            "laid out for sideways gaze", f"{name} is laid out for sideways gaze."
        )
    if site.mirror is not None and others[site.mirror]:
        across = site.mirror_sign * gain[site.mirror]
        if pattern.is_shared[site.mirror] and across < -_MIRROR_GAIN:
            return QualityFlag(
                "opposite on the two sides, like sideways gaze",
                "The events are opposite on the two sides, as sideways gaze is.",
            )
        if across < _MIRROR_GAIN:
            twin = signals.names[site.mirror]
            if site.polarity * pattern.gain[row] < 0 and not signals.oriented:
                return QualityFlag("events on one side only, and upside down")
            return QualityFlag(
                "events on one side only",
                f"The events hardly show on {twin}: they may be winks, or an electrode "
                "is loose.",
            )
    if forehead.any() and not site.on_forehead and hint != UNKNOWN:
        # A reference on the forehead hands its blinks to all other electrodes alike.
        everywhere = np.median(gain[others]) > _FOREHEAD_GAIN
        if np.abs(gain[forehead]).max() < _FOREHEAD_GAIN and not everywhere:
            return QualityFlag(
                "events are larger here than on the forehead",
                f"The events are larger at {name} than on the forehead, so they may be "
                "movements.",
            )
    return None


def _unlike_blinks(
    pattern: Pattern, others: Bools, is_faint: bool, least_score: float, unit: str
) -> str:
    """Say what rules events out on a cap whose names and positions say nothing, if anything.

    Among many channels, one has faint blink-like waves or a few pops by chance.
    """
    if is_faint and pattern.score < least_score:
        return "few and faint events, on a channel whose place is unknown"
    if others.sum() < _MORE_THAN_A_BOARD or unit != "V":
        return ""
    if not pattern.is_shared.any() and pattern.score < _MANY_BLINKS:
        return "events that no other signal shows"
    # Blinks are largest where they point up, unless the reference hands them to all channels.
    is_focal = np.median(np.abs(pattern.gain[others])) < _FOREHEAD_GAIN
    if is_faint and is_focal and -pattern.gain.min() > 2 * pattern.gain.max():
        return "faint events that point down where they are largest"
    return ""


def sided_reasons(
    result: Classification, electrodes: list[Trace], pair: Ints, signals: Signals
) -> np.ndarray:
    """Return the result's reasons, with events on one side named as such.

    `electrodes` are the two signals of `pair`, upright, which add up to the classified one.
    """
    reasons, accepted = result.reasons.copy(), result.is_found
    if not accepted.any():
        return reasons
    lids, bump_times = result.lids[accepted], result.bump_times
    # A closure that a gap cuts off has no fall.
    height = np.where(lids.fall > 0, (lids.rise + lids.fall) / 2, lids.rise)
    asymmetry = _imbalance(electrodes, bump_times) / height
    # The same measure, taken all over the recording, gives the asymmetry's noise.
    time = result.downsampled.time[result.downsampled.inside]
    probes = time[:: len(time) // _N_PROBES + 1]
    lags = np.median(bump_times - bump_times[1], axis=1, keepdims=True)
    noise = median_and_sd(_imbalance(electrodes, probes + lags))[1] / height
    balanced = np.abs(asymmetry) < BLINK_ASYMMETRY
    usual = np.median(
        asymmetry[balanced] if balanced.mean() >= _MIN_BALANCED else asymmetry
    )
    is_off = np.abs(asymmetry - usual) > np.hypot(
        BLINK_ASYMMETRY, _NOISE_ALLOWANCE * noise
    )

    first, second = (signals.sites[row] for row in pair)
    names = np.full(len(asymmetry), _UNLIKE_ON_THE_SCALP, dtype=object)
    if first.side * second.side < 0:
        names[:] = np.where(
            first.side * (asymmetry - usual) < 0, "left wink", "right wink"
        )
        if len(signals.names) > 2:
            names[np.abs(asymmetry) > _ONE_ELECTRODE] = _UNLIKE_ON_THE_SCALP
        names[np.abs(asymmetry) > OPPOSITE_ASYMMETRY] = "like a sideways glance"
    reasons[np.flatnonzero(accepted)[is_off]] = names[is_off]
    return reasons


def _imbalance(electrodes: list[Trace], bump_times: Floats) -> Floats:
    return _bumps(electrodes[0], bump_times) - _bumps(electrodes[1], bump_times)


def _bumps(trace: Trace, bump_times: Floats) -> Floats:
    """Return the height at the middle row of times over the mean at the outer two."""
    half = round(_SMOOTHING * trace.sfreq / 2)
    kernel = hann(2 * half + 3)[1:-1]
    samples = rounded(bump_times * trace.sfreq)[..., None]
    around = trace.values.take(samples + np.arange(-half, half + 1), mode="clip")
    with np.errstate(invalid="ignore"):
        start, peak, end = around @ (kernel / kernel.sum())
        return np.nan_to_num(peak - (start + end) / 2, posinf=0, neginf=0)
