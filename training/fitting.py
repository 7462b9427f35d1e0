"""Fit the network to examples."""

from collections.abc import Iterator, Sequence
from itertools import islice, repeat

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from mne_blinks.detectors.auto.features import N_FEATURES, N_SIGNED
from mne_blinks.detectors.auto.kinds import Kind
from mne_blinks.detectors.auto.network import BLOCK, STEP
from mne_blinks.signals.coarse import PAD

from .network import Network
from .targets import Answer, Example, bits

# Samples in a batch: eleven minutes. One size spares PyTorch from compiling kernels anew.
_BATCH = 256 * BLOCK
# Scenes from which a batch is filled.
_N_OFFERED = 24
_WEIGHT_DECAY, _WARM_UP = 0.03, 200
# The share of scenes that are shown upside down, where nothing is a lid.
_INVERTED = 0.18
# What each `Answer` weighs for closing, reopening and shut. A miss costs more than a false
# alarm, as the network doubts too much the lids of people whom it has not seen.
_WEIGHTS = torch.tensor([[1, 0.6, 0.25], [1.4, 0.8, 0.3], [0, 0, 0]])
# What the first guess and the kinds weigh against that.
_GUESS, _KINDS = 1.0, 0.05
# Half precision halves the time where the processor has it, and multiplies it elsewhere.
_HAS_BF16 = bool(torch.cpu.get_capabilities().get("avx512_bf16"))


def fit(
    network: Network, examples: Sequence[Example], n_steps: int, rate: float, seed: int
) -> float:
    """Train in place, at a rate that falls to zero; return the loss of the last steps."""
    hidden = [
        layer.weight
        for layer in (*network.down, *network.mix, *network.up, network.again)
    ]
    others = [p for p in network.parameters() if all(p is not each for each in hidden)]
    optimisers = [
        torch.optim.Muon(
            hidden, rate, _WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw", ns_steps=4
        ),
        torch.optim.AdamW(others, rate, weight_decay=_WEIGHT_DECAY, fused=True),
    ]
    batches, losses = _batches(examples, np.random.default_rng(seed)), []
    for step in range(1, n_steps + 1):
        x, scene, lids, kinds = next(batches)
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BF16):
            outputs = network(x, scene)
        loss = _loss(*outputs, lids, kinds)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(
                step / _WARM_UP, 1 - step / n_steps
            )
            optimiser.step()
            optimiser.zero_grad()
        losses.append(loss.item())
    return float(np.mean(losses[-n_steps // 10 :]))


def _batches(examples: Sequence[Example], rng: Generator) -> Iterator[list[Tensor]]:
    """Yield whole scenes laid end to end, for ever; each fits where there is room."""
    fitting = [each for each in examples if len(each.lids) <= _BATCH]
    supply = (
        fitting[row] for _ in repeat(None) for row in rng.permutation(len(fitting))
    )
    waiting: list[Example] = []
    while True:
        x, scene = np.zeros((_BATCH, N_FEATURES), np.float32), np.zeros(_BATCH // BLOCK)
        lids, kinds = (
            np.full((_BATCH, 3), Answer.ANY, np.uint8),
            np.zeros(_BATCH, np.int16),
        )
        offered = waiting + list(islice(supply, _N_OFFERED - len(waiting)))
        first, waiting = 0, []
        for number, example in enumerate(offered):
            if first + len(example.lids) > _BATCH:
                waiting.append(example)
                continue
            rows = slice(first, first + len((example := _varied(example, rng)).lids))
            x[rows], lids[rows], kinds[rows] = example
            scene[first // BLOCK :] = number
            first = -(-rows.stop // BLOCK) * BLOCK
        yield list(map(torch.from_numpy, (x, scene, lids, kinds)))


def _varied(example: Example, rng: Generator) -> Example:
    """Move a scene against the network's steps, and at times turn it over."""
    part = slice(rng.integers(PAD), -rng.integers(1, PAD // 2))
    x, lids, kinds = (each[part] for each in example)
    if rng.random() < _INVERTED:
        x = x * np.where(np.arange(N_FEATURES) < N_SIGNED, -1, 1).astype(np.float32)
        kinds = (kinds == bits((Kind.REBOUND,))) * bits((Kind.INVERTED,))
        lids = np.where(x[:, -1:] > 0, Answer.NO, lids)
    return Example(x, lids, kinds)


def _loss(
    lids: Tensor, kinds: Tensor, guess: Tensor, answers: Tensor, allowed: Tensor
) -> Tensor:
    truth, weights = (answers == Answer.YES).float(), _WEIGHTS.T.flatten()
    weights = weights[answers.int() + torch.arange(3, dtype=torch.int32) * len(Answer)]
    loss = binary_cross_entropy_with_logits(lids, truth, weights, reduction="sum")
    middle = slice(STEP // 2, None, STEP)
    loss = loss + _GUESS * binary_cross_entropy_with_logits(
        guess[:, :3], truth[middle], weights[middle], reduction="sum"
    )
    asked = allowed[middle].nonzero()[:, 0]
    is_right = (allowed[middle][asked, None] >> torch.arange(len(Kind))) & 1
    right = kinds[asked].log_softmax(1).masked_fill(is_right == 0, -torch.inf)
    return (loss - _KINDS * STEP * right.logsumexp(1).sum()) * (100 / _BATCH)
