"""Square the user's arguments with what a text file says."""

import codecs
from collections.abc import Sequence

from ..._utils import (
    check_option,
    check_positive,
    warn,
)
from ...signals.base import MIN_SFREQ
from ..units import volts_per
from .columns import Roles, name_and_unit
from .devices import Device
from .table import Table

# Rates that differ by no more than this share are not said to contradict each other.
NEAR = 0.02


def check_arguments(
    sfreq: float | None,
    unit: str | float | None,
    decimal: str | None,
    encoding: str | None,
) -> float | None:
    """Return the volts in one `unit`."""
    if sfreq is not None:
        check_positive(sfreq=sfreq)
    if decimal is not None:
        check_option("decimal", decimal, (".", ","))
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"Unknown encoding {encoding!r}. Name one such as 'cp1250'."
        ) from None
    if isinstance(unit, str):
        if (volts := volts_per(unit)) is None:
            raise ValueError(
                f"unit must be 'V', 'mV', 'uV', 'nV' or a number, got {unit!r}."
            )
        return volts
    if unit is not None:
        check_positive(unit=unit)
    return unit


def named_channels(
    table: Table, device: Device, columns: Sequence[str | int] | str | int
) -> dict[int, str]:
    """Return the positions and names of the columns that the user chose."""
    names = [
        device.channels.get(column, name_and_unit(header)[0])
        for column, header in enumerate(table.names)
    ]
    channels = {}
    for column in [columns] if isinstance(columns, str | int) else columns:
        if isinstance(column, str):
            found = [
                i
                for i, both in enumerate(zip(names, table.names, strict=True))
                if column in both
            ]
        else:
            found = [int(column)] if column in range(len(names)) else []
        if not found:
            known = (
                f"the names {[n for n in names if n][:40]}, or " if any(names) else ""
            )
            raise ValueError(
                f"The file has no column {column!r}. Use {known}positions 0 to "
                f"{len(names) - 1}."
            )
        channels[found[0]] = names[found[0]]
    return channels


def settle_rate(
    given: float | None,
    timed: float | None,
    device: Device,
    n_rows: int,
    file_first: bool,
) -> float | None:
    """Weigh the user's rate, the header's and the clock's."""
    shown = device.sfreq or timed
    # The first seconds of a wireless clock are too unsteady to contradict a header.
    if (
        device.sfreq
        and timed
        and abs(timed / device.sfreq - 1) > 0.05
        and n_rows > 10 * timed
    ):
        if given is None:
            raise ValueError(
                f"The file should be at {device.sfreq:g} Hz, but its clock shows {timed:.4g} "
                "Hz. Pass the true rate as sfreq (--sfreq)."
            )
        return given
    if shown is not None and shown < MIN_SFREQ:
        if given is None or device.has_event_rows:
            raise ValueError(
                f"The file has {shown:.3g} rows a second, too slow to hold blinks, which "
                f"need 50 Hz or more. {device.hint or 'If its clock is wrong, pass sfreq.'}"
            )
    elif file_first:
        given = None if shown else given
    if (
        given is None
        and not device.sfreq
        and timed
        and abs(timed - round(timed)) > 0.01
    ):
        message = (
            f"The clock shows an odd rate, {timed:.5g} Hz. If packets were lost, pass the "
            "true rate as sfreq (--sfreq), and they become gaps."
        )
        warn(message)
    if given is not None and shown is not None and abs(given / shown - 1) > NEAR:
        message = f"Using sfreq={given:g}, though the file shows {shown:.4g} Hz."
        warn(message)
    return given or shown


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
