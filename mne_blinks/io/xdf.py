"""Read the EEG stream of an XDF file, which LSL's recorder writes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._utils import Floats, import_extra, warn
from .arrays import Marker, add_markers, as_raw, distinct_names, without_long_gaps
from .streams import is_eeg_type, likely_eeg, volts_in
from .text.arguments import NEAR
from .text.clock import Clock
from .text.dialect import MARKER
from .text.timing import check_against, timed_rows

Stream = dict[str, Any]
# The seconds over which a wireless clock becomes steady enough to contradict a header.
_STEADY = 10.0
# Periods, jitter included, within which a repeated marker is the same one, still held.
_HELD = 20


def read_xdf(path: Path, volts: float | None) -> mne.io.RawArray:
    """Read the fullest EEG stream, with the markers; `volts` serves if it has no unit."""
    streams = import_extra("pyxdf", "xdf").load_xdf(path, dejitter_timestamps=False)[0]
    stream = _fullest_eeg(streams)
    data, stamps = stream["time_series"], stream["time_stamps"]
    described = _field(
        _field(_field(stream["info"], "desc"), "channels"), "channel", every=True
    )
    described = described if len(described) == data.shape[1] else [{}] * data.shape[1]
    names = [_field(each, "label") or str(row) for row, each in enumerate(described)]
    rows = likely_eeg(names, [_field(each, "type") for each in described])
    scales = [volts_in(_field(described[row], "unit")) or volts for row in rows]
    if None in scales:
        warn("The stream states no unit, so microvolts are assumed. If not, pass unit.")

    clock, sfreq = Clock.of(stamps, 1.0), _nominal_rate(stream)
    samples, joins, timed = timed_rows(len(stamps), clock, None, sfreq)
    if not sfreq:
        if not (sfreq := timed or 0):
            raise ValueError(
                "The EEG stream has no rate, stated or shown by its clock."
            )
    elif timed and abs(timed / sfreq - 1) > NEAR and len(stamps) > _STEADY * timed:
        warn(
            f"The stream states {sfreq:g} Hz, but is read at its clock's {timed:.5g} Hz."
        )
        sfreq = timed
    check_against(clock, samples, joins, sfreq)
    samples, joins = without_long_gaps(samples, joins, len(rows), sfreq)
    channels = (
        data[:, row].astype(float) * (scale or 1e-6)
        for row, scale in zip(rows, scales, strict=True)
    )
    names = distinct_names({row: names[row] for row in rows})
    raw = as_raw(channels, names, samples, joins, sfreq)
    add_markers(raw, list(_markers(streams, stamps, samples / sfreq)))
    return raw


def _fullest_eeg(streams: list[Stream]) -> Stream:
    usable = [
        each
        for each in streams
        if is_eeg_type(_field(each["info"], "type"))
        and not _holds_markers(each)
        and len(each["time_stamps"]) > 1
    ]
    if not usable:
        types = sorted({_field(each["info"], "type") for each in streams})
        raise ValueError(f"The file has no EEG stream with samples; it has {types}.")
    stream = max(usable, key=lambda each: each["time_series"].size)
    if len(usable) > 1:
        warn(
            f"Of {len(usable)} EEG streams, the largest was read: "
            f"{_field(stream['info'], 'name')!r}."
        )
    return stream


def _holds_markers(stream: Stream) -> bool:
    kind, form = (_field(stream["info"], name) for name in ("type", "channel_format"))
    is_code = (
        form.startswith("int") and int(_field(stream["info"], "channel_count")) == 1
    )
    is_sporadic = not _nominal_rate(stream) and (
        not kind or (is_code and not is_eeg_type(kind))
    )
    return form == "string" or is_sporadic or bool(MARKER.search(kind))


def _markers(streams: list[Stream], stamps: Floats, times: Floats) -> Iterator[Marker]:
    """Yield the markers that came while the EEG ran, whose `stamps` lie at `times`."""
    for stream in filter(_holds_markers, streams):
        if not len(stream["time_stamps"]):
            continue
        onsets = np.interp(
            np.array(stream["time_stamps"]), stamps, times, np.nan, np.nan
        )
        values, rows = stream["time_series"], np.isfinite(onsets)
        if _field(stream["info"], "channel_format") == "string":
            yield from (
                (onsets[row], 0.0, values[row][0]) for row in np.flatnonzero(rows)
            )
            continue
        if rate := _nominal_rate(stream):
            # A steady stream holds each marker for a while, and 0 between them.
            follows = np.diff(stream["time_stamps"], prepend=-np.inf) < _HELD / rate
            is_held = follows & (values == np.roll(values, 1, axis=0)).all(axis=1)
            rows &= values.any(axis=1) & ~is_held
        for row in np.flatnonzero(rows):
            yield (
                onsets[row],
                0.0,
                "/".join(str(v).removesuffix(".0") for v in values[row]),
            )


def _nominal_rate(stream: Stream) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _field(node: Any, name: str, every: bool = False) -> Any:
    """Read a field of XML, which pyxdf gives as a list that may be absent or hold None."""
    values = (node or {}).get(name) or [None]
    return [value for value in values if value] if every else values[0] or ""
