"""The result of a detection."""

import inspect
from collections.abc import Collection, Sequence
from copy import deepcopy
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._utils import (
    Floats,
    Ints,
    PathLike,
    check_number,
    check_option,
    check_positive,
    check_raw,
    printable,
    warn,
)
from .._version import __version__
from ..detectors.base import no_spans, spans_table
from ..detectors.cut_blinks import CUT
from ..detectors.warning_codes import codes_from_reason, count_status_of
from ..shape.properties import LANDMARKS
from ..signals.base import Signals
from ..signals.recording import is_bad
from ..signals.spliced import channel_sum
from .annotations import Pad, as_extras, check_description, padded_spans, replace_spans
from .artifacts import CANDIDATE, blink_sized_rejects, closure_artifacts
from .intervals import with_intervals, with_open_intervals
from .placement import placement
from .summary import summarize
from .timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Marks the annotations that to_annotations made, whose times need no guess.
FREE_STANDING = "_mne_blinks_free_standing"
BLINKS_ALONE = (
    " It lists no long closures, which only 'auto' seeks, so percent_closed counts blinks "
    "alone."
)
_OVERVIEW = (
    ("Rate", "blink_rate", "{:.1f} a minute"),
    ("With open eyes", "blink_rate_open", "{:.1f} a minute"),
    ("Eyes closed", "percent_closed", "{:.1f} % of the time"),
    ("Duration", "duration_closed_median", "{:.3f} s more than half shut (median)"),
    ("pAVR", "pavr_zero_median", "{:.1f} cs (median height over closing speed)"),
    ("nAVR", "navr_zero_median", "{:.1f} cs (median height over reopening speed)"),
)


class Blinks:
    """The blinks of one recording, as :func:`find_blinks` returns them.

    Times are seconds on ``raw.times``; amplitudes are in ``unit``, with blinks upward.
    The times of Epochs run over their trials laid end to end, and the tables also have
    ``epoch`` and ``epoch_time``.

    Attributes
    ----------
    status : str
        ``"good"``, ``"marginal"`` (look before you use it) or ``"failed"`` (no blinks).
        It is the worse of ``count_status`` and ``closure_status``.
    reason : str
        Why, in plain words; after a failure, what to try.
    warning_codes : tuple of str
        Why it is marginal, as :ref:`short codes <warning-codes>` for a script.
    signal : str | None
        The name of the chosen signal; None if none would serve.
    weights : dict
        The weight of each channel in that signal. Its sign turns blinks upward.
    signals : DataFrame
        Every signal's scores, and in ``reason`` why it lost.
    rejected : DataFrame
        The candidates that are not blinks, each with its ``reason``.
    closures : DataFrame
        Long eye closures: ``onset`` and ``duration`` in seconds, ``amplitude`` in volts.
    unknown_state : DataFrame
        The ``onset`` and ``duration``, in seconds, of each interval in which the eyes may
        have been open or shut. ``percent_closed`` leaves them out.
    model : str | None
        The identity of the learned model that chose the signal or found the blinks.
        None for ``"blinker"``, which uses none, and in a result that was saved without it.
    version : str | None
        The version of mne-blinks that found the blinks, if known.
    method : str
        The name of the method.
    parameters : dict
        Its parameters.
    stand_ins : list of dict
        Each interval in which another electrode took over from one that failed: its
        ``onset`` and ``duration`` in seconds, and the ``signal`` and ``weights`` there.
    high_passed : bool
        Whether the recording's header or its signal shows a high-pass. Slow blinks are then
        too short, and closures may be missed.
    unit : str
        The amplitudes' unit: ``"V"``, or ``"T"``, ``"T/m"`` or ``"V/m²"`` for MEG and CSD.
    """

    def __init__(
        self,
        *,
        table: pd.DataFrame,
        timeline: Timeline,
        status: str,
        reason: str,
        signal: str | None,
        weights: dict[str, float],
        signals: pd.DataFrame,
        rejected: pd.DataFrame,
        closures: pd.DataFrame,
        method: str,
        parameters: dict[str, Any],
        stand_ins: Sequence[dict[str, Any]] = (),
        high_passed: bool = False,
        unit: str = "V",
        unknown_state: pd.DataFrame | None = None,
        model: str | None = None,
        blink_sized: pd.DataFrame | None = None,
        warning_codes: Sequence[str] | None = None,
        version: str | None = __version__,
    ) -> None:
        self._timeline = timeline
        self.status = status
        self.reason = reason
        self.signal = signal
        self.weights = weights
        self.signals = signals
        self.rejected = rejected
        self.closures = closures
        self.method = method
        self.parameters = parameters
        self.stand_ins = list(stand_ins)
        self.high_passed = high_passed
        self.unit = unit
        self.unknown_state = no_spans() if unknown_state is None else unknown_state
        self.model = model
        self._blink_sized = blink_sized
        self._table = with_open_intervals(table, closures, self.unknown_state)
        if warning_codes is None:
            warning_codes = codes_from_reason(status, reason)
        self.warning_codes = tuple(warning_codes)
        self.version = version

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give a result that an earlier release cached the attributes that are new since."""
        fields = inspect.signature(Blinks).parameters
        given: dict[str, Any] = {"version": None}
        given |= {k.lstrip("_"): value for k, value in state.items()}
        Blinks.__init__(self, **{name: given[name] for name in fields if name in given})
        self.__dict__ = state | self.__dict__

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, rows: Any) -> "Blinks":
        """Select blinks by a boolean mask, a list of rows or a slice.

        The others go to ``rejected``, and the intervals are those between the selected ones.
        The valid time and the closures stay.
        """
        if np.ndim(rows) != 1 and not isinstance(rows, slice):
            # With any other error, NumPy would not put results into an array.
            raise KeyError(
                "Select blinks by a boolean mask, a list of rows or a slice. For a column "
                "or one row, use to_data_frame()."
            )
        is_kept = np.zeros(len(self), dtype=bool)
        try:
            if isinstance(rows, pd.Series) and rows.dtype.kind == "b":
                # As in pandas, a mask goes by its labels, so it may come from a sorted table.
                rows = rows.loc[self._table.index].to_numpy(bool, na_value=False)
            is_kept[rows] = True
        except (IndexError, KeyError) as error:
            raise IndexError(
                f"The selection does not fit the {len(self)} blinks. Make it from this "
                "result's to_data_frame()."
            ) from error
        selected = deepcopy(self)
        selected._blink_sized = blink_sized_of(selected)
        table = with_intervals(self._table[is_kept], self._timeline)
        selected._table = with_open_intervals(table, self.closures, self.unknown_state)
        if not is_kept.all():
            others = self._table[~is_kept].assign(reason="not selected")
            parts = [self.rejected, others.reindex(columns=self.rejected.columns)]
            rejected = pd.concat([part for part in parts if len(part)])
            selected.rejected = rejected.sort_values("peak_time", ignore_index=True)
        return selected

    @property
    def count_status(self) -> str:
        """The status of the blinks' count, and so of their rate and intervals."""
        return count_status_of(self.status, self.warning_codes)

    @property
    def closure_status(self) -> str:
        """The status of the time closed, which rests on the blinks and the closures."""
        return self.status

    def __repr__(self) -> str:
        found = f"{len(self)} blink{'s' * (len(self) != 1)}"
        if self.signal is not None:
            found += f" on {printable(self.signal)}"
        valid_time = self._timeline.valid_time
        return f"<Blinks | {found} in {valid_time:.1f} s, {self.method}, {self.status}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align: left">{label}</th>'
            f'<td style="text-align: left">{escape(text)}</td></tr>'
            for label, text in overview_of(self).items()
        )
        return f'<table class="table table-sm">{rows}</table>'

    def to_data_frame(self, *, closures: bool = False) -> pd.DataFrame:
        """Return the table of blinks.

        Parameters
        ----------
        closures : bool
            Add a row for each closure and each interval of unknown time. The column
            ``trial_type`` then says ``"blink"``, ``"closure"`` or ``"unknown_state"``.

        Returns
        -------
        table : DataFrame
            A copy, with one row a blink. :ref:`columns` gives each column's unit.
        """
        if not closures:
            return self._table.copy()
        parts = [
            x.assign(trial_type=kind) for kind, x in self._tables().items() if len(x)
        ]
        columns = self._table.columns.insert(2, "trial_type")
        table = pd.concat(parts or [self._table]).reindex(columns=columns)
        counts = self._table.select_dtypes("integer")
        table = table.astype(dict.fromkeys(counts, "Int64"))
        return table.sort_values("onset", kind="stable", ignore_index=True)

    def summary(self, *, best_only: bool = False) -> pd.Series:
        """Return the recording's ocular indices.

        Parameters
        ----------
        best_only : bool
            Take the statistics of shape over BLINKER's best blinks alone: those with
            ``left_r`` and ``right_r`` of at least 0.98. Counts and rates use all.

        Returns
        -------
        indices : Series
            The count, the valid time in seconds, the rate per minute of valid time,
            and the rest of :ref:`indices`.
        """
        timeline, table = self._timeline, self._table
        shut, unknown = (
            np.diff(timeline.once(padded_spans(spans)))[:, 0]
            for spans in (self.closures, self.unknown_state)
        )
        if timeline.trials is not None:
            peaks, durations = table[["peak_time", "duration"]].to_numpy().T
            table = table[timeline.distinct(peaks, preference=durations)]
        indices = summarize(
            table,
            shut,
            timeline.valid_time,
            unknown.sum(),
            self.status,
            best_only,
            seeks_closures(self),
        )
        return pd.Series(indices, dtype=float)

    def to_events(
        self,
        landmark: str = "peak",
        *,
        event_id: int = 998,
        sfreq: float | None = None,
        kind: str = "blink",
    ) -> Ints:
        """Return the blinks, the closures or the unknown time as MNE events.

        Parameters
        ----------
        landmark : str
            ``"peak"``, ``"onset"``, ``"offset"``, or another landmark such as
            ``"left_zero"``. Blinks that lack it are left out. The other kinds have no
            peak, so their default is the onset.
        event_id : int
            The events' code.
        sfreq : float | None
            The recording's rate in Hz, if it has since been resampled.
        kind : str
            ``"blink"``, ``"closure"`` or ``"unknown_state"``.

        Returns
        -------
        events : ndarray of int, shape (n_events, 3)
            Samples include ``raw.first_samp``.
        """
        name = landmark.removesuffix("_time") if isinstance(landmark, str) else landmark
        check_option("kind", kind, self._tables())
        check_option(
            "landmark",
            name,
            ("peak", "onset", "offset", *LANDMARKS * (kind == "blink")),
        )
        check_number("event_id", event_id)
        if kind != "blink" and not seeks_closures(self):
            warn(f"The method {self.method!r} seeks no closures. Use method='auto'.")
        table = self._tables()[kind]
        if name == "onset" or name == "offset" or kind != "blink":
            times = padded_spans(table)[:, int(name == "offset")]
        else:
            times = table[f"{name}_time"].dropna().to_numpy()
        timeline = self._timeline
        timeline.check_continuous()
        sfreq = timeline.sfreq if sfreq is None else sfreq
        check_positive(sfreq=sfreq)
        last = round(timeline.duration * sfreq) - 1
        samples = np.sort(np.round(times * sfreq)).clip(0, last)
        events = np.zeros((len(samples), 3), dtype=np.intp)
        events[:, 0] = samples + round(timeline.first_time * sfreq)
        events[:, 2] = event_id
        return events

    def to_annotations(
        self,
        description: str = "BAD_blink",
        *,
        pad: Pad = 0.0,
        extras: bool = False,
        closures: bool = False,
    ) -> mne.Annotations:
        """Return the blinks as annotations, ready for ``raw.set_annotations``.

        Parameters
        ----------
        description : str
            See :meth:`annotate`.
        pad : float | tuple of float
            Seconds to add on both sides of each span, or ``(before, after)``.
        extras : bool
            See :meth:`annotate`.
        closures : bool
            See :meth:`annotate`.

        Returns
        -------
        annotations : mne.Annotations
            One span a blink. To cover the other eye artifacts too, and to keep a
            recording's own annotations, use :meth:`annotate`.
        """
        timeline = self._timeline
        timeline.check_continuous()
        offset = 0.0 if timeline.meas_date is None else timeline.first_time
        annotations = mne.Annotations([], [], [], orig_time=timeline.meas_date)
        for text, spans, details in self._span_sets(description, pad, extras, closures):
            if len(spans):
                start, end = spans.clip(0, timeline.duration).T
                annotations.append(start + offset, end - start, text, extras=details)
        setattr(annotations, FREE_STANDING, True)
        return annotations

    def annotate(
        self,
        raw: mne.io.BaseRaw,
        description: str = "BAD_blink",
        *,
        pad: Pad = 0.0,
        extras: bool = False,
        closures: bool = False,
        artifacts: bool = True,
    ) -> mne.io.BaseRaw:
        """Add the blinks to a recording's annotations, in place.

        Each blink of the table gets one span. With a ``BAD`` description, so do the
        other eye artifacts that spoil a trial, under descriptions of their own:

        - ``BAD_blink_brief_closure``: a closure of up to 2 s, such as a slow blink.
        - ``BAD_blink_closure_edge``: the closing and the reopening of a longer one.
        - ``BAD_blink_candidate``: a deflection that was not counted, but has a blink's
          size and scalp pattern.

        A second call replaces the spans that the first wrote under the same
        description. All other annotations stay, an eye tracker's included.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. It may since have been filtered, resampled, cropped or joined to
            others. If it is then unsure where the blinks lie, a warning says so.
        description : str
            One that starts with ``BAD`` makes :class:`mne.Epochs` drop the trials, and
            also hides the blinks from ``ICA.fit``, so fit first. Any other becomes an
            event in :func:`mne.events_from_annotations` and renumbers automatic ids.
        pad : float | tuple of float
            Seconds to add on both sides of each span, or ``(before, after)``.
        extras : bool
            Attach each blink's properties as ``extras``. They survive only in FIF, and
            on ``BAD`` spans they make ``mne.Epochs(raw)`` without ``events`` raise.
        closures : bool
            Mark every closure whole too, as ``description + "_closure"``.
        artifacts : bool
            False leaves the other eye artifacts unmarked. A description that does not
            start with ``BAD`` never marks them.

        Returns
        -------
        raw : mne.io.Raw
            The same object.
        """
        check_raw(raw)
        span_sets = self._span_sets(description, pad, extras, closures)
        n_wanted = np.inf if artifacts else len(span_sets)
        if is_bad(description):
            span_sets += [
                (f"{description}_{kind}", padded_spans(table, pad), None)
                for kind, table in artifacts_of(self).items()
            ]
        where = placement(self._timeline, raw)
        covered = np.column_stack([where.start, where.stop])
        own = np.vstack([padded_spans(self._table), padded_spans(self.closures)])
        own = own[np.argsort(own[:, 0])]
        # The spans of such a result may be a user's own annotations.
        marks = (
            where.place(own)[1] if self.method in ("measured", "merged") else own[:0]
        )
        for number, (text, spans, details) in enumerate(span_sets):
            rows, placed = where.place(spans)
            details = details and [details[row] for row in rows]
            replace_spans(
                raw,
                placed,
                text,
                covered,
                extras=details,
                pad=pad,
                marks=marks,
                write=number < n_wanted,
            )
        return raw

    def plot(
        self,
        raw: mne.io.BaseRaw | mne.BaseEpochs,
        tmin: float | None = None,
        tmax: float | None = None,
        **kwargs: Any,
    ) -> "Figure":
        """Plot the signal with its blinks. :mod:`mne_blinks.viz` has the other plots.

        Parameters
        ----------
        raw : mne.io.Raw | mne.Epochs
            The recording.
        tmin, tmax : float | None
            The interval to show, in seconds. None takes the recording's ends.
        **kwargs
            Passed to :func:`mne_blinks.viz.plot_signal`.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz import plot_signal

        return plot_signal(self, raw, tmin, tmax, **kwargs)

    def save(
        self, fname: PathLike, *, overwrite: bool = False, closures: bool = False
    ) -> Path:
        """Save the result whole, for :func:`read_blinks`. See :ref:`saved-results`.

        Parameters
        ----------
        fname : path-like
            A ``.tsv`` file, valid as BIDS events. A ``.json`` sidecar goes beside it.
        overwrite : bool
            Replace the files if they exist.
        closures : bool
            List the closures and the unknown time as rows too. The sidecar always has them.

        Returns
        -------
        path : pathlib.Path
            The ``.tsv`` file.
        """
        from ..io.results import write_blinks

        return write_blinks(self, fname, overwrite, closures=closures)

    def _tables(self) -> dict[str, pd.DataFrame]:
        """Return the table of each kind of event."""
        unknown = unknown_state_of(self)
        return {
            "blink": self._table,
            "closure": self.closures,
            "unknown_state": unknown,
        }

    def _span_sets(
        self, description: str, pad: Pad, extras: bool, closures: bool
    ) -> list[tuple[str, Floats, list[dict[str, Any]] | None]]:
        """Return the description, spans and extras of the blinks, and of the closures."""
        check_description(description)
        # Closures that are not wanted still replace those of an earlier call.
        shut = self.closures if closures else self.closures[:0]
        tables = {description: self._table, f"{description}_closure": shut}
        return [
            (text, padded_spans(table, pad), as_extras(table) if extras else None)
            for text, table in tables.items()
        ]


def check_blinks(blinks: Any) -> None:
    """Raise unless `blinks` is a result, and say how to get one."""
    if not isinstance(blinks, Blinks):
        raise TypeError(
            f"Expected Blinks, got {type(blinks).__name__}. find_blinks makes them from a "
            "recording, and measure_blinks from annotations or a table."
        )


def table_of(blinks: Blinks) -> pd.DataFrame:
    """Return a result's own table, to read without the cost of a copy."""
    return blinks._table


def timeline_of(blinks: Blinks) -> Timeline:
    """Return where a result's times lie in its recording."""
    return blinks._timeline


def seeks_closures(blinks: Blinks) -> bool:
    """Tell whether a result would list any closure that there was."""
    has_auto = blinks.method in ("auto", "merged") or not blinks.closures.empty
    return has_auto and BLINKS_ALONE not in blinks.reason


def blink_sized_of(blinks: Blinks) -> pd.DataFrame:
    """Return the deflections that were not counted, but have a blink's size and pattern."""
    if blinks._blink_sized is None:
        return blink_sized_rejects(blinks._table, blinks.rejected, blinks.closures)
    return blinks._blink_sized


def artifacts_of(blinks: Blinks) -> dict[str, pd.DataFrame]:
    """Return what cleaning covers beside the blinks, by kind, each in order of time."""
    closures = closure_artifacts(blinks.closures, blinks._timeline)
    return closures | {CANDIDATE: blink_sized_of(blinks)}


def unknown_state_of(blinks: Blinks) -> pd.DataFrame:
    """Return the time in which the eyes may have been shut: all, if no lid was seen to move."""
    if blinks.status == "failed":
        return spans_table(*blinks._timeline.valid_spans.T)
    return blinks.unknown_state


def stand_ins_of(blinks: Blinks, shift: float) -> list[dict[str, Any]]:
    """Return a result's stand-ins, `shift` seconds later."""
    return [each | {"onset": each["onset"] + shift} for each in blinks.stand_ins]


def signal_of(
    blinks: Blinks, raw: mne.io.BaseRaw, shift: float, visible: Collection[str] = ()
) -> Signals:
    """Read the signal that a result was found in, whose times lie `shift` later in `raw`."""
    changes = [
        (each["onset"], each["onset"] + each["duration"], each["weights"])
        for each in stand_ins_of(blinks, shift)
    ]
    return channel_sum(raw, blinks.weights, changes, visible)


def models_of(results: Sequence[Blinks]) -> str | None:
    """Name the models behind some results, as in ``a+b``."""
    learned = [each for each in results if each.model or each.method != "blinker"]
    names = {name for each in learned for name in (each.model or "unknown").split("+")}
    return None if names <= {"unknown"} else "+".join(sorted(names))


def parameters_text(blinks: Blinks) -> str:
    """Spell out the method's parameters."""
    pairs = blinks.parameters.items()
    return ", ".join(f"{name}={value}".removesuffix(".0") for name, value in pairs)


def with_cut_parts(blinks: Blinks) -> pd.DataFrame:
    """Return the blinks' times in order, with the parts that spill into other trials."""
    rejected, names = blinks.rejected, ["onset", "duration", "peak_time"]
    tables = blinks._table, rejected[rejected["reason"] == CUT]
    times = np.vstack([table[names].to_numpy(float) for table in tables])
    return pd.DataFrame(times[np.argsort(times[:, 0], kind="stable")], columns=names)


def overview_of(blinks: Blinks) -> dict[str, str]:
    """Put the result and the main indices into words."""
    summary = blinks.summary()
    lines = {"Status": blinks.status, "Reason": blinks.reason}
    if blinks.count_status != blinks.status:
        lines["By purpose"] = (
            f"{blinks.count_status} count, {blinks.status} time closed"
        )
    if blinks.warning_codes:
        lines["Warning codes"] = " ".join(blinks.warning_codes)
    lines["Method"] = blinks.method
    if blinks.signal:
        lines["Signal"] = blinks.signal
    lines["Blinks"] = (
        f"{summary['n_blinks']:.0f} in {summary['valid_time']:.1f} s of valid time"
    )
    if len(blinks.closures):
        lines["Long closures"] = f"{summary['n_closures']:.0f}"
    if len(blinks.unknown_state):
        lines["Eyes' state"] = f"not known for {summary['unknown_time']:.0f} s"
    for label, index, form in _OVERVIEW:
        if blinks.status != "failed" and np.isfinite(summary[index]):
            lines[label] = form.format(summary[index])
    if "Eyes closed" in lines and len(blinks.unknown_state):
        low, high = summary[["percent_closed_min", "percent_closed_max"]]
        lines["Eyes closed"] += f" (between {low:.1f} and {high:.1f} %)"
    if blinks.high_passed:
        lines["High-passed"] = "yes, so durations and time closed may be too low"
    return lines
