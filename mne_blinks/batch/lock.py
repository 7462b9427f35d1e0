"""Let one batch at a time work in a folder. The system frees the lock of one that is killed."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._utils import warn

_HELD = errno.EACCES, errno.EAGAIN, errno.EDEADLK


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and hold it for a block; raise if another batch does."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = _acquire(path := folder / ".mne-blinks.lock")
    try:
        yield
    finally:
        # Windows cannot remove an open file, and there it does no harm.
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _acquire(path: Path) -> int:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno not in _HELD:
                warn(
                    f"{path.parent} cannot be locked, so run one batch at a time in it."
                )
                return descriptor
            os.close(descriptor)
            raise BlockingIOError(
                f"Another batch is at work in {path.parent}. Run this one when it has "
                "ended, or choose another folder."
            ) from None
        # The batch before may have removed the file since it was opened.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
