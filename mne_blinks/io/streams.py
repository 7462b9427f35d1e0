"""Sources of live samples: an LSL stream, or a recording played back."""

import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from types import ModuleType
from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils import Bools, Floats, import_extra
from ..signals.derivation import from_picks
from ..signals.recording import as_signals, hidden_by_name
from ..signals.segments import remove_spans
from ..signals.sites import is_other_sensor, standard_positions
from .arrays import distinct_names
from .losses import LossCounter
from .units import scaling_factor, volts_in

_CHUNK_SECONDS, _READ_SECONDS = 0.02, 10.0
# A loss of fewer seconds is handed on as missing samples, which the detector may bridge.
_BREAK = 0.5
_NOT_EEG = ("stim", "misc", "ecg", "emg", "resp", "trigger", "markers", "aux")


class Chunk(NamedTuple):
    """What has arrived, with a row a channel.

    `watched` starts with NaN for a short loss, and `n_lost` counts a longer one; it is None
    if there is no break. `everything` has all channels as they came, at `stamps`. In a
    recording's BAD span, none of that is watched. `hidden` marks its samples that a BAD
    span on single channels covers.
    """

    watched: Floats
    n_lost: int | None
    everything: Floats
    stamps: Floats
    hidden: Bools | None = None


class Layout(NamedTuple):
    """All channels' names and volts in a unit (1 if unknown), and the rows of EEG or EOG.

    `bads` are the rows that a recording marks as bad.
    """

    names: list[str]
    scales: Floats
    eeg: list[int]
    bads: list[int]


@dataclass(frozen=True)
class Source:
    """The watched channels, in volts if `in_volts`, as they arrive.

    `description` is a stream's ``StreamInfo``, or the ``Info`` of a recording, whose stamps
    are its own seconds.
    """

    channels: list[str]
    sfreq: float
    in_volts: bool
    chunks: Iterator[Chunk]
    layout: Layout
    description: Any


def replay(raw: mne.io.BaseRaw, channels: list[str] | None, speed: float) -> Source:
    """Play a recording back at `speed` times real time. BAD spans are not watched."""
    signals = as_signals([raw], from_picks([raw], channels))
    size = max(1, round(_CHUNK_SECONDS * signals.sfreq))
    rows = np.arange(len(signals.names))
    stride = size * round(_READ_SECONDS / _CHUNK_SECONDS)

    gaps = remove_spans(np.array([[0, raw.n_times]]), signals.segments)
    parts = [(*each, True) for each in signals.segments.tolist()]
    parts += [(*each, False) for each in gaps.tolist()]

    def chunks() -> Iterator[Chunk]:
        began = time.monotonic()
        for first, stop, is_valid in sorted(parts):
            for start in range(first, stop, size):
                if (offset := (start - first) % stride) == 0:
                    block = signals.read(rows, start, min(start + stride, stop))
                    whole = raw.get_data(start=start, stop=min(start + stride, stop))
                    hidden = hidden_by_name(raw, start, start + whole.shape[1])
                end = min(start + size, stop)
                if (wait := began + end / signals.sfreq / speed - time.monotonic()) > 0:
                    time.sleep(wait)
                yield Chunk(
                    block[:, offset : offset + size] if is_valid else block[:, :0],
                    (0 if start == first else None) if is_valid else end - start,
                    whole[:, offset : offset + size],
                    np.arange(start, end) / signals.sfreq,
                    hidden[:, offset : offset + size],
                )

    eeg = [
        row
        for row in mne.pick_types(raw.info, eeg=True, eog=True).tolist()
        if not is_other_sensor(raw.ch_names[row])
    ]
    bads = list(map(raw.ch_names.index, raw.info["bads"]))
    layout = Layout(raw.ch_names, np.ones(len(raw.ch_names)), eeg, bads)
    return Source(signals.names, signals.sfreq, True, chunks(), layout, raw.info)


@contextmanager
def listen(name: str, channels: list[str] | None, timeout: float) -> Iterator[Source]:
    """Read an LSL stream; raise if it is missing, or silent for `timeout` seconds."""
    lsl, seen = lsl_module(), []
    with ExitStack() as stack:
        for stream in _resolve(lsl, name, timeout):
            inlet = lsl.StreamInlet(stream, processing_flags=["clocksync"])
            stack.callback(inlet.close_stream)
            description = _describe(inlet, timeout)
            blank: list[str | None] = [None] * description.n_channels
            labels = description.get_channel_names() or blank
            names = [label or str(index) for index, label in enumerate(labels)]
            if set(channels or ()) <= set(names):
                break
            seen += names
        else:
            raise ValueError(
                f"No stream named {name!r} has the channels {channels}; there are {seen}."
            )
        eeg = likely_eeg(names, description.get_channel_types() or blank)
        rows = list(map(names.index, channels or ())) or eeg
        channels = channels or distinct_names({row: names[row] for row in rows})
        units = description.get_channel_units() or blank
        factors = _scaling_factors(description)
        scales = factors * [volts_in(unit) or np.nan for unit in units]
        in_volts = bool(np.isfinite(scales[rows]).all())
        chunks = _pull(inlet, rows, (scales if in_volts else factors)[rows], timeout)
        # Channels of unknown unit are taken to have that of the others.
        usual = next((scale for scale in (scales / factors)[eeg] if scale > 0), 1.0)
        names = distinct_names(dict(enumerate(names)))
        layout = Layout(
            names,
            np.where(np.isnan(scales), usual * factors, scales),
            _surely_eeg(names, eeg),
            [],
        )
        chunks = stack.enter_context(closing(chunks))
        yield Source(
            channels, float(inlet.sfreq), in_volts, chunks, layout, description
        )


def lsl_module() -> ModuleType:
    """Import the extra."""
    return import_extra("mne_lsl.lsl", "lsl")


def _resolve(lsl: ModuleType, name: str, timeout: float) -> list[Any]:
    """Return the streams of this name that could serve, those of type EEG first."""
    deadline = time.monotonic() + timeout
    seen: dict[str, Any] = {}
    named: list[Any] = []
    # Short looks let Ctrl-C through. A headset's streams need not all answer the first.
    while not any(map(_is_eeg, named)) and time.monotonic() < deadline:
        seen |= {
            stream.uid: stream for stream in lsl.resolve_streams(min(1.0, timeout))
        }
        named = [stream for stream in seen.values() if stream.name == name]
    if not named:
        names = sorted({stream.name for stream in seen.values()})
        raise ConnectionError(
            f"Found no LSL stream named {name!r} in {timeout:g} s; there are "
            f"{names or 'none at all'}. Start the amplifier's LSL program, or try a "
            "recording with --replay FILE."
        )
    if not (numeric := [stream for stream in named if stream.dtype != "string"]):
        raise ValueError(f"{name!r} is a stream of text markers. Name an EEG stream.")
    if not (regular := [stream for stream in numeric if stream.sfreq]):
        raise ValueError(
            f"The stream {name!r} states an irregular rate, and blinks can be timed only "
            "in evenly spaced samples. Have its program state the sampling rate."
        )
    return sorted(regular, key=lambda stream: (not _is_eeg(stream), -stream.sfreq))


def is_eeg_type(stream_type: str) -> bool:
    """Tell whether an LSL stream's type is one that may show blinks."""
    return stream_type.lower() in ("eeg", "eog", "exg", "")


def _is_eeg(stream: Any) -> bool:
    return is_eeg_type(stream.stype)


def _describe(inlet: Any, timeout: float) -> Any:
    try:
        inlet.open_stream(timeout)
        return inlet.get_sinfo(timeout)
    except (TimeoutError, RuntimeError) as error:
        raise ConnectionError(
            f"The stream {inlet.name!r} is announced but does not answer. Check the firewall."
        ) from error


def _scaling_factors(description: Any) -> Floats:
    """Return the units in one count of each channel."""
    channel, factors = description.desc.child("channels").child("channel"), []
    while not channel.empty():
        factors.append(scaling_factor(channel.child_value("scaling_factor")))
        channel = channel.next_sibling("channel")
    n_channels = description.n_channels
    return np.array(factors) if len(factors) == n_channels else np.ones(n_channels)


def likely_eeg(names: list[str], types: list[str | None]) -> list[int]:
    """Return the rows of a stream's channels, but those typed or named as other sensors."""
    likely = [
        row
        for row, (name, kind) in enumerate(zip(names, types, strict=True))
        if (kind or "").lower() not in _NOT_EEG and not is_other_sensor(name)
    ]
    return likely or list(range(len(names)))


def _surely_eeg(names: list[str], rows: list[int]) -> list[int]:
    """Where most names are those of electrodes, leave out the rest, as a counter or battery."""
    is_placed = np.isfinite(standard_positions(names)[:, 0])
    named = [row for row in rows if is_placed[row] or "eog" in names[row].lower()]
    return named if 2 * len(named) >= len(rows) else rows


def _pull(
    inlet: Any, rows: list[int], scales: Floats, timeout: float
) -> Generator[Chunk, None, None]:
    size = max(1, round(_CHUNK_SECONDS * inlet.sfreq))
    counter, counted = LossCounter(inlet.sfreq), time.monotonic()
    while time.monotonic() - counted < timeout:
        try:
            data, stamps = inlet.pull_chunk(0.1, size)
        except (TimeoutError, RuntimeError):
            break
        if not len(stamps):
            continue
        counted, lost = time.monotonic(), counter.lost_before(stamps)
        samples = (data[:, rows] * scales).T.astype(float)
        for start, stop in pairwise(
            sorted({0, *np.flatnonzero(lost).tolist(), len(stamps)})
        ):
            is_break = lost[start] > _BREAK * inlet.sfreq
            missing = np.full((len(rows), 0 if is_break else lost[start]), np.nan)
            part = np.hstack([missing, samples[:, start:stop]])
            n_lost = int(lost[start]) if is_break else None
            yield Chunk(
                part,
                n_lost,
                data[start:stop].T.astype(float),
                stamps[start:stop].copy(),
            )
    raise ConnectionError(
        f"Lost the stream {inlet.name!r}: its samples stopped. Check the amplifier and "
        "its program, or wait longer with --timeout."
    )
