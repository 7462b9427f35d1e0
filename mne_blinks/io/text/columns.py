"""Tell channels from the counters, clocks and markers beside them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._utils import Floats
from ...signals.sites import standard_positions
from ..units import volts_per
from .dialect import GROUPED, TIME_OF_DAY
from .table import Table

_CLOCK = re.compile(r"time|clock|date|zeit|temps|tiempo|^(t|ts|s|secs?|seconds|ms)\b")
_MARKER = re.compile(r"marker|trig|event|stim|label|class|annot|eye_?detection")
_OTHER = re.compile(
    r"acc|gyr|^mag|aux|batt|count|index|^idx|sample|packet|epoch|quality|status|digital"
    r"|analog|not used|temp|ppg|ecg|ekg|emg|gsr|resp|attention|meditation|interpol"
    r"|delta|theta|alpha|beta|gamma|strength|^(cq|eq|hsi|mot|pow|pm)[._ ]|^[agm]?_?[xyz]\b"
)
_ELECTRODE = re.compile(r"eeg|eog|exg|^(ch|chan|channel|electrode|e)[ _.-]?\d")
_UNIT = re.compile(
    r"\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]$|[ _/]([a-z\u00b5\u03bc]+)$", re.I
)
_TIME_UNITS = {
    "s": 1.0,
    "sec": 1.0,
    "seconds": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "\u03bcs": 1e-6,
}
# Seconds from 1970 to the years 2001 and 2096.
_UNIX_TIMES = (1e9, 4e9)


@dataclass(frozen=True)
class Clock:
    """Time stamps. `seconds` is the length of their unit, if that is known."""

    stamps: Floats
    seconds: float | None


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
    if match and (scale := volts_per(match[1] or match[2])):
        header = header[: match.start()]
    else:
        scale = None
    return re.sub(r"^(?:RAW_|EEG\.)", "", header, flags=re.I), scale


def find_roles(table: Table) -> Roles:
    """Judge each column by its name, and by how its values run."""
    clocks, counters, markers, signals, electrodes = [], [], [], [], []
    for column, header in enumerate(table.names):
        name, values = name_and_unit(header)[0], table.numbers(column)
        words, known = name.lower(), values[np.isfinite(values)]
        if _MARKER.search(words):
            markers.append(column)
        elif _is_electrode(name) and not (_OTHER.search(words) or _CLOCK.search(words)):
            electrodes.append(column)
            signals.append(column)
        elif len(known) < table.cells[column].count() / 2 or len(known) < 2:
            # Thousands separators would hide a clock, so let them raise.
            table.numbers(
                column, strict=bool(GROUPED.fullmatch(str(table.cells[column].iloc[0])))
            )
            clocks.append(_text_clock(table.cells[column]))
        elif _CLOCK.search(words) and "sample" not in words:
            clocks.append(_numeric_clock(values, words))
        elif _counts(known):
            counters.append(values)
        elif _only_rises(known):
            clocks.append(_numeric_clock(values, words))
        elif not _OTHER.search(words) and not _is_held(known):
            signals.append(column)
    # A spreadsheet may have rounded one clock away, so the finest one counts.
    usable = [clock for clock in clocks if clock is not None]
    finest = max(
        usable, key=lambda c: (bool(c.seconds), len(np.unique(c.stamps))), default=None
    )
    return Roles(
        finest, counters[0] if counters else None, markers, signals, electrodes
    )


def _is_electrode(name: str) -> bool:
    return bool(
        _ELECTRODE.search(name.lower()) or np.isfinite(standard_positions([name])).all()
    )


def _counts(values: Floats) -> bool:
    """Tell whether integers mostly go up by one step; a Ganglion counts pairs of rows."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    if (values != np.round(values)).any() or len(moves) < 0.4 * len(steps):
        return False
    return max((moves == 1).mean(), (moves == 2).mean()) > 0.8


def _only_rises(values: Floats) -> bool:
    ordered = np.diff(values)
    return (ordered >= 0).mean() > 0.97 and len(np.unique(values[:5000])) > 8


def _is_held(values: Floats) -> bool:
    """Tell whether values mostly repeat, as those of markers and slow sensors do."""
    return (np.diff(values) == 0).mean() > 0.6 or len(np.unique(values[:5000])) < 3


def _numeric_clock(values: Floats, name: str) -> Clock | None:
    known = values[np.isfinite(values)]
    if not np.ptp(known):
        return None
    for unit in 1.0, 1e-3, 1e-6, 1e-9:
        if _UNIX_TIMES[0] < known[0] * unit < _UNIX_TIMES[1]:
            return Clock(values - known[0], unit)
    stated = _TIME_UNITS.get(re.split(r"[\W_]+", name.casefold().strip(" )]"))[-1])
    # Steps far below one can only be seconds; others may be samples or milliseconds.
    lag = len(known) // 4 + 1
    tiny_steps = np.median(known[lag:] - known[:-lag]) / lag < 0.025
    return Clock(values - known[0], stated or (1.0 if tiny_steps else None))


def _text_clock(cells: pd.Series) -> Clock | None:
    """Read the time of day alone, which spares us the many ways to write a date."""
    codes, texts = pd.factorize(cells)
    if not len(texts) or not re.search(TIME_OF_DAY, str(texts[0])):
        return None
    hours, minutes, seconds, half = (
        part
        for _, part in pd.Series(texts).astype(str).str.extract(TIME_OF_DAY).items()
    )
    period = 86400 if hours.notna().any() else 3600
    hours = hours.astype(float).fillna(0)
    hours = hours.where(half.isna(), hours % 12 + 12 * half.isin(["PM", "pm"]))
    times = (
        3600 * hours
        + 60 * minutes.astype(float)
        + seconds.str.replace(",", ".").astype(float)
    )
    stamps = np.append(times.to_numpy(), np.nan)[codes]
    known = np.isfinite(stamps)
    stamps[known] = np.unwrap(stamps[known], period=period)
    return Clock(stamps - stamps[known][0], 1.0) if np.ptp(stamps[known]) else None
