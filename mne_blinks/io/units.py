"""The ways in which a unit of voltage is written."""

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
