"""The causal network, which sees only the past."""

from pathlib import Path

import numpy as np
from scipy.special import expit

from ..._utils import Floats
from ..auto.layers import DEPTH, FADE, Layers, Slot
from .features import Inputs
from .samples import STEP

MODEL = Slot(Path(__file__).with_name("model.npz"))
# Its blocks are half as long as in a recording, and events fade as fast in seconds.
BLOCK, LIVE_FADE = STEP * 2**DEPTH, FADE**0.5
# At each step it classifies the samples at these delays: from 0.1 s, when a lid has just
# turned, to 0.64 s, when one that is still shut makes a closure.
DELAYS = np.array([5, 8, 12, 17, 24, 32])


class Network(Layers):
    """Classify several signals at once.

    Each step is a product of its own, so that rounding does not depend on the chunks.
    """

    step = STEP
    # A short delay needs a higher probability, as waiting is cheap; so does a first blink.
    thresholds = np.maximum([0.92, 0.9, 0.75, 0.6, 0.55, 0.5], [[0.0], [0.92]])

    def __init__(self, n_signals: int) -> None:
        super().__init__(MODEL.current())
        # What each layer has yet to use.
        self._left: dict[str, Floats] = {}
        # The attended events, and the valid samples, of this block and of those before.
        self._block: list[tuple[Floats, ...]] = []
        shape = [
            len(self._weights[name]) for name in ("attention.bias", "embedding.bias")
        ]
        self._events = np.zeros((n_signals, *shape), np.float32)
        self._seen, self._n_times = np.zeros((n_signals, 1), np.float32), 0
        self._context: tuple[Floats, ...] = self._pool(self._events, self._seen)

    def push(self, inputs: Inputs) -> Floats:
        """Return the probabilities as steps by signals by delays by three.

        The three are that the lids closed, that they reopened after a closure, and that they
        stay shut if they closed.
        """
        x = inputs.features
        state, inside = self._u_net(x), x[..., -1:]
        attention, embedding = self._attend(state, inside[::STEP])
        contexts, counts, start = [], [], 0
        while start < len(x):
            stop = min(len(x), start + BLOCK - self._n_times % BLOCK)
            steps = slice(start // STEP, stop // STEP)
            contexts.append(self._context)
            counts.append(steps.stop - steps.start)
            self._block.append((attention[steps], embedding[steps], inside[start:stop]))
            self._n_times, start = self._n_times + stop - start, stop
            if self._n_times % BLOCK == 0:
                self._learn()
        context = contexts[0]
        if len(contexts) > 1:
            context = tuple(
                np.repeat(each, counts, 0) for each in zip(*contexts, strict=True)
            )
        logits = self._dense("lids", self._conditioned(state, embedding, *context))
        return expit(logits).reshape(-1, len(self._seen), len(DELAYS), 3)

    def _learn(self) -> None:
        parts = map(np.concatenate, zip(*self._block, strict=True))
        attention, embedding, inside = (
            np.ascontiguousarray(p.swapaxes(0, 1)) for p in parts
        )
        self._block, seen = [], inside.mean(axis=1)
        # After a failure the electrode may have moved.
        kept = np.float32(LIVE_FADE) * (seen > 0.5)
        self._events = (
            kept[..., None] * self._events + attention.swapaxes(1, 2) @ embedding
        )
        self._seen = kept * self._seen + seen
        self._context = self._pool(self._events, self._seen)

    def _convolve(self, name: str, x: Floats, stride: int = 1) -> Floats:
        (n_rows, n_signals, width), weight = x.shape, self._weights[name + ".weight"]
        size = len(weight) // width
        if (left := self._left.get(name)) is None:
            left = np.zeros((n_signals, size - stride, width), np.float32)
        rows = np.empty((n_signals, left.shape[1] + n_rows, width), np.float32)
        rows[:, :-n_rows], rows[:, -n_rows:] = left, x.swapaxes(0, 1)
        n_steps = (rows.shape[1] - size) // stride + 1
        self._left[name] = rows[:, n_steps * stride :].copy()
        # Each signal's window lies in one piece, so BLAS can multiply it where it is.
        strides = stride * rows.strides[1], rows.strides[0], rows.strides[2]
        shape = n_steps, n_signals, len(weight)
        return self._dense(name, np.ndarray(shape, np.float32, rows, 0, strides))

    def _refine(self, name: str, coarse: Floats, n_steps: int) -> Floats:
        """Upsample: a coarse step feeds the finer one that completes it, and the next."""
        shape = -1, len(self._seen), len(self._weights[name + ".bias"]) // 2
        if (rows := self._left.get(name + ".out")) is None:
            rows = np.zeros((1, *shape[1:]), np.float32)
        if len(coarse):
            pairs = self._convolve(name, coarse).reshape(*shape[:2], 2, shape[2])
            rows = np.concatenate([rows, pairs.swapaxes(1, 2).reshape(shape)])
        self._left[name + ".out"] = rows[n_steps:].copy()
        return rows[:n_steps]
