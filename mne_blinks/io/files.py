"""Read text as it was saved, and write files whole or not at all."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from .._utils import PathLike


def absolute(path: PathLike) -> Path:
    """Return a full path. Links keep their own names, so they are not resolved."""
    return Path(os.path.normpath(Path(path).expanduser().absolute()))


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


def read_text(path: Path) -> str:
    """Read a file that Git or an editor may have re-encoded."""
    content = path.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return (
        content.decode("utf-16", "replace")
        if is_wide
        else content.decode("utf-8-sig", "surrogateescape")
    )


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically, with the same bytes on every system. File names keep theirs."""
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode(errors="surrogateescape"))


def remove_partials(folder: Path) -> None:
    """Remove the scratch files that a killed process left under `folder`."""
    for path in folder.rglob(".partial-*"):
        if re.fullmatch(r"\.partial-[0-9a-f]{32}\.\w+", path.name):
            path.unlink(missing_ok=True)
