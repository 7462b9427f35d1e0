"""Turn a text file into a Raw."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._utils import (
    Bools,
    Floats,
    Ints,
    PathLike,
    Verbose,
    log_level,
    logger,
    warn,
)
from ...signals.segments import runs_of
from .arguments import check_arguments, named_channels, settle_rate, what_is_missing
from .columns import Roles, find_roles, name_and_unit
from .devices import Device, recognise
from .dialect import sniff
from .table import Table, read_table
from .timing import place_rows

# Gaps may add this many values (800 MB); more is a fault of the clock.
_MAX_GAP_VALUES = 10**8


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

    It knows the files of the OpenBCI GUI, muse-lsl, Mind Monitor, NeuroSky and Emotiv,
    and plain tables with one row a sample. What a file does not say is never guessed:
    the error names the arguments to pass. See :ref:`text-files`.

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
) -> mne.io.RawArray:
    """Read a text file. With `file_first`, its own rate and unit beat those given."""
    volts = check_arguments(sfreq, unit, decimal, encoding)
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    table = read_table(path, sniff(path, encoding, decimal))
    roles = find_roles(table)
    device = recognise(table, roles)
    if (rows := _sample_rows(table, roles, device)) is not None and not rows.all():
        table = replace(table, cells=table.cells[rows])
        device = recognise(table, roles := find_roles(table))
    channels = (
        device.channels if columns is None else named_channels(table, device, columns)
    )
    expected = (device.sfreq or sfreq) if file_first else (sfreq or device.sfreq)
    clock = roles.clock and replace(roles.clock, packet=device.packet)
    samples, joins = place_rows(
        len(table.cells), clock, device.counter, expected or device.usual_sfreq
    )
    timed = clock.rate(samples, joins) if clock else None
    sfreq = settle_rate(sfreq, timed, device, len(samples), file_first)
    own = [
        name_and_unit(table.names[c])[1] or device.volts
        for c in channels or roles.signals
    ]
    scales = [
        ((scale or volts) if file_first else (volts or scale)) or 0.0 for scale in own
    ]
    if not channels or sfreq is None or not all(scales):
        raise ValueError(what_is_missing(table, roles, device, channels, sfreq, scales))
    if (samples[-1] - len(samples)) * len(channels) > _MAX_GAP_VALUES:
        row = np.diff(samples).argmax() + 1
        raise ValueError(
            f"At line {table.cells.index[row]} the time jumps by "
            f"{np.diff(samples).max() / sfreq / 3600:.1f} hours. Split the file there."
        )
    data = np.full((len(channels), samples[-1] + 1), np.nan)
    for values, column, scale in zip(data, channels, scales, strict=True):
        values[samples] = table.numbers(column, strict=True) * scale
    data[np.isinf(data)] = np.nan
    logger.info("Reading %s as %s at %g Hz", path.name, device.name, sfreq)
    raw = mne.io.RawArray(data, _info(channels, sfreq), verbose="warning")
    _annotate(raw, data, samples, joins, table, roles.markers)
    return raw


def _sample_rows(table: Table, roles: Roles, device: Device) -> Bools | None:
    """Drop empty rows where a clock or counter can tell whether they were samples."""
    filled = table.cells.notna().any(axis=1).to_numpy()
    if roles.clock is not None or roles.counter is not None:
        return filled if device.rows is None else device.rows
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
    return None


def _info(channels: dict[int, str], sfreq: float) -> mne.Info:
    names = pd.Series([name or f"Column {column}" for column, name in channels.items()])
    twins = names.duplicated(keep=False)
    names[twins] += [f" ({column})" for column in np.array(list(channels))[twins]]
    types = ["eog" if "eog" in name.lower() else "eeg" for name in names]
    return mne.create_info(names.tolist(), sfreq, types)


def _annotate(
    raw: mne.io.BaseRaw,
    data: Floats,
    samples: Ints,
    joins: Bools,
    table: Table,
    markers: list[int],
) -> None:
    spans = [
        (start, stop, "BAD_ACQ_SKIP")
        for start, stop in runs_of(np.logical_and.reduce(np.isnan(data)))
    ]
    spans += [(sample, sample, "EDGE boundary") for sample in samples[joins]]
    for column in markers:
        cells = table.cells[column]
        codes, values = pd.factorize(cells.mask(table.numbers(column) == 0))
        starts = np.flatnonzero(np.diff(codes, prepend=-2))
        for start, stop in zip(starts, [*starts[1:], len(codes)], strict=True):
            if codes[start] >= 0:
                text = str(values[codes[start]]).strip().removesuffix(".0")
                # A marker on one row is an instant; a run of them is a state.
                end = samples[stop - 1] + (stop - start > 1)
                spans.append((samples[start], end, f"{table.names[column]}/{text}"))
    if spans:
        first, last, texts = map(np.array, zip(*spans, strict=True))
        sfreq = raw.info["sfreq"]
        raw.annotations.append(first / sfreq, (last - first) / sfreq, texts)
