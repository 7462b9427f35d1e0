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
from mne_blinks.detectors.online.network import LOOKS
from mne_blinks.signals.coarse import PAD, to_coarse

from .network import Network
from .targets import Answer, Example, bits

# Blocks in a batch: eleven minutes, or half as many live. One size spares PyTorch from
# compiling kernels anew.
_N_BLOCKS = 256
# Scenes from which a batch is filled.
_N_OFFERED = 24
_WEIGHT_DECAY, _WARM_UP = 0.03, 200
# The share of scenes that are shown upside down, where nothing is a lid.
_INVERTED = 0.18
# What each `Answer` weighs for closing, reopening and shut. A miss costs more than a false
# alarm, as the network doubts too much the lids of people whom it has not seen.
_WEIGHTS = torch.tensor([[1, 0.6, 0.25], [1.4, 0.8, 0.3], [0, 0, 0]])
# Live, the third is asked only at a closing: whether the lids are shut just after it.
_LIVE = torch.tensor([[1, 0.6, 1], [1.4, 0.8, 1], [0, 0, 0]])
_JUST_AFTER = to_coarse(0.14)
# The look that the first guess and the kinds speak of: by then most blinks are over.
_USUAL_LOOK = 2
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
    batches, losses = _batches(examples, network.block, np.random.default_rng(seed)), []
    for step in range(1, n_steps + 1):
        x, scene, lids, kinds = next(batches)
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BF16):
            outputs = network(x, scene)
        loss = (_live_loss if network.causal else _loss)(*outputs, lids, kinds)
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


def _batches(
    examples: Sequence[Example], block: int, rng: Generator
) -> Iterator[list[Tensor]]:
    """Yield whole scenes laid end to end, for ever; each fits where there is room."""
    size = _N_BLOCKS * block
    fitting = [each for each in examples if len(each.lids) <= size]
    supply = (
        fitting[row] for _ in repeat(None) for row in rng.permutation(len(fitting))
    )
    waiting: list[Example] = []
    while True:
        x, scene = np.zeros((size, N_FEATURES), np.float32), np.zeros(_N_BLOCKS)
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
            scene[first // block :] = number
            first = -(-rows.stop // block) * block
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
    step = len(answers) // len(guess)
    middle = slice(step // 2, None, step)
    loss = _lids_loss(lids, answers) + _GUESS * _lids_loss(
        guess[:, :3], answers[middle]
    )
    return (loss + step * _kinds_loss(kinds, allowed[middle])) * (100 / len(answers))


def _live_loss(
    lids: Tensor, kinds: Tensor, guess: Tensor, answers: Tensor, allowed: Tensor
) -> Tensor:
    """Ask each step about the samples that it looks back on."""
    step = len(answers) // len(guess)
    looked = torch.arange(step - 1, len(answers), step)[:, None] - torch.tensor(LOOKS)
    usual, asked = looked[:, _USUAL_LOOK], answers.clone()
    stays = answers[:, 2].roll(-_JUST_AFTER)
    asked[:, 2] = torch.where(answers[:, 0] == Answer.YES, stays, Answer.ANY)
    loss = _lids_loss(lids, asked[looked.flatten()], _LIVE) * (step / len(LOOKS))
    loss = loss + _GUESS / 2 * _lids_loss(guess[:, :3], answers[usual])
    return (loss + step * _kinds_loss(kinds, allowed[usual])) * (100 / len(answers))


def _lids_loss(odds: Tensor, answers: Tensor, weights: Tensor = _WEIGHTS) -> Tensor:
    rows = answers.int() + torch.arange(3, dtype=torch.int32) * len(Answer)
    truth, weights = (answers == Answer.YES).float(), weights.T.flatten()[rows]
    return binary_cross_entropy_with_logits(odds, truth, weights, reduction="sum")


def _kinds_loss(kinds: Tensor, allowed: Tensor) -> Tensor:
    asked = allowed.nonzero()[:, 0]
    is_right = (allowed[asked, None] >> torch.arange(len(Kind))) & 1
    right = kinds[asked].log_softmax(1).masked_fill(is_right == 0, -torch.inf)
    return -_KINDS * right.logsumexp(1).sum()
