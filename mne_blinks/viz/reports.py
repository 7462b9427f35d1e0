"""Reports on one recording."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._methods_text import describe_methods
from .._utils import PathLike
from ..detectors.base import CHOSEN
from ..io.files import atomic, check_new, write_text
from ..result.annotations import padded_spans
from ..result.blinks import (
    Blinks,
    blink_sized_of,
    check_blinks,
    overview_of,
    parameters_text,
    table_of,
    timeline_of,
)
from ..result.saccades import Saccades, check_saccades, describe_saccades
from ..signals.segments import distance_to
from ..signals.trials import Recording
from . import html
from .distributions import plot_amplitudes
from .drowsiness import DROWSINESS, draw_index, windows_of
from .gaze import horizontal_signal
from .pager import Shading, pager
from .scalp import draw_average
from .signal import draw_signal
from .style import BLUE, GREEN, ORANGE, PURPLE, RED, SHOWN_IN, UNKNOWN_STATE, offscreen
from .traces import Curve, curve_of

_N_SIGNALS, _N_CARDS = 6, 6
# At this the widest figure fits the column of an MNE report.
_REPORT_DPI = 88
# Seconds around a candidate that its small trace shows.
_LAGS = np.arange(-0.7, 0.9, 0.02)
# Seconds from a blink's peak within which a candidate is one of its flanks.
_SAME_EVENT = 0.3
_HEADINGS = {
    "signal": "Signal", "score": "Blink score", "polarity": "Polarity",
    "reason": "Outcome",
}  # fmt: skip


class _Section(NamedTuple):
    """A part of a report: figures under their descriptions, or else HTML."""

    heading: str
    caption: str
    body: dict[str, Figure] | str


def add_to_report(
    report: mne.Report,
    blinks: Blinks,
    raw: Recording,
    *,
    title: str = "Blinks",
    tags: Sequence[str] = ("blinks",),
    replace: bool = False,
    saccades: Saccades | None = None,
) -> mne.Report:
    """Add a section on blinks to an MNE report, in place.

    Parameters
    ----------
    report : mne.Report
        The report.
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs
        Their recording.
    title : str
        The section's title.
    tags : tuple of str
        The tags by which the report can be filtered.
    replace : bool
        Replace an earlier section of this title, as in a report that was saved and reopened.
    saccades : Saccades | None
        The recording's saccades, for a further section.

    Returns
    -------
    report : mne.Report
        The same object.

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> report = mne_blinks.viz.add_to_report(mne.Report(), blinks, raw)
    """
    if not isinstance(report, mne.Report):
        raise TypeError(f"report must be an mne.Report, got {type(report).__name__}.")
    sections = _sections(blinks, raw) + _saccade_sections(saccades, raw)
    sections.append(_methods(blinks, raw, saccades))
    place = {"section": title, "tags": tags}
    # MNE replaces by name alone, which would leave the parts that only the old result had.
    earlier = [part.section == title for part in report._content] if replace else []
    n_before = len(earlier)
    report.add_html(blinks._repr_html_(), "Summary", **place)
    for heading, caption, body in sections:
        if isinstance(body, str):
            report.add_html(f"<p>{escape(caption)}</p>{body}", heading, **place)
            continue
        for name, figure in body.items():
            # add_figure shears an image whose width in pixels is not a whole number.
            with TemporaryDirectory() as folder:
                with atomic(image := Path(folder, "figure.png")) as scratch:
                    figure.savefig(scratch, dpi=_REPORT_DPI)
                report.add_image(image, name, caption=caption, **place)
    if any(earlier):
        old, new = report._content[:n_before], report._content[n_before:]
        kept = [part for part, is_ours in zip(old, earlier, strict=True) if not is_ours]
        first = earlier.index(True)
        report._content[:] = [*kept[:first], *new, *kept[first:]]
    return report


def save_report(
    blinks: Blinks,
    raw: Recording,
    fname: PathLike,
    *,
    title: str | None = None,
    overwrite: bool = False,
    saccades: Saccades | None = None,
) -> Path:
    """Write one self-contained page on a recording, opening with its status.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs
        Their recording.
    fname : path-like
        The HTML file.
    title : str | None
        The page's title. None takes the recording's file name.
    overwrite : bool
        Replace the file if it exists.
    saccades : Saccades | None
        The recording's saccades, for a further section.

    Returns
    -------
    path : pathlib.Path
        The file.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> path = mne_blinks.viz.save_report(blinks, raw, "rest.html")
    """
    check_blinks(blinks)
    check_new(path := Path(fname).expanduser(), overwrite)
    found = f"{len(blinks) or 'no'} blink{'s' * (len(blinks) != 1)}"
    found += f" on {blinks.signal}" if blinks.signal else ""
    lines = overview_of(blinks)
    # The status box has these.
    del lines["Status"], lines["Reason"]
    if settings := parameters_text(blinks):
        lines["Method"] += f" ({settings})"
    headline = f"{blinks.status.capitalize()}: {found}"
    parts = [html.status_box(blinks.status, headline, blinks.reason), html.facts(lines)]
    sections = _sections(blinks, raw) + _saccade_sections(saccades, raw)
    for heading, caption, body in [
        *sections,
        *_tables(blinks),
        _methods(blinks, raw, saccades),
    ]:
        if not isinstance(body, str):
            body = html.pictures(body, redraw_for_phones=True)
        parts.append(html.section(heading, caption, body))
    file = raw.filename if isinstance(raw, mne.BaseEpochs) else raw.filenames[0]
    write_text(path, html.page(title or Path(file or "Blinks").name, parts))
    return path


def _sections(blinks: Blinks, raw: Recording) -> list[_Section]:
    """Return what settles whether to trust the result, and then what it shows."""
    curve = curve_of(blinks, raw)
    figure, ax = offscreen((9.6, 2.9))
    draw_signal(ax, blinks, curve, 0.0, timeline_of(blinks).duration)
    heading = "Signal" if blinks.signal else "The signal that came closest"
    caption = "Filtered, and turned so that blinks point upward."
    sections = [_Section(heading, caption, {heading: figure})]
    sections += [_pages(blinks, curve), *_close_calls(blinks, curve)]
    if len(blinks):
        (left, wave), (right, scalp) = offscreen((4.6, 3)), offscreen((4, 3))
        draw_average(wave, scalp, blinks, raw, curve)
        caption = "Blinks rise faster than they fall, and are largest near the eyes."
        figures = {"Average blink": left, "Its height on each channel": right}
        sections.append(_Section("Average blink", caption, figures))
    if blinks.status != "failed":
        figures, windows = {}, windows_of(blinks, None, None)
        for index, (label, _) in DROWSINESS.items():
            figures[label], ax = offscreen((3.2, 2.4))
            draw_index(ax, blinks, windows, index)
        caption = "Sleepy eyes blink more slowly, and are closed for more of the time."
        if len(blinks.unknown_state):
            caption += (
                " Where shaded they may have been open or shut; time closed omits that, and "
                "its band shows the bounds."
            )
        sections.append(_Section("Drowsiness", caption, figures))
    if blinks.method == "blinker" and len(blinks):
        caption = (
            "BLINKER grades candidates as good, better or best by how straight their flanks "
            "are, and keeps those whose amplitude is near that of the best."
        )
        figure = plot_amplitudes(blinks, axes=offscreen((9.6, 2.8))[1], show=False)
        sections.append(_Section("How BLINKER chose", caption, {"Amplitudes": figure}))
    return sections


def _saccade_sections(saccades: Saccades | None, raw: Recording) -> list[_Section]:
    if saccades is None:
        return []
    check_saccades(saccades)
    heading, caption = "Horizontal saccades", describe_saccades(saccades)
    if saccades.status == "failed":
        return [_Section(heading, caption, "")]
    table, (times, values) = saccades.to_data_frame(), horizontal_signal(saccades, raw)
    sides = table["direction"].fillna("saccade")
    shadings = [
        Shading(padded_spans(table[sides == name], 0.02), name, color)
        for name, color in (("left", BLUE), ("right", ORANGE), ("saccade", GREEN))
    ]
    pages = pager(times, values, shadings, 6e6 * saccades.smallest_step, "µV")
    return [_Section(heading, caption, pages)]


def _pages(blinks: Blinks, curve: Curve) -> _Section:
    """Let the reader page through the signal as it was given."""
    table, (times, values) = table_of(blinks), curve.unfiltered()
    shadings = [
        Shading(padded_spans(table), "blink", BLUE),
        Shading(padded_spans(blink_sized_of(blinks)), "blink-sized, not counted", RED),
        Shading(padded_spans(blinks.closures), "closure", PURPLE, True),
        Shading(padded_spans(blinks.unknown_state), *UNKNOWN_STATE[::-1], True),
    ]
    least = 2 * curve.scale * np.nan_to_num(table["amplitude"].abs().median())
    caption = (
        "The signal with no high-pass of ours, so a closure is a plateau. Choose a page, and "
        "step with the arrow keys. Those with a closure or unknown time are underlined."
    )
    pages = pager(times, curve.scale * values, shadings, least, SHOWN_IN[curve.unit][0])
    return _Section("Page by page", caption, pages)


def _methods(blinks: Blinks, raw: Recording, saccades: Saccades | None) -> _Section:
    paragraphs = describe_methods(blinks, raw, saccades=saccades).split("\n\n")
    body = "".join(
        f'<p style="overflow-wrap: anywhere">{escape(x)}</p>' for x in paragraphs
    )
    return _Section("Methods", "For a paper. Add your own preprocessing.", body)


def _close_calls(blinks: Blinks, curve: Curve) -> list[_Section]:
    """Show the candidates on either side of the decision, all on one scale."""
    # Where a method gives no confidence, the smallest blinks and largest rejects are closest.
    order = ["confidence", "amplitude"]
    uncertain = table_of(blinks).sort_values(order)[:_N_CARDS]
    missed = blinks.rejected.sort_values(order, ascending=False)
    # A candidate that is part of a blink, or of another candidate, is no miss of its own.
    peaks = table_of(blinks)["peak_time"].to_numpy()
    missed = missed[distance_to(peaks, missed["peak_time"].to_numpy()) > _SAME_EVENT]
    missed = missed.drop_duplicates("peak_time")[:_N_CARDS]
    heights = (table_of(blinks) if len(blinks) else missed)["amplitude"].abs()
    if not (height := heights.median()) > 0:
        return []
    tall = f"{2.4 * height * curve.scale:.0f} {SHOWN_IN[curve.unit][0]}"
    scale = f"Each is {np.ptp(_LAGS):.1f} s wide and {tall} high."
    sections = []
    if len(uncertain):
        caption = f"If these are blinks, the rest very likely are. {scale}"
        cards = _cards(uncertain, curve, height)
        sections.append(_Section("Least certain blinks", caption, cards))
    if len(missed):
        caption = f"If none of these is a blink, few were missed. {scale}"
        sections.append(
            _Section("Nearest misses", caption, _cards(missed, curve, height))
        )
    return sections


def _cards(candidates: pd.DataFrame, curve: Curve, height: float) -> str:
    """Draw each candidate small, over its time, its confidence and any reason against it."""
    cards, limits = "", (-0.9 * height, 1.5 * height)
    for row in candidates.to_dict("records"):
        lines = [f"{row['peak_time']:.1f} s"]
        if np.isfinite(row["confidence"]):
            lines[0] += f", confidence {row['confidence']:.2f}"
        if row.get("reason"):
            lines.append(row["reason"])
        values = curve.at(row["peak_time"] + _LAGS)
        cards += html.card(_LAGS, values, limits, "reason" not in row, lines)
    return f"<div>{cards}</div>"


def _tables(blinks: Blinks) -> list[_Section]:
    """Return why candidates were rejected, and why signals won or lost."""
    sections = []
    if len(blinks.rejected):
        counts = blinks.rejected["reason"].value_counts()
        table = html.table(counts.rename_axis("Reason").reset_index(name="Candidates"))
        sections.append(
            _Section("Rejected candidates", "Why they are not blinks.", table)
        )

    signals = blinks.signals.assign(chosen=blinks.signals["reason"] == CHOSEN)
    scores = [name for name in ("score", "n_good") if name in signals]
    # A channel that was chosen as part of a sum may have no score of its own.
    unscored = signals[scores].isna().any(axis=1) & ~signals["chosen"]
    ranked = signals[~unscored].sort_values(
        ["chosen", *scores], ascending=False, kind="stable"
    )
    best = ranked[:_N_SIGNALS].drop(columns="chosen").dropna(axis=1, how="all")
    which = "The chosen and the best-scoring signals" if scores else "The signals"
    caption = f"{which}, and why each won or lost."
    if best[best.columns.intersection(scores)].isna().any(axis=None):
        caption += " One without a score was scored as part of the chosen sum."
    if unscored.any():
        caption += f" Not scored: {unscored.sum()} of {len(signals)}."
    if {"amplitude", "best_median"} & set(best):
        caption += f" Amplitudes are in {blinks.unit}."
    table = html.table(best.rename(columns=_HEADINGS))
    return [*sections, _Section("Signals", caption, table)]
