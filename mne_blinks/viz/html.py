"""The pieces of a self-contained page. Every function escapes the text that it is given."""

import os
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from io import BytesIO
from urllib.parse import quote

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._utils import Floats
from .._version import __version__
from .style import BLUE, RED

# The inches at which a wide figure is drawn again for a phone.
_PHONE_WIDTH = 4.8
# The columns that fit a phone, and the letters from which a cell needs room.
_PHONE_COLUMNS, _PROSE = 4, 60
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; margin-bottom: .6rem; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin: 2rem 0 .2rem; }
p { margin: .2rem 0 .6rem; }
img { max-width: 100%; vertical-align: top; }
td.prose { min-width: 16rem; overflow-wrap: anywhere; }
h2 + p { color: #555; }
a { color: #0072B2; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; }
th, td { padding: .25rem 1rem .25rem 0; border-bottom: 1px solid #e4e4e4;
         text-align: left; vertical-align: top; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.result { padding: .7rem 1rem; border-left: .4rem solid #D55E00; background: #fbefe6;
           overflow-wrap: anywhere; margin-bottom: 1rem; }
.result.good { border-color: #009E73; background: #e6f5f1; }
.result.marginal { border-color: #E69F00; background: #fdf5e6; }
footer { margin-top: 2rem; color: #666; font-size: .85rem; }
@media (max-width: 56rem) {
  .wide tr { display: flex; flex-wrap: wrap; column-gap: 1rem; padding: .5rem 0;
             border-bottom: 1px solid #e4e4e4; overflow-wrap: anywhere; }
  .wide tr:first-child, .wide td:empty { display: none; }
  .wide td { padding: 0; border: 0; }
  .wide td:first-child { width: 100%; font-weight: bold; }
  .wide td + td::before { content: attr(data-column) ": "; color: #666; }
}
"""


def page(title: str, parts: list[str]) -> str:
    """Wrap pieces of HTML in a page that loads nothing and runs nothing."""
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{escape(title)}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{escape(title)}</h1>
{"".join(parts)}
<footer>mne-blinks {__version__}</footer>
</body>
</html>
"""


def status_box(status: str, headline: str, reason: str) -> str:
    """Return the box that a report opens with."""
    return (
        f'<div class="status {escape(status)}"><strong>{escape(headline)}</strong><br>'
        f"{escape(reason)}</div>\n"
    )


def section(title: str, caption: str, body: str) -> str:
    """Put a heading and a caption over a piece of HTML."""
    return f"<h2>{escape(title)}</h2>\n<p>{escape(caption)}</p>\n{body}\n"


def pictures(figures: Mapping[str, Figure], *, redraw_for_phones: bool = False) -> str:
    """Embed figures side by side, as far as the screen allows; keys are their descriptions."""
    images = []
    for description, figure in figures.items():
        image = f'<img alt="{escape(description)}" src="{_data_url(figure)}">'
        if redraw_for_phones and figure.get_figwidth() > _PHONE_WIDTH:
            figure.set_figwidth(_PHONE_WIDTH)
            source = f'<source media="(max-width: 40rem)" srcset="{_data_url(figure)}">'
            image = f"<picture>{source}{image}</picture>"
        images.append(image)
    return f"<div>{''.join(images)}</div>"


def _data_url(figure: Figure) -> str:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=100, pil_kwargs={"compress_level": 3})
    return f"data:image/png;base64,{b64encode(buffer.getvalue()).decode()}"


def card(
    lags: Floats,
    values: Floats,
    limits: tuple[float, float],
    is_blink: bool,
    lines: list[str],
) -> str:
    """Draw a small trace around a marked moment, with some lines of text under it."""
    x = 140 * (lags - lags[0]) / (lags[-1] - lags[0])
    y = 4 + 62 * ((limits[1] - values) / (limits[1] - limits[0])).clip(0, 1)
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True) if b == b)
    middle, colour = np.interp(0, lags, x), BLUE if is_blink else RED
    return (
        '<figure style="display: inline-block; vertical-align: top; width: 140px; '
        'margin: 0 .8rem .6rem 0; font-size: .8rem; line-height: 1.25">'
        '<svg viewBox="0 0 140 70" role="img" style="background: #f6f6f6">'
        f'<path d="M{middle:.1f} 0v70" stroke="{colour}" stroke-width="10" opacity=".15"/>'
        f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.3"/></svg>'
        f"<figcaption>{'<br>'.join(map(escape, lines))}</figcaption></figure>"
    )


def facts(lines: Mapping[str, str]) -> str:
    """Return a table of labels and values."""
    rows = (
        f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in lines.items()
    )
    return f"<table>{''.join(rows)}</table>\n"


def table(frame: pd.DataFrame, links: Sequence[str | None] = ()) -> str:
    """Return a table; `links` are relative paths for the cells of its first column.

    On a phone, each row of a wide one becomes a paragraph of labelled values.
    """
    head, rows = "", [""] * len(frame)
    for place, (name, column) in enumerate(frame.items()):
        heading, kind = escape(str(name)), _kind(column)
        head += f'<th class="{kind}">{heading}</th>'
        for row, cell in enumerate(map(_cell, column)):
            if place == 0 and links and (link := links[row]):
                cell = f'<a href="./{quote(os.fsencode(link))}">{cell}</a>'
            rows[row] += f'<td class="{kind}" data-column="{heading}">{cell}</td>'
    body = "".join(f"<tr>{row}</tr>\n" for row in (head, *rows))
    width = "wide" if frame.shape[1] > _PHONE_COLUMNS else "narrow"
    return f'<div class="scroll"><table class="{width}">{body}</table></div>'


def _kind(column: pd.Series) -> str:
    if column.dtype.kind in "fiu":
        return "number"
    return "prose" if any(len(str(cell)) > _PROSE for cell in column) else "words"


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        is_whole = value.is_integer() or abs(value) >= 1000
        return f"{value:.0f}" if is_whole else f"{value:.3g}"
    return escape(str(value))
