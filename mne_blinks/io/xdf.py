"""Read the EEG stream of an XDF file, which LSL's recorder writes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._utils import Floats, import_extra, warn
from .arrays import Marker, add_markers, as_raw, without_long_gaps
from .streams import is_eeg_type, likely_eeg
from .text.clock import Clock
from .text.dialect import MARKER
from .text.timing import NEAR, check_against, contradicts, timed_rows
from .units import check_unit, scaling_factor, volts_in

XdfStream = dict[str, Any]
# Periods, jitter included, within which a repeated marker is the same one, still held.
_HELD = 20


def read_xdf(
    path: Path, unit: str | float | None, wanted: str | None = None
) -> mne.io.RawArray:
    """Read the `wanted` stream or else the fullest of EEG, with the markers.

    `unit` serves if the stream states none.
    """
    volts = check_unit(unit)
    streams = import_extra("pyxdf", "xdf").load_xdf(path, dejitter_timestamps=False)[0]
    stream = _fullest_eeg(streams, wanted)
    data, stamps = stream["time_series"], stream["time_stamps"]
    described = _field(_info(stream, "desc"), "channels") or {}
    described = [each for each in described.get("channel") or () if each]
    described = described if len(described) == data.shape[1] else [{}] * data.shape[1]
    names = [_field(each, "label") or str(row) for row, each in enumerate(described)]
    rows = likely_eeg(names, [_field(each, "type") for each in described])
    scales = [volts_in(_field(described[row], "unit")) or volts for row in rows]
    if None in scales:
        warn("The stream states no unit, so microvolts are assumed. If not, pass unit.")

    clock, stated = Clock.of(stamps, 1.0), _nominal_rate(stream)
    samples, joins, clock_rate = timed_rows(len(stamps), clock, None, stated)
    if not (sfreq := stated or clock_rate):
        raise ValueError("The EEG stream has no rate, stated or shown by its clock.")
    if clock_rate and contradicts(clock_rate, sfreq, len(stamps), NEAR):
        sfreq = clock_rate
        warn(
            f"The stream states {stated:g} Hz, but is read at its clock's {sfreq:.5g} Hz."
        )
    check_against(clock, samples, joins, sfreq)
    samples, joins = without_long_gaps(samples, joins, len(rows), sfreq)
    channels = (
        data[:, row].astype(float)
        * (scale or 1e-6)
        * scaling_factor(_field(described[row], "scaling_factor"))
        for row, scale in zip(rows, scales, strict=True)
    )
    raw = as_raw(channels, {row: names[row] for row in rows}, samples, joins, sfreq)
    add_markers(raw, list(_markers(streams, stamps, samples / sfreq)))
    return raw


def _fullest_eeg(streams: list[XdfStream], wanted: str | None) -> XdfStream:
    """Choose among the streams whose name, source or number is `wanted`; None wants any."""
    sampled = [
        s for s in streams if not _holds_markers(s) and len(s["time_stamps"]) > 1
    ]
    named = [s for s in sampled if wanted is None or wanted in _identifiers(s)]
    if wanted is not None and not named:
        raise ValueError(
            f"The file has no stream {wanted!r} with samples. Choose among {_listed(sampled)}."
        )
    usable = [each for each in named if is_eeg_type(_info(each, "type"))]
    if not usable and wanted is None:
        types = sorted({_info(each, "type") for each in streams})
        raise ValueError(
            f"The file has no EEG stream with samples; it has {types}. To read another, "
            "name it in xdf_stream (--xdf-stream)."
        )
    stream = max(usable := usable or named, key=lambda each: each["time_series"].size)
    if len(usable) > 1:
        warn(
            f"Of {len(usable)} EEG streams, the largest was read: {_listed([stream])}. Pass "
            f"xdf_stream (--xdf-stream) to choose among {_listed(usable)}."
        )
    return stream


def _identifiers(stream: XdfStream) -> tuple[str, str, str]:
    number = str(stream["info"]["stream_id"])
    return number, _info(stream, "name"), _info(stream, "source_id")


def _listed(streams: list[XdfStream]) -> str:
    described = (_identifiers(each) for each in streams)
    return ", ".join(f"{name!r} (number {number})" for number, name, _ in described)


def _holds_markers(stream: XdfStream) -> bool:
    kind, form = _info(stream, "type"), _info(stream, "channel_format")
    is_code = form.startswith("int") and int(_info(stream, "channel_count")) == 1
    may_be_markers = not kind or (is_code and not is_eeg_type(kind))
    is_sporadic = may_be_markers and not _nominal_rate(stream)
    return form == "string" or is_sporadic or bool(MARKER.search(kind))


def _markers(
    streams: list[XdfStream], stamps: Floats, times: Floats
) -> Iterator[Marker]:
    """Yield the markers that came while the EEG ran, whose `stamps` lie at `times`."""
    for stream in filter(_holds_markers, streams):
        values, sent = stream["time_series"], np.array(stream["time_stamps"])
        if not len(sent):
            continue
        onsets = np.interp(sent, stamps, times, left=np.nan, right=np.nan)
        is_marker = np.isfinite(onsets)
        is_text = _info(stream, "channel_format") == "string"
        if not is_text and (rate := _nominal_rate(stream)):
            # A steady stream holds each marker for a while, and 0 between them.
            follows = np.diff(sent, prepend=-np.inf) < _HELD / rate
            is_held = follows & (values == np.roll(values, 1, axis=0)).all(axis=1)
            is_marker &= values.any(axis=1) & ~is_held
        for row in np.flatnonzero(is_marker):
            codes = (str(value).removesuffix(".0") for value in values[row])
            yield onsets[row], 0.0, values[row][0] if is_text else "/".join(codes)


def _nominal_rate(stream: XdfStream) -> float:
    return float(_info(stream, "nominal_srate") or 0)


def _info(stream: XdfStream, name: str) -> Any:
    return _field(stream["info"], name)


def _field(node: Any, name: str) -> Any:
    """Read a field of XML, which pyxdf gives as a list that may be absent or hold None."""
    values = (node or {}).get(name) or [None]
    return values[0] or ""
