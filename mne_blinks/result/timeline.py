"""Where a result's times lie in its recording."""

from dataclasses import dataclass
from datetime import datetime

import mne
import numpy as np

from .._utils import Floats, Ints, check_raw
from ..signals.segments import segment_of


@dataclass(frozen=True, eq=False)
class Timeline:
    """A recording's clock, and the samples of it that were searched."""

    sfreq: float
    n_times: int
    first_samp: int
    meas_date: datetime | None
    segments: Ints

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
    def first_time(self) -> float:
        """Seconds from the start of the acquisition to the first sample."""
        return self.first_samp / self.sfreq

    @property
    def valid_time(self) -> float:
        """Seconds that were searched."""
        return float(np.diff(self.segments).sum() / self.sfreq)

    @property
    def valid_spans(self) -> Floats:
        """Start and stop in seconds of each stretch that was searched."""
        return self.segments / self.sfreq

    def segment_at(self, times: Floats) -> Ints:
        """Return the segment that holds each time, or -1."""
        return segment_of(self.segments, np.round(times * self.sfreq))

    def shift_to(self, raw: mne.io.BaseRaw) -> float:
        """Return what to add to our times to get ``raw.times``, if `raw` was cropped."""
        check_raw(raw)
        shift = self.first_time - raw.first_time
        dates = {self.meas_date, raw.info["meas_date"]} - {None}
        if (
            len(dates) > 1
            or not -self.duration < shift <= raw.n_times / raw.info["sfreq"]
        ):
            raise ValueError(
                "These blinks were found in another recording: its date or its times "
                "differ. Pass the Raw that they came from, before any anonymize or "
                "set_meas_date, or run find_blinks on this one."
            )
        return shift
