"""What a detector sees of a recording: arrays and a sampling rate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed

from .._utils import Floats, Ints, progress
from .filters import apply_kernel, blinker_kernel
from .segments import finite_segments, valid_values

T = TypeVar("T")
# Samples held at once while reading: 128 MB, whatever the size of the file.
_READ_BUDGET = 2**24


@dataclass(frozen=True)
class Trace:
    """One signal, in volts, with the segments in which it is valid."""

    values: Floats
    sfreq: float
    segments: Ints

    @property
    def valid(self) -> Floats:
        """The valid samples, joined."""
        return valid_values(self.values, self.segments)

    def filtered(self, kernel: Floats | None = None) -> "Trace":
        """Filter with `kernel`; by default BLINKER's, which all properties rest on."""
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
        ``[start, stop)`` of the stretches between BAD spans and joins.
    read : callable
        ``read(rows, start, stop)`` returns those signals' samples in volts.
    oriented : bool
        Whether blinks are known to point upward.
    n_jobs : int | None
        Threads that ``map`` may use.
    """

    names: list[str]
    sfreq: float
    run_edges: Ints
    segments: Ints
    read: Callable[[Ints, int, int], Floats]
    oriented: bool = False
    n_jobs: int | None = None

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
            The sum, with its NaN stretches cut out of the segments.
        """
        rows = np.flatnonzero(weights)
        values = np.empty(self.n_times)
        for start, block in self.blocks(rows):
            values[start : start + block.shape[1]] = weights[rows] @ block
        return self.as_trace(values)

    def as_trace(self, values: Floats) -> Trace:
        """Wrap samples that were derived from these signals.

        Parameters
        ----------
        values : ndarray, shape (n_times,)
            The samples in volts.

        Returns
        -------
        trace : Trace
            The samples, with their NaN stretches cut out of the segments.
        """
        return Trace(values, self.sfreq, finite_segments(values, self.segments))

    def blocks(self, rows: Ints) -> Iterator[tuple[int, Floats]]:
        """Read some signals in blocks of bounded size.

        Parameters
        ----------
        rows : ndarray of int
            The signals to read.

        Yields
        ------
        start : int
            The block's first sample.
        block : ndarray, shape (n_rows, n_samples)
            Its samples in volts.
        """
        step = _READ_BUDGET // 16 // len(rows)
        starts = range(0, self.n_times, step)
        for start in progress(starts, len(starts), "Reading"):
            yield start, self.read(rows, start, min(start + step, self.n_times))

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
            delayed(function)(self.as_trace(values))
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
