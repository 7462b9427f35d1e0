"""The result of a search for horizontal saccades."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._utils import Floats, PathLike, check_raw, printable
from ..signals.trials import Recording
from .annotations import Pad, check_description, padded_spans, replace_spans
from .placement import placement
from .timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DESCRIPTION = "BAD_saccade"


@dataclass(eq=False, repr=False)
class Saccades:
    """The horizontal saccades of one recording, as :func:`find_saccades` returns them.

    Attributes
    ----------
    status : str
        ``"good"``, ``"marginal"`` (look before you use it) or ``"failed"`` (nothing could
        be searched). A good result may be empty, as the eyes may have kept still.
    reason : str
        Why, in plain words; after a failure, what to try.
    signal : str | None
        The name of the horizontal signal; None after a failure.
    weights : dict
        The weight of each channel in that signal.
    smallest_step : float
        The size in volts at which about half of the saccades are found. Most smaller ones
        are missed. NaN after a failure.
    """

    _table: pd.DataFrame
    _timeline: Timeline
    status: str
    reason: str
    signal: str | None
    weights: dict[str, float]
    smallest_step: float

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        found = f"{len(self)} saccade{'s' * (len(self) != 1)}"
        found += f" on {printable(self.signal)}" if self.signal else ""
        return (
            f"<Saccades | {found} in {self._timeline.valid_time:.1f} s, {self.status}>"
        )

    @property
    def rate(self) -> float:
        """Saccades a minute of searched time; NaN after a failure."""
        onsets, durations = self._table[["onset", "duration"]].to_numpy().T
        count = self._timeline.distinct(onsets, durations).sum()
        return float(60 * count / (self._timeline.valid_time or np.nan))

    def to_data_frame(self) -> pd.DataFrame:
        """Return the table of saccades.

        Returns
        -------
        table : DataFrame
            A copy, with one row a saccade: ``onset`` and ``duration`` in seconds on
            ``raw.times``, the signed step of the signal as ``amplitude`` in volts, and the
            person's ``"left"`` or ``"right"`` as ``direction``, which is missing if the
            electrodes do not tell. Epochs also give ``epoch`` and ``epoch_time``.
        """
        return self._table.copy()

    def annotate(
        self, raw: mne.io.BaseRaw, description: str = DESCRIPTION, *, pad: Pad = 0.0
    ) -> mne.io.BaseRaw:
        """Add a span for each saccade to a recording's annotations, in place.

        A second call replaces the spans of the first. All other annotations stay.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. It may since have been filtered, resampled, cropped or joined.
        description : str
            One that starts with ``BAD`` makes :class:`mne.Epochs` drop the trials.
        pad : float | tuple of float
            Seconds to add on both sides of each span, or ``(before, after)``.

        Returns
        -------
        raw : mne.io.Raw
            The same object.
        """
        check_raw(raw)
        check_description(description)
        where = placement(self._timeline, raw)
        spans = where.place(padded_spans(self._table, pad))[1]
        covered = np.column_stack([where.start, where.stop])
        replace_spans(raw, spans, description, covered, pad=pad)
        return raw

    def plot(
        self,
        raw: Recording,
        tmin: float | None = None,
        tmax: float | None = None,
        *,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the horizontal signal with its saccades.

        Parameters
        ----------
        raw : mne.io.Raw | mne.Epochs
            The recording.
        tmin, tmax : float | None
            The seconds to show. None takes the recording's ends.
        axes : Axes | None
            Where to draw. None makes a new figure.
        show : bool
            Show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz.gaze import plot_saccades

        return plot_saccades(self, raw, tmin, tmax, axes, show)

    def save(self, fname: PathLike, *, overwrite: bool = False) -> Path:
        """Save the result whole, for :func:`read_saccades`.

        Parameters
        ----------
        fname : path-like
            A ``.tsv`` file, valid as BIDS events. A ``.json`` sidecar goes beside it.
        overwrite : bool
            Replace the files if they exist.

        Returns
        -------
        path : pathlib.Path
            The ``.tsv`` file.
        """
        from ..io.saccades import write_saccades

        return write_saccades(self, fname, overwrite)


def check_saccades(saccades: Any) -> None:
    """Raise unless `saccades` is a result, and say how to get one."""
    if not isinstance(saccades, Saccades):
        raise TypeError(
            f"Expected Saccades, got {type(saccades).__name__}. find_saccades makes them."
        )


def placed_in(saccades: Saccades, inst: Recording) -> tuple[Floats, Floats]:
    """Return the seconds in `inst` of the saccades that show there, and their amplitudes."""
    check_saccades(saccades)
    rows, spans = placement(saccades._timeline, inst).place(
        padded_spans(saccades._table)
    )
    return spans, saccades._table["amplitude"].to_numpy()[rows]


def describe_saccades(saccades: Saccades) -> str:
    """Put the count, the rate and the status into words."""
    found = f"{len(saccades)} on {saccades.signal}, {saccades.rate:.1f} a minute. "
    status = f"{saccades.status.capitalize()}: {saccades.reason}"
    return found * bool(saccades.signal) + status
