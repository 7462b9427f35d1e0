"""Run jobs on this computer with joblib, or on a cluster with Dask."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext, suppress
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs

from .._utils import import_extra
from .jobs import Job, Row, Settings, error_row, run_job
from .plan import run_unless_done

_DIED = "Its worker died, perhaps out of memory. Try it alone, or with fewer workers."
# Seconds that a cluster may be without workers, as while it restarts one.
_PATIENCE = 20.0
_WATCH_SECONDS = 0.2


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
    pool = Parallel(
        n_workers,
        return_as="generator_unordered",
        batch_size=1,
        initializer=_end_with,
        initargs=(os.getpid(),),
    )
    return pool(delayed(run_job)(job, settings) for job in jobs)


def _end_with(parent: int) -> None:
    """Make a worker exit once its parent is killed, or it would go on writing results."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    # On Windows an orphan keeps its parent's ID.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def run_on_dask(jobs: list[Job], settings: Settings, client: Any) -> Iterator[Row]:
    """Yield rows as workers finish them. Dask itself redoes a lost worker's jobs."""
    distributed = import_extra("distributed", "dask")
    if isinstance(client, str):
        connection = _connect(distributed, client)
    elif isinstance(client, distributed.Client):
        connection = nullcontext(client)
    else:
        raise TypeError(
            f"client must be a Dask Client or a scheduler's address, got {client!r}."
        )
    with connection as cluster:
        # Only unfinished jobs are held: Dask redoes any that we hold when its worker dies.
        waiting, running, last_seen = jobs[::-1], dict[Any, Job](), time.monotonic()
        try:
            while waiting or running:
                if n_workers := len(cluster.nthreads()):
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > _PATIENCE:
                    raise ConnectionError(
                        f"The cluster has had no workers for {_PATIENCE:g} s, with "
                        f"{len(waiting) + len(running)} recordings to go. Start some, and "
                        "run this again: it keeps what is finished."
                    )
                # One job for each worker, as Dask blames a death on all that it held.
                while waiting and len(running) < max(1, n_workers):
                    job = waiting.pop()
                    future = cluster.submit(run_unless_done, job, settings, pure=False)
                    running[future] = job
                with suppress(TimeoutError):
                    distributed.wait(
                        list(running), timeout=1, return_when="FIRST_COMPLETED"
                    )
                for future in [future for future in running if future.done()]:
                    try:
                        row = future.result(timeout=_PATIENCE / 4)
                    except TimeoutError:
                        # Its worker died before we had the row, so Dask runs it again.
                        continue
                    except distributed.KilledWorker:
                        row = error_row(running[future], _DIED)
                    del running[future]
                    future.release()
                    yield row
        finally:
            cluster.cancel(list(running))


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {address!r}. Start one with 'dask scheduler', "
            "and pass the address that it prints."
        ) from error
