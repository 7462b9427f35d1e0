"""How much of the blinks' scalp pattern a deflection holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._utils import Floats, Ints
from ..signals.filters import blinker_kernel, edge_padded
from ..signals.segments import segment_of
from .deflections import BAND

# The share of a typical blink's pattern that the scalp must show: about half of the least
# blink-sized height. A pop on one electrode shows none, and nor does a wave that all share.
_MIN_SHARE = 0.3


def centred(heights: Floats) -> Floats:
    """Add the reference's zero to a map, and subtract the median of all."""
    heights = np.append(heights, 0)
    return heights - np.median(heights[np.isfinite(heights)])


@dataclass(frozen=True)
class Scalp:
    """Channels, of which ``read(start, stop)`` returns samples that lie in one segment."""

    read: Callable[[int, int], Floats]
    segments: Ints
    sfreq: float

    def map_at(self, time: float) -> Floats:
        """Return the centred map of the band-passed channels; NaN where data are missing."""
        kernel, peak = blinker_kernel(self.sfreq, *BAND), round(time * self.sfreq)
        first, last = peak - len(kernel) // 2, peak + len(kernel) // 2 + 1
        (segment,) = self.segments[segment_of(self.segments, np.array([peak]))]
        start, stop = max(segment[0], first), min(segment[1], last)
        data = edge_padded(self.read(start, stop), first - start, last - start)
        with np.errstate(invalid="ignore"):
            return centred(data @ kernel)

    def median_map(self, times: Floats) -> Floats:
        """Return the median of the maps at some seconds, or 0 for a channel without any."""
        maps = np.ma.masked_invalid([self.map_at(time) for time in times])
        return np.ma.median(maps, axis=0).filled(0)

    def has_pattern(self, template: Floats, time: float) -> bool:
        """Tell whether a moment holds enough of `template`, the map of a typical blink.

        Its share is the slope of a regression that leaves out the most influential channel.
        """
        heights = self.map_at(time)
        if not (used := np.isfinite(heights) & (template != 0)).any():
            # With no channel to compare, the size decides alone.
            return True
        products, squares = heights[used] * template[used], template[used] ** 2
        # A channel that holds half of the pattern cannot be spared.
        sizes = np.abs(template[used])
        is_spare = sizes < sizes.sum() / 2
        cross, power = (
            x.sum() - np.append(x[is_spare], 0) for x in (products, squares)
        )
        slopes = cross / power
        return bool(slopes[np.abs(slopes - slopes[-1]).argmax()] >= _MIN_SHARE)
