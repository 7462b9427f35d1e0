"""The default method's steps, in order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._utils import Bools, Floats, check_number
from ...shape.lids import looks_high_passed
from ...signals.base import Signals, Trace
from ...signals.coarse import coarsen
from ...signals.repair import repaired
from ...signals.segments import finite_segments, segment_of, union
from ..base import AT_GAP, CLOSURE_COLUMNS, Detection, StandIn, nothing_found
from ..candidates import Candidates
from .choice import Choice, choose_signal
from .judge import Verdict, first_look, judge, unless_all_doubtful
from .sides import sided_reasons
from .status import status_of
from .stillness import unknown_state
from .takeover import restricted, suspect_spells, understudy_for

# Seconds by which an understudy's signal overlaps the chosen one, so that no blink is cut.
_OVERLAP = 1.0


@dataclass(frozen=True, kw_only=True)
class Auto:
    """The default method, which chooses its signal and polarity and needs no tuning.

    A small learned model judges each brisk rise, by its shape and against the
    recording's others. See :ref:`how`.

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
        trace, verdict, electrodes = self._judge_whole(choice, signals)
        if choice.doubt and not choice.evidence:
            reasons = np.where(
                verdict.reasons == "", choice.doubt.brief, verdict.reasons
            )
            verdict = replace(verdict, reasons=reasons)

        parts, stand_ins = [], []
        spells = suspect_spells(electrodes, verdict)
        others = [w for w in choice.understudies if (w != choice.weights).any()]
        for weights, own in understudy_for(spells, trace, verdict, others, signals):
            margin = round(_OVERLAP * signals.sfreq)
            other = repaired(restricted(signals.trace(weights), own, margin))
            theirs = judge(
                first_look(coarsen(other), choice.trial.look.high_pass),
                self.sensitivity,
            )
            parts.append((other, theirs[_lies_in(theirs, own / signals.sfreq)]))
            verdict = verdict[~_lies_in(verdict, own / signals.sfreq)]
            stand_ins += [StandIn(start, stop, weights) for start, stop in own.tolist()]
        tables = [_tabulate(*part, signals) for part in [(trace, verdict), *parts]]
        table, closures = (_in_order(list(same)) for same in zip(*tables, strict=True))
        if not len(closures) and not (table["reason"] == "").any():
            return nothing_found(
                _why_none(signals), choice.scores, trace, choice.weights, table
            )

        shown, leading = max(
            [(trace, verdict), *parts], key=lambda part: part[1].evidence
        )
        status, why = status_of(leading, shown, choice)
        if stand_ins:
            seconds = sum(stop - start for start, stop, _ in stand_ins) / signals.sfreq
            why += f" For {seconds:.0f} s another electrode took over."
        segments = union([trace.segments, *(other.segments for other, _ in parts)])
        return Detection(
            status, why, choice.scores, segments, choice.weights, table, closures,
            choice.name, sorted(stand_ins, key=lambda stand_in: stand_in.start),
            looks_high_passed(leading.coarse, leading.lids[leading.reasons == ""]),
            unknown_state(table, closures, segments / signals.sfreq),
        )  # fmt: skip

    def _judge_whole(
        self, choice: Choice, signals: Signals
    ) -> tuple[Trace, Verdict, list[Trace]]:
        """Judge the chosen sum throughout; also return its one or two upright electrodes."""
        rows, trial = np.flatnonzero(choice.weights), choice.trial
        is_pair = len(rows) == 2
        halves = np.array([choice.weights * signals.only(row) for row in rows[:2]])
        electrodes = signals.traces(halves) if is_pair else []
        trace, look, verdict = trial.trace, trial.look, trial.verdict
        if not choice.is_whole:
            whole = (
                _sum_of(electrodes, signals)
                if is_pair
                else signals.trace(choice.weights)
            )
            trace = repaired(whole)
            look = first_look(coarsen(trace), look.high_pass)
        if not choice.is_whole or self.sensitivity != 0.5:
            verdict = judge(look, self.sensitivity)
        verdict = unless_all_doubtful(verdict, self.sensitivity)
        if is_pair:
            reasons = sided_reasons(verdict, electrodes, rows, signals)
            verdict = replace(verdict, reasons=reasons)
        return trace, verdict, electrodes or [trace]


def _sum_of(halves: list[Trace], signals: Signals) -> Trace:
    first, second = halves
    with np.errstate(invalid="ignore"):
        values = first.values + second.values
    return replace(
        first, values=values, segments=finite_segments(values, signals.segments)
    )


def _lies_in(verdict: Verdict, spans: Floats) -> Bools:
    return segment_of(spans, verdict.coarse.time[verdict.lids.peak]) >= 0


def _tabulate(
    trace: Trace, verdict: Verdict, signals: Signals
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables of candidates and of closures."""
    brief, shut = verdict[~verdict.is_closure], verdict.lids[verdict.is_closure]
    ends = np.append(signals.run_edges, signals.trial_edges)
    found = Candidates(trace, verdict.coarse, brief.lids, ends)
    table = found.tabulate(brief.chance, np.where(found.at_gap, AT_GAP, brief.reasons))
    onset, end = verdict.coarse.time_at(shut.shut), verdict.coarse.time_at(shut.opened)
    columns = onset, end - onset, shut.rise
    return table, pd.DataFrame(dict(zip(CLOSURE_COLUMNS, columns, strict=True)))


def _in_order(tables: list[pd.DataFrame]) -> pd.DataFrame:
    if len(tables) == 1:
        return tables[0]
    key = "peak_time" if "peak_time" in tables[0] else "onset"
    return pd.concat(tables).sort_values(key, ignore_index=True)


def _why_none(signals: Signals) -> str:
    return (
        "Nothing shaped like a blink stands out of the background. The eyes may have been "
        "closed. If not, name a channel near the eyes in picks, or try "
        + ("polarity='auto'." if signals.oriented else "polarity='negative'.")
    )
