import numpy as np
import pytest

from mne_blinks.io.losses import LossCounter

SFREQ = 256


@pytest.mark.parametrize("share_lost", [0, 0.15])
@pytest.mark.parametrize("stamping", ["exact", "by packet", "in bursts"])
def test_the_clock_keeps_pace_with_the_stamps(stamping, share_lost):
    rng, sample = np.random.default_rng(0), np.arange(28 * SFREQ // 12 * 12)
    packet = sample // 12
    delay = rng.uniform(0, 0.015, packet[-1] + 1)[packet]
    stamps = {
        "exact": sample / SFREQ,
        "by packet": sample / SFREQ + delay,
        "in bursts": 12 * packet / SFREQ + delay,
    }[stamping]
    kept = (rng.random(packet[-1] + 1) >= share_lost)[packet]
    counter = LossCounter(SFREQ)
    lost = np.concatenate(
        [counter.lost_before(part) for part in np.array_split(stamps[kept], 900)]
    )
    error = np.arange(kept.sum()) + np.cumsum(lost) - (sample[kept] - sample[kept][0])
    assert np.abs(error).max() <= (0 if stamping == "exact" else 0.1 * SFREQ)
