"""The ``mne-blinks`` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from .._version import __version__
from . import options
from .flags import in_flags


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="mne-blinks", description="Find eye blinks in EEG."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (text, add_arguments) in options.COMMANDS.items():
        sentence = f"{text[0].upper()}{text[1:]}."
        add_arguments(commands.add_parser(name, help=text, description=sentence))
    args = parser.parse_args(argv)
    try:
        with warnings.catch_warnings(action="default", category=RuntimeWarning):
            warnings.showwarning = lambda message, *_, **__: _tell(message)
            return _run(args)
    except KeyboardInterrupt:
        _tell("Interrupted. The same command goes on from here.")
        return 130
    except BrokenPipeError:
        # The reader has left, as head does; Python must not flush to it on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, ValueError, TypeError, ImportError, RuntimeError) as error:
        _tell(error)
        return 1


def _tell(message: object) -> None:
    from .._utils import printable

    text = printable(in_flags(" ".join(str(message).split())))
    # In one write, as LSL's threads log there too and could split the line.
    sys.stderr.write(f"mne-blinks: {text}\n")


def _run(args: argparse.Namespace) -> int:
    """Load a command only now, as what it needs is slow to import."""
    if args.command == "live":
        from . import live

        return live.run(args)
    from . import detect

    return detect.run(args) if args.command == "detect" else detect.run_demo(args)
