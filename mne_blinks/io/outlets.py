"""Publish markers, or a changed copy of a source, as LSL streams."""

from uuid import uuid4

from .._utils import Floats
from .streams import Source, lsl_module


def _source_id() -> str:
    """Return an ID of its own, as a reader that loses a stream takes any with the same one."""
    return f"mne-blinks {uuid4()}"


class MarkerOutlet:
    """An LSL stream of text markers."""

    def __init__(self, name: str) -> None:
        self._lsl = lsl = lsl_module()
        description = lsl.StreamInfo(name, "Markers", 1, 0.0, "string", _source_id())
        self._outlet = lsl.StreamOutlet(description)

    def push(self, text: str, age: float, stamp: float | None) -> None:
        """Publish what happened `age` seconds before the LSL time `stamp`, or before now."""
        now = self._lsl.local_clock() if stamp is None else stamp
        self._outlet.push_sample([text], now - age)


class CopyOutlet:
    """An LSL stream with all the channels of a source, and its description of them."""

    def __init__(self, name: str, source: Source) -> None:
        lsl, original = lsl_module(), source.description
        is_stream = hasattr(original, "desc")
        kind = original.stype if is_stream else "EEG"
        n_channels, sfreq = len(source.layout.names), source.sfreq
        # Offsets of many millivolts leave single precision too few digits.
        copy = lsl.StreamInfo(name, kind, n_channels, sfreq, "float64", _source_id())
        if is_stream:
            entry = original.desc.first_child()
            while not entry.empty():
                copy.desc.append_copy(entry)
                entry = entry.next_sibling()
        else:
            copy.set_channel_info(original)
        # A recording has no stamps, only its own seconds.
        self._zero = 0.0 if is_stream else lsl.local_clock()
        self._outlet = lsl.StreamOutlet(copy)

    def push(self, samples: Floats, stamps: Floats) -> None:
        """Publish samples that have a row a channel."""
        if len(stamps) == 1:
            self._outlet.push_sample(samples[:, 0].copy(), self._zero + stamps.item())
        else:
            self._outlet.push_chunk(samples.T, self._zero + stamps)
