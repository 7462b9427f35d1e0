"""Turn what is read off a stream into blinks, winks and closures."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..._utils import Floats
from ...signals.coarse import COARSE_SFREQ, to_coarse
from ..auto.judge import boost_of
from .features import Describer, Sight
from .lanes import Lanes
from .movement import Movement, movement_of
from .network import LOOKS
from .pulse import LopsidedPulse
from .samples import STEP, Coarsener

# Seconds without a sure blink after which the next counts as a first: the eyes may be shut.
_TRUSTED = 120.0
# SDs of the background from which a blink counts as sure. What shut eyes show is fainter.
_CLEAR_SNR = 12.0
# An event that is so many times as high as the last sure one is a fault of the electrode.
_MAX_GAIN = 20.0
# Where closures are asked for, a blink waits while the lids have the first chance to stay shut.
# The second makes a closure at each look, which the early ones are too soon for.
_MAY_STAY, _STAYS = 0.03, np.array([1, 1, 1, 1, 0.7, 0.5])
# Eyes that are known to be shut must reopen, so a lesser chance will do.
_REOPENS = 0.25
# A step with less chance than this of any movement of the lids is passed over.
_WORTH_A_LOOK = 0.15
# Seconds: no lid moves again sooner.
_REFRACTORY = 0.16
# Samples that are kept, to hold a stroke's foot at the last look.
_KEPT = int(LOOKS[-1]) + to_coarse(0.3)
# Seconds that are read at once, which bounds the memory; and of a gap, enough to forget all.
_PIECE, _GAP = 30.0, 3.0
_Event = tuple[str, Movement, float]


class Reader(Protocol):
    """The verdict. By look, `bars` make a blink: usually, and as a first."""

    bars: Floats

    def __init__(self, n_signals: int) -> None: ...

    def push(self, sight: Sight) -> Floats:
        """Return each step's chances; see ``Network.push``."""


class Found(NamedTuple):
    """A blink, wink or closure; seconds of signal, and of sound signal, when it was known."""

    what: str
    movement: Movement
    chance: float
    report_time: float
    valid_time: float
    sign: int


class Stream:
    """The state of a live run. `valid_time` counts the seconds when any channel was sound."""

    def __init__(
        self,
        sfreq: float,
        reader: type[Reader],
        polarity: int,
        sensitivity: float,
        names: Sequence[str] = (),
        wanted: Collection[str] = (),
        sides: tuple[int, int] | None = None,
        n_channels: int = 1,
    ) -> None:
        self.coarsener, self.n_channels = Coarsener(sfreq, n_channels), n_channels
        names = names or list(map(str, range(n_channels)))
        self.lanes = Lanes(names, polarity, "winks" in wanted, sides)
        self._pulse = LopsidedPulse(self.lanes.pairs)
        self._describer = Describer(len(self.lanes.all))
        self._reader, self._wanted = reader(len(self.lanes.all)), wanted
        odds = reader.bars / (1 - reader.bars) / boost_of(sensitivity) ** 2
        self._usual_bars, self._first_bars = odds / (1 + odds)
        self._changes = np.full((_KEPT, n_channels), np.nan)
        self.valid_time, self._n_valid = 0.0, 0
        # When the last event peaked, the last sure one did, and the lead last had no scales.
        self.last_peak = self._last_sure = self.last_blind = -np.inf
        self._sure_height = np.inf
        self._closure: Movement | None = None

    def push(self, chunk: Floats) -> list[Found]:
        """Take in samples, one row each, and return the events that they complete."""
        size, found = round(_PIECE * self.coarsener.sfreq), []
        for start in range(0, len(chunk), size):
            if len(coarse := self.coarsener.push(chunk[start : start + size])):
                found += self._read(coarse)
        return found

    def skip(self, n_samples: int) -> list[Found]:
        """Move the clock past samples that never came."""
        n_pushed = min(n_samples, round(_GAP * self.coarsener.sfreq))
        self.coarsener.cut()
        self._changes.fill(np.nan)
        found = self.push(np.full((n_pushed, self.n_channels), np.nan))
        self.coarsener.cut(n_samples - n_pushed)
        return found

    def _read(self, coarse: Floats) -> list[Found]:
        sight = self._describer.push(*self.lanes.mix(coarse).swapaxes(0, 1))
        chances, (noise, _, top) = self._reader.push(sight), sight.scales
        changes = np.concatenate([self._changes, coarse[:, 0]])
        n_valid = self._n_valid + np.isfinite(coarse[:, 0]).any(axis=1).cumsum()
        self._changes, self._n_valid = changes[-_KEPT:].copy(), int(n_valid[-1])
        self.valid_time = self._n_valid / COARSE_SFREQ
        is_busy = (chances[..., :2] > _WORTH_A_LOOK).any(axis=(1, 2, 3))
        is_blind = np.isnan(noise[STEP - 1 :: STEP])
        if not len(steps := np.flatnonzero(is_busy | is_blind.any(axis=1))):
            return []
        rows, chances, found = (steps + 1) * STEP - 1, chances[steps], []
        clarity, n_gaps = (
            top[rows] / noise[rows],
            (~np.isfinite(changes)).cumsum(axis=0),
        )
        is_whole = self.lanes.mix(n_gaps[rows + _KEPT] - n_gaps[rows]) == 0
        leads = self.lanes.follow(chances[..., 0], clarity, is_whole)
        chances = chances[np.arange(len(leads)), leads]
        may_close = (chances[..., 0] > self._usual_bars).any(axis=1)
        for i, (row, lead) in enumerate(zip(rows.tolist(), leads, strict=True)):
            position = self.coarsener.n_coarse - len(coarse) + row
            now, snr = self.coarsener.time_of(position), float(clarity[i, lead])
            if is_blind[steps[i], lead]:
                self.last_blind, self._sure_height = now, np.inf
            if not may_close[i] and not self._closure:
                continue
            recent = changes[row + 1 :][:_KEPT]
            times = self.coarsener.known_at(position), int(n_valid[row]) / COARSE_SFREQ
            for event in self._events(lead, chances[i], recent, now, snr, noise[row]):
                found.append(Found(*event, *times, self.lanes.all[lead].sign))
        return found

    def _follows_a_sure_event(self, now: float) -> bool:
        return now < self._last_sure + _TRUSTED

    def _events(
        self,
        lead: int,
        chances: Floats,
        recent: Floats,
        now: float,
        snr: float,
        noise: Floats,
    ) -> list[_Event]:
        """Return what the lead's chances at one step add to what has been reported."""
        closing, reopening, stays = chances.T
        blink, events = closing * (1 - stays), []
        # What a first blink must be surer of is that the lids moved at all.
        is_first = not (self._follows_a_sure_event(now) or snr > _CLEAR_SNR)
        thresholds = self._first_bars if is_first else self._usual_bars
        is_blink = (blink > self._usual_bars) & (closing > thresholds)
        is_closure = np.zeros(len(LOOKS), bool)
        if "closures" in self._wanted:
            is_blink[:-1] &= stays[:-1] < _MAY_STAY
            is_closure = (closing > self._usual_bars) & (stays > _STAYS)
        if self._closure and reopening[1:].max() > _REOPENS:
            since = self.lanes.mix(recent)[::-1, lead][
                : LOOKS[1 + reopening[1:].argmax()] + 1
            ]
            ago = int(np.nan_to_num(since).argmin()) / COARSE_SFREQ
            events += self._reopened(now - ago)
        for look in (is_blink | is_closure).nonzero()[0][::-1].tolist():
            last = self.last_peak
            # A closing before the last peak has been reported already.
            if now - LOOKS[look] / COARSE_SFREQ < last:
                continue
            movement = movement_of(
                self.lanes.mix(recent)[:, lead], int(LOOKS[look]), now
            )
            if (
                not movement
                or movement.shut < last
                or movement.peak < last + _REFRACTORY
            ):
                continue
            if is_blink[look] and movement.peak > now - 1 / COARSE_SFREQ:
                continue
            is_huge = movement.height > _MAX_GAIN * self._sure_height
            if is_huge and self._follows_a_sure_event(now):
                continue
            events += self._reopened(movement.shut)
            self.last_peak = movement.peak
            if closing[look] > self._first_bars[look] or snr > _CLEAR_SNR:
                self._last_sure, self._sure_height = movement.peak, movement.height
            if not is_blink[look]:
                self._closure = movement
                events.append(("eyes_closed", movement, np.nan))
                continue
            what = self.lanes.name_by_side(lead, rise := recent[movement.rise])
            noises = self.lanes.by_channel(noise, self.n_channels)
            is_beat = self._pulse.is_beat(movement.peak, rise.sum(axis=0), noises, snr)
            if what and not (is_beat and what == "blink"):
                events.append((what, movement, float(blink[look])))
        return events

    def _reopened(self, time: float) -> list[_Event]:
        if not (closure := self._closure) or time < closure.shut + _REFRACTORY:
            return []
        self._closure, self.last_peak = None, max(self.last_peak, time - _REFRACTORY)
        return [("eyes_opened", closure._replace(opened=time), np.nan)]
