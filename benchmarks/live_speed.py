"""The live detector's speed beside the release's, and its memory.

Run ``python -m benchmarks.live_speed`` in a Git checkout, from which the release is taken.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mne_blinks import OnlineDetector

_RELEASE, _SFREQ, _N_ROUNDS = "405298e", 256, 3
_RECORDINGS = {"ucsd_HC_1": "Few blinks", "ucsd_PD_26": "Bursts", "muse_1": "A Muse"}
_ROOT = Path(__file__).parents[1]


def _seconds(detector: OnlineDetector, samples: NDArray, size: int) -> float:
    began = time.perf_counter()
    for start in range(0, samples.shape[1], size):
        detector.push(samples[:, start : start + size])
    return time.perf_counter() - began


def _times_real_time(source: Path, file: Path) -> float:
    """Time the package in `source`, in a process of its own."""
    environment = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-P", __file__, file]
    return float(subprocess.check_output(command, env=environment))


def tables() -> dict[str, str]:
    """Time three recordings, and watch the memory."""
    # The release also runs this file, and has no such modules.
    from benchmarks.manual import table
    from benchmarks.recordings import labelled

    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "archive", _RELEASE, "mne_blinks"]
        archive = subprocess.check_output(command, cwd=_ROOT)
        subprocess.run(["tar", "-xC", folder], input=archive, check=True)
        for name, label in _RECORDINGS.items():
            samples = labelled(name)[0].resample(_SFREQ, verbose="error").get_data()
            samples = np.resize(samples, (4, samples.shape[1]))
            np.save(file := Path(folder) / "samples.npy", samples)
            rounds = [
                [_times_real_time(source, file) for source in (_ROOT, Path(folder))]
                for _ in range(_N_ROUNDS)
            ]
            ours, released = np.max(rounds, axis=0)
            rows[label] = (
                f"{ours:.0f} times real time, {ours / released:.2f} of 0.1.0's speed"
            )
    detector, held = OnlineDetector(_SFREQ), []
    tracemalloc.start()
    for _ in range(10):
        _seconds(detector, samples, 512)
        held.append(tracemalloc.get_traced_memory()[0] / 1024)
    tracemalloc.stop()
    minutes = detector.time / 60
    rows[f"Memory over {minutes:.0f} minutes"] = (
        f"{min(held):.0f} to {max(held):.0f} kB"
    )
    return {"live speed": table("Four channels at 256 Hz, in chunks of 32", rows)}


if __name__ == "__main__":
    if sys.argv[1:]:
        data = np.load(sys.argv[1])
        print(data.shape[1] / _SFREQ / _seconds(OnlineDetector(_SFREQ), data, 32))
    else:
        print(*tables().values())
