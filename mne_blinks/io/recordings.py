"""Find the recordings among files and folders, and open them."""

import csv
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .._utils import PathLike, logger
from .results import read_text
from .text.reader import read_raw_text

ENTITIES = {"sub": "subject", "ses": "session", "task": "task", "run": "run"}
TEXT_OPTIONS = ("sfreq", "columns", "unit", "decimal", "encoding")
_BINARY = (
    ".fif",
    ".fif.gz",
    ".edf",
    ".bdf",
    ".gdf",
    ".vhdr",
    ".set",
    ".cnt",
    ".mff",
    ".cdt",
    ".nxe",
    ".ds",
)
_TEXT = (".csv", ".tsv", ".txt", ".dat")
# MNE's other FIF files, and our own tables.
_NOT_A_RECORDING = re.compile(
    r"[-_](epo|ave|ica|cov|eve|annot|fwd|inv|proj|trans|src|bem|sol|info|montage)\.fif(\.gz)?$"
    r"|_blinks\.tsv$|^study\.tsv$|_split-0*([2-9]|[1-9]\d+)_"
)
_COMPANIONS = {".vhdr": (".eeg", ".dat", ".vmrk"), ".set": (".fdt",)}
# Smaller files are read in one go, which is quicker than in parts.
_PRELOAD_BYTES = 50 * 1024**2


@dataclass(frozen=True)
class Recording:
    """A file, and its place under the folder in which it was found."""

    path: Path
    name: str

    @property
    def entities(self) -> dict[str, str | None]:
        """Subject, session, task and run, as far as BIDS names give them."""
        pattern = rf"(?:^|[_/])({'|'.join(ENTITIES)})-([A-Za-z0-9+]+)"
        found = dict(re.findall(pattern, self.name))
        return {column: found.get(key) for key, column in ENTITIES.items()}

    def stamps(self) -> list[list[Any]]:
        """Return the name, size and time of change of every file that it is read from."""
        path = self.path
        files = [path, *map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))]
        files.append(_channels_file(path))
        if path.is_dir():
            files = sorted(path.iterdir())
        found = ((file.name, file.stat()) for file in files if file.is_file())
        return [[name, stat.st_size, stat.st_mtime_ns] for name, stat in found]


def find_recordings(
    inputs: PathLike | Iterable[PathLike], out: Path
) -> list[Recording]:
    """Expand files, folders and BIDS roots; nothing under `out` is an input."""
    found: dict[Path, Recording] = {}
    for item in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        if not isinstance(item, str | os.PathLike):
            raise TypeError(
                f"inputs must be paths, got {type(item).__name__}. For a Raw, use find_blinks."
            )
        # Links keep their own names, so they are not resolved.
        root = Path(os.path.normpath(Path(item).expanduser().absolute()))
        if not root.exists():
            raise FileNotFoundError(
                f"There is no file or folder {item}. Check the path."
            )
        if root.is_dir() and not _has_suffix(root, _BINARY):
            paths = _recordings_in(root, out)
        else:
            paths, root = [root], root.parent
        for path in paths:
            relative = path.relative_to(root).as_posix()
            found.setdefault(
                path, Recording(path, re.sub(r"\.[^./]+(\.gz)?$", "", relative))
            )
    if not found:
        raise ValueError("inputs is empty. Name a file or a folder.")
    return list(found.values())


def open_recording(path: Path, text_options: dict[str, Any]) -> mne.io.BaseRaw:
    """Open whatever MNE or ``read_raw_text`` reads, with the channel types of BIDS."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    if _has_suffix(path, _TEXT) and not _is_curry(path):
        return read_raw_text(path, **text_options)
    try:
        raw = mne.io.read_raw(
            path, preload=path.is_file() and path.stat().st_size < _PRELOAD_BYTES
        )
    except ImportError:
        raise
    # MNE's readers fail on a damaged file with errors of every kind.
    except Exception as error:
        cause = str(error).splitlines()[0][:200] if str(error) else type(error).__name__
        raise OSError(
            f"Could not read the recording ({cause}). It may be truncated, damaged or of "
            "another format: copy or export it again."
        ) from error
    if (channels := _channels_file(path)).is_file():
        _apply_channels(raw, channels)
    return raw


def _recordings_in(root: Path, out: Path) -> list[Path]:
    is_bids = (root / "dataset_description.json").is_file()
    files = [
        path for path in _walk(root, out) if not _NOT_A_RECORDING.search(path.name)
    ]
    if is_bids:
        files = [
            path
            for path in files
            if path.relative_to(root).parts[0].startswith("sub-")
            and path.parent.name in ("eeg", "meg")
        ]
    binary = {path for path in files if _has_suffix(path, _BINARY)}
    # MNE follows a split FIF file into its other parts.
    binary -= {
        path
        for path in binary
        if (first := re.sub(r"-\d+\.fif$", ".fif", path.name)) != path.name
        and path.with_name(first) in binary
    }
    # Beside recordings in an EEG format, text files are labels, logs and notes.
    text = [] if is_bids else [path for path in files if _has_suffix(path, _TEXT)]
    if binary and text:
        logger.info(
            "Leaving out %d text files in %s; name them to read them.", len(text), root
        )
    if not binary and not text:
        raise FileNotFoundError(
            f"Found no recordings in {root}. Name files of other kinds than "
            f"{', '.join(_BINARY + _TEXT)} one by one."
        )
    return sorted(binary or text)


def _walk(folder: Path, out: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.name.startswith(".") or path == out:
            continue
        if not path.is_dir() or _has_suffix(path, _BINARY):
            yield path
        elif path.resolve() not in (trail := (*above, folder.resolve())):
            yield from _walk(path, out, trail)


def _has_suffix(path: Path, suffixes: tuple[str, ...]) -> bool:
    return path.name.lower().endswith(suffixes)


def _is_curry(path: Path) -> bool:
    return path.suffix == ".dat" and path.with_suffix(".dap").exists()


def _channels_file(path: Path) -> Path:
    return path.with_name(
        re.sub(r"(_[em]eg)?\.[^.]*$", "", path.name) + "_channels.tsv"
    )


def _apply_channels(raw: mne.io.BaseRaw, path: Path) -> None:
    """Take types and bad channels from BIDS: to an EDF file, every channel is EEG."""
    types = {}
    for row in csv.DictReader(read_text(path).splitlines(), delimiter="\t"):
        name, kind = row.get("name"), (row.get("type") or "").strip().upper()
        if name not in raw.ch_names:
            continue
        if kind not in ("", "N/A", "EEG") and raw.get_channel_types([name]) == ["eeg"]:
            types[name] = "eog" if "EOG" in kind else "misc"
        if (row.get("status") or "").strip().lower() == "bad" and name not in raw.info[
            "bads"
        ]:
            raw.info["bads"].append(name)
    raw.set_channel_types(types, on_unit_change="ignore")
