"""Rebuild the model and its scores: ``python -m training``."""

import argparse
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import chain
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from benchmarks import hard_cases
from benchmarks.left_out import N_GROUPS, path_without
from mne_blinks.detectors.auto.context import FirstLook, context_of
from mne_blinks.detectors.auto.features import stroke_features
from mne_blinks.detectors.auto.judge import second_look
from mne_blinks.detectors.auto.model import SHIPPED, Kind, Network
from mne_blinks.detectors.auto.pairs import candidate_pairs, pair_features
from mne_blinks.io.files import atomic
from mne_blinks.shape.strokes import find_strokes
from mne_blinks.signals.coarse import coarsen
from mne_blinks.signals.repair import repaired

from .episodes import draw_scenes
from .fitting import Examples, fit
from .labels import Labels, label_pairs, label_strokes
from .scene import Scene
from .sources import sources

_SEED, _N_EPISODES = 0, 16_000
# Each network's hidden layers, and its training steps for every episode.
_NETWORKS = {
    "shape": ((96, 48), 1.0),
    "context": ((64, 32), 0.9),
    "closure": ((48, 24), 0.5),
}
# Faint strokes that are no lid's are most of all strokes; one in so many stands for them.
_FAINT, _THINNING = 3.0, 5
# The model that ships leaves nobody out.
_LEFT_OUT = (None, *range(N_GROUPS))


@dataclass(frozen=True)
class _Episode:
    look: FirstLook
    labels: Labels
    group: int


_episodes: list[_Episode] = []
_models: dict[int | None, dict[str, Network]] = {group: {} for group in _LEFT_OUT}
_job: list[Callable[[Any], Any]] = []


def _run_job(item: Any) -> Any:
    return _job[-1](item)


def _in_parallel(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """Map over forked workers, which see what this process holds without a copy."""
    _job[:] = [function]
    with get_context("fork").Pool() as pool:
        return pool.map(_run_job, items)


def _draw(number: int) -> list[_Episode]:
    scenes, group = draw_scenes(np.random.default_rng([_SEED, number]), N_GROUPS)
    return [_episode(scene, group) for scene in scenes]


def _episode(scene: Scene, group: int) -> _Episode:
    coarse = coarsen(repaired(scene.trace))
    strokes = find_strokes(coarse)
    times = coarse.time[strokes.at]
    labels = label_strokes(scene, times, strokes.sign, strokes.size, strokes.clarity)
    features = stroke_features(coarse, strokes)
    # Later stages read only these two.
    slim = replace(
        coarse, **dict.fromkeys(["values", "velocity", "muscle", "time"], coarse.slow)
    )
    return _Episode(FirstLook(slim, strokes, features, np.empty(0)), labels, group)


def _judged(episode: _Episode) -> FirstLook:
    """Take the first look with a network that never saw this episode's people."""
    shape = _models[episode.group]["shape"]
    return replace(episode.look, kinds=shape(episode.look.features))


def _shape_examples(episode: _Episode) -> list[tuple[NDArray, NDArray, NDArray]]:
    allowed = episode.labels.allowed
    common = (episode.look.strokes.clarity < _FAINT) & allowed[:, Kind.BACKGROUND]
    rows = ~common | (np.arange(len(common)) % _THINNING == 0)
    weight = np.where(common, _THINNING, 1)
    return [(episode.look.features[rows], allowed[rows], weight[rows])]


def _context_examples(episode: _Episode) -> list[tuple[NDArray, NDArray, NDArray]]:
    """Look at the episode both ways up; upside down, none of its rises is a lid's."""
    look, parts = _judged(episode), []
    for sign in 1, -1:
        context = context_of(look.turned(sign))
        allowed = episode.labels.allowed[context.rows]
        parts.append((context.features, allowed, np.ones(len(allowed))))
    return parts


def _closure_examples(episode: _Episode) -> list[tuple[NDArray, NDArray, NDArray]]:
    upright, parts = _judged(episode), []
    for look in upright, upright.turned(-1):
        kinds, typical = second_look(look, _models[episode.group])
        up, down = candidate_pairs(look, kinds)
        if up.size:
            allowed = label_pairs(episode.labels, up, down)
            if look is not upright:
                allowed[:] = [True, False]
            features = pair_features(look, kinds, typical, up, down)
            parts.append((features, allowed, np.ones(len(up))))
    return parts


def _train(name: str, examples_of: Callable[[_Episode], list[Any]]) -> None:
    def collect(number: int) -> list[Examples]:
        episode = _episodes[number]
        return [
            Examples(
                x[known],
                allowed[known],
                weight[known],
                np.full(known.sum(), episode.group),
            )
            for x, allowed, weight in examples_of(episode)
            if (known := ~allowed.all(axis=1)).any()
        ]

    parts = [
        part for parts in _in_parallel(collect, range(len(_episodes))) for part in parts
    ]
    examples = Examples(*map(np.concatenate, zip(*parts, strict=True)))
    examples = examples._replace(weight=examples.weight.astype(np.float32))
    widths, steps = _NETWORKS[name]
    n_steps = round(steps * len(_episodes))
    networks = _in_parallel(
        lambda group: fit(examples, group, widths, n_steps), _LEFT_OUT
    )
    for group, network in zip(_LEFT_OUT, networks, strict=True):
        _models[group][name] = network
    _say(
        f"{name}: {len(examples.group)} examples of {examples.features.shape[1]} features"
    )


def _save(model: dict[str, Network], path: Path) -> None:
    arrays = {
        f"{name}.{depth}": layer
        for name, network in model.items()
        for depth, layer in enumerate(network.layers)
    }
    with atomic(path) as scratch:
        np.savez(scratch, **arrays)


_START = time.perf_counter()


def _say(text: str) -> None:
    print(f"{time.perf_counter() - _START:5.0f} s  {text}", flush=True)


def main() -> None:
    """Train the model that ships, and one without each group of people."""
    parser = argparse.ArgumentParser(
        prog="python -m training", description=main.__doc__
    )
    parser.add_argument(
        "--episodes", type=int, default=_N_EPISODES, help="fewer are quicker"
    )
    args = parser.parse_args()
    _say(f"read {len(sources())} signals")
    with threadpool_limits(1):
        _episodes.extend(chain(*_in_parallel(_draw, range(args.episodes // 2))))
        _say(f"drew {len(_episodes)} episodes")
        _train("shape", _shape_examples)
        _train("context", _context_examples)
        _train("closure", _closure_examples)
    for group, model in _models.items():
        _save(model, SHIPPED if group is None else path_without(group))
    hard_cases.main(with_peers=False)
    _say("scored on people left out")


if __name__ == "__main__":
    main()
