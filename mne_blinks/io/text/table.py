"""Parse the rows of a text file, keeping the line that each came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from io import StringIO
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ..._utils import Floats
from .dialect import MISSING, Dialect, is_comment, split

_BLOCK_LINES = 100_000


@dataclass(frozen=True)
class Table:
    """A file's cells, with columns by position and rows by line number."""

    cells: pd.DataFrame
    dialect: Dialect
    # The blank lines between the rows.
    blank_lines: list[int]

    @property
    def names(self) -> list[str]:
        """The header's names; empty where there is none."""
        return self.dialect.names or [""] * self.cells.shape[1]

    def numbers(self, column: int, strict: bool = False) -> Floats:
        """Read a column as numbers. Other text is an error if `strict`, or else NaN."""
        cells = self.cells[column]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float)
        # Blocks that parsed well hold numbers already.
        is_text = cells.map(lambda cell: isinstance(cell, str | bool)).to_numpy(bool)
        text = cells[is_text].astype(str).str.strip().str.replace("\u2212", "-")
        if self.dialect.decimal == ",":
            text = text.str.replace(".", "!", regex=False).str.replace(",", ".")
        values = cells.mask(is_text).to_numpy(float, copy=True)
        values[is_text] = parsed = pd.to_numeric(text, errors="coerce").astype(float)
        if not strict:
            return values
        wrong = text.index[parsed.isna() & ~text.str.lower().isin(MISSING)]
        if len(wrong):
            raise ValueError(
                f"Line {wrong[0]} has {str(cells[wrong[0]])[:40]!r} in column "
                f"{self.names[column] or column!r}, which is not a number. Correct or "
                "remove it; numbers take one kind of decimal mark, no thousands separator "
                "and no unit."
            )
        return values


def read_table(path: Path, dialect: Dialect) -> Table:
    """Read every row. One that lacks cells is emptied, as none can be placed."""
    width = max(dialect.n_columns, len(dialect.names or ()))
    blank_lines: list[int] = []
    blocks = []
    with path.open(encoding=dialect.encoding, errors="replace") as file:
        rows = _rows(file, dialect, width, blank_lines)
        while block := list(islice(rows, _BLOCK_LINES)):
            numbers, lines = zip(*block, strict=True)
            blocks.append(_parse(lines, dialect, width).set_axis(numbers))
    cells = pd.concat(blocks) if blocks else pd.DataFrame(columns=range(width))
    filled = np.flatnonzero(cells.notna().any(axis=1))
    if len(filled) < 2:
        raise ValueError(
            "The file has fewer than two rows of samples. Export it again."
        )
    cells = cells.iloc[: filled[-1] + 1]
    inside = [line for line in blank_lines if line < cells.index[-1]]
    return Table(cells, dialect, inside)


def _rows(
    file: Iterator[str], dialect: Dialect, width: int, blank_lines: list[int]
) -> Iterator[tuple[int, str]]:
    separator, first = _one_character(dialect), len(dialect.preamble)
    for number, line in enumerate(islice(file, first, None), first + 1):
        text = line.rstrip("\n\x1a\x00")
        if not text.strip(" " if separator == "\t" and width > 1 else None):
            blank_lines.append(number)
            continue
        if is_comment(text):
            continue
        if separator == " ":
            text = " ".join(text.split())
        elif separator != dialect.separator:
            text = text.replace(dialect.separator, separator)
        if '"' in text:
            if text.count('"') % 2:
                raise ValueError(
                    f"Line {number} has a quote that never closes. Remove it."
                )
            n_cells = len(split(text, separator))
        else:
            n_cells = text.count(separator) + 1
        if n_cells > width:
            if any((cells := split(text, separator))[width:]):
                raise ValueError(
                    f"Line {number} has {n_cells} cells, where the others have "
                    f"{dialect.n_columns}. Two lines may have run together: correct it."
                )
            text = separator.join(f'"{cell}"' for cell in cells[:width])
        elif n_cells < dialect.n_needed:
            text = '""'
        yield number, text


def _one_character(dialect: Dialect) -> str:
    """Return a separator that pandas' fast parser takes."""
    return dialect.separator if len(dialect.separator) == 1 else "\t"


def _parse(lines: tuple[str, ...], dialect: Dialect, width: int) -> pd.DataFrame:
    # A made-up header shows pandas the full width.
    full = _one_character(dialect).join(["0"] * width)
    return pd.read_csv(
        StringIO("\n".join([full, *lines, ""])),
        sep=_one_character(dialect),
        decimal=dialect.decimal,
        header=0,
        names=range(width),
        index_col=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    )
