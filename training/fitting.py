"""Fit the network to examples."""

from collections.abc import Iterator, Sequence
from itertools import islice, repeat
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.detectors.auto.features import N_UNSIGNED
from mne_blinks.detectors.online.network import DELAYS
from mne_blinks.io.files import atomic
from mne_blinks.signals.downsampling import PAD, to_samples

from .network import Network
from .optimiser import Optimiser
from .targets import Answer, Encoded, bits

# Blocks in a batch: eleven minutes, or half as many live.
_N_BLOCKS = 256
# Examples from which a batch is filled.
_N_OFFERED = 24
# Steps over which the rate rises, and between two checkpoints.
_WARM_UP, _CHECKPOINT = 200, 1000
# The share of examples that are shown upside down, where nothing is a lid.
_INVERTED = 0.18
# What each `Answer` weighs for closing, reopening and shut. A miss costs more than a false
# alarm, as the network's probabilities are too low for people whom it has not seen.
_WEIGHTS = torch.tensor([[1, 0.6, 0.25], [1.4, 0.8, 0.3], [0, 0, 0]])
# Live, the eyes-closed loss applies only at closings, to the lids' state just after them.
_LIVE = torch.tensor([[1, 0.6, 1], [1.4, 0.8, 1], [0, 0, 0]])
_JUST_AFTER = to_samples(0.14)
# The delay at which the attention heads and the kinds are trained: most blinks are over by
# then.
_USUAL_DELAY = 2
# The weights of their losses.
_GUESS, _KINDS = 1.0, 0.05


def fit(
    network: Network,
    examples: Sequence[Encoded],
    n_steps: int,
    rate: float,
    seed: int,
    checkpoint: Path,
) -> None:
    """Train in place, at a rate that falls to zero. Resume from `checkpoint`, if it exists."""
    optimiser = Optimiser(network)
    if checkpoint.exists():
        with np.load(checkpoint, allow_pickle=False) as arrays:
            optimiser.restore(arrays)
    for first in range(optimiser.n_steps, n_steps, _CHECKPOINT):
        # Seeded anew, so that a run that resumes here gives the same weights.
        batches = _batches(
            examples, network.block, np.random.default_rng([seed, first])
        )
        for step in range(first, min(first + _CHECKPOINT, n_steps)):
            x, index, lids, kinds = next(batches)
            loss = _live_loss if network.causal else _loss
            loss(*network(x, index), lids, kinds).backward()
            optimiser.step(rate * min((step + 1) / _WARM_UP, 1 - step / n_steps))
        with atomic(checkpoint) as scratch:
            np.savez(scratch, **optimiser.arrays())


def _batches(
    examples: Sequence[Encoded], block: int, rng: Generator
) -> Iterator[list[Tensor]]:
    """Yield whole examples laid end to end, for ever; each fits where there is room."""
    size, n_features = _N_BLOCKS * block, examples[0].features.shape[1]
    fitting = [each for each in examples if len(each.lids) <= size]
    supply = (
        fitting[row] for _ in repeat(None) for row in rng.permutation(len(fitting))
    )
    waiting: list[Encoded] = []
    while True:
        x, index = np.zeros((size, n_features), np.float32), np.zeros(_N_BLOCKS)
        lids, kinds = (
            np.full((size, 3), Answer.ANY, np.uint8),
            np.zeros(size, np.int16),
        )
        offered = waiting + list(islice(supply, _N_OFFERED - len(waiting)))
        first, waiting = 0, []
        for number, example in enumerate(offered):
            if first + len(example.lids) > size:
                waiting.append(example)
                continue
            rows = slice(first, first + len((example := _varied(example, rng)).lids))
            x[rows], lids[rows], kinds[rows] = example
            index[first // block :] = number
            first = -(-rows.stop // block) * block
        yield list(map(torch.from_numpy, (x, index, lids, kinds)))


def _varied(example: Encoded, rng: Generator) -> Encoded:
    """Move an example against the network's steps, and at times turn it over."""
    part = slice(rng.integers(PAD), -rng.integers(1, PAD // 2))
    x, lids, kinds = (each[part] for each in example)
    if rng.random() < _INVERTED:
        x = np.hstack([-x[:, :-N_UNSIGNED], x[:, -N_UNSIGNED:]])
        kinds = (kinds == bits((Kind.REBOUND,))) * bits((Kind.INVERTED,))
        lids = np.where(x[:, -1:] > 0, Answer.NO, lids)
    return Encoded(x, lids, kinds)


def _loss(
    lids: Tensor, kinds: Tensor, guess: Tensor, answers: Tensor, allowed: Tensor
) -> Tensor:
    step = len(answers) // len(guess)
    middle = slice(step // 2, None, step)
    loss = _lids_loss(lids, answers) + _GUESS * _lids_loss(
        guess[:, :3], answers[middle]
    )
    return (loss + step * _kinds_loss(kinds, allowed[middle])) * (100 / len(answers))


def _live_loss(
    lids: Tensor, kinds: Tensor, guess: Tensor, answers: Tensor, allowed: Tensor
) -> Tensor:
    """Return the causal network's loss, over the delays of each step."""
    step = len(answers) // len(guess)
    looked = torch.arange(step - 1, len(answers), step)[:, None] - torch.tensor(DELAYS)
    usual, asked = looked[:, _USUAL_DELAY], answers.clone()
    stays = answers[:, 2].roll(-_JUST_AFTER)
    asked[:, 2] = torch.where(answers[:, 0] == Answer.YES, stays, Answer.ANY)
    loss = _lids_loss(lids, asked[looked.flatten()], _LIVE) * (step / len(DELAYS))
    loss = loss + _GUESS / 2 * _lids_loss(guess[:, :3], answers[usual])
    return (loss + step * _kinds_loss(kinds, allowed[usual])) * (100 / len(answers))


def _lids_loss(logits: Tensor, answers: Tensor, weights: Tensor = _WEIGHTS) -> Tensor:
    rows = answers.int() + torch.arange(3, dtype=torch.int32) * len(Answer)
    truth, weights = (answers == Answer.YES).float(), weights.T.flatten()[rows]
    return binary_cross_entropy_with_logits(logits, truth, weights, reduction="sum")


def _kinds_loss(kinds: Tensor, allowed: Tensor) -> Tensor:
    asked = allowed.nonzero()[:, 0]
    is_right = (allowed[asked, None] >> torch.arange(len(Kind))) & 1
    right = kinds[asked].log_softmax(1).masked_fill(is_right == 0, -torch.inf)
    return -_KINDS * right.logsumexp(1).sum()
