"""The offline network, which sees both ways from each sample."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from ..._utils import Floats, sliding
from .layers import DEPTH, FADE, Layers, Slot

MODEL = Slot(Path(__file__).with_name("model.npz"))
# Samples in a step of 80 ms, and in a block.
STEP = 4
BLOCK = STEP * 2**DEPTH
# Samples that are read at once, which bounds the memory, and how far the U-Net sees beyond.
_PIECE, _REACH = 256 * BLOCK, 6 * BLOCK
# Steps that are multiplied at once: BLAS has its fastest kernels for small matrices.
_TILE = 64


class Output(NamedTuple):
    """Each sample's probabilities that the lids close, reopen, and are shut for over a blink.

    `shut` holds for the few seconds after a closing and before a reopening, and fades beyond.
    `kinds` has one row a `STEP`, with the logits of each ``Kind``.
    """

    closing: Floats
    reopening: Floats
    shut: Floats
    kinds: Floats


def read(features: Floats) -> Output:
    """Run the network on features that have one row a sample."""
    network, n_times, lids, kinds = _Network(MODEL.current()), len(features), [], []
    n_pieces = -(-n_times // _PIECE)
    length = -(-n_times // (n_pieces * BLOCK)) * BLOCK
    for start in range(0, n_times, length):
        lead = min(start, _REACH)
        logits = network(features[start - lead : start + length + _REACH])
        inside = features[start : start + length, -1]
        lids.append(expit(logits[0][lead : lead + len(inside)].T) * inside)
        kinds.append(logits[1][lead // STEP :][: length // STEP])
    closing, reopening, shut = np.hstack(lids)
    return Output(closing, reopening, shut, np.vstack(kinds))


class _Network(Layers):
    step = STEP

    def __call__(self, features: Floats) -> tuple[Floats, Floats]:
        """Return the logits of the lids at each sample, and of the kinds at each step."""
        x = np.pad(features, [(0, -len(features) % BLOCK), (0, 0)])
        inside = x[:, -1].reshape(-1, BLOCK)
        state = self._u_net(x).reshape(len(inside), BLOCK // STEP, -1)
        attention, embedding = self._attend(state, inside[:, ::STEP, None])
        events, seen = (
            attention.swapaxes(1, 2) @ embedding,
            inside.mean(axis=1, keepdims=True),
        )
        usual, conditioning = self._pool(_faded_sum(events), _faded_sum(seen))
        state = self._conditioned(
            state, embedding, usual[:, None], conditioning[:, None]
        )
        lids, kinds = self._dense("lids", state), self._dense("kinds", state)
        return lids.reshape(-1, 3), kinds.reshape(-1, kinds.shape[-1])

    def _refine(self, name: str, coarse: Floats, n_steps: int) -> Floats:
        return self._convolve(name, coarse).reshape(n_steps, -1)

    def _convolve(self, name: str, x: Floats, stride: int = 1) -> Floats:
        """Convolve with zeros beyond the ends. Time may be split over two axes."""
        weight, bias = self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
        # A window is `n_inputs` numbers in a row, and the next starts `hop` further on.
        # Those `n_phases` apart do not overlap, so BLAS can multiply them where they lie.
        n_inputs, hop = len(weight), stride * x.shape[-1]
        n_phases, overhang = n_inputs // hop, (n_inputs - hop) // 2
        n_tiles = -(-x.size // (n_inputs * _TILE))
        padded = np.empty(n_tiles * _TILE * n_inputs + 2 * overhang, np.float32)
        padded[:overhang] = padded[overhang + x.size :] = 0
        padded[overhang : overhang + x.size] = x.ravel()
        spans = sliding(padded, n_inputs)[::hop]
        spans = spans.reshape(n_tiles, _TILE, n_phases, n_inputs)
        out = np.empty((n_tiles, _TILE, n_phases, len(bias)), np.float32)
        np.matmul(spans.swapaxes(1, 2), weight, out=out.swapaxes(1, 2))
        out += bias
        rows = out.reshape(-1, len(bias))[: x.size // hop]
        return rows.reshape(-1, *x.shape[1:-1], len(bias))


def _faded_sum(x: Floats) -> Floats:
    """Add to each row the others, with weights that decay with their distance."""
    before, after = (lfilter([0, 1], [1, -FADE], way, axis=0) for way in (x, x[::-1]))
    return (x + before + after[::-1]).astype(np.float32)
