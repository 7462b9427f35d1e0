"""Cut a stream into steps that do not depend on how its samples arrive."""

from typing import NamedTuple

import numpy as np

from ..._utils import Floats
from .judge import Judge
from .strokes import Strokes
from .tracker import Bump, Tracker

# Seconds: a dropped packet is bridged, a longer loss is a gap, and after a still
# longer one the electrode may have moved. A clipped blink is flat only briefly.
_BRIDGED, _MAX_FLAT, _LONG_GAP = 0.05, 0.4, 1.0
_KEPT = 1.2
_POP_RATIO = 6.0


class Candidate(NamedTuple):
    """A judged bump. Times are seconds since the first sample."""

    peak_time: float
    left_time: float
    right_time: float
    report_time: float
    valid_time: float
    amplitude: float
    sign: int
    clarity: float
    confidence: float
    fault: str


class Stream:
    """The wavelet method's state. Steps lie on a fixed grid of the samples."""

    def __init__(self, sfreq: float, polarity: int, sensitivity: float) -> None:
        self.sfreq, self.n_times, self.valid_time = sfreq, 0, 0.0
        self._strokes = strokes = Strokes(sfreq)
        self._trackers = Tracker(1, strokes.rate), Tracker(-1, strokes.rate)
        self.judge = Judge(strokes.rate, polarity, sensitivity)
        self._samples = np.full(round(_KEPT * sfreq), np.nan)
        self._n_missing = self._n_flat = self._n_blind = 0

    def push(self, chunk: Floats) -> list[Candidate]:
        """Take in samples, and return the candidates that they complete."""
        kept, hop, length = len(self._samples), self._strokes.hop, self._strokes.length
        samples = np.concatenate([self._samples, self._bridged(chunk)])
        found: list[Candidate] = []
        # Step k ends on sample k * hop, counted from 1.
        for step in range(
            self.n_times // hop + 1, (self.n_times + len(chunk)) // hop + 1
        ):
            stop = step * hop - self.n_times + kept
            level, speed, flat = self._strokes.step(samples[stop - length : stop])
            self._n_flat = self._n_flat + 1 if flat else 0
            if level != level or self._n_flat > _MAX_FLAT * self._strokes.rate:
                self._go_blind(1)
                continue
            self._n_blind = 0
            self.valid_time += hop / self.sfreq
            for tracker in self._trackers:
                if bump := tracker.step(step, level, speed):
                    found.append(self._judged(bump, step, samples[stop - kept : stop]))
        self._samples = samples[-kept:].copy()
        self.n_times += len(chunk)
        return found

    def skip(self, n_samples: int) -> None:
        """Break the signal here, and move the clock past samples that never came."""
        hop = self._strokes.hop
        self._go_blind((self.n_times + n_samples) // hop - self.n_times // hop)
        self._samples.fill(np.nan)
        self.n_times += n_samples

    def _bridged(self, chunk: Floats) -> Floats:
        """Hold the last value over the start of each run of missing samples."""
        finite = np.isfinite(chunk)
        if finite.all():
            self._n_missing *= not len(chunk)
            return chunk
        index = np.arange(len(chunk))
        last = np.maximum.accumulate(np.where(finite, index, -1 - self._n_missing))
        held = np.where(last >= 0, chunk[last.clip(0)], self._samples[-1])
        self._n_missing = int(index[-1] - last[-1])
        return np.where(index - last <= _BRIDGED * self.sfreq, held, np.nan)

    def _go_blind(self, n_steps: int) -> None:
        long_gap = _LONG_GAP * self._strokes.rate
        if self._n_blind <= long_gap < self._n_blind + n_steps:
            self._strokes.forget()
            self.judge.doubt()
        self._n_blind += n_steps
        for tracker in self._trackers:
            tracker.forget()

    def _judged(self, bump: Bump, step: int, recent: Floats) -> Candidate:
        strokes = self._strokes
        lag = 1 + strokes.length // 2
        peak, left, right = (
            (position * strokes.hop - lag) / self.sfreq
            for position in (bump.peak, bump.left, bump.right)
        )
        now = step * strokes.hop / self.sfreq
        since_rise = round((now - left + 0.05) * self.sfreq)
        clarity = bump.speed / strokes.background()
        is_pop = clarity > 1 and self._has_jump(recent[-since_rise:], bump.height)
        times = peak, left, right, now, self.valid_time
        verdict = self.judge.weigh(bump, clarity, is_pop)
        return Candidate(*times, bump.height, bump.sign, clarity, *verdict)

    def _has_jump(self, samples: Floats, height: float) -> bool:
        """Tell whether one step dwarfs the rest, as no lid can make it."""
        stride = max(1, int(self.sfreq // 128))
        steps = np.sort(np.abs(np.diff(samples[np.isfinite(samples)][::stride])))
        # A spike or a dropout has two edges, and resampling smears each.
        return steps[-1] > _POP_RATIO * max(steps[-5:][0], 0.12 * height)
