"""Run the live front end over a scene, and make the live judge's examples from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mne_blinks.detectors.auto.model import Kind, Model
from mne_blinks.detectors.online.features import lens_for
from mne_blinks.detectors.online.judge import WORTH_A_LOOK
from mne_blinks.detectors.online.memory import (
    NOTED_LOOK,
    Memory,
    Sighting,
    context_features,
)
from mne_blinks.detectors.online.strokes import Transform
from mne_blinks.detectors.online.tracker import Tracker

from .labels import Part, label_strokes, thinned
from .scene import Scene


@dataclass(frozen=True)
class LiveEpisode:
    """A scene's strokes, one row each, with their features and sizes at every look."""

    sign: NDArray
    time: NDArray
    delays: NDArray
    features: NDArray
    sizes: NDArray
    allowed: NDArray
    weight: NDArray


def watch(scene: Scene) -> LiveEpisode | None:
    """Find and label the strokes that a live run would see."""
    transform = Transform(scene.sfreq, 1, scene.seconds)
    tracker, lens, strokes, first = (
        Tracker(transform.lead),
        lens_for(transform.rate),
        [],
        0,
    )
    for step, (speed,) in transform.run(scene.values[:, None]):
        if speed != speed:
            tracker.top, first = 0.0, step + 1
        elif (speed or tracker.top) and (
            stroke := tracker.step(step, speed, transform.noise[0])
        ):
            strokes.append((*stroke, first))
    rows = np.array(strokes).reshape(-1, 7)
    rows = rows[rows[:, 3] + lens.looks[-1] <= transform.n_times // transform.hop]
    if not len(rows):
        return None
    sign, start, at, end, first = rows[:, [0, 1, 2, 3, 6]].astype(int).T
    speed, clarity = rows[:, 4:6].T
    allowed = label_strokes(
        scene, transform.time_of(at), sign, speed * (end - start) ** 0.5, clarity
    ).allowed
    kept, weight = thinned(allowed, clarity)

    row, look = (
        np.repeat(kept, len(lens.looks)),
        np.tile(range(len(lens.looks)), len(kept)),
    )
    steps = lens.steps(
        *(
            a[:, None]
            for a in (end[row], first[row], end[row] + np.array(lens.looks)[look])
        )
    )
    level, muscle = np.nan_to_num(transform.history[:, 0, steps]) * sign[row, None]
    facts = np.column_stack([(end - start)[row], speed[row], clarity[row], look])
    features, sizes = (
        a.reshape(len(kept), len(lens.looks), -1)
        for a in lens.features(level, muscle, facts)
    )
    delays = np.array(lens.looks) / transform.rate
    time = transform.time_of(end[kept])
    return LiveEpisode(sign[kept], time, delays, features, sizes, allowed[kept], weight)


def shape_examples(episode: LiveEpisode, model: Model) -> list[Part]:
    """Return each stroke at its first look, and at one or two of the later ones."""
    rows = np.arange(len(episode.sign))
    later = 1 + rows % (len(episode.delays) - 1)
    is_lid = episode.allowed[:, : Kind.REOPENING + 1].any(axis=1)
    parts = [episode.features[:, 0], episode.features[rows, later]]
    more = episode.features[rows, 1 + (later + 1) % (len(episode.delays) - 1)][is_lid]
    halved = np.where(is_lid, 1, 2) * episode.weight
    return [
        Part(parts[0], episode.allowed, episode.weight),
        Part(parts[1], episode.allowed, halved),
        Part(more, episode.allowed[is_lid], episode.weight[is_lid]),
    ]


def context_examples(episode: LiveEpisode, model: Model) -> list[Part]:
    """Replay the strokes in order, each against what a live run would have known by then."""
    kinds = model["live_shape"](episode.features)
    is_open = np.logical_and.accumulate(
        kinds[..., : Kind.REOPENING + 1].sum(axis=2) > WORTH_A_LOOK, 1
    )
    memory, waiting, rows, features = Memory(0.0), [], [], []

    def seen(row: int, look: int) -> Sighting:
        sizes = episode.sizes[row, look].tolist()
        return Sighting(
            times[row], *sizes, episode.features[row, look], kinds[row, look]
        )

    times, signs = episode.time.tolist(), episode.sign.tolist()
    for row, (time, sign) in enumerate(zip(times, signs, strict=True)):
        while waiting and times[waiting[0]] + episode.delays[NOTED_LOOK] <= time:
            memory.note(signs[waiting[0]], seen(waiting.pop(0), NOTED_LOOK))
        outlook = memory.outlook(sign, time)
        memory.glance(seen(row, 0))
        waiting += [row] * bool(is_open[row, NOTED_LOOK - 1])
        # Two of a stroke's looks stand for all.
        for look in row % 2, 2 + row % 3:
            if is_open[row, look]:
                rows.append(row)
                features.append(context_features(seen(row, look), outlook))
    return (
        [Part(np.array(features), episode.allowed[rows], episode.weight[rows])]
        if rows
        else []
    )
