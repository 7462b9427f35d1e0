"""Zero-phase filters that never reach across a gap."""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.signal import firwin

from .._utils import Floats, Ints, check_size, sliding

_CACHE_SAMPLES = 2**16
# Enough for a high-pass of 0.01 Hz at 20 kHz.
MAX_TAPS = 10**7


@lru_cache(maxsize=8)
def blinker_kernel(sfreq: float, l_freq: float = 1.0, h_freq: float = 20.0) -> Floats:
    """Design BLINKER's band-pass: the difference of two Hamming-windowed sincs."""
    transition = min(l_freq, 2.0)
    low, high = l_freq - transition / 2, h_freq + transition / 2
    if high >= sfreq / 2:
        raise ValueError(
            f"A pass band up to {h_freq:g} Hz needs a sampling rate above "
            f"{2 * high:g} Hz, got {sfreq:g} Hz. Lower h_freq."
        )
    check_size("taps", 3.3 * sfreq / transition, MAX_TAPS, "Raise l_freq.")
    n_taps = 2 * int(np.ceil(round(3.3 * sfreq / transition / 2, 9))) + 1
    return firwin(n_taps, high, fs=sfreq) - firwin(n_taps, low, fs=sfreq)


def apply_kernel(values: Floats, kernel: Floats, segments: Ints) -> Floats:
    """Filter each segment alone, padded with its end values; the rest becomes 0."""
    filtered = np.zeros(len(values))
    n_fft = max(1024, 2 ** int(np.ceil(np.log2(4 * len(kernel)))))
    response = fft.rfft(kernel, n_fft)
    hop, half = n_fft - len(kernel) + 1, len(kernel) // 2
    # Overlap-save, a few blocks at a time: they stay in cache and memory stays flat.
    stride = hop * max(1, _CACHE_SAMPLES // n_fft)
    for first, last in segments:
        segment, offset = values[first:last], values[first]
        for start in range(0, len(segment), stride):
            count = min(stride, len(segment) - start)
            n_padded = -(-count // hop) * hop + 2 * half
            padded = edge_padded(segment, start - half, start - half + n_padded)
            # Without its offset a constant signal filters to exactly zero.
            spectra = fft.rfft(sliding(padded - offset, n_fft)[::hop])
            spectra *= response
            blocks = fft.irfft(spectra, n_fft)[:, 2 * half :]
            filtered[first + start : first + start + count] = blocks.ravel()[:count]
        if abs(gain := kernel.sum()) > 1e-9:
            filtered[first:last] += gain * offset
    return filtered


def edge_padded(values: Floats, start: int, stop: int) -> Floats:
    """Slice the last axis, repeating the end values where the slice overhangs."""
    before, after = max(0, -start), max(0, stop - values.shape[-1])
    inside = values[..., max(0, start) : stop]
    if not before and not after:
        return inside
    head = values[..., :1].repeat(before, axis=-1)
    tail = values[..., -1:].repeat(after, axis=-1)
    return np.concatenate([head, inside, tail], axis=-1)
