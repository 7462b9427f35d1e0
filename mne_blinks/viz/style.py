"""What all plots share: colours, axes, and the documentation of their arguments."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils import Floats

# Okabe and Ito's palette, which stays distinct under colour blindness.
PALETTE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"
BLUE, ORANGE, GREEN, RED, PURPLE = PALETTE
INK, GREY = "#222222", "#999999"
# For each unit of a result, the one that it is drawn in and the factor between them.
SHOWN_IN = {
    "V": ("µV", 1e6),
    "T": ("fT", 1e15),
    "T/m": ("fT/cm", 1e13),
    "V/m²": ("mV/m²", 1e3),
}
# The colour and the legend's entry for time in which the eyes' state is unknown.
UNKNOWN_STATE = ORANGE, "eyes open or shut?"
_FILE_BACKENDS = "agg", "pdf", "svg", "ps", "cairo"

AxesLike = Axes | Sequence[Axes] | None
F = TypeVar("F", bound=Callable[..., Any])

_AXES_SHOW_FIGURE = """axes : {}
    Where to draw. None makes a new figure.
show : bool
    Show the figure.

Returns
-------
figure : matplotlib.figure.Figure
    The figure."""


def documented(plot: F) -> F:
    """Expand ``{axes}`` or ``{2 axes}`` in a docstring into what every plot ends with."""

    def expand(match: re.Match[str]) -> str:
        kind = f"list of {match[2]}Axes | None" if match[2] else "Axes | None"
        lines = _AXES_SHOW_FIGURE.format(kind).splitlines()
        return "\n".join(match[1] + line if line else "" for line in lines)

    plot.__doc__ = re.sub(r"( *)\{(\w+ )?axes\}", expand, plot.__doc__ or "")
    return plot


def get_axes(
    axes: AxesLike, size: tuple[float, float], widths: Sequence[float] = (1,)
) -> tuple[Figure, list[Axes]]:
    """Return the user's axes, or a new figure with a panel for each of `widths`."""
    if axes is None:
        # pyplot is imported late, as it chooses a window system.
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=size, layout="constrained")
        return figure, _add_panels(figure, widths)
    listed = list(np.ravel(np.array(axes, dtype=object)))
    if len(listed) != len(widths) or not all(isinstance(ax, Axes) for ax in listed):
        raise ValueError(f"axes must be {len(widths)} Matplotlib Axes, got {axes!r}.")
    return listed[0].figure.figure, listed


def offscreen(size: tuple[float, float]) -> tuple[Figure, Axes]:
    """Make a figure that pyplot never sees, so that no window opens and none lingers."""
    figure = Figure(size, layout="constrained")
    return figure, _add_panels(figure, [1])[0]


def _add_panels(figure: Figure, widths: Sequence[float]) -> list[Axes]:
    row = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    for ax in row:
        ax.spines[["top", "right"]].set_visible(False)
    return list(row)


def finish(figure: Figure, show: bool) -> Figure:
    """Show the figure, if asked and if there is a screen to show it on."""
    if show and matplotlib.get_backend().lower() not in _FILE_BACKENDS:
        import matplotlib.pyplot as plt

        plt.show()
    return figure


def as_text(name: object) -> str:
    """Keep a user's name from being set as mathematics."""
    return str(name).replace("$", r"\$")


def say(ax: Axes, text: str) -> None:
    """Write in the middle of a panel why it is empty."""
    ax.annotate(
        text, (0.5, 0.5), xycoords=ax, color="#666666", ha="center", va="center"
    )
    ax.set(xticks=[], yticks=[])


def shade(ax: Axes, spans: Floats, color: str, label: str | None = None) -> None:
    """Tint those of the spans, each a start and an end, that are in view."""
    first, last = ax.get_xlim()
    in_view = [(a, b - a) for a, b in spans if a < last and b > first]
    if in_view:
        look: dict[str, Any] = {"facecolor": color, "alpha": 0.2, "linewidth": 0}
        ax.broken_barh(
            in_view, (0, 1), transform=ax.get_xaxis_transform(), label=label, **look
        )


def legend_above(ax: Axes, title: str = "", n_columns: int = 2) -> None:
    """Put a legend over the panel's right corner, clear of the data, and a title over it."""
    n_rows = np.ceil(len(ax.get_legend_handles_labels()[1]) / n_columns)
    if n_rows:
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=n_columns, frameon=False,
            borderaxespad=0, fontsize="small", columnspacing=1.2, handletextpad=0.4,
        )  # fmt: skip
    if title:
        row_height = 1.5 * matplotlib.rcParams["font.size"]
        ax.set_title(as_text(title), loc="left", pad=6 + n_rows * row_height, wrap=True)


def legend_beside(ax: Axes) -> None:
    """Put a legend in one column to the right of the panel."""
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
