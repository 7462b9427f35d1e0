"""One recording's work, and its row in the study table."""

import threading
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .._find import find_blinks
from .._saccades import find_saccades
from ..io.bids import entities_of
from ..io.recordings import open_recording
from ..io.results import read_blinks, write_blinks
from ..io.saccades import read_saccades
from ..result.blinks import Blinks, parameters_text
from ..result.saccades import Saccades
from ..signals.sites import FAR_FROM_EYES, NEAR_EYES, survey_sites
from ..signals.trials import Recording
from .inputs import RecordingFile

Row = dict[str, Any]
# Warnings and the log level belong to the process, so threads would mix them up.
_ONE_AT_A_TIME = threading.Lock()
_SITES = {NEAR_EYES: "frontal", FAR_FROM_EYES: "not frontal"}


@dataclass(frozen=True)
class Settings:
    """What every job of a batch shares. `digest` changes with anything that matters."""

    out: Path
    find_options: dict[str, Any]
    text_options: dict[str, Any]
    xdf_stream: str | None
    report: bool
    digest: str
    overwrite: bool
    saccades: bool = False


@dataclass(frozen=True)
class Job:
    """A recording, the files as they were when planned, and its result's name under ``out``."""

    recording: RecordingFile
    # The name, size and time of change of each.
    file_stats: list[list[Any]]
    result: str
    # The row of a result that is finished, and lacks only its report or its saccades.
    done: Row | None = None

    def origin(self, settings: Settings) -> dict[str, Any]:
        """Describe what the result rests on, so that a later run can tell if it holds."""
        return {
            "File": str(self.recording.path),
            "Stamps": self.file_stats,
            "Settings": settings.digest,
        }


def run_job(job: Job, settings: Settings) -> Row:
    """Find and save one recording's blinks. An error becomes its row."""
    with (
        _ONE_AT_A_TIME,
        warnings.catch_warnings(record=True) as caught,
        mne.use_log_level("warning"),
    ):
        warnings.simplefilter("always")
        path = settings.out / job.result
        try:
            raw = open_recording(
                job.recording.path, settings.text_options, settings.xdf_stream
            )
            # A report or saccades must never outlive the result that they go with.
            report, gaze = path.with_suffix(".html"), saccades_beside(path)
            has_report = settings.report or report.exists()
            has_gaze = settings.saccades or (gaze.exists() and path.exists())
            if job.done:
                blinks, origin = read_blinks(path), None
            else:
                blinks = find_blinks(raw, **settings.find_options)
                origin = job.origin(settings) | {
                    "Site": _site(blinks, raw),
                    "Warning": _notable(caught),
                }
                report.unlink(missing_ok=True)
                if has_gaze:
                    gaze.unlink(missing_ok=True)
                write_blinks(blinks, path, True, origin)
            if has_gaze and not gaze.exists():
                report.unlink(missing_ok=True)
                find_saccades(raw).save(gaze, overwrite=True)
            saccades = read_saccades(gaze) if has_gaze else None
            if has_report:
                _report(blinks, raw, job, report, saccades)
        except Exception as error:
            return error_row(job, error)
    row = job.done or result_row(job, blinks, origin or {})
    return row | saccade_columns(saccades)


def saccades_beside(result: Path) -> Path:
    """Return the file of the saccades that go with a batch's result."""
    return result.with_name(result.name.removesuffix("blinks.tsv") + "saccades.tsv")


def saccade_columns(saccades: Saccades | None) -> Row:
    """Return what a recording's saccades add to its row."""
    if saccades is None:
        return {}
    return {
        "saccade_status": saccades.status,
        "n_saccades": len(saccades) if saccades.signal else None,
        "saccade_rate": saccades.rate,
        "smallest_saccade": saccades.smallest_step,
    }


def _report(
    blinks: Blinks, raw: Recording, job: Job, path: Path, saccades: Saccades | None
) -> None:
    from ..viz import save_report

    title = job.recording.path.name
    save_report(blinks, raw, path, title=title, overwrite=True, saccades=saccades)


def _notable(caught: list[warnings.WarningMessage]) -> str | None:
    texts = dict.fromkeys(
        one_line(w.message) for w in caught if w.category is RuntimeWarning
    )
    return " ".join(texts) or None


def result_row(job: Job, blinks: Blinks, origin: dict[str, Any]) -> Row:
    """Return the row of a finished recording."""
    facts = {
        "status": blinks.status,
        "count_status": blinks.count_status,
        "closure_status": blinks.closure_status,
        "warning_codes": " ".join(blinks.warning_codes) or None,
        "high_passed": blinks.high_passed,
        "signal": blinks.signal,
        "site": origin.get("Site"),
        "unit": blinks.unit,
        "method": blinks.method,
        "parameters": parameters_text(blinks) or None,
        "model": blinks.model,
        "reason": blinks.reason,
        "warning": origin.get("Warning"),
        "result": job.result,
    }
    return _identity(job) | facts | blinks.summary().to_dict()


def error_row(job: Job, error: Exception | str) -> Row:
    """Return the row of a recording that could not be analysed; a saved result stands."""
    if job.done:
        notes = job.done["warning"] or "", f"No report was made: {one_line(error)}"
        return job.done | {"warning": " ".join(notes).strip()}
    statuses = dict.fromkeys(["status", "count_status", "closure_status"], "error")
    return _identity(job) | statuses | {"reason": one_line(error)}


def one_line(error: object) -> str:
    """Put an error or a warning on one line."""
    return " ".join(str(error).split()) or type(error).__name__


def _site(blinks: Blinks, raw: Recording) -> str | None:
    """Tell whether the chosen signal is near the eyes; None if that is unknown."""
    if blinks.signal is None:
        return None
    heaviest = max(blinks.weights, key=lambda name: abs(blinks.weights[name]))
    (nearness,), _ = survey_sites(raw.info, [heaviest])
    return _SITES.get(nearness)


def _identity(job: Job) -> Row:
    return {
        "name": job.recording.name,
        **entities_of(job.recording.name),
        "file": str(job.recording.path),
    }
