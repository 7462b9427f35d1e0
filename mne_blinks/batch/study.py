"""The entry point that goes from files to a study table."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from .._options import POLARITIES, TEXT_OPTIONS
from .._utils import PathLike, Verbose, check_option, log_level, logger, progress, warn
from ..analysis.anova import mixed_settings_note
from ..detectors import Detector
from ..io.bids import DATATYPES, describe_derivative, root_of
from ..io.files import absolute, check_new, remove_partials
from .inputs import RecordingFile, find_recordings
from .jobs import Row, Settings
from .lock import locked
from .plan import digest_of, plan_jobs
from .table import (
    as_named_before,
    as_table,
    earlier_rows,
    save_table,
    still_standing,
    with_participants,
)
from .workers import run_locally, run_on_dask


def find_study_blinks(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    picks: Any = None,
    method: str | Detector = "auto",
    polarity: str = "auto",
    bipolar: Any = None,
    text_options: dict[str, Any] | None = None,
    xdf_stream: str | int | None = None,
    report: bool = False,
    groups: str | None = None,
    saccades: bool = False,
    n_jobs: int | None = None,
    client: Any = None,
    overwrite: bool = False,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Find the blinks in many recordings, and save a result for each and one table.

    A file that cannot be read becomes a row with its error. Called again, it keeps what
    is finished and does the rest, so a killed run resumes. While it works, another batch
    into the same folder is refused. See :ref:`studies`.

    Parameters
    ----------
    inputs : path-like | list of path-like
        Files, folders (searched at every depth) or BIDS roots.
    out : path-like
        The folder for the results, ``study.tsv`` and its data dictionary ``study.json``.
    picks, method, polarity, bipolar
        As in :func:`find_blinks`.
    text_options : dict | None
        Arguments of :func:`read_raw_text` for recordings saved as text. ``sfreq`` and
        ``unit`` apply only to files that do not say.
    xdf_stream : str | int | None
        The stream to read of each XDF file: its name, source ID or number. None takes the
        largest of type EEG.
    report : bool
        Also write an HTML report for each recording, and ``study.html``.
    groups : str | None
        The column of ``participants.tsv`` whose groups ``study.html`` compares. None takes
        one named ``group``, if there is one.
    saccades : bool
        Also run :func:`find_saccades` with its defaults. That adds a table beside each
        result, columns to the study, and a section to each report.
    n_jobs : int | None
        Recordings to work on at once; -1 takes all cores.
    client : distributed.Client | str | None
        Run on Dask, through a client or a scheduler's address. Needs the extra ``dask``,
        and workers that see the same paths.
    overwrite : bool
        Redo results whose recording or parameters have changed; otherwise they raise an
        error. Also redo those of another model. All others are kept either way.
    verbose : bool | str | int | None
        MNE's log level for this call. Above ``"info"`` there is no progress bar.

    Returns
    -------
    study : DataFrame
        One row for each of these recordings. ``study.tsv`` also keeps the rows of others
        that were analysed into ``out`` before.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> _ = raw.save("sub-01_task-rest_eeg.fif")
    >>> study = mne_blinks.find_study_blinks("sub-01_task-rest_eeg.fif", "blinks")
    >>> study[["subject", "status", "blink_rate"]]
      subject status  blink_rate
    0      01   good        15.0
    """
    check_option("polarity", polarity, POLARITIES)
    text_options = dict(text_options or {})
    for name in text_options:
        check_option("Each key of text_options", name, TEXT_OPTIONS)
    if groups is not None and not report:
        raise ValueError(
            "groups (--groups) are compared in the report, so leave that on."
        )
    folder = absolute(out)
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{out} is a file. Name a folder for the results.")
    options = {
        "picks": picks,
        "method": method,
        "polarity": polarity,
        "bipolar": bipolar,
    }
    stream = None if xdf_stream is None else str(xdf_stream)
    digest = digest_of(options, text_options | {"xdf_stream": stream})
    settings = Settings(
        folder, options, text_options, stream, report, digest, overwrite, saccades
    )
    with log_level(verbose):
        found = find_recordings(inputs, folder)
        with locked(folder):
            return as_table(_run_batch(found, settings, n_jobs, client, groups))


def _run_batch(
    found: list[RecordingFile],
    settings: Settings,
    n_jobs: int | None,
    client: Any,
    groups: str | None,
) -> list[Row]:
    """Do what is left of the recordings' jobs, update the table, and return their rows."""
    folder, report, overwrite = settings.out, settings.report, settings.overwrite
    table_path, report_path = folder / "study.tsv", folder / "study.html"
    earlier = earlier_rows(table_path, overwrite)
    recordings = as_named_before(found, earlier)
    if report and not earlier:
        check_new(report_path, overwrite)
    jobs, rows = plan_jobs(recordings, settings)
    if rows:
        logger.info("%d of %d recordings were done before.", len(rows), len(recordings))
    remove_partials(folder)
    paths = (recording.path for recording in recordings)
    if any(path.parent.name in DATATYPES and root_of(path) for path in paths):
        describe_derivative(folder)
    if client is None:
        work = run_locally(jobs, settings, n_jobs)
    else:
        work = run_on_dask(jobs, settings, client)
    rows += progress(work, len(jobs), "Recordings")
    rows = with_participants(rows, earlier)
    every_row = rows + still_standing(earlier, rows, overwrite)
    save_table(every_row, table_path)
    if note := mixed_settings_note(whole := as_table(every_row)):
        warn(f"{note} To redo them alike, run all with overwrite=True (--overwrite).")
    if report or (earlier and report_path.exists()):
        from ..viz import save_study_report

        save_study_report(whole, report_path, overwrite=True, groups=groups)
    return rows
