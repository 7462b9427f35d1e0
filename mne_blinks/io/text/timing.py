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
_LONG_LOSS = 32
# So many steps back mean shuffled packets, and no reset; their lag is taken over so many rows.
_MIN_SHUFFLED, _LAG_ROWS = 3, 501
# Seconds by which coarse or unsteady stamps may be off at most.
_STAMP_ERROR = 1.5
# The pace is taken over stretches with so few gaps on average that most have none.
_GAPS_A_STRETCH = 0.15
# The share of samples under whose loss most stretches of `STEADY_ROWS` are still whole.
_CLOSE = 0.06


def place_rows(
    n_rows: int, clock: Clock | None, counter: Floats | None, sfreq: float | None = None
) -> tuple[Ints, Bools]:
    """Return each row's sample, and which rows follow a break of unknown length.

    A counter is exact but wraps round; a clock never wraps but jitters.
    """
    lost: Floats = np.zeros(n_rows)
    if counter is not None:
        lost, wrap = _counted_losses(counter)
        if clock is None:
            # Nearly a whole round is more likely a step back.
            lost[lost >= wrap - 3] = -1
        else:
            timed, slack = clock.losses(sfreq)
            steps_back = (lost > wrap / 2) & (np.abs(timed) < wrap / 2)
            if steps_back.sum() >= _MIN_SHUFFLED and clock.seconds and sfreq:
                return _unshuffled(counter, wrap, clock.stamps * clock.seconds * sfreq)
            lost = _reconciled(lost, wrap, timed, slack)
    elif clock is not None:
        lost = clock.losses(sfreq)[0]
    return (np.arange(n_rows) + np.cumsum(lost.clip(0))).astype(np.intp), lost < 0


def timed_rows(
    n_rows: int, clock: Clock | None, counter: Floats | None, sfreq: float | None
) -> tuple[Ints, Bools, float | None]:
    """Place the rows as if at `sfreq`, and also return the rate that the clock shows."""
    rows = place_rows(n_rows, clock, counter, sfreq)
    if clock is None:
        return *rows, None
    if (
        counter is None
        and sfreq
        and clock.seconds
        and rows[0].max() > (1 + DRIFT) * n_rows
    ):
        overall = n_rows / (np.diff(clock.stamps)[~rows[1][1:]].sum() * clock.seconds)
        if abs(overall / sfreq - 1) < DRIFT / 2:
            # The rows fill the time, so what looked like losses was jitter.
            rows = np.arange(n_rows), rows[1]
        elif not _keeps_pace(clock, rows[0], sfreq, overall):
            rows = place_rows(n_rows, clock, None)
    return *rows, clock.rate(*rows)


def _keeps_pace(clock: Clock, samples: Ints, sfreq: float, overall: float) -> bool:
    """Tell true losses, between which rows come at `sfreq`, from too high a rate."""
    lag = max(1, int(_GAPS_A_STRETCH * len(samples) / (np.diff(samples) > 1).sum()))
    # Bursts bias short stretches, which matters where another usual rate lies close by.
    if (
        overall > (1 - _CLOSE) * sfreq
        and np.abs(USUAL_RATES / overall - 1).min() < DRIFT / 4
    ):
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
    lag = (
        np.unwrap(np.angle(uniform_filter1d(turn, _LAG_ROWS, mode="nearest")))
        * wrap
        / (2 * np.pi)
    )
    samples = count + wrap * np.round((stamped - lag - count) / wrap)
    return (samples - samples.min()).astype(np.intp), np.zeros(len(samples), dtype=bool)


def _counted_losses(counter: Floats) -> tuple[Floats, float]:
    """Return the samples lost before each row (negative at a break), and the wrap."""
    steps = np.diff(counter)
    stride = 2 if (steps == 2).sum() > 10 * (steps == 1).sum() else 1
    # One wrong count is a jump that the next row takes back.
    is_wrong = np.pad(
        (steps[:-1] != stride) & (steps[:-1] + steps[1:] == 2 * stride), 1
    )
    rows = np.flatnonzero(np.isfinite(counter) & ~is_wrong)
    steps, modulus = np.diff(counter[rows]), float(np.ptp(counter[rows])) + stride
    if (steps < 0).any() and (modulus <= _MAX_WRAP or modulus == 2**16):
        steps %= modulus
    else:
        modulus = np.inf
    lost = np.zeros(len(counter))
    lost[rows[1:]] = np.round(steps / stride) - np.diff(rows)
    return lost, modulus / stride


def _reconciled(counted: Floats, wrap: float, timed: Floats, slack: float) -> Floats:
    """Let the clock add the counter's whole rounds, and overrule it where it was reset."""
    lost = counted.clip(0)
    if np.isfinite(wrap):
        lost = lost + wrap * np.round((timed - lost) / wrap).clip(0)
    # Only after a long loss can the clock be sure that the counter is wrong.
    was_reset = (np.abs(timed - lost) > 3 * slack + 0.02 * lost + 1) & (
        np.maximum(timed, lost) > _LONG_LOSS
    )
    is_break = (timed < 0) | ((was_reset | (counted < 0)) & (timed <= _LONG_LOSS / 4))
    return np.where(is_break, -1, np.where(was_reset | (counted < 0), timed, lost))
