"""Find where a result's times lie in a recording that was cropped, joined or epoched."""

from dataclasses import dataclass

import mne
import numpy as np

from .._utils import Floats, Ints, warn
from ..shape.ranges import flatten
from ..signals.trials import Recording, event_rate, loaded, time_shift
from .clock_check import ClockCheck, another_recording
from .timeline import Timeline

# Seconds that no recording reaches.
_FAR_OFF = 1e7


@dataclass(frozen=True)
class Placement:
    """Intervals of a recording, in seconds, and what to add to our times in each."""

    start: Floats
    stop: Floats
    shift: Floats

    def place(self, spans: Floats) -> tuple[Ints, Floats]:
        """Return the rows of sorted `spans` that show, and their parts that do."""
        first = np.searchsorted(
            np.maximum.accumulate(spans[:, 1]), self.start - self.shift, "right"
        )
        stop = np.maximum(np.searchsorted(spans[:, 0], self.stop - self.shift), first)
        rows, _, counts = flatten(first, stop - 1)
        part = np.repeat(np.arange(len(counts)), counts)[:, None]
        moved = spans[rows] + self.shift[part]
        return rows, moved.clip(self.start[part], self.stop[part])

    def moments(self, times: Floats) -> Floats:
        """Return where those of the sorted `times` lie that show."""
        return self.place(times[:, None] + np.array([0, 1e-9]))[1][:, 0]


def placement(timeline: Timeline, inst: Recording) -> Placement:
    """Place a result in a Raw, or in Epochs whose trials are laid end to end."""
    if isinstance(inst := loaded(inst), mne.BaseEpochs):
        edges = np.arange(len(inst.events) + 1) * len(inst.times) / inst.info["sfreq"]
        start, stop = edges[:-1], edges[1:]
        shift = start - inst.tmin - event_times(timeline, inst)
        if timeline.trials is not None:
            # Beyond its own trial lies another's data.
            own = trial_starts(timeline, inst) + shift
            start, stop = np.clip([start, stop], own, own + timeline.trial_length)
        return Placement(start, stop, shift)
    timeline.check_continuous()
    first = inst.first_time - timeline.first_time
    blocks = ClockCheck(timeline, inst, np.array([first])).blocks()
    runs = blocks.groupby((blocks["offset"].diff() != 0).cumsum())
    runs = runs.agg({"start": "min", "stop": "max", "offset": "max"}).dropna()
    start, stop, offset = runs.to_numpy().T
    return Placement(start - first, stop - first, -first - offset)


def shift_to(timeline: Timeline, inst: Recording) -> float:
    """Return the one shift that takes our times to those of `inst`, in its longest interval."""
    found, sought = placement(timeline, inst), timeline.sought
    differ = np.ptp(found.shift) > 1e-6
    if isinstance(inst, mne.BaseEpochs) and (timeline.trials is None or differ):
        raise ValueError(
            f"Pass the Raw that the {sought} came from, or epochs just as the {sought} were "
            "found in them, with no trial dropped, cropped or resampled since. Or run "
            f"find_{sought} on these epochs."
        )
    if differ:
        warn(
            f"The recording was cut and joined since the {sought} were found, so times are "
            f"right in its longest part alone. Pass it as it was, or find the {sought} again."
        )
    return float(found.shift[np.argmax(found.stop - found.start)])


def event_times(
    timeline: Timeline, epochs: mne.BaseEpochs, sfreq: float | None = None
) -> Floats:
    """Return the time of each epoch's event on our timeline; far off it, if it is not there."""
    if timeline.trials is None:
        times = epochs.events[:, 0] / (sfreq or event_rate(epochs))
        times = times - timeline.first_time - time_shift(epochs)
    else:
        times = trial_starts(timeline, epochs) - timeline.trials.tmin
    if (known := np.flatnonzero(np.isfinite(times))).size:
        epochs = epochs if len(known) == len(times) else epochs[known]
        blocks = ClockCheck(timeline, epochs, times[known] + epochs.tmin).blocks()
        for block in blocks.itertuples():
            times[known[block.trials]] += block.offset
    return np.nan_to_num(times, nan=_FAR_OFF)


def trial_starts(timeline: Timeline, epochs: mne.BaseEpochs) -> Floats:
    """Return where each epoch lay among the trials that the blinks were found in."""
    assert timeline.trials is not None
    rows = {sample: row for row, sample in enumerate(timeline.trials.events)}
    found = np.array([rows.get(sample, np.nan) for sample in epochs.events[:, 0]])
    # Until they are loaded, epochs still list the bad ones, which were not searched.
    if np.isnan(found).any() if epochs.preload else np.isnan(found).all():
        cause = "these epochs have other events, as also after concatenate_epochs"
        raise another_recording(timeline, cause)
    return found * timeline.trial_length
