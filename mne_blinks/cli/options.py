"""Arguments that several commands share."""

import argparse
from typing import Any

from .._options import POLARITIES, TEXT_OPTIONS


def add_polarity_and_sensitivity(parser: argparse.ArgumentParser) -> None:
    """Add the two settings that detect and live share."""
    add = parser.add_argument
    add(
        "--polarity",
        choices=POLARITIES,
        default="auto",
        help="the way that blinks point",
    )
    add(
        "--sensitivity",
        type=float,
        help="0 to 1; higher takes smaller blinks (default: 0.5)",
    )


def add_text_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of ``read_raw_text``."""
    add = parser.add_argument_group("for text files that do not say").add_argument
    add("--sfreq", type=float, metavar="HZ", help="the sampling rate")
    add(
        "--columns",
        type=_names_or_positions,
        metavar="A,B",
        help="the EEG columns, by name or position from 0",
    )
    add("--unit", type=_number_or_text, help="V, mV, uV, nV, or the volts in one count")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--encoding", help="such as cp1250")


def text_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return those of them that were given."""
    given = {name: getattr(args, name) for name in TEXT_OPTIONS}
    return {name: value for name, value in given.items() if value is not None}


def names(text: str) -> list[str]:
    """Split a list at its commas."""
    return [item.strip() for item in text.split(",")]


def _names_or_positions(text: str) -> list[str | int]:
    return [int(item) if item.isdecimal() else item for item in names(text)]


def _number_or_text(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text
