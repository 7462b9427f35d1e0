"""The network that follows the lids, on NumPy. ``training/network.py`` is its twin.

A U-Net reads the features in steps of 80 ms, and sees about ten seconds either way. Its first
guess at the lids says which moments matter. From those comes a picture of the recording's
other events, and of how unlike them each moment is. With that it looks again.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from scipy.special import expit

from ..._utils import Floats

SHIPPED = Path(__file__).with_name("model.npz")
# Samples in a step; how often the U-Net halves its rate; and samples in its longest step.
STEP, DEPTH = 4, 5
BLOCK = STEP * 2**DEPTH
# The other events fade by this with each block, so that two minutes of them count.
FADE = 0.98
# So much of an event is assumed where there is none, which keeps means and logs finite.
PRIOR = 0.02
# Each moment is compared with the usual closing, and with one kind that the network chooses.
COMPARED = [0, 3]
# Samples that are read at once, which bounds the memory, and how far the U-Net sees beyond.
_PIECE, _REACH = 256 * BLOCK, 6 * BLOCK
# Steps that are multiplied at once: BLAS has its fastest kernels for small matrices.
_TILE = 64


class Reading(NamedTuple):
    """Each sample's chances that the lids close, reopen, and are shut for over a blink.

    `shut` holds for the few seconds after a closing and before a reopening, and fades beyond.
    `kinds` has one row a `STEP`, with the log odds of each ``Kind``.
    """

    closing: Floats
    reopening: Floats
    shut: Floats
    kinds: Floats


@dataclass(frozen=True)
class Model:
    """A network's weights, and a name that changes with any of them."""

    weights: Mapping[str, Floats]
    identity: str

    def __call__(self, features: Floats) -> Reading:
        """Read features that have one row a sample."""
        n_times, lids, kinds = len(features), [], []
        n_pieces = -(-n_times // _PIECE)
        length = -(-n_times // (n_pieces * BLOCK)) * BLOCK
        for start in range(0, n_times, length):
            lead = min(start, _REACH)
            odds = self._read(features[start - lead : start + length + _REACH])
            inside = features[start : start + length, -1]
            lids.append(expit(odds[0][lead : lead + len(inside)].T) * inside)
            kinds.append(odds[1][lead // STEP :][: length // STEP])
        closing, reopening, shut = np.hstack(lids)
        return Reading(closing, reopening, shut, np.vstack(kinds))

    def _read(self, features: Floats) -> tuple[Floats, Floats]:
        """Return the log odds of the lids at each sample, and of the kinds at each step."""
        x = np.pad(features, [(0, -len(features) % BLOCK), (0, 0)])
        state = self._outline(x)
        context, unlike = self._context(state, x[:, -1].reshape(-1, BLOCK))
        gain, shift = np.split(context[:, None], 2, axis=2)
        again = self._layer("again", state)
        again += self._layer("unlike", unlike)
        again = again.reshape(len(context), -1, state.shape[1])
        again *= 1 + gain
        again += shift
        state += self._layer("verdict", _relu(again).reshape(state.shape))
        return self._layer("lids", state).reshape(-1, 3), self._layer("kinds", state)

    def _outline(self, x: Floats) -> Floats:
        """Run the U-Net; return its state at each step."""
        levels = []
        for depth in range(DEPTH + 1):
            x = _relu(self._layer(f"down.{depth}", x, 2 if depth else STEP))
            x += _relu(self._layer(f"mix.{depth}", x))
            levels.append(x)
        levels.pop()
        for depth in reversed(range(DEPTH)):
            finer = self._layer(f"up.{depth}", x).reshape(levels[-1].shape)
            x = _relu(np.add(finer, levels.pop(), out=finer))
        return x

    def _context(self, state: Floats, inside: Floats) -> tuple[Floats, Floats]:
        """Return what the other events say to each block, and how unlike them each step is."""
        n_blocks = len(inside)
        heed = expit(self._layer("heed", state)) ** 2 * inside.reshape(-1, STEP)[:, :1]
        traits = self._layer("traits", state)
        traits[:, 0] = 1
        heed, traits = (a.reshape(n_blocks, BLOCK // STEP, -1) for a in (heed, traits))
        events, seen = heed.swapaxes(1, 2) @ traits, inside.mean(axis=1, keepdims=True)

        around = _faded_sum(events.reshape(n_blocks, -1)).reshape(events.shape)
        amount = around[..., :1] + PRIOR
        rate = np.log(amount[..., 0] / (_faded_sum(seen) + 1)) / 3
        usual = around / amount
        unlike = np.tile(traits, len(COMPARED))
        unlike -= usual[:, COMPARED].reshape(n_blocks, 1, -1)
        unlike = np.abs(unlike, out=unlike).reshape(len(state), -1)
        said = self._layer("usual", np.hstack([usual.reshape(n_blocks, -1), rate]))
        return self._layer("context", _relu(said)), unlike

    def _layer(self, name: str, x: Floats, stride: int = 1) -> Floats:
        """Convolve over time, with zeros beyond the ends."""
        weight, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        (n_rows, width), n_inputs = x.shape, len(weight)
        if n_inputs == width:
            out = x @ weight
            return np.add(out, bias, out=out)
        # A window is `n_inputs` numbers in a row, and the next starts `hop` further on.
        # Those `n_phases` apart do not overlap, so BLAS can multiply them where they lie.
        hop = stride * width
        n_phases, overhang = n_inputs // hop, (n_inputs - hop) // 2
        n_tiles = -(-x.size // (n_inputs * _TILE))
        padded = np.empty(n_tiles * _TILE * n_inputs + 2 * overhang, np.float32)
        padded[:overhang] = padded[overhang + x.size :] = 0
        padded[overhang : overhang + x.size] = x.ravel()
        spans = sliding_window_view(padded, n_inputs)[::hop]
        spans = spans.reshape(n_tiles, _TILE, n_phases, n_inputs)
        out = np.empty((n_tiles, _TILE, n_phases, len(bias)), np.float32)
        np.matmul(spans.swapaxes(1, 2), weight, out=out.swapaxes(1, 2))
        out += bias
        return out.reshape(-1, len(bias))[: n_rows // stride]


def _relu(x: Floats) -> Floats:
    return np.maximum(x, 0, out=x)


def _faded_sum(x: Floats) -> Floats:
    """Add to each row the others, which fade with their distance."""
    before, after = (lfilter([0, 1], [1, -FADE], way, axis=0) for way in (x, x[::-1]))
    return (x + before + after[::-1]).astype(np.float32)


@cache
def load_model(path: Path) -> Model:
    """Read a model's plain arrays."""
    with np.load(path, allow_pickle=False) as arrays:
        weights = {name: arrays[name].astype(np.float32) for name in sorted(arrays)}
    digest = sha256(b"".join(array.tobytes() for array in weights.values()))
    return Model(weights, digest.hexdigest()[:12])


_in_use = [SHIPPED]


def current_model() -> Model:
    """Return the model in use."""
    return load_model(_in_use[-1])


@contextmanager
def using_model(path: Path) -> Iterator[None]:
    """Use another model in this process for a while, as to score one on unseen people."""
    _in_use.append(path)
    try:
        yield
    finally:
        _in_use.pop()
