"""A study of 300 recordings: ``python -m benchmarks.batch``."""

import subprocess
import sys
import time
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from mne_blinks import find_blinks, viz

from .recordings import DATA, read
from .speed import seconds

_N_FILES, _FILE_HOURS = 300, 123 / 3600
_PAPER_HOURS = 590


def _megabytes(process: psutil.Process) -> float:
    try:
        family = [process, *process.children(recursive=True)]
        return sum(member.memory_info().rss for member in family) / 1024**2
    except psutil.NoSuchProcess:
        return 0.0


def _run(folder: Path, n_jobs: int) -> float:
    """Time the command, and print the most memory held in each quarter of the run."""
    options = ["--out", str(folder / f"out{n_jobs}"), "-j", str(n_jobs), "--no-report"]
    command = [
        sys.executable,
        "-m",
        "mne_blinks",
        "detect",
        str(folder / "in"),
        *options,
    ]
    start, held = time.perf_counter(), []
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            held.append(_megabytes(process))
            time.sleep(0.5)
    taken = time.perf_counter() - start
    if process.returncode:
        raise SystemExit(f"The command failed: {' '.join(command)}")
    size = len(held) // 4 + 1
    quarters = [
        round(max(held[first : first + size])) for first in range(0, len(held), size)
    ]
    minutes = taken / 60 * _PAPER_HOURS / (_N_FILES * _FILE_HOURS)
    print(
        f"{n_jobs} worker(s): {taken:.0f} s, MB by quarter {quarters}; "
        f"{_PAPER_HOURS} hours would take {minutes:.0f} minutes"
    )
    return taken


def main() -> None:
    """Print the figures."""
    sources = sorted((DATA / "unlabelled").resolve().glob("S00?R0[34].edf"))
    with TemporaryDirectory() as name:
        (folder := Path(name, "in")).mkdir()
        for number, source in zip(range(_N_FILES), cycle(sources), strict=False):
            (folder / f"sub-{number:04}_eeg.edf").symlink_to(source)
        one, two = (_run(Path(name), n_jobs) for n_jobs in (1, 2))
        raw, page = read("unlabelled/S001R03.edf"), Path(name, "report.html")
        blinks = find_blinks(raw)
        taken = seconds(lambda: viz.save_report(blinks, raw, page, overwrite=True))
    print(f"A recording's report takes {taken:.2f} s")
    print(f"Two workers are {one / two:.2f} times as fast as one")


if __name__ == "__main__":
    main()
