"""Simulate what is mistaken for the lids."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter, oaconvolve

from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.simulation import waves

from .example import Span
from .staging import Stage, between

# The greatest height of a narrow arterial pulse, against that of a wide one. Alone that is
# about 160 µV. Higher waves of that width are blinks, as a headband records them.
_NARROW_PULSE_GAIN = 4.5


class Habit(NamedTuple):
    """A movement that a person repeats: instances, in blinks' heights, and its kinds."""

    moves: list[NDArray]
    kinds: tuple[Kind, ...]


def add_artifacts(stage: Stage, height: float) -> None:
    """Add a few kinds of what is mistaken for blinks of this height."""
    rng, sfreq = stage.rng, stage.sfreq
    artifacts = (
        (_glance, Kind.GAZE, 0.1, 1.0),
        (_glance, Kind.GAZE, 0.1, 0.7),
        (_nod, Kind.GAZE, 0.3, 0.9),
        (_dreaming, Kind.GAZE, 0.3, 1.5),
        (_roving, Kind.GAZE, 0.2, 1.5),
        (waves.brow_raise, Kind.MOVEMENT, 1.5, 15),
        (waves.head_movement, Kind.MOVEMENT, 0.3, 4),
        (waves.jaw_clench, Kind.MUSCLE, 0.3, 3),
        (_clench, Kind.MUSCLE, 0.5, 2),
        (waves.slow_waves, Kind.SLOW_WAVE, 0.2, 1),
        (waves.k_complex, Kind.SLOW_WAVE, 0.3, 1.2),
        (_pop, Kind.POP, 0.5, 20),
    )
    for row in rng.choice(len(artifacts), rng.integers(1, 4)):
        make, kind, *sizes = artifacts[row]
        size, upward = height * between(rng, *sizes), rng.random()
        for _ in stage.count(between(rng, 1, 8 if kind == Kind.POP else 30)):
            sign = 1 if rng.random() < upward else -1
            stage.add_artifact(
                sign * size * rng.lognormal(0, 0.25) * make(rng, sfreq), kind
            )


def fidget(stage: Stage, height: float, habits: list[Habit]) -> None:
    """Add movements one after another, to go with blinks of this height."""
    rng = stage.rng
    shares = rng.dirichlet(np.full(len(habits), 1.5))
    # What is far from a blink's size is made more or less so; what is near it stays near.
    powers = rng.uniform(-0.5, 0.3, len(habits))
    gains = height * rng.lognormal(0, 0.15, len(habits))
    for _ in stage.count(between(rng, 8, 70)):
        moves, kinds = habits[row := rng.choice(len(habits), p=shares)]
        wave = moves[rng.integers(len(moves))]
        samples = np.arange(0, len(wave) - 1, rng.lognormal(0, 0.12))
        wave = np.interp(samples, np.arange(len(wave)), wave)
        gain = gains[row] * rng.lognormal(0, 0.12) * max(1, np.ptp(wave)) ** powers[row]
        stage.add_artifact(gain * wave, *kinds)


def simulated_habits(rng: Generator, sfreq: float) -> list[Habit]:
    """Return one person's movements, most of which dwarf the blinks."""
    habits = []
    for make, kind, least, most, upward in (
        (waves.brow_raise, Kind.MOVEMENT, 3, 40, 0.5),
        (_heave, Kind.MOVEMENT, 4, 30, 0.7),
        (waves.head_movement, Kind.MOVEMENT, 0.5, 6, 0.5),
        (waves.jaw_clench, Kind.MUSCLE, 0.2, 1.5, 0.5),
        (_nod, Kind.GAZE, 0.4, 0.85, 0.9),
        (_glance, Kind.GAZE, 0.15, 0.7, 0.5),
    ):
        size = between(rng, least, most) * (1 if rng.random() < upward else -1)
        moves = [size * make(rng, sfreq) for _ in range(rng.choice([1, 3, 10]))]
        habits.append(Habit(moves, (kind,)))
    return habits


def add_giants(stage: Stage, height: float) -> None:
    """Add smooth faults of an electrode, which only their size tells from blinks."""
    rng, times = stage.rng, np.arange(-0.2, 0.2, 1 / stage.sfreq)
    size, sd = height * between(rng, 7, 60), between(rng, 0.015, 0.05)
    for _ in stage.count(between(rng, 0.5, 5), more=1):
        gain = rng.choice([-1, 1, 1]) * rng.lognormal(0, 0.1)
        stage.add_artifact(gain * size * np.exp(-0.5 * (times / sd) ** 2), Kind.POP)


def look_about(stage: Stage, height: float, most: float) -> None:
    """Add the many small glances of someone who reads or drives."""
    rng = stage.rng
    size, downward = height * between(rng, 0.08, most), rng.uniform(0.4, 1)
    for _ in stage.count(between(rng, 6, 50)):
        gain = (-1 if rng.random() < downward else 1) * rng.lognormal(0, 0.4)
        stage.add_artifact(
            min(gain * size, 0.8 * height) * _glance(rng, stage.sfreq), Kind.GAZE
        )


def hold_gaze(stage: Stage, height: float) -> None:
    """Look up or down for long, and blink on as before."""
    rng, sfreq = stage.rng, stage.sfreq
    for _ in range(rng.integers(1, 5)):
        jump = rng.uniform(0.03, 0.09)
        wave = waves.pulse(
            sfreq, jump, between(rng, 2, 60), jump * rng.uniform(0.8, 1.25)
        )
        if (
            onset := stage.place(rng.uniform(-0.8, 0.8) * height * wave, 0.5)
        ) is not None:
            for at in onset, onset + len(wave) / sfreq - jump:
                stage.spans.append(Span(at, at + jump, (Kind.GAZE,)))


def add_pulse(stage: Stage, size: float, most_if_wide: float) -> None:
    """Add what each heartbeat leaves: an ECG, or the wave of an artery under the electrode.

    Real ones are under 0.08 s wide at half height. A wave that is as wide as a blink is no
    higher than `most_if_wide`, as nothing else would tell it from steady blinking.
    """
    rng, sfreq, n_times = stage.rng, stage.sfreq, len(stage.values)
    if rng.random() < 0.25:
        pulse = waves.heartbeats(rng, sfreq, n_times)[0]
    else:
        period, skew = between(rng, 0.45, 1.35), max(1, rng.uniform(0.2, 1.7))
        width = rng.uniform(0.03, 0.082)
        size = min(size, _NARROW_PULSE_GAIN * most_if_wide)
        if rng.random() < 0.45:
            width, size = between(rng, 0.082, 0.35), min(size, most_if_wide)
        sd = width / np.sqrt(2 * np.log(2)) / (1 + skew)
        number = np.arange(int(1.3 * n_times / sfreq / period) + 2)
        breath = np.sin(number * period * rng.uniform(1, 2) + rng.uniform(0, 7))
        wander = np.sin(number / between(rng, 3, 50) + rng.uniform(0, 7))
        jitter = rng.normal(0, 0.5, len(number))
        steps = 1 + rng.uniform(0, 0.09, 3) @ [breath, wander, jitter]
        beats = (sfreq * period * (np.cumsum(steps) - rng.random())).astype(int).clip(0)
        train = np.zeros(max(n_times, beats.max() + 1))
        train[beats] = 1 + rng.uniform(0, 0.18, 2) @ [breath, jitter]
        lags = np.arange(-0.5, 0.9, 1 / sfreq)
        beat = np.exp(-0.5 * (lags / sd / np.where(lags > 0, skew, 1)) ** 2)
        for _ in range(rng.choice([0, 0, 1, 2])):
            at, sd = rng.uniform(-0.15, 0.35), between(rng, 0.02, 0.1)
            beat += rng.uniform(-0.5, 0.3) * np.exp(-0.5 * ((lags - at) / sd) ** 2)
        pulse = oaconvolve(train[:n_times], beat, "same")
    if rng.random() < 0.15:
        turn = (np.arange(n_times) - rng.uniform(0, n_times)) / sfreq
        pulse *= (1 + np.tanh(turn / rng.uniform(1, 5) * rng.choice([-1, 1]))) / 2
    stage.values += rng.choice([-1, 1, 1]) * size * pulse
    if len(stage.otherwise) == 1:
        stage.otherwise = (Kind.HEARTBEAT,)


def _glance(rng: Generator, sfreq: float) -> NDArray:
    """Look away and back: in two jumps, or in one jump and a drift."""
    jump, hold = rng.uniform(0.025, 0.075), between(rng, 0.18, 5)
    back = jump * rng.uniform(0.8, 1.25) if rng.random() < 0.75 else rng.uniform(1.5, 5)
    wave = waves.pulse(sfreq, jump, hold, back)[:: rng.choice([-1, 1])]
    if rng.random() < 0.3:
        # The lids ride on the eyes, a little behind them.
        keep = np.exp(-1 / sfreq / rng.uniform(0.02, 0.06))
        wave = np.pad(wave, (0, round(0.2 * sfreq)))
        wave = 0.6 * wave + 0.3 * lfilter([1 - keep], [1, -keep], wave)
    return wave


def _nod(rng: Generator, sfreq: float) -> NDArray:
    """Look up and straight back, with the eyes or the head."""
    wave = waves.pulse(sfreq, *rng.uniform([0.06, 0.14, 0.07], [0.2, 0.42, 0.28]))
    return wave * np.linspace(1, rng.uniform(0.6, 1.1), len(wave))


def _heave(rng: Generator, sfreq: float) -> NDArray:
    """Raise the brows and let them fall, which one electrode sees as a single bump."""
    wave = waves.pulse(sfreq, *rng.uniform([0.15, 0, 0.15], [0.35, 0.15, 0.45]))
    return wave + between(rng, 0.004, 0.04) * waves.burst(rng, wave)[0]


def _dreaming(rng: Generator, sfreq: float) -> NDArray:
    """Dart about as in REM sleep, where the eyes move more slowly than awake."""
    wave, at, gaze = np.zeros(round(12 * sfreq)), 0.0, 0.0
    for target in [*rng.normal(0, 0.7, rng.integers(2, 9)), 0]:
        rise = waves.pulse(sfreq, rng.uniform(0.07, 0.25), 12, 1e-3)
        wave[round(at * sfreq) :] += (target - gaze) * rise[
            : len(wave) - round(at * sfreq)
        ]
        at, gaze = at + between(rng, 0.25, 1.2), target
    return wave[: round(at * sfreq)]


def _roving(rng: Generator, sfreq: float) -> NDArray:
    """Look from side to side, in jumps or smoothly."""
    envelope = waves.pulse(sfreq, 0.3, rng.uniform(1.5, 8), 0.3)
    pace = rng.uniform(0.25, 1.3) * (
        1 + 0.15 * np.sin(np.linspace(0, 9, len(envelope)))
    )
    swing = np.sin(2 * np.pi * np.cumsum(pace) / sfreq)
    return envelope * np.tanh(between(rng, 0.7, 10) * swing)


def _pop(rng: Generator, sfreq: float) -> NDArray:
    """Make an electrode's fault: a jump that decays, a box, or a spike.

    One that decayed in 0.03 to 0.15 s would, after a low-pass, be a brisk blink.
    """
    decay = rng.choice([between(rng, 0.008, 0.025), between(rng, 0.17, 0.4)])
    times = np.arange(-0.05, 1.5, 1 / sfreq)
    shapes = (
        (times >= 0) * np.exp(-np.abs(times) / decay),
        (times >= 0) & (times < between(rng, 0.01, 1)),
        np.exp(-0.5 * (times / between(rng, 0.003, 0.012)) ** 2),
    )
    return shapes[rng.integers(3)].astype(float)


def _clench(rng: Generator, sfreq: float) -> NDArray:
    """Make a bump that only its burst of muscle tells from a blink."""
    envelope = waves.pulse(sfreq, *rng.uniform([0.05, 0, 0.08], [0.15, 0.15, 0.3]))
    return envelope + between(rng, 0.1, 0.4) * waves.burst(rng, envelope)[0]
