"""Group blinks into single, double and triple ones."""

from typing import NamedTuple

_NAMES = ("single", "double", "triple")


class BlinkCommand(NamedTuple):
    """One, two or three blinks in quick succession.

    Attributes
    ----------
    name : str
        ``"single"``, ``"double"`` or ``"triple"``.
    n_blinks : int
        1, 2 or 3.
    peak_time : float
        The first blink's peak, in seconds since the first sample.
    report_time : float
        When the group was known to be complete, on the same clock.
    """

    name: str
    n_blinks: int
    peak_time: float
    report_time: float


class Grouper:
    """Close a group once `gap` seconds pass without a blink. Four or more are a flutter."""

    def __init__(self, gap: float) -> None:
        self._gap, self._count = gap, 0
        self._start = self._deadline = 0.0

    def add(self, peak_time: float, report_time: float) -> None:
        """Count a blink into the open group."""
        if not self._count:
            self._start = peak_time
        self._count += 1
        self._deadline = report_time + self._gap

    def due(self, now: float) -> list[BlinkCommand]:
        """Return the command that is complete by `now`, if there is one."""
        if not self._count or now <= self._deadline:
            return []
        count, self._count = self._count, 0
        if count > len(_NAMES):
            return []
        return [BlinkCommand(_NAMES[count - 1], count, self._start, self._deadline)]
