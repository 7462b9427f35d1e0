"""Lay simulated lids, and what is mistaken for them, on a scene."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter, oaconvolve

from mne_blinks.detectors.auto.kinds import Kind
from mne_blinks.simulation import waves

from .scene import Lid, Scene, Span


def between(rng: Generator, low: float, high: float) -> float:
    """Draw a number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


class Habit(NamedTuple):
    """A movement that a person repeats: instances, in blinks' heights, and its kinds."""

    moves: list[NDArray]
    kinds: tuple[Kind, ...]


class Stage:
    """A scene under construction. Events go where nothing is marked yet."""

    def __init__(self, scene: Scene, rng: Generator) -> None:
        self.rng, self.sfreq, self._scene = rng, scene.sfreq, scene
        self.values = scene.values.copy()
        self.lids, self.spans = list(scene.lids), list(scene.spans)
        self.otherwise = scene.otherwise
        # If set, events follow each other on cue, after about so many seconds.
        self.pause: float | None = None
        self._cursor = 0
        self._taken = np.zeros(len(self.values), dtype=bool)
        for mark in self.lids + self.spans:
            self._taken[
                max(0, int(mark.start * self.sfreq)) : int(mark.end * self.sfreq)
            ] = 1

    def scene(self) -> Scene:
        """Return what has been built."""
        marks = {"lids": self.lids, "spans": self.spans, "otherwise": self.otherwise}
        return replace(self._scene, values=self.values, **marks)

    def place(self, wave: NDArray, busy: float = np.inf) -> float | None:
        """Add a wave whose first `busy` seconds meet nothing; return its onset."""
        length = round(min(len(wave), busy * self.sfreq))
        starts = self.rng.integers(max(1, len(self.values) - length), size=6)
        if self.pause is not None:
            starts[0] = self._cursor
            self._cursor += length + round(
                self.pause * self.rng.lognormal(0, 0.25) * self.sfreq
            )
        for start in starts[starts + length <= len(self.values)]:
            if (
                length < len(self.values)
                and not self._taken[start : start + length].any()
            ):
                self._taken[start : start + length] = True
                self.values[start : start + len(wave)] += wave[
                    : len(self.values) - start
                ]
                return start / self.sfreq
        return None

    def add_lids(self, wave: NDArray, lids: list[Lid]) -> None:
        """Add one movement of the lids, or a burst of them."""
        if (onset := self.place(wave, lids[-1].end + 0.1)) is not None:
            self.lids += [Lid(*(onset + time for time in lid)) for lid in lids]

    def add_rival(self, wave: NDArray, *kinds: Kind) -> None:
        """Add something else."""
        if (onset := self.place(wave)) is not None:
            self.spans.append(Span(onset, onset + len(wave) / self.sfreq, kinds))

    def count(self, per_minute: float) -> range:
        """Draw how many events come at this rate."""
        return range(self.rng.poisson(per_minute * self._scene.seconds / 60))


class Eyes:
    """One simulated person's way of blinking."""

    def __init__(self, stage: Stage, height: float, deliberate: float = 0.1) -> None:
        rng = stage.rng
        self.stage, self.rng, self.sfreq, self.height = stage, rng, stage.sfreq, height
        self.closing = between(rng, 0.06, 0.24)
        self.reopening = min(0.4, self.closing * between(rng, 0.75, 3.2))
        self.spread, self.tail = rng.uniform(0.03, 0.25), int(rng.integers(1, 3))
        self.sharpness = rng.choice([1, rng.uniform(0.8, 1.8)])
        # On cue, or when tired, some keep their eyes shut for a moment.
        self.hold = rng.uniform(0.03, 0.25) * (rng.random() < deliberate)
        self.lag = rng.choice([0, rng.uniform(0, 0.05)])
        # Some people squeeze as they shut their eyes, or blink as they open them.
        self.squeezing, self.blinking_open = rng.random(2) * (rng.random(2) < 0.3)
        self.partial, self.bursts, self.glancing, self.sagging = (
            rng.uniform(0, 0.5, 4) * (rng.random(4) < [0.4, 0.35, 0.35, 0.3])
        ).tolist()
        if self.hold:
            # Such blinks are whole ones.
            self.partial, self.spread = 0.0, self.spread / 2

    def blink(self) -> None:
        """Add a blink, or a burst of them."""
        rng, sfreq = self.rng, self.sfreq
        n_blinks = rng.choice([2, 2, 2, 3, 5, 7]) if rng.random() < self.bursts else 1
        wave, lids, onset = np.zeros(round(14 * sfreq)), [], 0.0
        for _ in range(n_blinks):
            size = max(0.45, rng.lognormal(0, self.spread))
            size = rng.uniform(0.37, 0.8) if rng.random() < self.partial else size
            pace = rng.lognormal(0, 0.17) * (0.85 if n_blinks > 1 else 1)
            hold = rng.exponential(0.02) * (rng.random() < 0.3)
            hold += self.hold * rng.lognormal(0, 0.3) * (n_blinks == 1)
            closing = pace * self.closing * rng.lognormal(0, 0.15)
            shape, lid = self._movement(closing, hold, pace * self.reopening)
            first = round(onset * sfreq)
            wave[first : first + len(shape)] += size * shape
            lids.append(Lid(*(onset + time for time in lid)))
            onset += lid.opened + rng.uniform(0.04, 0.3)
        if rng.random() < self.glancing:
            # The eyes often come up elsewhere, and drift back.
            step = waves.pulse(sfreq, 0.12, 0, rng.uniform(1, 4), 2)
            first = round(rng.uniform(lids[-1].shut, lids[-1].opened) * sfreq)
            wave[first : first + len(step)] += rng.uniform(-0.7, 0.55) * step
        self.stage.add_lids(self.height * wave[: np.flatnonzero(wave)[-1] + 1], lids)

    def droop(self, seconds: float) -> None:
        """Add a slow blink or a closure, half shut for about this long."""
        wave, lid = self.closure(seconds)
        self.stage.add_lids(wave, [lid])

    def closure(self, seconds: float) -> tuple[NDArray, Lid]:
        """Return such a movement."""
        rng = self.rng
        closing = min(
            rng.choice([between(rng, 0.07, 0.7), rng.uniform(0.1, 0.3)]), 0.8 * seconds
        )
        reopening = min(between(rng, 0.14, 0.7), 1.3 * seconds)
        hold = max(0, seconds - (closing + reopening) / 2)
        shape, lid = self._movement(closing, hold, reopening)
        if rng.random() < 0.5:
            # The eyes roll under the lids, so that the level sags or climbs.
            times = np.arange(len(shape)) / self.sfreq - closing
            shape *= 1 + rng.uniform(-0.35, 0.3) * (1 - np.exp(-times.clip(0) / 0.4))
        for at, chance in (
            (closing, self.squeezing),
            (closing + hold, self.blinking_open),
        ):
            if hold > 0.5 and rng.random() < chance:
                lags = np.arange(len(shape)) / self.sfreq - at
                shape += (
                    rng.uniform(0.1, 0.7) * np.exp(-0.5 * (lags / 0.07) ** 2) * shape
                )
        size = rng.choice([rng.uniform(0.9, 1.1), rng.uniform(0.8, 1.7)])
        if hold > 3 and rng.random() < 0.4:
            rolling = np.sin(
                np.arange(len(shape)) / self.sfreq * between(rng, 0.3, 2.5)
            )
            shape *= 1 + rng.uniform(0, 0.3) * rolling
        return size * self.height * shape, lid

    def twitch(self) -> None:
        """Add a flicker of the lids, too small to count."""
        shape = self._movement(self.closing, 0, self.reopening)[0]
        self.stage.add_rival(
            self.rng.uniform(0.08, 0.29) * self.height * shape, Kind.TWITCH
        )

    def _movement(
        self, closing: float, hold: float, reopening: float
    ) -> tuple[NDArray, Lid]:
        shape = waves.pulse(self.sfreq, closing, hold, reopening, self.tail)
        # Many lids start gently and turn sharply, like a tent.
        shape **= self.sharpness
        if self.rng.random() < self.sagging:
            # A drowsy lid sinks part of the way before it drops.
            lead, share = self.rng.uniform(0.1, 0.4), self.rng.uniform(0.15, 0.5)
            sag = waves.pulse(self.sfreq, lead + closing, hold, reopening, self.tail)
            shape = share * sag + (1 - share) * np.pad(
                shape, (len(sag) - len(shape), 0)
            )
        if self.lag:
            keep = np.exp(-1 / self.sfreq / self.lag)
            shape = np.pad(shape, (0, round(4 * self.lag * self.sfreq)))
            shape = lfilter([1 - keep], [1, -keep], shape)
        shut = np.flatnonzero(shape >= shape.max() / 2) / self.sfreq
        lid = Lid(0, shut[0], shut[-1] + 1 / self.sfreq, len(shape) / self.sfreq)
        return shape / shape.max(), lid


def add_lids(stage: Stage, height: float, state: str) -> None:
    """Add the lids of someone who is alert, restless, staring, drowsy or dozing."""
    rng, eyes = stage.rng, Eyes(stage, height, 0.45 if state == "restless" else 0.1)
    if state == "staring":
        # As at the wheel: few blinks, and many of them slow.
        eyes.closing, eyes.sagging = between(rng, 0.1, 0.3), rng.uniform(0, 0.4)
        eyes.reopening = min(0.4, eyes.closing * between(rng, 0.8, 2))
    if rates := {"restless": (3, 20), "staring": (1, 9)}.get(state):
        for _ in [*stage.count(between(rng, *rates)), "at least one"]:
            eyes.blink()
        return
    if rng.random() < 0.15 * (state != "alert"):
        for _ in range(rng.integers(1, 4)):
            eyes.droop(stage.scene().seconds * between(rng, 0.1, 0.92))
    elif state != "alert":
        add_droops(eyes)
    if state != "dozing":
        per_minute = between(rng, rng.choice([0.7, 6]), 55)
        if state == "alert" and rng.random() < 0.1:
            stage.pause = between(rng, 0.6, 4)
            per_minute = 60 / stage.pause
        for _ in [*stage.count(per_minute), "at least one"]:
            eyes.blink()
        stage.pause = None
        for _ in range(rng.binomial(len(stage.lids) // 2, rng.choice([0, 0.3, 0.8]))):
            eyes.twitch()


def add_droops(eyes: Eyes) -> None:
    """Add slow blinks and closures, all of about one length or of any."""
    rng = eyes.rng
    usual = between(rng, 0.2, rng.choice([0.7, 2, 5, 30, 30]))
    spread = rng.choice([0.05, 0.3, 1])
    per_minute = min(between(rng, 2, 35), 40 / usual)
    if rng.random() < 0.25:
        eyes.stage.pause = between(rng, 0.2, 3)
        per_minute = 50 / (usual + 0.5 + eyes.stage.pause)
    for _ in [*eyes.stage.count(per_minute), "at least one"]:
        eyes.droop(float(np.clip(usual * rng.lognormal(0, spread), 0.18, 30)))
    eyes.stage.pause = None


def add_rivals(stage: Stage, height: float) -> None:
    """Add a few kinds of what is mistaken for blinks of this height."""
    rng, sfreq = stage.rng, stage.sfreq
    rivals = (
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
    for row in rng.choice(len(rivals), rng.integers(1, 4)):
        make, kind, *sizes = rivals[row]
        size, upward = height * between(rng, *sizes), rng.random()
        for _ in stage.count(between(rng, 1, 8 if kind == Kind.POP else 30)):
            sign = 1 if rng.random() < upward else -1
            stage.add_rival(
                sign * size * rng.lognormal(0, 0.25) * make(rng, sfreq), kind
            )


def fidget(stage: Stage, height: float, habits: list[Habit]) -> None:
    """Add movements one after another, to go with blinks of this height."""
    rng = stage.rng
    odds = rng.dirichlet(np.full(len(habits), 1.5))
    # What is far from a blink's size is made more or less so; what is near it stays near.
    powers = rng.uniform(-0.5, 0.3, len(habits))
    gains = height * rng.lognormal(0, 0.15, len(habits))
    for _ in stage.count(between(rng, 8, 70)):
        moves, kinds = habits[row := rng.choice(len(habits), p=odds)]
        wave = moves[rng.integers(len(moves))]
        samples = np.arange(0, len(wave) - 1, rng.lognormal(0, 0.12))
        wave = np.interp(samples, np.arange(len(wave)), wave)
        gain = gains[row] * rng.lognormal(0, 0.12) * max(1, np.ptp(wave)) ** powers[row]
        stage.add_rival(gain * wave, *kinds)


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
    for _ in [*stage.count(between(rng, 0.5, 5)), "at least one"]:
        gain = rng.choice([-1, 1, 1]) * rng.lognormal(0, 0.1)
        stage.add_rival(gain * size * np.exp(-0.5 * (times / sd) ** 2), Kind.POP)


def look_about(stage: Stage, height: float) -> None:
    """Add the many small glances of someone who reads or drives."""
    rng = stage.rng
    size, downward = height * between(rng, 0.08, 0.5), rng.uniform(0.4, 1)
    for _ in stage.count(between(rng, 6, 50)):
        gain = (-1 if rng.random() < downward else 1) * rng.lognormal(0, 0.4)
        stage.add_rival(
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


def add_pulse(stage: Stage, size: float) -> None:
    """Add what each heartbeat leaves: an ECG, or the wave of an artery under the electrode."""
    rng, sfreq, n_times = stage.rng, stage.sfreq, len(stage.values)
    if rng.random() < 0.25:
        pulse = waves.heartbeats(rng, sfreq, n_times)[0]
    else:
        period, sd = between(rng, 0.5, 1.35), between(rng, 0.015, 0.13)
        number = np.arange(int(1.3 * n_times / sfreq / period) + 2)
        breath = np.sin(number * period * rng.uniform(1, 2) + rng.uniform(0, 7))
        wander = np.sin(number / between(rng, 3, 50) + rng.uniform(0, 7))
        jitter = rng.normal(0, 0.5, len(number))
        steps = 1 + rng.uniform(0, 0.09, 3) @ [breath, wander, jitter]
        beats = (sfreq * period * (np.cumsum(steps) - rng.random())).astype(int).clip(0)
        train = np.zeros(max(n_times, beats.max() + 1))
        train[beats] = 1 + rng.uniform(0, 0.18, 2) @ [breath, jitter]
        lags = np.arange(-0.5, 0.9, 1 / sfreq)
        beat = np.exp(
            -0.5
            * (lags / sd / np.where(lags > 0, max(1, rng.uniform(0.4, 2.2)), 1)) ** 2
        )
        for _ in range(rng.choice([0, 0, 1, 2])):
            at, width = rng.uniform(-0.15, 0.35), between(rng, 0.02, 0.1)
            beat += rng.uniform(-0.7, 0.5) * np.exp(-0.5 * ((lags - at) / width) ** 2)
        pulse = oaconvolve(train[:n_times], beat, "same")
    if rng.random() < 0.15:
        turn = (np.arange(n_times) - rng.uniform(0, n_times)) / sfreq
        pulse *= (1 + np.tanh(turn / rng.uniform(1, 5) * rng.choice([-1, 1]))) / 2
    stage.values += rng.choice([-1, 1, 1]) * size * pulse
    stage.otherwise = (
        (Kind.HEARTBEAT,) if len(stage.otherwise) == 1 else stage.otherwise
    )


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
    """Make an electrode's fault: a jump that decays, a box, or a spike."""
    times = np.arange(-0.05, 1.5, 1 / sfreq)
    shapes = (
        (times >= 0) * np.exp(-np.abs(times) / between(rng, 0.01, 0.3)),
        (times >= 0) & (times < between(rng, 0.01, 1)),
        np.exp(-0.5 * (times / between(rng, 0.003, 0.012)) ** 2),
    )
    return shapes[rng.integers(3)].astype(float)


def _clench(rng: Generator, sfreq: float) -> NDArray:
    """Make a bump that only its burst of muscle tells from a blink."""
    envelope = waves.pulse(sfreq, *rng.uniform([0.05, 0, 0.08], [0.15, 0.15, 0.3]))
    return envelope + between(rng, 0.1, 0.4) * waves.burst(rng, envelope)[0]
