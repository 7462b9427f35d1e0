"""Watch each likely channel and pair both ways up, and follow the one that shows blinks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._utils import Bools, Floats
from ...signals.sites import where_to_watch
from ..auto.attempt import CLEAR_IF_UNEXPECTED
from ..auto.sides import BLINK_LEAN, OPPOSITE_LEAN
from ..auto.verdict import plainness_of

# What evidence counts for: in a pair, whose mean cancels sideways gaze; in blinks that point
# the unexpected way; and in the lane that leads, so that two do not take turns.
_PAIR, _UNEXPECTED, _LOYALTY = 1.3, 0.5, 1.4
# The evidence that it takes to leave the first guess: that of a sure blink, 4 SDs clear.
_LEAST = 1.0
# Evidence fades with the evidence after it, so that about the last ten blinks count.
_MEMORY = 30.0
# The look that counts as evidence; the earlier ones foretell what about as many steps will add.
_LOOK = 3
# The usual lean follows about so many events, as the two electrodes may differ in gain.
_N_LEANS = 5


class Lane(NamedTuple):
    """The mean of two channels, which may be the same one, and the way that is up."""

    first: int
    second: int
    sign: int


class Lanes:
    """The lanes and the one that leads. `sides` are the forehead's left and right channel."""

    def __init__(
        self,
        names: Sequence[str],
        polarity: int,
        winks: bool,
        sides: tuple[int, int] | None,
    ) -> None:
        sites, likely, spare = where_to_watch(names)
        # Bipolar twins in the other order would cancel in their mean.
        left = [row for row in likely if sites[row].side < 0 < sites[row].mirror_sign]
        twins = {row: sites[row].mirror for row in left}
        pairs = [(row, twin) for row, twin in twins.items() if twin is not None]
        if sides:
            pairs = [sides, *(pair for pair in pairs if {*pair} != {*sides})]
            likely = list(dict.fromkeys([*likely, *sides]))
        on_forehead = (pair for pair in pairs if sites[pair[0]].on_forehead)
        self.sides = sides or next(on_forehead, None)
        self.pairs = pairs
        self.all, priors = list[Lane](), []
        for first, second in pairs + [(row, row) for row in likely + spare]:
            expected = polarity or sites[first].polarity or 1
            for sign in [polarity] if polarity else [expected, -expected]:
                self.all.append(Lane(first, second, sign))
                prior = _PAIR if first != second else 1
                priors.append(prior if sign == expected else prior * _UNEXPECTED)
        self._firsts, self._seconds, signs = np.transpose(self.all)
        self._halves, self._priors = signs / 2, np.array(priors)
        # While each lane leads, it and its pairs are favoured, so that they do not take turns.
        is_own = (self._firsts == self._firsts[:, None]) | (
            self._seconds == self._seconds[:, None]
        )
        is_own &= (self._firsts != self._seconds) & (signs == signs[:, None])
        self._head_starts = self._priors * _LOYALTY ** (
            is_own | np.eye(len(signs), dtype=bool)
        )
        # Others lead only if these fail. The forehead's pair alone sees both eyes' winks.
        wanted = [self.sides] if winks else pairs + [(row, row) for row in likely]
        self._is_wanted = np.array([lane[:2] in wanted for lane in self.all])
        self._evidence = np.zeros(len(self.all))
        self.lead = int(self._is_wanted.argmax())
        self._winks, self._usual_lean = winks, 0.0

    def mix(self, channels: Floats) -> Floats:
        """Turn a last axis of channels into one of lanes."""
        sums = channels.take(self._firsts, -1) + channels.take(self._seconds, -1)
        return sums * self._halves

    def by_channel(self, values: Floats, n_channels: int) -> Floats:
        """Return the value that each channel has when watched alone, or NaN."""
        result, is_single = np.full(n_channels, np.nan), self._firsts == self._seconds
        result[self._firsts[is_single]] = values[is_single]
        return result

    def follow(self, closing: Floats, clarity: Floats, is_whole: Bools) -> list[int]:
        """Return the lane that leads at each of some steps: the best that has no gap.

        `closing` is steps by lanes by looks, and the other two are steps by lanes.
        """
        is_known = ~np.isnan(clarity)
        is_fit = is_known & is_whole
        is_fit &= self._is_wanted | ~(is_fit & self._is_wanted).any(
            axis=1, keepdims=True
        )
        # A faint blink the wrong way up counts against a lane.
        way = np.where((self._priors < 1) & (clarity < CLEAR_IF_UNEXPECTED), -1, 1)
        sure = (
            closing**2 * np.where(is_known, way * plainness_of(clarity), 0)[..., None]
        )
        added = sure[..., _LOOK]
        kept = is_known * np.exp(-np.abs(added).max(axis=1, keepdims=True) / _MEMORY)
        foreseen = _LOOK * sure[..., :_LOOK].max(axis=2)
        barred, has_any, leads = np.where(is_fit, 0, -np.inf), is_fit.sum(axis=1), []
        for step in range(len(closing)):
            self._evidence = self._evidence * kept[step] + added[step]
            if has_any[step]:
                merits = self._head_starts[self.lead] * (
                    self._evidence + foreseen[step]
                )
                merits[self.lead] = max(_LEAST, merits[self.lead])
                self.lead = int((merits + barred[step]).argmax())
            leads.append(self.lead)
        return leads

    def name_by_side(self, lead: int, changes: Floats) -> str:
        """Name a rise of the lead as a blink or a wink; nothing for a sideways glance."""
        if self.sides != self.all[lead][:2]:
            return "blink"
        left, right = changes[:, self.sides].sum(axis=0).tolist()
        lean, usual = (left - right) / ((left + right) or np.nan), self._usual_lean
        if abs(lean) > OPPOSITE_LEAN:
            return ""
        if not self._winks and np.isfinite(lean):
            self._usual_lean += (lean - usual) / _N_LEANS
        if abs(lean) > BLINK_LEAN and abs(lean - usual) > BLINK_LEAN:
            return "left_wink" if lean > 0 else "right_wink"
        return "blink"
