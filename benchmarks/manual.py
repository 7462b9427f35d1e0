"""Print the benchmarks' tables, or write them into the README and the manual."""

import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import mne
import pandas as pd

from mne_blinks.io.files import atomic

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "README.md", ROOT / "docs" / "accuracy.md"
Tables = dict[str, str]
_PLACE = re.compile(r"(<!-- table: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(corner: str, rows: Mapping[str, object], digits: int = 3) -> str:
    """Return Markdown for rows that are each a result, or a mapping from headings to them."""
    cells = [
        dict(row) if isinstance(row, Mapping | pd.Series) else {"Result": row}
        for row in rows.values()
    ]
    headings = list(dict.fromkeys(heading for row in cells for heading in row))
    lines = [[corner, *headings], ["---"] * (1 + len(headings))]
    for name, row in zip(rows, cells, strict=True):
        values = (row.get(heading, "") for heading in headings)
        texts = [f"{v:.{digits}f}" if isinstance(v, float) else str(v) for v in values]
        lines.append([name[0].upper() + name[1:], *texts])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def show(measure: Callable[[], Tables]) -> Tables:
    """Run a benchmark, and print and return its tables."""
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found no blinks")
        tables = measure()
    print(*tables.values(), sep="\n", flush=True)
    return tables


def places_in(page: Path) -> list[str]:
    """Return the names of the tables that a page has room for."""
    return [match[2] for match in _PLACE.finditer(page.read_text("utf-8"))]


def write(tables: Tables, pages: tuple[Path, ...] = PAGES) -> None:
    """Put each table between its marks, and leave all else as it is."""
    if lost := tables.keys() - {name for page in pages for name in places_in(page)}:
        raise ValueError(f"No page has a mark such as <!-- table: {min(lost)} -->.")

    def filled(place: re.Match[str]) -> str:
        start, name, end = place.groups()
        return f"{start}\n{tables[name]}\n{end}" if name in tables else place[0]

    for page in pages:
        text = _PLACE.sub(filled, page.read_text("utf-8"))
        with atomic(page) as scratch:
            scratch.write_text(text, "utf-8")
