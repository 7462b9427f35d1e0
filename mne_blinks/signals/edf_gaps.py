"""Find the gaps of an EDF+D or BDF+D file, which MNE reads as if it had none."""

import re
from functools import lru_cache
from pathlib import Path

import mne
import numpy as np

from .._utils import Floats, warn
from .base import MIN_SFREQ
from .fingerprint import channels_for, take
from .matching import Excerpt
from .samples import read_samples

# Each record opens its annotations with the seconds at which it starts.
_START = re.compile(rb"[-+]\d+(?:\.\d*)?")
# Records that are further apart than their length and these seconds have a gap between.
_TOLERANCE = 1e-3
# Seconds of a cropped Raw by which it is found in its file.
_HEAD = 120


def edf_joins(raw: mne.io.BaseRaw) -> Floats:
    """Return the seconds on ``raw.times`` at which the Raw's file skips time."""
    path = raw.filenames[0] if len(raw.filenames) == 1 else None
    if path is None or Path(path).suffix.lower() not in (".edf", ".bdf"):
        return np.empty(0)
    try:
        joins = _joins(Path(path), Path(path).stat().st_mtime_ns)
        return joins - _start_in_file(raw, Path(path)) if joins.size else joins
    except (OSError, ValueError):
        # The samples are loaded and the file has gone, or its header is not to standard.
        return np.empty(0)


def _start_in_file(raw: mne.io.BaseRaw, path: Path) -> float:
    """Return the second at which a Raw begins, which a reset crop hides from its clock."""
    whole, sfreq = mne.io.read_raw(path, verbose="error"), raw.info["sfreq"]
    # The start if it was cut at the front alone.
    latest = whole.n_times / whole.info["sfreq"] - raw.n_times / sfreq
    if abs(latest - raw.first_time) < 2 / MIN_SFREQ:
        return raw.first_time
    prints = take(whole, channels_for(raw.ch_names, whole.info)[1])
    names = channels_for(prints, raw.info)[1] or raw.ch_names[:1]
    head = read_samples(raw, names, 0, min(raw.n_times, _HEAD * sfreq)).real
    excerpt = Excerpt(head[None], np.zeros(1), raw.info)
    match = excerpt.find(prints, (raw.first_time, latest), 0.0, np.inf)
    if not match.exact:
        warn(
            f"{path.name} has gaps, and it is unsure where they lie in this part of it. "
            "Find the blinks before you crop."
        )
    return float(np.nan_to_num(match.offset, nan=raw.first_time))


@lru_cache(maxsize=4)
def _joins(path: Path, _changed: int) -> Floats:
    """Read the joins. `_changed` only keeps a rewritten file out of the cache."""
    with path.open("rb") as file:
        header = file.read(256)
        if header[195:197] != b"+D":
            return np.empty(0)
        seconds, n_signals = float(header[244:252]), int(header[252:256])
        fields = file.read(256 * n_signals)
        # A label is "EDF Annotations" or "BDF Annotations"; a sample of BDF has 3 bytes.
        labels = [fields[16 * i + 4 : 16 * i + 15] for i in range(n_signals)]
        size = 3 if header[0] == 255 else 2
        counts = fields[216 * n_signals :]
        lengths = [size * int(counts[8 * i : 8 * i + 8]) for i in range(n_signals)]
        first = file.tell() + sum(lengths[: labels.index(b"Annotations")])
        starts = []
        for offset in range(first, path.stat().st_size, sum(lengths)):
            file.seek(offset)
            match = _START.match(file.read(32))
            starts.append(float(match[0]) if match else np.nan)
    skips = np.abs(np.diff(starts) - seconds) > _TOLERANCE
    return seconds * (1 + np.flatnonzero(skips))
