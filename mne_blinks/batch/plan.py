"""Give each recording a result's name, and find what an earlier run finished."""

import json
from dataclasses import is_dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import joblib

from .._utils import progress
from ..detectors import as_detector, describe, model_of
from ..io.recordings import files_of
from ..io.results import FORMAT_VERSION, read_blinks, read_sidecar
from ..io.saccades import read_saccades
from .inputs import RecordingFile
from .jobs import (
    Job,
    Row,
    Settings,
    result_row,
    run_job,
    saccade_columns,
    saccades_beside,
)

_OUTDATED = (
    "An earlier release or another model made this result, so it may differ from "
    "a new one. To redo it, pass overwrite=True (--overwrite)."
)


def digest_of(find_options: dict[str, Any], text_options: dict[str, Any]) -> str:
    """Condense the options that a result depends on."""
    detector = as_detector(find_options["method"])
    # Only a dataclass is all in its parameters; a classifier has learned something too.
    state = getattr(detector, "__dict__", {})
    learned = None if is_dataclass(detector) else joblib.hash(state)
    options = find_options | text_options
    options |= {"method": describe(detector), "learned": learned}
    stated = {name: value for name, value in options.items() if value is not None}
    text = json.dumps(stated, sort_keys=True, default=repr)
    return sha256(text.encode()).hexdigest()[:16]


def plan_jobs(
    recordings: list[RecordingFile], settings: Settings
) -> tuple[list[Job], list[Row]]:
    """Return the jobs left to do, and the rows of those that are done."""
    jobs, rows, in_the_way, taken = [], [], [], set[str]()
    for recording in progress(recordings, len(recordings), "Checking"):
        stats = {file.name: file.stat() for file in files_of(recording.path)}
        file_stats = [[name, s.st_size, s.st_mtime_ns] for name, s in stats.items()]
        result, origin = _claim(recording, file_stats, settings.out, taken)
        job = Job(recording, file_stats, result)
        row, obstacle = _earlier_work(job, origin, settings)
        if row is None or _is_incomplete(job, settings):
            jobs.append(replace(job, done=row))
        else:
            rows.append(row)
        if obstacle:
            in_the_way.append(f"{settings.out / job.result} {obstacle}")
    if in_the_way and not settings.overwrite:
        n_more = len(in_the_way) - 1
        others = f", and {n_more} more are out of date" if n_more else ""
        raise FileExistsError(
            f"{in_the_way[0]}{others}. Choose another folder, or pass overwrite=True "
            "(--overwrite) to redo just those."
        )
    return jobs, rows


def run_unless_done(job: Job, settings: Settings) -> Row:
    """Run a job, unless a worker that was lost since has finished it."""
    row = _earlier_work(job, _saved_origin(settings.out / job.result), settings)[0]
    if row is None or _is_incomplete(job, settings):
        return run_job(replace(job, done=row), settings)
    return row


def _is_incomplete(job: Job, settings: Settings) -> bool:
    path = settings.out / job.result
    lacks_report = settings.report and not path.with_suffix(".html").exists()
    return lacks_report or (settings.saccades and not saccades_beside(path).exists())


def _claim(
    recording: RecordingFile, file_stats: list[list[Any]], out: Path, taken: set[str]
) -> tuple[str, dict[str, Any]]:
    """Return a result's name, and what an earlier run noted there.

    The name mirrors the recording's place; a namesake gets a folder named after its own.
    """
    path = recording.path
    mirrored = f"{recording.name.removesuffix('_eeg')}_blinks.tsv"
    apart = f"{path.parent.name}-{sha256(bytes(path)).hexdigest()[:8]}/{mirrored}"
    origin = _saved_origin(out / mirrored)
    owner = Path(origin.get("File", path))
    now = [(name, size) for name, size, _ in file_stats]
    is_alike = all(tuple(before[:2]) in now for before in origin.get("Stamps", []))
    is_ours = owner == path or (is_alike and not owner.exists())
    origin_apart = _saved_origin(out / apart)
    if origin_apart or not is_ours or mirrored.casefold() in taken:
        return apart, origin_apart
    taken.add(mirrored.casefold())
    return mirrored, origin


def _saved_origin(result: Path) -> dict[str, Any]:
    try:
        fields = read_sidecar(result)
    except (OSError, ValueError):
        return {}
    origin = fields.get("Source")
    if not isinstance(origin, dict):
        return {}
    made_by = fields["FormatVersion"], fields.get("Model")
    current = FORMAT_VERSION, model_of(fields.get("Method", ""))
    return origin | {"Outdated": made_by != current}


def _earlier_work(
    job: Job, origin: dict[str, Any], settings: Settings
) -> tuple[Row | None, str]:
    """Return the job's row if it is done; else None, and why files are in its way, if any."""
    path = settings.out / job.result
    wanted, report = job.origin(settings), path.with_suffix(".html")
    gaze = saccades_beside(path)
    if not origin:
        exists = path.exists() or path.with_suffix(".json").exists() or report.exists()
        exists |= settings.saccades and gaze.exists()
        return None, "is damaged, or was not written by a batch" * exists
    if origin.get("Settings") != wanted["Settings"]:
        return None, "was made with other parameters"
    if _has_changed(
        origin.get("Stamps", []), job.file_stats, path.with_suffix(".json")
    ):
        return None, "was made before its recording changed, or from other sidecars"
    if origin["Outdated"]:
        if settings.overwrite:
            return None, ""
        warning = f"{origin.get('Warning') or ''} {_OUTDATED}".strip()
        origin = origin | {"Warning": warning}
    if not path.exists():
        return None, ""
    try:
        saccades = read_saccades(gaze) if gaze.exists() else None
        return result_row(job, read_blinks(path), origin) | saccade_columns(
            saccades
        ), ""
    except (ValueError, FileNotFoundError):
        return None, "is damaged, or was edited"


def _has_changed(before: list[list[Any]], now: list[list[Any]], sidecar: Path) -> bool:
    """Compare files. Releases read different sidecars, so an old one is no news."""
    names, saved = {stat[0] for stat in before}, sidecar.stat().st_mtime_ns
    known = [
        [name, size, time] for name, size, time in now if name in names or time > saved
    ]
    return not before or sorted(known) != sorted(before)
