"""Find and read the files of a 4D/BTi recording, which is a folder with no suffix."""

import os
import re
from pathlib import Path

import mne

# As in c,rfDC: continuous or epoched, raw, and the filter.
_DATA_FILE = re.compile(r"[ce],rf")


def bti_data_file(path: Path) -> Path | None:
    """Return the file of samples, if `path` is one or is a folder that holds one."""
    folder = path if path.is_dir() else path.parent
    if not os.path.lexists(folder / "config"):
        return None
    files = sorted(folder.iterdir()) if path.is_dir() else [path]
    # Filtered copies have longer names.
    found = [file for file in files if _DATA_FILE.match(file.name)]
    return min(found, key=lambda file: (file.name[0], len(file.name)), default=None)


def read_bti(path: Path) -> mne.io.BaseRaw:
    """Read a folder, or its file of samples."""
    file = bti_data_file(path) or path
    head_shape = file.with_name("hs_file")
    return mne.io.read_raw_bti(
        file, file.with_name("config"), head_shape if head_shape.exists() else None
    )
