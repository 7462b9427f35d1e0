"""The commands' arguments. Nothing slow is imported here, so that ``--help`` is quick."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._options import METHOD_NAMES, POLARITIES, TEXT_OPTIONS


def _add_shared(parser: argparse.ArgumentParser, out: str = "blinks-demo") -> None:
    """Describe the arguments that ``demo`` and ``detect`` share."""
    add = parser.add_argument
    add(
        "-o",
        "--out",
        type=Path,
        default=Path(out),
        metavar="FOLDER",
        help=f"for the results (default: {out})",
    )
    add(
        "--method",
        type=_method,
        default="auto",
        metavar="NAME",
        help=f"such as {', '.join(METHOD_NAMES)} (default: auto)",
    )
    add(
        "--picks",
        type=_names,
        metavar="A,B",
        help="the channels or types to choose from",
    )
    add("--bipolar", type=_names, metavar="A,B", help="use channel A minus channel B")
    _add_polarity_and_sensitivity(parser)
    add("--saccades", action="store_true", help="also find horizontal saccades")
    add(
        "--no-report",
        dest="report",
        action="store_false",
        help="add no HTML reports, which is much faster",
    )
    add(
        "--overwrite",
        action="store_true",
        help="redo results whose recording, parameters or model changed",
    )


def _method(name: str) -> str:
    """Accept any name in ``METHODS``, which is too slow to import for ``--help``."""
    from ..detectors import METHODS

    if name not in METHODS:
        choices = ", ".join(METHODS)
        raise argparse.ArgumentTypeError(
            f"invalid choice: {name!r} (choose from {choices})"
        )
    return name


def _add_detect(parser: argparse.ArgumentParser) -> None:
    """Describe the arguments of ``detect``."""
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a recording, a folder or a BIDS root",
    )
    _add_shared(parser, "blinks")
    add(
        "-j",
        "--n-jobs",
        type=int,
        metavar="N",
        help="recordings at once; -1 takes all cores",
    )
    add(
        "--groups",
        metavar="COLUMN",
        help="compare the groups in this column of participants.tsv (default: group)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    _add_reading_options(parser)


def _add_live(parser: argparse.ArgumentParser) -> None:
    """Describe the arguments of ``live``."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "stream", nargs="?", metavar="STREAM", help="an LSL stream's name"
    )
    source.add_argument(
        "--replay", type=Path, metavar="FILE", help="play a recording back"
    )
    add = parser.add_argument
    add(
        "--channel",
        type=_names,
        metavar="A,B",
        help="the channels to watch (default: all of EEG and EOG)",
    )
    _add_polarity_and_sensitivity(parser)
    add(
        "--method",
        choices=("auto", "wavelet"),
        default="auto",
        help="the network, or the published wavelet method (default: auto)",
    )
    add("--winks", action="store_true", help="also report left and right winks")
    add(
        "--wink-channels",
        type=_names_or_positions,
        metavar="LEFT,RIGHT",
        help="the channels above the two eyes, if their names do not say",
    )
    add(
        "--closures",
        action="store_true",
        help="also report the eyes closing and opening",
    )
    add("--gesture", action="store_true", help="also report two double blinks in a row")
    add(
        "--command-gap",
        type=float,
        default=0.7,
        metavar="SECONDS",
        help="the longest pause within a double or triple blink (default: 0.7)",
    )
    add("--json", action="store_true", help="print one JSON object a line")
    add(
        "--markers",
        metavar="NAME",
        help="also publish an LSL marker stream of this name",
    )
    add(
        "--corrected",
        metavar="NAME",
        help="also publish the EEG without its blinks as an LSL stream of this name",
    )
    add(
        "--filter",
        type=Path,
        metavar="FILE",
        help="a saved BlinkFilter for --corrected (default: fit one on the first blinks)",
    )
    add(
        "--speed",
        type=float,
        default=1.0,
        help="times real time for --replay; inf for no wait",
    )
    add(
        "--timeout",
        type=float,
        default=5.0,
        help="seconds to wait for the stream (default: 5)",
    )
    _add_reading_options(parser)


COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None]]] = {
    "detect": ("find the blinks in files, folders or a BIDS root", _add_detect),
    "demo": ("do the same on a simulated recording", _add_shared),
    "live": ("watch an LSL stream, or a recording played back", _add_live),
}


def _add_polarity_and_sensitivity(parser: argparse.ArgumentParser) -> None:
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


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of ``read_raw_text``, and that of the XDF reader."""
    parser.add_argument(
        "--xdf-stream",
        metavar="NAME",
        help="an XDF file's stream, by name, source ID or number (default: the largest of EEG)",
    )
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


def _names(text: str) -> list[str]:
    """Split a list at its commas."""
    return [item.strip() for item in text.split(",")]


def _names_or_positions(text: str) -> list[str | int]:
    return [int(item) if item.isdecimal() else item for item in _names(text)]


def _number_or_text(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text
