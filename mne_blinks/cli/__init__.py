"""The ``mne-blinks`` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from .._version import __version__
from ..batch.jobs import one_line
from . import detect, live
from .flags import in_flags


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="mne-blinks", description="Find eye blinks in EEG."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, text, add_arguments, run in (
        (
            "detect",
            "find the blinks in files, folders or a BIDS root",
            detect.add_arguments,
            detect.run,
        ),
        (
            "demo",
            "do the same on a simulated recording",
            detect.add_demo_arguments,
            detect.run_demo,
        ),
        (
            "live",
            "watch an LSL stream, or a recording played back",
            live.add_arguments,
            live.run,
        ),
    ):
        command = commands.add_parser(
            name, help=text, description=f"{text[0].upper()}{text[1:]}."
        )
        add_arguments(command)
        command.set_defaults(run=run)
    args = parser.parse_args(argv)
    try:
        return int(args.run(args))
    except KeyboardInterrupt:
        print(
            "mne-blinks: Interrupted. The same command goes on from here.",
            file=sys.stderr,
        )
        return 130
    except BrokenPipeError:
        # The reader has left, as head does; Python must not flush to it on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, ValueError, TypeError, ImportError, RuntimeError) as error:
        print(f"mne-blinks: {in_flags(one_line(error))}", file=sys.stderr)
        return 1
