"""Rerun the benchmarks, and write their tables into the README and the manual."""

from argparse import ArgumentParser
from importlib import import_module

from .manual import show, write

# Those that take times come first, and want an idle machine.
NAMES = (
    "speed", "batch", "live_speed", "reading", "scaling", "repair", "saccades", "outcomes",
    "held_out", "hard_cases", "plain_blinks", "robustness", "ringing", "accuracy", "paudel",
    "failing_electrodes", "lids", "live",
)  # fmt: skip


def main() -> None:
    """Run all, or those that are named."""
    parser = ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)}; use {', '.join(NAMES)}")
    for name in names:
        write(show(import_module(f"benchmarks.{name}").tables))


if __name__ == "__main__":
    main()
