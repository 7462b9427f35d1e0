"""Open a recording of any kind, and tell which files it is read from."""

import re
import warnings
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import mne

from .._utils import install_command
from ..signals.trials import Recording
from .bids import read_with_sidecars, sidecars_of
from .bti import bti_data_file, read_bti
from .cnt import read_cnt
from .files import check_present
from .text.reader import read_recording
from .xdf import read_xdf

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".easy")
EPOCHS_NAME = re.compile(r"[-_]epo\.fif(\.gz)?$")
_COMPANIONS = {
    ".vhdr": (".eeg", ".dat", ".vmrk"),
    ".set": (".fdt",),
    ".easy": (".info",),
}
# Smaller files are read in one go, which is quicker than in parts.
_PRELOAD_BYTES = 50 * 1024**2
# Formats that have one reader, so that its failure can be laid at the file's door.
_PLAIN_FORMATS = (".fif", ".gz", ".edf", ".bdf")
# How MNE says that it lacks a module, and that a FIF file holds something else.
_NEEDS_MODULE = re.compile(r"module (\w+)(?:>=\S+)? is needed|(\w+) module is needed")
_HOLDS_NO_RAW = "No raw data"


def open_recording(
    path: Path, text_options: dict[str, Any], xdf_stream: str | None = None
) -> Recording:
    """Open whatever MNE, mne-bids, pyxdf or ``read_raw_text`` reads."""
    check_present(path)
    suffix = path.suffix.lower()
    if suffix in TEXT_SUFFIXES and not path.with_suffix(".dap").exists():
        # One set of options serves a mixed folder, so what a file says comes first.
        return read_recording(path, **text_options, file_first=True)
    if suffix in (".xdf", ".xdfz"):
        return read_xdf(path, text_options.get("unit"), xdf_stream)
    if suffix == ".mat":
        raise ValueError(
            "A .mat file can hold anything, so it is not read. Export the recording as EDF, "
            "BDF, BrainVision or CSV, or load it as an mne.io.Raw and call find_blinks."
        )
    for companion in map(path.with_suffix, _COMPANIONS.get(suffix, ())):
        if companion.is_symlink() or companion.exists():
            check_present(companion)
    try:
        with warnings.catch_warnings():
            # MNE's advice on naming files says nothing about the data.
            warnings.filterwarnings("ignore", ".*naming conventions")
            return _read_with_mne(path)
    # MNE's readers fail with errors of every kind.
    except Exception as error:
        raise _explained(error, path) from error


def _read_with_mne(path: Path) -> Recording:
    if EPOCHS_NAME.search(path.name):
        return mne.read_epochs(path)
    read = read_cnt if path.suffix.lower() == ".cnt" else mne.io.read_raw
    read = read_bti if bti_data_file(path) else read
    try:
        raw = read_with_sidecars(path, read)
    except (TypeError, RuntimeError) as error:
        # This is how the readers of continuous data refuse an EEGLAB file of trials.
        if path.suffix.lower() == ".set" and re.search("trials|epoched", str(error)):
            return mne.read_epochs_eeglab(path)
        raise
    is_small = path.is_file() and path.stat().st_size < _PRELOAD_BYTES
    return raw.load_data() if is_small else raw


def _explained(error: Exception, path: Path) -> Exception:
    """Say why MNE failed, and blame the file only where nothing else can be at fault."""
    text = str(error)
    cause = text.splitlines()[0][:200] if text else type(error).__name__
    needed = _NEEDS_MODULE.search(text)
    module = getattr(error, "name", None) if isinstance(error, ImportError) else None
    if module := module or (needed and (needed[1] or needed[2])):
        module = module.partition(".")[0]
        return ImportError(
            f"Reading this format needs {module}. Run: {install_command(module)}"
        )
    if isinstance(error, FileNotFoundError | PermissionError):
        return type(error)(f"A file of this recording cannot be opened ({cause}).")
    if _HOLDS_NO_RAW in text:
        return ValueError(
            "The file holds no continuous recording. Name the one that does."
        )
    if path.suffix.lower() not in _PLAIN_FORMATS and not bti_data_file(path):
        return ValueError(
            f"The file's format is unknown, or not one that MNE reads as {path.suffix!r} "
            f"({cause}). Export it as EDF, BDF, BrainVision or CSV."
        )
    return OSError(
        f"Could not read the recording ({cause}). It may be truncated: copy or export it again."
    )


def files_of(path: Path) -> list[Path]:
    """Return every file that opening `path` may read."""
    files = [path, *map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))]
    if path.is_dir():
        files = sorted(path.iterdir())
    elif path.name.endswith((".fif", ".fif.gz")):
        files += takewhile(Path.is_file, (_part(path, number) for number in count(1)))
    return [file for file in (*files, *sidecars_of(path).values()) if file.is_file()]


def _part(first: Path, number: int) -> Path:
    """Name a later part of a split FIF file, as BIDS or else as MNE does."""
    if "_split-01_" not in first.name:
        return first.with_stem(f"{first.stem}-{number}")
    return first.with_name(first.name.replace("_split-01_", f"_split-{number + 1:02}_"))
