"""Suspect jaw clenches by their muscle, where mains hum hides it from the judge."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._utils import Floats, median
from ...signals.base import Trace
from .judge import Verdict

_MAINS = (50.0, 60.0)
# Seconds on each side of a peak: over which hum is steady, and in which a clench's burst lies.
_AROUND, _TOP = 0.25, 0.05
# The SD in seconds of the smoothing that parts a lid's movement from muscle.
_SMOOTHING = 0.008
# A clench has this many times the muscle of the usual blink, and this share of its own height.
# So have some true blinks of tense people, which is why none is rejected for it.
_MORE, _SHARE = 2.0, 0.1
_N_SAMPLED = 200


def share_like_clenches(verdict: Verdict, trace: Trace) -> float:
    """Return the share of the blinks that carry far more muscle than the others."""
    lids = verdict.lids[verdict.is_blink]
    if not len(lids):
        return 0.0
    lids = lids[:: len(lids) // _N_SAMPLED + 1]
    muscle = _muscle_at(trace, verdict.coarse.time[lids.peak])
    return float(
        np.mean(muscle > np.maximum(_MORE * median(muscle), _SHARE * lids.rise))
    )


def _muscle_at(trace: Trace, times: Floats) -> Floats:
    """Return the RMS of the fast activity at each time, without the hum."""
    reach = round(_AROUND * trace.sfreq)
    lags = np.arange(-reach, reach + 1)
    samples = np.round(times * trace.sfreq).astype(np.intp)[:, None] + lags
    fast = np.nan_to_num(trace.values.take(samples, mode="clip"), posinf=0, neginf=0)
    for _ in range(2):
        fast = fast - gaussian_filter1d(fast, _SMOOTHING * trace.sfreq)
    phases = 2 * np.pi * np.outer(_MAINS, lags / trace.sfreq)
    hum, top = (
        np.vstack([np.sin(phases), np.cos(phases)]),
        np.abs(lags) <= _TOP * trace.sfreq,
    )
    rest = fast[:, top] - fast @ np.linalg.pinv(hum, 1e-6) @ hum[:, top]
    return np.sqrt((rest**2).mean(axis=1))
