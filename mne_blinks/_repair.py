"""Take the blinks out of a recording, or hand their signal to MNE's own tools."""

from typing import Any

import mne
import numpy as np

from ._find import find_blinks
from ._utils import Floats, Verbose, log_level, logger, warn
from .result.annotations import Pad, remove_own_spans
from .result.blinks import Blinks, check_blinks, timeline_of, touched_spans
from .result.placement import placement, shift_to
from .signals import wiener
from .signals.derivation import default_channels, from_picks
from .signals.recording import valid_segments
from .signals.samples import read_channels
from .signals.segments import intersect, union
from .signals.spliced import spliced_signal
from .signals.trials import Recording, as_continuous

# Under the first count a repair is refused, and under the second it comes with a warning.
_FEW_CHANNELS, _FEW_BLINKS = (3, 8), (3, 10)


def repair_blinks(
    inst: Recording,
    blinks: Blinks | None = None,
    picks: Any = None,
    *,
    pad: Pad = 0.0,
    verbose: Verbose = None,
) -> Recording:
    """Subtract the blinks from a copy of a recording, and change nothing outside them.

    A multi-channel Wiener filter learns the scalp patterns that are stronger inside the
    blinks than around them, and subtracts those inside each span. See :ref:`repair`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording; it is left as it was. Filter it first, as for ICA.
    blinks : Blinks | None
        Its blinks. None finds them.
    picks : str | list | slice | None
        The channels to repair. None takes the good EEG channels, or else those of MEG.
        Good EOG channels help to estimate the blinks, but change only if picked.
    pad : float | tuple of float
        Seconds to add on both sides of each span, or ``(before, after)``.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    repaired : mne.io.Raw | mne.Epochs
        A preloaded copy, without the ``BAD`` spans that :meth:`Blinks.annotate` wrote for
        the repaired blinks. If a blink lay in a baseline, apply the baseline again.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> repaired = mne_blinks.repair_blinks(raw)
    >>> bool(repaired.get_data("Fp1").max() < raw.get_data("Fp1").max() / 3)
    True
    """
    with log_level(verbose):
        blinks = _given_or_found(inst, blinks)
        repaired = inst.copy().load_data()
        raw, trials = as_continuous(repaired)
        names = (
            default_channels(raw, eog=False)
            if picks is None
            else from_picks([raw], picks).names
        )
        helpers = [raw.ch_names[row] for row in mne.pick_types(raw.info, eog=True)]
        inputs = list(dict.fromkeys([*names, *helpers]))
        where, sfreq = placement(timeline_of(blinks), repaired), raw.info["sfreq"]
        seconds, segments = (
            where.place(touched_spans(blinks, pad))[1],
            valid_segments(raw),
        )
        samples = np.column_stack(
            [np.ceil(seconds[:, 0] * sfreq - 1e-6), seconds[:, 1] * sfreq + 1e-6]
        )
        spans = wiener.Spans(
            intersect(union([samples.astype(np.intp)]), segments), segments, sfreq
        )
        if not len(spans):
            warn("There are no blinks to repair, so the copy is unchanged.")
            return repaired
        _check_enough("channels", len(inputs), _FEW_CHANNELS)
        _check_enough("blinks", len(spans), _FEW_BLINKS)
        _subtract(raw, names, inputs, spans)
        if trials is None:
            remove_own_spans(raw, where.place(touched_spans(blinks, 0))[1])
        else:
            # Up to MNE 1.12 the function must return every channel, whatever the picks.
            rows = np.arange(len(raw.ch_names))
            data = _by_trial(raw.get_data(rows), repaired)
            repaired.apply_function(lambda _: data, rows, channel_wise=False)
    return repaired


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
        blinks = _given_or_found(inst, blinks)
        if blinks.signal is None:
            raise ValueError(f"No signal shows blinks. {blinks.reason}")
        if ch_name in inst.ch_names:
            raise ValueError(
                f"There is a channel {ch_name!r} already. Pass another ch_name."
            )
        copy = inst.copy().load_data()
        shift = shift_to(timeline_of(blinks), copy) if blinks.stand_ins else 0.0
        raw, trials = as_continuous(copy)
        signal = spliced_signal(raw, blinks.weights, blinks.stand_ins, shift)
        values = np.nan_to_num(signal.trace(np.ones(1)).values)[None]
        info = mne.create_info([ch_name], raw.info["sfreq"], "eog")
        if trials is None:
            channel = mne.io.RawArray(values, info, raw.first_samp)
        else:
            channel = mne.EpochsArray(_by_trial(values, copy), info, tmin=copy.tmin)
        return copy.add_channels([channel], force_update_info=True)


def _given_or_found(inst: Recording, blinks: Blinks | None) -> Blinks:
    if blinks is None:
        blinks = find_blinks(inst)
        if blinks.status == "marginal":
            warn(f"The blinks are marginal, so look at them first. {blinks.reason}")
    check_blinks(blinks)
    if not isinstance(inst, mne.BaseEpochs):
        as_continuous(inst)
    return blinks


def _check_enough(what: str, count: int, limits: tuple[int, int]) -> None:
    advice = "Reject the blinks with Blinks.annotate instead."
    if count < limits[0]:
        raise ValueError(
            f"A repair needs {limits[0]} or more {what}, got {count}. {advice}"
        )
    if count < limits[1]:
        warn(
            f"With only {count} {what}, a repair may leave part of the blinks or take brain "
            "activity with them. Look at it with mne_blinks.viz.plot_repair."
        )


def _subtract(
    raw: mne.io.BaseRaw, names: list[str], inputs: list[str], spans: wiener.Spans
) -> None:
    """Repair `names`, which come first in `inputs`, in place."""
    picks = [raw.ch_names.index(name) for name in names]
    rows = np.arange(len(spans))
    patterns, filters = wiener.fit(
        lambda a, b: read_channels(raw, inputs, a, b), spans, rows
    )
    if not filters.size:
        raise ValueError(
            "No scalp pattern is stronger in the blinks than around them. They may have "
            "been removed already; if a channel is missing data, mark it as bad."
        )

    def sources(start: int, stop: int) -> Floats:
        return filters @ read_channels(raw, inputs, start, stop)

    # Every estimate is taken before any is subtracted, as neighbours share their context.
    estimates = [
        (row, inside * spans.taper(row))
        for row, inside, _ in spans.slow_parts(sources, rows)
        if np.isfinite(inside).all()
    ]
    for row, estimate in estimates:
        span = slice(*spans.samples[row].tolist())
        raw[picks, span] = raw[picks, span][0] - patterns[: len(picks)] @ estimate
    logger.info(
        "Repaired %d spans with %d scalp patterns.", len(estimates), len(filters)
    )
    if n_left := len(spans) - len(estimates):
        warn(
            f"{n_left} blinks lie beside missing data, and were left. Mark that channel as bad."
        )


def _by_trial(data: Floats, epochs: mne.BaseEpochs) -> Floats:
    # MNE 1.10 filters epochs in place, so they must be contiguous.
    return data.reshape(len(data), len(epochs), -1).swapaxes(0, 1).copy()
