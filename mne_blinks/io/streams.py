"""Sources of live samples: an LSL stream, or a recording played back."""

import re
import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from types import ModuleType
from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils import Floats, import_extra
from ..signals.derivation import from_picks
from ..signals.recording import as_signals
from ..signals.sites import NEAR_EYES, label_of, nearness
from .units import volts_per

_CHUNK_SECONDS = 0.02
# Wireless amplifiers stamp samples in bursts, so only a long jump is a loss.
_LOST_SECONDS = 0.5
# A Muse has no Fp site, and shows blinks best behind the ears.
_FAVOURITES = ("fp1", "fp2", "fpz", "tp9")


class Chunk(NamedTuple):
    """Samples, how many were lost before them (None if unbroken), and the last one's stamp."""

    samples: Floats
    n_lost: int | None = None
    stamp: float | None = None


@dataclass(frozen=True)
class Source:
    """One channel, in volts if `in_volts`, as it arrives."""

    channel: str
    sfreq: float
    in_volts: bool
    chunks: Iterator[Chunk]


def replay(raw: mne.io.BaseRaw, channel: str | None, speed: float) -> Source:
    """Play a recording back at `speed` times real time. BAD spans become losses."""
    names = from_picks([raw], channel).names
    channel = _watched(raw.info, names)
    trace = as_signals([raw], from_picks([raw], channel)).trace(np.ones(1))
    size = max(1, round(_CHUNK_SECONDS * trace.sfreq))

    def chunks() -> Iterator[Chunk]:
        began, position = time.monotonic(), 0
        for first, stop in trace.segments.tolist():
            for start in range(first, stop, size):
                end = min(start + size, stop)
                if (wait := began + end / trace.sfreq / speed - time.monotonic()) > 0:
                    time.sleep(wait)
                yield Chunk(
                    trace.values[start:end],
                    start - position if start == first else None,
                )
                position = end

    return Source(channel, trace.sfreq, True, chunks())


@contextmanager
def listen(name: str, channel: str | None, timeout: float) -> Iterator[Source]:
    """Read an LSL stream; raise if it is missing, or silent for `timeout` seconds."""
    lsl = _lsl()
    inlet = lsl.StreamInlet(
        _resolve(lsl, name, timeout), processing_flags=["clocksync"]
    )
    try:
        inlet.open_stream(timeout)
        description = inlet.get_sinfo(timeout)
    except (TimeoutError, RuntimeError) as error:
        raise ConnectionError(
            f"The stream {name!r} is announced but does not answer. Check the firewall."
        ) from error
    try:
        blank = [None] * description.n_channels
        labels = description.get_channel_names() or blank
        names = [label or str(index) for index, label in enumerate(labels)]
        if channel is not None and channel not in names:
            raise ValueError(f"The stream has no channel {channel!r}; it has {names}.")
        unique = list(dict.fromkeys(names))
        channel = channel or _watched(mne.create_info(unique, 1.0, "eeg"), unique)
        row = names.index(channel)
        scale = _scale((description.get_channel_units() or blank)[row])
        with closing(_pull(inlet, row, scale or 1.0, timeout)) as chunks:
            yield Source(channel, float(inlet.sfreq), scale is not None, chunks)
    finally:
        inlet.close_stream()


class MarkerOutlet:
    """An LSL stream of text markers."""

    def __init__(self, name: str) -> None:
        self._lsl = lsl = _lsl()
        description = lsl.StreamInfo(
            name, "Markers", 1, 0.0, "string", f"mne-blinks {name}"
        )
        self._outlet = lsl.StreamOutlet(description)

    def push(self, text: str, age: float, stamp: float | None) -> None:
        """Publish what happened `age` seconds before the LSL time `stamp`, or before now."""
        now = self._lsl.local_clock() if stamp is None else stamp
        self._outlet.push_sample([text], now - age)


def _lsl() -> ModuleType:
    return import_extra("mne_lsl.lsl", "lsl")


def _resolve(lsl: ModuleType, name: str, timeout: float) -> Any:
    deadline = time.monotonic() + timeout
    seen: dict[str, Any] = {}
    # Short looks let Ctrl-C through, and show what else is there.
    while name not in seen and time.monotonic() < deadline:
        seen |= {
            stream.name: stream for stream in lsl.resolve_streams(min(1.0, timeout))
        }
    if name not in seen:
        others = f"there are {sorted(seen)}" if seen else "there are none at all"
        raise ConnectionError(
            f"Found no LSL stream named {name!r} in {timeout:g} s; {others}. Start the "
            "amplifier's LSL program, or try a recording with --replay FILE."
        )
    if not seen[name].sfreq or seen[name].dtype == "string":
        raise ValueError(
            f"{name!r} is a stream of markers or events. Name an EEG stream."
        )
    return seen[name]


def _pull(
    inlet: Any, row: int, scale: float, timeout: float
) -> Generator[Chunk, None, None]:
    size = max(1, round(_CHUNK_SECONDS * inlet.sfreq))
    heard, previous = time.monotonic(), None
    while time.monotonic() - heard < timeout:
        try:
            data, stamps = inlet.pull_chunk(0.1, size)
        except (TimeoutError, RuntimeError):
            break
        if not len(stamps):
            continue
        heard = time.monotonic()
        jumps = np.diff(stamps, prepend=stamps[0] if previous is None else previous)
        previous = float(stamps[-1])
        starts = sorted({0, *np.flatnonzero(jumps > _LOST_SECONDS).tolist()})
        for start, stop in pairwise([*starts, len(stamps)]):
            lost = (
                round(jumps[start] * inlet.sfreq) - 1
                if jumps[start] > _LOST_SECONDS
                else None
            )
            yield Chunk(
                data[start:stop, row].astype(float) * scale,
                lost,
                float(stamps[stop - 1]),
            )
    raise ConnectionError(
        f"Lost the stream {inlet.name!r}: its samples stopped. Check the amplifier and "
        "its program, or wait longer with --timeout."
    )


def _scale(unit: str | None) -> float | None:
    """Read a channel's unit: a word, or the power of ten that MNE-LSL writes."""
    if unit is not None and re.fullmatch(r"-?\d{1,2}", unit):
        return 10.0 ** int(unit)
    return volts_per(unit or "")


def _watched(info: mne.Info, names: list[str]) -> str:
    """Choose by name, as no blink has been seen yet."""
    labels = [label_of(name) for name in names]
    for favourite in _FAVOURITES:
        if favourite in labels:
            return names[labels.index(favourite)]
    hints = nearness(info, names)
    return names[hints.index(NEAR_EYES) if NEAR_EYES in hints else 0]
