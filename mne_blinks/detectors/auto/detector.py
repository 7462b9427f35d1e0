"""The default method's steps, in order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._utils import check_number
from ...shape.lids import looks_high_passed
from ...signals.base import Signals
from ...signals.coarse import coarsen
from ...signals.segments import segment_of
from ...signals.spliced import Change, spliced
from ..base import AT_GAP, Detection, nothing_found, spans_table
from ..candidates import Candidates
from .attempt import CLEAR_IF_UNEXPECTED
from .choice import Choice, choose_signal
from .judge import judge
from .kinds import Kind
from .scalp import LOPSIDED_PULSE
from .sides import sided_reasons
from .stand_ins import find_stand_ins
from .status import warnings_of
from .verdict import Verdict


@dataclass(frozen=True, kw_only=True)
class Auto:
    """The default method, which chooses its signal and polarity and needs no tuning.

    A small neural network follows the lids through the recording. See :ref:`how`.

    Parameters
    ----------
    sensitivity : float
        From 0 to 1. At 0.5 a well-shaped blink must reach a third of the typical
        size; at 0 twice that, and at 1 half. The least ``confidence`` moves with it,
        from 0.8 through 0.5 to 0.2.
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
            The choice, the candidates and the verdict.
        """
        choice = choose_signal(signals)
        verdict, stand_ins = _classified(choice, signals, self.sensitivity)
        table, closures, unknown = _measured(verdict, signals)
        coarse = verdict.coarse
        if closures.empty and not (table["reason"] == "").any():
            why = _why_none(signals, verdict, choice)
            failure = nothing_found(
                why, choice.scores, coarse.trace, choice.weights, table
            )
            return replace(failure, coarse=coarse)
        codes, why = warnings_of(verdict, choice, signals)
        if seconds := sum(stop - start for start, stop, _ in stand_ins) / signals.sfreq:
            why += f" For {seconds:.0f} s another electrode took over."
        return Detection(
            "marginal" if codes else "good",
            why,
            choice.scores,
            segments=coarse.trace.segments,
            weights=choice.weights,
            candidates=table,
            closures=closures,
            signal=choice.name,
            stand_ins=stand_ins,
            high_passed=looks_high_passed(coarse, verdict.lids[verdict.is_found]),
            unknown_state=unknown,
            warning_codes=codes,
            coarse=coarse,
        )


def _classified(
    choice: Choice, signals: Signals, sensitivity: float
) -> tuple[Verdict, list[Change]]:
    """Classify the events of the whole recording, on other electrodes where one has failed."""
    rows, verdict = np.flatnonzero(choice.weights), choice.attempt.verdict
    # One pass reads the sum, unless the choice has seen all of it, and a pair's halves.
    sums = [] if choice.is_whole else [choice.weights]
    if is_pair := len(rows) == 2:
        sums += [choice.weights * signals.only(int(row)) for row in rows]
    electrodes = signals.traces(np.array(sums)) if sums else []
    if not choice.is_whole:
        verdict = judge(coarsen(electrodes.pop(0)), sensitivity)
    elif sensitivity != Auto.sensitivity:
        verdict = judge(verdict.coarse, sensitivity)
    if is_pair:
        verdict = replace(
            verdict, reasons=sided_reasons(verdict, electrodes, rows, signals)
        )
    if choice.doubt and not choice.evidence:
        reasons = np.where(verdict.is_found, choice.doubt.brief, verdict.reasons)
        verdict = replace(verdict, reasons=reasons)
    stand_ins = find_stand_ins(
        electrodes or [verdict.coarse.trace], verdict, choice, signals
    )
    if stand_ins:
        trace = spliced(signals, choice.weights, stand_ins).trace(np.ones(1))
        verdict = judge(coarsen(trace), sensitivity)
        if is_pair:
            spans = np.array([each[:2] for each in stand_ins]) / signals.sfreq
            is_paired = segment_of(spans, verdict.peak_times) < 0
            reasons = verdict.reasons.copy()
            reasons[is_paired] = sided_reasons(
                verdict[is_paired], electrodes, rows, signals
            )
            verdict = replace(verdict, reasons=reasons)
    return verdict, stand_ins


def _measured(verdict: Verdict, signals: Signals) -> list[pd.DataFrame]:
    """Return the tables of candidates, of closures, and of the time that is unknown."""
    coarse, brief = verdict.coarse, verdict[~verdict.is_closure]
    ends = np.append(signals.run_edges, signals.trial_edges)
    found = Candidates(coarse, brief.lids, ends)
    table = found.tabulate(brief.chance, np.where(found.at_gap, AT_GAP, brief.reasons))
    shut = verdict.lids[verdict.is_closure]
    closures = spans_table(coarse.time_at(shut.shut), coarse.time_at(shut.opened))
    unknown = spans_table(*coarse.time[(verdict.unknown - np.array([0, 1])).T])
    closures = closures.assign(amplitude=shut.rise)
    return [table, closures.sort_values("onset", ignore_index=True), unknown]


def _why_none(signals: Signals, verdict: Verdict, choice: Choice) -> str:
    if (choice.scores["reason"] == LOPSIDED_PULSE.brief).any():
        return (
            "What stands out recurs as steadily as a pulse, and differs between the two "
            "sides. If an electrode is loose, name a sound one in picks."
        )
    is_clear = verdict.clarity > CLEAR_IF_UNEXPECTED
    if 2 * np.sum(is_clear & (verdict.kind == Kind.HEARTBEAT)) > len(is_clear):
        return (
            "What stands out recurs as steadily as a pulse. If it is paced blinking, "
            "try method='blinker', or polarity='negative' for blinks that point down."
        )
    return (
        "Nothing shaped like a blink stands out of the background. The eyes may have been "
        "closed. If not, name a channel near the eyes in picks, or try "
        + ("polarity='auto'." if signals.oriented else "polarity='negative'.")
    )
