"""The study table: one row a recording."""

from pathlib import Path

import pandas as pd

from ..io.bids import ENTITIES
from ..io.files import read_text, write_text
from ..io.tsv import from_tsv, to_tsv
from ..result.summary import INDICES
from .jobs import Row

_LEADING = ("name", *ENTITIES.values(), "status", "signal", "site")
_TRAILING = ("unit", "method", "reason", "warning", "file", "result")
_COLUMNS = (*_LEADING, *INDICES, *_TRAILING)


def as_table(rows: list[Row]) -> pd.DataFrame:
    """Order the rows by file, and give each column its type."""
    rows = sorted(rows, key=lambda row: row["file"])
    return pd.DataFrame(
        {
            name: pd.Series(
                [row.get(name) for row in rows], dtype=float if name in INDICES else str
            )
            for name in _COLUMNS
        }
    )


def earlier_rows(path: Path, overwrite: bool) -> list[Row]:
    """Read the table of an earlier batch; raise if `path` holds anything else."""
    if not path.exists():
        return []
    try:
        table = from_tsv(read_text(path), _LEADING + _TRAILING)
    except ValueError:
        table = pd.DataFrame()
    if "file" in table and set(table) <= set(_COLUMNS) and table["file"].notna().all():
        return table.to_dict("records")
    if not overwrite:
        raise FileExistsError(
            f"{path} exists, and was edited or not written by a batch. Move it, or pass "
            "overwrite=True (--overwrite)."
        )
    return []


def still_standing(earlier: list[Row], rows: list[Row], overwrite: bool) -> list[Row]:
    """Return the earlier rows that the new ones do not replace."""
    files, names = ({row[key] for row in rows} for key in ("file", "name"))
    # A recording that is gone has moved, if a new one has its name.
    return [
        row
        for row in earlier
        if row["file"] not in files
        and (Path(row["file"]).exists() or not (overwrite or row["name"] in names))
    ]


def save_table(table: pd.DataFrame, path: Path) -> None:
    """Write the table, with counts as whole numbers."""
    write_text(path, to_tsv(table.astype({"n_blinks": "Int64", "n_closures": "Int64"})))
