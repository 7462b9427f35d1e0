"""What BIDS says about a recording in its names and in the files beside it."""

import csv
import re
from itertools import combinations
from pathlib import Path

import mne

from .files import read_text

ENTITIES = {"sub": "subject", "ses": "session", "task": "task", "run": "run"}
# From a recording up to the root: eeg/, ses-*/, sub-*/ and the root itself.
_DEPTH = 4


def entities_of(path: Path) -> dict[str, str | None]:
    """Return subject, session, task and run, as far as the names give them."""
    pattern = rf"(?:^|[_/])({'|'.join(ENTITIES)})-([A-Za-z0-9+]+)"
    found = dict(re.findall(pattern, "/".join(path.parts[-_DEPTH:])))
    return {column: found.get(key) for key, column in ENTITIES.items()}


def channels_file(path: Path) -> Path | None:
    """Return the nearest and most specific ``_channels.tsv`` that applies to a recording."""
    pairs = re.findall(r"(?:^|_)((?:sub|ses|task|acq|run)-[A-Za-z0-9+]+)", path.name)[
        :5
    ]
    subsets = [
        part for size in range(len(pairs), 0, -1) for part in combinations(pairs, size)
    ]
    files = (
        folder / f"{'_'.join(part)}_channels.tsv"
        for folder in path.parents[:_DEPTH]
        for part in subsets
    )
    return next(filter(Path.is_file, files), None)


def apply_channels(raw: mne.io.BaseRaw, path: Path) -> None:
    """Take types and bad channels from BIDS: to an EDF file, every channel is EEG."""
    types, bads = {}, list(raw.info["bads"])
    for row in csv.DictReader(read_text(path).splitlines(), delimiter="\t"):
        name, kind = row.get("name"), (row.get("type") or "").strip().upper()
        if name not in raw.ch_names:
            continue
        if kind not in ("", "N/A", "EEG") and raw.get_channel_types([name]) == ["eeg"]:
            types[name] = "eog" if "EOG" in kind else "misc"
        if (row.get("status") or "").strip().lower() == "bad":
            bads.append(name)
    raw.set_channel_types(types, on_unit_change="ignore")
    raw.info["bads"] = list(dict.fromkeys(bads))
