"""Fit a network to examples whose class may be known only in part."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mne_blinks.detectors.auto.model import Network

_BATCH, _LEARNING_RATE, _WEIGHT_DECAY = 256, 5e-3, 0.05
# Most examples are soon easy. They are drawn less and weigh more, down to this error,
# and every example's error is taken anew so many times.
_EASY, _N_SURVEYS = 0.02, 4
# Jitter on the standardised inputs, so that no person is known by a fingerprint.
_JITTER = 0.07


class Examples(NamedTuple):
    """One row an example: what is seen, the classes that are right, its weight and group."""

    features: NDArray
    allowed: NDArray
    weight: NDArray
    group: NDArray


def fit(
    examples: Examples, left_out: int | None, widths: tuple[int, ...], n_steps: int
) -> Network:
    """Maximise the probability of the allowed classes with AdamW, without one group."""
    rng = np.random.default_rng(0)
    x, allowed, weight, group = examples
    rows = np.flatnonzero(group != left_out)
    sample = x[rows[:: len(rows) // 20_000 + 1]]
    mean, scale = sample.mean(axis=0), 1 / (sample.std(axis=0) + 1e-2)
    sizes = list(pairwise([x.shape[1], *widths, allowed.shape[1]]))
    ends = np.cumsum([(n_in + 1) * n_out for n_in, n_out in sizes])
    values, gradient, momentum, power = np.zeros((4, ends[-1]), np.float32)
    layers, gradients = (
        [
            part.reshape(-1, size[1])
            for part, size in zip(np.split(a, ends[:-1]), sizes, strict=True)
        ]
        for a in (values, gradient)
    )
    for layer in layers:
        layer[:-1] = rng.normal(0, len(layer) ** -0.5, layer[:-1].shape)
    jitter = _JITTER * rng.standard_normal((16 * _BATCH, x.shape[1]), np.float32)

    def network() -> Network:
        """Make the standardisation part of the first layer."""
        first = layers[0][:-1] * scale[:, None]
        return Network((np.vstack([first, layers[0][-1] - mean @ first]), *layers[1:]))

    surveys = np.geomspace(0.04, 0.7, _N_SURVEYS) * n_steps // 1
    demand, total = np.ones(len(rows), np.float32), np.arange(1.0, len(rows) + 1)
    for step in range(1, n_steps + 1):
        if step in surveys:
            demand = np.sqrt(_errors(network(), examples, rows) ** 1.5 + _EASY**2)
            total = np.cumsum(demand * weight[rows], dtype=float)
            demand *= weight[rows]
        drawn = np.searchsorted(total, total[-1] * rng.random(_BATCH))
        batch = rows[drawn]
        first = rng.integers(15 * _BATCH)
        inputs = (x[batch] - mean) * scale + jitter[first : first + _BATCH]
        _backpropagate(
            layers, gradients, inputs, allowed[batch], weight[batch] / demand[drawn]
        )
        momentum += 0.1 * (gradient - momentum)
        power += max(0.01, 1 / step) * (gradient**2 - power)
        rate = _LEARNING_RATE * min(step / 100, 1 - step / n_steps)
        values -= rate * (momentum / (np.sqrt(power) + 1e-7) + _WEIGHT_DECAY * values)

    return network()


def _errors(network: Network, examples: Examples, rows: NDArray) -> NDArray:
    """Return the probability that each example loses to wrong classes."""
    parts = np.array_split(rows, len(rows) // 2000 + 1)
    return np.concatenate(
        [
            (network(examples.features[part]) * ~examples.allowed[part]).sum(axis=1)
            for part in parts
        ]
    )


def _backpropagate(
    layers: list[NDArray],
    gradients: list[NDArray],
    x: NDArray,
    allowed: NDArray,
    weight: NDArray,
) -> None:
    seen = [x]
    for layer in layers[:-1]:
        seen.append(np.maximum(seen[-1] @ layer[:-1] + layer[-1], 0))
    scores = seen[-1] @ layers[-1][:-1] + layers[-1][-1]
    # The floor keeps numbers clear of the denormal range, where arithmetic crawls.
    odds = np.exp((scores - scores.max(axis=1, keepdims=True)).clip(-25))
    right = odds * allowed
    error = odds / odds.sum(axis=1, keepdims=True) - right / right.sum(
        axis=1, keepdims=True
    )
    error *= weight[:, None] / weight.sum()
    for depth in reversed(range(len(layers))):
        gradients[depth][:-1], gradients[depth][-1] = (
            seen[depth].T @ error,
            error.sum(axis=0),
        )
        if depth:
            error = (error @ layers[depth][:-1].T) * (seen[depth] > 0)
