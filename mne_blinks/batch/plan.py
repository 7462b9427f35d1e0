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
from .inputs import RecordingFile
from .jobs import Job, Row, Settings, result_row, run_job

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
        stamps = [
            [name, stat.st_size, stat.st_mtime_ns] for name, stat in stats.items()
        ]
        result, source = _claim(recording, stamps, settings.out, taken)
        job = Job(recording, stamps, result)
        row, obstacle = _earlier_work(job, source, settings)
        if row is None or _lacks_report(job, settings):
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


def run_once(job: Job, settings: Settings) -> Row:
    """Run a job, unless a worker that was lost since has finished it."""
    row = _earlier_work(job, _source(settings.out / job.result), settings)[0]
    if row is None or _lacks_report(job, settings):
        return run_job(replace(job, done=row), settings)
    return row


def _lacks_report(job: Job, settings: Settings) -> bool:
    report = (settings.out / job.result).with_suffix(".html")
    return settings.report and not report.exists()


def _claim(
    recording: RecordingFile, stamps: list[list[Any]], out: Path, taken: set[str]
) -> tuple[str, dict[str, Any]]:
    """Return a result's name, and what an earlier run noted there.

    The name mirrors the recording's place; a namesake gets a folder named after its own.
    """
    path, plain = recording.path, f"{recording.name.removesuffix('_eeg')}_blinks.tsv"
    own = f"{path.parent.name}-{sha256(bytes(path)).hexdigest()[:8]}/{plain}"
    source = _source(out / plain)
    owner = Path(source.get("File", path))
    sizes = [
        [stamp[:2] for stamp in each] for each in (stamps, source.get("Stamps", []))
    ]
    has_moved = not owner.exists() and all(size in sizes[0] for size in sizes[1])
    is_free = plain.casefold() not in taken and (owner == path or has_moved)
    if (own_source := _source(out / own)) or not is_free:
        return own, own_source
    taken.add(plain.casefold())
    return plain, source


def _source(result: Path) -> dict[str, Any]:
    try:
        fields = read_sidecar(result)
    except (OSError, ValueError):
        return {}
    source = fields.get("Source")
    if not isinstance(source, dict):
        return {}
    made_by = fields["FormatVersion"], fields.get("Model")
    current = FORMAT_VERSION, model_of(fields.get("Method", ""))
    return source | {"Outdated": made_by != current}


def _earlier_work(
    job: Job, source: dict[str, Any], settings: Settings
) -> tuple[Row | None, str]:
    """Return the job's row if it is done, or else why files are in its way, if any are."""
    path = settings.out / job.result
    wanted, report = job.source(settings), path.with_suffix(".html")
    if not source:
        exists = path.exists() or path.with_suffix(".json").exists() or report.exists()
        return None, "is damaged, or was not written by a batch" * exists
    if source.get("Settings") != wanted["Settings"]:
        return None, "was made with other parameters"
    if _has_changed(source.get("Stamps", []), job.stamps, path.with_suffix(".json")):
        return None, "was made before its recording changed, or from other sidecars"
    if source["Outdated"]:
        if settings.overwrite:
            return None, ""
        warning = f"{source.get('Warning') or ''} {_OUTDATED}".strip()
        source = source | {"Warning": warning}
    if not path.exists():
        return None, ""
    try:
        return result_row(job, read_blinks(path), source), ""
    except ValueError:
        return None, "is damaged, or was edited"


def _has_changed(before: list[list[Any]], now: list[list[Any]], sidecar: Path) -> bool:
    """Compare files' stamps. Releases read different sidecars, so an old one is no news."""
    names, saved = {stamp[0] for stamp in before}, sidecar.stat().st_mtime_ns
    known = [stamp for stamp in now if stamp[0] in names or stamp[2] > saved]
    return not before or sorted(known) != sorted(before)
