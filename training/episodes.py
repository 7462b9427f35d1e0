"""Draw the scenes that the model learns from. Each holds the people of one group alone."""

from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.left_out import group_of
from mne_blinks import simulate_raw
from mne_blinks.detectors.auto.model import Kind
from mne_blinks.simulation import waves

from .alterations import (
    altered,
    coloured_noise,
    high_passed,
    speed_of,
    through_a_headset,
)
from .scene import Lid, Scene, Span
from .sources import Source, sources
from .staging import Eyes, Stage, add_droops, add_lids, add_rivals, between, look_about

# The share of all scenes that each role of recording gets; the rest are simulated.
_WITH_LIDS = {
    "ucsd": 0.19, "driver": 0.06, "muse": 0.03, "blinks": 0.015, "mixed": 0.12,
    "cap": 0.05, "winks": 0.005, "closures": 0.04,
}  # fmt: skip
_WITHOUT = {
    "cleaned": 0.045, "closed": 0.06, "rem": 0.02, "heart": 0.01, "shut cap": 0.015,
    "gaze": 0.02,
}  # fmt: skip
_SIMULATED = {
    "alert": 0.125, "drowsy": 0.07, "dozing": 0.06, "rivals": 0.05, "heartbeats": 0.005,
    "scalp": 0.01,
}  # fmt: skip
_ALREADY_FILTERED = ("muse", "winks", "closures")
_SHARES = _WITH_LIDS | _WITHOUT | _SIMULATED
_SCALP_KINDS = {
    "saccade": Kind.GAZE, "muscle": Kind.MUSCLE, "jaw": Kind.MUSCLE, "pop": Kind.POP,
    "brow": Kind.MOVEMENT, "head": Kind.MOVEMENT, "heartbeat": Kind.HEARTBEAT,
    "slow_waves": Kind.SLOW_WAVE, "k_complex": Kind.SLOW_WAVE,
}  # fmt: skip


def draw_scenes(rng: Generator, n_groups: int) -> tuple[list[Scene], int, bool]:
    """Return a scene under two sets of alterations, its people's group, and if it is real."""
    role = str(rng.choice(list(_SHARES), p=list(_SHARES.values())))
    seconds = between(rng, 30, 150) if rng.random() < 0.87 else between(rng, 4, 30)
    if role in _SIMULATED:
        group = int(rng.integers(n_groups))
        scene = _simulated(rng, role, group, seconds)
    else:
        source = _any(rng, _having(role))
        group, scene = group_of(source.name), _piece(rng, source, seconds)
        if role in _WITH_LIDS:
            scene = _harder(rng, scene, group)
    if role in ("drowsy", "dozing"):
        second = altered(through_a_headset(scene, rng), rng, 0)
        scenes = [altered(scene, rng, 0.2), second if rng.random() < 0.7 else scene]
    else:
        chances = (0, 0.4) if role in _ALREADY_FILTERED else (0.2, 0.95)
        scenes = [altered(scene, rng, chance) for chance in chances]
    return scenes, group, role not in _SIMULATED


@cache
def _having(role: str, group: int | None = None) -> list[Source]:
    return [
        s for s in sources() if s.role == role and group in (None, group_of(s.name))
    ]


def _any(rng: Generator, choices: list[Source]) -> Source:
    return choices[rng.integers(len(choices))]


def _piece(rng: Generator, source: Source, seconds: float) -> Scene:
    scene = source.draw(rng)
    scene = scene.cropped(rng.uniform(0, max(0, scene.seconds - seconds)), seconds)
    stretch = rng.lognormal(0, 0.17) if rng.random() < 0.75 else 1.0
    return scene.retimed(stretch=min(stretch, scene.sfreq / 50))


def _background(rng: Generator, group: int, n_times: int, sfreq: float) -> NDArray:
    """Return real or simulated EEG without blinks, whose `speed_of` is 1."""
    values = coloured_noise(rng, n_times, sfreq)
    if rng.random() < 0.6:
        rest = _any(
            rng, _having("cleaned", group) + _having("overcorrected", group)
        ).draw(rng)
        times = rng.uniform(0, rest.seconds) + np.arange(n_times) / sfreq
        # There and back again, so that any length can be filled without a step.
        turn = len(rest.values) - 1
        samples = np.abs(times * rest.sfreq % (2 * turn) - turn)
        values = np.interp(samples, np.arange(turn + 1), rest.values)
    return values / speed_of(values, sfreq)


def _harder(rng: Generator, scene: Scene, group: int) -> Scene:
    """Add noise, closures and rivals to real blinks."""
    if np.isnan(height := scene.height):
        return scene
    stage = Stage(scene, rng)
    if rng.random() < 0.2:
        noise = _background(rng, group, len(scene.values), scene.sfreq)
        stage.values += height / between(rng, 4, 20) * noise
    if rng.random() < 0.04:
        add_droops(Eyes(stage, height))
    _disturb(stage, group, height, 0.12)
    return stage.scene()


def _disturb(stage: Stage, group: int, height: float, chance: float) -> None:
    rng = stage.rng
    if rng.random() < chance:
        add_rivals(stage, height)
    if rng.random() < chance / 2:
        _add_real_movements(stage, _any(rng, _having("mixed", group)), height)
    if rng.random() < chance / 4:
        ecg = waves.heartbeats(rng, stage.sfreq, len(stage.values))[0]
        stage.values += between(rng, 0.05, 0.6) * height * ecg


def _add_real_movements(stage: Stage, source: Source, height: float) -> None:
    rng, scene = stage.rng, source.marks
    gain = height / scene.height * rng.lognormal(0, 0.3)
    for _ in stage.count(between(rng, 2, 25)):
        start, end, kinds = scene.spans[rng.integers(len(scene.spans))]
        step = scene.sfreq / stage.sfreq * rng.lognormal(0, 0.12)
        samples = np.arange(start * scene.sfreq, end * scene.sfreq - 1, step)
        wave = np.interp(samples, np.arange(len(scene.values)), scene.values)
        wave -= wave[0]
        settling = wave[-1] * waves.pulse(stage.sfreq, 1e-3, 0, 2)[1:]
        sign = 1 if Kind.GAZE in kinds else rng.choice([-1, 1, 1])
        stage.add_rival(sign * gain * np.append(wave, settling), *kinds)


def _simulated(rng: Generator, role: str, group: int, seconds: float) -> Scene:
    sfreq = float(rng.choice([100, 125, 128, 160, 200, 250]))
    if role == "scalp":
        return _from_scalp(rng, min(seconds, 60), sfreq)
    values = _background(rng, group, round(seconds * sfreq), sfreq)
    scene = Scene(values, sfreq, otherwise=(Kind.BACKGROUND,))
    if role == "heartbeats":
        ecg = between(rng, 4, 300) * waves.heartbeats(rng, sfreq, len(values))[0]
        return Scene(values + ecg, sfreq, otherwise=(Kind.HEARTBEAT,))
    if rng.random() < 0.1:
        # So that the background's spectrum says nothing sure about the events' filter.
        scene = high_passed(scene, rng)
    stage, height = Stage(scene, rng), between(rng, 4, 90)
    if role != "rivals":
        add_lids(stage, height, role)
    if role != "dozing" and rng.random() < 0.15:
        look_about(stage, height)
    _disturb(stage, group, height, {"alert": 0.5, "rivals": 0.9}.get(role, 0.1))
    return stage.scene()


def _from_scalp(rng: Generator, seconds: float, sfreq: float) -> Scene:
    options = [
        "pairs",
        "closures",
        "slow_blinks",
        "saccades",
        "muscle",
        "pops",
        "drift",
    ]
    options += ["heartbeats", "slow_waves", "k_complexes", "brows", "head", "jaw"]
    raw, truth = simulate_raw(
        seconds,
        sfreq,
        blink_rate=rng.choice([0, 5, 15, 30]),
        amplitude=between(rng, 100e-6, 300e-6),
        artifacts=[option for option in options if rng.random() < 0.4],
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
    values = raw.get_data("Fp1")[0]
    return Scene(values, sfreq, lids, spans)
