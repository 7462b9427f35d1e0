"""Find the gaps of an EDF+D or BDF+D file, which MNE reads as if it had none."""

import re
from functools import lru_cache
from pathlib import Path

import mne
import numpy as np

from .._utils import Floats

# Each record opens its annotations with the seconds at which it starts.
_START = re.compile(rb"[-+]\d+(?:\.\d*)?")
# Records that are further apart than their length and these seconds have a gap between.
_TOLERANCE = 1e-3


def edf_joins(raw: mne.io.BaseRaw) -> Floats:
    """Return the seconds on ``raw.times`` at which the Raw's file skips time."""
    path = raw.filenames[0] if len(raw.filenames) == 1 else None
    if path is None or Path(path).suffix.lower() not in (".edf", ".bdf"):
        return np.empty(0)
    try:
        return _joins(Path(path), Path(path).stat().st_mtime_ns) - raw.first_time
    except (OSError, ValueError):
        # The samples are loaded and the file has gone, or its header is not to standard.
        return np.empty(0)


@lru_cache(maxsize=4)
def _joins(path: Path, _changed: int) -> Floats:
    with path.open("rb") as file:
        header = file.read(256)
        if header[195:197] != b"+D":
            return np.empty(0)
        seconds, n_signals = float(header[244:252]), int(header[252:256])
        fields, size = file.read(256 * n_signals), 3 if header[0] == 255 else 2
        row = [fields[16 * i + 4 : 16 * i + 15] for i in range(n_signals)].index(
            b"Annotations"
        )
        counts = fields[216 * n_signals :]
        lengths = [size * int(counts[8 * i : 8 * i + 8]) for i in range(n_signals)]
        starts = []
        for offset in range(
            file.tell() + sum(lengths[:row]), path.stat().st_size, sum(lengths)
        ):
            file.seek(offset)
            match = _START.match(file.read(32))
            starts.append(float(match[0]) if match else np.nan)
    return seconds * (
        1 + np.flatnonzero(np.abs(np.diff(starts) - seconds) > _TOLERANCE)
    )
