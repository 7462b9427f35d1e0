"""Alter an example as amplifiers and users alter data."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import (
    butter,
    find_peaks,
    firwin,
    oaconvolve,
    resample_poly,
    sosfilt,
    sosfiltfilt,
)

from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.simulation import waves

from .example import Example, Span
from .staging import between


def coloured_noise(rng: Generator, n_times: int, sfreq: float) -> NDArray:
    """Return a background with an SD of 1, a slope of its own, and at times a rhythm."""
    length = fft.next_fast_len(n_times, real=True)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    spectrum = np.maximum(freqs, between(rng, 0.1, 2)) ** -rng.uniform(0, 1.1)
    if rng.random() < 0.5:
        rhythm = np.exp(
            -0.5 * ((freqs - rng.uniform(4, 12)) / rng.uniform(0.3, 1.5)) ** 2
        )
        spectrum *= 1 + rng.uniform(0, 8) * rhythm
    return waves.noise(rng, length, spectrum)[0, :n_times]


def speed_of(values: NDArray, sfreq: float) -> float:
    """Return the SD of a background's change over 80 ms: about a third of a faint blink."""
    # A Gaussian, as mains hum leaks through a moving average.
    means = gaussian_filter1d(values, 0.012 * sfreq)[:: max(1, round(0.04 * sfreq))]
    return float(np.quantile(np.abs(means[2:] - means[:-2]), 0.3) / 0.385) + 1e-12


@cache
def _butter(order: int, edge: float, kind: str) -> NDArray:
    return butter(order, edge, kind, fs=1, output="sos")


def _design(order: int, edge: float, sfreq: float, kind: str = "high") -> NDArray:
    """Design a Butterworth filter. That is slow, so near edges share one."""
    return _butter(order, float(f"{edge / sfreq:.2g}"), kind)


def through_a_headset(example: Example, rng: Generator) -> Example:
    """Apply the simple high-pass that makes two lobes of a closure."""
    sos = _design(1, between(rng, 0.12, 2.5), example.sfreq)
    return replace(example, values=sosfilt(sos, example.values - example.values[0]))


def high_passed(example: Example, rng: Generator, is_live: bool = False) -> Example:
    """Apply an amplifier's causal high-pass, or a user's zero-phase one; live, seldom that."""
    x, sfreq = example.values - example.values[0], example.sfreq
    shares = [0.08, 0.82, 0.07, 0.03] if is_live else [0.11, 0.52, 0.24, 0.13]
    kind = rng.choice(["gentle", "causal", "iir", "fir"], p=shares)
    if kind == "fir":
        edge = rng.choice([0.5, 1, 1, 2, 2, 2.5])
        kernel = firwin(2 * int(1.65 * sfreq / edge) + 1, edge / 2, fs=sfreq)
        padded = np.pad(x, len(kernel) // 2, "reflect", reflect_type="odd")
        return replace(example, values=x - oaconvolve(padded, kernel, "valid"))
    if kind == "iir":
        edge = rng.choice([between(rng, 0.1, 1), rng.uniform(0.8, 2.4)], p=[0.25, 0.75])
        sos = _design(rng.choice([2, 4, 4, 4, 6]), edge, sfreq)
        return replace(example, values=sosfiltfilt(sos, x))
    order = rng.choice([1, 1, 2, 2, 2, 3, 4, 4, 4, 4, 6, 8])
    edge = between(rng, 0.4, 3) if order == 1 else rng.uniform(0.4, 1.4)
    if order > 2 and rng.random() < 0.2:
        edge = rng.uniform(1.3, 2)
    if kind == "gentle":
        order, edge = rng.choice([1, 1, 2]), between(rng, 0.03, 0.4)
    sos = _design(order, edge, sfreq)
    return replace(example, values=sosfilt(sos, x))


def narrowed(example: Example, rng: Generator) -> Example:
    """Keep the blinks' band alone, as some who steer with them do."""
    sos = np.vstack(
        [
            _design(rng.choice([2, 3, 4, 5]), rng.uniform(0.5, 1.5), example.sfreq),
            _design(4, between(rng, 4, 10), example.sfreq, "low"),
        ]
    )
    return replace(example, values=sosfiltfilt(sos, example.values))


def in_time(example: Example, rng: Generator) -> Example | None:
    """Join a person's lone blinks as if to a metronome; None if they are too few."""
    period, jitter = between(rng, 0.6, 1.6), between(rng, 0.01, 0.2)
    lead, room = rng.uniform(0.2, 0.32), 1.3 * period
    parts = [
        example.cropped(lid.shut - lead, room)
        for lid in example.lids
        if lead < lid.shut < example.seconds - room
        and lid.opened - lid.shut < period - 0.45
    ]
    parts = [part for part in parts if len(part.lids) == 1 and not part.spans]
    if len(parts) < 3:
        return None
    joined = example.cropped(0, rng.uniform(0.1, 0.5) * example.seconds)
    marks = joined.lids + joined.spans
    if rng.random() < 0.65 or any(mark.end > joined.seconds for mark in marks):
        joined = parts[0]
    for row in rng.integers(len(parts), size=rng.integers(12, 70)):
        part = parts[row].cropped(0, max(0.55, period * rng.lognormal(0, jitter)))
        ramp = np.linspace(
            part.values[:4].mean(), part.values[-4:].mean(), len(part.values)
        )
        joined = joined.followed_by(replace(part, values=part.values - ramp))
    return joined


def peak_locked(example: Example, rng: Generator) -> Example:
    """Keep brief epochs around the highest peaks, whatever they are, as MNE's EOG epochs."""
    x, sfreq, half = example.values, example.sfreq, between(rng, 0.35, 0.9)
    bumps = uniform_filter1d(x, round(0.1 * sfreq)) - uniform_filter1d(x, round(sfreq))
    peaks = find_peaks(bumps, distance=2 * half * sfreq + 2)[0]
    peaks = peaks[(peaks > half * sfreq + 1) & (peaks < len(x) - half * sfreq - 1)]
    n_epochs = np.clip(round(len(example.lids) * rng.uniform(0.7, 1.3)), 5, 22)
    times = np.sort(peaks[np.argsort(-bumps[peaks])[:n_epochs]]) / sfreq
    if not len(times):
        return example
    example = replace(example, cuts=()).cropped(
        times[0] - half, np.ptp(times) + 2 * half
    )
    times -= times[0] - half
    return replace(
        example, cuts=tuple(zip(times[:-1] + half, times[1:] - half, strict=True))
    )


def failing(example: Example, rng: Generator) -> Example:
    """Let the electrode stick, fall quiet or roar for a while, as a live run must sit out."""
    start = rng.uniform(0, example.seconds)
    end = start + between(rng, 0.1, 8)
    if any(
        mark.end > start and mark.start < end for mark in example.lids + example.spans
    ):
        return example
    values, speed = example.values.copy(), speed_of(example.values, example.sfreq)
    part = values[int(start * example.sfreq) : int(end * example.sfreq)]
    noise = rng.standard_normal(len(part))
    fillings = (
        rng.choice([-1, 1]) * between(rng, 3, 1e5),
        0.03 * noise,
        between(rng, 5, 200) * noise,
    )
    part[:] = part[:1] + speed * fillings[rng.integers(3)]
    spans = [*example.spans, Span(start, end, (Kind.POP, Kind.MUSCLE))]
    return replace(example, values=values, spans=spans)


def altered(
    example: Example, rng: Generator, high_pass: float, is_live: bool
) -> Example:
    """Apply a random few of the alterations, among them a high-pass with this probability."""
    for probability, alter in (
        (0.25, _drifting),
        (0.15, _fading),
        (0.4, _tilted),
        (high_pass, partial(high_passed, is_live=is_live)),
        (0.05, _clipped),
        (0.2, _hissing),
        (0.2, _humming),
        (0.3, _low_passed),
        (0.06, _bridged),
        (0.3, _resampled),
        (0.1, _cut),
    ):
        if rng.random() < probability:
            example = alter(example, rng)
    return example


def _drifting(example: Example, rng: Generator) -> Example:
    times = np.arange(len(example.values)) / example.sfreq
    drift = np.sin(times / between(rng, 3, 60) + rng.uniform(0, 7))
    size = between(rng, 3, 150) * speed_of(example.values, example.sfreq)
    return replace(example, values=example.values + size * drift)


def _fading(example: Example, rng: Generator) -> Example:
    x = example.values - np.median(example.values)
    turn = (np.arange(len(x)) - rng.uniform(0, len(x))) / example.sfreq
    return replace(example, values=x * (1 + rng.uniform(-0.4, 0.4) * np.tanh(turn / 3)))


def _tilted(example: Example, rng: Generator) -> Example:
    """Give every event more or less of a tail, so that nobody is known by their shapes."""
    x = example.values - example.values[0]
    slow = sosfilt(_design(1, between(rng, 1.5, 10), example.sfreq, "low"), x)
    return replace(example, values=x + (between(rng, 0.55, 2) - 1) * slow)


def _clipped(example: Example, rng: Generator) -> Example:
    x = example.values - np.median(example.values)
    rail = np.fmax(rng.uniform(0.45, 1) * example.height, np.quantile(np.abs(x), 0.85))
    return replace(example, values=x.clip(-rail, rail))


def _hissing(example: Example, rng: Generator) -> Example:
    """Add the muscle of a tense forehead, which comes and goes."""
    x, times = example.values, np.arange(len(example.values)) / example.sfreq
    tension = np.exp(rng.uniform(0, 1) * np.sin(times / between(rng, 0.5, 10)))
    size = between(rng, 0.1, 1.2) * speed_of(x, example.sfreq)
    return replace(example, values=x + size * waves.burst(rng, tension)[0])


def _humming(example: Example, rng: Generator) -> Example:
    x, times = example.values, np.arange(len(example.values)) / example.sfreq
    hum = np.sin(2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.02)) * times)
    audible = example.sfreq >= 100
    size = audible * between(rng, 0.5, 60) * speed_of(x, example.sfreq)
    return replace(example, values=x + size * hum)


def _low_passed(example: Example, rng: Generator) -> Example:
    edge = between(rng, 9, 60) if rng.random() < 0.75 else between(rng, 4, 9)
    edge = min(edge, 0.45 * example.sfreq)
    sos = _design(4, edge, example.sfreq, "low")
    return replace(example, values=sosfiltfilt(sos, example.values))


def _resampled(example: Example, rng: Generator) -> Example:
    up = max(
        int(np.ceil(50 * 8 / example.sfreq)),
        round(between(rng, 50, 300) * 8 / example.sfreq),
    )
    values = resample_poly(example.values, up, 8, padtype="line")
    return replace(example, values=values, sfreq=example.sfreq * up / 8)


def _bridged(example: Example, rng: Generator) -> Example:
    """Draw straight lines across brief gaps, which come near the lids' movements."""
    times = np.arange(len(example.values)) / example.sfreq
    kept, length = np.ones(len(times), dtype=bool), round(0.05 * example.sfreq)
    for lid in example.lids:
        first = max(1, int((lid.shut + rng.uniform(-0.15, 0.25)) * example.sfreq))
        kept[first : first + length] = False
    return replace(example, values=np.interp(times, times[kept], example.values[kept]))


def _cut(example: Example, rng: Generator) -> Example:
    length = between(rng, max(1, example.seconds / 25), 60)
    lost = rng.choice([0, rng.uniform(0, min(0.3 * length, 3))])
    starts = np.arange(length, example.seconds - lost - 0.3, length)
    return replace(example, cuts=tuple((start, start + lost) for start in starts))
