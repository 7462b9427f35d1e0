"""What each program's files leave unsaid."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..._utils import Bools, Floats
from .columns import Roles, name_and_unit
from .table import Table

# A 12-bit converter over 1.8 V, behind a gain of 2000.
_NEUROSKY_VOLTS = 1.8 / 4096 / 2000
_MUSE = {"TP9", "AF7", "AF8", "TP10"}
_EMOTIV = {
    "AF3", "F7", "F3", "FC5", "T7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4",
}  # fmt: skip
# The channels in a file of the OpenBCI GUI, from version 5 on, by its number of columns.
_OPENBCI_WIDTHS = {15: 4, 16: 4, 24: 8, 25: 8, 32: 16, 33: 16}
_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|sampling|sfreq|srate|fs) ?(?:\(hz\))?"
    r"[ =:,;\"]+(?:eeg_)?(\d++(?:[.,]\d+)?+)(?! ?(?:k|ms))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Device:
    """The facts about a file that are known; `channels` maps positions to names."""

    name: str
    channels: dict[int, str] | None = None
    sfreq: float | None = None
    volts: float | None = None
    counter: Floats | None = None
    # The rows that hold samples, if others hold events.
    rows: Bools | None = None
    hint: str = ""
    # The rate to assume where the clock runs slow from lost packets, and their size.
    usual_sfreq: float | None = None
    packet: int = 1


def recognise(table: Table, roles: Roles) -> Device:
    """Tell which program wrote a table."""
    preamble = "\n".join(" ".join(line.split()) for line in table.dialect.preamble)
    rates = {
        float(re.sub(r",(?=000)", "", rate).replace(",", "."))
        for rate in _RATE.findall(preamble)
    }
    # Of several rates, the clock or the user must tell which is the EEG's.
    sfreq = rates.pop() if len(rates) == 1 else None
    names = [name_and_unit(name)[0] for name in table.names]
    words, headers = (
        {name.upper() for name in group} for group in (names, table.names)
    )
    named = {column: names[column] for column in roles.electrodes}
    # A count of packets, which repeats, is of use only where their size is known.
    repeats = roles.counter is not None and _counts_packets(roles.counter)
    plain = Device(
        "a plain table",
        named or None,
        sfreq,
        counter=None if repeats else roles.counter,
    )

    if (
        "openbci" in preamble.lower()
        or "EXG CHANNEL 0" in words
        or _is_bare_openbci(table, roles)
    ):
        return _openbci(
            table,
            replace(plain, name="OpenBCI", volts=1e-6, counter=roles.counter),
            preamble,
        )
    if "RAW_TP9" in headers:
        hint = "In Mind Monitor, set the recording interval to Constant."
        has_samples = table.cells[list(named)].notna().any(axis=1).to_numpy()
        return replace(
            plain,
            name="Mind Monitor",
            volts=1e-6,
            rows=has_samples,
            hint=hint,
            usual_sfreq=256.0,
        )
    if words >= _MUSE | {"TIMESTAMPS"} and len(named) == len(_MUSE):
        return replace(plain, name="muse-lsl", volts=1e-6, sfreq=256.0, packet=12)
    if words >= _EMOTIV or "EEG.AF3" in headers:
        # One public export calls P7 "P". Other EEG.* columns are counters and quality.
        channels = {
            i: name for i, name in enumerate(names) if i in named or name.upper() == "P"
        }
        if len(channels) <= 14 or "EEG.AF3" in headers:
            hint = "Emotiv headsets run at 128 or 256 Hz."
            return replace(
                plain, name="Emotiv", channels=channels, volts=1e-6, hint=hint
            )
    if (column := _neurosky_column(table, roles)) is not None:
        counter = (
            None if roles.counter is None else _without_status_packets(roles.counter)
        )
        return Device("NeuroSky", {column: "Fp1"}, 512.0, _NEUROSKY_VOLTS, counter)
    if not named and len(roles.signals) == 1:
        (column,) = roles.signals
        return replace(plain, channels={column: names[column]})
    return plain


def _counts_packets(counter: Floats) -> bool:
    return (np.diff(counter) == 0).mean() > 0.4


def _is_bare_openbci(table: Table, roles: Roles) -> bool:
    """Know a file without its header by the counter first and the two clocks last."""
    width = table.dialect.n_columns
    if table.dialect.names or width not in _OPENBCI_WIDTHS or roles.counter is None:
        return False
    has_unix_time = any(
        np.nanmedian(table.numbers(width - back)) > 1e9 for back in (2, 3)
    )
    ends_in_text = np.isnan(table.numbers(width - 1)).all()
    return (
        has_unix_time
        and bool(ends_in_text)
        and np.array_equal(roles.counter, table.numbers(0), True)
    )


def _openbci(table: Table, device: Device, preamble: str) -> Device:
    width = table.dialect.n_columns
    if stated := re.search(r"Number of channels = (\d+)", preamble):
        count = min(int(stated[1]), width - 1)
    elif "openbci" in preamble.lower():
        # The oldest files have the counter, the channels and three accelerometer axes.
        count = max((n for n in (4, 8, 16) if n <= width - 4), default=width - 1)
    else:
        count = _OPENBCI_WIDTHS.get(width, 0)
    counter = device.counter
    # Without names, the channels' places hold only if the counter is still first.
    count *= counter is not None and np.array_equal(counter, table.numbers(0), True)
    channels = device.channels or {1 + i: f"EXG Channel {i}" for i in range(count)}
    if counter is not None and _counts_packets(counter):
        # A Ganglion's packet 0 holds one sample, and packets 1 to 100 two each.
        follows = np.diff(counter, prepend=np.nan) == 1
        is_second = (np.diff(counter, append=np.nan) != 0) & ~follows
        counter = np.where(counter == 0, 0, 2 * counter - 1 + is_second)
    return replace(device, channels=channels, counter=counter)


def _neurosky_column(table: Table, roles: Roles) -> int | None:
    """Know NeuroView's files, and the logs of clock, counter, EEG and three meters."""
    names, clock = [name.lower() for name in table.names], roles.clock
    if clock is None or clock.seconds is None:
        return None
    stamps, per_stamp = np.unique(clock.stamps * clock.seconds, return_counts=True)
    if {"time", "value"} <= set(names):
        # NeuroView stamps whole seconds.
        column, fits = names.index("value"), 504 < np.median(per_stamp) < 528
    else:
        wraps_at_100 = roles.counter is not None and np.nanmax(roles.counter) == 99
        column = 2
        fits = (
            not any(names) and wraps_at_100 and len(clock.stamps) > 300 * np.ptp(stamps)
        )
    is_whole = (
        fits and roles.signals == [column] and not np.nanmax(table.numbers(column) % 1)
    )
    return column if is_whole else None


def _without_status_packets(counter: Floats) -> Floats:
    """Once a second the counter also counts four readings that are not samples."""
    return (counter - 4 * np.cumsum(np.diff(counter, prepend=np.nan) % 100 == 5)) % 100
