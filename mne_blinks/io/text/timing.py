"""Place each row in time, so that dropped packets leave gaps."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._utils import Bools, Floats, Ints, warn
from .clock import DRIFT, STEADY_ROWS, USUAL_RATES, Clock

# Rates that differ by no more than this share are not said to contradict each other.
NEAR = 0.02
# The seconds that a wireless clock takes to become steady enough to contradict a header.
_SETTLING = 10.0
# A counter that gets further than this before it starts again was reset, not wrapped.
_MAX_WRAP = 1024
# Lost samples beyond which the clock may overrule the counter.
_LONG_LOSS = 32
# So many steps back mean shuffled packets, and no reset; their lag is taken over so many rows.
_MIN_SHUFFLED, _LAG_ROWS = 3, 501
# Seconds by which coarse or unsteady stamps may be off at most.
_STAMP_ERROR = 1.5
# The pace is taken over intervals with so few gaps on average that most have none.
_GAPS_A_STRETCH = 0.15
# The share of samples under whose loss most intervals of `STEADY_ROWS` are still whole.
_CLOSE = 0.06


def place_rows(
    n_rows: int, clock: Clock | None, counter: Floats | None, sfreq: float | None = None
) -> tuple[Ints, Bools]:
    """Return each row's sample, and the joins: rows after a break of unknown length.

    A counter is exact but wraps round; a clock never wraps but jitters.
    """
    lost: Floats = np.zeros(n_rows)
    if counter is not None:
        lost, wrap = _counted_losses(counter)
        if clock is None:
            # Nearly a whole round is more likely a step back.
            lost[lost >= wrap - 3] = -1
        else:
            by_clock, slack = clock.losses(sfreq)
            steps_back = (lost > wrap / 2) & (np.abs(by_clock) < wrap / 2)
            if steps_back.sum() >= _MIN_SHUFFLED and clock.seconds and sfreq:
                return _unshuffled(counter, wrap, clock.stamps * clock.seconds * sfreq)
            lost = _reconciled(lost, wrap, by_clock, slack)
    elif clock is not None:
        lost = clock.losses(sfreq)[0]
    return (np.arange(n_rows) + np.cumsum(lost.clip(0))).astype(np.intp), lost < 0


def timed_rows(
    n_rows: int, clock: Clock | None, counter: Floats | None, sfreq: float | None
) -> tuple[Ints, Bools, float | None]:
    """Place the rows as if at `sfreq`, and also return the rate that the clock shows."""
    samples, joins = place_rows(n_rows, clock, counter, sfreq)
    if clock is None:
        return samples, joins, None
    is_lossy = samples.max() > (1 + DRIFT) * n_rows
    if is_lossy and counter is None and sfreq and clock.seconds:
        overall = n_rows / (np.diff(clock.stamps)[~joins[1:]].sum() * clock.seconds)
        if abs(overall / sfreq - 1) < DRIFT / 2:
            # The rows fill the time, so what looked like losses was jitter.
            samples = np.arange(n_rows)
        elif not _keeps_pace(clock, samples, sfreq, overall):
            samples, joins = place_rows(n_rows, clock, None)
    return samples, joins, clock.rate(samples, joins)


def _keeps_pace(clock: Clock, samples: Ints, sfreq: float, overall: float) -> bool:
    """Tell true losses, between which rows come at `sfreq`, from too high a rate."""
    lag = max(1, int(_GAPS_A_STRETCH * len(samples) / (np.diff(samples) > 1).sum()))
    # Bursts bias short intervals, which matters where another usual rate lies close by.
    is_usual = np.abs(USUAL_RATES / overall - 1).min() < DRIFT / 4
    if is_usual and overall > (1 - _CLOSE) * sfreq:
        lag = max(lag, STEADY_ROWS)
    return not clock.usual_rate(lag) < (sfreq + overall) / 2


def contradicts(clock_rate: float, stated: float, n_rows: int, share: float) -> bool:
    """Tell whether a clock has settled at over `share` from the stated rate."""
    return abs(clock_rate / stated - 1) > share and n_rows > _SETTLING * clock_rate


def check_against(clock: Clock, samples: Ints, joins: Bools, sfreq: float) -> None:
    """Warn if the rebuilt time axis and the file's own clock differ in length."""
    times, unbroken = clock.unbroken(samples, joins)
    stamped, rebuilt = np.ptp(times), np.ptp(unbroken) / sfreq
    centred = unbroken - unbroken.mean()
    scatter = times - centred * (centred @ times) / max(centred @ centred, 1)
    error = min(_STAMP_ERROR, 2 * float(np.ptp(scatter)))
    if clock.seconds and abs(rebuilt - stamped) > DRIFT * stamped + error:
        warn(
            f"The samples fill {rebuilt:.1f} s, but the file's clock shows {stamped:.1f} s. "
            f"The rate is not {sfreq:g} Hz, or packets were lost or shuffled beyond repair, "
            "so times may be wrong."
        )


def _unshuffled(counter: Floats, wrap: float, stamped: Floats) -> tuple[Ints, Bools]:
    """Place rows that came out of order: by the counter, in the clock's round."""
    stride = (np.nanmax(counter) - np.nanmin(counter) + 1) / wrap
    count = np.nan_to_num((counter - np.nanmin(counter)) // np.ceil(stride))
    # The lag from count to clock wraps round as an angle does, and drifts slowly.
    turn = np.exp(2j * np.pi * (stamped - count) / wrap)
    angle = np.angle(uniform_filter1d(turn, _LAG_ROWS, mode="nearest"))
    lag = np.unwrap(angle) * wrap / (2 * np.pi)
    samples = count + wrap * np.round((stamped - lag - count) / wrap)
    return (samples - samples.min()).astype(np.intp), np.zeros(len(samples), dtype=bool)


def _counted_losses(counter: Floats) -> tuple[Floats, float]:
    """Return the samples lost before each row (negative at a join), and the wrap."""
    steps = np.diff(counter)
    stride = 2 if (steps == 2).sum() > 10 * (steps == 1).sum() else 1
    # One wrong count is a jump that the next row takes back.
    is_wrong = (steps[:-1] != stride) & (steps[:-1] + steps[1:] == 2 * stride)
    rows = np.flatnonzero(np.isfinite(counter) & ~np.pad(is_wrong, 1))
    steps, modulus = np.diff(counter[rows]), float(np.ptp(counter[rows])) + stride
    if (steps < 0).any() and (modulus <= _MAX_WRAP or modulus == 2**16):
        steps %= modulus
    else:
        modulus = np.inf
    lost = np.zeros(len(counter))
    lost[rows[1:]] = np.round(steps / stride) - np.diff(rows)
    return lost, modulus / stride


def _reconciled(counted: Floats, wrap: float, by_clock: Floats, slack: float) -> Floats:
    """Let the clock add the counter's whole rounds, and overrule it where it was reset."""
    lost = counted.clip(0)
    if np.isfinite(wrap):
        lost = lost + wrap * np.round((by_clock - lost) / wrap).clip(0)
    # Only after a long loss can the clock be sure that the counter is wrong.
    is_long = np.maximum(by_clock, lost) > _LONG_LOSS
    disagrees = np.abs(by_clock - lost) > 3 * slack + 0.02 * lost + 1
    was_reset = (counted < 0) | (is_long & disagrees)
    is_join = (by_clock < 0) | (was_reset & (by_clock <= _LONG_LOSS / 4))
    return np.where(is_join, -1, np.where(was_reset, by_clock, lost))
