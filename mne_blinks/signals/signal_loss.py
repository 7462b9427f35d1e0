"""Find the time in which the electrodes were off, and the amplifier ran on."""

import numpy as np
from scipy.ndimage import binary_opening

from .._utils import Bools, Floats, Ints, running_median
from .downsampling import LOW_SFREQ, Downsampled, to_samples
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
# differences at this lag. Drift and a filter's decay have none.
_BLOCK, _LAG = to_samples(1.0), to_samples(0.04)
# Volts between which that lies in EEG and EOG; the seconds on end, more than blinks fill, for
# which it must; and the share of a recording that it takes for the unit to be believed.
_PLAUSIBLE, _SUSTAINED, _MIN_PLAUSIBLE = (1e-6, 200e-6), 5, 0.1
# In 400 real recordings, no three seconds of signal were 4 times below their recording's
# usual level or 7 times above. With no unit to go by, only the wider margin is safe.
_TOO_LOW, _TOO_HIGH, _MIN_BLOCKS = 6.0, 30.0, 3
# Seconds that are left out beside a loss. Where it goes off scale, electrodes were being
# handled, which disturbs the signal for longer.
_MARGIN, _HANDLING = 0.5, 5.0
# Only the gain has changed if so many blinks, and one for so many seconds, stand on a
# background within this factor of the interval's.
_MIN_BLINKS, _BLINK_INTERVAL, _ALIKE = 3, 60.0, 3.0


def lost_samples(
    downsampled: Downsampled, segments: Ints, blinks: Floats, sure: Floats
) -> Ints:
    """Return the parts of `segments` in which a signal is flat, all but flat, or off scale.

    `blinks` are the seconds of those that were found in it. Off scale, a simple method takes
    anything for one, so there only the `sure` ones show that the signal is not lost.
    """
    trace = downsampled.trace
    flat = remove_spans(finite_segments(trace.values, segments), trace.segments)
    seconds, levels = _background_levels(downsampled, flat)
    if not levels.any():
        return flat
    is_low, is_high = _out_of_range(levels)
    is_lost = binary_opening(is_low | is_high, np.ones(_MIN_BLOCKS))
    around = running_median(levels, _SUSTAINED // 2)
    lost = [flat]
    for first, stop in runs_of(is_lost):
        start, end = seconds[first], seconds[stop - 1] + 1
        is_off_scale = is_high[first:stop].any()
        peaks = sure if is_off_scale else blinks
        at_blinks = around.take(np.searchsorted(seconds, peaks - 1), mode="clip")
        level = np.median(levels[first:stop])
        n_blinks = np.sum((at_blinks < _ALIKE * level) & (_ALIKE * at_blinks > level))
        has_blinks = n_blinks >= max(_MIN_BLINKS, (end - start) / _BLINK_INTERVAL)
        # The ends of an exactly flat interval are known to the sample.
        if has_blinks or not levels[first:stop].any():
            continue
        # A margin does not reach into another run or trial.
        begins, ends = segments.T / trace.sfreq
        touched = segments[(begins < end - 0.5) & (ends > start + 0.5)]
        margin = _HANDLING if is_off_scale else _MARGIN
        wider = np.array([[max(0, start - margin), end + margin]])
        lost.append(intersect(touched, rounded(wider * trace.sfreq)))
    return union(lost)


def _background_levels(downsampled: Downsampled, flat: Ints) -> tuple[Ints, Floats]:
    """Return the seconds that hold samples, and the size of the background in each."""
    trace, values = downsampled.trace, downsampled.values
    n_blocks = int(len(trace.values) / trace.sfreq) + 1
    sizes = np.full(n_blocks * _BLOCK, np.nan, np.float32)
    if len(flat):
        samples = np.arange(len(sizes)) * trace.sfreq / LOW_SFREQ
        sizes[segment_of(flat, samples) >= 0] = 0
    inside = np.flatnonzero(downsampled.inside)
    second = values[inside - _LAG] - 2 * values[inside] + values[inside + _LAG]
    sizes[rounded(downsampled.time[inside] * LOW_SFREQ)] = second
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
    is_usual, too_low = binary_opening(is_plausible, np.ones(_SUSTAINED)), _TOO_LOW
    if is_usual.mean() < _MIN_PLAUSIBLE:
        is_usual, too_low = levels > 0, _TOO_HIGH
        is_plausible[:] = False
    usual = np.median(levels[is_usual])
    # Behind a low-pass, the quiet seconds lie far under the usual ones, but shade into them.
    quiet = np.quantile(levels[levels > usual / too_low], 0.25)
    is_low, is_high = levels < quiet / too_low, levels > usual * _TOO_HIGH
    return is_low & ~is_plausible, is_high & ~is_plausible
