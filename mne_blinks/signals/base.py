"""What a detector sees of a recording: arrays and a sampling rate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from .._utils import Floats, Ints, T, progress
from .filters import apply_kernel, blinker_kernel
from .segments import finite_segments, lengths_of, valid_values
from .sites import Site

ReadFunction = Callable[[Ints, int, int], Floats]
# Samples held at once while reading: 128 MB, whatever the size of the file.
_READ_BUDGET = 2**24
# Blinks are measured up to 20 Hz.
MIN_SFREQ = 42.0
# Ten times the fastest EEG amplifier's. A filter's length grows with the rate.
MAX_SFREQ = 1e6


def check_sfreq(sfreq: float) -> None:
    """Raise if a sampling rate is too slow for blinks, or faster than any amplifier's."""
    if sfreq > MAX_SFREQ:
        raise ValueError(
            f"A sampling rate of {sfreq:g} Hz is too fast: the limit is {MAX_SFREQ:,.0f}. "
            "Give it in Hz, or resample the recording."
        )
    if sfreq < MIN_SFREQ:
        raise ValueError(
            f"A sampling rate of {sfreq:g} Hz is too slow to hold blinks. "
            "Use a recording sampled at 50 Hz or more."
        )


@dataclass(frozen=True)
class Trace:
    """One signal.

    Attributes
    ----------
    values : ndarray
        The samples in volts.
    sfreq : float
        The sampling rate in Hz.
    segments : ndarray of int, shape (n_segments, 2)
        ``[start, stop)`` of the intervals in which it is valid.
    """

    values: Floats
    sfreq: float
    segments: Ints

    @property
    def valid(self) -> Floats:
        """The valid samples, joined."""
        return valid_values(self.values, self.segments)

    def filtered(self, kernel: Floats | None = None) -> "Trace":
        """Filter each segment alone, with zero phase.

        Parameters
        ----------
        kernel : ndarray | None
            None takes BLINKER's 1-20 Hz, on which all properties rest.

        Returns
        -------
        trace : Trace
            The filtered signal, zero outside the segments.
        """
        kernel = blinker_kernel(self.sfreq) if kernel is None else kernel
        return replace(self, values=apply_kernel(self.values, kernel, self.segments))


@dataclass(frozen=True)
class Signals:
    """Candidate signals, read on demand.

    Attributes
    ----------
    names : list of str
        One name a signal.
    sfreq : float
        Sampling rate in Hz.
    run_edges : ndarray of int, shape (n_runs + 1,)
        The sample at which each run starts, then the number of samples.
    segments : ndarray of int, shape (n_segments, 2)
        ``[start, stop)`` of the intervals between BAD spans and joins.
    read : callable
        ``read(rows, start, stop)`` returns those signals' samples in volts.
    nearness : ndarray of int, shape (n_signals,)
        A hint from names and positions: 1 near the eyes, -1 far from them, 0 unknown.
    oriented : bool
        Whether blinks are known to point upward.
    n_jobs : int | None
        Threads that ``map`` may use.
    sites : list
        What else names and positions say of each signal.
    trial_edges : ndarray of int
        Of Epochs, the sample at which each trial starts, then the number of samples.
    preloaded : bool
        Whether the samples are in memory, so that reading them again costs little.
    trial_starts : ndarray
        Of Epochs, the seconds at which each trial started in its recording.
    """

    names: list[str]
    sfreq: float
    run_edges: Ints
    segments: Ints
    read: ReadFunction
    nearness: Ints
    oriented: bool = False
    n_jobs: int | None = None
    sites: Sequence[Site] = ()
    trial_edges: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    preloaded: bool = False
    trial_starts: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if not self.sites:
            object.__setattr__(self, "sites", [Site()] * len(self.names))

    @property
    def n_times(self) -> int:
        """Samples in each signal."""
        return int(self.run_edges[-1])

    def trace(self, weights: Floats) -> Trace:
        """Return a weighted sum of the signals.

        Parameters
        ----------
        weights : ndarray, shape (n_signals,)
            Only signals with a weight other than zero are read.

        Returns
        -------
        trace : Trace
            The sum, with its NaN intervals cut out of the segments.
        """
        return self.traces(weights[None])[0]

    def traces(self, weights: Floats) -> list[Trace]:
        """Return several weighted sums, from one pass over the recording.

        Parameters
        ----------
        weights : ndarray, shape (n_sums, n_signals)
            One row a sum.

        Returns
        -------
        traces : list of Trace
            The sums, each with its NaN intervals cut out of its segments.
        """
        rows = np.flatnonzero(weights.any(axis=0))
        sums = [np.empty(self.n_times) for _ in weights]
        step = _READ_BUDGET // 16 // len(rows)
        starts = range(0, self.n_times, step)
        for start in progress(starts, len(starts), "Reading"):
            block = self.read(rows, start, min(start + step, self.n_times))
            for values, row in zip(sums, weights[:, rows], strict=True):
                values[start : start + step] = weighted_sum(row, block)
        return [self._as_trace(values) for values in sums]

    def _as_trace(self, values: Floats) -> Trace:
        return Trace(values, self.sfreq, finite_segments(values, self.segments))

    def excerpt(self, spans: Ints) -> "Signals":
        """Return some intervals of the signals, laid end to end.

        Parameters
        ----------
        spans : ndarray of int, shape (n_spans, 2)
            ``[start, stop)`` of each interval, inside the valid segments.

        Returns
        -------
        signals : Signals
            Each interval is a segment of one run.
        """
        edges = np.cumsum([0, *lengths_of(spans)])
        readers = [(self.read, int(start)) for start in spans[:, 0]]
        return replace(
            self,
            run_edges=edges[[0, -1]],
            segments=np.column_stack([edges[:-1], edges[1:]]),
            read=partial(read_joined, readers, edges),
            trial_starts=np.empty(0),
        )

    def map(self, function: Callable[[Trace], T]) -> list[T]:
        """Apply a function to every signal, on ``n_jobs`` threads.

        Parameters
        ----------
        function : callable
            Takes one signal as a ``Trace``.

        Returns
        -------
        results : list
            One result a signal.
        """
        size = max(1, _READ_BUDGET // self.n_times)
        rows = np.arange(len(self.names))
        tasks = (
            delayed(function)(self._as_trace(values))
            for first in rows[::size]
            for values in self.read(rows[first : first + size], 0, self.n_times)
        )
        pool = Parallel(self.n_jobs, backend="threading", return_as="generator")
        return list(progress(pool(tasks), len(rows), "Scoring signals"))

    def only(self, row: int) -> Floats:
        """Return the weights that select one signal.

        Parameters
        ----------
        row : int
            The signal.

        Returns
        -------
        weights : ndarray, shape (n_signals,)
            One at ``row`` and zero elsewhere.
        """
        return (np.arange(len(self.names)) == row).astype(float)


def weighted_sum(weights: Floats, data: Floats) -> Floats:
    """Sum rows of `data`; a NaN in a row of weight zero does no harm."""
    if (used := weights != 0).sum() == 1:
        return weights[used] * data[used.argmax()]
    with np.errstate(invalid="ignore"):
        return weights @ data if used.all() else weights[used] @ data[used]


def read_joined(
    readers: list[tuple[ReadFunction, int]],
    edges: Ints,
    rows: Ints,
    start: int,
    stop: int,
) -> Floats:
    """Read across parts laid end to end; each has a reader and its own first sample."""
    parts = [
        read(rows, max(start - first, 0) + origin, min(stop, last) - first + origin)
        for (read, origin), first, last in zip(readers, edges, edges[1:], strict=False)
        if first < stop and start < last
    ]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
