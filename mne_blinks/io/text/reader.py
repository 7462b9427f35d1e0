"""Turn a text file into a Raw."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._utils import Bools, Ints, PathLike, Verbose, log_level, logger, warn
from ..arrays import Marker, add_markers, as_raw, without_long_gaps
from ..files import check_present
from ..units import check_unit
from .arguments import check_arguments, named_channels, settle_rate, what_is_missing
from .columns import Roles, find_roles, name_and_unit
from .devices import Device, recognise
from .dialect import sniff
from .table import Table, read_table
from .timing import NEAR, check_against, timed_rows

# A smaller file holds a few seconds at most, and is rather a table of labels.
_LEAST_BYTES = 10_000


def read_raw_text(
    fname: PathLike,
    *,
    sfreq: float | None = None,
    columns: Sequence[str | int] | str | int | None = None,
    unit: str | float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    verbose: Verbose = None,
) -> mne.io.RawArray:
    """Read a recording saved as text, of up to 2 GB.

    It knows the files of the OpenBCI GUI, BrainFlow, muse-lsl, Mind Monitor, NeuroSky,
    Emotiv, Enobio, Unicorn and BITalino, and plain tables with one row a sample. What a
    file does not say is never guessed: the error names the arguments to pass. See
    :ref:`text-files`.

    Parameters
    ----------
    fname : path-like
        The file.
    sfreq : float | None
        The sampling rate in Hz. None takes it from the header or the time stamps.
    columns : list of str or int | None
        The channels, by name or by position from 0.
    unit : str | float | None
        ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``, or the volts in one unit of the file.
    decimal : str | None
        ``"."`` or ``","``. None tells from the numbers.
    encoding : str | None
        None reads UTF-8, UTF-16 and UTF-32, and anything else as Windows-1252.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    raw : mne.io.RawArray
        The channels in volts, and markers as annotations. Missing cells are NaN;
        dropped packets are NaN and annotated ``BAD_ACQ_SKIP``.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_blinks
    >>> np.savetxt("eeg.csv", np.sin(np.arange(500)), header="Fp1", comments="")
    >>> mne_blinks.read_raw_text("eeg.csv", sfreq=250, unit="uV").ch_names
    ['Fp1']
    """
    with log_level(verbose):
        return read_recording(fname, sfreq, columns, unit, decimal, encoding)


def read_recording(
    fname: PathLike,
    sfreq: float | None = None,
    columns: Sequence[str | int] | str | int | None = None,
    unit: str | float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    file_first: bool = False,
    n_blocks: int | None = None,
) -> mne.io.RawArray:
    """Read a text file. With `file_first`, its own rate and unit beat those given."""
    check_arguments(sfreq, decimal, encoding)
    volts = check_unit(unit)
    path = Path(fname).expanduser()
    check_present(path)
    whole = table = read_table(path, sniff(path, encoding, decimal), n_blocks)
    device = recognise(table, roles := find_roles(table))
    is_sample = _sample_rows(table, roles, device)
    if not is_sample.all():
        table = replace(table, cells=table.cells[is_sample])
        device = recognise(table, roles := find_roles(table))
    # With both sfreq and unit a file also reads as a plain table, so its header's names stay.
    if sfreq is None or volts is None:
        device = replace(device, channels=device.channels | device.sites)
    channels = device.channels
    if columns is not None:
        channels = named_channels(table, device, columns)

    def prefer(given: float | None, own: float | None) -> float | None:
        return (own or given) if file_first else (given or own)

    clock = roles.clock and replace(roles.clock, packet=device.packet)
    expected = prefer(sfreq, device.sfreq)
    if clock and not expected:
        expected = clock.likeliest(device.usual_rates)
    n_rows = len(table.cells)
    samples, joins, clock_rate = timed_rows(n_rows, clock, device.counter, expected)
    sfreq = settle_rate(sfreq, clock_rate, device, n_rows, file_first)
    scales = [
        prefer(volts, name_and_unit(table.names[column])[1] or device.volts) or 0.0
        for column in channels or roles.signals
    ]
    if not channels or sfreq is None or not all(scales):
        raise ValueError(what_is_missing(table, roles, device, channels, sfreq, scales))
    # Where only the clock shows a rate, settle_rate has warned if the given one is far off.
    is_near = not clock_rate or abs(sfreq / clock_rate - 1) <= NEAR
    if clock and (device.sfreq or is_near):
        check_against(clock, samples, joins, sfreq)
    samples, joins = without_long_gaps(samples, joins, len(channels), sfreq)

    logger.info("Reading %s as %s at %g Hz", path.name, device.name, sfreq)
    values = (
        (table.numbers(column, strict=True) - device.zero) * scale
        for column, scale in zip(channels, scales, strict=True)
    )
    names = {column: name or f"Column {column}" for column, name in channels.items()}
    raw = as_raw(values, names, samples, joins, sfreq)
    # An event in a row of its own falls on the sample that follows.
    following = samples[(np.cumsum(is_sample) - is_sample).clip(0, n_rows - 1)]
    add_markers(raw, list(_markers(whole, device.markers, following, sfreq)))
    return raw


def opens_unaided(path: Path) -> bool:
    """Tell from its first rows whether a text file is a recording that needs no options."""
    try:
        with log_level("error"):
            is_long = path.stat().st_size > _LEAST_BYTES
            return is_long and bool(read_recording(path, n_blocks=1).ch_names)
    except (OSError, ValueError):
        return False


def _sample_rows(table: Table, roles: Roles, device: Device) -> Bools:
    """Drop empty rows where a clock or counter can tell whether they were samples."""
    columns = device.channels if device.has_event_rows else table.cells
    filled = np.logical_or.reduce([table.cells[column].notna() for column in columns])
    first_values = (table.numbers(column)[0] for column in device.channels)
    if device.opens_with_zeros and not any(first_values):
        filled[0] = not device.channels
    if roles.clock is not None or roles.counter is not None:
        return filled
    if not filled.all():
        warn(
            f"Line {table.cells.index[~filled][0]} is empty or cut short, and is read as a "
            "missing sample. If it is only a spacer, remove it."
        )
    # With every other line blank, the line endings were doubled.
    if table.dialect.n_columns == 1 and 0 < len(table.blank_lines) < len(filled) - 1:
        warn(
            f"Line {table.blank_lines[0]} is blank, and is skipped. If it stands for a "
            "missing sample, write NaN there."
        )
    return np.ones_like(filled)


def _markers(
    table: Table, columns: dict[int, str], samples: Ints, sfreq: float
) -> Iterator[Marker]:
    """List the columns' markers. One on a single row is an instant; a run is a state."""
    for column, name in columns.items():
        cells = table.cells[column]
        marked = np.flatnonzero(cells.notna().to_numpy() & (table.numbers(column) != 0))
        codes, values = pd.factorize(cells.iloc[marked])
        is_new = (np.diff(codes, prepend=-1) != 0) | (np.diff(marked, prepend=-2) > 1)
        # A run ends where the next one starts.
        first, last = marked[is_new], marked[np.roll(is_new, -1)]
        texts = [f"{name}/{str(v).strip(' /').removesuffix('.0')}" for v in values]
        lengths = (samples[last] - samples[first]).clip(0) + (last > first)
        named = [texts[code] for code in codes[is_new]]
        yield from zip(samples[first] / sfreq, lengths / sfreq, named, strict=True)
