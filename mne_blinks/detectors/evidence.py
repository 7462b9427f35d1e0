"""Weigh each bump: how large it is for this recording, and how like a blink."""

from dataclasses import dataclass

import numpy as np

from .._utils import Bools, Floats, Ints, running_median
from ..shape.bumps import Bumps
from ..signals.coarse import Coarse

# A partial blink reaches about a third of a full one; gaze jitter stays below that.
MIN_SIZE = 0.33
# The clarity that Gaussian noise of any colour reaches about once an hour.
NOISE_CLARITY = 4.0
# Strong blinks over which the typical height is followed, as contact and gain drift.
_NEIGHBOURS = 11
_FORGIVEN = ("too long", "flat-topped, like a glance", "unlike this recording's blinks")


@dataclass(frozen=True)
class Verdict:
    """The bumps of one signal, judged.

    Attributes
    ----------
    bumps : Bumps
        The candidates.
    typical : ndarray
        The height of a typical blink around each, in volts.
    tests : dict of ndarray
        How well each passes every test, from 0 to 1, under the name of the fault.
    likeness : ndarray
        The product of the tests of shape.
    confidence : ndarray
        From 0 to 1; a blink has at least 0.5.
    """

    bumps: Bumps
    typical: Floats
    tests: dict[str, Floats]
    likeness: Floats
    confidence: Floats

    @property
    def is_blink(self) -> Bools:
        """Which bumps are blinks."""
        return self.confidence >= 0.5

    @property
    def reasons(self) -> np.ndarray:
        """Each bump's worst fault; empty for a blink."""
        worst = np.argmin(list(self.tests.values()), axis=0)
        return np.where(self.is_blink, "", np.array(list(self.tests))[worst])

    @property
    def evidence(self) -> Floats:
        """What each bump adds to the case that this signal shows blinks."""
        beyond_noise = np.log(self.bumps.clarity / NOISE_CLARITY).clip(0, 2.5)
        return self.is_blink * self.likeness**2 * beyond_noise


def ramp(values: Floats, fails: float, passes: float) -> Floats:
    """Grade values from 0 at `fails` to 1 at `passes`."""
    return ((values - fails) / (passes - fails)).clip(0, 1)


def judge(
    bumps: Bumps, coarse: Coarse, lean: Floats | None = None, sensitivity: float = 0.5
) -> Verdict:
    """Judge bumps by rules for any blink, then against this recording's own blinks."""
    tests = {
        "too brief": ramp(bumps.width, 0.05, 0.062),
        "too long": ramp(bumps.width, 0.6, 0.35),
        "flat-topped, like a glance": ramp(bumps.squareness, 0.7, 0.55),
        "part of a rhythm": ramp(bumps.body, 0.4, 0.6) * ~_is_crowded(bumps, coarse),
        "ringing after a larger peak": 1 - 0.7 * _is_ringing(bumps, coarse),
        "electrode pop": ramp(bumps.jump, 6, 4),
        "lost in the background": ramp(bumps.clarity, 2.5, NOISE_CLARITY),
        "a step, like a gaze shift": 0.5
        + 0.5 * ramp(np.maximum(bumps.rise, bumps.fall) / bumps.height, 4, 1.5),
    }
    likeness = np.prod(list(tests.values()), axis=0)
    # Clear bumps outvote the many faint ones, but few blinks reach a clarity of 100.
    weight = np.minimum(bumps.clarity, 15) ** 2 * np.minimum(100 / bumps.clarity, 1)
    weight *= likeness * (bumps.clarity > NOISE_CLARITY)
    if not weight.any():
        return Verdict(bumps, bumps.height, tests, likeness, np.zeros(len(bumps)))

    size = bumps.height / _weighted_median(bumps.height, weight)
    strong = (weight > 0) & (size < 3) & ((size * likeness > 0.4) | (size == 1))
    typical, typical_speed = (
        _follow(a, strong, bumps.peak) for a in (bumps.height, bumps.speed)
    )
    # Speed counts as much as height: slow eye movements are tall, but never brisk.
    size = np.sqrt(bumps.height / typical * bumps.speed / typical_speed)
    tests["too large"] = ramp(bumps.height / typical, 5, 3)
    shapes = np.diff(coarse.slow[coarse.around(bumps.peak, 0.15, 0.2)])
    tests["unlike this recording's blinks"] = ramp(
        _resemblance(shapes, strong), 0.2, 0.8
    )
    if lean is not None:
        off = np.abs(lean - _follow(lean, strong, bumps.peak))
        tests["unlike blinks on the scalp"] = ramp(off, 0.9, 0.4)
    likeness = np.prod(list(tests.values()), axis=0)
    # A glance stays well under a blink's height, so at full height an odd shape is
    # a slow blink. It counts as one, but is no evidence that there are blinks.
    benefit = 0.7 * ramp(bumps.height / typical, 0.75, 1.0) * (bumps.width < 0.6)
    tests |= {fault: np.maximum(tests[fault], benefit) for fault in _FORGIVEN}
    least = MIN_SIZE * 4 ** (0.5 - sensitivity)
    odds = (np.minimum(size, 1.2) * np.prod(list(tests.values()), axis=0) / least) ** 4
    return Verdict(
        bumps, typical, tests | {"too small": size}, likeness, odds / (1 + odds)
    )


def _is_crowded(bumps: Bumps, coarse: Coarse) -> Bools:
    """Tell which bumps repeat sooner than a lid can; of just two, the taller stands."""
    close = np.diff(bumps.peak) < 0.17 * coarse.sfreq
    growth = bumps.height[1:] / bumps.height[:-1]
    alike = np.pad(close & (growth > 0.5) & (growth < 2), 2)
    in_train = alike[1:] & alike[:-1]
    crowded = (in_train[2:] | in_train[1:-1] | in_train[:-2])[: len(bumps)]
    crowded[1:] |= close & (growth <= 1)
    crowded[:-1] |= close & (growth > 1)
    return crowded


def _is_ringing(bumps: Bumps, coarse: Coarse) -> Bools:
    """Tell which bumps only climb out of the trough that a larger one has just left."""
    soon = np.diff(bumps.peak, prepend=-len(coarse.values)) < coarse.count(0.6)
    smaller = 1.5 * bumps.height < np.roll(bumps.height, 1)
    return soon & smaller & (bumps.rise > 2 * bumps.height)


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return values[order[np.searchsorted(total, total[-1] / 2)]]


def _follow(values: Floats, strong: Bools, peak: Ints) -> Floats:
    """Take the running median over the strong bumps, at every bump."""
    if strong.sum() <= _NEIGHBOURS:
        return np.full(len(values), np.median(values[strong]))
    running = running_median(values[strong], _NEIGHBOURS // 2)
    return np.interp(peak, peak[strong], running)


def _resemblance(shapes: Floats, strong: Bools) -> Floats:
    """Correlate each shape with the median strong one."""
    shapes = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    template = np.median(shapes[strong], axis=0)
    return shapes @ template / np.linalg.norm(template)


def lean_of(bumps: Bumps, difference: Coarse) -> Floats:
    """Measure how far each bump in a pair's mean leans to one of its two signals.

    Both eyes blink together, so blinks lean alike. An artifact of one electrode
    leans by 1 or -1. `difference` is half the first signal minus half the second.
    """
    y, reach = difference.values, np.ceil(bumps.right - bumps.left).astype(np.intp)
    before, after = (y.take(bumps.peak + lag, mode="clip") for lag in (-reach, reach))
    return (y[bumps.peak] - (before + after) / 2) / bumps.height
