"""Find where a result's times lie in a recording that was cropped, joined or epoched."""

from dataclasses import dataclass

import mne
import numpy as np

from .._utils import Floats, Ints, check_raw, warn
from ..shape.ranges import flatten
from ..signals.recording import joins_of
from ..signals.trials import Recording, event_rate
from .fingerprint import Likeness, compare
from .timeline import Timeline

# Scores, in SDs of chance, that confirm the place that the clock gives, and that set
# another; and the share of the best score at which the clock's place still stands.
_CONFIRMS, _RELOCATES, _RIVALS = 4.5, 6.5, 0.7
# Seconds by which a filter may move the signal from its place.
_DELAY = 0.04
# A stretch of fewer seconds cannot be told from another.
_TELLING = 8.0
_ANOTHER = (
    "These blinks were found in another recording: {}. Pass the one that they came from, "
    "or run find_blinks on this one."
)


@dataclass(frozen=True)
class Placement:
    """Stretches of a recording, in seconds, and what to add to our times in each."""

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
        start, end, shift = (
            np.repeat(a, counts) for a in (self.start, self.stop, self.shift)
        )
        return (
            rows,
            (spans[rows] + shift[:, None]).clip(start[:, None], end[:, None]),
        )


def placement(timeline: Timeline, inst: Recording) -> Placement:
    """Place a result in a Raw, or in Epochs whose trials are laid end to end."""
    if isinstance(inst, mne.BaseEpochs):
        length = len(inst.times) / inst.info["sfreq"]
        start = np.arange(len(inst.events)) * length
        events = event_times(timeline, inst)
        low, high = trial_limits(timeline, events)
        shift = start - inst.tmin - events
        return Placement(
            np.maximum(start, low + shift),
            np.minimum(start + length, high + shift),
            shift,
        )
    check_raw(inst, or_epochs=True)
    timeline.check_continuous()
    edges = np.unique([0, *joins_of(inst), inst.n_times]) / inst.info["sfreq"]
    stretches = np.column_stack([edges[:-1], edges[1:]])
    by_clock = timeline.first_time - inst.first_time
    dates_differ = len({timeline.meas_date, inst.info["meas_date"]} - {None}) > 1
    likenesses = compare(timeline.fingerprint, inst, stretches)
    # Joined runs take the date of the first.
    if dates_differ and (likenesses is None or len(stretches) == 1):
        raise ValueError(_ANOTHER.format("its date differs, as also after anonymize"))
    if likenesses is None:
        _check_clock(timeline, by_clock, edges[-1])
        return Placement(edges[:1], edges[-1:], np.array([by_clock]))
    shift = np.array(
        [
            _best_shift(each, [by_clock, start])
            for each, start in zip(likenesses, edges, strict=False)
        ]
    )
    overlap = np.diff(stretches.clip(by_clock, by_clock + timeline.duration))[:, 0]
    if (shift == by_clock).any() or (np.isnan(shift).all() and not dates_differ):
        shift[np.isnan(shift) & (overlap > 0) & (overlap < _TELLING)] = by_clock
    if not (known := np.isfinite(shift)).any():
        raise ValueError(_ANOTHER.format("its signal differs"))
    start, stop = stretches[known].T
    shift = np.where(
        shift == by_clock,
        shift,
        np.round(shift * inst.info["sfreq"]) / inst.info["sfreq"],
    )
    return Placement(start, stop, shift[known])


def shift_to(timeline: Timeline, inst: Recording) -> float:
    """Return the one shift that takes our times to those of `inst`, in its longest stretch."""
    found = placement(timeline, inst)
    if isinstance(inst, mne.BaseEpochs) and (
        timeline.trials is None or np.ptp(found.shift) > 1e-6
    ):
        raise ValueError(
            "Pass the recording or the epochs just as the blinks were found in them, with "
            "no trial dropped or cropped since. Or run find_blinks on these epochs."
        )
    return float(found.shift[np.argmax(found.stop - found.start)])


def event_times(
    timeline: Timeline, epochs: mne.BaseEpochs, sfreq: float | None = None
) -> Floats:
    """Return the time of each epoch's event on our timeline."""
    samples = epochs.events[:, 0]
    if (trials := timeline.trials) is not None:
        position = {sample: row for row, sample in enumerate(trials.events)}
        if not set(samples.tolist()) <= set(position):
            raise ValueError(_ANOTHER.format("these epochs have other events"))
        rows = np.array([position[sample] for sample in samples.tolist()])
        return rows * timeline.trial_length - trials.tmin
    if len({timeline.meas_date, epochs.info["meas_date"]} - {None}) > 1:
        raise ValueError(_ANOTHER.format("its date differs, as also after anonymize"))
    rate = event_rate(epochs)
    # Epochs that were made from an array claim their own rate, whatever their events'.
    if sfreq is None and rate == epochs.info["sfreq"] != timeline.sfreq:
        raise ValueError(
            f"The epochs are at {rate:g} Hz, and the blinks were found at "
            f"{timeline.sfreq:g} Hz. Pass as sfreq the rate of the Raw that the epochs "
            "were cut from, or find the blinks in the epochs."
        )
    return samples / (sfreq or rate) - timeline.first_time


def trial_limits(timeline: Timeline, events: Floats) -> tuple[Floats, Floats]:
    """Return the times between which each event's own data lie on our timeline."""
    if timeline.trials is None:
        return np.full(len(events), -np.inf), np.full(len(events), np.inf)
    start = events + timeline.trials.tmin
    return start, start + timeline.trial_length


def _check_clock(timeline: Timeline, shift: float, duration: float) -> None:
    if not -timeline.duration < shift <= duration:
        raise ValueError(_ANOTHER.format("its times differ"))
    if duration > shift + timeline.duration + _TELLING:
        warn(
            "The recording is longer than the one that these blinks were found in, and its "
            "signal cannot be compared. They are placed by the clock, which is wrong for "
            "any but the first of joined runs."
        )


def _best_shift(likeness: Likeness, likely: list[float]) -> float:
    """Return the first likely shift that the signal bears out, or else its own; or NaN."""
    shifts, scores = likeness
    # The recording may since have been inverted.
    scores = -scores if -scores.min() > scores.max() else scores
    best = int(scores.argmax())
    for shift in likely:
        near = np.abs(likeness.scores[np.abs(shifts - shift) <= _DELAY]).max(initial=0)
        if near >= max(_CONFIRMS, _RIVALS * scores[best]):
            return shift
    if scores[best] < _RELOCATES:
        return np.nan
    before, top, after = scores.take([best - 1, best, best + 1], mode="clip")
    return shifts[best] + (shifts[1] - shifts[0]) * (after - before) / (
        2 * (top - min(before, after))
    )
