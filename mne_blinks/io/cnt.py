"""Open the two formats that end in ``.cnt``: Neuroscan's and ANT's."""

import inspect
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

# Bytes of Neuroscan's header, and those that each channel adds.
_HEADER, _PER_CHANNEL = 900, 75
# Where it counts the channels and the samples.
_N_CHANNELS, _N_SAMPLES = slice(370, 372), slice(864, 868)
# Samples that are looked at. In 32 bits, upper halves move this much less than lower ones.
_N_TRIED, _STILLER = 2000, 0.05
# Beyond these bytes the header cannot point to the samples' end, so its count must do.
_MAX_BYTES = 2e9


def read_cnt(path: Path) -> mne.io.BaseRaw:
    """Choose the reader by the file's first bytes, so that its own error gets through."""
    with path.open("rb") as file:
        header = file.read(_HEADER)
        if header.startswith((b"RIFF", b"RF64")):
            return mne.io.read_raw_ant(path)
        if not header.startswith(b"Version"):
            return mne.io.read_raw(path)
        n_channels = int.from_bytes(header[_N_CHANNELS], "little")
        file.seek(_HEADER + _PER_CHANNEL * n_channels)
        words = np.fromfile(file, "<i2", 2 * n_channels * _N_TRIED).astype(float)
    # The header's count of samples is often wrong, and nothing else gives their size.
    steps = np.abs(words[2 * n_channels :] - words[: -2 * n_channels])
    lower, upper = (np.quantile(steps[half::2], 0.75) for half in (0, 1))
    size = "int32" if upper <= max(1, _STILLER * lower) < lower else "int16"
    if path.stat().st_size >= _MAX_BYTES:
        return mne.io.read_raw_cnt(path, data_format=size)
    if "recompute_n_samples" in inspect.signature(mne.io.read_raw_cnt).parameters:
        return mne.io.read_raw_cnt(path, data_format=size, recompute_n_samples=True)
    # Older versions of MNE count the samples only where the header's count is 0.
    with TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, Path(folder) / path.name)
        with copy.open("r+b") as file:
            file.seek(_N_SAMPLES.start)
            file.write(bytes(4))
        return mne.io.read_raw_cnt(copy, data_format=size, preload=True)
