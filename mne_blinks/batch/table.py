"""The study table: one row a recording."""

import os
import re
from collections import UserString
from functools import cache
from itertools import pairwise, takewhile
from pathlib import Path

import pandas as pd

from ..io.bids import ENTITIES, entities_of, participants_of, root_of
from ..io.files import read_text, write_text
from ..io.tsv import from_tsv, to_tsv
from ..result.summary import INDICES
from .dictionary import save_dictionary
from .inputs import RecordingFile
from .jobs import Row

_LEADING = (
    "name",
    *ENTITIES,
    "status",
    "count_status",
    "closure_status",
    "warning_codes",
    "high_passed",
    "signal",
    "site",
)
_TRAILING = (
    "unit",
    "method",
    "parameters",
    "model",
    "reason",
    "warning",
    "file",
    "result",
)
_COLUMNS = (*_LEADING, *INDICES, *_TRAILING)
# A number that a float holds as it is written. 007, +4 and 1e5 may be codes, so stay text.
_NUMBER = re.compile(r"-?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+)(?:[eE][-+]\d+)?")


def as_table(rows: list[Row], verbatim: bool = False) -> pd.DataFrame:
    """Order the rows by file, and give each column its type. Participants' come last.

    With `verbatim`, their numbers stay as they were written, to be saved.
    """
    rows = sorted(rows, key=lambda row: row["file"])
    columns = {}
    for name in dict.fromkeys([*_COLUMNS, *(name for row in rows for name in row)]):
        cells = [row.get(name) for row in rows]
        values = pd.Series(cells, dtype=float if name in INDICES else object)
        texts = (str(cell) for cell in cells if pd.notna(cell))
        if name in INDICES:
            columns[name] = values
        elif name == "high_passed":
            as_read = values.astype(str).str.lower().map({"true": True, "false": False})
            columns[name] = as_read.astype("boolean")
        elif name not in _COLUMNS and all(map(_NUMBER.fullmatch, texts)):
            # As a str, a negative number would be guarded like a formula.
            as_written = values.map(UserString, na_action="ignore")
            columns[name] = as_written if verbatim else pd.to_numeric(values)
        else:
            columns[name] = values.astype(str).where(values.notna())
    return pd.DataFrame(columns)


def with_participants(rows: list[Row], earlier: list[Row]) -> list[Row]:
    """Add to each BIDS recording's row its participant's, and keep what it had besides."""
    read = cache(participants_of)
    besides = {
        row["file"]: {k: v for k, v in row.items() if k not in _COLUMNS}
        for row in earlier
    }
    extended = []
    for row in rows:
        root, subject = root_of(Path(row["file"])), entities_of(row["file"])["subject"]
        own = read(root).get(subject or "", {}) if root else {}
        facts = {_apart(name): value for name, value in own.items()}
        extended.append(besides.get(row["file"], {}) | facts | row)
    return extended


def _apart(name: str) -> str:
    """Keep someone else's column apart from ours of the same name."""
    return f"participant_{name}" if name in _COLUMNS else name


def earlier_rows(path: Path, overwrite: bool) -> list[Row]:
    """Read the table of an earlier batch; raise if `path` holds anything else."""
    if not path.exists():
        return []
    try:
        table = from_tsv(read_text(path), None)
        table = table.astype({name: float for name in INDICES if name in table})
    except ValueError:
        table = pd.DataFrame()
    # In every release our columns end with these two. Participants' or a user's may follow.
    ours = list(takewhile(_COLUMNS.__contains__, table))
    if ("file", "result") in pairwise(ours) and table["file"].notna().all():
        theirs = table.columns[ours.index("result") + 1 :]
        table = table.rename(columns={k: _apart(k) for k in theirs})
        # An earlier release had one status, which neither of the two is worse than.
        lacking = {"count_status", "closure_status"} - set(table)
        return table.assign(**dict.fromkeys(lacking, table.get("status"))).to_dict(
            "records"
        )
    if not overwrite:
        raise FileExistsError(
            f"{path} exists, and was edited or not written by a batch. Move it, or pass "
            "overwrite=True (--overwrite)."
        )
    return []


def as_named_before(
    recordings: list[RecordingFile], earlier: list[Row]
) -> list[RecordingFile]:
    """Let a file keep the name that it had when a folder further up was given."""
    names = {row["file"]: str(row.get("name")) for row in earlier}
    renamed = []
    for path, name in recordings:
        before = names.get(str(path), "")
        is_tail = before.endswith(f"/{name}")
        renamed.append(RecordingFile(path, before if is_tail else name))
    return renamed


def still_standing(earlier: list[Row], rows: list[Row], overwrite: bool) -> list[Row]:
    """Return the earlier rows that the new ones do not replace."""
    files, names = ({row[key] for row in rows} for key in ("file", "name"))
    # A recording that is gone has moved, if a new one has its name.
    return [
        row
        for row in earlier
        if row["file"] not in files
        and (
            os.path.lexists(row["file"]) or not (overwrite or row.get("name") in names)
        )
    ]


def save_table(rows: list[Row], path: Path) -> None:
    """Write the table, with counts as whole numbers, and its data dictionary."""
    table = as_table(rows, verbatim=True)
    counts = dict.fromkeys(["n_blinks", "n_closures", "n_intervals"], "Int64")
    write_text(path, to_tsv(table.astype(counts)))
    save_dictionary(table, path.with_suffix(".json"))
