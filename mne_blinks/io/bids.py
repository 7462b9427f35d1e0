"""Find and read BIDS recordings, through mne-bids, and describe a derivative."""

import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import mne

from .._version import __version__
from .files import read_text, write_text
from .tsv import from_tsv

if TYPE_CHECKING:
    from mne_bids import BIDSPath

ENTITIES = ("subject", "session", "task", "run")
DESCRIPTION = "dataset_description.json"
_DATATYPES = ["eeg", "meg"]
# mne-bids remarks on every sidecar that is absent or holds more than MNE can use.
_REMARKS = (
    r"(?s)Did not find|participants\.tsv file not found|Unable to map|The unit for"
    r"|.*is not listed in"
)


def recordings_under(root: Path) -> list[Path]:
    """Return the EEG and MEG files of a root's subjects, less its calibration files."""
    from mne_bids import find_matching_paths

    found = find_matching_paths(
        root,
        datatypes=_DATATYPES,
        suffixes=_DATATYPES,
        ignore_json=True,
        ignore_nosub=True,
    )
    return [
        each.fpath
        for each in found
        if each.acquisition not in ("calibration", "crosstalk")
        and int(each.split or 1) == 1
    ]


def bids_path(path: Path) -> "BIDSPath | None":
    """Return a file's place in its dataset; None if it does not lie where BIDS puts it."""
    if path.parent.name not in _DATATYPES or not path.name.startswith("sub-"):
        return None
    from mne_bids import get_bids_path_from_fname

    try:
        found = get_bids_path_from_fname(path, check=False)
    except (ValueError, KeyError):
        return None
    return found if found.directory / found.basename == path else None


def read_bids(path: "BIDSPath") -> mne.io.BaseRaw:
    """Read a recording with the types, bad channels and events of its sidecars."""
    from mne_bids import read_raw_bids

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _REMARKS)
        return read_raw_bids(path)


def sidecars_of(path: Path) -> list[Path]:
    """Return the tables beside or above a recording that bear on its blinks."""
    if (place := bids_path(path)) is None:
        return []
    found = (
        place.find_matching_sidecar(suffix, ".tsv", on_error="ignore")
        for suffix in ("channels", "events")
    )
    return [Path(file) for file in found if file]


def entities_of(name: str) -> dict[str, str | None]:
    """Return subject, session, task and run, from a recording's place under its input."""
    if "-" not in name:
        return dict.fromkeys(ENTITIES)
    from mne_bids import get_entities_from_fname

    found: dict[str, str | None] = dict.fromkeys(ENTITIES)
    for part in name.split("/"):
        entities = get_entities_from_fname(f"{part}_", on_error="ignore")
        found |= {key: entities[key] for key in ENTITIES if entities.get(key)}
    return found


def participants_of(root: Path) -> dict[str, dict[str, str]]:
    """Return each subject's row of ``participants.tsv``, as text."""
    if not (path := root / "participants.tsv").is_file():
        return {}
    table = from_tsv(read_text(path), None)
    if "participant_id" not in table:
        return {}
    subjects = table.pop("participant_id").str.removeprefix("sub-")
    return dict(zip(subjects, table.to_dict("records"), strict=True))


def describe_derivative(folder: Path) -> None:
    """Mark a folder of results as a BIDS derivative, unless it is described already."""
    if not (path := folder / DESCRIPTION).exists():
        description = {
            "Name": "Blinks",
            "BIDSVersion": "1.9.0",
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": "mne-blinks", "Version": __version__}],
        }
        write_text(path, json.dumps(description, indent=2) + "\n")
