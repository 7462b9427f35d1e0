"""Read the EEG stream of an XDF file, which LSL's recorder writes."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._utils import import_extra, warn
from .arrays import as_raw, without_long_gaps
from .streams import is_eeg_type, likely_eeg, volts_in
from .text.clock import Clock
from .text.timing import place_rows


def read_xdf(path: Path, volts: float | None) -> mne.io.RawArray:
    """Read the fullest EEG stream, with text markers; `volts` serves if it has no unit."""
    streams = import_extra("pyxdf", "xdf").load_xdf(path, dejitter_timestamps=False)[0]
    texts = [
        each for each in streams if _field(each["info"], "channel_format") == "string"
    ]
    usable = [
        each
        for each in streams
        if _field(each["info"], "channel_format") != "string"
        and is_eeg_type(_field(each["info"], "type"))
        and float(_field(each["info"], "nominal_srate") or 0)
        and len(each["time_stamps"]) > 1
    ]
    if not usable:
        types = sorted({_field(each["info"], "type") for each in streams})
        raise ValueError(
            f"The file has no EEG stream at a stated rate; it has {types}."
        )
    stream = max(usable, key=lambda each: each["time_series"].size)
    if len(usable) > 1:
        warn(
            f"Of {len(usable)} EEG streams, the largest was read: "
            f"{_field(stream['info'], 'name')!r}."
        )
    data, stamps = stream["time_series"], stream["time_stamps"]
    described = _field(
        _field(_field(stream["info"], "desc"), "channels"), "channel", every=True
    )
    described = described if len(described) == data.shape[1] else [{}] * data.shape[1]
    names = [_field(each, "label") or str(row) for row, each in enumerate(described)]
    rows = list(
        map(
            names.index, likely_eeg(names, [_field(each, "type") for each in described])
        )
    )
    scales = [volts_in(_field(described[row], "unit")) or volts for row in rows]
    if None in scales:
        warn("The stream states no unit, so microvolts are assumed. If not, pass unit.")

    sfreq = float(_field(stream["info"], "nominal_srate"))
    samples, joins = place_rows(len(stamps), Clock.of(stamps, 1.0), None, sfreq)
    samples, joins = without_long_gaps(samples, joins, len(rows), sfreq)
    channels = (
        data[:, row].astype(float) * (scale or 1e-6)
        for row, scale in zip(rows, scales, strict=True)
    )
    raw = as_raw(channels, [names[row] for row in rows], samples, joins, sfreq)
    for each in texts:
        onsets = np.interp(each["time_stamps"], stamps, samples / sfreq, np.nan, np.nan)
        if (inside := np.flatnonzero(np.isfinite(onsets))).size:
            raw.annotations.append(
                onsets[inside], 0, [each["time_series"][row][0] for row in inside]
            )
    return raw


def _field(node: Any, name: str, every: bool = False) -> Any:
    """Read a field of XML, which pyxdf gives as a list that may be absent or hold None."""
    values = (node or {}).get(name) or [None]
    return [value for value in values if value] if every else values[0] or ""
