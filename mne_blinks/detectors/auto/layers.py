"""The network that follows the lids, on NumPy. ``training/network.py`` is its twin.

A U-Net reads the features, and sees about ten seconds. Its first guess at the lids says which
moments matter. From those comes a picture of the other events, and of how unlike them each
moment is. With that it looks again. One form sees a whole recording, and one only the past.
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
# The other events fade by this with each block, so that a minute or two of them count.
FADE = 0.98
# So much of an event is assumed where there is none, which keeps means and logs finite.
PRIOR = 0.02
# Each moment is compared with the usual closing, and with one kind that the network chooses.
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
    """The place of the model that is in use."""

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
    """What both forms do. Arrays have time first and the layers' channels last."""

    # Samples in the U-Net's shortest step.
    step: int

    def __init__(self, model: Model) -> None:
        self._weights = model.weights

    @abstractmethod
    def _convolve(self, name: str, x: Floats, stride: int = 1) -> Floats:
        """Apply a layer that looks along time."""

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

    def _note(self, state: Floats, inside: Floats) -> tuple[Floats, Floats]:
        """Return how far each step is an event of each heeded kind, and its traits."""
        traits = self._dense("traits", state)
        traits[..., 0] = 1
        return expit(self._dense("heed", state)) ** 2 * inside, traits

    def _digest(self, events: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """From the summed traits of other events, return the usual ones and their lesson."""
        amount = events[..., :1] + PRIOR
        usual, rate = events / amount, np.log(amount[..., 0] / (seen + 1)) / 3
        said = self._dense("usual", np.hstack([usual.reshape(len(usual), -1), rate]))
        compared = usual[:, COMPARED].reshape(len(usual), -1)
        return compared, self._dense("context", _relu(said))

    def _look_again(
        self, state: Floats, traits: Floats, usual: Floats, lesson: Floats
    ) -> Floats:
        """Return the state in the light of the other events."""
        unlike = np.concatenate([traits] * len(COMPARED), -1)
        unlike -= usual
        again = self._convolve("again", state)
        again += self._dense("unlike", np.abs(unlike, out=unlike))
        again *= 1 + lesson[..., : state.shape[-1]]
        again += lesson[..., state.shape[-1] :]
        return np.add(state, self._dense("verdict", _relu(again)), out=again)


def _relu(x: Floats) -> Floats:
    return np.maximum(x, 0, out=x)
