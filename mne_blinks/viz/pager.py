"""Pages of a signal for a report, which need neither a script nor a network."""

from html import escape
from typing import NamedTuple

import numpy as np

from .._utils import Floats
from ..signals.segments import covered, runs_of, union
from .style import GREY, INK

# Seconds on a page, points a second, and pages at most: four hours take about 3 MB.
_SECONDS, _RATE, _MAX_PAGES = 30, 50, 480
# A page's height in its own units, and the seconds between the labels under it.
_HEIGHT, _TICK = 200, 5
_STYLE = """<style>
.pager { display: flex; flex-wrap: wrap; gap: 3px; }
.pager input { appearance: none; margin: 0; width: 3.3rem; height: 1.6rem; cursor: pointer;
               border-radius: 0; background: #f0f0f0; border-bottom: 4px solid var(--mark); }
.pager input::before { content: attr(aria-label); display: block; text-align: center;
                       font: .75rem/1.35rem system-ui, sans-serif; }
.pager input:checked { background: #222; color: #fff; }
.pager figure { display: none; order: -1; width: 100%; margin: 0 0 .4rem; font-size: .8rem;
                position: sticky; top: 0; background: #fff; }
.pager input:checked + figure { display: block; }
.pager svg { display: block; width: 100%; height: 13rem; background: #fafafa; }
.pager .ticks { display: flex; }
.pager .ticks span { flex: 1; border-left: 1px solid #999; padding-left: 2px; }
</style>"""


class Shading(NamedTuple):
    """Spans in seconds, their name and colour, and whether their pages need a look."""

    spans: Floats
    label: str
    color: str
    is_notable: bool = False


def pager(
    times: Floats, values: Floats, shadings: list[Shading], least: float, unit: str
) -> str:
    """Return the pages of a signal that is NaN in gaps, each at least `least` high."""
    starts = _SECONDS * np.arange(
        max(0, times[0]) // _SECONDS, times[-1] // _SECONDS + 1
    )
    shadings = [each._replace(spans=union([each.spans])) for each in shadings]
    marks = np.full(len(starts), "transparent", dtype=object)
    for each in (each for each in shadings if each.is_notable):
        marks[covered(each.spans, starts, starts + _SECONDS) > 0] = each.color
    # The notable pages come first, and the others are spread evenly.
    order = np.lexsort((np.arange(len(starts)) * 0.618034 % 1, marks == "transparent"))
    shown, pages = np.sort(order[:_MAX_PAGES]), ""
    for row in shown:
        grid = starts[row] + np.arange(_SECONDS * _RATE + 1) / _RATE
        part = slice(*np.searchsorted(times, grid[[0, -1]] + [-1, 1]))
        points = np.interp(grid, times[part], values[part], np.nan, np.nan)
        pages += (
            f'<input type="radio" name="page" aria-label="{starts[row]:.0f} s" '
            f'style="--mark: {marks[row]}"{" checked" * bool(row == shown[0])}>'
            + _page(starts[row], points, shadings, least, unit)
        )
    keys = [(each.label, each.color) for each in shadings if len(each.spans)]
    legend = " ".join(
        f'<span style="white-space: nowrap"><span style="color: {color}">■</span> '
        f"{escape(label)}</span>"
        for label, color in [*keys, *[("no data", GREY)] * bool(np.isnan(values).any())]
    )
    if len(shown) < len(starts):
        legend += (
            f" {len(shown)} of {len(starts)} pages are here, the underlined ones first."
        )
    return f'{_STYLE}<p>{legend}</p><form class="pager">{pages}</form>'


def _page(
    start: float, values: Floats, shadings: list[Shading], least: float, unit: str
) -> str:
    is_known, width = np.isfinite(values), _SECONDS * _RATE
    # One electrode pop must not flatten the page.
    low, high = (
        np.quantile(values[is_known], [0.002, 0.998]) if is_known.any() else (0, 0)
    )
    height = max(least, 1.15 * (high - low)) or 1.0
    y = _HEIGHT * (0.5 - (np.nan_to_num(values) - (low + high) / 2) / height).clip(0, 1)
    y, path = y.round().astype(int), ""
    for first, stop in runs_of(is_known):
        moves = " ".join(f"1 {step}" for step in np.diff(y[first:stop])).replace(
            " -", "-"
        )
        path += f"M{first} {y[first]}" + f"l{moves}" * bool(moves)
    boxes = [((each.spans - start) * _RATE, each.color) for each in shadings]
    shapes = "".join(
        f'<path d="M{a:.0f} 0H{max(b, a + 2):.0f}V{_HEIGHT}H{a:.0f}" fill="{color}"/>'
        for spans, color in [*boxes, (runs_of(~is_known), GREY)]
        for a, b in spans[(spans[:, 1] > 0) & (spans[:, 0] < width)].clip(0, width)
    )
    ticks = "".join(
        f"<span>{start + x:.0f} s</span>" for x in range(0, _SECONDS, _TICK)
    )
    return (
        f"<figure><figcaption>{height:.0f} {escape(unit)} from top to bottom</figcaption>"
        f'<svg viewBox="0 0 {width} {_HEIGHT}" preserveAspectRatio="none" role="img">'
        f'<g opacity=".3">{shapes}</g><path d="{path}" fill="none" stroke="{INK}" '
        'stroke-width=".8" vector-effect="non-scaling-stroke"/></svg>'
        f'<div class="ticks">{ticks}</div></figure>'
    )
