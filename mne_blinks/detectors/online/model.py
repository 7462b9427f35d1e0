"""The live detector's two small networks, stored as plain arrays."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from pathlib import Path

import numpy as np

from ..._utils import Floats

SHIPPED = Path(__file__).with_name("model.npz")


class Kind(IntEnum):
    """What a rise can be: the outputs of the networks that judge strokes."""

    BLINK = 0
    SLOW_BLINK = 1
    CLOSING = 2
    REOPENING = 3
    REBOUND = 4
    TWITCH = 5
    BACKGROUND = 6
    GAZE = 7
    MOVEMENT = 8
    MUSCLE = 9
    HEARTBEAT = 10
    SLOW_WAVE = 11
    POP = 12


REASONS = {
    Kind.CLOSING: "like a closing lid, but no reopening follows",
    Kind.REOPENING: "points the other way",
    Kind.REBOUND: "the rebound of another deflection",
    Kind.TWITCH: "too small",
    Kind.BACKGROUND: "lost in the background",
    Kind.GAZE: "like a gaze shift",
    Kind.MOVEMENT: "like a brow or head movement",
    Kind.MUSCLE: "like a jaw clench or other muscle",
    Kind.HEARTBEAT: "like a heartbeat",
    Kind.SLOW_WAVE: "like a slow wave",
    Kind.POP: "like an electrode pop",
}


def blink_chance(kinds: Floats) -> Floats:
    """Return the probability that each rise starts a blink, quick or slow."""
    return kinds[..., Kind.BLINK] + kinds[..., Kind.SLOW_BLINK]


def squashed(values: Floats) -> Floats:
    """Leave small values as they are, and keep large ones within 3."""
    values = values.astype(np.float32)
    return values / (1 + np.abs(values) / 3)


def logged(values: Floats) -> Floats:
    """Take the logarithm of ratios, between a thousandth and a thousand."""
    return np.log(values.clip(1e-3, 1e3).astype(np.float32))


def log_odds(chances: Floats) -> Floats:
    """Spread probabilities out at both ends."""
    return np.log((chances + 1e-4) / (1 + 1e-4 - chances.clip(0, 1)))


@dataclass(frozen=True)
class Network:
    """Dense layers with rectifiers between them. Each layer's last row is its bias."""

    layers: tuple[Floats, ...]

    def __call__(self, features: Floats) -> Floats:
        """Return the probability of each class, one row an example."""
        x = features.astype(np.float32, copy=False)
        for depth, layer in enumerate(self.layers):
            x = (np.maximum(x, 0) if depth else x) @ layer[:-1] + layer[-1]
        odds = np.exp(x - x.max(axis=-1, keepdims=True))
        return odds / odds.sum(axis=-1, keepdims=True)


Model = Mapping[str, Network]
_in_use = [SHIPPED]


@cache
def load_model(path: Path) -> Model:
    """Read networks from arrays named like ``live_shape.0``."""
    with np.load(path, allow_pickle=False) as arrays:
        layers: dict[str, list[Floats]] = {}
        for key in sorted(arrays):
            layers.setdefault(key.partition(".")[0], []).append(arrays[key])
    return {name: Network(tuple(parts)) for name, parts in layers.items()}


def current_model() -> Model:
    """Return the model in use."""
    return load_model(_in_use[-1])


@contextmanager
def using_live_model(path: Path) -> Iterator[None]:
    """Use another model in this process for a while, as to score one on unseen people."""
    _in_use.append(path)
    try:
        yield
    finally:
        _in_use.pop()
