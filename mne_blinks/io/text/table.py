"""Parse the rows of a text file, keeping the line that each came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from ..._utils import Floats
from .dialect import MISSING, Dialect, is_comment, split
from .times import seconds_of_day

# Characters that are parsed at once, and the most in one line.
_BLOCK, _MAX_LINE = 2**20, 2**17
# A real table spends a character or more on each cell, if only on its separator.
_MAX_CELLS_A_CHARACTER = 20


@dataclass(frozen=True)
class Table:
    """A file's cells, with columns by position and rows by line number.

    Times of day are held as seconds.
    """

    path: Path
    cells: pd.DataFrame
    dialect: Dialect
    # The blank lines between the rows.
    blank_lines: list[int]

    @property
    def names(self) -> list[str]:
        """The header's names; empty where there is none."""
        return self.dialect.names or [""] * self.cells.shape[1]

    @property
    def width(self) -> int:
        """The number of columns, less the empty ones that a row's last separators make."""
        width = self.dialect.n_columns
        while width > self.dialect.n_needed and not self.cells[width - 1].count():
            width -= 1
        return width

    def numbers(self, column: int, strict: bool = False) -> Floats:
        """Read a column as numbers. Other text is an error if `strict`, or else NaN."""
        cells = self.cells[column]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float)
        codes, found = pd.factorize(cells)
        # Blocks that parsed well hold numbers already.
        is_text = np.array([isinstance(cell, str | bool) for cell in found], dtype=bool)
        text = (
            pd.Series(found[is_text]).astype(str).str.strip().str.replace("\u2212", "-")
        )
        if self.dialect.decimal == ",":
            text = text.str.replace(".", "!", regex=False).str.replace(",", ".")
        values = np.append(np.where(is_text, np.nan, found), np.nan).astype(float)
        values[:-1][is_text] = parsed = pd.to_numeric(text, errors="coerce").astype(
            float
        )
        wrong = np.flatnonzero(is_text)[parsed.isna() & ~text.str.lower().isin(MISSING)]
        if strict and wrong.size:
            raise ValueError(
                f"Line {cells.index[(codes == wrong[0]).argmax()]} has "
                f"{str(found[wrong[0]])[:40]!r} in column {self.names[column] or column!r}, "
                "which is not a number. Correct or remove it; numbers take one kind of "
                "decimal mark, no thousands separator and no unit."
            )
        return values[codes]


def read_table(path: Path, dialect: Dialect, n_blocks: int | None = None) -> Table:
    """Read all rows, or some blocks. A row that lacks cells is emptied, as none has a place."""
    width = max(dialect.n_columns, len(dialect.names or ()))
    blank_lines: list[int] = []
    lines, parts = (
        [np.empty(0, np.int32)],
        [[np.empty(0, np.int8)] for _ in range(width)],
    )
    with path.open(encoding=dialect.encoding, errors="replace") as file:
        for first, block in islice(_blocks(file, len(dialect.preamble)), n_blocks):
            numbers, text = _tidied(block, first, dialect, width, blank_lines)
            if len(numbers) * width > _MAX_CELLS_A_CHARACTER * max(
                len(block), _BLOCK // 8
            ):
                raise ValueError(
                    f"From line {first} on, the rows lack most of their cells."
                )
            lines.append(numbers.astype(np.int32))
            for part, column in zip(parts, _parse(text, dialect, width), strict=True):
                part.append(column)
    # Each column's parts are let go as it is joined.
    columns = {column: np.concatenate(parts.pop(0)) for column in range(width)}
    filled = np.flatnonzero(
        np.logical_or.reduce([pd.notna(each) for each in columns.values()])
    )
    if len(filled) < 2:
        raise ValueError(
            "The file has fewer than two rows of samples. Export it again."
        )
    cells = pd.DataFrame(columns, np.concatenate(lines), copy=False).iloc[
        : filled[-1] + 1
    ]
    return Table(
        path, cells, dialect, [line for line in blank_lines if line < cells.index[-1]]
    )


def _blocks(file: TextIO, n_skipped: int) -> Iterator[tuple[int, str]]:
    """Yield whole lines, a block at a time, with the number of the first."""
    for _ in range(n_skipped):
        file.readline()
    first = n_skipped + 1
    while block := file.read(_BLOCK):
        rest = file.readline(_MAX_LINE)
        if len(rest) == _MAX_LINE:
            raise ValueError(
                f"Line {first + block.count(chr(10))} is far too long for a row of samples. "
                "Remove it."
            )
        block = (block + rest).rstrip("\x1a\x00")
        yield first, block if block.endswith("\n") else f"{block}\n"
        first += block.count("\n")


def _tidied(
    block: str, first: int, dialect: Dialect, width: int, blank_lines: list[int]
) -> tuple[np.ndarray, bytes]:
    """Return the numbers of a block's rows, and their text as pandas' fast parser takes it."""
    separator, text = _one_character(dialect), block.encode()
    codes = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    n_cells = 1 + np.diff(
        np.searchsorted(np.flatnonzero(codes == ord(separator)), ends), prepend=0
    )
    starts = codes[np.append(0, ends[:-1] + 1)]
    # Most blocks need no look at each line: all start with a number and have their cells.
    is_plain = separator == dialect.separator != " " and b'"' not in text
    is_plain = is_plain and dialect.n_needed <= n_cells.min() <= n_cells.max() <= width
    if (
        is_plain
        and (((starts >= ord("0")) & (starts <= ord("9"))) | (starts == ord("-"))).all()
    ):
        return first + np.arange(len(ends)), text
    rows = dict(_rows(block, first, dialect, width, blank_lines))
    return np.array(list(rows)), "".join(f"{row}\n" for row in rows.values()).encode()


def _rows(
    block: str, first: int, dialect: Dialect, width: int, blank_lines: list[int]
) -> Iterator[tuple[int, str]]:
    separator = _one_character(dialect)
    for number, line in enumerate(block.split("\n")[:-1], first):
        text = line.rstrip("\x1a\x00")
        if not text.strip(" " if separator == "\t" and width > 1 else None):
            blank_lines.append(number)
            continue
        if is_comment(text):
            continue
        if separator == " ":
            text = " ".join(text.split())
        elif separator != dialect.separator:
            text = text.replace(dialect.separator, separator)
        if text.count('"') % 2:
            raise ValueError(f"Line {number} has a quote that never closes. Remove it.")
        n_cells = (
            len(split(text, separator)) if '"' in text else text.count(separator) + 1
        )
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


def _parse(text: bytes, dialect: Dialect, width: int) -> Iterator[np.ndarray]:
    """Yield a block's columns, each in as little memory as holds it."""
    # A made-up header shows pandas the full width.
    full = _one_character(dialect).join(["0"] * width)
    frame = pd.read_csv(
        BytesIO(f"{full}\n".encode() + text),
        sep=_one_character(dialect),
        decimal=dialect.decimal,
        header=0,
        names=range(width),
        index_col=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    )
    for column, cells in frame.items():
        values = cells.to_numpy()
        if column in dialect.clocks:
            yield seconds_of_day(cells)
        elif values.dtype.kind not in "fi":
            yield values.astype(object)
        else:
            with np.errstate(invalid="ignore"):
                small = values.astype(np.int16)
            yield small if np.array_equal(small, values) else values.copy()
