"""Long recordings under the default method: ``python -m benchmarks.scaling``.

Needs 10 GB of memory and 5 GB of scratch space.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from mne_blinks import find_blinks

from .recordings import tiled
from .speed import seconds

_DETECT = """
import sys, mne, mne_blinks
from benchmarks.scaling import peak_megabytes
blinks = mne_blinks.find_blinks(mne.io.read_raw(sys.argv[1], verbose="error"), verbose="error")
print(f"8 hours, 64 channels, 512 Hz, from disk: {peak_megabytes():.0f} MB for {blinks}")
"""


def peak_megabytes() -> float:
    """Return the most memory that this process has held (Linux)."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def time_for(hours: float) -> float:
    """Time one preloaded recording."""
    raw = tiled(hours)
    return seconds(lambda: find_blinks(raw), repeats=5)


def main() -> None:
    """Print the figures."""
    mne.set_log_level("error")
    print(f"10 hours take {time_for(10) / time_for(1):.1f} times as long as one")
    with TemporaryDirectory() as folder:
        hour, night = Path(folder, "hour_raw.fif"), Path(folder, "night_raw.fif")
        tiled(1, 512).save(hour)
        raw = mne.concatenate_raws([mne.io.read_raw(hour) for _ in range(8)])
        raw.set_annotations(None).save(night)
        subprocess.run([sys.executable, "-c", _DETECT, night], check=True)


if __name__ == "__main__":
    main()
