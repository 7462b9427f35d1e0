"""Work out from its first lines how a text file is written."""

import codecs
import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ..files import encoding_of
from ..units import volts_per
from .times import TIME_OF_DAY, has_known_unit

MAX_BYTES, MAX_COLUMNS = 2 * 1024**3, 1024
_SHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
_WORDS_FOR_NOTHING = ("", "nan", "-nan", "na", "n/a", "null", "none", "-", "--", "?")
MISSING_CELLS = _WORDS_FOR_NOTHING + _SHEET_ERRORS
MARKER = re.compile(r"marker|trig|event|stim|label|class|annot|eye_?detection", re.I)
# A number with thousands separators.
GROUPED = re.compile(r"-?\d{1,3}(?:[,.'\s]\d{3})+[.,]\d+")

_HEAD_BYTES, _HEAD_LINES, _N_TRIED = 2**20, 300, 24
# A header may name a few columns that most rows leave off; more are padding.
_MAX_SPARE = 8
# A number under each decimal mark. One with thousands separators counts, to be refused later.
_NUMBERS = {
    mark: re.compile(
        rf"[-+\u2212]?(?:\d+(?:\{mark}\d*)?|\{mark}\d+|inf)(?:e[-+]?\d+)?|{GROUPED.pattern}",
        re.I,
    )
    for mark in ".,"
}
_TIME = re.compile(
    rf"(?:[\d/.-]{{6,10}}[ T]+)?{TIME_OF_DAY}(?:Z|[-+][\d:]+)?|[\d/.-]{{8,10}}"
)
_ONE_NAME = re.compile(r"(?:EEG )?[\w.-]+(?: ?[(\[].*[)\]])?")


@dataclass(frozen=True)
class Dialect:
    """How a file is written. `separator` is a space for any run of white space."""

    encoding: str
    separator: str
    decimal: str
    n_columns: int
    # A row with fewer cells is damaged; the rest are notes and markers, which may be left off.
    n_needed: int
    # The lines above the first row of data.
    preamble: list[str]
    # A name for every column, empty if it has none; a header may add to the `n_columns`.
    names: list[str]
    # The columns that hold times of day, and whether each has a known unit.
    day_clocks: dict[int, bool]


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells, trimmed."""
    if separator == " ":
        line = " ".join(line.split())
    if '"' not in line or len(separator) > 1:
        return [cell.strip() for cell in line.split(separator)]
    reader = csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def sniff(path: Path, encoding: str | None, decimal: str | None) -> Dialect:
    """Find the encoding, separator, decimal mark and header."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(
            f"The file has {size / 1024**3:.1f} GB, over the limit of "
            f"{MAX_BYTES // 1024**3} GB for text. Split it, or export it as EDF or BDF."
        )
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding = encoding or encoding_of(head)
    text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise ValueError(
            "The file is not text, and its format is unknown under this name. Give an EEG "
            "file its usual ending, and save a spreadsheet as CSV."
        )
    lines = re.split(r"\r\n|\r|\n", text, maxsplit=_HEAD_LINES)
    if len(lines) > _HEAD_LINES or size > _HEAD_BYTES:
        lines.pop()
    # Titles come first, so the later lines tell more, unless they fall in a gap.
    body = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    body = body[len(body) // 2 :]

    separator, mark = _separator_and_mark(body[:: len(body) // _N_TRIED + 1], decimal)
    typical = [row for line in body if _has_sample(row := split(line, separator), mark)]
    n_columns = Counter(map(len, typical)).most_common(1)[0][0] if typical else 0
    if not 0 < n_columns <= MAX_COLUMNS:
        raise ValueError(
            f"Found no table of numbers with up to {MAX_COLUMNS} columns in the file's "
            "first lines. It needs one row a sample and one column a channel."
        )
    numeric = {
        column
        for row in typical
        for column, cell in enumerate(row[:n_columns])
        if _is_value(cell, mark)
    }
    n_needed = max(numeric) + 1
    rows = [split(line, separator) for line in lines]
    first = _first_row(rows, numeric, mark)
    preamble = lines[:first]
    names = _names(preamble, separator, n_needed)
    header = rows[first - 1] if first else []
    is_muse = [name.lower() for name in header[:2]] == ["timestamps", "tp9"]
    if is_muse and not any(map(MARKER.search, header)):
        # muse-lsl adds this column to its rows, but not to its header, once a marker comes.
        names = [*filter(None, header), "Marker0"]
    names = names[: n_columns + _MAX_SPARE]
    while len(names) > n_columns and not names[-1]:
        names.pop()
    names += [""] * (n_columns - len(names))
    if n_needed > 1 and MARKER.search(names[n_needed - 1]):
        n_needed -= 1
    if decimal is None and _may_be_halves(lines[first:], names):
        raise ValueError(
            f"Line {first + 1}, {lines[first]!r}, may be two numbers or one with a decimal "
            "comma. Pass decimal='.' or decimal=',' (--decimal)."
        )
    day_clocks = {
        column: has_known_unit(cell)
        for column, cell in enumerate(typical[-1][:n_columns])
        if re.search(TIME_OF_DAY, cell) and not MARKER.search(names[column])
    }
    return Dialect(
        encoding, separator, mark, n_columns, n_needed, preamble, names, day_clocks
    )


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment, and not a spreadsheet's missing value."""
    start = line.lstrip()[:8].lower()
    return start.startswith(("%", "#", "//")) and not start.startswith(_SHEET_ERRORS)


def _is_value(cell: str, mark: str) -> bool:
    return bool(_NUMBERS[mark].fullmatch(cell) or _TIME.fullmatch(cell))


def _has_sample(row: list[str], mark: str) -> bool:
    return any(map(_NUMBERS[mark].fullmatch, row))


def _separator_and_mark(lines: list[str], decimal: str | None) -> tuple[str, str]:
    """Return the pair under which most of the text reads as numbers and times."""

    def fit(pair: tuple[str, str]) -> float:
        cells = [cell for line in lines for cell in split(line, pair[0])]
        cells = [cell for cell in cells if cell.lower() not in MISSING_CELLS]
        read = sum(len(cell) for cell in cells if _is_value(cell, pair[1]))
        return _has_sample(cells, pair[1]) * read / max(1, sum(map(len, cells)))

    # Some programs keep their ", " between cells where the decimal mark is a comma too.
    spaced = [s for s in lines if "." not in s and re.search(r", -?\d+,\d+, ", s)]
    if decimal != "." and len(spaced) > len(lines) / 2:
        return ", ", ","
    return max(((sep, mark) for sep in "\t;,| " for mark in decimal or ".,"), key=fit)


def _first_row(rows: list[list[str]], numeric: set[int], mark: str) -> int:
    """Find the first row of data, given the columns that hold values."""

    def fits(row: list[str]) -> bool:
        cells = [row[column] for column in numeric if column < len(row)]
        known = [cell for cell in cells if cell.lower() not in MISSING_CELLS]
        is_wide = len(cells) >= len(numeric) - (len(numeric) > 2)
        has_values = (
            not known or sum(_is_value(c, mark) for c in known) > len(known) / 2
        )
        return row != [""] and is_wide and has_values

    with_samples = (i for i, r in enumerate(rows) if fits(r) and _has_sample(r, mark))
    first = start = next(with_samples, 0)
    # Under a column that has no unit, a row of units has a dash.
    while start and fits(rows[start - 1]) and "-" not in rows[start - 1]:
        start -= 1
    # Rows without samples are data under a header, but only spacers under a title.
    if not start:
        first = next((i for i, row in enumerate(rows) if any(row)), 0)
    elif sum(map(bool, rows[start - 1])) >= len(numeric) or any(rows[start]):
        first = start
    # Programs that are given no names write the columns' numbers.
    width = len(rows[first])
    numbers = [str(column) for column in range(width + 1)]
    headers = numbers[:-1], numbers[1:], ["", *numbers[:-2]]
    return first + (width > 1 and rows[first] in headers)


def _names(preamble: list[str], separator: str, n_columns: int) -> list[str]:
    """Find the header among the title rows, and fold a row of units into it."""
    full = []
    for line in preamble:
        cells = split(line.lstrip("%#/ "), separator)
        cells = [" ".join(cell.split()) for cell in cells]
        n_filled = sum(map(bool, cells))
        is_wide = len(cells) >= n_columns and n_columns < 2 * n_filled + (not cells[0])
        is_remark = is_comment(line) and (len(cells) > n_columns + 1 or "=" in line)
        is_title = n_columns == 1 and not _ONE_NAME.fullmatch(cells[0])
        if n_filled and is_wide and not is_remark and not is_title:
            full.append(cells)
    if len(full) < 2:
        return full[0] if full else []
    names, units = full[-2], [cell.strip("()[]") for cell in full[-1]]
    # Names differ from each other; units repeat.
    if not any(map(volts_per, units)) and 2 * len(set(units)) > len(units):
        return full[-1]
    return [
        f"{name} ({unit})" if volts_per(unit) or unit in ("s", "ms") else name
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]


def _may_be_halves(lines: list[str], names: list[str]) -> bool:
    """Tell whether one column with decimal commas could as well be two of integers."""
    unnamed = not any(names) or (len(names) == 1 and len(names[0].split(",")) == 2)
    pairs = [line for line in lines if re.fullmatch(r"\s*-?\d+,\d+\s*", line)]
    # No one writes an integer with a leading zero, or as minus zero.
    plainly_decimal = any(re.search(r",0\d|-0,", line) for line in pairs)
    return unnamed and len(pairs) > len(lines) / 2 and not plainly_decimal
