"""The live detector that users push samples into."""

from collections import deque
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._utils import Floats, check_number, check_option, check_positive
from ...signals.base import check_sfreq
from ..wavelet import WaveletClassifier
from .commands import BlinkCommand, Grouper
from .events import EVENTS, Gesture, LiveEvent
from .network import Network
from .orientation import OrientationCheck, check_channel_count
from .stream import Classifier, Found, Stream
from .wink_channels import check_can_tell_winks, rows_of

_POLARITIES = {"auto": 0, "positive": 1, "negative": -1}
_CLASSIFIERS: dict[str, type[Classifier]] = {
    "auto": Network,
    "wavelet": WaveletClassifier,
}
# Seconds of valid signal before a rate is given; over less, one blink changes it too much.
_MIN_RATE_TIME = 15.0


class LiveBlink(NamedTuple):
    """A blink from :class:`OnlineDetector`.

    Attributes
    ----------
    peak_time : float
        Seconds from the first sample to the peak.
    amplitude : float
        The height over the foot of the rise in volts, positive for either polarity.
    duration : float
        The width at half that height, in seconds.
    confidence : float
        The probability that it is a blink.
    report_time : float
        Seconds from the first sample to the one that confirmed the blink.
    """

    peak_time: float
    amplitude: float
    duration: float
    confidence: float
    report_time: float


class OnlineDetector:
    """Detect blinks in one channel or several as their samples arrive.

    It learns the background, the channels that show blinks, and the blinks' size and
    polarity as it goes. Results do not depend on how the samples are chunked, and memory
    is constant. See :ref:`live`.

    Parameters
    ----------
    sfreq : float
        The sampling rate in Hz.
    polarity : str
        ``"positive"`` or ``"negative"`` forces the direction in which blinks point.
    sensitivity : float
        From 0 to 1; higher takes smaller and fainter blinks.
    on_command : callable | None
        Called from :meth:`push` with a :class:`BlinkCommand` for each single, double
        or triple blink. Four or more in a row are no command.
    command_gap : float
        The most seconds between two blinks of one command. A command comes this long
        after its last blink.
    rate_window : float
        The seconds of valid signal over which :attr:`blink_rate` is taken.
    ch_names : list of str | None
        The channels' names, in the order of the rows that are pushed. They say where to
        look first, and which side is which.
    events : str | list of str
        What to report to ``on_event``: ``"winks"``, which need an electrode above each
        eye; ``"closures"``; and ``"gesture"``, two double blinks within 3 s.
    on_event : callable | None
        Called from :meth:`push` with a :class:`LiveEvent` for each of those.
    method : str
        ``"auto"``, the default method's network in its causal form, or ``"wavelet"``,
        a published method that knows no closures.
    wink_channels : tuple | None
        The channels above the left and the right eye, by name or by row from 0. None finds
        them in ``ch_names``.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> detector = mne_blinks.OnlineDetector(raw.info["sfreq"], ch_names=raw.ch_names)
    >>> data = raw.get_data()
    >>> sum(len(detector.push(data[:, at : at + 32])) for at in range(0, raw.n_times, 32))
    30
    """

    def __init__(
        self,
        sfreq: float,
        *,
        polarity: str = "auto",
        sensitivity: float = 0.5,
        on_command: Callable[[BlinkCommand], object] | None = None,
        command_gap: float = 0.7,
        rate_window: float = 60.0,
        ch_names: Sequence[str] | None = None,
        events: str | Collection[str] = (),
        on_event: Callable[[LiveEvent], object] | None = None,
        method: str = "auto",
        wink_channels: Sequence[str | int] | None = None,
    ) -> None:
        check_option("method", method, _CLASSIFIERS)
        check_positive(sfreq=sfreq, command_gap=command_gap, rate_window=rate_window)
        check_sfreq(sfreq)
        check_option("polarity", polarity, _POLARITIES)
        check_number("sensitivity", sensitivity, 0, 1)
        for name, callback in ("on_command", on_command), ("on_event", on_event):
            if callback is not None and not callable(callback):
                raise TypeError(f"{name} must be a function, got {callback!r}.")
        wanted = {events} if isinstance(events, str) else set(events)
        for event in wanted:
            check_option("Each of events", event, EVENTS)
        if bool(wanted) != (on_event is not None):
            raise ValueError("Pass events and on_event together: what, and to whom.")
        if "closures" in wanted and method == "wavelet":
            raise ValueError("The wavelet method knows no closures. Use method='auto'.")
        names = [] if ch_names is None else np.ravel(ch_names).tolist()
        settings = (
            _CLASSIFIERS[method],
            _POLARITIES[polarity],
            sensitivity,
            names,
            wanted,
        )
        sides = None if wink_channels is None else rows_of(wink_channels, names)
        self._new_stream = partial(Stream, float(sfreq), *settings, sides)
        self._n_needed = max(sides) + 1 if sides else 1
        self._stream = self._new_stream(n_channels=len(names) or self._n_needed)
        if "winks" in wanted:
            check_can_tell_winks(names, self._stream.derivations.sides is not None)
        self._is_started, self._is_forced = bool(names), polarity != "auto"
        self._orientation = OrientationCheck(is_known=bool(names))
        self._reported = {name for event in wanted for name in EVENTS[event]}
        self._on_command, self._grouper = on_command, Grouper(command_gap)
        self._on_event, self._gesture = on_event, Gesture()
        self._rate_window = rate_window
        # The valid time at which each recent blink came.
        self._recent: deque[float] = deque()

    def __repr__(self) -> str:
        return (
            f"<OnlineDetector | {self._stream.downsampler.sfreq:g} Hz, {self.time:.1f} s seen, "
            f"polarity {self.polarity or 'unknown'}>"
        )

    @property
    def time(self) -> float:
        """Seconds of signal so far, missing samples included."""
        return self._stream.downsampler.n_times / self._stream.downsampler.sfreq

    @property
    def polarity(self) -> str | None:
        """``"positive"`` or ``"negative"`` on the first channel in use; None until known."""
        stream, derivations = self._stream, self._stream.derivations
        way = "positive" if derivations.all[derivations.lead].sign > 0 else "negative"
        return way if self._is_forced or stream.last_peak > stream.last_blind else None

    @property
    def channels(self) -> list[int]:
        """The rows that are in use: the one or two that have shown blinks best."""
        derivations = self._stream.derivations
        return sorted(set(derivations.all[derivations.lead][:2]))

    @property
    def blink_rate(self) -> float:
        """Blinks a minute over the last ``rate_window`` of valid signal; NaN for 15 s."""
        now = self._stream.valid_time
        if now < min(_MIN_RATE_TIME, self._rate_window):
            return np.nan
        count = sum(time > now - self._rate_window for time in self._recent)
        return 60 * count / min(now, self._rate_window)

    def push(self, samples: ArrayLike) -> list[LiveBlink]:
        """Take in the next samples.

        Parameters
        ----------
        samples : array-like, shape (n_times,) | (n_channels, n_times)
            Any number of samples in volts, NaN where missing. Other units serve too,
            and amplitudes then come in them. The channels must be the same in every call.

        Returns
        -------
        blinks : list of LiveBlink
            The blinks that these samples confirm. Each comes once, and never changes.
        """
        chunk = self._checked(samples)
        return self._report(self._stream.push(chunk))

    def skip(self, n_samples: int) -> None:
        """Move the clock past samples that never came. No blink reaches across them.

        Parameters
        ----------
        n_samples : int
            How many are missing; 0 marks a join.
        """
        check_number("n_samples", n_samples)
        self._report(self._stream.skip(int(n_samples)))

    def _checked(self, samples: ArrayLike) -> Floats:
        """Return samples as one row each. The first that come set the number of channels."""
        chunk = np.asarray(samples)
        if chunk.ndim > 2 or chunk.dtype.kind not in "fiu":
            raise ValueError(
                "samples must be the real numbers of one channel, or of several with one row "
                f"each, got {chunk.dtype} of shape {chunk.shape}."
            )
        chunk = chunk.T if chunk.ndim == 2 else chunk.reshape(-1, 1)
        n_channels, n_times = self._stream.n_channels, self._stream.downsampler.n_times
        if chunk.size and chunk.shape[1] != n_channels:
            if self._is_started or chunk.shape[1] < self._n_needed:
                raise ValueError(
                    f"Expected {n_channels} channel(s), got samples of shape "
                    f"{chunk.T.shape}. Pass them as (n_channels, n_times)."
                )
            check_channel_count(chunk.shape[1])
            self._stream = self._new_stream(n_channels=chunk.shape[1])
            self._stream.skip(n_times)
        self._is_started |= bool(chunk.size)
        self._orientation.check(chunk := chunk.astype(float, copy=False))
        return chunk

    def _count(self, found: Found) -> LiveBlink:
        shut, peak, opened, height, _ = found.movement
        self._grouper.add(peak, found.report_time)
        self._recent.append(found.valid_time)
        while self._recent[0] <= found.valid_time - self._rate_window:
            self._recent.popleft()
        return LiveBlink(
            peak, height, opened - shut, found.probability, found.report_time
        )

    def _event(self, found: Found) -> LiveEvent:
        shut, time, opened = found.movement[:3]
        if found.what == "eyes_closed":
            time, opened = shut, found.report_time
        elif found.what == "eyes_opened":
            time = opened
        return LiveEvent(found.what, time, opened - shut, found.report_time)

    def _report(self, events: list[Found]) -> list[LiveBlink]:
        """Return the blinks. Call back last, so that an error there leaves the state whole."""
        blinks, news = [], list[BlinkCommand | LiveEvent]()
        for found in events:
            news += self._commands_by(found.report_time)
            if found.what == "blink":
                blinks.append(self._count(found))
            else:
                news.append(self._event(found))
        for item in news + self._commands_by(self.time):
            if isinstance(item, BlinkCommand):
                if self._on_command is not None:
                    self._on_command(item)
            elif self._on_event is not None and item.name in self._reported:
                self._on_event(item)
        return blinks

    def _commands_by(self, time: float) -> list[BlinkCommand | LiveEvent]:
        due = self._grouper.due(time)
        return [*due, *self._gesture.after(due[0])] if due else []
