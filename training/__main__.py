"""Rebuild the model and its scores: ``python -m training``."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import hard_cases
from benchmarks.left_out import N_GROUPS, path_without
from mne_blinks.detectors.auto.model import SHIPPED, Model, Network
from mne_blinks.io.files import atomic

from . import live, offline
from .episodes import draw_scenes
from .fitting import Examples, fit
from .labels import Part
from .scene import Scene
from .sources import sources


class _Plan(NamedTuple):
    """A network: its examples, hidden layers, training steps, and two weights.

    `real_weight` is that of real data against simulated. `odds` multiply those of the
    first kinds, as the networks doubt too much the lids of people they have not seen.
    """

    examples_of: Callable[[Any, Model], list[Part]]
    widths: tuple[int, ...]
    n_steps: int
    real_weight: float = 1.0
    odds: tuple[float, ...] = ()


# Later networks say what the first one's answers are worth for people it has not seen, so
# real people count for more there.
_OFFLINE = {
    "shape": _Plan(offline.shape_examples, (96, 48), 14_000),
    "context": _Plan(offline.context_examples, (40, 20), 4_000, 4, (2, 2)),
    "closure": _Plan(offline.closure_examples, (40, 20), 4_000, 4),
}
_LIVE = {
    "live_shape": _Plan(live.shape_examples, (64, 32), 7_000),
    "live_context": _Plan(live.context_examples, (40, 20), 4_000, 3, (2.5, 2.5, 2.5)),
}
_SEED, _N_SCENES, _N_LIVE_SCENES = 0, 5_800, 1_800
# The model that ships leaves nobody out.
_LEFT_OUT = (None, *range(N_GROUPS))
_START = time.perf_counter()
_job: list[Callable[[Any], Any]] = []
Models = dict[int | None, dict[str, Network]]


def _run_job(item: Any) -> Any:
    return _job[0](item)


def _in_parallel(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """Map over forked workers, which see what this process holds without a copy."""
    _job[:] = [function]
    with threadpool_limits(1), get_context("fork").Pool() as pool:
        return pool.map(_run_job, items)


def _say(text: str) -> None:
    print(f"{time.perf_counter() - _START:5.0f} s  {text}", flush=True)


def train(
    models: Models,
    watch: Callable[[Scene], Any],
    plans: dict[str, _Plan],
    n_scenes: int,
) -> None:
    """Add networks to every model, in order, from the same scenes."""

    def draw(number: int) -> list[tuple[Any, int, bool]]:
        scenes, *origin = draw_scenes(np.random.default_rng([_SEED, number]), N_GROUPS)
        return [(episode, *origin) for episode in map(watch, scenes) if episode]

    episodes = list(chain(*_in_parallel(draw, range(n_scenes))))
    _say(f"drew {len(episodes)} episodes")
    for name, plan in plans.items():
        examples = _examples(episodes, plan, models)
        job = partial(fit, examples, widths=plan.widths, n_steps=plan.n_steps)
        for model, network in zip(
            models.values(), _in_parallel(job, models), strict=True
        ):
            network.layers[-1][-1, : len(plan.odds)] += np.log(plan.odds)
            model[name] = network
        _say("{}: {} examples of {} features".format(name, *examples.features.shape))


def _examples(
    episodes: list[tuple[Any, int, bool]], plan: _Plan, models: Models
) -> Examples:
    """Collect examples; the earlier networks that they rest on never saw their people."""

    def collect(number: int) -> list[Examples]:
        episode, group, is_real = episodes[number]
        gain = np.float32(plan.real_weight if is_real else 1)
        return [
            Examples(
                x[known],
                allowed[known],
                (gain * weight * known)[known],
                np.full(known.sum(), group),
            )
            for x, allowed, weight in plan.examples_of(episode, models[group])
            if (known := ~allowed.all(axis=1)).any()
        ]

    parts = chain(*_in_parallel(collect, range(len(episodes))))
    examples = Examples(*map(np.concatenate, zip(*parts, strict=True)))
    return examples._replace(weight=examples.weight.astype(np.float32))


def save(models: Models) -> None:
    """Write the model that ships, and those without each group."""
    for group, model in models.items():
        arrays = {
            f"{name}.{depth}": layer
            for name, network in model.items()
            for depth, layer in enumerate(network.layers)
        }
        with atomic(SHIPPED if group is None else path_without(group)) as scratch:
            np.savez(scratch, **arrays)


def main() -> None:
    """Train the models, and print their scores on the people left out."""
    _say(f"read {len(sources())} signals")
    models: Models = {group: {} for group in _LEFT_OUT}
    train(models, offline.watch, _OFFLINE, _N_SCENES)
    train(models, live.watch, _LIVE, _N_LIVE_SCENES)
    save(models)
    hard_cases.main(with_peers=False)
    _say("scored")


if __name__ == "__main__":
    main()
