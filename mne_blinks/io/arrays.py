"""Build a Raw from channels whose rows have been placed in time.

`samples` holds each row's sample, and skips those of a gap. `joins` marks the rows that
follow a break of unknown length, which takes up no samples.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import mne
import numpy as np

from .._utils import Bools, Floats, Ints, warn
from ..signals.segments import runs_of

# The onset and duration in seconds, and the text.
Marker = tuple[float, float, str]
# Gaps may take as much memory as the samples, or this many values (32 MB) if that is more.
_GAP_VALUES = 2**22
# A jump of more days than this is a fault of the clock, and no pause.
_MAX_DAYS = 30
# MNE may pad every description to the longest. They get so many characters in all,
# or so many each if that is more.
_ALL_MARKERS, _ONE_MARKER = 2**21, 64


def without_long_gaps(
    samples: Ints, joins: Bools, n_channels: int, sfreq: float
) -> tuple[Ints, Bools]:
    """Turn the longest gaps into joins, until what is left fits in memory."""
    budget = max(len(samples), _GAP_VALUES // n_channels)
    if samples.max() - len(samples) <= budget:
        return samples, joins
    lost = (np.diff(samples, prepend=samples[0]) - 1).clip(0)
    if (days := lost.max() / sfreq / 86400) > _MAX_DAYS:
        raise ValueError(
            f"At row {lost.argmax() + 1} of the samples the time jumps by {days:.0f} days. "
            "Correct it, or split the file there."
        )
    order = np.argsort(lost, kind="stable")
    closed = np.zeros_like(lost)
    closed[order] = lost[order] * (np.cumsum(lost[order]) > budget)
    warn(
        f"Pauses of {closed.sum() / sfreq / 3600:.1f} hours in all are too long to hold, and "
        "became joins. Times after them count the recorded samples alone."
    )
    return samples - np.cumsum(closed), joins | (closed > 0)


def as_raw(
    channels: Iterable[Floats],
    names: dict[int, str],
    samples: Ints,
    joins: Bools,
    sfreq: float,
) -> mne.io.RawArray:
    """Lay each channel's volts on their samples, and annotate the gaps and joins."""
    data = np.full((len(names), samples.max() + 1), np.nan)
    missing = np.ones(data.shape[1], dtype=bool)
    for row, values in zip(data, channels, strict=True):
        row[samples] = values
        row[np.isinf(row)] = np.nan
        missing &= np.isnan(row)
    types = ["eog" if "eog" in name.lower() else "eeg" for name in names.values()]
    info = mne.create_info(distinct_names(names), sfreq, types)
    raw = mne.io.RawArray(data, info, verbose="warning")
    starts, stops = runs_of(missing).T
    raw.annotations.append(starts / sfreq, (stops - starts) / sfreq, "BAD_ACQ_SKIP")
    raw.annotations.append(samples[joins] / sfreq, 0, "EDGE boundary")
    return raw


def distinct_names(names: dict[int, str]) -> list[str]:
    """Tell apart, by their positions, the channels that share a name."""
    counts = Counter(names.values())
    return [
        f"{name} ({at})" if counts[name] > 1 else name for at, name in names.items()
    ]


def add_markers(raw: mne.io.BaseRaw, markers: Sequence[Marker]) -> None:
    """Annotate markers, and cut the text of any that would fill the memory."""
    if not markers:
        return
    onsets, durations, texts = zip(*markers, strict=True)
    most = max(_ONE_MARKER, _ALL_MARKERS // (len(texts) + len(raw.annotations)))
    if (longest := max(map(len, texts))) > most:
        warn(f"Markers of up to {longest} characters are cut to their first {most}.")
    raw.annotations.append(onsets, durations, [text[:most] for text in texts])
