"""The learned judge: a first look at each stroke, a second in context, then closures."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..._utils import Bools, Floats, Ints, median
from ...shape.lids import Lids, lids_between, reopening_after
from ...shape.strokes import find_strokes
from ...signals.coarse import COARSE_SFREQ, Coarse, count, windows
from ...signals.phase import HighPass, made_zero_phase
from .context import FirstLook, context_of
from .features import stroke_features
from .giants import without_giants
from .model import REASONS, Kind, Model, blink_chance, current_model
from .pairs import candidate_pairs, chance_by_shape, pair_features

# Seconds for which the lid is more than half shut. Anything shorter is a blink.
MIN_CLOSURE = 0.5
# Rises that are smaller than this share of a typical blink, and also unlikely, are no
# candidates: nobody would ask why they lost.
_LISTED_SIZE, _LISTED_CHANCE = 0.25, 0.05
# Seconds: the model calls a movement a blink up to about this length.
_SLOWEST_BLINK = 0.7
# About this share of the true closures are found as pairs.
_PAIRED = 0.75
# A causal high-pass brings a rise forward by up to this.
_PHASE_LEAD = count(0.12)
# A blink adds evidence with its clarity, from none at the first to all at the second.
_FAINT, _PLAIN = 2.0, 60.0
# Another event rivals the blinks from this share of their height, unless of these kinds.
_RIVAL_SIZE = 0.7
_OF_THE_BLINKS_OR_NOISE = (Kind.REBOUND, Kind.TWITCH, Kind.BACKGROUND)
# The odds and the clarity that one event of a recording must reach. Among the thousands of
# rises in a recording without blinks, a few pass the ordinary bar by chance.
_SURE_ODDS, SURE_CLARITY = 5.0, 4.0
# Seconds under which a recording has fewer such rises, and those odds fall with its length.
_FULL_LENGTH = 60.0
# The least size of a blink, against the median of the sure ones.
_LEAST_SIZE = 0.3


@dataclass(frozen=True)
class Verdict:
    """The candidates of an upright signal, in order, judged.

    Attributes
    ----------
    coarse : Coarse
        The signal.
    lids : Lids
        Each candidate's outline, as if it were a movement of the lids.
    clarity : ndarray
        The speed of its rise, in SDs of the background's.
    chance : ndarray
        The probability that it is a blink, or the closure that it is taken for.
    reasons : ndarray of str
        Why it is neither; empty if it is one.
    rival : ndarray of int
        The likeliest ``Kind`` for it, if it is neither.
    reopens : ndarray of bool
        Whether its fall is surely the lid's. After a blink with an upward glance it is not.
    """

    coarse: Coarse
    lids: Lids
    clarity: Floats
    chance: Floats
    reasons: np.ndarray
    rival: Ints
    reopens: Bools

    def __getitem__(self, rows: Bools) -> "Verdict":
        names = [field.name for field in fields(self) if field.name != "coarse"]
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @property
    def is_closure(self) -> Bools:
        """Which candidates are long closures."""
        is_long = self.lids.seconds_shut >= MIN_CLOSURE
        return (self.reasons == "") & is_long & self.reopens

    @property
    def is_blink(self) -> Bools:
        """Which candidates are blinks."""
        return (self.reasons == "") & ~self.is_closure

    @property
    def is_near_miss(self) -> Bools:
        """Which candidates lost to the judge's doubt alone."""
        return (self.reasons != "") & (self.chance < 0.5)

    @property
    def is_rival(self) -> Bools:
        """Which candidates are other events, and as large as the blinks."""
        found = self.reasons == ""
        if not found.any():
            return found
        large = self.lids.rise > _RIVAL_SIZE * median(self.lids.rise[found])
        return large & self.is_near_miss & ~np.isin(self.rival, _OF_THE_BLINKS_OR_NOISE)

    @property
    def n_rivals(self) -> int:
        """How many there are."""
        return int(self.is_rival.sum())

    @property
    def weights_of_evidence(self) -> Floats:
        """What each candidate adds to the case that this signal shows the lids."""
        plainness = np.log(self.clarity.clip(_FAINT, _PLAIN) / _FAINT) / 2
        return self.chance**2 * plainness * (self.reasons == "")

    @property
    def typical_clarity(self) -> float:
        """The median clarity of what was found; 0 if nothing was."""
        found = self.clarity[self.reasons == ""]
        return median(found) if found.size else 0.0

    @cached_property
    def evidence(self) -> float:
        """That case; a plain blink adds about 1."""
        return float(self.weights_of_evidence.sum())


def first_look(recorded: Coarse, high_pass: HighPass | None = None) -> FirstLook:
    """Find a signal's strokes, with a high-pass undone, and judge each by its own shape."""
    look = _look_at(made_zero_phase(recorded, high_pass) if high_pass else recorded)
    like_blinks = (blink_chance(look.kinds) > 0.5) & (
        look.strokes.clarity > SURE_CLARITY
    )
    if bridged := without_giants(look.coarse, look.strokes, like_blinks):
        look = _look_at(bridged)
    return replace(look, recorded=recorded if high_pass else None, high_pass=high_pass)


def _look_at(coarse: Coarse) -> FirstLook:
    strokes = find_strokes(coarse)
    features = stroke_features(coarse, strokes)
    return FirstLook(coarse, strokes, features, current_model()["shape"](features))


def second_look(
    look: FirstLook, model: Model, boost: float = 1.0
) -> tuple[Floats, float]:
    """Return the kinds of the strokes, rises judged in context, and the typical blink."""
    context, kinds = context_of(look, boost), look.kinds.copy()
    if context.rows.size:
        kinds[context.rows] = model["context"](context.features)
    return kinds, context.typical


def judge(look: FirstLook, sensitivity: float = 0.5) -> Verdict:
    """Find the blinks and closures that point upward."""
    boost, model, strokes = _boost(sensitivity), current_model(), look.strokes
    kinds, typical = second_look(look, model, boost)
    # Sensitivity moves the bar for odd and faint blinks, as it does for small ones.
    bar = 1 / (1 + boost**2)
    # A likely closing that finds no reopening is, for the most part, no closure.
    chance = blink_chance(kinds).astype(float) / (1 - _PAIRED * kinds[:, Kind.CLOSING])
    chance = chance.clip(0, 1)
    up, down, paired = _closures(look, kinds, typical, model, max(bar, 0.5))
    chance[up] = np.maximum(chance[up], paired)

    listed = (strokes.size > _LISTED_SIZE * typical) | (chance > _LISTED_CHANCE)
    rows = np.flatnonzero(listed & (strokes.sign > 0))
    at, accepted = strokes.at[rows], chance[rows] >= bar
    coarse = look.recorded or look.coarse
    if look.recorded:
        at = at - windows(coarse.velocity, at, _PHASE_LEAD, 0)[:, ::-1].argmax(axis=1)
    fall = reopening_after(coarse, at)
    fall[np.searchsorted(rows, up)] = strokes.at[down]
    rivals = np.array(list(REASONS))
    best_rival = kinds[rows][:, rivals].argmax(axis=1)
    reasons = np.array(list(REASONS.values()), dtype=object)[best_rival]
    reasons[accepted] = ""
    is_brief = accepted & ~np.isin(rows, up)
    if (sure := is_brief & (chance[rows] > _SURE_ODDS / (1 + _SURE_ODDS))).any():
        size = strokes.height[rows] / median(strokes.height[rows[sure]])
        reasons[is_brief & (size * boost < _LEAST_SIZE)] = REASONS[Kind.TWITCH]
    within = np.searchsorted(up, rows) > np.searchsorted(down, rows)
    reasons[within] = "part of a long closure"
    keep = _one_for_each_fall(fall, np.where(reasons == "", 1, 0) + chance[rows])
    lids = lids_between(coarse, at[keep], fall[keep])
    rows, rival = rows[keep], rivals[best_rival[keep]]
    reopens = np.isin(rows, up) | (lids.fall > lids.rise / 2)
    return Verdict(
        coarse,
        lids,
        strokes.clarity[rows],
        chance[rows],
        reasons[keep],
        rival,
        reopens,
    )


def unless_all_doubtful(verdict: Verdict, sensitivity: float) -> Verdict:
    """Reject every event of a recording in which not one is sure."""
    found, boost = verdict.reasons == "", _boost(sensitivity)
    seconds = verdict.coarse.inside.sum() / COARSE_SFREQ
    odds = _SURE_ODDS * min(1, seconds / _FULL_LENGTH) / boost
    is_likely = verdict.chance >= odds / (1 + odds)
    if (found & is_likely & (verdict.clarity * boost >= SURE_CLARITY)).any():
        return verdict
    reasons = np.where(found, "a close call, and no event is sure", verdict.reasons)
    return replace(verdict, reasons=reasons)


def _boost(sensitivity: float) -> float:
    return 4 ** (sensitivity - 0.5)


def _closures(
    look: FirstLook, kinds: Floats, typical: float, model: Model, bar: float
) -> tuple[Ints, Ints, Floats]:
    """Return the two strokes and the chance of each closure; the likeliest go first."""
    up, down = candidate_pairs(look, kinds)
    if not up.size:
        return up, down, np.empty(0)
    chance = model["closure"](pair_features(look, kinds, typical, up, down))[:, 1]
    chance = 1 - (1 - chance) * (1 - chance_by_shape(look, up, down))
    # A rise that may as well be a blink's needs a pair that is likelier still.
    is_long = look.strokes.at[down] - look.strokes.at[up] > count(_SLOWEST_BLINK)
    chance = chance * ~(is_long & (chance < blink_chance(kinds[up])))
    taken, chosen = np.zeros(len(kinds), dtype=bool), []
    for pair in np.argsort(-chance)[: (chance >= bar).sum()]:
        if not taken[up[pair] : down[pair] + 1].any():
            taken[up[pair] : down[pair] + 1] = True
            chosen.append(pair)
    order = np.sort(np.array(chosen, dtype=np.intp))
    return up[order], down[order], chance[order]


def _one_for_each_fall(fall: Ints, merit: Floats) -> Ints:
    """Of rises that share a fall, as when a lid closes in two stages, keep the best."""
    order = np.lexsort((-merit, fall))
    return np.sort(order[np.unique(fall[order], return_index=True)[1]])
