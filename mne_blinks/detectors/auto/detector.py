"""The default method's steps, in order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._utils import Ints, check_number
from ...shape.lids import looks_high_passed
from ...signals.base import Signals, Trace
from ...signals.coarse import coarsen
from ...signals.segments import remove_spans, segment_of, union
from ..base import AT_GAP, Detection, StandIn, clipped, nothing_found, spans_table
from ..candidates import Candidates
from .attempt import CLEAR_IF_UNEXPECTED
from .choice import Choice, choose_signal
from .judge import judge
from .kinds import Kind
from .scalp import LOPSIDED_PULSE
from .sides import sided_reasons
from .stand_ins import restricted, stand_ins_for, suspect_spells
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
        verdict, electrodes = self._judge_whole(choice, signals)
        shares, stand_ins = self._shared_out(verdict, electrodes, choice, signals)
        verdicts = [each for each, _ in shares]
        tables = zip(*(_tabulate(*share, signals) for share in shares), strict=True)
        table, closures, unknown = (_in_order(list(same)) for same in tables)
        if closures.empty and not (table["reason"] == "").any():
            why, trace = _why_none(signals, verdict, choice), verdict.coarse.trace
            failure = nothing_found(why, choice.scores, trace, choice.weights, table)
            return replace(failure, coarse=verdict.coarse)

        leading = max(verdicts, key=lambda each: each.evidence)
        found = leading.lids[leading.is_found]
        codes, why = warnings_of(leading, choice, signals)
        if stand_ins:
            seconds = sum(stop - start for start, stop, _ in stand_ins) / signals.sfreq
            why += f" For {seconds:.0f} s another electrode took over."
            maybe_shut = pd.concat([closures, unknown])
            unseen = _unseen(stand_ins, table, maybe_shut, signals.sfreq)
            unknown = _in_order([unknown, unseen])
        return Detection(
            "marginal" if codes else "good",
            why,
            choice.scores,
            segments=union([each.coarse.trace.segments for each in verdicts]),
            weights=choice.weights,
            candidates=table,
            closures=closures,
            signal=choice.name,
            stand_ins=stand_ins,
            high_passed=looks_high_passed(leading.coarse, found),
            unknown_state=unknown,
            warning_codes=codes,
            coarse=verdict.coarse,
        )

    def _judge_whole(
        self, choice: Choice, signals: Signals
    ) -> tuple[Verdict, list[Trace]]:
        """Judge the chosen sum throughout; also return its one or two upright electrodes."""
        rows, verdict = np.flatnonzero(choice.weights), choice.attempt.verdict
        # One pass reads the sum, unless the choice has seen all of it, and a pair's halves.
        sums = [] if choice.is_whole else [choice.weights]
        if is_pair := len(rows) == 2:
            sums += [choice.weights * signals.only(int(row)) for row in rows]
        traces = signals.traces(np.array(sums)) if sums else []
        if not choice.is_whole:
            verdict = judge(coarsen(traces.pop(0)), self.sensitivity)
        elif self.sensitivity != Auto.sensitivity:
            verdict = judge(verdict.coarse, self.sensitivity)
        reasons = verdict.reasons
        if is_pair:
            reasons = sided_reasons(verdict, traces, rows, signals)
        if choice.doubt and not choice.evidence:
            reasons = np.where(reasons == "", choice.doubt.brief, reasons)
        return replace(verdict, reasons=reasons), traces or [verdict.coarse.trace]

    def _shared_out(
        self,
        verdict: Verdict,
        electrodes: list[Trace],
        choice: Choice,
        signals: Signals,
    ) -> tuple[list[tuple[Verdict, Ints]], list[StandIn]]:
        """Give the chosen signal, and each stand-in, its verdict and its samples."""
        shares, stand_ins, rest = [], [], np.array([[0, signals.n_times]])
        spells = suspect_spells(electrodes, verdict)
        others = [w for w in choice.stand_in_weights if (w != choice.weights).any()]
        for weights, own in stand_ins_for(spells, verdict, others, signals):
            trace = restricted(signals.trace(weights), own)
            shares.append((judge(coarsen(trace), self.sensitivity), own))
            stand_ins += [StandIn(start, stop, weights) for start, stop in own.tolist()]
            rest = remove_spans(rest, own)
        shares = [(_during(each, own), own) for each, own in [(verdict, rest), *shares]]
        return shares, sorted(stand_ins, key=lambda stand_in: stand_in.start)


def _during(verdict: Verdict, samples: Ints) -> Verdict:
    """Keep what peaks in these samples, and the closures, which may reach into them."""
    peaks = verdict.peak_times * verdict.coarse.trace.sfreq
    return verdict[(segment_of(samples, peaks) >= 0) | verdict.is_closure]


def _tabulate(verdict: Verdict, samples: Ints, signals: Signals) -> list[pd.DataFrame]:
    """Return the tables of candidates, of closures, and of the time that is unknown."""
    coarse, brief = verdict.coarse, verdict[~verdict.is_closure]
    ends = np.append(signals.run_edges, signals.trial_edges)
    found = Candidates(coarse, brief.lids, ends)
    table = found.tabulate(brief.chance, np.where(found.at_gap, AT_GAP, brief.reasons))
    shut = verdict.lids[verdict.is_closure]
    closures = spans_table(coarse.time_at(shut.shut), coarse.time_at(shut.opened))
    unknown = spans_table(*coarse.time[(verdict.unknown - np.array([0, 1])).T])
    spans = closures.assign(amplitude=shut.rise), unknown
    return [table, *(clipped(each, samples / signals.sfreq) for each in spans)]


def _unseen(
    stand_ins: list[StandIn], table: pd.DataFrame, shut: pd.DataFrame, sfreq: float
) -> pd.DataFrame:
    """Return the stand-ins that began at eyes perhaps `shut`, and saw no lid move."""
    blinks, nearby = table[table["reason"] == ""], np.array([-1, 1])
    spans = [
        span
        for span in np.reshape([each[:2] for each in stand_ins], (-1, 1, 2)) / sfreq
        if len(clipped(shut, span + nearby))
        and all(clipped(each, span).empty for each in (shut, blinks))
    ]
    return spans_table(*np.reshape(spans, (-1, 2)).T)


def _in_order(tables: list[pd.DataFrame]) -> pd.DataFrame:
    tables = [table for table in tables if len(table)] or tables[:1]
    key = "peak_time" if "peak_time" in tables[0] else "onset"
    if len(tables) == 1 and (np.diff(tables[0][key].to_numpy()) >= 0).all():
        return tables[0]
    return pd.concat(tables).sort_values(key, ignore_index=True)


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
