"""The layers that the offline and the causal network share, in NumPy.

A U-Net turns the features into a state. Attention heads mark likely events in it, such as
closings. The embeddings of those events are pooled over a minute or two, and condition a last
residual layer, together with each step's distance from them. ``training/network.py`` has the
same layers in PyTorch.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np
from scipy.special import expit

from ..._utils import Floats

# How often the U-Net halves its rate. A block is its longest step.
DEPTH = 5
# The pooled events decay by this factor a block, so that a minute or two of them count.
FADE = 0.98
# A pseudo-count of events, which keeps means and logarithms finite.
PRIOR = 0.02
# The attention heads with whose mean embedding each step is compared: that of closings, and
# one that is trained without a target.
COMPARED = [0, 3]


@dataclass(frozen=True)
class Model:
    """A network's weights, and a name that changes with any of them."""

    weights: Mapping[str, Floats]
    identity: str


@cache
def load_model(path: Path) -> Model:
    """Read a model's plain arrays."""
    with np.load(path, allow_pickle=False) as arrays:
        weights = {name: arrays[name].astype(np.float32) for name in sorted(arrays)}
    digest = sha256(b"".join(array.tobytes() for array in weights.values()))
    return Model(weights, digest.hexdigest()[:12])


class Slot:
    """The path of the model in use, which benchmarks can replace."""

    def __init__(self, shipped: Path) -> None:
        self.shipped = self._path = shipped

    def current(self) -> Model:
        """Return the model in use."""
        return load_model(self._path)

    @contextmanager
    def using(self, path: Path) -> Iterator[None]:
        """Use another model in this process for a while, as to score one on unseen people."""
        before, self._path = self._path, path
        try:
            yield
        finally:
            self._path = before


class Layers(ABC):
    """Arrays have time first and the layers' channels last."""

    # Samples in the U-Net's shortest step.
    step: int

    def __init__(self, model: Model) -> None:
        self._weights = model.weights

    @abstractmethod
    def _convolve(self, name: str, x: Floats, stride: int = 1) -> Floats:
        """Apply a convolution over time."""

    @abstractmethod
    def _refine(self, name: str, coarse: Floats, n_steps: int) -> Floats:
        """Apply a layer that doubles the rate; return this many steps."""

    def _dense(self, name: str, x: Floats) -> Floats:
        out = x @ self._weights[name + ".weight"]
        return np.add(out, self._weights[name + ".bias"], out=out)

    def _u_net(self, x: Floats, depth: int = 0) -> Floats:
        """Run the U-Net from this depth; return its state at each step."""
        x = self._convolve(f"down.{depth}", x, 2 if depth else self.step)
        if not len(x):
            return x
        x += _relu(self._convolve(f"mix.{depth}", _relu(x)))
        if depth < DEPTH:
            x += self._refine(f"up.{depth}", self._u_net(x, depth + 1), len(x))
        return _relu(x)

    def _attend(self, state: Floats, inside: Floats) -> tuple[Floats, Floats]:
        """Return each step's attention weights, one a head, and its embedding."""
        embedding = self._dense("embedding", state)
        embedding[..., 0] = 1
        return expit(self._dense("attention", state)) ** 2 * inside, embedding

    def _pool(self, events: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """From the summed embeddings, return the compared means and the conditioning vector."""
        amount = events[..., :1] + PRIOR
        usual, rate = events / amount, np.log(amount[..., 0] / (seen + 1)) / 3
        said = self._dense("usual", np.hstack([usual.reshape(len(usual), -1), rate]))
        compared = usual[:, COMPARED].reshape(len(usual), -1)
        return compared, self._dense("context", _relu(said))

    def _conditioned(
        self, state: Floats, embedding: Floats, usual: Floats, conditioning: Floats
    ) -> Floats:
        """Apply the residual layer, with the gain and shift that `conditioning` holds."""
        unlike = np.concatenate([embedding] * len(COMPARED), -1)
        unlike -= usual
        again = self._convolve("again", state)
        again += self._dense("unlike", np.abs(unlike, out=unlike))
        again *= 1 + conditioning[..., : state.shape[-1]]
        again += conditioning[..., state.shape[-1] :]
        return np.add(state, self._dense("residual", _relu(again)), out=again)


def _relu(x: Floats) -> Floats:
    return np.maximum(x, 0, out=x)
