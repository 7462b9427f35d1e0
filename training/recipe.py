"""The training recipe: pretrain on people whom no score rests on, then fine-tune on all."""

import time
from hashlib import sha256
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

import mne_blinks
from mne_blinks.io.files import atomic

from .fitting import fit
from .network import Network
from .sampling import Draw
from .sources import sources
from .targets import Encoded, encode


class _Stage(NamedTuple):
    """Pairs of examples to draw, steps to fit them for, and the greatest learning rate.

    `closures` keeps up their share, as the scored people's recordings hold few.
    """

    n_draws: int
    n_steps: int
    rate: float
    has_scored_people: bool
    closures: float = 1.0


_PRETRAINING = _Stage(16_000, 26_000, 5e-3, has_scored_people=False)
_FINE_TUNING = _Stage(20_000, 9_000, 2e-3, has_scored_people=True, closures=1.5)
# The pretrained weights' share in a model. Fine-tuning alone loses some steady and some
# filtered blinks of the validation people, and a larger share adds false blinks at rest.
_PRETRAINED_SHARE = 0.25
# The parts of the package that decide what the networks see, and how.
_SEEN_THROUGH = (
    "signals/downsampling.py", "signals/pops.py", "simulation/*.py",
    "detectors/auto/features.py", "detectors/auto/classification.py",
    "detectors/auto/network.py", "detectors/auto/layers.py",
    "detectors/online/samples.py", "detectors/online/features.py",
)  # fmt: skip
_START = time.perf_counter()
# Each example, with the groups of scored people in it. Forked workers need no copy of it.
_drawn: list[tuple[Encoded, set[int]]] = []


class Run(NamedTuple):
    """A training run. The same values give the same weights on one kind of processor."""

    manifest: Path
    seed: int
    causal: bool

    @property
    def name(self) -> str:
        """A checksum of all that the weights depend on, so that no stale ones are kept."""
        here, package = Path(__file__).parent, Path(mne_blinks.__file__).parent
        files = [*here.glob("*.py"), here.with_name("benchmarks") / "left_out.py"]
        files += [file for pattern in _SEEN_THROUGH for file in package.glob(pattern)]
        files = [*sorted(files), self.manifest]
        digest = sha256(b"".join(file.read_bytes() for file in files))
        for each in sources(self.manifest).values():
            digest.update(
                repr([(s.name, s.marks.lids, s.marks.spans) for s in each]).encode()
            )
        form = "live" if self.causal else "offline"
        return f"{form}-seed{self.seed}-{digest.hexdigest()[:12]}"


def say(text: str) -> None:
    """Print progress, with the minutes since the start."""
    print(f"{(time.perf_counter() - _START) / 60:5.1f} min  {text}", flush=True)


def train(run: Run, work: Path, models: dict[str, int | None]) -> None:
    """Write each named model into `work`, without its group of people; keep those there."""
    _run_stage(run, _PRETRAINING, None, {work / "pretrained.npz": None})
    targets = {work / f"{name}.npz": group for name, group in models.items()}
    _run_stage(run, _FINE_TUNING, work / "pretrained.npz", targets)


def _run_stage(
    run: Run, stage: _Stage, start: Path | None, targets: dict[Path, int | None]
) -> None:
    if not (left := [each for each in targets.items() if not each[0].exists()]):
        return
    sources(run.manifest)  # Read once, before the workers fork.
    _drawn.clear()
    with get_context("fork").Pool() as pool:
        tasks = [(run, stage, number) for number in range(stage.n_draws)]
        _drawn.extend(each for pair in pool.starmap(_draw, tasks, 50) for each in pair)
    say(f"drew {len(_drawn)} examples")
    with get_context("fork").Pool() as pool:
        pool.starmap(_fit, [(run, stage, start, *each) for each in left], 1)


def _draw(run: Run, stage: _Stage, number: int) -> list[tuple[Encoded, set[int]]]:
    sets = {
        name: each
        for name, each in sources(run.manifest).items()
        if stage.has_scored_people or not each[0].entry["scored"]
    }
    rng = np.random.default_rng([run.seed, stage.has_scored_people, number])
    draw = Draw(rng, sets, run.causal, stage.closures)
    examples = [encode(example, run.causal) for example in draw.examples()]
    groups = {source.group for source in draw.used if source.entry["scored"]}
    return [(example, groups) for example in examples if example]


def _fit(
    run: Run, stage: _Stage, start: Path | None, target: Path, without: int | None
) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(run.seed)
    network = Network.read(start, run.causal) if start else Network(run.causal)
    examples = [example for example, groups in _drawn if without not in groups]
    checkpoint = target.with_name(f"checkpoint_{target.name}")
    fit(network, examples, stage.n_steps, stage.rate, run.seed, checkpoint)
    weights = _interpolated(network.arrays(), start) if start else network.arrays()
    with atomic(target) as scratch:
        np.savez(scratch, **weights)
    checkpoint.unlink()
    say(f"fitted {target.stem} to {len(examples)} examples")


def _interpolated(tuned: dict[str, NDArray], pretrained: Path) -> dict[str, NDArray]:
    with np.load(pretrained, allow_pickle=False) as start:
        return {
            name: (
                (1 - _PRETRAINED_SHARE) * weights.astype(np.float32)
                + _PRETRAINED_SHARE * start[name].astype(np.float32)
            ).astype(weights.dtype)
            for name, weights in tuned.items()
        }
