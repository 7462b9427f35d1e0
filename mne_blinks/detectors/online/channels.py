"""Choose, as blinks come, which channels to watch, and tell winks by their side."""

from collections import deque
from collections.abc import Sequence

import mne
import numpy as np

from ..._utils import Floats
from ...signals.sites import is_other_sensor, survey_sites

# Blinks whose heights on every channel are remembered, and those needed to choose by them.
_N_KEPT, N_TO_CHOOSE = 9, 3
# A partner shows blinks at these relative sizes, and at least this share as clearly.
_PAIR_GAINS, _PAIR_CLARITY = (0.5, 2.0), 0.6
# The channels in use are left only for one that shows blinks so many times as clearly.
_LOYALTY = 1.4


class Channels:
    """What names say of the channels, and how the latest blinks showed on each.

    Attributes
    ----------
    scouts : list of int
        The channels to search one by one while no blinks are known.
    sides : tuple of int | None
        The left and the right of the forehead.
    first_choice : dict
        The weights to start from.
    """

    def __init__(self, n_channels: int, names: Sequence[str] | None) -> None:
        names = list(names or map(str, range(n_channels)))
        sites = survey_sites(mne.create_info(names, 1.0, "eeg"), names)[1]
        usable = [row for row, name in enumerate(names) if not is_other_sensor(name)]
        self._usable = usable or list(range(n_channels))
        near = [
            row for row in usable if sites[row].on_forehead or sites[row].polarity < 0
        ]
        self.scouts = near or self._usable
        # A headband is referenced to the forehead, so it sees blinks best behind the ears.
        has_fp = any("fp" in name.lower() for name in names)
        near.sort(
            key=lambda row: (
                "fp" not in names[row].lower(),
                sites[row].on_forehead != has_fp,
            )
        )
        pairs = [
            (row, twin)
            for row in near
            if (twin := sites[row].mirror) is not None and sites[row].side < 0
        ]
        self.sides = next((pair for pair in pairs if sites[pair[0]].on_forehead), None)
        start = pairs[0] if pairs else (near or self._usable)[:1]
        self.first_choice = dict.fromkeys(start, 1 / len(start))
        self._heights: deque[Floats] = deque(maxlen=_N_KEPT)

    def __len__(self) -> int:
        return len(self._heights)

    def note(self, heights: Floats) -> None:
        """Remember how far each channel rose in a blink."""
        self._heights.append(np.where(np.isfinite(heights), heights, 0))

    def choose(
        self, current: dict[int, float], noise: list[float], live: list[bool]
    ) -> dict[int, float]:
        """Return the weights of the one or two live channels that show blinks best."""
        # The upper middle of few, and a quantile nearer zero, so that a channel must be steady.
        ordered = np.sort(self._heights, axis=0)
        low, high = ordered[[len(ordered) // 3, -1 - len(ordered) // 3]].tolist()
        usual = {c: max(low[c], 0) + min(high[c], 0) for c in self._usable if live[c]}
        clarity = {c: abs(height) / noise[c] for c, height in usual.items() if height}
        merit = {
            c: value * (_LOYALTY if c in current else 1) for c, value in clarity.items()
        }
        if not (ranked := sorted(merit, key=merit.__getitem__, reverse=True)):
            return current
        best = ranked[0]
        partners = [
            c
            for c in ranked[1:]
            if _PAIR_GAINS[0] < abs(usual[c] / usual[best]) < _PAIR_GAINS[1]
            and merit[c] > _PAIR_CLARITY * merit[best]
        ]
        chosen = sorted([best, *partners[:1]])
        # Blinks keep pointing the way that they did, so that what is known of them holds.
        way = sum(weight * (low[c] + high[c]) for c, weight in current.items()) or 1
        return {c: float(np.sign(usual[c] * way)) / len(chosen) for c in chosen}
