"""Tell blinks, which reach both of a pair of electrodes alike, from events on one side."""

import numpy as np
from scipy.signal.windows import hann

from ..._utils import Floats, Ints, median_and_sd
from ...signals.base import Signals, Trace
from ...signals.segments import rounded
from .verdict import Verdict

# A lean is 0 for an event that both electrodes show alike, and 1 or -1 if one alone does.
# Blinks keep within this of their usual lean; a wink's is about twice as far off.
BLINK_LEAN = 0.33
# Beyond the first, the other electrode sees nothing, and beyond the second, the opposite.
_ONE_ELECTRODE, OPPOSITE_LEAN = 0.9, 1.4
# SDs of the lean's own noise that are allowed on top.
_NOISE_ALLOWANCE = 3.0
# If so small a share of the events is balanced, the electrodes differ in gain.
_MIN_BALANCED = 0.2
_SMOOTHING, _N_PROBES = 0.09, 300
_UNLIKE_ON_THE_SCALP = "unlike blinks on the scalp"


def sided_reasons(
    verdict: Verdict, electrodes: list[Trace], pair: Ints, signals: Signals
) -> np.ndarray:
    """Return the verdict's reasons, with events on one side named as such.

    `electrodes` are the two signals of `pair`, upright, which add up to the judged one.
    """
    reasons, accepted = verdict.reasons.copy(), verdict.is_found
    if not accepted.any():
        return reasons
    lids, bump_times = verdict.lids[accepted], verdict.bump_times
    # A closure that a gap cuts off has no fall.
    height = np.where(lids.fall > 0, (lids.rise + lids.fall) / 2, lids.rise)
    lean = _imbalance(electrodes, bump_times) / height
    # The same bump, measured all over the recording, gives the lean's noise.
    time = verdict.coarse.time[verdict.coarse.inside]
    probes = time[:: len(time) // _N_PROBES + 1]
    lags = np.median(bump_times - bump_times[1], axis=1, keepdims=True)
    noise = median_and_sd(_imbalance(electrodes, probes + lags))[1] / height
    balanced = np.abs(lean) < BLINK_LEAN
    usual = np.median(lean[balanced] if balanced.mean() >= _MIN_BALANCED else lean)
    is_off = np.abs(lean - usual) > np.hypot(BLINK_LEAN, _NOISE_ALLOWANCE * noise)

    first, second = (signals.sites[row] for row in pair)
    names = np.full(len(lean), _UNLIKE_ON_THE_SCALP, dtype=object)
    if first.side * second.side < 0:
        names[:] = np.where(first.side * (lean - usual) < 0, "left wink", "right wink")
        if len(signals.names) > 2:
            names[np.abs(lean) > _ONE_ELECTRODE] = _UNLIKE_ON_THE_SCALP
        names[np.abs(lean) > OPPOSITE_LEAN] = "like a sideways glance"
    reasons[np.flatnonzero(accepted)[is_off]] = names[is_off]
    return reasons


def _imbalance(electrodes: list[Trace], bump_times: Floats) -> Floats:
    return _bumps(electrodes[0], bump_times) - _bumps(electrodes[1], bump_times)


def _bumps(trace: Trace, bump_times: Floats) -> Floats:
    """Return the height at the middle row of times over the mean at the outer two."""
    half = round(_SMOOTHING * trace.sfreq / 2)
    kernel = hann(2 * half + 3)[1:-1]
    samples = rounded(bump_times * trace.sfreq)[..., None]
    around = trace.values.take(samples + np.arange(-half, half + 1), mode="clip")
    with np.errstate(invalid="ignore"):
        start, peak, end = around @ (kernel / kernel.sum())
        return np.nan_to_num(peak - (start + end) / 2, posinf=0, neginf=0)
