"""Run a recording past the live detector."""

from dataclasses import dataclass, replace

import numpy as np

from .._utils import check_number, progress
from ..signals.base import Signals, Trace
from ..signals.segments import rounded, segment_of
from .auto.choice import choose_signal
from .base import Detection, with_warning
from .online.network import Network
from .online.stream import Classifier, Found, Stream
from .published import Marks, detection_of

_CHUNK_SECONDS = 60.0
# Seconds. A decision takes a moment, so in shorter segments many blinks meet the end first.
_BRIEF = 2.0


@dataclass(frozen=True, kw_only=True)
class Live:
    """What :class:`OnlineDetector` would have found in one channel of a recording.

    The signal is downsampled to 50 Hz by a causal filter, and scaled by its own past. Every
    40 ms a causal U-Net [1]_ gives the probability that the lids closed at six delays, from
    0.1 to 0.64 s. A blink is reported at the first delay that passes its threshold.

    The blinks are then measured as every method's are, so one from before the polarity
    settled has a negative amplitude. Of several channels it takes the one that ``"auto"``
    would.

    Parameters
    ----------
    sensitivity : float
        From 0 to 1; higher takes smaller and fainter blinks.

    Notes
    -----
    The network was trained on the same data as that of :class:`Auto`: simulated signals, and
    frontal EEG and EOG from research amplifiers and consumer headsets. See :ref:`live`.

    References
    ----------
    .. [1] Ronneberger, Fischer and Brox (2015). U-Net: Convolutional networks for biomedical
           image segmentation. MICCAI.

    Examples
    --------
    >>> import mne_blinks
    >>> len(mne_blinks.find_blinks(mne_blinks.simulate_raw()[0], method="live"))
    30
    """

    sensitivity: float = 0.5

    def __post_init__(self) -> None:
        check_number("sensitivity", self.sensitivity, 0, 1)

    def detect(self, signals: Signals) -> Detection:
        """Play the best signal back as a stream.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the blinks and the status.
        """
        return _detect_as_if_live(signals, self._classifier(), self.sensitivity)

    def _classifier(self) -> type[Classifier]:
        return Network


def _detect_as_if_live(
    signals: Signals, classifier: type[Classifier], sensitivity: float
) -> Detection:
    """Stream the signal that the default method would choose, and measure what is found."""
    choice = choose_signal(signals, combine=False)
    weights = np.abs(choice.weights)
    trace = signals.trace(weights)
    name = signals.names[choice.row]
    stream = Stream(trace.sfreq, classifier, int(signals.oriented), sensitivity, [name])
    found = _play(trace, stream)
    # Measures need one polarity: the one that most blinks had.
    sign = -1 if sum(each.sign for each in found) < 0 else 1
    upward = np.array([each.sign == sign for each in found])
    times = np.reshape([each.movement[:3] for each in found], (-1, 3))
    left, peak, right = times.T * trace.sfreq
    first, stop = trace.segments[segment_of(trace.segments, peak)].T
    start, end, onset, offset = (
        rounded(samples).clip(first, stop - 1)
        for samples in (
            peak - upward * (peak - left) / 2,
            peak + upward * (right - peak) / 2,
            peak - 2.5 * (peak - left),
            peak + 3.5 * (right - peak),
        )
    )
    confidence = np.array([each.probability for each in found])
    marks = Marks(start, end, span=(onset, offset), confidence=confidence)
    upright = Trace(sign * trace.values, trace.sfreq, trace.segments)
    detection = detection_of(signals, sign * weights, choice.scores, upright, marks)
    if detection.status == "failed":
        return detection
    if np.median(np.diff(trace.segments)) < _BRIEF * trace.sfreq:
        code = "short_segments"
        text = "A causal method misses blinks at the end of short segments: use 'auto'."
    elif sign * choice.weights[choice.row] < 0:
        code = "polarity"
        text = (
            "The default method finds blinks that point the other way: pass polarity."
        )
    else:
        return detection
    return with_warning(replace(detection, reason=f"{detection.reason} {text}"), code)


def _play(trace: Trace, stream: Stream) -> list[Found]:
    size, found = round(_CHUNK_SECONDS * trace.sfreq), []
    chunks = [
        (first, start, min(start + size, stop))
        for first, stop in trace.segments.tolist()
        for start in range(first, stop, size)
    ]
    for first, start, stop in progress(chunks, len(chunks), "Streaming"):
        if start == first:
            stream.skip(first - stream.downsampler.n_times)
        found += stream.push(trace.values[start:stop, None])
    return found
