"""Decide which bumps of a stream are blinks, from the ones that came before."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median, median_high

from .tracker import Bump

# Seconds at half height; alpha waves are narrower.
_MIN_WIDTH, _MAX_WIDTH = 0.055, 0.5
_MAX_SQUARENESS = 0.76
# Speeds in SDs of the background: for a bump like the known blinks, for a first
# blink, and for one that is plain whatever its size.
_FAINT, _CLEAR, _PLAIN = 2.0, 4.5, 7.0
# Known blinks that would now be fainter than this were none, or the signal has changed.
_PLAUSIBLE = 3.0
# Heights, as shares of the typical one.
_MIN_SIZE, _MAX_SIZE = 0.45, 4.0
_MEMORY, _SETTLED = 15, 3
# So many plain bumps of an odd size in a row mean that the contact has changed.
_RELEARN = 4
# They must be this many seconds apart, or one burst of movement would do.
_APART = 1.0
# Seconds: no lid blinks again sooner, and a second lobe comes no later.
_REFRACTORY, _REBOUND = 0.17, 0.45


@dataclass
class _Side:
    """What is known of the bumps of one sign."""

    heights: deque[float] = field(default_factory=lambda: deque(maxlen=_MEMORY))
    speeds: deque[float] = field(default_factory=lambda: deque(maxlen=_MEMORY))
    misfits: list[Bump] = field(default_factory=list)
    # The typical height before the scale last went up.
    former: float = 0.0
    last: Bump | None = None
    last_blink: Bump | None = None
    votes: float = 0.0

    def is_plausible(self, background: float) -> bool:
        """Tell whether the known blinks would stand out of this background."""
        return not self.speeds or median(self.speeds) >= _PLAUSIBLE * background


class Judge:
    """Learn the size and the polarity of blinks, and hold each bump against them."""

    def __init__(self, rate: float, polarity: int, sensitivity: float) -> None:
        self.polarity = polarity
        self._forced = bool(polarity)
        self._rate, self._strictness = rate, 2 ** (0.5 - sensitivity)
        self._sides = {1: _Side(), -1: _Side()}

    def doubt(self) -> None:
        """Hold what is known loosely: the electrode may have been put back elsewhere."""
        for side in self._sides.values():
            side.heights = deque(
                [median(side.heights)] if side.heights else [], _MEMORY
            )
            side.votes = min(side.votes, 1.0)

    def weigh(self, bump: Bump, clarity: float, is_pop: bool) -> tuple[float, str]:
        """Return a bump's confidence and its fault, which is empty for a blink."""
        side, clarity = self._sides[bump.sign], clarity / self._strictness
        fault = "electrode pop" if is_pop else self._fault_of_shape(bump, side)
        side.last = bump
        if fault:
            return 0.0, fault
        if clarity >= 2 * _PLAUSIBLE and not side.is_plausible(bump.speed / clarity):
            side.heights.clear()
            side.speeds.clear()
        margin, fault = self._margin(bump, side, clarity)
        if not fault:
            side.heights.append(bump.height)
            side.speeds.append(bump.speed)
            side.misfits.clear()
            self._vote(bump, clarity)
            if bump.sign != self.polarity:
                return 0.0, "points the other way"
        return margin**4 / (1 + margin**4), fault

    def _fault_of_shape(self, bump: Bump, side: _Side) -> str:
        width = (bump.right - bump.left) / self._rate
        if width < _MIN_WIDTH:
            return "too brief"
        if width > _MAX_WIDTH:
            return "too long"
        # A glance stays under a blink's height, and lasts longer.
        is_full = len(side.heights) >= _SETTLED and bump.height > median(side.heights)
        if bump.squareness > _MAX_SQUARENESS and not (
            is_full and width < _MAX_WIDTH / 2
        ):
            return "flat-topped, like a glance"
        if self._follows(side.last, bump, _REFRACTORY, 0.5):
            return "part of a rhythm"
        return ""

    def _margin(self, bump: Bump, side: _Side, clarity: float) -> tuple[float, str]:
        """Return how far a bump exceeds the bar that it clears least; 1 just passes."""
        size = bump.height / median_high(side.heights) if side.heights else 1.0
        settled = len(side.heights) >= _SETTLED and clarity > 0
        settled = settled and side.is_plausible(bump.speed / clarity)
        # The nearer a bump is to the known blinks' height, the less else it must show.
        needed = max(_FAINT, _FAINT * 0.9 / size) if settled else _CLEAR
        margins = {
            "lost in the background": clarity / min(needed, _CLEAR),
            "too small": size / (_MIN_SIZE * self._strictness),
            "too large": _MAX_SIZE / size if settled else 2.0,
        }
        fault = min(margins, key=margins.__getitem__)
        if margins[fault] >= 1:
            return margins[fault], ""
        if self._rescales(bump, side, clarity):
            return 1.0, ""
        return margins[fault], fault

    def _rescales(self, bump: Bump, side: _Side, clarity: float) -> bool:
        """Note a clear bump of an odd size, and tell whether it sets a new scale."""
        if clarity >= _CLEAR and 0.6 < side.former / bump.height < 1.6:
            # The last change of scale was an artifact's doing.
            heights, side.former = [side.former] * (_SETTLED - 1), 0.0
        elif clarity < _PLAIN or self._follows(
            next(reversed(side.misfits), None), bump, _APART, 0
        ):
            return False
        else:
            side.misfits.append(bump)
            settled = len(side.heights) >= _SETTLED
            if len(side.misfits) < (_RELEARN if settled else 1):
                return False
            heights = [misfit.height for misfit in side.misfits[:-1]]
            if settled and median(side.heights) < bump.height:
                side.former = median(side.heights)
        side.heights = deque(heights, _MEMORY)
        side.speeds.clear()
        return True

    def _vote(self, bump: Bump, clarity: float) -> None:
        """Let blinks settle the polarity. A second lobe, or a trough, has no vote."""
        side, other = self._sides[bump.sign], self._sides[-bump.sign]
        if self._forced or self._follows(other.last_blink, bump, _REBOUND, 0.4):
            return
        side.last_blink = bump
        side.votes, other.votes = (
            votes * (1 - 1 / _MEMORY) for votes in (side.votes, other.votes)
        )
        side.votes += min(clarity / _PLAIN, 2) ** 2
        if side.votes > 1.3 * other.votes:
            self.polarity = bump.sign

    def _follows(
        self, earlier: Bump | None, bump: Bump, seconds: float, share: float
    ) -> bool:
        return (
            earlier is not None
            and bump.peak - earlier.peak < seconds * self._rate
            and earlier.height > share * bump.height
        )
