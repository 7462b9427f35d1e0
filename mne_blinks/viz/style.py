"""What all plots share: colours, axes, and the documentation of their arguments."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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

        axes = _panels(plt.figure(figsize=size, layout="constrained"), widths)
    listed = list(np.ravel(np.array(axes, dtype=object)))
    if len(listed) != len(widths) or not all(isinstance(ax, Axes) for ax in listed):
        raise ValueError(f"axes must be {len(widths)} Matplotlib Axes, got {axes!r}.")
    return listed[0].figure.figure, listed


def offscreen(
    height: float, widths: Sequence[float] = (1,), width: float = 9.6
) -> tuple[Figure, list[Axes]]:
    """Make a figure that pyplot never sees, so that no window opens and none lingers."""
    figure = Figure((width, height), layout="constrained")
    return figure, _panels(figure, widths)


def panel(width: float, height: float, left: float = 0.7, right: float = 0.15) -> Axes:
    """Make one offscreen panel with fixed margins in inches, which is quick to draw."""
    box = left / width, 0.5 / height, 1 - (left + right) / width, 1 - 0.85 / height
    ax = Figure((width, height)).add_axes(box)
    ax.spines[["top", "right"]].set_visible(False)
    ax.locator_params(nbins=5 if width < 5 else "auto")
    ax.locator_params("y", nbins=4)
    return ax


def _panels(figure: Figure, widths: Sequence[float] = (1,)) -> list[Axes]:
    row = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    for ax in row:
        ax.spines[["top", "right"]].set_visible(False)
    return list(row)


def finish(figure: Figure, show: bool) -> Figure:
    """Show the figure, if asked and if there is a screen to show it on."""
    if show and matplotlib.get_backend().lower() not in (
        "agg",
        "pdf",
        "svg",
        "ps",
        "cairo",
    ):
        import matplotlib.pyplot as plt

        plt.show()
    return figure


def as_text(name: object) -> str:
    """Keep a user's name from being set as mathematics."""
    return str(name).replace("$", r"\$")


def say(ax: Axes, text: str) -> None:
    """Write in the middle of a panel why it is empty."""
    ax.text(
        0.5,
        0.5,
        text,
        color="#666666",
        ha="center",
        va="center",
        transform=ax.transAxes,
    )
    ax.set(xticks=[], yticks=[])


def legend_above(ax: Axes) -> None:
    """Put a legend in one row over the panel's right corner, clear of the data."""
    if labels := ax.get_legend_handles_labels()[1]:
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=len(labels), frameon=False,
            borderaxespad=0, fontsize="small", columnspacing=1.2, handletextpad=0.4,
        )  # fmt: skip


def legend_beside(ax: Axes) -> None:
    """Put a legend in one column to the right of the panel."""
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
