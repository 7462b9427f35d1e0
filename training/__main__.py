"""Train the network: ``python -m training``, with ``--live`` for the live one.

Run it again after an interruption, and it goes on from its last checkpoint.
"""

import shutil
from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from benchmarks.left_out import N_GROUPS, STORED_OUTPUTS, left_out_model
from mne_blinks import simulate_raw
from mne_blinks.detectors.auto.layers import load_model
from mne_blinks.detectors.auto.network import MODEL
from mne_blinks.detectors.online.network import MODEL as LIVE_MODEL
from mne_blinks.io.files import atomic
from mne_blinks.signals.downsampling import PAD

from .example import Example
from .network import Network
from .recipe import Run, say, train
from .sources import MANIFEST
from .targets import encode


def install(work: Path, causal: bool) -> None:
    """Put the models in their places, and store what PyTorch makes of one recording."""
    shipped = (LIVE_MODEL if causal else MODEL).shipped
    places = [left_out_model(group, causal) for group in range(N_GROUPS)]
    places = {work / place.name: place for place in [shipped, *places]}
    for path, place in places.items():
        with atomic(place) as scratch:
            shutil.copyfile(path, scratch)
    raw, network = (
        simulate_raw(60, 100, artifacts="all")[0],
        Network.read(shipped, causal),
    )
    example = encode(Example(raw.get_data("Fp1")[0], 100.0), causal)
    assert example is not None
    # In the padding at the end, the live detector would forget the past.
    seen = example.features[: -PAD if causal else None]
    padded = torch.tensor(np.pad(seen, [(0, -len(seen) % network.block), (0, 0)]))
    with torch.no_grad():
        lids, kinds, _ = network(
            padded.float(), torch.zeros(len(padded) // network.block)
        )
    lids = lids[: len(lids) * len(seen) // len(padded)].sigmoid()
    outputs = {"features": seen, "lids": lids, "kinds": kinds}
    with atomic(STORED_OUTPUTS[causal]) as scratch:
        halves = {name: np.asarray(each, np.float16) for name, each in outputs.items()}
        np.savez_compressed(scratch, identity=load_model(shipped).identity, **halves)
    say(f"installed model {load_model(shipped).identity}")


def main() -> None:
    """Train the model and those that each leave a group of people out, and install them."""
    parser = ArgumentParser("python -m training", description=__doc__)
    add = parser.add_argument
    add("--seed", type=int, default=0, help="of the examples and the weights")
    add("--live", action="store_true", help="train the causal network")
    add("--manifest", type=Path, default=MANIFEST, help="the list of recordings")
    add("--work", type=Path, default=Path("build/training"), help="for checkpoints")
    add("--trial", action="store_true", help="train one model, and install nothing")
    options = parser.parse_args()
    if options.seed < 0:
        parser.error("--seed must be 0 or more")
    run = Run(options.manifest, options.seed, options.live)
    models: dict[str, int | None] = {"model": None}
    if not options.trial:
        models |= {left_out_model(n, run.causal).stem: n for n in range(N_GROUPS)}
    with threadpool_limits(1):
        work = options.work / run.name
        say(f"working in {work}")
        train(run, work, models)
        if not options.trial:
            install(work, run.causal)


if __name__ == "__main__":
    main()
