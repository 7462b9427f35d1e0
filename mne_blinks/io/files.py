"""Read text as it was saved, and write files whole or not at all."""

import codecs
import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from json import dumps
from pathlib import Path
from shlex import quote
from typing import Any
from uuid import uuid4

from .._utils import PathLike

_POINTER_BYTES = 1024
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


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
    except OSError as error:
        # A full disk's error names no file, and any other would name the scratch file.
        if error.errno is None or str(error.filename or scratch) != str(scratch):
            raise
        cause = error.strerror
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause = f"{cause}. Free some space, to write"
        raise OSError(error.errno, cause, str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


def check_present(path: Path) -> None:
    """Raise unless a file is there, and is more than a version control's pointer to it."""
    is_dead_link = path.is_symlink() and not path.exists()
    is_annexed = is_dead_link and "annex" in path.readlink().parts
    if not is_annexed and not path.exists():
        what = (
            f"{path.readlink()}, to which {path.name} links" if is_dead_link else path
        )
        raise FileNotFoundError(f"There is no file {what}. Check the path.")
    is_small = path.is_file() and path.stat().st_size < _POINTER_BYTES
    pointer = path.read_bytes() if is_small else b""
    if is_annexed or pointer.startswith(b"/annex/objects/"):
        raise FileNotFoundError(
            f"{path.name} is a git-annex file that was not fetched. Run: datalad get "
            f"{quote(str(path))}, or git annex get."
        )
    if pointer.startswith(b"version https://git-lfs"):
        raise FileNotFoundError(
            f"{path.name} is a Git LFS file that was not fetched. Run: git lfs pull"
        )


def encoding_of(head: bytes) -> str:
    """Tell a text's encoding from its first bytes."""
    for mark, name in _BOMS.items():
        if head.startswith(mark):
            return name
    # In UTF-16 the upper byte of a digit or a Latin letter is zero.
    for name, upper in ("utf-16-le", head[1::2]), ("utf-16-be", head[::2]):
        if upper.count(0) > 0.9 * len(upper):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page; only names can differ.
        return "cp1252"
    return "utf-8"


def read_text(path: Path) -> str:
    """Read a file that Git, an editor or a spreadsheet may have re-encoded."""
    content = path.read_bytes()
    if (encoding := encoding_of(content)).startswith(("utf-16", "utf-32")):
        return content.decode(encoding, "replace")
    # Bytes that are not UTF-8 are kept, as they may be those of a file's name.
    return content.decode("utf-8-sig", "surrogateescape")


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically, with the same bytes on every system. File names keep theirs."""
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode(errors="surrogateescape"))


def json_text(fields: dict[str, Any]) -> str:
    """Write one field a line; `indent` would give every number a line of its own."""
    lines = (f" {dumps(k)}: {dumps(v, allow_nan=False)}" for k, v in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def remove_partials(folder: Path) -> None:
    """Remove the scratch files that a killed process left under `folder`."""
    for path in folder.rglob(".partial-*"):
        if re.fullmatch(r"\.partial-[0-9a-f]{32}\.\w+", path.name):
            path.unlink(missing_ok=True)
