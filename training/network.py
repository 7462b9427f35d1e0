"""The network in PyTorch. ``mne_blinks/detectors/auto/layers.py`` explains it."""

from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import linear, pad, relu

from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.detectors.auto.features import N_FEATURES
from mne_blinks.detectors.auto.layers import COMPARED, DEPTH, FADE, PRIOR
from mne_blinks.detectors.auto.network import STEP
from mne_blinks.detectors.online import network as live

# Channels at each rate. The first ones set the time that an hour takes.
_WIDTHS = (32, 40, 40, 32, 32, 32)
# Samples that the first layer sees.
_FIRST = 12
# Attention heads, the length of an event's embedding, and the width of the conditioning layer.
_N_HEADS, _N_EMBEDDED, _N_CONTEXT = 5, 14, 64
# The initial logits: movements of the lids are rare.
_RARE = -4.0


class _Convolution(torch.autograd.Function):
    """A sum of products of shifted rows. On a CPU it is twice as fast as ``conv1d``."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        ctx.save_for_backward(x, weight)
        taps = weight.split(x.shape[1], 1)
        out = bias.repeat(len(x) - len(taps) + 1, 1)
        for lag, tap in enumerate(taps):
            out.addmm_(x[lag : lag + len(out)], tap.T)
        return out

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, Tensor, Tensor]:
        x, weight = ctx.saved_tensors
        of_x, of_taps = torch.zeros_like(x) if ctx.needs_input_grad[0] else None, []
        for lag, tap in enumerate(weight.split(x.shape[1], 1)):
            of_taps.append(grad.T @ x[lag : lag + len(grad)])
            if of_x is not None:
                of_x[lag : lag + len(grad)].addmm_(grad, tap)
        return of_x, torch.hstack(of_taps), grad.sum(0)


class _Layer(nn.Linear):
    """A convolution over time, whose weights are one matrix as NumPy wants them."""

    def __init__(
        self,
        n_in: int,
        n_out: int,
        size: int = 1,
        stride: int = 1,
        causal: bool = False,
    ) -> None:
        super().__init__(n_in * size, n_out)
        self.size, self.stride = size, stride
        self.overhang = (size - stride) // (1 if causal else 2)

    def forward(self, x: Tensor) -> Tensor:
        if self.size == 1:
            return linear(x, self.weight, self.bias)
        after = self.size - self.stride - self.overhang
        steps = pad(x, (0, 0, self.overhang, after)).reshape(
            -1, self.stride * x.shape[1]
        )
        return _Convolution.apply(steps, self.weight, self.bias)


class Network(nn.Module):
    """Tensors are time by channels, with several examples laid end to end."""

    def __init__(self, causal: bool = False) -> None:
        super().__init__()
        self.causal, self.step = causal, live.STEP if causal else STEP
        self.block, along_time = self.step * 2**DEPTH, partial(_Layer, causal=causal)
        width, pairs = _WIDTHS[0], list(pairwise(_WIDTHS))
        self.down = nn.ModuleList([along_time(N_FEATURES, width, _FIRST, self.step)])
        self.down.extend(along_time(fine, coarse, 4, 2) for fine, coarse in pairs)
        self.mix = nn.ModuleList(along_time(each, each, 3) for each in _WIDTHS)
        self.up = nn.ModuleList(
            along_time(coarse, 2 * fine, 3) for fine, coarse in pairs
        )
        self.attention, self.embedding = (
            _Layer(width, _N_HEADS),
            _Layer(width, _N_EMBEDDED),
        )
        self.usual = _Layer(_N_HEADS * (_N_EMBEDDED + 1), _N_CONTEXT)
        self.context = _Layer(_N_CONTEXT, 2 * width)
        self.unlike = _Layer(len(COMPARED) * _N_EMBEDDED, width)
        self.again, self.residual = along_time(width, width, 3), _Layer(width, width)
        n_answers = 3 * (len(live.DELAYS) if causal else STEP)
        self.lids, self.kinds = _Layer(width, n_answers), _Layer(width, len(Kind))
        with torch.no_grad():
            self.lids.bias[:] = self.attention.bias[:] = _RARE

    def forward(self, x: Tensor, index: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the logits of the lids, of the kinds, and of the attention heads.

        `index` numbers each block's example, whose events are pooled apart from the others'.
        """
        state = self._u_net(x)
        guess, embedding = self.attention(state), self.embedding(state)
        context, unlike = self._context(guess, embedding, x[:, -1], index)
        gain, shift = context[:, None].chunk(2, 2)
        again = self.again(state) + self.unlike(unlike)
        again = again.unflatten(0, (len(index), -1))
        again = torch.addcmul(shift, again, 1 + gain).flatten(0, 1)
        state = state + self.residual(relu(again))
        return self.lids(state).reshape(-1, 3), self.kinds(state), guess

    def _u_net(self, x: Tensor) -> Tensor:
        levels = []
        for down, mix in zip(self.down, self.mix, strict=True):
            x = relu(down(x))
            levels.append(x := x + relu(mix(x)))
        levels.pop()
        for up in reversed(self.up):
            finer = up(x).reshape(levels[-1].shape)
            # A coarse step is not complete before the second of its two finer ones.
            x = relu(
                levels.pop() + (pad(finer, (0, 0, 1, -1)) if self.causal else finer)
            )
        return x

    def _context(
        self, guess: Tensor, embedding: Tensor, inside: Tensor, index: Tensor
    ) -> tuple[Tensor, Tensor]:
        attention = guess.sigmoid() ** 2 * inside[:: self.step, None]
        embedding = pad(embedding[:, 1:], (1, 0), value=1)
        attention, embedding = (
            a.unflatten(0, (len(index), -1)) for a in (attention, embedding)
        )
        events = attention.transpose(1, 2) @ embedding
        seen = inside.reshape(-1, self.block).mean(1, keepdim=True)

        fade = _fading(len(index), self.causal) * (index[:, None] == index)
        around = (fade @ events.flatten(1)).reshape(events.shape)
        amount = around[..., :1] + PRIOR
        rate = (amount[..., 0] / (fade @ seen + 1)).log() / 3
        usual = around / amount
        unlike = (embedding[:, :, None] - usual[:, None, COMPARED]).abs()
        context = self.context(relu(self.usual(torch.cat([usual.flatten(1), rate], 1))))
        return context, unlike.flatten(2).flatten(0, 1)

    def arrays(self) -> dict[str, NDArray]:
        """Return the weights as they ship."""
        return {
            name: values.numpy().T.astype(np.float16, order="C")
            for name, values in self.state_dict().items()
        }

    @classmethod
    def read(cls, path: Path, causal: bool) -> "Network":
        """Restore a network from a file of its `arrays`."""
        network = cls(causal)
        with np.load(path, allow_pickle=False) as arrays:
            network.load_state_dict({k: torch.tensor(v.T) for k, v in arrays.items()})
        return network


@cache
def _fading(n_blocks: int, causal: bool) -> Tensor:
    blocks = torch.arange(n_blocks)
    apart = ((blocks[:, None] - blocks).abs() - 1).clamp(0)
    return (live.LIVE_FADE**apart).tril(-1) if causal else FADE**apart
