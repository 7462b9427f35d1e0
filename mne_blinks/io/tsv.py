"""Tables as BIDS writes them, with text that a spreadsheet cannot take for a formula."""

from collections.abc import Collection
from io import StringIO

import numpy as np
import pandas as pd

_MISSING = "n/a"
# The guard itself is guarded, so that reading can undo it.
_NEEDS_GUARD = r"^(?=\s*[=+\-@']|[\t\r]|n/a$)"


def to_tsv(table: pd.DataFrame) -> str:
    """Write a table; numbers keep every digit."""
    text = {
        name: column.astype(object).str.replace(_NEEDS_GUARD, "'", regex=True)
        for name, column in table.items()
        if pd.api.types.infer_dtype(column) == "string" and column.notna().any()
    }
    return table.assign(**text).to_csv(
        sep="\t", index=False, na_rep=_MISSING, lineterminator="\n"
    )


def from_tsv(text: str, text_columns: Collection[str]) -> pd.DataFrame:
    """Read what `to_tsv` wrote; all but `text_columns` are numbers."""
    table = pd.read_csv(
        StringIO(text),
        sep="\t",
        dtype=str,
        na_values=[_MISSING],
        keep_default_na=False,
        encoding_errors="surrogateescape",
    )
    # Python's parser restores every digit, which that of older pandas does not.
    columns = {
        name: column.str.removeprefix("'")
        if name in text_columns
        else np.fromiter(map(float, column.tolist()), float)
        for name, column in table.items()
    }
    return pd.DataFrame(columns)
