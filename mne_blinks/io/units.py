"""The ways in which a unit of voltage is written."""

import math
import re

from .._utils import check_positive, warn

_VOLTS = {
    **dict.fromkeys(("v", "volt", "volts"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e-3),
    **dict.fromkeys(("uv", "\u03bcv", "microvolt", "microvolts"), 1e-6),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e-9),
}


def volts_per(unit: str) -> float | None:
    """Return the volts in one `unit`; None if it names no voltage."""
    # Folding also turns the micro sign into the Greek letter.
    return _VOLTS.get(unit.strip().casefold())


def volts_in(unit: str | None) -> float | None:
    """Read an LSL channel's unit: a word, or the power of ten that MNE-LSL writes."""
    if unit is not None and re.fullmatch(r"-?\d{1,2}", unit):
        return 10.0 ** int(unit)
    return volts_per(unit or "")


def scaling_factor(text: str) -> float:
    """Read the units in one count, which a stream of integers states for each channel."""
    try:
        # A connector under a German locale writes a decimal comma.
        factor = float(text.strip().replace(",", ".") or 1)
    except ValueError:
        factor = math.nan
    if math.isfinite(factor) and factor:
        return factor
    warn(f"A channel's scaling_factor, {text!r}, is no usable number, so 1 is assumed.")
    return 1.0


def check_unit(unit: str | float | None) -> float | None:
    """Return the volts in one of the user's `unit`, which is a name or that number."""
    if isinstance(unit, str):
        if (volts := volts_per(unit)) is None:
            raise ValueError(
                f"unit must be 'V', 'mV', 'uV', 'nV' or a number, got {unit!r}."
            )
        return volts
    if unit is not None:
        check_positive(unit=unit)
    return unit
