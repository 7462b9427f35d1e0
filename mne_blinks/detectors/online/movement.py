"""Measure a movement of the lids that may not be over."""

from typing import NamedTuple

import numpy as np

from ..._utils import Floats
from ...signals.downsampling import LOW_SFREQ, to_samples

# A closing is known to within the first, and its foot lies within the second before it.
_SLACK, _FOOT = to_samples(0.06), to_samples(0.25)


class Movement(NamedTuple):
    """The seconds of half height, the peak and half height again; and the rise's samples."""

    shut: float
    peak: float
    opened: float
    height: float
    rise: slice


def movement_of(changes: Floats, n_ago: int, now: float) -> Movement | None:
    """Measure the rise so many samples before the last, unless a gap has come since."""
    closing = (last := len(changes) - 1) - n_ago
    if np.isnan(changes[closing - _SLACK :]).any():
        return None
    y = np.nancumsum(changes).tolist()
    around = changes[closing - _SLACK : closing + _SLACK + 1]
    top = fastest = closing - _SLACK + int(around.argmax())
    foot = min(range(max(0, fastest - _FOOT), fastest), key=y.__getitem__)
    # The peak is that of this blink, and not of one that follows it.
    right = top
    while right < last and y[right + 1] > (y[top] + y[foot]) / 2:
        right += 1
        top = right if y[right] > y[top] else top
    if (height := y[top] - y[foot]) <= 0:
        return None
    half, left, right = y[top] - height / 2, top, min(right, last - 1)
    while y[left - 1] > half:
        left -= 1
    before, after = y[top] - y[top - 1], y[top] - y[min(top + 1, last)]
    tiny = 1e-9 * height
    # A fall that is not yet half done is taken to go on as it has begun, but not for long.
    rest = (y[right] - half) / max(y[right] - y[right + 1], tiny)
    positions = (
        left - (y[left] - half) / (y[left] - y[left - 1]),
        top + (before - after) / (2 * (abs(before) + abs(after)) + tiny),
        right + min(rest, 2 * (top - left + 1)),
    )
    shut, peak, opened = (now + (at - last) / LOW_SFREQ for at in positions)
    return Movement(shut, peak, opened, height, slice(foot + 1, top + 1))
