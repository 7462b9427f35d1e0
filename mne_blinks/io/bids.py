"""What BIDS says of a recording, also where its names or tables break the rules."""

import json
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import combinations
from pathlib import Path

import mne
import numpy as np

from .._utils import warn
from .._version import __version__
from ..signals.recording import append_annotations, hiding_annotations, is_gap, is_join
from ..signals.sites import types_of
from .files import check_present, read_text, write_text
from .tsv import text_rows

_KEYS = {"sub": "subject", "ses": "session", "task": "task", "run": "run"}
ENTITIES = tuple(_KEYS.values())
DESCRIPTION = "dataset_description.json"
DATATYPES = ("eeg", "meg")
# The standard has no suffix for these, so the validator must be told of them.
_NOT_IN_BIDS = (
    "*_blinks.tsv",
    "*_blinks.json",
    "*_blinks.html",
    "*_saccades.tsv",
    "*_saccades.json",
    "study.tsv",
    "study.json",
    "study.html",
)
_TABLES = "channels", "events"
_MISSING = "", "n/a"
# From a recording up to the root: eeg/, ses-*/, sub-*/ and the root itself.
_DEPTH = 4
_ENTITY = re.compile(rf"(?<![^_/])({'|'.join(_KEYS)})-([A-Za-z0-9+]+)")
# A task is often misnamed with - or _ in it, and then ends at the next entity or the suffix.
_TASK = re.compile(r"(?<![^_/])task-([^/]+?)(?:_[a-z]+-[^/]*|_[em]eg)$")
# Likewise a subject, whose folder shows where the name ends.
_SUBJECT = re.compile(r"(?<![^/])sub-((?:(?!_[a-z]+-)[^/])+)/(?:.*/)?sub-\1_[^/]*$")
# The most entities by which a table may be shared among recordings.
_N_SHARED = 6
# mne-bids remarks on every sidecar that is absent or holds more than MNE can use.
_REMARKS = (
    r"(?s)Did not find|participants\.tsv file not found|Unable to map|The unit for"
    r"|.*is not listed in|.*lowercase spelling|.*number of channels in"
)


def root_of(path: Path) -> Path | None:
    """Return the folder that holds a recording's subject, if it lies as BIDS puts it."""
    folders = path.parents[: _DEPTH - 1]
    return next((each.parent for each in folders if each.name.startswith("sub-")), None)


def read_with_sidecars(
    path: Path, read: Callable[[Path], mne.io.BaseRaw]
) -> mne.io.BaseRaw:
    """Read through mne-bids, or else with `read`; then apply the tables that concern blinks."""
    tables = sidecars_of(path)
    if (raw := _read_with_mne_bids(path, tables)) is None:
        raw = read(path)
    elif "events" in tables:
        _restore_own_gaps(raw, path, read)
    for kind, table in tables.items():
        try:
            check_present(table)
            (_apply_channels if kind == "channels" else _apply_events)(raw, table)
        except (OSError, ValueError, KeyError) as error:
            warn(f"{table.name} was not used, as it cannot be read: {error}")
    return raw


def _read_with_mne_bids(path: Path, tables: dict[str, Path]) -> mne.io.BaseRaw | None:
    """Return None where mne-bids fails, or would read other files than these."""
    if path.parent.name in DATATYPES and root_of(path):
        from mne_bids import get_bids_path_from_fname, read_raw_bids

        # It refuses a faulty name or sidecar with errors of every kind.
        with suppress(Exception), warnings.catch_warnings():
            warnings.filterwarnings("ignore", _REMARKS)
            place = get_bids_path_from_fname(path, check=False)
            # Where a recording has no table of its own, mne-bids may take another run's.
            find = partial(place.find_matching_sidecar, on_error="ignore")
            others = {find(kind, ".tsv") for kind in _TABLES} - {None, *tables.values()}
            if place.directory / place.basename == path and not others:
                return read_raw_bids(place)
    return None


def _restore_own_gaps(
    raw: mne.io.BaseRaw, path: Path, read: Callable[[Path], mne.io.BaseRaw]
) -> None:
    """Add the file's own BAD spans and joins, which mne-bids replaces with the events."""
    if path.suffix == ".fif":
        read = partial(mne.io.read_raw_fif, allow_maxshield="yes")
    try:
        # mne-bids has passed on the reader's warnings already.
        with warnings.catch_warnings(action="ignore"):
            original = read(path)
    # MNE's readers fail with errors of every kind.
    except Exception as error:
        warn(f"The file's own BAD spans were not used, as they cannot be read: {error}")
        return
    spans, texts, channels = hiding_annotations(original.annotations)
    # mne-bids may have renamed the channels.
    now = dict(zip(original.ch_names, raw.ch_names, strict=False))
    if len(spans):
        spans += raw.first_time - original.first_time
        renamed = [[now[name] for name in names] for names in channels]
        append_annotations(raw.annotations, spans, texts, ch_names=renamed)


def _apply_channels(raw: mne.io.BaseRaw, path: Path) -> None:
    """Take types and bad channels by name: to an EDF file, every channel is EEG."""
    names = {name.lower(): name for name in raw.ch_names} | {n: n for n in raw.ch_names}
    old_types, new_types, unknown = types_of(raw.info), {}, []
    for row in _rows_of(path):
        name = names.get(row["name"], names.get(row["name"].lower()))
        kind = row.get("type", "EEG").upper()
        is_bad = row.get("status", "").lower() == "bad"
        if name is None:
            if is_bad or kind not in ("EEG", "TRIG"):
                unknown.append(row["name"])
            continue
        if kind != "EEG" and old_types[name] == "eeg":
            new_types[name] = "eog" if "EOG" in kind else "misc"
        if is_bad and name not in raw.info["bads"]:
            raw.info["bads"] += [name]
    raw.set_channel_types(new_types, on_unit_change="ignore")
    if unknown:
        warn(f"{path.name} marks channels that the recording lacks: {unknown[:8]}.")


def _apply_events(raw: mne.io.BaseRaw, path: Path) -> None:
    """Annotate the events that mark gaps; the others have no bearing on blinks."""
    spans, texts, rows = [], [], _rows_of(path)
    if rows and not any("onset" in row for row in rows):
        raise ValueError(
            "it has no onsets in a column of their own, under a first line of names."
        )
    for row in rows:
        if "onset" in row and (text := _gap_in(row)):
            onset = float(row["onset"]) + raw.first_time
            spans.append([onset, onset + float(row.get("duration", 0))])
            texts.append(text)
    if texts:
        append_annotations(raw.annotations, np.array(spans), texts)


def _gap_in(row: dict[str, str]) -> str:
    """Return an event's description if it marks a gap. Exporters differ in the column."""
    if is_gap(text := row.get("trial_type", row.get("value", ""))):
        return text
    # Beside another trial_type, a value such as "bad" or "edge" may name a stimulus.
    others = (row.get(name, "") for name in ("value", "type", "event_type"))
    marks = (x for x in others if is_join(x) or x.lower().startswith("bad_"))
    return next(marks, "")


def _rows_of(path: Path) -> list[dict[str, str]]:
    """Return the cells that hold a value, under their columns' names in lower case."""
    missing = *_MISSING, "N/A"
    return [
        {name.lower(): cell for name, cell in row.items() if cell not in missing}
        for row in text_rows(read_text(path))
    ]


def sidecars_of(path: Path) -> dict[str, Path]:
    """Return the nearest and most specific tables of a recording's channels and events."""
    stem = path.name.rpartition("_")[0]
    parts = re.split(r"_(?=[a-z]+-)", stem)
    if "-" not in parts[0]:
        return {}
    stems = [stem] + [
        "_".join(some)
        for size in range(_N_SHARED, 0, -1)
        for some in combinations(parts[:_N_SHARED], size)
    ]
    root, found = root_of(path), dict[str, Path]()
    for folder in path.parents[:_DEPTH]:
        for kind in _TABLES:
            names = [f"{each}_{kind}.tsv" for each in stems]
            if root:
                names.append(f"{kind}.tsv")
            for file in map(folder.joinpath, names):
                if kind not in found and (file.is_file() or file.is_symlink()):
                    found[kind] = file
        if folder == root:
            break
    return found


def entities_of(name: str) -> dict[str, str | None]:
    """Return subject, session, task and run, from a recording's place under its input."""
    found = dict(_ENTITY.findall(name))
    if task := _TASK.search(name):
        found["task"] = task[1]
    if subject := _SUBJECT.search(name):
        found["sub"] = subject[1]
    return {column: found.get(key) for key, column in _KEYS.items()}


def participants_of(root: Path) -> dict[str, dict[str, str | None]]:
    """Return each subject's row of ``participants.tsv``, as text."""
    if not (path := root / "participants.tsv").is_file():
        return {}
    subjects = {}
    for row in text_rows(read_text(path)):
        key = next((name for name in row if name.lower() == "participant_id"), "")
        subject = row.pop(key, "").removeprefix("sub-")
        subjects[subject] = {k: None if v in _MISSING else v for k, v in row.items()}
    return subjects


def describe_derivative(folder: Path) -> None:
    """Mark a folder of results as a BIDS derivative, and keep what is there already."""
    ignored = folder / ".bidsignore"
    lines = read_text(ignored).splitlines() if ignored.exists() else []
    if new := [pattern for pattern in _NOT_IN_BIDS if pattern not in lines]:
        write_text(ignored, "".join(f"{line}\n" for line in lines + new))
    if not (path := folder / DESCRIPTION).exists():
        description = {
            "Name": "Blinks",
            "BIDSVersion": "1.9.0",
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": "mne-blinks", "Version": __version__}],
        }
        write_text(path, json.dumps(description, indent=2) + "\n")
