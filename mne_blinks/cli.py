"""The ``mne-blinks`` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import mne

from ._find import find_blinks
from ._version import __version__
from .detectors import METHODS
from .io.files import check_new, write_text
from .simulation import simulate_raw


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="mne-blinks", description="Find blinks in EEG."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    detect = commands.add_parser("detect", help="find the blinks in recordings")
    detect.add_argument("files", nargs="+", type=Path, metavar="FILE")
    for command in (
        detect,
        commands.add_parser("demo", help="try a simulated recording"),
    ):
        command.add_argument("-o", "--out", type=Path, default=Path("blinks"))
        command.add_argument("--method", choices=METHODS, default="auto")
        command.add_argument("--overwrite", action="store_true")
    args = parser.parse_args(argv)
    status = 0
    for file in getattr(args, "files", [None]):
        try:
            with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
                _detect(file, args)
        except Exception as error:
            print(
                f"mne-blinks: {file}: {' '.join(str(error).split())}", file=sys.stderr
            )
            status = 1
    return status


def _detect(file: Path | None, args: argparse.Namespace) -> None:
    out = args.out / f"{file.stem if file else 'demo'}_blinks.tsv"
    check_new(out, args.overwrite)
    raw = mne.io.read_raw(file) if file else simulate_raw(artifacts="all")[0]
    blinks = find_blinks(raw, method=args.method)
    for label, text in blinks._overview().items():
        print(f"  {label:<14}{text}")
    write_text(out, blinks.to_data_frame().to_csv(sep="\t", index=False, na_rep="n/a"))
    print(f"Wrote {out}")
