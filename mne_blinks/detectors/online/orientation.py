"""Notice chunks that come as (n_times, n_channels), as LSL and most devices give them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._utils import Floats

_FIX = (
    "Pass them as (n_channels, n_times), as with samples.T, and name them in ch_names."
)
# The densest arrays on a head have about a thousand sensors.
_MAX_CHANNELS = 2048
# Fewer rows than this are taken for channels.
_MIN_ROWS = 4
# Steps from one chunk to the next that are gathered, in at least so many chunks.
_N_STEPS, _MIN_CHUNKS = 128, 16
# A linear prediction of this order follows hum too. Its errors differ by chance by less
# than the ratio.
_ORDER, _RATIO = 8, 1.3


def check_channel_count(n_channels: int) -> None:
    """Raise if there are more rows than any device has channels."""
    if n_channels > _MAX_CHANNELS:
        raise ValueError(
            f"The samples have {n_channels} rows, too many for channels. {_FIX}"
        )


class OrientationCheck:
    """A shape cannot tell which axis is time, but along time the samples predict the next."""

    def __init__(self, is_known: bool) -> None:
        self._is_settled, self._chunks = is_known, list[Floats]()

    def check(self, chunk: Floats) -> None:
        """Take in a chunk with a column a channel; raise if those prove to be samples."""
        if self._is_settled or not chunk.size or not np.isfinite(chunk).all():
            return
        chunks, (n_times, n_channels) = self._chunks, chunk.shape
        chunks.append(chunk.copy())
        # Chunks that vary in length show which axis is time.
        is_plain = (
            n_channels < max(_MIN_ROWS, n_times) or chunk.shape != chunks[0].shape
        )
        if not is_plain and len(chunks) < max(_MIN_CHUNKS, _N_STEPS / n_times):
            return
        self._is_settled, self._chunks = True, []
        if not is_plain and _is_transposed(np.array(chunks)):
            raise ValueError(
                f"The chunks of shape {chunk.T.shape} seem to have a row for each sample, "
                f"as each continues the last from row to row. {_FIX}"
            )


def _is_transposed(chunks: Floats) -> bool:
    """Tell whether the last of the axes (chunk, time, channel) is really that of time."""
    n_times, n_channels = chunks.shape[1:]
    as_given = _prediction_errors(chunks.reshape(-1, n_channels).T)
    turned = _prediction_errors(chunks.swapaxes(0, 1).reshape(n_times, -1))
    # Neighbouring channels predict each other too, but the last does not predict the first.
    starts_chunk = (np.arange(turned.shape[1]) + _ORDER + 1) % n_channels == 0
    across, within = (np.median(turned[:, x]) for x in (starts_chunk, ~starts_chunk))
    return bool(np.median(as_given) > _RATIO * within > across)


def _prediction_errors(series: Floats) -> Floats:
    """Return how far each step of each row is from what the steps before it predict."""
    windows = sliding_window_view(np.diff(series), _ORDER + 1, axis=1)
    before, step = windows[..., :-1].reshape(-1, _ORDER), windows[..., -1].ravel()
    predicted = before @ np.linalg.lstsq(before, step, rcond=None)[0]
    return np.abs(step - predicted).reshape(len(series), -1)
