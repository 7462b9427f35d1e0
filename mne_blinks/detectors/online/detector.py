"""The live detector that users push samples into."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._utils import check_number, check_option, check_positive
from ...signals.base import check_sfreq
from .commands import BlinkCommand, Grouper
from .stream import Stream

_POLARITIES = {"auto": 0, "positive": 1, "negative": -1}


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
        From 0.5 to 1.
    report_time : float
        Seconds from the first sample to the one that confirmed the blink.
    """

    peak_time: float
    amplitude: float
    duration: float
    confidence: float
    report_time: float


class OnlineDetector:
    """Detect blinks in one channel as its samples arrive.

    It learns the background, and the size and polarity of blinks, as it goes. Results
    do not depend on how the samples are chunked, and memory is constant. See :ref:`live`.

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
    ) -> None:
        check_positive(sfreq=sfreq, command_gap=command_gap, rate_window=rate_window)
        check_sfreq(sfreq)
        check_option("polarity", polarity, _POLARITIES)
        check_number("sensitivity", sensitivity, 0, 1)
        if on_command is not None and not callable(on_command):
            raise TypeError(f"on_command must be a function, got {on_command!r}.")
        self._stream = Stream(float(sfreq), _POLARITIES[polarity], sensitivity)
        self._on_command, self._grouper = on_command, Grouper(command_gap)
        self._rate_window = rate_window
        # The valid time at which each recent blink came.
        self._recent: deque[float] = deque()

    def __repr__(self) -> str:
        return (
            f"<OnlineDetector | {self._stream.sfreq:g} Hz, {self.time:.1f} s seen, "
            f"polarity {self.polarity or 'unknown'}>"
        )

    @property
    def time(self) -> float:
        """Seconds of signal so far, missing samples included."""
        return self._stream.n_times / self._stream.sfreq

    @property
    def polarity(self) -> str | None:
        """``"positive"`` or ``"negative"``; None until a blink has shown which."""
        return {1: "positive", -1: "negative"}.get(self._stream.judge.polarity)

    @property
    def blink_rate(self) -> float:
        """Blinks a minute over the last ``rate_window`` of valid signal; NaN before any."""
        now = self._stream.valid_time
        count = sum(time > now - self._rate_window for time in self._recent)
        return 60 * count / min(now, self._rate_window) if now else np.nan

    def push(self, samples: ArrayLike) -> list[LiveBlink]:
        """Take in the next samples.

        Parameters
        ----------
        samples : array-like, shape (n_samples,)
            Any number of samples in volts, NaN where missing. Other units serve too,
            and amplitudes then come in them.

        Returns
        -------
        blinks : list of LiveBlink
            The blinks that these samples confirm. Each comes once, and never changes.
        """
        chunk = np.atleast_1d(samples)
        if chunk.ndim != 1 or chunk.dtype.kind not in "fiu":
            raise ValueError(
                f"samples must be the real numbers of one channel, got {chunk.dtype} of "
                f"shape {chunk.shape}. Pick a channel first, as in data[0]."
            )
        blinks, commands = [], []
        for found in self._stream.push(chunk.astype(float, copy=False)):
            if found.fault:
                continue
            width = found.right_time - found.left_time
            blinks.append(
                LiveBlink(
                    found.peak_time,
                    found.amplitude,
                    width,
                    found.confidence,
                    found.report_time,
                )
            )
            commands += self._grouper.due(found.report_time)
            self._grouper.add(found.peak_time, found.report_time)
            self._recent.append(found.valid_time)
            while self._recent[0] <= found.valid_time - self._rate_window:
                self._recent.popleft()
        self._send(commands)
        return blinks

    def skip(self, n_samples: int) -> None:
        """Move the clock past samples that never came. No blink reaches across them.

        Parameters
        ----------
        n_samples : int
            How many are missing; 0 marks a join.
        """
        check_number("n_samples", n_samples)
        self._stream.skip(int(n_samples))
        self._send([])

    def _send(self, commands: list[BlinkCommand]) -> None:
        """Call back last, so that an error in the callback leaves the state whole."""
        for command in commands + self._grouper.due(self.time):
            if self._on_command is not None:
                self._on_command(command)
