"""Notice chunks that come as (n_times, n_channels), as LSL and most devices give them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._utils import Floats

_FIX = (
    "Pass them as (n_channels, n_times), as with samples.T, and name them in ch_names."
)
# The densest arrays on a head have about a thousand sensors.
_MAX_CHANNELS = 2048
# Fewer rows than this are taken for channels, and more columns for samples.
_MIN_ROWS, _MAX_COLUMNS = 4, 72
# The chunks are compared after so many steps from one to the next, and then need this ratio
# of prediction errors. No real recording that was passed the right way round reached it.
_CHECKS = (64, 2.5), (128, 1.8), (512, 1.3)
_MIN_CHUNKS = 16
# A linear prediction of this order follows hum too.
_ORDER = 8
# The ratio within which a step between chunks is predicted as well as one inside.
_CONTINUOUS = 1.3


def check_channel_count(n_channels: int) -> None:
    """Raise if there are more rows than any device has channels."""
    if n_channels > _MAX_CHANNELS:
        raise ValueError(
            f"The samples have {n_channels} rows, too many for channels. {_FIX}"
        )


class OrientationCheck:
    """A shape cannot tell which axis is time, but along time the samples predict the next."""

    def __init__(self, is_known: bool) -> None:
        self._checks, self._chunks = [] if is_known else list(_CHECKS), list[Floats]()

    def check(self, chunk: Floats) -> None:
        """Take in a chunk with a column a channel; raise if those prove to be samples."""
        if not self._checks or not chunk.size or not np.isfinite(chunk).all():
            return
        chunks, (n_times, n_channels) = self._chunks, chunk.shape
        chunks.append(chunk.copy())
        # Chunks that vary in length show which axis is time.
        if (
            n_channels < _MIN_ROWS
            or n_times > _MAX_COLUMNS
            or chunk.shape != chunks[0].shape
        ):
            self._checks.clear()
        elif len(chunks) >= max(_MIN_CHUNKS, self._checks[0][0] / n_times):
            _, ratio = self._checks.pop(0)
            if _is_transposed(np.array(chunks), ratio):
                raise ValueError(
                    f"The chunks of shape {chunk.T.shape} seem to have a row for each "
                    f"sample, as each continues the last from row to row. {_FIX}"
                )
        if not self._checks:
            chunks.clear()


def _is_transposed(chunks: Floats, ratio: float) -> bool:
    """Tell whether the last of the axes (chunk, time, channel) is really that of time."""
    as_given = np.median(_prediction_errors(chunks)[0])
    across, within = map(np.median, _prediction_errors(chunks.swapaxes(1, 2)))
    # Neighbouring channels predict each other too, but the last does not predict the first.
    return bool(as_given > ratio * within and across < _CONTINUOUS * within)


def _prediction_errors(chunks: Floats) -> tuple[Floats, Floats]:
    """Predict each step from those before it; return the errors between chunks, and inside."""
    _, n_times, n_channels = chunks.shape
    steps = np.diff(chunks.reshape(-1, n_channels), axis=0)
    windows = sliding_window_view(steps, _ORDER + 1, axis=0)
    before, step = windows[..., :-1].reshape(-1, _ORDER), windows[..., -1].ravel()
    predicted = before @ np.linalg.lstsq(before, step, rcond=None)[0]
    errors = np.abs(step - predicted).reshape(-1, n_channels)
    starts_chunk = (np.arange(len(errors)) + _ORDER + 1) % n_times == 0
    return errors[starts_chunk], errors[~starts_chunk]
