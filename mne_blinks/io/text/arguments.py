"""Square the user's arguments with what a text file says."""

import codecs
from collections.abc import Sequence

import numpy as np

from ..._utils import check_number, check_option, warn
from ...signals.base import MAX_SFREQ, MIN_SFREQ
from .columns import Roles, name_and_unit
from .devices import Device
from .table import Table
from .timing import NEAR, contradicts


def check_arguments(
    sfreq: float | None, decimal: str | None, encoding: str | None
) -> None:
    """Raise unless each argument is None or valid."""
    if sfreq is not None:
        check_number("sfreq", sfreq, 0, MAX_SFREQ, open_low=True)
    if decimal is not None:
        check_option("decimal", decimal, (".", ","))
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"Unknown encoding {encoding!r}. Name one such as 'cp1250'."
        ) from None


def named_channels(
    table: Table, device: Device, columns: Sequence[str | int] | str | int
) -> dict[int, str]:
    """Return the positions and names of the columns that the user chose."""
    names = [
        device.channels.get(column, name_and_unit(header)[0])
        for column, header in enumerate(table.names)
    ]
    channels = {}
    for column in [columns] if isinstance(columns, str | int | np.integer) else columns:
        for at, name in enumerate(names):
            if column in (at, name, table.names[at]):
                channels[at] = name
                break
        else:
            known = [name for name in names if name][:40]
            by_name = f"the names {known}, or " if known else ""
            raise ValueError(
                f"The file has no column {column!r}. Use {by_name}positions 0 to "
                f"{len(names) - 1}."
            )
    return channels


def settle_rate(
    given: float | None,
    clock_rate: float | None,
    device: Device,
    n_rows: int,
    file_first: bool,
) -> float | None:
    """Weigh the user's rate, the header's and the clock's."""
    stated = device.sfreq
    if stated and clock_rate and contradicts(clock_rate, stated, n_rows, share=0.05):
        if given is None:
            raise ValueError(
                f"The file should be at {stated:g} Hz, but its clock shows {clock_rate:.4g} "
                "Hz. Pass the true rate as sfreq (--sfreq)."
            )
        return given
    if (shown := stated or clock_rate) is None:
        return given
    if shown < MIN_SFREQ and (given is None or device.has_event_rows):
        raise ValueError(
            f"The file has {shown:.3g} rows a second, too slow to hold blinks, which "
            f"need 50 Hz or more. {device.hint or 'If its clock is wrong, pass sfreq.'}"
        )
    if given is not None and (shown < MIN_SFREQ or not file_first):
        if abs(given / shown - 1) > NEAR:
            warn(f"Using sfreq={given:g}, though the file shows {shown:.4g} Hz.")
        return given
    if not stated and abs(shown - round(shown)) > 0.01:
        warn(
            f"The clock shows an odd rate, {shown:.5g} Hz. If packets were lost, pass the "
            "true rate as sfreq (--sfreq), and they become gaps."
        )
    return shown


def what_is_missing(
    table: Table,
    roles: Roles,
    device: Device,
    channels: dict[int, str],
    sfreq: float | None,
    scales: list[float],
) -> str:
    """Name in one message every argument that the user must supply."""
    wanted = []
    if sfreq is None:
        wanted.append("sfreq (--sfreq), the sampling rate in Hz")
    if not channels:
        likely = [table.names[column] or column for column in roles.signals[:20]]
        hint = (
            f"{likely} vary as signals do" if likely else "none varies as a signal does"
        )
        wanted.append(
            f"columns (--columns), the EEG channels by name or position from 0: {hint}"
        )
    if not all(scales):
        wanted.append(
            "unit (--unit), such as 'uV' or the volts in one count: any will do for "
            "normalised data, as detection does not depend on scale"
        )
    return f"The file does not say enough. Pass {'; and '.join(wanted)}. {device.hint}".strip()
