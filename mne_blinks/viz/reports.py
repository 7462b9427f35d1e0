"""Reports on one recording."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._utils import PathLike
from ..io.files import check_new, write_text
from ..result.blinks import Blinks, check_blinks, overview_of, table_of, timeline_of
from ..signals.trials import Recording
from . import html
from .distributions import plot_amplitudes, plot_durations
from .drowsiness import plot_drowsiness
from .scalp import draw_average
from .signal import draw_signal
from .style import offscreen
from .timing import plot_intervals
from .traces import curve_of

_CLOSE_UP_SECONDS = 20.0
_N_SIGNALS = 8
_CAPTIONS = {
    "Signal": "Filtered, and turned so that blinks point upward.",
    "Close-up": "Each blink should have one dot, and a span that covers it.",
    "Average blink": "Blinks rise faster than they fall, and are largest near the eyes.",
    "Drowsiness": "Sleepy eyes blink more slowly, and are closed for more of the time.",
    "Intervals": "From each blink to the next, and each against the next.",
    "Amplitudes": "Good, better and best candidates have ever straighter strokes.",
    "Durations": "At half the amplitude. Normal data would follow the line.",
}


def add_to_report(
    report: mne.Report,
    blinks: Blinks,
    raw: Recording,
    *,
    title: str = "Blinks",
    tags: Sequence[str] = ("blinks",),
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

    Returns
    -------
    report : mne.Report
        The same object.
    """
    if not isinstance(report, mne.Report):
        raise TypeError(f"report must be an mne.Report, got {type(report).__name__}.")
    pictures = _pictures(blinks, raw)
    place = {"section": title, "tags": tags}
    report.add_html(blinks._repr_html_(), "Verdict", **place)
    for heading, caption, figure in pictures:
        report.add_figure(figure, heading, caption=caption, image_format="png", **place)
    return report


def save_report(
    blinks: Blinks,
    raw: Recording,
    fname: PathLike,
    *,
    title: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write one self-contained page on a recording, opening with the verdict.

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

    Returns
    -------
    path : pathlib.Path
        The file.
    """
    check_blinks(blinks)
    check_new(path := Path(fname).expanduser(), overwrite)
    found = f"{len(blinks) or 'no'} blink{'s' * (len(blinks) != 1)}"
    found += f" on {blinks.signal}" if blinks.signal else ""
    lines = {
        k: v for k, v in overview_of(blinks).items() if k not in ("Status", "Reason")
    }
    lines["Parameters"] = (
        ", ".join(f"{k}={v}" for k, v in blinks.parameters.items()) or "none"
    )
    parts = [
        html.verdict(
            blinks.status, f"{blinks.status.capitalize()}: {found}", blinks.reason
        ),
        html.facts(lines),
        *(html.picture(*picture) for picture in _pictures(blinks, raw)),
    ]
    if len(blinks.rejected):
        reasons = blinks.rejected["reason"].value_counts().reset_index()
        parts.append(
            html.section(
                "Rejected candidates", "Why they are not blinks.", html.table(reasons)
            )
        )
    caption = (
        "The best-scoring signals, and why each won or lost. Amplitudes are in volts."
    )
    parts.append(
        html.section("Signals", caption, html.table(_best_signals(blinks.signals)))
    )
    file = raw.filename if isinstance(raw, mne.BaseEpochs) else raw.filenames[0]
    write_text(path, html.page(title or Path(file or "Blinks").name, parts))
    return path


def _best_signals(signals: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("score", "n_good") if name in signals]
    ranked = signals.assign(chosen=signals["reason"] == "chosen").sort_values(
        ["chosen", *keys], ascending=False, kind="stable"
    )
    return ranked[:_N_SIGNALS].drop(columns="chosen").dropna(axis=1, how="all")


def _pictures(blinks: Blinks, raw: Recording) -> list[tuple[str, str, Figure]]:
    """Return each picture's heading, caption and figure."""
    curve, duration = curve_of(blinks, raw), timeline_of(blinks).duration
    stretches = {"Signal": (0.0, duration)}
    if duration > 2 * _CLOSE_UP_SECONDS:
        peaks = table_of(blinks)["peak_time"]
        middle = peaks.iloc[len(peaks) // 2] if len(peaks) else duration / 2
        start = np.clip(middle - _CLOSE_UP_SECONDS / 2, 0, duration - _CLOSE_UP_SECONDS)
        stretches["Close-up"] = start, start + _CLOSE_UP_SECONDS
    figures = {}
    for heading, (start, stop) in stretches.items():
        figures[heading], (ax,) = offscreen(2.8)
        draw_signal(ax, blinks, curve, start, stop)
    if blinks.status != "failed":
        panels = offscreen(2.6, (1, 1, 1))[1]
        figures["Drowsiness"] = plot_drowsiness(blinks, axes=panels, show=False)
    if len(blinks):
        figures["Average blink"], (wave, scalp) = offscreen(3.3, (3, 2))
        draw_average(wave, scalp, blinks, raw, curve)
        figures |= {
            "Intervals": plot_intervals(
                blinks, axes=offscreen(3, (2, 1))[1], show=False
            ),
            "Amplitudes": plot_amplitudes(blinks, axes=offscreen(3)[1], show=False),
            "Durations": plot_durations(
                blinks, axes=offscreen(3, (1, 1))[1], show=False
            ),
        }
    return [
        (heading, _CAPTIONS[heading], figure) for heading, figure in figures.items()
    ]
