"""An example under construction."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mne_blinks.detectors.auto.classification import Kind

from .example import Example, Lid, Span


def between(rng: Generator, low: float, high: float) -> float:
    """Draw a number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


class Stage:
    """An example on which events are laid. They go where nothing is marked yet."""

    def __init__(self, example: Example, rng: Generator) -> None:
        self.rng, self.sfreq, self._example = rng, example.sfreq, example
        self.values, self.seconds = example.values.copy(), example.seconds
        self.lids, self.spans = list(example.lids), list(example.spans)
        self.otherwise = example.otherwise
        # If set, events follow each other on cue, after about so many seconds.
        self.pause: float | None = None
        # The least seconds from a lid's half reopening to the next blink of a burst.
        self.soonest = 0.04
        self._cursor = 0
        self._taken = np.zeros(len(self.values), dtype=bool)
        for mark in self.lids + self.spans:
            self._taken[
                max(0, int(mark.start * self.sfreq)) : int(mark.end * self.sfreq)
            ] = 1

    def example(self) -> Example:
        """Return what has been built."""
        marks = {"lids": self.lids, "spans": self.spans, "otherwise": self.otherwise}
        return replace(self._example, values=self.values, **marks)

    def place(
        self, wave: NDArray, busy: float = np.inf, at: float | None = None
    ) -> float | None:
        """Add a wave whose first `busy` seconds meet nothing; return its onset."""
        length = round(min(len(wave), busy * self.sfreq))
        starts = self.rng.integers(max(1, len(self.values) - length), size=6)
        if at is not None:
            starts = np.array([round(at * self.sfreq)])
        elif self.pause is not None:
            starts[0] = self._cursor
            self._cursor += length + round(
                self.pause * self.rng.lognormal(0, 0.25) * self.sfreq
            )
        for start in starts[starts + length <= len(self.values)]:
            if (
                length < len(self.values)
                and not self._taken[start : start + length].any()
            ):
                self._taken[start : start + length] = True
                self.values[start : start + len(wave)] += wave[
                    : len(self.values) - start
                ]
                return start / self.sfreq
        return None

    def add_lids(self, wave: NDArray, lids: list[Lid], at: float | None = None) -> None:
        """Add one movement of the lids, or a burst of them."""
        if (onset := self.place(wave, lids[-1].end + 0.1, at)) is not None:
            self.lids += [Lid(*(onset + time for time in lid)) for lid in lids]

    def add_artifact(self, wave: NDArray, *kinds: Kind) -> None:
        """Add something else."""
        if (onset := self.place(wave)) is not None:
            self.spans.append(Span(onset, onset + len(wave) / self.sfreq, kinds))

    def count(self, per_minute: float, more: int = 0) -> range:
        """Draw how many events come at this rate, and add `more`."""
        return range(self.rng.poisson(per_minute * self.seconds / 60) + more)
