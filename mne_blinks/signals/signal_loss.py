"""Find the time in which the electrodes were off, and the amplifier ran on."""

import numpy as np

from .._utils import Bools, Floats, Ints
from .coarse import COARSE_SFREQ, Coarse, to_coarse
from .segments import (
    finite_segments,
    intersect,
    remove_spans,
    rounded,
    runs_of,
    segment_of,
    union,
)

# The background is measured each second, as half the interquartile range of the second
# differences at this lag. Drift and a filter's decay have none, and a blink adds little.
_BLOCK, _LAG = to_coarse(1.0), to_coarse(0.04)
# Volts between which that lies in EEG and EOG, and the share of a recording that must
# lie there for its unit to be believed.
_PLAUSIBLE, _MIN_PLAUSIBLE = (1e-6, 200e-6), 0.1
# In 400 real recordings, no three seconds of signal were 4 times below their recording's
# usual level or 7 times above. With no unit to go by, only the wider margin is safe.
_TOO_LOW, _TOO_HIGH, _MIN_BLOCKS = 6.0, 30.0, 3
# Seconds that are left out beside a loss. Where it swings far out of range, electrodes were
# being handled, which disturbs the signal for longer.
_MARGIN, _HANDLING = 0.5, 5.0


def lost_samples(coarse: Coarse, segments: Ints) -> Ints:
    """Return the parts of `segments` in which a signal is flat, all but flat, or off scale."""
    trace = coarse.trace
    flat = remove_spans(finite_segments(trace.values, segments), trace.segments)
    seconds, levels = _background_levels(coarse, flat)
    if not levels.any():
        return flat
    is_low, is_high = _out_of_range(levels)
    lost = [flat]
    for first, stop in runs_of(is_low | is_high):
        # The ends of an exactly flat stretch are known to the sample.
        if stop - first >= _MIN_BLOCKS and levels[first:stop].any():
            margin = _HANDLING if is_high[first:stop].any() else _MARGIN
            start, end = seconds[first], seconds[stop - 1] + 1
            # A margin does not reach into another run or trial.
            begins, ends = segments.T / trace.sfreq
            touched = segments[(begins < end - 0.5) & (ends > start + 0.5)]
            wider = np.array([[max(0, start - margin), end + margin]])
            lost.append(intersect(touched, rounded(wider * trace.sfreq)))
    return union(lost)


def _background_levels(coarse: Coarse, flat: Ints) -> tuple[Ints, Floats]:
    """Return the seconds that hold samples, and the size of the background in each."""
    trace, values = coarse.trace, coarse.values
    n_blocks = int(len(trace.values) / trace.sfreq) + 1
    sizes = np.full(n_blocks * _BLOCK, np.nan, np.float32)
    if len(flat):
        samples = np.arange(len(sizes)) * trace.sfreq / COARSE_SFREQ
        sizes[segment_of(flat, samples) >= 0] = 0
    inside = np.flatnonzero(coarse.inside)
    second = values[inside - _LAG] - 2 * values[inside] + values[inside + _LAG]
    sizes[rounded(coarse.time[inside] * COARSE_SFREQ)] = second
    blocks = np.sort(sizes.reshape(n_blocks, _BLOCK))
    counts = np.isfinite(blocks).sum(axis=1)
    seconds = np.flatnonzero(counts >= _BLOCK / 4)
    lower, upper = (blocks[seconds, counts[seconds] * k // 4] for k in (1, 3))
    return seconds, (upper - lower) / 2


def _out_of_range(levels: Floats) -> tuple[Bools, Bools]:
    """Tell which levels are far below the signal's, and which far above.

    The loss may fill most of a recording, so the signal is known by its size in volts.
    """
    is_plausible = (levels > _PLAUSIBLE[0]) & (levels < _PLAUSIBLE[1])
    if is_plausible.mean() >= _MIN_PLAUSIBLE:
        usual, too_low = np.median(levels[is_plausible]), _TOO_LOW
    else:
        usual, too_low = np.median(levels[levels > 0]), _TOO_HIGH
        is_plausible[:] = False
    is_low, is_high = levels < usual / too_low, levels > usual * _TOO_HIGH
    return is_low & ~is_plausible, is_high & ~is_plausible
