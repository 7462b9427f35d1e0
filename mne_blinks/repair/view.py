"""A Raw, Epochs or Evoked as one run of samples, read and changed a chunk at a time."""

from collections.abc import Callable, Iterator

import mne
import numpy as np

from .._utils import Bools, Floats, Ints
from ..signals.recording import hiding_annotations, valid_segments
from ..signals.samples import check_real, read_channels
from ..signals.segments import remove_spans, rounded
from ..signals.trials import gaps_in_trials, time_shift

# Values in a chunk, which take 2 MB.
_CHUNK = 2**18
# The channels' mean over a channel's size: 0 under an average reference, and near this
# only if channels were dropped or interpolated since.
_AVERAGED = 0.1
_AS_RECORDED = "as recorded"
# So many trials and channels show the baseline. Single precision leaves its mean under
# this share of their size.
_N_PROBED, _ZERO = 8, 1e-5


class View:
    """`parts` are the trials, which must be loaded, or the Raw; `segments` are not BAD."""

    def __init__(self, inst: mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked) -> None:
        self.inst, self.sfreq = inst, float(inst.info["sfreq"])
        self._trials: Floats | None = None
        # The samples that no chunk may split: those of a trial.
        self._unit = 1
        # The samples of each BAD span that names channels.
        self._hidden: list[tuple[tuple[str, ...], Ints]] = []
        if isinstance(inst, mne.io.BaseRaw):
            self.n_times = int(inst.n_times)
            self.parts = np.array([[0, self.n_times]])
            self.segments = valid_segments(inst)
            spans, _, channels = hiding_annotations(inst.annotations)
            self._hide(spans - inst.first_time, channels)
            return
        is_evoked = isinstance(inst, mne.Evoked)
        if not is_evoked and not len(inst):
            raise ValueError("No epochs are left. See why in epochs.drop_log.")
        data = inst.data[None] if is_evoked else inst.get_data(copy=False)
        self._trials, self._unit = check_real(data), len(inst.times)
        self.n_times = len(data) * self._unit
        starts = np.arange(0, self.n_times, self._unit)
        self.parts = self.segments = np.column_stack([starts, starts + self._unit])
        if not is_evoked:
            spans, _, channels = gaps_in_trials(inst)
            self._hide(spans, channels)
            on_all = np.array([not names for names in channels], dtype=bool)
            self.segments = remove_spans(
                self.parts, rounded(spans[on_all] * self.sfreq)
            )

    def _hide(self, spans: Floats, channels: np.ndarray) -> None:
        pairs = zip(channels, rounded(spans * self.sfreq), strict=True)
        self._hidden = [(names, span) for names, span in pairs if names]

    def _chunks(self) -> Iterator[tuple[int, int]]:
        """Yield the starts and stops of chunks that hold whole trials."""
        step = max(1, _CHUNK // len(self.inst.ch_names) // self._unit) * self._unit
        for start in range(0, self.n_times, step):
            yield start, min(start + step, self.n_times)

    def read(self, names: list[str], start: int, stop: int) -> Floats:
        """Return a copy of some samples, with NaN where a BAD span names the channel."""
        data = self._samples(names, start, stop)
        for channels, (first, last) in self._hidden:
            if first < stop and last > start:
                data[np.isin(names, channels), max(0, first - start) : last - start] = (
                    np.nan
                )
        return data

    def _samples(self, names: list[str], start: int, stop: int) -> Floats:
        if self._trials is None:
            return read_channels(self.inst, names, start, stop)
        first, last = start // self._unit, -(-stop // self._unit)
        data = np.hstack(list(self._trials[first:last, self._rows(names)]))
        return data[:, start - first * self._unit : stop - first * self._unit]

    def sums(self, names: list[str], weights: Floats) -> Floats:
        """Return weighted sums of some channels, one for each row of `weights`."""
        return self.mapped(names, weights.__matmul__, len(weights))

    def mapped(
        self, names: list[str], function: Callable[[Floats], Floats], n_rows: int
    ) -> Floats:
        """Return the signals that a function makes of some channels, sample by sample."""
        signals = np.empty((n_rows, self.n_times))
        for start, stop in self._chunks():
            with np.errstate(invalid="ignore"):
                signals[:, start:stop] = function(self.read(names, start, stop))
        return signals

    def survey(self, names: list[str]) -> tuple[Bools, Bools]:
        """Tell which channels vary, and in columns, each set that is missing at once."""
        varies = np.zeros(len(names), dtype=bool)
        missing = [np.zeros((len(names), 1), dtype=bool)]
        for start, stop in self._chunks():
            data = self.read(names, start, stop)
            varies |= np.fmax.reduce(data, axis=1) > np.fmin.reduce(data, axis=1)
            if not (known := np.isfinite(data)).all():
                missing.append(np.unique(~known, axis=1))
        return varies, np.hstack(missing)

    def dropout_edges(self, names: list[str]) -> Ints:
        """Return the samples at which some of the channels go missing, or return."""
        edges = []
        for start, stop in self._chunks():
            is_known = np.isfinite(self.read(names, first := max(0, start - 1), stop))
            edges.append(first + 1 + np.flatnonzero(np.diff(is_known).any(axis=0)))
        return np.concatenate(edges)

    def subtract(self, names: list[str], patterns: Floats, sources: Floats) -> None:
        """Subtract sources that reach the channels as `patterns` say."""
        rows = self._rows(names)
        for start, stop in self._chunks():
            if not (part := sources[:, start:stop]).any():
                continue
            if self._trials is None:
                data = self._samples(names, start, stop)
                self.inst[rows, start:stop] = data - patterns @ part
            else:
                trials = slice(start // self._unit, stop // self._unit)
                part = part.reshape(len(part), -1, self._unit).swapaxes(0, 1)
                self._trials[trials, rows] -= patterns @ part

    def baselined(self, sources: Floats) -> Floats:
        """Take from each trial's sources their mean in the baseline that Epochs claim."""
        if not isinstance(self.inst, mne.BaseEpochs) or self.inst.baseline is None:
            return sources
        is_baseline = self._baseline()
        trials = sources.reshape(len(sources), -1, self._unit)
        sums = trials[..., is_baseline].sum(axis=2, keepdims=True)
        return (trials - sums / max(1, is_baseline.sum())).reshape(sources.shape)

    def _baseline(self) -> Bools:
        """Find the baseline's samples. MNE does not note whether ``shift_time`` came first."""
        assert self._trials is not None
        (start, stop), index = self.inst.baseline, np.arange(self._unit)
        times = self.inst.times - time_shift(self.inst)
        claimed = (times >= start - 1e-9) & (times <= stop + 1e-9)
        # MNE corrects the baseline of these types alone.
        kinds = dict.fromkeys(("meg", "eeg", "csd", "eog", "seeg", "ecog", "dbs"), True)
        rows = mne.pick_types(self.inst.info, **kinds, ref_meg=False)
        some = np.nan_to_num(self._trials[:_N_PROBED, rows[:_N_PROBED]])
        sums = np.pad(some.cumsum(axis=2), [(0, 0), (0, 0), (1, 0)])
        length = round((stop - start) * self.sfreq) + 1
        # In the true baseline, and nowhere else, every channel sums to zero.
        for size in {length - 1, length, length + 1} & set(range(1, self._unit + 1)):
            off = np.abs(sums[..., size:] - sums[..., :-size]).mean(axis=(0, 1))
            if off.min() < _ZERO * size * np.abs(some).mean():
                return (index >= off.argmin()) & (index < off.argmin() + size)
        return claimed

    def reference(self) -> str:
        """Describe the EEG's reference, which MNE does not note, and applied projectors."""
        info = self.inst.info
        active = [proj["desc"].lower() for proj in info["projs"] if proj["active"]]
        count = sum("reference" not in text for text in active)
        return self._eeg_reference() + f", after {count} projectors" * bool(count)

    def _eeg_reference(self) -> str:
        info = self.inst.info
        rows = mne.pick_types(info, eeg=True, exclude=[])
        names = [info.ch_names[row] for row in rows]
        if not names or not len(self.segments):
            return _AS_RECORDED
        start = self.segments[np.diff(self.segments).argmax(), 0]
        data = self._samples(
            names, start, min(start + _CHUNK // len(names), self.n_times)
        )
        steps = np.nan_to_num(np.diff(data), posinf=0, neginf=0)
        sizes, is_good = np.abs(steps).sum(axis=1), ~np.isin(names, info["bads"])
        # Channels may have been marked as bad before the average was taken, or after.
        sums = np.abs([steps.sum(axis=0), is_good @ steps]).sum(axis=1) / len(names)
        if sums.min() < _AVERAGED * np.median(sizes):
            return "the average"
        if not info["custom_ref_applied"]:
            return _AS_RECORDED
        return "another" if sizes.min() else names[sizes.argmin()].strip(" .")

    def _rows(self, names: list[str]) -> Ints:
        return mne.pick_channels(self.inst.ch_names, names, ordered=True)
