"""Run jobs on this computer with joblib, or on a cluster with Dask."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

from joblib import Parallel, delayed

from .._utils import import_extra
from .jobs import Job, Row, Settings, error_row, run_job


def run_locally(
    jobs: list[Job], settings: Settings, n_jobs: int | None
) -> Iterator[Row]:
    """Yield rows as processes finish them."""
    pool = Parallel(n_jobs if len(jobs) > 1 else 1, return_as="generator_unordered")
    yield from pool(delayed(run_job)(job, settings) for job in jobs)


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
                except distributed.KilledWorker as error:
                    yield error_row(job_of[future.key], error)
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
