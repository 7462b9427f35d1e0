"""Open the two formats that end in ``.cnt``: Neuroscan's and ANT's."""

import inspect
from pathlib import Path

import mne
import numpy as np

# Bytes of Neuroscan's header, those that each channel adds, and where it counts them.
_HEADER, _PER_CHANNEL, _COUNT_AT = 900, 75, 370
# Samples that are looked at. In 32 bits, upper halves move this much less than lower ones.
_N_SAMPLES, _STILLER = 2000, 0.05
# Beyond these bytes, the header cannot point to the end of the samples.
_MAX_BYTES = 2e9


def read_cnt(path: Path) -> mne.io.BaseRaw:
    """Choose the reader by the file's first bytes, so that its own error gets through."""
    with path.open("rb") as file:
        header = file.read(_HEADER)
        if header.startswith((b"RIFF", b"RF64")):
            return mne.io.read_raw_ant(path)
        if not header.startswith(b"Version"):
            return mne.io.read_raw(path)
        n_channels = int.from_bytes(header[_COUNT_AT : _COUNT_AT + 2], "little")
        file.seek(_HEADER + _PER_CHANNEL * n_channels)
        words = np.fromfile(file, "<i2", 2 * n_channels * _N_SAMPLES).astype(float)
    # The header's count of samples is often wrong, and nothing else gives their size.
    steps = np.abs(words[2 * n_channels :] - words[: -2 * n_channels])
    lower, upper = (np.quantile(steps[half::2], 0.75) for half in (0, 1))
    options: dict[str, object] = {
        "data_format": "int32" if upper <= max(1, _STILLER * lower) < lower else "int16"
    }
    # Older versions of MNE always count the samples anew.
    if "recompute_n_samples" in inspect.signature(mne.io.read_raw_cnt).parameters:
        options["recompute_n_samples"] = path.stat().st_size < _MAX_BYTES
    return mne.io.read_raw_cnt(path, **options)
