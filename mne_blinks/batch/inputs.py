"""Find the recordings among files, folders and BIDS roots."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import mne

from .._utils import PathLike, logger, printable
from ..io.bids import DESCRIPTION
from ..io.bti import bti_data_file
from ..io.files import absolute
from ..io.recordings import EPOCHS_NAME, TEXT_SUFFIXES, files_of
from ..io.text.reader import opens_unaided

_BINARY = (
    ".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".cnt", ".mff", ".cdt", ".nxe",
    ".ds", ".xdf", ".xdfz", ".con", ".sqd", ".nedf",
)  # fmt: skip
# MNE's other FIF files, our own tables, and the measurements that set up a MEG.
_NOT_A_RECORDING = re.compile(
    r"[-_](ave|ica|cov|eve|annot|fwd|inv|proj|trans|src|bem|sol|info|montage)\.fif(\.gz)?$"
    r"|_blinks\.tsv$|^study\.tsv$|_split-0*([2-9]|[1-9]\d+)_.*\.fif"
    r"|_acq-(calibration_meg\.dat|crosstalk_meg\.fif)$"
    r"|(?i:(^|[-_. ])(markers?|mrk)[-_ ]?(\d*|pre|post)([-_ ]\d[-_.\d]*)?\.(sqd|con)$)"
)
# The folders of a BIDS dataset that hold copies of its recordings, or other kinds of data.
_NOT_EEG = {
    "derivatives", "sourcedata", "code", "stimuli", "beh", "func", "ieeg", "emg", "nirs",
    "motion",
}  # fmt: skip


class RecordingFile(NamedTuple):
    """A file, and its place under the folder in which it was found."""

    path: Path
    name: str


def find_recordings(
    inputs: PathLike | Iterable[PathLike], out: Path
) -> list[RecordingFile]:
    """Expand files, folders and BIDS roots; nothing under `out` is an input."""
    found: dict[Path, RecordingFile] = {}
    for item in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        if not isinstance(item, str | os.PathLike):
            raise TypeError(
                f"inputs must be paths, got {type(item).__name__}. For a Raw, use find_blinks."
            )
        root = absolute(item)
        if not root.exists() and not root.is_symlink():
            raise FileNotFoundError(
                f"There is no file or folder {item}. Check the path."
            )
        if root.is_dir() and not _is_binary(root):
            paths = _recordings_in(root, out)
        else:
            paths, root = [root], root.parent
        for path in paths:
            relative = path.relative_to(root).as_posix()
            found.setdefault(
                path, RecordingFile(path, re.sub(r"\.[^./]+(\.gz)?$", "", relative))
            )
    if not found:
        raise ValueError("inputs is empty. Name a file or a folder.")
    parts = _later_parts(set(found))
    return [each for path, each in found.items() if path not in parts]


def _recordings_in(root: Path, out: Path) -> list[Path]:
    files = [
        path for path in _walk(root, out) if not _NOT_A_RECORDING.search(path.name)
    ]
    binary = {path for path in files if _is_binary(path)}
    binary -= _later_parts(binary)
    # Epochs that are named as a continuous recording are those same data again.
    epochs = {path for path in binary if EPOCHS_NAME.search(path.name)}
    named = set(map(_first_word, binary - epochs))
    binary -= {path for path in epochs if _first_word(path) in named}
    text = [path for path in files if _has_suffix(path, TEXT_SUFFIXES)]
    if binary:
        # Beside recordings in an EEG format, most text is labels, logs, notes or an export.
        stems, every = {path.with_suffix("") for path in binary}, text
        text = [p for p in text if p.with_suffix("") not in stems and opens_unaided(p)]
        if left := sorted(path.name for path in {*every} - {*text}):
            logger.info(
                "Leaving out %d text files in %s, such as %s; name them to read them.",
                len(left),
                printable(root),
                printable(", ".join(left[:8])),
            )
    elif not text:
        raise FileNotFoundError(
            f"Found no recordings in {root}. Name files of other kinds than "
            f"{', '.join(_BINARY + TEXT_SUFFIXES)} one by one."
        )
    return sorted([*binary, *text])


def _walk(
    folder: Path, out: Path, above: tuple[Path, ...] = (), in_bids: bool = False
) -> Iterator[Path]:
    in_bids = in_bids or (folder / DESCRIPTION).is_file()
    for path in folder.iterdir():
        is_other_data = in_bids and path.name in _NOT_EEG
        if path.name.startswith(".") or path == out or is_other_data:
            continue
        # Some formats are folders, and in BIDS a table is never a recording.
        if _is_binary(path) or not path.is_dir():
            if not (in_bids and path.suffix == ".tsv"):
                yield path
        elif path.resolve() not in (trail := (*above, folder.resolve())):
            yield from _walk(path, out, trail, in_bids)


def _first_word(path: Path) -> str:
    return re.split(r"[_.]|-(?:epo|raw)", path.name)[0]


def _is_binary(path: Path) -> bool:
    return _has_suffix(path, _BINARY) or (path.is_dir() and bool(bti_data_file(path)))


def _has_suffix(path: Path, suffixes: tuple[str, ...]) -> bool:
    return path.name.lower().endswith(suffixes)


def _later_parts(files: set[Path]) -> set[Path]:
    """Return the files that MNE reads as parts of a split FIF file, and not just namesakes."""
    parts: set[Path] = set()
    for first in files:
        if first.with_stem(f"{first.stem}-1") not in files:
            continue
        if EPOCHS_NAME.search(first.name):
            # No other recording ends in -epo-1.fif.
            parts.update(files_of(first)[1:])
        elif first.suffix == ".fif":
            # A damaged file gets its error when its turn comes.
            with suppress(Exception):
                names = mne.io.read_raw_fif(first, verbose="error").filenames[1:]
                parts.update(first.with_name(Path(name).name) for name in names)
    return parts
