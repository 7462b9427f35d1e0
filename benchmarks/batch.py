"""A study of two-minute recordings, beside a plain loop: ``python -m benchmarks.batch``."""

import subprocess
import sys
import time
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import mne
import numpy as np
import psutil

from mne_blinks import find_blinks, find_study_blinks, viz

from .manual import Tables, show, table
from .recordings import DATA, read
from .speed import seconds

# Two workers take some seconds to start, which only the longer study hides.
_N_FILES, _N_LONGER, _N_SIDE_BY_SIDE = 1000, 3000, 100
_FILE_HOURS, _PAPER_HOURS = 123 / 3600, 590


def _megabytes(process: psutil.Process) -> float:
    try:
        family = [process, *process.children(recursive=True)]
        return sum(member.memory_info().rss for member in family) / 1024**2
    except psutil.NoSuchProcess:
        return 0.0


def _study(folder: Path, n_files: int) -> Path:
    sources = sorted((DATA / "unlabelled").resolve().glob("S00?R0[34].edf"))
    folder.mkdir()
    for number, source in zip(range(n_files), cycle(sources), strict=False):
        (folder / f"sub-{number:04}_eeg.edf").symlink_to(source)
    return folder


def _plain_loop(study: Path) -> None:
    for file in sorted(study.iterdir()):
        mne.preprocessing.find_eog_events(
            mne.io.read_raw(file), ch_name=["Fp1.", "Fp2."]
        )


def _run(study: Path, n_jobs: int) -> tuple[float, list[int]]:
    """Time the command, and return the most MB held in each quarter of the run."""
    options = ["--out", mkdtemp(dir=study.parent), "-j", str(n_jobs), "--no-report"]
    command = [sys.executable, "-m", "mne_blinks", "detect", str(study), *options]
    start, held = time.perf_counter(), []
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            held.append(_megabytes(process))
            time.sleep(0.5)
    if process.returncode:
        raise SystemExit(f"The command failed: {' '.join(command)}")
    quarters = [round(part.max()) for part in np.array_split(held, 4)]
    return time.perf_counter() - start, quarters


def tables() -> Tables:
    """Time a batch beside the loop, and with one worker and two."""
    with TemporaryDirectory() as name:
        small = _study(Path(name, "small"), _N_SIDE_BY_SIDE)
        # The two take turns, as a shared machine's speed drifts.
        ways = (
            lambda: _plain_loop(small),
            lambda: find_study_blinks(small, mkdtemp(dir=name)),
        )
        loop, ours = np.min(
            [[seconds(way, 1) for way in ways] for _ in range(5)], axis=0
        )
        gains = {}
        for count in _N_FILES, _N_LONGER:
            large = _study(Path(name, str(count)), count)
            runs = [_run(large, n_jobs) for n_jobs in (1, 2, 1, 2)]
            (one, _), (two, held) = min(runs[::2]), min(runs[1::2])
            row = f"Two workers against one, on {count} files"
            gains[row] = f"{one / two:.2f} times as fast"
        raw, page = read("unlabelled/S001R03.edf"), Path(name, "report.html")
        blinks = find_blinks(raw)
        report = seconds(lambda: viz.save_report(blinks, raw, page, overwrite=True))
    minutes = two / 60 * _PAPER_HOURS / (_N_LONGER * _FILE_HOURS)
    rows = {
        "A file": f"{1000 * ours / _N_SIDE_BY_SIDE:.0f} ms",
        "Against a loop of `read_raw` and `find_eog_events`": f"{ours / loop:.2f} times",
        **gains,
        "Their memory, by quarter of the run": f"{', '.join(map(str, held))} MB",
        f"At that pace, {_PAPER_HOURS} hours of EEG": f"{minutes:.0f} minutes",
        "A recording's report": f"{report:.1f} s",
    }
    return {"batch": table("A study, without reports", rows)}


if __name__ == "__main__":
    show(tables)
