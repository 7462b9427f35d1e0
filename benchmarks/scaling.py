"""Long recordings under the default method: ``python -m benchmarks.scaling``.

Needs 10 GB of memory and 5 GB of scratch space.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from mne_blinks import find_blinks

from .manual import Tables, show, table
from .recordings import tiled
from .speed import seconds

_DETECT = """
import sys, mne, mne_blinks
from benchmarks.scaling import peak_megabytes
mne_blinks.find_blinks(mne.io.read_raw(sys.argv[1], verbose="error"), verbose="error")
print(peak_megabytes())
"""


def peak_megabytes() -> float:
    """Return the most memory that this process has held (Linux)."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def time_for(hours: float) -> float:
    """Time one preloaded recording."""
    raw = tiled(hours)
    return seconds(lambda: find_blinks(raw), repeats=5)


def tables() -> Tables:
    """Measure how time and memory grow."""
    growth = time_for(10) / time_for(1)
    with TemporaryDirectory() as folder:
        hour, night = Path(folder, "hour_raw.fif"), Path(folder, "night_raw.fif")
        tiled(1, 512).save(hour)
        raw = mne.concatenate_raws([mne.io.read_raw(hour) for _ in range(8)])
        raw.set_annotations(None).save(night)
        held = float(subprocess.check_output([sys.executable, "-c", _DETECT, night]))
    rows = {
        "Ten hours against one": f"{growth:.1f} times as long",
        "Eight hours of 64 channels at 512 Hz, not preloaded": f"{held:.0f} MB",
    }
    return {"scaling": table("Long recordings", rows)}


if __name__ == "__main__":
    show(tables)
