"""Tables as BIDS writes them, with text that a spreadsheet cannot take for a formula."""

import csv
import re
from collections.abc import Collection
from io import StringIO
from itertools import chain, zip_longest
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

_MISSING = "n/a"
# Text that gets a ' in front. So does text that starts with one, so that reading can undo it.
_NEEDS_GUARD = re.compile(r"\s*[=+\-@']|[\t\r]|n/a$")


def to_tsv(table: pd.DataFrame) -> str:
    """Write a table; numbers keep every digit."""
    lines: list[str] = []
    # The writer quotes a cell only for the line breaks that it would write itself.
    writer = csv.writer(SimpleNamespace(write=lines.append), "excel-tab")
    writer.writerow(_cell(str(name)) for name in table)
    writer.writerows(map(_cell, row) for row in table.to_numpy(object).tolist())
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def from_tsv(text: str, text_columns: Collection[str] | None) -> pd.DataFrame:
    """Read a table, however it was saved since; all but `text_columns` are numbers.

    None makes all columns text.
    """
    try:
        rows = list(csv.reader(StringIO(text, newline=""), delimiter="\t"))
    except csv.Error as error:
        raise ValueError(f"The table cannot be parsed ({error}).") from error
    rows = [row for row in rows if any(map(str.strip, row))]
    columns: dict[str, Any] = {}
    for name, *cells in zip_longest(*rows, fillvalue=""):
        if not any([name, *cells]):
            continue
        name = name.removeprefix("'")
        if text_columns is None or name in text_columns:
            texts = [
                np.nan if cell in (_MISSING, "") else cell.removeprefix("'")
                for cell in cells
            ]
            columns[name] = pd.Series(texts, dtype=str)
        else:
            numbers = [np.nan if cell == _MISSING else float(cell) for cell in cells]
            columns[name] = np.array(numbers)
    return pd.DataFrame(columns)


def text_rows(text: str) -> list[dict[str, str]]:
    """Read someone else's table by its header. A stray quote spoils no other cell."""
    try:
        rows = list(csv.reader(StringIO(text, newline=""), delimiter="\t", strict=True))
        if any("\t" in cell and len(cell.splitlines()) > 1 for cell in chain(*rows)):
            raise csv.Error("Two stray quotes enclose whole rows.")
    except csv.Error:
        rows = [
            [re.sub(r'^"([^"]*)"$', r"\1", cell) for cell in line.split("\t")]
            for line in re.split(r"\r\n?|\n", text)
        ]
    rows = [cells for row in rows if any(cells := list(map(_on_one_line, row)))]
    return [
        {name: cell for name, cell in zip_longest(rows[0], row, fillvalue="") if name}
        for row in rows[1:]
    ]


def _on_one_line(cell: str) -> str:
    """Replace line breaks, as a program that ignores quotes would start a new row there."""
    return " ".join(cell.splitlines()).strip()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if value == value else _MISSING
    if isinstance(value, str):
        return f"'{value}" if _NEEDS_GUARD.match(value) else value
    return _MISSING if pd.isna(value) else value
