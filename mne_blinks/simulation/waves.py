"""The time courses of lids and of what is mistaken for them. Each has a height near 1."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from .._utils import Floats


def pulse(sfreq: float, rise: float, hold: float, fall: float, tail: int = 1) -> Floats:
    """Rise, hold and fall, each in seconds; a larger `tail` front-loads the fall."""
    times = np.arange(0, rise + hold + fall, 1 / sfreq)
    up = np.sin(np.pi / 2 * np.minimum(times / rise, 1)) ** 2
    down = np.cos(np.pi / 2 * ((times - rise - hold) / fall).clip(0, 1)) ** 2
    return up * down**tail


def noise(rng: Generator, n_times: int, spectrum: Floats, n_signals: int = 1) -> Floats:
    """Return rows of Gaussian noise with an SD of 1 and this amplitude spectrum."""
    white = fft.rfft(rng.standard_normal((n_signals, n_times)))
    coloured = fft.irfft(white * spectrum, n_times)
    return coloured / coloured.std(axis=1, keepdims=True)


def burst(rng: Generator, envelope: Floats, n_signals: int = 1) -> Floats:
    """Return rows of muscle activity: noise that rises with frequency."""
    return envelope * np.diff(rng.standard_normal((n_signals, len(envelope) + 1)))


def heartbeats(rng: Generator, sfreq: float, n_times: int) -> tuple[Floats, Floats]:
    """Return an ECG of some lead, and the time of each beat."""
    period, duration = 60 / rng.uniform(45, 120), n_times / sfreq
    steps = 1 + rng.uniform(0.01, 0.1) * rng.standard_normal(int(duration / period) + 2)
    beats = period * (np.cumsum(steps.clip(0.6, 1.4)) - rng.random())
    beats = beats[(beats >= 0) & (beats < duration - 1 / sfreq)]
    lags, width = np.arange(-0.3, 0.6, 1 / sfreq), rng.uniform(0.008, 0.022)
    p_q_r_s_t = (
        (-0.16, 0.025, rng.uniform(0, 0.2)),
        (-2.5 * width, width, -rng.uniform(0, 0.2)),
        (0, width, 1),
        (2.5 * width, width, -rng.uniform(0, 0.8)),
        (0.28 * period**0.5, rng.uniform(0.035, 0.07), rng.uniform(-0.3, 0.9)),
    )
    beat = np.sum([size * _bell(lags, at, sd) for at, sd, size in p_q_r_s_t], axis=0)
    train = np.zeros(n_times)
    train[np.round(beats * sfreq).astype(int)] = rng.normal(1, 0.06, len(beats))
    first = round(0.3 * sfreq)
    return np.convolve(train, beat)[first : first + n_times], beats


def slow_waves(rng: Generator, sfreq: float) -> Floats:
    """Return a few seconds of the large, irregular waves of deep sleep."""
    envelope = pulse(sfreq, 1, rng.uniform(1, 6), 1)
    freqs = fft.rfftfreq(len(envelope), 1 / sfreq)
    spectrum = _bell(freqs, rng.uniform(0.6, 2), rng.uniform(0.4, 1.2))
    wave = noise(rng, len(envelope), spectrum)[0]
    # Their troughs are sharper than their crests.
    return envelope * (wave - rng.uniform(0, 0.25) * (wave**2 - 1)) / 2


def k_complex(rng: Generator, sfreq: float) -> Floats:
    """Return a sharp trough and a slower crest, at times with a spindle after them."""
    times, sd = np.arange(0, 2.5, 1 / sfreq), rng.uniform(0.08, 0.16)
    wave = rng.uniform(0, 0.4) * _bell(times, 0.7 - 2.2 * sd, 0.7 * sd)
    wave -= _bell(times, 0.7, sd)
    wave += rng.uniform(0.4, 1) * _bell(times, 0.7 + 3 * sd, sd * rng.uniform(1.2, 2))
    spindle = _bell(times, 1.7, 0.25) * np.sin(2 * np.pi * rng.uniform(11, 15) * times)
    return wave + rng.uniform(-0.2, 0.25) * spindle


def brow_raise(rng: Generator, sfreq: float) -> Floats:
    """Return the skin's pull on an electrode, there and back, with some muscle."""
    times = np.arange(0, 1.8, 1 / sfreq)
    wave = np.zeros(len(times))
    at, sign = 0.5, rng.choice([-1, 1])
    for _ in range(rng.integers(2, 4)):
        sd = rng.uniform(0.05, 0.16)
        wave += sign * rng.uniform(0.3, 1) * _bell(times, at, sd)
        at, sign = at + rng.uniform(1.5, 3) * sd, -sign
    muscle = rng.uniform(0.005, 0.06) * burst(rng, _bell(times, 0.6, 0.2))[0]
    return wave / np.abs(wave).max() + muscle


def head_movement(rng: Generator, sfreq: float) -> Floats:
    """Return the uneven sway of electrodes and cables, with some muscle."""
    envelope = pulse(sfreq, 0.3, rng.uniform(0.2, 1.5), 0.4)
    freqs = fft.rfftfreq(len(envelope), 1 / sfreq)
    spectrum = 1 / (1 + (freqs / rng.uniform(1.5, 5)) ** 2)
    sway = envelope * noise(rng, len(envelope), spectrum * (freqs > 0))[0]
    return sway / np.abs(sway).max() + rng.uniform(0, 0.06) * burst(rng, envelope)[0]


def jaw_clench(rng: Generator, sfreq: float) -> Floats:
    """Return a burst of muscle on the bump with which the temple swells."""
    edge = rng.uniform(0.04, 0.15)
    envelope = pulse(sfreq, edge, rng.uniform(0.02, 0.5), edge * rng.uniform(1, 2))
    return rng.uniform(-1, 1) * envelope + rng.uniform(0.3, 1) * burst(rng, envelope)[0]


def _bell(x: Floats, centre: float, sd: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / sd) ** 2)
