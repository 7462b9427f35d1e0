"""A Raw, Epochs or Evoked as one run of samples, read and changed a chunk at a time."""

from collections.abc import Iterator

import mne
import numpy as np

from .._utils import Bools, Floats, Ints
from ..signals.recording import valid_segments
from ..signals.samples import check_real, read_channels
from ..signals.trials import time_shift

# Values in a chunk, which take 2 MB.
_CHUNK = 2**18
# The channels' mean over a channel's size: 0 under an average reference, and near this
# only if channels were dropped or interpolated since.
_AVERAGED = 0.1


class View:
    """Trials lie end to end, and must be loaded."""

    def __init__(self, inst: mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked) -> None:
        self.inst, self.sfreq = inst, float(inst.info["sfreq"])
        self._trials: Floats | None = None
        if isinstance(inst, mne.io.BaseRaw):
            self._unit, self.segments = 1, valid_segments(inst)
            self.n_times = int(inst.n_times)
            return
        is_evoked = isinstance(inst, mne.Evoked)
        if not is_evoked and not len(inst):
            raise ValueError("No epochs are left. See why in epochs.drop_log.")
        self._trials = check_real(
            inst.data[None] if is_evoked else inst.get_data(copy=False)
        )
        self._unit = len(inst.times)
        self.n_times = len(self._trials) * self._unit
        starts = np.arange(0, self.n_times, self._unit)
        self.segments = np.column_stack([starts, starts + self._unit])

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Yield the starts and stops of chunks that hold whole trials."""
        step = max(1, _CHUNK // len(self.inst.ch_names) // self._unit) * self._unit
        for start in range(0, self.n_times, step):
            yield start, min(start + step, self.n_times)

    def read(self, names: list[str], start: int, stop: int) -> Floats:
        """Return a copy of some samples."""
        if self._trials is None:
            return read_channels(self.inst, names, start, stop)
        first, last = start // self._unit, -(-stop // self._unit)
        data = np.hstack(list(self._trials[first:last, self._rows(names)]))
        return data[:, start - first * self._unit : stop - first * self._unit]

    def subtract(self, names: list[str], patterns: Floats, sources: Floats) -> None:
        """Subtract sources that reach the channels as `patterns` say, and keep a baseline."""
        rows = self._rows(names)
        for start, stop in self.chunks():
            if not (part := sources[:, start:stop]).any():
                continue
            if self._trials is None:
                self.inst[rows, start:stop] = (
                    self.read(names, start, stop) - patterns @ part
                )
                continue
            part = part.reshape(len(part), -1, self._unit).swapaxes(0, 1)
            if (baseline := self._baseline()).any():
                part = part - part[..., baseline].mean(axis=2, keepdims=True)
            self._trials[start // self._unit : stop // self._unit, rows] -= (
                patterns @ part
            )

    def reference(self) -> str | None:
        """Name the EEG's reference, which MNE does not note, from the samples."""
        info = self.inst.info
        if not (
            names := [info.ch_names[row] for row in mne.pick_types(info, eeg=True)]
        ):
            return None
        start = (
            int(self.segments[np.diff(self.segments).argmax(), 0])
            if len(self.segments)
            else 0
        )
        data = self.read(names, start, min(start + _CHUNK // len(names), self.n_times))
        steps = np.nan_to_num(np.diff(data))
        sizes = np.abs(steps).sum(axis=1)
        if np.abs(steps.mean(axis=0)).sum() < _AVERAGED * np.median(sizes):
            return "the average"
        if not info["custom_ref_applied"]:
            return "as recorded"
        return names[sizes.argmin()] if not sizes.min() else "another"

    def _rows(self, names: list[str]) -> Ints:
        return mne.pick_channels(self.inst.ch_names, names, ordered=True)

    def _baseline(self) -> Bools:
        inst = self.inst
        times = inst.times - (
            time_shift(inst) if isinstance(inst, mne.BaseEpochs) else 0
        )
        start, stop = inst.baseline or (np.inf, np.inf)
        return (times >= start - 1e-9) & (times <= stop + 1e-9)
