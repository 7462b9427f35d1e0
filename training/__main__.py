"""Rebuild the model and its scores: ``python -m training``, with ``--live`` for the live one.

Run it again after an interruption, and it keeps the networks that were finished.
"""

import shutil
import time
from argparse import ArgumentParser
from functools import partial
from hashlib import sha256
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from benchmarks import devices, hard_cases, lids, live
from benchmarks.left_out import DEVICE_GROUPS, LEFT_OUT, N_GROUPS, STORED_OUTPUTS
from benchmarks.manual import show
from benchmarks.recordings import DATA
from mne_blinks import simulate_raw
from mne_blinks.detectors.auto.layers import load_model
from mne_blinks.detectors.auto.network import MODEL
from mne_blinks.detectors.online.network import MODEL as LIVE_MODEL
from mne_blinks.io.files import atomic

from .alterations import failing
from .episodes import Draw
from .fitting import fit
from .network import Network
from .scene import Scene
from .sources import MANIFEST, sources
from .targets import Example, example_of

_SEED = 0
# The parts of the package that decide what the networks see, and how.
_SEEN_THROUGH = (
    "signals/coarse.py", "signals/pops.py", "simulation/*.py", "detectors/auto/features.py",
    "detectors/auto/kinds.py", "detectors/auto/network.py", "detectors/auto/layers.py",
    "detectors/online/samples.py", "detectors/online/features.py",
    "detectors/online/network.py",
)  # fmt: skip
# The chance that a scene for the live network has a failing electrode.
_FAILING = 0.25
_START = time.perf_counter()


class _Drawn(NamedTuple):
    """An example, and the groups of scored people and the devices that it comes from."""

    example: Example
    origins: set[int | str]


class _Stage(NamedTuple):
    """Scenes to draw, with which column of the roles' shares; and a learning rate."""

    n_draws: int
    column: int
    rate: float
    has_scored_people: bool = True
    is_averaged: bool = False
    causal: bool = False


_STAGES = (
    _Stage(13_000, 0, 5e-3, has_scored_people=False),
    _Stage(18_000, 1, 2.5e-3),
    _Stage(13_000, 2, 1e-3, is_averaged=True),
    _Stage(14_000, 3, 5e-3, has_scored_people=False, causal=True),
    _Stage(26_000, 3, 2e-3, causal=True),
)


class _Job(NamedTuple):
    """A network to fit: from which other, for how long, and without whom."""

    name: str
    start: str | None
    stage: int
    n_steps: int
    without: frozenset[int | str] = frozenset()


def _live_rounds() -> list[list[list[_Job]]]:
    """Return such rounds for the live network."""
    without = {f"live_{group}": frozenset([group]) for group in range(N_GROUPS)}
    return [
        [[_Job("unscored", None, 3, 36_000)]],
        [
            [_Job(name, "unscored", 4, 14_000, groups)]
            for name, groups in ({"model": frozenset[int]()} | without).items()
        ],
    ]


def _rounds() -> list[list[list[_Job]]]:
    """Return rounds of sequences, which each take a core.

    The models without a device only feed one table, so they get less time.
    """
    left_out = frozenset(device for group in DEVICE_GROUPS for device in group)
    by_device = [
        _Job(f"devices_{number}", "no_devices", 1, 3_500, frozenset(group))
        for number, group in enumerate(DEVICE_GROUPS)
    ]
    without = {f"people_{group}": frozenset([group]) for group in range(N_GROUPS)}
    return [
        [
            [_Job("unscored", None, 0, 24_000)],
            [_Job("no_devices", None, 0, 10_000, left_out), *by_device],
        ],
        [
            [
                _Job(f"rough_{name}", "unscored", 1, 8_000, groups),
                _Job(name, f"rough_{name}", 2, 4_000, groups),
            ]
            for name, groups in ({"model": frozenset[int]()} | without).items()
        ],
    ]


# Forked workers see this without a copy.
_shared: dict = {}


def _say(text: str) -> None:
    print(f"{(time.perf_counter() - _START) / 60:5.1f} min  {text}", flush=True)


def _draw(stage: int, number: int) -> list[_Drawn]:
    sets = {
        name: each
        for name, each in _shared["sets"].items()
        if _STAGES[stage].has_scored_people or not each[0].entry["scored"]
    }
    draw = Draw(
        np.random.default_rng([_SEED, stage, number]), sets, _STAGES[stage].column
    )
    scenes, causal = draw.scenes(), _STAGES[stage].causal
    if causal and draw.rng.random() < _FAILING:
        scenes[0] = failing(scenes[0], draw.rng)
    examples = filter(None, (example_of(scene, causal) for scene in scenes))
    people = {source.group for source in draw.used if source.entry["scored"]}
    origins = people | {source.entry["device"] for source in draw.used}
    return [_Drawn(example, origins) for example in examples]


def _run(jobs: list[_Job], work: Path) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    for job in jobs:
        torch.manual_seed(_SEED)
        stage = _STAGES[job.stage]
        network = (
            _load(work / f"{job.start}.npz", stage.causal)
            if job.start
            else Network(stage.causal)
        )
        drawn = _shared[job.stage]
        examples = [example for example, origins in drawn if not origins & job.without]
        before = network.arrays()
        loss = fit(network, examples, job.n_steps, stage.rate, _SEED)
        arrays = network.arrays()
        if stage.is_averaged:
            # Each fit has whims of its own, and halfway between two has fewer.
            for name, values in arrays.items():
                values[:] = (values.astype(np.float32) + before[name]) / 2
        with atomic(work / f"{job.name}.npz") as scratch:
            np.savez(scratch, **arrays)
        _say(f"{job.name}: a loss of {loss:.2f} on {len(examples)} scenes")


def _load(path: Path, causal: bool) -> Network:
    with np.load(path, allow_pickle=False) as arrays:
        return Network.of(dict(arrays), causal)


def train(manifest: Path, work: Path, causal: bool) -> None:
    """Fit every network that `work` does not hold yet."""
    for sequences in _live_rounds() if causal else _rounds():
        left = [
            [job for job in jobs if not (work / f"{job.name}.npz").exists()]
            for jobs in sequences
        ]
        _shared["sets"] = sources(manifest)
        for stage in sorted(
            {job.stage for jobs in left for job in jobs} - set(_shared)
        ):
            with get_context("fork").Pool() as pool:
                numbers = [(stage, number) for number in range(_STAGES[stage].n_draws)]
                _shared[stage] = [
                    each for some in pool.starmap(_draw, numbers, 50) for each in some
                ]
            _say(f"drew {len(_shared[stage])} scenes for stage {stage + 1}")
        with get_context("fork").Pool() as pool:
            pool.starmap(_run, [(jobs, work) for jobs in left], 1)


def install(work: Path, causal: bool) -> None:
    """Put the models in their places, and store what PyTorch makes of one recording."""
    shipped = (LIVE_MODEL if causal else MODEL).shipped
    places = {work / "model.npz": shipped}
    for pattern in "people_*.npz", "devices_*.npz", "live_*.npz":
        places |= {path: LEFT_OUT / path.name for path in work.glob(pattern)}
    for path, place in places.items():
        with atomic(place) as scratch:
            shutil.copyfile(path, scratch)
    raw, network = simulate_raw(60, 100, artifacts="all")[0], _load(shipped, causal)
    example = example_of(Scene(raw.get_data("Fp1")[0], 100.0), causal)
    assert example is not None
    seen = example.features[: len(example.features) // network.block * network.block]
    with torch.no_grad():
        scene = torch.zeros(len(seen) // network.block)
        lids, kinds, _ = network(torch.tensor(seen).float(), scene)
    outputs = {"features": seen, "lids": lids.sigmoid(), "kinds": kinds}
    with atomic(STORED_OUTPUTS[causal]) as scratch:
        halves = {name: np.asarray(each, np.float16) for name, each in outputs.items()}
        np.savez_compressed(scratch, identity=load_model(shipped).identity, **halves)
    _say(f"installed model {load_model(shipped).identity}")


def _recipe(manifest: Path) -> str:
    """Name all that the networks depend on, so that no stale one is kept."""
    here, package = Path(__file__).parent, MODEL.shipped.parents[2]
    files = [*here.glob("*.py"), manifest, here.with_name("benchmarks") / "left_out.py"]
    files += [file for pattern in _SEEN_THROUGH for file in package.glob(pattern)]
    digest = sha256(b"".join(file.read_bytes() for file in sorted(files)))
    for each in sources(manifest).values():
        digest.update(
            repr([(one.name, one.marks.lids, one.marks.spans) for one in each]).encode()
        )
    return digest.hexdigest()[:12]


def main() -> None:
    """Train the models, install them, and print their scores on whom they left out."""
    parser = ArgumentParser("python -m training", description=__doc__)
    parser.add_argument(
        "--manifest", type=Path, default=MANIFEST, help="the recordings"
    )
    parser.add_argument(
        "--work",
        type=Path,
        default=Path("build/training"),
        help="for finished networks",
    )
    parser.add_argument("--live", action="store_true", help="make the causal form")
    options = parser.parse_args()
    with threadpool_limits(1):
        work = options.work / (_recipe(options.manifest) + "-live" * options.live)
        _say(f"working in {work}")
        train(options.manifest, work, options.live)
        install(work, options.live)
    if not (DATA / "labelled").is_dir():
        _say(f"not scored, as {DATA} does not hold the benchmarks' recordings")
        return
    if options.live:
        show(live.tables)
    else:
        show(partial(hard_cases.tables, with_peers=False))
        show(devices.tables)
        show(lids.tables)
    _say("scored")


if __name__ == "__main__":
    main()
