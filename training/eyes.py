"""Simulated lids, of people in several states."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.simulation import waves

from .example import Lid
from .staging import Stage, between

# The share of people whose lids close in 30 to 70 ms.
_BRISK = 0.2


class Eyes:
    """One simulated person's way of blinking."""

    def __init__(self, stage: Stage, height: float, deliberate: float = 0.15) -> None:
        rng = stage.rng
        self.stage, self.rng, self.sfreq, self.height = stage, rng, stage.sfreq, height
        self.closing = between(rng, 0.06, 0.24)
        self.reopening = min(0.4, self.closing * between(rng, 0.75, 3.2))
        self.is_brisk = rng.random() < _BRISK
        if self.is_brisk:
            self.closing = between(rng, 0.03, 0.07)
            self.reopening = between(rng, 0.08, 0.25)
        self.spread, self.tail = rng.uniform(0.03, 0.3), int(rng.integers(1, 3))
        # How much the pace differs from blink to blink, against the usual.
        self.variety = 1.0
        self.sharpness = rng.choice([1, rng.uniform(0.8, 1.8)])
        # On cue, or when tired, some keep their eyes shut for a moment.
        self.hold = rng.uniform(0.03, 0.25) * (rng.random() < deliberate)
        self.lag = rng.choice([0, rng.uniform(0, 0.05)])
        # Some people squeeze as they shut their eyes, or blink as they open them.
        self.squeezing, self.blinking_open = rng.random(2) * (rng.random(2) < 0.3)
        self.partial, self.bursts, self.glancing, self.sagging = (
            rng.uniform(0, 0.5, 4) * (rng.random(4) < [0.4, 0.35, 0.35, 0.3])
        ).tolist()
        if self.is_brisk:
            self.lag, self.sagging = 0.0, 0.0
        if self.hold:
            # Such blinks are whole ones.
            self.partial, self.spread = 0.0, self.spread / 2

    def blink(self, at: float | None = None) -> None:
        """Add a blink, or a burst of them, anywhere or at this second."""
        rng, sfreq = self.rng, self.sfreq
        n_blinks = rng.choice([2, 2, 2, 3, 5, 7]) if rng.random() < self.bursts else 1
        wave, lids, onset = np.zeros(round(14 * sfreq)), [], 0.0
        for _ in range(n_blinks):
            size = max(0.45, rng.lognormal(0, self.spread))
            size = rng.uniform(0.37, 0.8) if rng.random() < self.partial else size
            pace = rng.lognormal(0, 0.17 * self.variety) * (0.85 if n_blinks > 1 else 1)
            hold = rng.exponential(0.02 * self.variety) * (rng.random() < 0.3)
            hold += self.hold * rng.lognormal(0, 0.3) * (n_blinks == 1)
            closing = pace * self.closing * rng.lognormal(0, 0.15 * self.variety)
            shape, lid = self._movement(closing, hold, pace * self.reopening)
            first = round(onset * sfreq)
            wave[first : first + len(shape)] += size * shape
            lids.append(Lid(*(onset + time for time in lid)))
            onset += lid.opened + rng.uniform(self.stage.soonest, 0.3)
        if rng.random() < self.glancing:
            # The eyes often come up elsewhere, and drift back.
            step = waves.pulse(sfreq, 0.12, 0, rng.uniform(1, 4), 2)
            first = round(rng.uniform(lids[-1].shut, lids[-1].opened) * sfreq)
            wave[first : first + len(step)] += rng.uniform(-0.7, 0.55) * step
        self.stage.add_lids(
            self.height * wave[: np.flatnonzero(wave)[-1] + 1], lids, at
        )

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
        for at, probability in (
            (closing, self.squeezing),
            (closing + hold, self.blinking_open),
        ):
            if hold > 0.5 and rng.random() < probability:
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
        self.stage.add_artifact(
            self.rng.uniform(0.08, 0.29) * self.height * shape, Kind.TWITCH
        )

    def flutter(self) -> None:
        """Add small blinks that point down, as an ICA leaves when it takes out too much."""
        rng, values = self.rng, self.stage.values
        size = self.height * between(rng, 0.1, 0.5)
        for _ in self.stage.count(between(rng, 5, 90)):
            shape = self._movement(self.closing, 0, self.reopening)[0]
            part = values[rng.integers(len(values)) :][: len(shape)]
            part -= size * rng.lognormal(0, 0.3) * shape[: len(part)]
        self.stage.otherwise = (Kind.BACKGROUND, Kind.INVERTED, Kind.REBOUND)

    def _movement(
        self, closing: float, hold: float, reopening: float
    ) -> tuple[NDArray, Lid]:
        shape = waves.pulse(self.sfreq, closing, hold, reopening, self.tail)
        if self.is_brisk and self.tail > 1 and closing < 0.1 and hold < 0.05:
            # Such a lid starts to reopen at once, and slows as it goes.
            speed = waves.pulse(self.sfreq, 0.7 * closing, 0, 0.7 * closing)
            speed = np.pad(speed, (0, round(1.5 * reopening * self.sfreq)))
            shape = lfilter([1], [1, -np.exp(-3 / reopening / self.sfreq)], speed)
            shape /= shape.max()
        # Many lids start gently and turn sharply, like a tent.
        shape **= self.sharpness
        if self.rng.random() < self.sagging:
            # A drowsy lid sinks part of the way before it drops.
            lead, share = self.rng.uniform(0.1, 0.4), self.rng.uniform(0.15, 0.5)
            sag = waves.pulse(self.sfreq, lead + closing, hold, reopening, self.tail)
            sag = np.pad(sag, (0, max(0, len(shape) - len(sag))))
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


def alert(stage: Stage, height: float) -> None:
    """Blink, at times on cue, and at times shut the eyes once."""
    if stage.rng.random() < 0.15:
        Eyes(stage, height).droop(stage.seconds * between(stage.rng, 0.05, 0.7))
    _blink_on(Eyes(stage, height), on_cue=0.1)


def paced(stage: Stage, height: float) -> None:
    """Blink as fast and as steadily as a heart beats, throughout or for a while."""
    rng, eyes = stage.rng, Eyes(stage, height)
    # Only their width tells such blinks from a pulse, or on a headband their undershoot.
    if on_headband := rng.random() < 0.3:
        eyes.closing, eyes.reopening = between(rng, 0.05, 0.1), between(rng, 0.08, 0.2)
        eyes.is_brisk, eyes.lag, eyes.height = False, 0.0, max(25, 1.5 * height)
    else:
        eyes.reopening = max(eyes.reopening, 0.26 - eyes.closing)
    if rng.random() < 0.5:
        # Blinks in time are much alike.
        eyes.spread, eyes.variety = rng.uniform(0, [0.08, 0.5])
        eyes.partial = eyes.bursts = eyes.glancing = eyes.sagging = eyes.hold = 0.0
    steps = between(rng, 0.5, 2) * rng.lognormal(0, between(rng, 0.005, 0.3), 1000)
    start, end = 0.0, stage.seconds
    if rng.random() < 0.3:
        start, end = np.sort(rng.uniform(start, end, 2))
    times = start + np.cumsum(steps) - rng.uniform(0, steps[0])
    for at in times[times < end]:
        eyes.blink(at)
    if not stage.lids or start:
        _blink_on(eyes)
    if on_headband:
        keep = np.exp(-2 * np.pi * between(rng, 1.2, 3.5) / stage.sfreq)
        stage.values = lfilter([1, -1], [1, -keep], stage.values - stage.values[0])


def restless(stage: Stage, height: float) -> None:
    """Blink now and then, often on purpose."""
    eyes = Eyes(stage, height, deliberate=0.45)
    _blink(eyes, between(stage.rng, 3, 20))


def staring(stage: Stage, height: float) -> None:
    """Blink as at the wheel: seldom, and often slowly."""
    rng, eyes = stage.rng, Eyes(stage, height)
    eyes.closing, eyes.sagging = between(rng, 0.1, 0.3), rng.uniform(0, 0.4)
    eyes.reopening = min(0.4, eyes.closing * between(rng, 0.8, 2))
    _blink(eyes, between(rng, 1, 9))


def drowsy(stage: Stage, height: float) -> None:
    """Blink among slow blinks and closures."""
    _blink_on(_nodding_off(Eyes(stage, height)))


def dozing(stage: Stage, height: float) -> None:
    """Shut the eyes and open them, with no blink to show how large one is."""
    _nodding_off(Eyes(stage, height))


def asleep(stage: Stage, height: float) -> None:
    """Shut the eyes for long, often over a background that flutters."""
    eyes = _nodding_off(Eyes(stage, height), for_long=0.55)
    if stage.rng.random() < 0.5:
        eyes.flutter()
    if stage.rng.random() < 0.25:
        _blink(eyes, between(stage.rng, 0.5, 6))


def _nodding_off(eyes: Eyes, for_long: float = 0.15) -> Eyes:
    """Add closures; with the probability `for_long`, a few long ones."""
    rng = eyes.rng
    if rng.random() < for_long:
        for _ in range(rng.integers(1, 4)):
            eyes.droop(eyes.stage.seconds * between(rng, 0.1, 0.92))
    else:
        add_droops(eyes)
    return eyes


def add_droops(eyes: Eyes) -> None:
    """Add slow blinks and closures, all of about one length or of any."""
    rng = eyes.rng
    usual = between(rng, 0.2, rng.choice([0.7, 2, 5, 30, 30]))
    spread = rng.choice([0.05, 0.3, 1])
    per_minute = min(between(rng, 2, 35), 40 / usual)
    if rng.random() < 0.25:
        eyes.stage.pause = between(rng, 0.2, 3)
        per_minute = 50 / (usual + 0.5 + eyes.stage.pause)
    for _ in eyes.stage.count(per_minute, more=1):
        eyes.droop(float(np.clip(usual * rng.lognormal(0, spread), 0.18, 30)))
    eyes.stage.pause = None


def _blink(eyes: Eyes, per_minute: float) -> None:
    for _ in eyes.stage.count(per_minute, more=1):
        eyes.blink()


def _blink_on(eyes: Eyes, on_cue: float = 0.0) -> None:
    """Add blinks at any usual rate, and twitches among them."""
    rng, stage = eyes.rng, eyes.stage
    rate = between(rng, rng.choice([0.7, 6]), 55)
    if rng.random() < on_cue:
        stage.pause = between(rng, 0.6, 4)
        rate = 60 / stage.pause
    _blink(eyes, rate)
    stage.pause = None
    for _ in range(rng.binomial(len(stage.lids) // 2, rng.choice([0, 0.3, 0.8]))):
        eyes.twitch()
