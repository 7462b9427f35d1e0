"""What a live run reports besides blinks and commands, if it is asked to."""

from typing import NamedTuple

from .commands import BlinkCommand

# What can be asked for, and the names under which each is reported.
EVENTS = {
    "winks": ("left_wink", "right_wink"),
    "closures": ("eyes_closed", "eyes_opened"),
    "gesture": ("two_doubles",),
}
# Seconds since the last command before a gesture can start, so that it stands alone.
_PAUSE = 0.7
# Seconds from the first double blink's start to the second's.
_SPAN = 3.0


class LiveEvent(NamedTuple):
    """A wink, the start or end of a closure, or a gesture, from :class:`OnlineDetector`.

    Attributes
    ----------
    name : str
        ``"left_wink"``, ``"right_wink"``, ``"eyes_closed"``, ``"eyes_opened"`` or
        ``"two_doubles"``.
    time : float
        Seconds from the first sample to when it happened; a gesture's first peak.
    duration : float
        Seconds that it lasted; for ``"eyes_closed"``, so far.
    report_time : float
        When it was known, on the same clock.
    """

    name: str
    time: float
    duration: float
    report_time: float


class Gesture:
    """Spot two double blinks in a row, which eyes at rest next to never make."""

    def __init__(self) -> None:
        self._first: BlinkCommand | None = None
        self._quiet_since = -_PAUSE

    def after(self, command: BlinkCommand) -> list[LiveEvent]:
        """Take in a command, and return the gesture that it completes, if any."""
        first, is_double = self._first, command.n_blinks == 2
        may_start = is_double and command.peak_time - self._quiet_since >= _PAUSE
        self._first = command if may_start else None
        self._quiet_since = command.report_time
        if not (first and is_double and command.peak_time - first.peak_time <= _SPAN):
            return []
        self._first, length = None, command.report_time - first.peak_time
        return [LiveEvent("two_doubles", first.peak_time, length, command.report_time)]
