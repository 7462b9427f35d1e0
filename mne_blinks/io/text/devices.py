"""What each program's files leave unsaid. A new one is a function in `_PROGRAMS`."""

import json
import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..._utils import Floats, warn
from ..files import read_text
from ..units import volts_per
from .clock import DRIFT, STEADY_ROWS, Clock
from .columns import Roles, name_and_unit
from .table import Table

_MICROVOLT = 1e-6
# A 12-bit converter over 1.8 V, behind a gain of 2000.
_NEUROSKY_VOLTS = 1.8 / 4096 / 2000
# The volts that the whole range of BITalino's EEG sensor spans.
_BITALINO_RANGE = 3.3 / 41782
_MUSE = ["TP9", "AF7", "AF8", "TP10"]
_EPOC = {"F7", "F3", "FC5", "T7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"}
_EXG = [f"EXG Channel {number}" for number in range(16)]
_UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
# BrainFlow's boards by their number of columns and their rate: the channels from column 1.
# The first is the commonest; the others are a BrainBit, WiFi shields and the synthetic board.
_BOARDS = {
    8: {256.0: _MUSE, 250.0: ["T3", "T4", "O1", "O2"]},
    15: {200.0: _EXG[:4]},
    24: {250.0: _EXG[:8], 1000.0: _EXG[:8]},
    32: {125.0: _EXG, 250.0: _EXG, 1000.0: _EXG},
}
_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|sampling|sfreq|srate|fs) ?(?:\(hz\))?"
    r"[ =:,;\"]+(?:eeg_)?(\d++(?:[.,]\d+)?+)(?! ?(?:k|ms))",
    re.IGNORECASE,
)
_UNIT = re.compile(r"units?[ =:,;\"]+(\w+)", re.IGNORECASE)


@dataclass(frozen=True)
class Device:
    """The facts about a file that are known; `channels` and `markers` name positions."""

    name: str = "a plain table"
    channels: dict[int, str] = field(default_factory=dict)
    markers: dict[int, str] = field(default_factory=dict)
    sfreq: float | None = None
    # The volts in one count, and the count that means none.
    volts: float | None = None
    zero: float = 0.0
    counter: Floats | None = None
    hint: str = ""
    # The rates that it may have, should lost packets slow its clock; and a packet's samples.
    usual_rates: tuple[float, ...] = ()
    packet: int = 1
    # Whether events have rows of their own, and whether it may open with a row of zeros.
    has_event_rows: bool = False
    opens_with_zeros: bool = False
    # The electrodes of the columns that its header only numbers.
    sites: dict[int, str] = field(default_factory=dict)


def recognise(table: Table, roles: Roles) -> Device:
    """Start from what any table states, and add what its program is known for."""
    preamble = _preamble(table)
    columns = roles.electrodes or (roles.signals if len(roles.signals) == 1 else [])
    # A count of packets, which repeats, is of use only where their size is known.
    repeats = roles.counter is not None and _counts_packets(roles.counter)
    plain = Device(
        channels={column: name_and_unit(table.names[column])[0] for column in columns},
        markers={column: table.names[column] for column in roles.markers},
        sfreq=_stated_rate(preamble),
        volts=_only({volts_per(unit) for unit in _UNIT.findall(preamble)} - {None}),
        counter=None if repeats else roles.counter,
    )
    for program in _PROGRAMS:
        if device := program(plain, table, roles):
            return device
    return plain


def _openbci(device: Device, table: Table, roles: Roles) -> Device | None:
    width, preamble = table.width, _preamble(table)
    if stated := re.search(r"Number of channels = (\d+)", preamble):
        count = min(int(stated[1]), width - 1)
    elif "openbci" in preamble.lower():
        # The oldest files have the counter, the channels and three accelerometer axes.
        count = max((n for n in (4, 8, 16) if n <= width - 4), default=width - 1)
    elif table.named("exg channel 0") or (
        _is_bare(table, 2, 3) and width - 1 in table.dialect.day_clocks
    ):
        # From version 5 it writes BrainFlow's columns, or all but the marker, and the time.
        boards = _BOARDS.get(width) or _BOARDS.get(width - 1, {})
        count = max(map(len, boards.values()), default=0)
    else:
        return None
    if not roles.electrodes:
        # Without names, the channels' places hold only if the counter is still first.
        is_first = roles.counter is not None and np.array_equal(
            roles.counter, table.numbers(0), equal_nan=True
        )
        names = _EXG[:count] if is_first else []
        device = replace(device, channels=dict(enumerate(names, 1)))
    counter = _by_sample(roles.counter)
    return replace(
        device, name="OpenBCI", volts=_MICROVOLT, counter=counter, opens_with_zeros=True
    )


def _brainflow(device: Device, table: Table, roles: Roles) -> Device | None:
    width = table.width
    if width not in _BOARDS or not _is_bare(table, 2):
        return None
    boards = _BOARDS[width]
    is_headband = _MUSE in boards.values()
    sfreq = next(iter(boards))
    if roles.clock and is_headband:
        sfreq = _rate_of_headband(roles.clock)
    elif roles.clock:
        sfreq = roles.clock.likeliest(tuple(boards)) or sfreq
    # A headband's counter counts packets of no fixed size, so its clock must do.
    counter = None if is_headband else _by_sample(table.numbers(0))
    channels, markers = dict(enumerate(boards[sfreq], 1)), {width - 1: "Marker"}
    return Device("BrainFlow", channels, markers, sfreq, _MICROVOLT, counter=counter)


def _rate_of_headband(clock: Clock) -> float:
    """Tell by the clock whether a Muse or a BrainBit wrote a file."""
    muse, brainbit = _BOARDS[8]
    # Lost packets slow a Muse's clock to a BrainBit's pace, but not between the losses.
    overall = len(clock.stamps) / float(np.ptp(clock.stamps))
    usual = max(overall, clock.usual_rate(STEADY_ROWS))
    if usual < (1 - DRIFT) * brainbit:
        warn(
            f"The clock shows {usual:.4g} Hz, which fits neither a Muse nor a BrainBit. The "
            "file is read as a Muse's; a BrainBit's has T3, T4, O1 and O2 at 250 Hz."
        )
        return muse
    return brainbit if usual < (muse + brainbit) / 2 else muse


def _unicorn(device: Device, table: Table, roles: Roles) -> Device | None:
    names = [name.lower() for name in table.names]
    if any(names):
        is_numbered = names[:8] == [f"eeg {number}" for number in range(1, 9)]
        has_status = "validation indicator" in names or "battery level" in names
        fits = is_numbered and has_status
    else:
        # Without a header, its counter and a column of ones come last.
        fits = (
            table.width == 17
            and np.nanmedian(np.diff(table.numbers(15))) == 1
            and np.nanmedian(table.numbers(16)) == 1
        )
    if not fits:
        return None
    sites = dict(enumerate(_UNICORN))
    return replace(
        device,
        name="Unicorn",
        channels={column: table.names[column] for column in sites},
        sites=sites,
        sfreq=250.0,
        volts=_MICROVOLT,
    )


def _enobio(device: Device, table: Table, roles: Roles) -> Device | None:
    if table.path.suffix.lower() != ".easy":
        return None
    width, beside = table.width, table.path.with_suffix(".info")
    info = read_text(beside) if beside.is_file() else ""
    named = dict(re.findall(r"Channel (\d+): *(\S+)", info))
    count = max((n for n in (8, 20, 32) if n <= width - 2), default=0)
    channels = {i: named.get(str(i + 1), f"Channel {i + 1}") for i in range(count)}
    rate = _stated_rate("\n".join(re.findall(r"EEG sampling rate.*", info)))
    return Device("Enobio", channels, {width - 2: "Trigger"}, rate, 1e-9)


def _bitalino(device: Device, table: Table, roles: Roles) -> Device | None:
    if not (header := re.search(r"OpenSignals.*\n# ?(\{.*\})", _preamble(table))):
        return None
    try:
        facts = next(iter(json.loads(header[1]).values()))
        eeg = {}
        for label, sensor in zip(facts["label"], facts["sensor"], strict=True):
            column = facts["column"].index(label)
            if "EEG" in sensor:
                eeg[column] = label
        counts = 2 ** min(facts["resolution"][column] for column in eeg)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, StopIteration):
        return None
    volts = _BITALINO_RANGE / counts if "bitalino" in str(facts.get("device")) else None
    return replace(device, name="BITalino", channels=eeg, volts=volts, zero=counts / 2)


def _mind_monitor(device: Device, table: Table, roles: Roles) -> Device | None:
    if not table.named("raw_tp9"):
        return None
    return replace(
        device,
        name="Mind Monitor",
        markers=table.named("elements"),
        volts=_MICROVOLT,
        hint="In Mind Monitor, set the recording interval to Constant.",
        usual_rates=(220.0, 256.0),
        has_event_rows=True,
    )


def _muse_lsl(device: Device, table: Table, roles: Roles) -> Device | None:
    sites = set(map(str.upper, device.channels.values()))
    if not table.named("timestamps") or sites != set(_MUSE):
        return None
    return replace(device, name="muse-lsl", volts=_MICROVOLT, sfreq=256.0, packet=12)


def _emotiv(device: Device, table: Table, roles: Roles) -> Device | None:
    headers = [table.names[column].upper() for column in roles.electrodes]
    sites = set(map(str.upper, device.channels.values()))
    is_epoc = sites >= _EPOC and len(device.channels) <= 14
    if not is_epoc and not any(header.startswith("EEG.") for header in headers):
        return None
    # One public export calls P7 "P".
    p7 = {column: name for column, name in enumerate(table.names) if name == "P"}
    channels = dict(sorted((device.channels | p7).items()))
    hint = "Emotiv headsets run at 128 or 256 Hz."
    return replace(
        device, name="Emotiv", channels=channels, volts=_MICROVOLT, hint=hint
    )


def _neurosky(device: Device, table: Table, roles: Roles) -> Device | None:
    """Know NeuroView's files, and the logs of clock, counter, EEG and three meters."""
    clock, counter = roles.clock, roles.counter
    if clock is None or clock.seconds is None or len(roles.signals) != 1:
        return None
    (column,) = roles.signals
    stamps, per_stamp = np.unique(clock.stamps * clock.seconds, return_counts=True)
    if table.named("time") and (values := table.named("value")):
        # NeuroView stamps whole seconds.
        fits = column == min(values) and 504 < np.median(per_stamp) < 528
    else:
        wraps_at_100 = counter is not None and np.nanmax(counter) == 99
        is_fast = len(clock.stamps) > 300 * np.ptp(stamps)
        fits = column == 2 and not any(table.names) and wraps_at_100 and is_fast
    if not fits or not _is_whole(table.numbers(column)):
        return None
    if counter is not None:
        # Once a second the counter also counts four readings that are not samples.
        n_readings = 4 * np.cumsum(np.diff(counter, prepend=np.nan) % 100 == 5)
        counter = (counter - n_readings) % 100
    channels = {column: "Fp1"}
    return Device(
        "NeuroSky", channels, device.markers, 512.0, _NEUROSKY_VOLTS, counter=counter
    )


# Each adds to the plain table's facts, or returns None for a file that is not its own.
_PROGRAMS = (
    _enobio, _openbci, _brainflow, _bitalino, _mind_monitor, _muse_lsl, _emotiv, _neurosky,
    _unicorn,
)  # fmt: skip


def _preamble(table: Table) -> str:
    return "\n".join(" ".join(line.split()) for line in table.dialect.preamble)


def _stated_rate(text: str) -> float | None:
    """Read a header's rate. Of several, the clock or the user must tell which is the EEG's."""
    # The commas of 1,024 and 20,000 separate thousands, and any other is a decimal mark.
    rates = [re.sub(r"(?<=^\d),(?=\d{3})|,(?=000)", "", r) for r in _RATE.findall(text)]
    return _only({float(rate.replace(",", ".")) for rate in rates})


def _only(values: set) -> float | None:
    return values.pop() if len(values) == 1 else None


def _is_bare(table: Table, *from_the_end: int) -> bool:
    """Tell whether a table has no header, a count first, and Unix time near its end."""
    width, row = table.width, len(table.cells) // 2
    if (
        any(table.names)
        or width <= max(from_the_end)
        or not _is_whole(table.numbers(0))
    ):
        return False
    return any(table.numbers(width - back)[row] > 1e9 for back in from_the_end)


def _is_whole(values: Floats) -> bool:
    return not np.nanmax(values % 1, initial=0)


def _counts_packets(counter: Floats) -> bool:
    return bool((np.diff(counter) == 0).mean() > 0.4)


def _by_sample(counter: Floats | None) -> Floats | None:
    """Turn a Ganglion's count of packets, of two samples each, into one of samples."""
    if counter is None or not _counts_packets(counter):
        return counter
    # Without the accelerometer it counts from 100 or 101, in place of 0 or 1.
    packet = counter - 100 * ((np.nanmedian(counter) > 100) & (counter > 0))
    follows = np.diff(packet, prepend=np.nan) == 1
    is_second = (np.diff(packet, append=np.nan) != 0) & ~follows
    # Under firmware 2 the packets go up to 100, and packet 0 holds one sample.
    if np.nanmax(packet) == 100 or not ((packet[1:] == 0) & (packet[:-1] == 0)).any():
        return np.where(counter == 0, 0, 2 * packet - 1 + is_second)
    return 2 * packet + is_second
