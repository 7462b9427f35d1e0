"""Run jobs on this computer with joblib, or on a cluster with Dask."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs

from .._utils import import_extra
from .jobs import Job, Row, Settings, error_row, run_job

_DIED = "Its worker died, perhaps out of memory. Try it alone, or with fewer workers."


def run_locally(
    jobs: list[Job], settings: Settings, n_jobs: int | None
) -> Iterator[Row]:
    """Yield rows as processes finish them. A file that kills its process becomes a row."""
    left = {str(job.recording.path): job for job in jobs}
    n_workers = effective_n_jobs(n_jobs) if len(jobs) > 1 else 1
    while left:
        try:
            for row in _in_processes(list(left.values()), settings, n_workers):
                del left[row["file"]]
                yield row
        except BrokenExecutor:
            # The culprit is among those that were running, so try them one at a time.
            for file in list(left)[: 2 * n_workers]:
                job = left.pop(file)
                try:
                    yield from _in_processes([job], settings, n_workers)
                except BrokenExecutor:
                    yield error_row(job, _DIED)


def _in_processes(jobs: list[Job], settings: Settings, n_workers: int) -> Iterator[Row]:
    pool = Parallel(n_workers, return_as="generator_unordered", batch_size=1)
    return pool(delayed(run_job)(job, settings) for job in jobs)


def run_on_dask(jobs: list[Job], settings: Settings, client: Any) -> Iterator[Row]:
    """Yield rows as workers finish them. Dask itself redoes a lost worker's jobs."""
    distributed = import_extra("distributed", "dask")
    if not isinstance(client, str | distributed.Client):
        raise TypeError(
            f"client must be a Dask Client or a scheduler's address, got {client!r}."
        )
    with (
        _connect(distributed, client)
        if isinstance(client, str)
        else nullcontext(client) as cluster
    ):
        futures = cluster.map(run_job, jobs, settings=settings, pure=False)
        job_of = {future.key: job for future, job in zip(futures, jobs, strict=True)}
        try:
            for future in distributed.as_completed(futures, loop=cluster.loop):
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield error_row(job_of[future.key], _DIED)
        finally:
            cluster.cancel(futures)


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {address!r}. Start one with 'dask scheduler', "
            "and pass the address that it prints."
        ) from error
