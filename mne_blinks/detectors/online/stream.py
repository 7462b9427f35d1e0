"""Turn a stream's judged strokes into blinks, winks and closures."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._utils import Floats
from ..auto.sides import BLINK_LEAN, OPPOSITE_LEAN
from ..auto.trial import CLEAR_IF_UNEXPECTED
from .channels import N_TO_CHOOSE, Channels
from .judge import Finding, Lane
from .model import REASONS, Kind
from .strokes import Transform

# SDs of the background that the first blinks must reach.
_SURE_CLARITY = 4.0
# Seconds: no lid blinks again sooner; and after so long without a blink, every likely
# channel is searched again.
_REFRACTORY, _SILENCE = 0.16, 15.0
# A blink on a channel that is not in use must be this sure.
_SCOUT_BAR = 0.9
# The share of its votes for a polarity that outlasts each blink.
_VOTES_KEPT = 0.9
# Shut eyes reopen with at least this share of the closing's speed and height; or they are
# taken for open after so many seconds.
_REOPENING_SIZE, _MAX_CLOSURE = 0.3, 30.0


class Candidate(NamedTuple):
    """An event, or a stroke that is none. Times are seconds since the first sample.

    `what` is ``"blink"``, a `LiveEvent`'s name, or empty; `fault` then says why.
    """

    what: str
    fault: str
    peak_time: float
    left_time: float
    right_time: float
    report_time: float
    valid_time: float
    amplitude: float
    sign: int
    clarity: float
    confidence: float


class Stream:
    """The wavelet method's state, over one channel or several."""

    def __init__(
        self,
        n_channels: int,
        sfreq: float,
        polarity: int,
        sensitivity: float,
        names: Sequence[str] | None = None,
        wanted: Collection[str] = (),
    ) -> None:
        self.transform, self.channels = (
            Transform(sfreq, n_channels),
            Channels(n_channels, names),
        )
        self._forced, self._wanted, self._n_valid = polarity, wanted, 0
        options = 4 ** (sensitivity - 0.5), "closures" in wanted
        self.lead = Lane(self.transform, self.channels.first_choice, *options)
        scouts = self.channels.scouts if n_channels > 1 else []
        self._scouts = [Lane(self.transform, {row: 1.0}, *options) for row in scouts]
        self._votes, self._last_peak = {1: 0.0, -1: 0.0}, -np.inf
        self._closing: Finding | None = None
        self._scout_from, self._n_blind = 0, 0

    @property
    def valid_time(self) -> float:
        """Seconds so far in which the channels in use were sound."""
        return self._n_valid / self.transform.rate

    @property
    def polarity(self) -> int:
        """The way that blinks point in the sum in use; 0 until one has shown which."""
        return self._forced or int(np.sign(self._votes[1] - self._votes[-1]))

    def push(self, chunk: Floats) -> list[Candidate]:
        """Take in samples, one row each, and return the candidates that they complete."""
        found, lead = list[Candidate](), self.lead
        for step, speeds in self.transform.run(chunk):
            findings = lead.step(step, speeds)
            if findings is None:
                self._fail_over(speeds)
            else:
                self._n_valid, self._n_blind = self._n_valid + 1, 0
                found += (
                    [self._weigh(each, lead, step, speeds) for each in findings]
                    if findings
                    else ()
                )
            if lead.is_fresh:
                lead.is_fresh, self._votes = False, {1: 0.0, -1: 0.0}
                self.transform.forget(list(lead.weights))
            if step >= self._scout_from:
                for scout in self._scouts:
                    for each in scout.step(step, speeds) or ():
                        is_sure = each.kind == Kind.BLINK and each.chance >= _SCOUT_BAR
                        if (
                            is_sure
                            and not scout.weights.keys()
                            <= lead.weights.keys() - self._failing(speeds)
                        ):
                            found.append(self._weigh(each, scout, step, speeds))
            if (
                self._closing
                and self.transform.time_of(step)
                > self._closing.peak_time + _MAX_CLOSURE
            ):
                found.append(self._reopened(step, self.transform.time_of(step)))
        return found

    def _failing(self, speeds: list[float]) -> set[int]:
        """Return the channels in use if any has failed, as the sum then shows nothing."""
        is_blind = any(
            speeds[channel] != speeds[channel] for channel in self.lead.weights
        )
        return set(self.lead.weights) if is_blind else set()

    def _fail_over(self, speeds: list[float]) -> None:
        """Move to the channels that are still live, once a failure proves to be one's own."""
        self._n_blind += 1
        live = [speed == speed for speed in speeds]
        if self._n_blind == 2 and any(live):
            left = {c: 2 * w for c, w in self.lead.weights.items() if live[c]}
            if len(self.channels):
                left = self.channels.choose(
                    self.lead.weights, self.transform.noise, live
                )
            self.lead.weights = left or {live.index(True): 1.0}

    def _weigh(
        self, finding: Finding, lane: Lane, step: int, speeds: list[float]
    ) -> Candidate:
        sign, what, fault = finding.stroke.sign, "", REASONS.get(finding.kind, "")
        if (
            self._closing
            and lane is self.lead
            and self._reopens(finding, self._closing)
        ):
            return self._reopened(step, finding.left_time)
        is_closing = finding.kind == Kind.CLOSING and "closures" in self._wanted
        points_down = sign * sum(lane.weights.values()) < 0 and not self._forced
        if (
            finding.kind == Kind.BLINK
            and points_down
            and finding.clarity < CLEAR_IF_UNEXPECTED
        ):
            fault = "too faint for one that points down"
        elif (
            finding.kind == Kind.BLINK or is_closing
        ) and finding.clarity < _SURE_CLARITY:
            fault = REASONS[Kind.BACKGROUND]
        elif finding.kind == Kind.BLINK or is_closing:
            if lane is self.lead:
                self._votes = {
                    way: _VOTES_KEPT * votes for way, votes in self._votes.items()
                }
                self._votes[sign] += np.log(finding.stroke.clarity) * (
                    0.5 if is_closing else 1
                )
            if (self.polarity if lane is self.lead else self._forced) == -sign:
                fault = "points the other way"
            elif finding.peak_time - self._last_peak < _REFRACTORY:
                fault = "the same blink as the one before"
            elif self._closing:
                fault = "part of a long closure"
            else:
                self._last_peak, fault = finding.peak_time, ""
                self._closing = finding if is_closing else None
                what = (
                    "eyes_closed"
                    if is_closing
                    else self._by_side(finding, lane, step, speeds)
                )
        return self._candidate(what, fault, finding, step)

    def _by_side(
        self, finding: Finding, lane: Lane, step: int, speeds: list[float]
    ) -> str:
        """Name a blink or a wink, and let it say which channels to watch."""
        if not self._scouts:
            return "blink"
        transform, sides = self.transform, self.channels.sides
        ends = np.array(
            [max(finding.stroke.start, step - transform.rate // 1), finding.stroke.end]
        )
        levels = transform.history[0][:, ends.astype(np.intp) - transform.first]
        heights = levels[:, 1] - levels[:, 0]
        has_sides = sides is not None and (
            lane.weights.keys() == set(sides) or "winks" in self._wanted
        )
        what = "blink"
        if sides is not None and has_sides:
            left, right = heights[list(sides)].tolist()
            lean = (left - right) / ((left + right) or np.nan)
            if abs(lean) > BLINK_LEAN:
                what = (
                    ""
                    if abs(lean) > OPPOSITE_LEAN
                    else "left_wink"
                    if lean > 0
                    else "right_wink"
                )
        self.channels.note(heights)
        if len(self.channels) >= N_TO_CHOOSE:
            self._scout_from = step + round(_SILENCE * transform.rate)
            if not (has_sides and "winks" in self._wanted):
                live = [speed == speed for speed in speeds]
                self.lead.weights = self.channels.choose(
                    self.lead.weights, transform.noise, live
                )
        return what

    def _reopens(self, finding: Finding, closing: Finding) -> bool:
        """Tell whether a stroke ends a closure: a fall as large, or a sure blink."""
        if finding.stroke.sign == closing.stroke.sign:
            return (
                finding.kind == Kind.BLINK and finding.amplitude > closing.amplitude / 2
            )
        is_large = finding.amplitude > _REOPENING_SIZE * closing.amplitude
        return is_large and finding.kind in (
            Kind.REOPENING,
            Kind.CLOSING,
            Kind.BLINK,
            Kind.GAZE,
        )

    def _reopened(self, step: int, time: float) -> Candidate:
        assert self._closing is not None
        closing, self._closing = (
            self._closing._replace(peak_time=time, right_time=time),
            None,
        )
        return self._candidate("eyes_opened", "", closing, step)

    def _candidate(
        self, what: str, fault: str, finding: Finding, step: int
    ) -> Candidate:
        times = (
            finding.peak_time,
            finding.left_time,
            finding.right_time,
            step / self.transform.rate,
        )
        stroke = finding.stroke
        return Candidate(
            what,
            fault,
            *times,
            self.valid_time,
            finding.amplitude,
            stroke.sign,
            stroke.clarity,
            finding.chance,
        )
