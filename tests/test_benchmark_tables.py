import re

import pandas as pd
import pytest

from benchmarks import manual
from benchmarks.intervals import F1


def test_a_table_replaces_what_was_between_its_marks_alone(tmp_path):
    mark = "<!-- table: {} -->\n{}<!-- end -->\n"
    others = mark.format("b", "kept\n") + "after"
    (page := tmp_path / "a.md").write_text(f"before\n{mark.format('a', 'old')}{others}")
    table = manual.table("Case", {"one": {"F1": 0.5, "n": 2}, "two": {"F1": 1.0}}, 2)
    for _ in range(2):
        manual.write({"a": table}, (page,))
    rows = "| Case | F1 | n |\n| --- | --- | --- |\n| One | 0.50 | 2 |\n| Two | 1.00 |  |\n"
    assert page.read_text() == "before\n" + mark.format("a", f"\n{rows}\n") + others
    with pytest.raises(ValueError, match="table: c"):
        manual.write({"c": table}, (page,))


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_every_table_is_filled_and_has_a_benchmark(page):
    source = "".join(f.read_text("utf-8") for f in manual.ROOT.glob("benchmarks/*.py"))
    assert manual.places_in(page)
    assert all(f'"{name}":' in source for name in manual.places_in(page))
    assert not re.search(r"<!-- table: .* -->\s*<!-- end", page.read_text("utf-8"))


def test_an_interval_resamples_people_and_not_recordings():
    right, wrong = (
        pd.Series({"hits": 9, "false_alarms": n, "misses": 0}) for n in (0, 18)
    )
    assert f"{F1.of([('a_1_x', right), ('a_1_y', wrong)]):.3f}" == "0.667 (one person)"
    two = F1.of([("a_1_x", right), ("a_2_x", wrong)])
    assert "0.667 (0.50–1.00)" in manual.table("Case", {"two": two})
