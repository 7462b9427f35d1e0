"""Parse the rows of a text file, keeping the line that each came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ..._utils import Floats
from .dialect import MISSING_CELLS, Dialect, is_comment, split
from .times import seconds_of_day

# Characters that are parsed at once, and the most in one line.
_BLOCK, _MAX_LINE = 2**20, 2**17
# What old programs and cut-off recordings leave at the end of a file.
_PADDING = "\x1a\x00"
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
        return self.dialect.names

    def named(self, name: str) -> dict[int, str]:
        """Return the columns whose header, in lower case, is `name`."""
        return {at: each for at, each in enumerate(self.names) if each.lower() == name}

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
        text = pd.Series(found[is_text]).astype(str).str.strip()
        text = text.str.replace("\u2212", "-")
        if self.dialect.decimal == ",":
            # A point must then fail to parse, as it may separate thousands.
            text = text.str.replace(".", "!").str.replace(",", ".")
        parsed = pd.to_numeric(text, errors="coerce").astype(float)
        values = np.where(is_text, np.nan, found).astype(float)
        values[is_text] = parsed
        wrong = np.flatnonzero(is_text)[
            parsed.isna() & ~text.str.lower().isin(MISSING_CELLS)
        ]
        if strict and wrong.size:
            raise ValueError(
                f"Line {cells.index[(codes == wrong[0]).argmax()]} has "
                f"{str(found[wrong[0]])[:40]!r} in column {self.names[column] or column!r}, "
                "which is not a number. Correct or remove it; numbers take one kind of "
                "decimal mark, no thousands separator and no unit."
            )
        # An empty cell has the code -1.
        return np.append(values, np.nan)[codes]


def read_table(path: Path, dialect: Dialect, n_blocks: int | None = None) -> Table:
    """Read all rows, or some blocks. A row that lacks cells is emptied, as none has a place."""
    width = len(dialect.names)
    blank_lines: list[int] = []
    lines = [np.empty(0, np.int32)]
    parts = [[np.empty(0, np.int8)] for _ in range(width)]
    for first, block in islice(_blocks(path, dialect), n_blocks):
        if _is_tidy(block, dialect):
            numbers, text = first + np.arange(block.count("\n")), block
        else:
            rows = _tidied(block, first, dialect, blank_lines)
            numbers, text = np.array(list(rows)), "".join(rows.values())
        if len(numbers) * width > _MAX_CELLS_A_CHARACTER * max(len(block), _BLOCK // 8):
            raise ValueError(
                f"From line {first} on, the rows lack most of their cells."
            )
        lines.append(numbers.astype(np.int32))
        for part, column in zip(parts, _parse(text, dialect), strict=True):
            part.append(column)
    # Each column's parts are let go as it is joined.
    columns = {column: np.concatenate(parts.pop(0)) for column in range(width)}
    is_filled = np.logical_or.reduce([pd.notna(each) for each in columns.values()])
    if is_filled.sum() < 2:
        raise ValueError(
            "The file has fewer than two rows of samples. Export it again."
        )
    cells = pd.DataFrame(columns, np.concatenate(lines), copy=False)
    cells = cells.iloc[: np.flatnonzero(is_filled)[-1] + 1]
    blank_lines = [line for line in blank_lines if line < cells.index[-1]]
    return Table(path, cells, dialect, blank_lines)


def _blocks(path: Path, dialect: Dialect) -> Iterator[tuple[int, str]]:
    """Yield the lines below the preamble, a block at a time, with the first one's number."""
    with path.open(encoding=dialect.encoding, errors="replace") as file:
        for _ in dialect.preamble:
            file.readline()
        first = len(dialect.preamble) + 1
        while block := file.read(_BLOCK):
            rest = file.readline(_MAX_LINE)
            if len(rest) == _MAX_LINE:
                raise ValueError(
                    f"Line {first + block.count(chr(10))} is far too long for a row of "
                    "samples. Remove it."
                )
            block = (block + rest).rstrip(_PADDING)
            yield first, block if block.endswith("\n") else f"{block}\n"
            first += block.count("\n")


def _is_tidy(block: str, dialect: Dialect) -> bool:
    """Tell, without a look at each line, that all start with a number and have their cells."""
    if dialect.separator in (" ", ", ") or '"' in block:
        return False
    codes = np.frombuffer(block.encode(), np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    separators = np.flatnonzero(codes == ord(dialect.separator))
    n_cells = 1 + np.diff(np.searchsorted(separators, ends), prepend=0)
    is_full = dialect.n_needed <= n_cells.min() <= n_cells.max() <= len(dialect.names)
    starts = codes[np.append(0, ends[:-1] + 1)]
    return bool(is_full and np.isin(starts, list(b"-0123456789")).all())


def _tidied(
    block: str, first: int, dialect: Dialect, blank_lines: list[int]
) -> dict[int, str]:
    """Return rows by line number, as pandas' fast parser takes them; add to `blank_lines`."""
    separator, width = _one_character(dialect), len(dialect.names)
    rows = {}
    for number, line in enumerate(block.split("\n")[:-1], first):
        text = line.rstrip(_PADDING)
        if not text.strip(" " if separator == "\t" and width > 1 else None):
            blank_lines.append(number)
            continue
        if is_comment(text):
            continue
        if separator == " ":
            text = " ".join(text.split())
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
        rows[number] = f"{text}\n"
    return rows


def _one_character(dialect: Dialect) -> str:
    """Return a separator that pandas' fast parser takes."""
    return dialect.separator if len(dialect.separator) == 1 else "\t"


def _parse(text: str, dialect: Dialect) -> Iterator[np.ndarray]:
    """Yield a block's columns, each in as little memory as holds it."""
    separator, width = _one_character(dialect), len(dialect.names)
    # A made-up header shows pandas the full width.
    header = separator.join(["0"] * width)
    frame = pd.read_csv(
        BytesIO(f"{header}\n{text}".encode()),
        sep=separator,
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
        if column in dialect.day_clocks:
            yield seconds_of_day(cells)
        elif values.dtype.kind not in "fi":
            yield values.astype(object)
        else:
            with np.errstate(invalid="ignore"):
                small = values.astype(np.int16)
            yield small if np.array_equal(small, values) else values.copy()
