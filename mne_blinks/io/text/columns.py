"""Tell channels from the counters, clocks and markers beside them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._utils import Floats
from ...signals.sites import standard_positions
from ..units import volts_per
from .clock import Clock
from .dialect import GROUPED, MARKER
from .table import Table

_CLOCK = re.compile(r"time|clock|date|zeit|temps|tiempo|^(t|ts|s|secs?|seconds|ms)\b")
_OTHER = re.compile(
    r"acc|gyr|^mag|aux|batt|count(?!s)|index|^idx|sample|packet|epoch|quality|status|digital"
    r"|analog|not used|temp|ppg|ecg|ekg|emg|gsr|resp|attention|meditation|interpol"
    r"|imped|pitch|roll|yaw"
    r"|delta|theta|alpha|beta|gamma|strength|^(cq|eq|hsi|mot|pow|pm)[._ ]|^[agm]?_?[xyz]\b"
)
_ELECTRODE = re.compile(r"eeg|eog|exg|^(ch|chan|channel|electrode|e)[ _.-]?\d")
_UNIT = re.compile(
    r"\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]$|[ _/]([a-z\u00b5\u03bc]+)$", re.I
)
_TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u03bcs", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
# Seconds from 1970 to the years 2001 and 2096.
_UNIX_TIMES = (1e9, 4e9)


@dataclass(frozen=True)
class Roles:
    """What a table's columns hold; lists are of positions."""

    clock: Clock | None
    counter: Floats | None
    markers: list[int]
    # The columns that may be signals, and those of them with an electrode's name.
    signals: list[int]
    electrodes: list[int]


def name_and_unit(header: str) -> tuple[str, float | None]:
    """Split a header such as ``Fp1 (uV)`` into the name and the volts per unit."""
    match = _UNIT.search(header)
    volts = volts_per(match[1] or match[2]) if match else None
    name = header[: match.start()] if match and volts else header
    return re.sub(r"^(?:RAW_|EEG\.)", "", name, flags=re.I), volts


def find_roles(table: Table) -> Roles:
    """Classify each column by its name, and by how its values run."""
    clocks, counters, markers, signals, electrodes = [], [], [], [], []
    for column, header in enumerate(table.names):
        name, values = name_and_unit(header)[0], table.numbers(column)
        words = name.lower()
        known = values[np.isfinite(values)]
        if MARKER.search(words):
            markers.append(column)
        elif column in table.dialect.day_clocks:
            clocks.append(_day_clock(values, table.dialect.day_clocks[column]))
        elif _is_electrode(name) and not (_OTHER.search(words) or _CLOCK.search(words)):
            electrodes.append(column)
            signals.append(column)
        elif len(known) < max(2, table.cells[column].count() / 2):
            # Thousands separators would hide a clock, so let them raise.
            if GROUPED.fullmatch(str(table.cells[column].iloc[0])):
                table.numbers(column, strict=True)
            _refuse_long_format(table.cells[column], header)
        elif not np.ptp(known):
            continue
        elif _CLOCK.search(words) and "sample" not in words:
            clocks.append(_numeric_clock(values, words))
        elif _is_counter(known) and known[0] < _UNIX_TIMES[0]:
            counters.append(values)
        elif _only_rises(known):
            clocks.append(_numeric_clock(values, words))
        elif not _OTHER.search(words) and not _is_held(known):
            signals.append(column)
    clock = max(filter(None, clocks), key=_merit, default=None)
    # A table's row numbers count too, but only a device's counter wraps.
    counter = max(counters, key=lambda each: (np.diff(each) < 0).any(), default=None)
    return Roles(clock, counter, markers, signals, electrodes)


def _merit(clock: Clock) -> tuple[bool, bool, int]:
    """Rank clocks: one may lack a unit, start again each second, or have been rounded."""
    steps = np.diff(clock.stamps)
    runs_on = steps.sum() > np.abs(steps).sum() / 2
    return bool(clock.seconds), runs_on, int(np.count_nonzero(steps))


def _refuse_long_format(cells: pd.Series, header: str) -> None:
    names = [str(cell).strip() for cell in cells[:64].dropna().unique()]
    if len(names) > 1 and all(map(_is_electrode, names)):
        raise ValueError(
            f"The column {header!r} names channels, so a sample takes several rows. Pivot "
            "the table to one column a channel."
        )


def _is_electrode(name: str) -> bool:
    if _ELECTRODE.search(name.lower()):
        return True
    # A table without a header need not wait for the montage to load.
    return bool(name and np.isfinite(standard_positions([name])).all())


def _is_counter(values: Floats) -> bool:
    """Tell whether integers mostly go up by one step; a Ganglion counts pairs of rows."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    if (values != np.round(values)).any() or len(moves) < 0.4 * len(steps):
        return False
    by_one_step = max((moves == 1).mean(), (moves == 2).mean())
    return (moves > 0).mean() > 0.9 and by_one_step > 0.5


def _only_rises(values: Floats) -> bool:
    return (np.diff(values) >= 0).mean() > 0.97 and len(np.unique(values[:5000])) > 8


def _is_held(values: Floats) -> bool:
    """Tell whether values mostly repeat, as those of markers and slow sensors do."""
    return (np.diff(values) == 0).mean() > 0.6 or len(np.unique(values[:5000])) < 3


def _numeric_clock(values: Floats, name: str) -> Clock:
    """Make a clock of numbers, whose unit the name or their size may show."""
    known = values[np.isfinite(values)]
    if stated := _TIME_UNITS.get(re.split(r"[\W_]+", name.casefold().strip(" )]"))[-1]):
        return Clock.of(values, stated)
    for unit in 1.0, 1e-3, 1e-6, 1e-9:
        if _UNIX_TIMES[0] < known[0] * unit < _UNIX_TIMES[1]:
            return Clock.of(values, unit)
    # Steps far below one are seconds; others may be samples or milliseconds.
    lag = len(known) // 4 + 1
    tiny_steps = np.median(known[lag:] - known[:-lag]) / lag < 0.025
    return Clock.of(values, 1.0 if tiny_steps else None)


def _day_clock(seconds: Floats, has_unit: bool) -> Clock | None:
    """Make a clock of times of day, which start again at midnight or on the hour."""
    known = np.isfinite(seconds)
    if known.sum() < len(seconds) / 2 or not np.ptp(seconds[known]):
        return None
    period = 86400 if seconds[known].max() >= 3600 else 3600
    stamps = seconds.copy()
    stamps[known] = np.unwrap(seconds[known], period=period)
    return Clock.of(stamps, 1.0 if has_unit else None)
