"""A spatial filter that is fitted once, and takes blinks out of any data."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd

from .._utils import PathLike, Verbose, log_level, warn
from ..io.files import check_new
from ..result.annotations import Pad, is_annotated
from ..result.blinks import Blinks
from ..result.saccades import Saccades
from ..signals.trials import Recording, loaded
from .channels import picked_names
from .file import read_filter, write_filter
from .fitted import FittedFilter
from .history import ALREADY_REPAIRED, are_blinks_gone, latest_note
from .log import empty_log
from .placed import PlacedBlinks
from .view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BlinkFilter:
    """Learn the scalp patterns of blinks once, and subtract them from any data.

    It corrects other runs, ``Epochs``, ``Evoked`` and live samples from the same
    electrodes.

    The channels' covariance from 3 to 15 Hz is taken around the blinks and between them. Up
    to three generalised eigenvectors of the two give the patterns, as in a low-rank
    multi-channel Wiener filter [1]_. A minimum-variance spatial filter estimates each
    pattern's time course, which is subtracted. See :ref:`repair` for what that costs.

    Parameters
    ----------
    picks : str | list | slice | None
        The channels to correct. None takes the good ones of every data type. The good EOG
        channels, and the others of a picked type, help to estimate the blinks.

    Attributes
    ----------
    patterns_ : DataFrame
        One row a channel and one column a pattern, the strongest first: its size during
        blinks from 3 to 15 Hz, in the channel's unit. A last column, ``"saccade"``, has
        the median step of any saccades.
    log_ : DataFrame
        The events that the last :meth:`apply` knew of: ``peak_time`` in their result,
        ``onset`` and ``duration`` in seconds of the data, whether each was ``repaired``,
        if not the ``reason``, and its ``kind``: ``"blink"``, ``"brief_closure"``,
        ``"closure_edge"`` or ``"candidate"``.

    Notes
    -----
    It was developed on EEG of 4 to 64 channels, filtered from 0.1 to 1 Hz upward, and tried
    on one MEG recording. It learns from your recording alone.

    References
    ----------
    .. [1] Somers, Francart and Bertrand (2018). A generic EEG artifact removal algorithm based
           on the multi-channel Wiener filter. Journal of Neural Engineering 15.

    Examples
    --------
    >>> import mne_blinks
    >>> calibration, task = (mne_blinks.simulate_raw(seed=seed)[0] for seed in (1, 2))
    >>> cleaned = mne_blinks.BlinkFilter().fit(calibration).apply(task)
    >>> bool(cleaned.get_data("Fp1").max() < task.get_data("Fp1").max() / 3)
    True
    """

    def __init__(self, picks: Any = None) -> None:
        if isinstance(picks, mne.io.BaseRaw | mne.BaseEpochs):
            raise TypeError("The argument is picks. Pass the recording to fit.")
        self.picks = picks
        self.log_ = empty_log()
        self._fitted: FittedFilter | None = None

    def __repr__(self) -> str:
        if self._fitted is None:
            return "<BlinkFilter | not fitted>"
        n_channels, count = self._fitted.patterns.all_maps.shape
        return f"<BlinkFilter | {count} pattern{'s' * (count > 1)} on {n_channels} channels>"

    @property
    def patterns_(self) -> pd.DataFrame:
        """The patterns, with a row for each channel."""
        fitted = self._require_fit()
        table = pd.DataFrame(fitted.patterns.maps, list(fitted.types), copy=True)
        saccade = fitted.patterns.saccade
        return table.assign(saccade=saccade.maps[:, 0]) if saccade else table

    def fit(
        self,
        inst: Recording,
        blinks: Blinks | None = None,
        *,
        saccades: Saccades | None = None,
        verbose: Verbose = None,
    ) -> Self:
        """Learn the patterns from a recording's blinks.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The recording, with 10 blinks or more; it is left as it was.
        blinks : Blinks | None
            Its blinks. None finds them.
        saccades : Saccades | None
            Its saccades, from :func:`find_saccades`. The filter then also removes
            horizontal gaze, wherever it corrects every sample. See :ref:`saccades`.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        self : BlinkFilter
            The fitted filter.
        """
        with log_level(verbose):
            inst = loaded(inst)
            note, view = (
                latest_note(inst.info, picked_names(inst, self.picks)),
                View(inst),
            )
            placed = PlacedBlinks.of(inst, blinks, is_repaired=bool(note))
            if note and are_blinks_gone(view, placed, note):
                raise ValueError(f"{ALREADY_REPAIRED}. Fit on the recording as it was.")
            self._fitted = FittedFilter.fit(view, placed, self.picks, saccades)
        return self

    def apply(
        self,
        inst: Any,
        blinks: Blinks | None = None,
        *,
        only_blinks: bool = False,
        pad: Pad = 0.0,
        ch_names: Sequence[str] | None = None,
        verbose: Verbose = None,
    ) -> Any:
        """Return a corrected copy of some data.

        Channels are matched by name. A warning says if they or the EEG's reference differ
        from those of the fit.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | ndarray
            The data; they are left as they were. An array has the shape ``(n_channels,
            n_times)``. Each of its samples is corrected alone, so chunks have no delay.
        blinks : Blinks | None
            The blinks of a Raw or Epochs. None finds them if they are needed: for
            ``only_blinks``, or to remove the spans that :meth:`Blinks.annotate` wrote.
        only_blinks : bool
            Change nothing outside the traces of the blinks and other eye artifacts, as
            :func:`repair_blinks` does. Otherwise correct every sample, and remove any
            pattern of saccades too.
        pad : float | tuple of float
            Seconds that ``only_blinks`` covers at least beyond each blink's span, or
            ``(before, after)``.
        ch_names : list of str | None
            The names of an array's rows. None takes those of the fitted recording.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        corrected : mne.io.Raw | mne.Epochs | mne.Evoked | ndarray
            A preloaded copy, without the ``BAD`` spans that :meth:`Blinks.annotate` wrote
            for the events that were repaired, or those of saccades that were removed. If the
            blinks are known, a large eye deflection that is left gets a
            ``BAD_blink_residual`` span. A baseline still holds.
        """
        fitted = self._require_fit()
        has_blinks = isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs)
        if not has_blinks and not isinstance(inst, mne.Evoked | np.ndarray):
            raise TypeError(
                f"inst must be a Raw, Epochs, Evoked or array, got {type(inst).__name__}."
            )
        if not has_blinks and (only_blinks or blinks is not None):
            raise ValueError(
                "An Evoked or an array is corrected throughout, with no blinks given."
            )
        if ch_names is not None and not isinstance(inst, np.ndarray):
            raise ValueError("ch_names names the rows of an array. Leave it out.")
        with log_level(verbose):
            if isinstance(inst, np.ndarray):
                return fitted.corrected_samples(inst, ch_names)
            is_marked = only_blinks or blinks is not None or is_annotated(inst)
            outputs = [name for name in fitted.outputs if name in inst.ch_names]
            note = latest_note(inst.info, outputs)
            placed = PlacedBlinks.of(inst, blinks, bool(note)) if is_marked else None
            view = View(copy := inst.copy().load_data() if has_blinks else inst.copy())
            if placed and note and are_blinks_gone(view, placed, note):
                placed, self.log_ = None, empty_log()
                if only_blinks:
                    warn(f"{ALREADY_REPAIRED}, so the copy is unchanged.")
                    return copy
            self.log_ = fitted.subtract(view, placed, only_blinks, pad)
        return copy

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the patterns as scalp maps, or as bars where the channels are too few.

        Parameters
        ----------
        axes : list of Axes | None
            One for each pattern and type of channel. None makes a new figure.
        show : bool
            Show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz.repair import plot_patterns

        fitted = self._require_fit()
        return plot_patterns(self.patterns_, fitted.types, fitted.positions, axes, show)

    def save(self, fname: PathLike, *, overwrite: bool = False) -> Path:
        """Save the filter and its log as JSON, for :func:`read_blink_filter`.

        Parameters
        ----------
        fname : path-like
            The file.
        overwrite : bool
            Replace it if it exists.

        Returns
        -------
        path : pathlib.Path
            The file.
        """
        check_new(path := Path(fname).expanduser(), overwrite)
        write_filter(path, self._require_fit(), self.log_)
        return path

    def _require_fit(self) -> FittedFilter:
        if self._fitted is None:
            raise RuntimeError("The filter is not fitted. Call fit first.")
        return self._fitted


def read_blink_filter(fname: PathLike) -> BlinkFilter:
    """Read a filter that :meth:`BlinkFilter.save` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    blink_filter : BlinkFilter
        The filter, as it was saved.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> path = mne_blinks.BlinkFilter().fit(raw).save("blink_filter.json")
    >>> mne_blinks.read_blink_filter(path)
    <BlinkFilter | 1 pattern on 19 channels>
    """
    fitted, log = read_filter(Path(fname).expanduser())
    blink_filter = BlinkFilter(list(fitted.outputs))
    blink_filter._fitted, blink_filter.log_ = fitted, log
    return blink_filter
