"""Draw the examples that the model learns from. Each holds the people of one group alone."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.left_out import N_GROUPS
from mne_blinks import simulate_raw
from mne_blinks.detectors.auto.classification import Kind

from . import eyes
from .alterations import (
    altered,
    coloured_noise,
    failing,
    high_passed,
    in_time,
    narrowed,
    peak_locked,
    speed_of,
    through_a_headset,
)
from .artifacts import (
    Habit,
    add_artifacts,
    add_giants,
    add_pulse,
    fidget,
    hold_gaze,
    look_about,
    simulated_habits,
)
from .example import NO_LID, Example, Lid, Span
from .sources import Source
from .staging import Stage, between


class _Role(NamedTuple):
    """A kind of example."""

    # How often it is drawn, against the shares in the manifest.
    share: float = 0
    lids: Callable[[Stage, float], None] | None = None
    # Their least and greatest height, in the background's `speed_of`.
    heights: tuple[float, float] = (4.5, 110)
    # The probabilities of a high-pass in its two versions, or of a headset's in the second.
    high_pass: tuple[float, float] = (0.2, 0.95)
    headset: float = 0.0
    # The probabilities of small glances, of other artifacts, and of continuous movements.
    glancing: float = 0.3
    artifacts: float = 0.15
    restless: float = 0.05
    # The probability that it is made long, and between which seconds.
    long: tuple[float, float, float] = (0, 1, 1)


_SIMULATED = {
    "alert": _Role(15, eyes.alert, artifacts=0.5),
    "restless": _Role(
        12,
        eyes.restless,
        high_pass=(0, 0.6),
        glancing=0,
        artifacts=0,
        restless=1,
    ),
    "drowsy": _Role(11, eyes.drowsy, headset=0.7),
    "dozing": _Role(6, eyes.dozing, headset=0.7, glancing=0),
    "artifacts": _Role(6, artifacts=0.9, restless=0.2),
    "pulse": _Role(6, high_pass=(0.05, 0.4)),
    "scalp": _Role(5),
    "staring": _Role(
        12,
        eyes.staring,
        high_pass=(0.6, 0.95),
        glancing=0.8,
        long=(1, 40, 130),
    ),
    "asleep": _Role(5, eyes.asleep, headset=0.7, glancing=0, long=(0.5, 80, 250)),
    "paced": _Role(6, eyes.paced, heights=(6, 90), high_pass=(0.1, 0.6), glancing=0.1),
}
_WITH_CLOSURES = "drowsy", "dozing", "asleep"
_REAL, _REAL_AND_FILTERED = _Role(), _Role(high_pass=(0, 0.55))
# The probabilities that an example with lids gets huge pops, a pulse, and a long pause.
_GIANTS, _PULSE, _PAUSE = 0.13, 0.22, 0.2
# The probabilities of a narrow band, of peak-locked epochs, and live of a failing electrode.
_NARROW, _PEAK_LOCKED, _FAILING = 0.06, 0.06, 0.25
# The greatest height of a pulse that is as wide as a blink: alone, in the background's
# `speed_of`; and against the blinks, if at least so many a minute show their size.
_WIDE_ALONE, _WIDE_AMONG_BLINKS, _MANY_BLINKS = 3.5, 0.6, 6
# The probability that a real person's blinks are spliced to a steady pace.
_STEADY = 0.16
# The probability of glances among a real person's blinks, and their most against a blink;
# by whether the network is causal. Behind a steep high-pass, a glance starts as a blink does.
_GLANCING, _GLANCE = {False: 0.1, True: 0.3}, {False: 0.5, True: 0.8}
# The least and the most that a real recording is slowed by.
_STRETCHES = 0.55, 1.45
_SCALP_KINDS = {
    "saccade": Kind.GAZE, "muscle": Kind.MUSCLE, "jaw": Kind.MUSCLE, "pop": Kind.POP,
    "brow": Kind.MOVEMENT, "head": Kind.MOVEMENT, "heartbeat": Kind.HEARTBEAT,
    "slow_waves": Kind.SLOW_WAVE, "k_complex": Kind.SLOW_WAVE,
}  # fmt: skip


class Draw:
    """One example, drawn from these sets of recordings, and the recordings that it used.

    `closures` multiplies the probability of an example with closures.
    """

    def __init__(
        self,
        rng: Generator,
        sets: dict[str, list[Source]],
        causal: bool,
        closures: float = 1.0,
    ) -> None:
        self._closures = closures
        self.rng, self.sets, self.used = rng, sets, list[Source]()
        self._group, self._causal = int(rng.integers(N_GROUPS)), causal

    def examples(self) -> list[Example]:
        """Return the example under two sets of alterations."""
        rng = self.rng
        shares = [
            role.share * (self._closures if name in _WITH_CLOSURES else 1)
            for name, role in _SIMULATED.items()
        ]
        shares += [each[0].entry["share"] for each in self.sets.values()]
        row = rng.choice(len(shares), p=np.divide(shares, sum(shares)))
        name = [*_SIMULATED, *self.sets][row]
        lengths = [(4, 25), (25, 100), (100, 350)]
        seconds = between(rng, *lengths[rng.choice(3, p=[0.15, 0.8, 0.05])])
        if row < len(_SIMULATED):
            example = self._simulated(name, role := _SIMULATED[name], seconds)
        else:
            example = self._real(self._any(self.sets[name]), seconds)
            role = _REAL_AND_FILTERED if self.used[0].entry["filtered"] else _REAL
        first, second = role.high_pass
        alter = partial(altered, rng=rng, is_live=self._causal)
        one = alter(example, high_pass=first)
        if rng.random() < role.headset:
            other = alter(through_a_headset(example, rng), high_pass=0)
        elif name != "pulse" and rng.random() < _NARROW:
            other = narrowed(example, rng)
        else:
            other = alter(example, high_pass=second)
        if rng.random() < (_FAILING if self._causal else _PEAK_LOCKED):
            one = (failing if self._causal else peak_locked)(one, rng)
        return [one, other]

    def _any(self, choices: list[Source]) -> Source:
        self.used.append(source := choices[self.rng.integers(len(choices))])
        self._group = source.group
        return source

    def _of_the_group(self) -> list[Source]:
        everyone = (source for each in self.sets.values() for source in each)
        return [source for source in everyone if source.group == self._group]

    def _real(self, source: Source, seconds: float) -> Example:
        rng, example = self.rng, source.draw(self.rng)
        seconds = min(seconds, example.seconds * rng.uniform(0.85, 1))
        example = example.cropped(rng.uniform(0, example.seconds - seconds), seconds)
        stretch = np.clip(rng.lognormal(-0.05, 0.24), *_STRETCHES)
        stretch = stretch if rng.random() < 0.75 else 1.0
        example = example.retimed(stretch=min(stretch, example.sfreq / 50))
        stage, height = Stage(example, rng), example.height
        if np.isnan(height):
            if rng.random() < 0.25:
                unit = speed_of(example.values, example.sfreq)
                add_pulse(stage, between(rng, 1.2, 25) * unit, _WIDE_ALONE * unit)
            return stage.example()
        # Steady blinks that were sped up much would be as narrow as a pulse.
        if (
            stretch > 0.75
            and rng.random() < _STEADY
            and (steady := in_time(example, rng))
        ):
            return steady
        if rng.random() < 0.15:
            noise = self._background(len(example.values), example.sfreq)
            stage.values += height / between(rng, 4, 20) * noise
        if rng.random() < 0.04:
            eyes.add_droops(eyes.Eyes(stage, height))
        if rng.random() < _GLANCING[self._causal]:
            look_about(stage, height, _GLANCE[self._causal])
        self._disturb(stage, height, 0.13, 0.2)
        is_awake = not any(span.is_shut for span in example.spans)
        if is_awake and rng.random() < _PAUSE * self._closures:
            return self._with_a_pause(stage, height)
        return stage.example()

    def _with_a_pause(self, stage: Stage, height: float) -> Example:
        """Splice in an interval without blinks, in which the eyes are shut or stare."""
        rng, example = self.rng, stage.example()
        wave, lid = eyes.Eyes(stage, height).closure(between(rng, 2, 40))
        margin = round(0.3 * example.sfreq)
        wave, lid = np.pad(wave, margin), Lid(*(time + 0.3 for time in lid))
        values = self._background(len(wave), example.sfreq)
        values *= speed_of(example.values, example.sfreq) * rng.lognormal(0, 0.2)
        pause = Example(values, example.sfreq)
        if rng.random() < 0.7:
            pause = Example(values + wave, example.sfreq, [lid])
        for at in rng.uniform(0.5, example.seconds - 0.5, 5):
            marks = example.lids + example.spans
            if not any(mark.start - 0.2 < at < mark.end + 0.5 for mark in marks):
                rest = example.cropped(at, example.seconds - at)
                return self._cut_short(
                    example.cropped(0, at).followed_by(pause).followed_by(rest)
                )
        return example

    def _cut_short(self, example: Example) -> Example:
        """At times start or end the example inside a long closure."""
        long = [lid for lid in example.lids if lid.opened - lid.shut > 2]
        if not long or self.rng.random() < 0.6:
            return example
        lid = long[self.rng.integers(len(long))]
        at = self.rng.uniform(lid.shut + 0.7, lid.opened - 0.7)
        start, end = (0, at) if self.rng.random() < 0.5 else (at, example.seconds)
        return (
            example.cropped(start, end - start)
            if 0 < at < example.seconds and end - start > 4
            else example
        )

    def _background(self, n_times: int, sfreq: float) -> NDArray:
        """Return real or simulated EEG without blinks, whose `speed_of` is 1."""
        rng = self.rng
        quiet = [
            source
            for source in self._of_the_group()
            if source.entry["background"] and not source.marks.spans
        ]
        if quiet and rng.random() < 0.6:
            rest = self._any(quiet).draw(rng)
            times = rng.uniform(0, rest.seconds) + np.arange(n_times) / sfreq
            # There and back again, so that any length can be filled without a step.
            turn = len(rest.values) - 1
            samples = np.abs(times * rest.sfreq % (2 * turn) - turn)
            values = np.interp(samples, np.arange(turn + 1), rest.values)
        else:
            values = coloured_noise(rng, n_times, sfreq)
        return values / speed_of(values, sfreq)

    def _disturb(
        self, stage: Stage, height: float, probability: float, restless: float
    ) -> None:
        rng = self.rng
        if rng.random() < probability:
            add_artifacts(stage, height)
        if rng.random() < probability / 4:
            hold_gaze(stage, height)
        if rng.random() < _GIANTS and len(stage.lids) > 2:
            add_giants(stage, height)
        if rng.random() < restless:
            fidget(stage, height, self._habits(stage.sfreq))
        elif rng.random() < _PULSE:
            most = _WIDE_ALONE * speed_of(stage.values, stage.sfreq)
            if len(stage.lids) >= max(3, _MANY_BLINKS * stage.seconds / 60):
                most = _WIDE_AMONG_BLINKS * height * rng.uniform(0.4, 1)
            add_pulse(stage, between(rng, 0.18, 1.1) * height, most)

    def _habits(self, sfreq: float) -> list[Habit]:
        """Return a real person's movements, or simulated ones."""
        rng = self.rng
        cued = [
            each
            for each in self._of_the_group()
            if each.marks.lids and _movements(each)
        ]
        if not cued or rng.random() < 0.3:
            return simulated_habits(rng, sfreq)
        source = self._any(cued)
        example, moves = source.marks, defaultdict(list)
        values, step = example.values / example.height, example.sfreq / sfreq
        clock, step = np.arange(float(len(values))), step * rng.lognormal(0, 0.1)
        for start, end, kinds, _ in _movements(source):
            samples = np.arange(start * example.sfreq, end * example.sfreq - 1, step)
            wave = np.interp(samples, clock, values)
            moves[kinds].append(wave - np.linspace(wave[0], wave[-1], len(wave)))
        habits = []
        for kinds, each in moves.items():
            sign = 1 if Kind.GAZE in kinds else rng.choice([-1, 1, 1])
            habits.append(Habit([sign * wave for wave in each], kinds))
        return habits

    def _simulated(self, name: str, role: _Role, seconds: float) -> Example:
        rng = self.rng
        sfreq = float(rng.choice([100, 125, 128, 160, 200, 250]))
        if name == "scalp":
            return _from_scalp(rng, min(seconds, 90), sfreq)
        if rng.random() < role.long[0]:
            seconds = max(seconds, between(rng, *role.long[1:]))
        values = self._background(round(seconds * sfreq), sfreq)
        example = Example(values, sfreq, otherwise=(Kind.BACKGROUND,))
        if rng.random() < 0.1:
            # So that the background's spectrum says nothing sure about the events' filter.
            example = high_passed(example, rng)
        stage, height = Stage(example, rng), between(rng, *role.heights)
        if name == "pulse":
            add_pulse(stage, between(rng, 1.5, rng.choice([10, 30, 300])), _WIDE_ALONE)
            return stage.example()
        if self._causal and rng.random() < 0.5:
            # Those who steer with double blinks hurry them.
            stage.soonest = -0.04
        if role.lids:
            role.lids(stage, height)
        if rng.random() < role.glancing:
            look_about(stage, height, _GLANCE[self._causal])
        self._disturb(stage, height, role.artifacts, role.restless)
        return self._cut_short(stage.example())


def _movements(source: Source) -> list[Span]:
    return [span for span in source.marks.spans if span.kinds not in ((), NO_LID)]


def _from_scalp(rng: Generator, seconds: float, sfreq: float) -> Example:
    options = [
        "pairs", "closures", "slow_blinks", "saccades", "muscle", "pops", "drift",
        "heartbeats", "slow_waves", "k_complexes", "brows", "head", "jaw",
    ]  # fmt: skip
    share = rng.choice([0.12, 0.4])
    raw, truth = simulate_raw(
        seconds,
        sfreq,
        blink_rate=rng.choice([0, 0, 5, 15, 30]),
        amplitude=between(rng, 100e-6, 300e-6),
        artifacts=[option for option in options if rng.random() < share],
        seed=int(rng.integers(2**31, 2**32)),
    )
    lids, spans = [], []
    for label, start, duration, peak, _ in truth.to_numpy():
        end = start + duration
        if label == "closure":
            lids.append(Lid(start, start + 0.1, end - 0.15, end))
        elif label == "blink":
            lids.append(Lid(start, (start + peak) / 2, peak + 0.4 * (end - peak), end))
        else:
            spans.append(Span(start, end, (_SCALP_KINDS[label],)))
    return Example(
        raw.get_data(str(rng.choice(["Fp1", "Fp2", "F3", "Fz"])))[0], sfreq, lids, spans
    )
