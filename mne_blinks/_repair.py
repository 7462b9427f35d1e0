"""Take the blinks out of a recording, or hand their signal to MNE's own tools."""

from typing import Any

import mne
import numpy as np

from ._utils import Verbose, log_level, warn
from .repair.channels import picked_names
from .repair.fitted import FittedFilter
from .repair.history import ALREADY_REPAIRED, are_blinks_gone, latest_note
from .repair.placed import PlacedBlinks, given_or_found
from .repair.view import View
from .result.annotations import Pad
from .result.blinks import Blinks, signal_of, timeline_of
from .result.placement import shift_to
from .signals.segments import covered
from .signals.trials import Recording, as_continuous, loaded


def repair_blinks(
    inst: Recording,
    blinks: Blinks | None = None,
    picks: Any = None,
    *,
    pad: Pad = 0.0,
    verbose: Verbose = None,
) -> Recording:
    """Subtract the blinks from a copy of a recording, and change nothing far from them.

    It fits a :class:`BlinkFilter` and applies it inside the blinks' traces, which reach as
    far as the recording's average blink does. It corrects all that :meth:`Blinks.annotate`
    marks: brief closures, the edges of long ones and blink-sized candidates too. Then it
    checks the result. See :ref:`repair`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording; it is left as it was. Filter it first, as for ICA.
    blinks : Blinks | None
        Its blinks. None finds them.
    picks : str | list | slice | None
        The channels to repair. None takes the good ones of every data type.
        The good EOG channels, and the others of a picked type, help to estimate the blinks.
    pad : float | tuple of float
        Seconds to cover at least beyond each blink's span, or ``(before, after)``.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    repaired : mne.io.Raw | mne.Epochs
        A preloaded copy, without the ``BAD`` spans that :meth:`Blinks.annotate` wrote for
        the repaired events. A warning counts any others. A large eye deflection that is
        left gets a ``BAD_blink_residual`` span. A baseline still holds.
        ``info["proc_history"]`` notes the repair, so a second one warns and changes nothing.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> repaired = mne_blinks.repair_blinks(raw)
    >>> bool(repaired.get_data("Fp1").max() < raw.get_data("Fp1").max() / 3)
    True
    """
    with log_level(verbose):
        source = loaded(inst)
        view = View(source)
        note = latest_note(source.info, picked_names(source, picks))
        placed = PlacedBlinks.of(source, blinks, is_repaired=bool(note))
        if note and are_blinks_gone(view, placed, note):
            return _unchanged(source, ALREADY_REPAIRED)
        rows, spans = placed.spans()
        is_valid = covered(view.segments / view.sfreq, *spans.T) > 0
        if not is_valid.any():
            return _unchanged(source, "There are no blinks to repair")
        try:
            fitted = FittedFilter.fit(view, placed, picks)
        except ValueError:
            if placed.is_blink[rows][is_valid].any():
                raise
            return _unchanged(
                source,
                "There are no blinks, and the closures are too little to learn from",
            )
        # Lazy Epochs were copied to be loaded.
        repaired = inst.copy().load_data() if source is inst else source
        fitted.subtract(View(repaired), placed, only_blinks=True, pad=pad)
    return repaired


def _unchanged(inst: Recording, cause: str) -> Recording:
    warn(f"{cause}, so the copy is unchanged.")
    return inst.copy().load_data()


def add_blink_channel(
    inst: Recording,
    blinks: Blinks | None = None,
    *,
    ch_name: str = "BLINK",
    verbose: Verbose = None,
) -> Recording:
    """Return a copy of a recording with the blink signal as a further EOG channel.

    With it, :class:`mne.preprocessing.EOGRegression` and ``ICA.find_bads_eog`` work on
    recordings that have no EOG.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording; it is left as it was.
    blinks : Blinks | None
        The result whose signal to add. None finds it.
    ch_name : str
        The new channel's name.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs
        A preloaded copy. Blinks point upward in the new channel, in the unit of its source.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> mne_blinks.add_blink_channel(raw).ch_names[-1]
    'BLINK'
    """
    with log_level(verbose):
        blinks = given_or_found(inst, blinks)
        if not blinks.weights:
            raise ValueError(f"No signal shows blinks. {blinks.reason}")
        if blinks.signal is None:
            # Faint or very brief blinks may have been missed in it.
            warn("No blinks were found, so this adds the signal that came closest.")
        if ch_name in inst.ch_names:
            raise ValueError(
                f"There is a channel {ch_name!r} already. Pass another ch_name."
            )
        source = loaded(inst)
        copy = inst.copy().load_data() if source is inst else source
        shift = shift_to(timeline_of(blinks), copy) if blinks.stand_ins else 0.0
        raw, trials = as_continuous(copy)
        signal = signal_of(blinks, raw, shift)
        values = np.nan_to_num(signal.trace(np.ones(1)).values)[None]
        info = mne.create_info([ch_name], raw.info["sfreq"], "eog")
        if trials is None:
            channel = mne.io.RawArray(values, info, raw.first_samp)
        else:
            by_trial = values.reshape(len(copy), 1, -1)
            channel = mne.EpochsArray(by_trial, info, tmin=copy.tmin)
        return copy.add_channels([channel], force_update_info=True)
