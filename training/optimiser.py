"""Muon for the convolutions and AdamW for the rest, in float32.

PyTorch's own Muon works in bfloat16, which many processors only emulate.
"""

from collections.abc import Mapping

import torch
from numpy.typing import NDArray
from torch import Tensor

from .network import Network

_WEIGHT_DECAY, _MAX_GRADIENT = 0.03, 1.0
_MOMENTUM, _ADAM_BETAS = 0.95, (0.9, 0.999)
# The coefficients of Muon's Newton-Schulz iteration, and its steps.
_NEWTON_SCHULZ, _N_ITERATIONS = (3.4445, -4.775, 2.0315), 4
# The RMS of an update by AdamW, which Muon's is scaled to.
_ADAM_RMS = 0.2


class Optimiser:
    """Update a network's weights. Its state can be saved as plain arrays."""

    def __init__(self, network: Network) -> None:
        self.n_steps, self._weights = 0, list(network.parameters())
        layers = *network.down, *network.mix, *network.up, network.again
        self._is_muon = [any(w is one.weight for one in layers) for w in self._weights]
        self._means = [torch.zeros_like(each) for each in self._weights]
        self._squares = [torch.zeros_like(each) for each in self._weights]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        """Use the gradients, and clear them."""
        self.n_steps += 1
        torch.nn.utils.clip_grad_norm_(self._weights, _MAX_GRADIENT, foreach=True)
        first, second = _ADAM_BETAS
        for weight, mean, square, is_muon in zip(
            self._weights, self._means, self._squares, self._is_muon, strict=True
        ):
            grad, weight.grad = weight.grad, None
            if is_muon:
                mean.lerp_(grad, 1 - _MOMENTUM)
                update = _orthogonalised(grad.lerp(mean, _MOMENTUM))
                scale = _ADAM_RMS * max(weight.shape) ** 0.5
            else:
                mean.lerp_(grad, 1 - first)
                update = mean / (square.lerp_(grad**2, 1 - second).sqrt() + 1e-8)
                scale = (1 - second**self.n_steps) ** 0.5 / (1 - first**self.n_steps)
            weight.mul_(1 - rate * _WEIGHT_DECAY).sub_(update, alpha=rate * scale)

    def arrays(self) -> dict[str, NDArray | int]:
        """Return all that it takes to go on, the weights included."""
        arrays = {name: each.detach().numpy() for name, each in self._state().items()}
        return arrays | {"n_steps": self.n_steps}

    @torch.no_grad()
    def restore(self, arrays: Mapping[str, NDArray]) -> None:
        """Go on from what `arrays` returned."""
        self.n_steps = int(arrays["n_steps"])
        for name, each in self._state().items():
            each.copy_(torch.from_numpy(arrays[name]))

    def _state(self) -> dict[str, Tensor]:
        tensors = *self._weights, *self._means, *self._squares
        return {str(number): each for number, each in enumerate(tensors)}


def _orthogonalised(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    x, (a, b, c) = matrix / (matrix.norm() + 1e-7), _NEWTON_SCHULZ
    for _ in range(_N_ITERATIONS):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x
