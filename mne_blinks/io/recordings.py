"""Open a recording of any kind, and tell which files it is read from."""

import re
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import mne

from ..signals.trials import Recording
from .bids import apply_channels, channels_file
from .text.reader import read_recording

TEXT_OPTIONS = ("sfreq", "columns", "unit", "decimal", "encoding")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
EPOCHS_NAME = re.compile(r"[-_]epo\.fif(\.gz)?$")
_COMPANIONS = {".vhdr": (".eeg", ".dat", ".vmrk"), ".set": (".fdt",)}
# Smaller files are read in one go, which is quicker than in parts.
_PRELOAD_BYTES = 50 * 1024**2


def open_recording(path: Path, text_options: dict[str, Any]) -> Recording:
    """Open whatever MNE or ``read_raw_text`` reads, with the channel types of BIDS."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    is_curry = path.suffix == ".dat" and path.with_suffix(".dap").exists()
    if path.suffix.lower() in TEXT_SUFFIXES and not is_curry:
        # One set of options serves a mixed folder, so what a file says comes first.
        return read_recording(path, **text_options, file_first=True)
    try:
        raw = _read_with_mne(path)
    except ImportError:
        raise
    # MNE's readers fail on a damaged file with errors of every kind.
    except Exception as error:
        cause = str(error).splitlines()[0][:200] if str(error) else type(error).__name__
        raise OSError(
            f"Could not read the recording ({cause}). It may be truncated, damaged or of "
            "another format: copy or export it again."
        ) from error
    if channels := channels_file(path):
        apply_channels(raw, channels)
    return raw


def _read_with_mne(path: Path) -> Recording:
    if EPOCHS_NAME.search(path.name):
        return mne.read_epochs(path)
    try:
        return mne.io.read_raw(
            path, preload=path.is_file() and path.stat().st_size < _PRELOAD_BYTES
        )
    except TypeError:
        # So EEGLAB's reader refuses a file of several trials.
        if path.suffix.lower() != ".set":
            raise
        return mne.read_epochs_eeglab(path)


def files_of(path: Path) -> list[Path]:
    """Return every file that opening `path` may read."""
    if path.is_dir():
        return sorted(filter(Path.is_file, path.iterdir()))
    files = [path, *map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))]
    if path.suffix == ".fif":
        files += takewhile(Path.is_file, (_part(path, number) for number in count(1)))
    return [file for file in (*files, channels_file(path)) if file and file.is_file()]


def _part(first: Path, number: int) -> Path:
    """Name a later part of a split FIF file, as BIDS or else as MNE does."""
    in_bids = re.sub(r"_split-01_", f"_split-{number + 1:02}_", first.name)
    return (
        first.with_name(in_bids)
        if in_bids != first.name
        else first.with_stem(f"{first.stem}-{number}")
    )
