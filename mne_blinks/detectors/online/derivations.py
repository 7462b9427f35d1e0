"""Classify each likely channel and pair in both polarities, and report from the best."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._utils import Bools, Floats
from ...signals.sites import where_to_watch
from ..auto.classification import snr_weight
from ..auto.decode import CLEAR_IF_UNEXPECTED
from ..auto.scalp import BLINK_ASYMMETRY, OPPOSITE_ASYMMETRY

# Factors on the score: of a pair, whose mean cancels sideways gaze; of the unexpected
# polarity; and of the leading derivation, so that two do not take turns.
_PAIR, _UNEXPECTED, _HYSTERESIS = 1.3, 0.5, 1.4
# The score that it takes to leave the first guess: that of a sure blink with an SNR of 4.
_LEAST = 1.0
# A score decays with the score that is added after it, so about the last ten blinks count.
_MEMORY = 30.0
# The delay whose probability adds to the score. The earlier ones predict what about as many
# steps will add.
_SCORED_DELAY = 3
# The usual asymmetry follows about so many events, as the electrodes may differ in gain.
_N_AVERAGED = 5


class Derivation(NamedTuple):
    """The mean of two channels, which may be the same one, and the way that is up."""

    first: int
    second: int
    sign: int


class Derivations:
    """The derivations, of which `lead` is reported. `sides` are the left and right forehead."""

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
        self.all, priors = list[Derivation](), []
        for first, second in pairs + [(row, row) for row in likely + spare]:
            expected = polarity or sites[first].polarity or 1
            for sign in [polarity] if polarity else [expected, -expected]:
                self.all.append(Derivation(first, second, sign))
                prior = _PAIR if first != second else 1
                priors.append(prior if sign == expected else prior * _UNEXPECTED)
        self._firsts, self._seconds, signs = np.transpose(self.all)
        self._halves, self._priors = signs / 2, np.array(priors)
        # One row for each lead: it and the pairs that hold it are favoured.
        is_own = (self._firsts == self._firsts[:, None]) | (
            self._seconds == self._seconds[:, None]
        )
        is_own &= (self._firsts != self._seconds) & (signs == signs[:, None])
        self._head_starts = self._priors * _HYSTERESIS ** (
            is_own | np.eye(len(signs), dtype=bool)
        )
        # Others lead only if these fail. The forehead's pair alone sees both eyes' winks.
        wanted = [self.sides] if winks else pairs + [(row, row) for row in likely]
        self._is_wanted = np.array(
            [derivation[:2] in wanted for derivation in self.all]
        )
        self._scores = np.zeros(len(self.all))
        self.lead = int(self._is_wanted.argmax())
        self._winks, self._usual_asymmetry = winks, 0.0

    def mix(self, channels: Floats) -> Floats:
        """Turn a last axis of channels into one of derivations."""
        sums = channels.take(self._firsts, -1) + channels.take(self._seconds, -1)
        return sums * self._halves

    def by_channel(self, values: Floats, n_channels: int) -> Floats:
        """Return the value that each channel has when watched alone, or NaN."""
        result, is_single = np.full(n_channels, np.nan), self._firsts == self._seconds
        result[self._firsts[is_single]] = values[is_single]
        return result

    def follow(self, closing: Floats, snr: Floats, is_whole: Bools) -> list[int]:
        """Return the derivation that leads at each of some steps: the best that has no gap.

        `closing` is steps by derivations by delays, and the other two are steps by
        derivations.
        """
        is_known = ~np.isnan(snr)
        is_fit = is_known & is_whole
        is_fit &= self._is_wanted | ~(is_fit & self._is_wanted).any(
            axis=1, keepdims=True
        )
        # A faint blink the wrong way up counts against a derivation.
        way = np.where((self._priors < 1) & (snr < CLEAR_IF_UNEXPECTED), -1, 1)
        sure = closing**2 * np.where(is_known, way * snr_weight(snr), 0)[..., None]
        added = sure[..., _SCORED_DELAY]
        kept = is_known * np.exp(-np.abs(added).max(axis=1, keepdims=True) / _MEMORY)
        foreseen = _SCORED_DELAY * sure[..., :_SCORED_DELAY].max(axis=2)
        barred, has_any, leads = np.where(is_fit, 0, -np.inf), is_fit.sum(axis=1), []
        for step in range(len(closing)):
            self._scores = self._scores * kept[step] + added[step]
            if has_any[step]:
                adjusted = self._head_starts[self.lead] * (
                    self._scores + foreseen[step]
                )
                adjusted[self.lead] = max(_LEAST, adjusted[self.lead])
                self.lead = int((adjusted + barred[step]).argmax())
            leads.append(self.lead)
        return leads

    def name_by_side(self, lead: int, changes: Floats) -> str:
        """Name a rise of the lead as a blink or a wink; nothing for a sideways glance."""
        if self.sides != self.all[lead][:2]:
            return "blink"
        left, right = changes[:, self.sides].sum(axis=0).tolist()
        asymmetry, usual = (
            (left - right) / ((left + right) or np.nan),
            self._usual_asymmetry,
        )
        if abs(asymmetry) > OPPOSITE_ASYMMETRY:
            return ""
        if not self._winks and np.isfinite(asymmetry):
            self._usual_asymmetry += (asymmetry - usual) / _N_AVERAGED
        if (
            abs(asymmetry) > BLINK_ASYMMETRY
            and abs(asymmetry - usual) > BLINK_ASYMMETRY
        ):
            return "left_wink" if asymmetry > 0 else "right_wink"
        return "blink"
