"""Read a Raw's samples, whether it is preloaded or not."""

import mne
import numpy as np

from .._utils import Floats


def read_samples(
    raw: mne.io.BaseRaw, names: list[str], start: int, stop: int
) -> Floats:
    """Read samples as they are, with a clear error for a damaged file."""
    rows = {name: row for row, name in enumerate(raw.ch_names)}
    picks = np.array([rows[name] for name in names])
    if raw.preload:
        # The checks of get_data take longer than a short read itself.
        return raw._data[picks, max(0, int(start)) : int(stop)]
    try:
        return raw.get_data(picks, int(start), int(stop), verbose="warning")
    except (ValueError, RuntimeError, AssertionError, AttributeError, OSError) as error:
        raise OSError(
            f"Could not read the samples of {raw.filenames[0]} ({error}). "
            "The file may be truncated or have moved: copy or export it again."
        ) from error


def read_channels(
    raw: mne.io.BaseRaw, names: list[str], start: int, stop: int
) -> Floats:
    """Read samples that must be real numbers."""
    return check_real(read_samples(raw, names, start, stop)).astype(float, copy=False)


def check_real(data: np.ndarray) -> Floats:
    """Return `data`, unless they are complex."""
    if np.iscomplexobj(data):
        raise ValueError(
            "The data are complex. Pass the recording as it was before apply_hilbert."
        )
    return data
