"""Where a result's times lie in its recording."""

from dataclasses import dataclass, field
from datetime import datetime

import mne
import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints
from ..shape.properties import TIME_COLUMNS
from ..signals.fingerprint import Fingerprint
from ..signals.segments import segment_of, union
from ..signals.trials import Trials

# Seconds within which peaks in two overlapping trials are one blink's.
_SAME_BLINK = 0.12


@dataclass(frozen=True, eq=False)
class Timeline:
    """A recording's clock, the samples of it that were searched, and how to know it again.

    The times of Epochs run over their `trials` laid end to end. `sought` is what was searched
    for, as messages name it.
    """

    sfreq: float
    n_times: int
    first_samp: int
    meas_date: datetime | None
    segments: Ints
    fingerprint: Fingerprint = field(default_factory=dict)
    trials: Trials | None = None
    sought: str = "blinks"

    @classmethod
    def of(cls, raw: mne.io.BaseRaw, segments: Ints) -> "Timeline":
        """Take the clock from `raw`."""
        sfreq, date = float(raw.info["sfreq"]), raw.info["meas_date"]
        return cls(sfreq, int(raw.n_times), int(raw.first_samp), date, segments)

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return self.n_times / self.sfreq

    @property
    def trial_length(self) -> float:
        """Seconds in each trial; a Raw is one."""
        return self.duration / (len(self.trials.events) if self.trials else 1)

    @property
    def first_time(self) -> float:
        """Seconds from the start of the acquisition to the first sample."""
        return self.first_samp / self.sfreq

    @property
    def valid_time(self) -> float:
        """Seconds that were searched; those that trials share count once."""
        if self.trials is None:
            return float(np.diff(self.segments).sum() / self.sfreq)
        return float(np.diff(self.once(self.valid_spans)).sum())

    @property
    def valid_spans(self) -> Floats:
        """Start and stop in seconds of each interval that was searched."""
        return self.segments / self.sfreq

    def segment_at(self, times: Floats) -> Ints:
        """Return the segment that holds each time, or -1."""
        return segment_of(self.segments, np.round(times * self.sfreq))

    def trial_at(self, times: Floats) -> Ints:
        """Return the trial that holds each time."""
        return ((times + 0.25 / self.sfreq) // self.trial_length).astype(np.intp)

    def recorded(self, times: Floats) -> Floats:
        """Convert times to those of the recording that the trials were cut from."""
        if self.trials is None:
            return times
        trial = self.trial_at(times)
        return times - trial * self.trial_length + np.array(self.trials.starts)[trial]

    def once(self, spans: Floats) -> Floats:
        """Return spans on the recording's times, joined where trials share them."""
        if self.trials is None:
            return spans
        return union([spans + (self.recorded(spans[:, 0]) - spans[:, 0])[:, None]])

    def distinct(self, peaks: Floats, preference: Floats) -> Bools:
        """Tell which peaks to count: of one blink in several trials, the most preferred."""
        recorded, trial = self.recorded(peaks), self.trial_at(peaks)
        order, keep = np.argsort(recorded), np.ones(len(peaks), dtype=bool)
        is_new = np.diff(recorded[order], prepend=-np.inf) > _SAME_BLINK
        blink = np.cumsum(is_new | (np.diff(trial[order], prepend=-1) == 0))
        ranked = np.lexsort((-preference[order], blink))
        keep[order[ranked[np.diff(blink[ranked], prepend=-1) == 0]]] = False
        return keep

    def check_continuous(self) -> None:
        """Raise if the times are those of trials, which no Raw shares."""
        if self.trials is not None:
            raise ValueError(
                f"These {self.sought} were found in Epochs, so their times are not a Raw's. "
                "Use make_blink_metadata or correct the epochs, or find them in the Raw."
            )


def shifted(table: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """Return a table with all its times so much later."""
    times = table.columns.intersection(TIME_COLUMNS)
    return table.assign(**(table[times] + seconds))
