"""Decode a stream's probabilities into blinks, winks and closures."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..._utils import Floats
from ...signals.downsampling import LOW_SFREQ, to_samples
from ..auto.decode import boost_of
from .derivations import Derivations
from .features import FeatureExtractor, Inputs
from .movement import Movement, movement_of
from .network import DELAYS
from .pulse import LopsidedPulse
from .samples import STEP, Downsampler

# Seconds without a sure blink after which the next counts as a first: the eyes may be shut.
_TRUSTED = 120.0
# SDs of the background from which a blink counts as sure. What shut eyes show is fainter.
_CLEAR_SNR = 12.0
# An event that is so many times as high as the last sure one is a fault of the electrode.
_MAX_GAIN = 20.0
# Probabilities that the lids stay shut. Where closures are asked for, a blink waits while that
# is over the first. The second makes a closure, at each delay.
_MAY_STAY, _STAYS = 0.03, np.array([1, 1, 1, 1, 0.7, 0.5])
# Eyes that are known to be shut must reopen, so a lower probability will do.
_REOPENS = 0.25
# A step in which no movement of the lids has this probability is skipped.
_MIN_PROBABILITY = 0.15
# Seconds: no lid moves again sooner.
_REFRACTORY = 0.16
# Samples that are kept, to hold a stroke's foot at the longest delay.
_KEPT = int(DELAYS[-1]) + to_samples(0.3)
# Seconds that are read at once, which bounds the memory; and of a gap, enough to forget all.
_PIECE, _GAP = 30.0, 3.0
_Event = tuple[str, Movement, float]


class Classifier(Protocol):
    """A causal classifier. Its `thresholds` by delay are for any blink, and for a first one."""

    thresholds: Floats

    def __init__(self, n_signals: int) -> None: ...

    def push(self, inputs: Inputs) -> Floats:
        """Return each step's probabilities; see ``Network.push``."""


class Found(NamedTuple):
    """A blink, wink or closure; seconds of signal, and of sound signal, when it was known."""

    what: str
    movement: Movement
    probability: float
    report_time: float
    valid_time: float
    sign: int


class Stream:
    """The state of a live run. `valid_time` counts the seconds when any channel was sound."""

    def __init__(
        self,
        sfreq: float,
        classifier: type[Classifier],
        polarity: int,
        sensitivity: float,
        names: Sequence[str] = (),
        wanted: Collection[str] = (),
        sides: tuple[int, int] | None = None,
        n_channels: int = 1,
    ) -> None:
        self.downsampler, self.n_channels = Downsampler(sfreq, n_channels), n_channels
        names = names or list(map(str, range(n_channels)))
        self.derivations = Derivations(names, polarity, "winks" in wanted, sides)
        self._pulse = LopsidedPulse(self.derivations.pairs)
        self._extractor = FeatureExtractor(len(self.derivations.all))
        self._classifier, self._wanted = classifier(len(self.derivations.all)), wanted
        odds = (
            classifier.thresholds
            / (1 - classifier.thresholds)
            / boost_of(sensitivity) ** 2
        )
        self._thresholds, self._first_thresholds = odds / (1 + odds)
        self._changes = np.full((_KEPT, n_channels), np.nan)
        self.valid_time, self._n_valid = 0.0, 0
        # When the last event peaked, the last sure one did, and the lead last had no scales.
        self.last_peak = self._last_sure = self.last_blind = -np.inf
        self._sure_height = np.inf
        self._closure: Movement | None = None

    def push(self, chunk: Floats) -> list[Found]:
        """Take in samples, one row each, and return the events that they complete."""
        size, found = round(_PIECE * self.downsampler.sfreq), []
        for start in range(0, len(chunk), size):
            if len(downsampled := self.downsampler.push(chunk[start : start + size])):
                found += self._read(downsampled)
        return found

    def skip(self, n_samples: int) -> list[Found]:
        """Move the clock past samples that never came."""
        n_pushed = min(n_samples, round(_GAP * self.downsampler.sfreq))
        self.downsampler.cut()
        self._changes.fill(np.nan)
        found = self.push(np.full((n_pushed, self.n_channels), np.nan))
        self.downsampler.cut(n_samples - n_pushed)
        return found

    def _read(self, downsampled: Floats) -> list[Found]:
        inputs = self._extractor.push(*self.derivations.mix(downsampled).swapaxes(0, 1))
        probabilities, (noise, _, top) = self._classifier.push(inputs), inputs.scales
        changes = np.concatenate([self._changes, downsampled[:, 0]])
        n_valid = self._n_valid + np.isfinite(downsampled[:, 0]).any(axis=1).cumsum()
        self._changes, self._n_valid = changes[-_KEPT:].copy(), int(n_valid[-1])
        self.valid_time = self._n_valid / LOW_SFREQ
        is_busy = (probabilities[..., :2] > _MIN_PROBABILITY).any(axis=(1, 2, 3))
        is_blind = np.isnan(noise[STEP - 1 :: STEP])
        if not len(steps := np.flatnonzero(is_busy | is_blind.any(axis=1))):
            return []
        rows, probabilities, found = (steps + 1) * STEP - 1, probabilities[steps], []
        snrs, n_gaps = (
            top[rows] / noise[rows],
            (~np.isfinite(changes)).cumsum(axis=0),
        )
        is_whole = self.derivations.mix(n_gaps[rows + _KEPT] - n_gaps[rows]) == 0
        leads = self.derivations.follow(probabilities[..., 0], snrs, is_whole)
        probabilities = probabilities[np.arange(len(leads)), leads]
        may_close = (probabilities[..., 0] > self._thresholds).any(axis=1)
        for i, (row, lead) in enumerate(zip(rows.tolist(), leads, strict=True)):
            position = self.downsampler.n_downsampled - len(downsampled) + row
            now, snr = self.downsampler.time_of(position), float(snrs[i, lead])
            if is_blind[steps[i], lead]:
                self.last_blind, self._sure_height = now, np.inf
            if not may_close[i] and not self._closure:
                continue
            recent = changes[row + 1 :][:_KEPT]
            times = self.downsampler.known_at(position), int(n_valid[row]) / LOW_SFREQ
            for event in self._events(
                lead, probabilities[i], recent, now, snr, noise[row]
            ):
                found.append(Found(*event, *times, self.derivations.all[lead].sign))
        return found

    def _follows_a_sure_event(self, now: float) -> bool:
        return now < self._last_sure + _TRUSTED

    def _events(
        self,
        lead: int,
        probabilities: Floats,
        recent: Floats,
        now: float,
        snr: float,
        noise: Floats,
    ) -> list[_Event]:
        """Return what the lead's probabilities at one step add to what has been reported."""
        closing, reopening, stays = probabilities.T
        blink, events = closing * (1 - stays), []
        # A first blink needs a higher probability that the lids moved at all.
        is_first = not (self._follows_a_sure_event(now) or snr > _CLEAR_SNR)
        thresholds = self._first_thresholds if is_first else self._thresholds
        is_blink = (blink > self._thresholds) & (closing > thresholds)
        is_closure = np.zeros(len(DELAYS), bool)
        if "closures" in self._wanted:
            is_blink[:-1] &= stays[:-1] < _MAY_STAY
            is_closure = (closing > self._thresholds) & (stays > _STAYS)
        if self._closure and reopening[1:].max() > _REOPENS:
            since = self.derivations.mix(recent)[::-1, lead][
                : DELAYS[1 + reopening[1:].argmax()] + 1
            ]
            ago = int(np.nan_to_num(since).argmin()) / LOW_SFREQ
            events += self._reopened(now - ago)
        for delay in (is_blink | is_closure).nonzero()[0][::-1].tolist():
            last = self.last_peak
            # A closing before the last peak has been reported already.
            if now - DELAYS[delay] / LOW_SFREQ < last:
                continue
            movement = movement_of(
                self.derivations.mix(recent)[:, lead], int(DELAYS[delay]), now
            )
            if (
                not movement
                or movement.shut < last
                or movement.peak < last + _REFRACTORY
            ):
                continue
            if is_blink[delay] and movement.peak > now - 1 / LOW_SFREQ:
                continue
            is_huge = movement.height > _MAX_GAIN * self._sure_height
            if is_huge and self._follows_a_sure_event(now):
                continue
            events += self._reopened(movement.shut)
            self.last_peak = movement.peak
            if closing[delay] > self._first_thresholds[delay] or snr > _CLEAR_SNR:
                self._last_sure, self._sure_height = movement.peak, movement.height
            if not is_blink[delay]:
                self._closure = movement
                events.append(("eyes_closed", movement, np.nan))
                continue
            what = self.derivations.name_by_side(lead, rise := recent[movement.rise])
            noises = self.derivations.by_channel(noise, self.n_channels)
            is_beat = self._pulse.is_beat(movement.peak, rise.sum(axis=0), noises, snr)
            if what and not (is_beat and what == "blink"):
                events.append((what, movement, float(blink[delay])))
        return events

    def _reopened(self, time: float) -> list[_Event]:
        if not (closure := self._closure) or time < closure.shut + _REFRACTORY:
            return []
        self._closure, self.last_peak = None, max(self.last_peak, time - _REFRACTORY)
        return [("eyes_opened", closure._replace(opened=time), np.nan)]
