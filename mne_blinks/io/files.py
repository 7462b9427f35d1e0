"""Write files whole or not at all."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4


def check_new(path: Path, overwrite: bool) -> None:
    """Raise if writing `path` would replace a file without leave."""
    if path.exists() and not overwrite:
        raise FileExistsError(
            f"{path} exists. Choose another name, or pass overwrite=True (--overwrite)."
        )


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{uuid4().hex}{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically, with the same bytes on every system. File names keep theirs."""
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode(errors="surrogateescape"))


def remove_partials(folder: Path) -> None:
    """Remove the scratch files that a killed process left under `folder`."""
    for path in folder.rglob(".partial-*"):
        if re.fullmatch(r"\.partial-[0-9a-f]{32}\.\w+", path.name):
            path.unlink(missing_ok=True)
