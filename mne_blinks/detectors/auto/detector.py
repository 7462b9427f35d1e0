"""The default method's steps, in order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._utils import check_number
from ...shape.lids import looks_high_passed
from ...signals.base import Signals
from ...signals.downsampling import downsample
from ...signals.segments import segment_of
from ...signals.spliced import Change, spliced
from ..base import AT_GAP, Detection, nothing_found, spans_table
from ..candidates import Candidates
from .choice import Choice, choose_signal
from .classification import Classification, Kind
from .decode import CLEAR_IF_UNEXPECTED, classify
from .scalp import LOPSIDED_PULSE, sided_reasons
from .stand_ins import find_stand_ins
from .status import warnings_of


@dataclass(frozen=True, kw_only=True)
class Auto:
    """The default method, which chooses its signal and polarity and needs no tuning.

    It works in five steps, which :ref:`how` gives in full:

    1. Up to six likely channels are classified in both polarities, on an excerpt. The best
       is taken, averaged with a second one that shows the same blinks.
    2. That signal is read, cleared of electrode pops, and downsampled to 50 Hz.
    3. A one-dimensional U-Net [1]_ gives the probabilities, at each sample, that the lids
       close, reopen, or are shut.
    4. Peaks of those probabilities are decoded into blinks, closures and unknown time.
       Blinks are measured as by BLINKER [2]_, and on the unfiltered signal.
    5. Warnings, such as for close calls or a steady rhythm, set the status.

    Parameters
    ----------
    sensitivity : float
        From 0 to 1. At 0.5 a well-shaped blink must reach a third of the typical
        size; at 0 twice that, and at 1 half. The least ``confidence`` moves with it,
        from 0.8 through 0.5 to 0.2.

    Notes
    -----
    The network was trained on simulated signals, and on frontal EEG and EOG of about 200
    adults and children, from research amplifiers and consumer headsets. It takes any unit,
    reference and rate from 50 Hz, filtered or not. MEG and intracranial data were not part
    of its training. :ref:`accuracy` lists the recordings.

    References
    ----------
    .. [1] Ronneberger, Fischer and Brox (2015). U-Net: Convolutional networks for biomedical
           image segmentation. MICCAI.
    .. [2] Kleifges, Bigdely-Shamlo, Kerick and Robbins (2017). BLINKER: Automated extraction
           of ocular indices from EEG enabling large-scale analysis. Frontiers in
           Neuroscience 11:12.
    """

    sensitivity: float = 0.5

    def __post_init__(self) -> None:
        check_number("sensitivity", self.sensitivity, 0, 1)

    def detect(self, signals: Signals) -> Detection:
        """Choose a signal, and find its blinks and long closures.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the status.
        """
        choice = choose_signal(signals)
        result, stand_ins = _classified(choice, signals, self.sensitivity)
        table, closures, unknown = _measured(result, signals)
        downsampled = result.downsampled
        if closures.empty and not (table["reason"] == "").any():
            why = _why_none(signals, result, choice)
            failure = nothing_found(
                why, choice.scores, downsampled.trace, choice.weights, table
            )
            return replace(failure, downsampled=downsampled)
        codes, why = warnings_of(result, choice, signals)
        if seconds := sum(stop - start for start, stop, _ in stand_ins) / signals.sfreq:
            why += f" For {seconds:.0f} s another electrode took over."
        return Detection(
            "marginal" if codes else "good",
            why,
            choice.scores,
            segments=downsampled.trace.segments,
            weights=choice.weights,
            candidates=table,
            closures=closures,
            signal=choice.name,
            stand_ins=stand_ins,
            high_passed=looks_high_passed(downsampled, result.lids[result.is_found]),
            unknown_state=unknown,
            warning_codes=codes,
            downsampled=downsampled,
        )


def _classified(
    choice: Choice, signals: Signals, sensitivity: float
) -> tuple[Classification, list[Change]]:
    """Classify the events of the whole recording, on other electrodes where one has failed."""
    rows, result = np.flatnonzero(choice.weights), choice.attempt.result
    # One pass reads the sum, unless the choice has seen all of it, and a pair's halves.
    sums = [] if choice.is_whole else [choice.weights]
    if is_pair := len(rows) == 2:
        sums += [choice.weights * signals.only(int(row)) for row in rows]
    electrodes = signals.traces(np.array(sums)) if sums else []
    if not choice.is_whole:
        result = classify(downsample(electrodes.pop(0)), sensitivity)
    elif sensitivity != Auto.sensitivity:
        result = classify(result.downsampled, sensitivity)
    if is_pair:
        result = replace(
            result, reasons=sided_reasons(result, electrodes, rows, signals)
        )
    if choice.flag and not choice.score:
        reasons = np.where(result.is_found, choice.flag.brief, result.reasons)
        result = replace(result, reasons=reasons)
    stand_ins = find_stand_ins(
        electrodes or [result.downsampled.trace], result, choice, signals
    )
    if stand_ins:
        trace = spliced(signals, choice.weights, stand_ins).trace(np.ones(1))
        result = classify(downsample(trace), sensitivity)
        if is_pair:
            spans = np.array([each[:2] for each in stand_ins]) / signals.sfreq
            is_paired = segment_of(spans, result.peak_times) < 0
            reasons = result.reasons.copy()
            reasons[is_paired] = sided_reasons(
                result[is_paired], electrodes, rows, signals
            )
            result = replace(result, reasons=reasons)
    return result, stand_ins


def _measured(result: Classification, signals: Signals) -> list[pd.DataFrame]:
    """Return the tables of candidates, of closures, and of the time that is unknown."""
    downsampled, brief = result.downsampled, result[~result.is_closure]
    ends = np.append(signals.run_edges, signals.trial_edges)
    found = Candidates(downsampled, brief.lids, ends)
    table = found.tabulate(
        brief.probability, np.where(found.at_gap, AT_GAP, brief.reasons)
    )
    shut = result.lids[result.is_closure]
    closures = spans_table(
        downsampled.time_at(shut.shut), downsampled.time_at(shut.opened)
    )
    unknown = spans_table(*downsampled.time[(result.unknown - np.array([0, 1])).T])
    closures = closures.assign(amplitude=shut.rise)
    return [table, closures.sort_values("onset", ignore_index=True), unknown]


def _why_none(signals: Signals, result: Classification, choice: Choice) -> str:
    if (choice.scores["reason"] == LOPSIDED_PULSE.brief).any():
        return (
            "What stands out recurs as steadily as a pulse, and differs between the two "
            "sides. If an electrode is loose, name a sound one in picks."
        )
    is_clear = result.snr > CLEAR_IF_UNEXPECTED
    if 2 * np.sum(is_clear & (result.kind == Kind.HEARTBEAT)) > len(is_clear):
        return (
            "What stands out recurs as steadily as a pulse. If it is paced blinking, "
            "try method='blinker', or polarity='negative' for blinks that point down."
        )
    return (
        "Nothing shaped like a blink stands out of the background. The eyes may have been "
        "closed. If not, name a channel near the eyes in picks, or try "
        + ("polarity='auto'." if signals.oriented else "polarity='negative'.")
    )
