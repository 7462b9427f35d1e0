"""What the judge's second look sees: each likely stroke among the recording's others.

It is not shown the waveform again, by which it would know the people that it learned from.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._utils import Floats, Ints
from ...shape.strokes import Strokes
from ...signals.coarse import COARSE_SFREQ, Coarse
from ...signals.phase import HighPass
from .features import CORE, TOP, log_odds, logged, squashed
from .model import Kind, blink_chance

# A rise that the first look gives less than this chance of being a lid's gets no second.
_WORTH_A_LOOK = 0.004
# Seconds: time is counted in bins, over which gain and state are followed, near and far.
_BIN, _NEAR, _FAR = 5.0, 15.0, 60.0
# Clear strokes outvote faint ones in saying what is typical, up to this clarity.
FULL_VOTE = 30.0
# Closings count too, for recordings without blinks, but gaze is easily taken for them.
_CLOSING_VOTE = 0.5
_N_PEERS = 160
# Squared distances between waveforms, within which strokes are close kin, and distant.
_KINSHIPS = (0.5, 2.0)


@dataclass(frozen=True)
class FirstLook:
    """A signal's strokes, each judged by its own shape as if it were a rise.

    If a `high_pass` was undone, they are strokes of `coarse`, and not of `recorded`.
    """

    coarse: Coarse
    strokes: Strokes
    features: Floats
    kinds: Floats
    recorded: Coarse | None = None
    high_pass: HighPass | None = None

    def turned(self, sign: int) -> "FirstLook":
        """Return the same for the signal as it is for 1, and upside down for -1."""
        return replace(
            self,
            coarse=self.coarse.turned(sign),
            strokes=self.strokes.turned(sign),
            recorded=self.recorded and self.recorded.turned(sign),
        )


@dataclass(frozen=True)
class Context:
    """The rises worth a second look, their features, and the size of a typical blink."""

    rows: Ints
    features: Floats
    typical: float


def context_of(look: FirstLook, boost: float = 1.0) -> Context:
    """Set each likely rise against the others; small ones as if `boost` times as large."""
    lid = blink_chance(look.kinds) + look.kinds[:, Kind.CLOSING]
    likely = lid > _WORTH_A_LOOK
    rows = np.flatnonzero(likely & (look.strokes.sign > 0))
    if not rows.size:
        return Context(rows, np.empty((0, 0)), np.nan)
    own, chance = look.strokes[rows], blink_chance(look.kinds[rows]).astype(float)
    clock = _Clock(look.coarse)
    vote = (chance + _CLOSING_VOTE * look.kinds[rows, Kind.CLOSING]) ** 3
    vote *= np.minimum(own.clarity, FULL_VOTE) ** 2
    size, speed, clarity = np.log([own.height, own.speed, own.clarity])
    typical = [_weighted_median(values, vote) for values in (size, speed, clarity)]
    size, speed = size - typical[0], speed - typical[1]
    drift = clock.mean(own.at, size.clip(-1, 1), vote / vote.max())
    # The boost closes the gap to the typical size, or widens it, but leaves full blinks be.
    lift = np.minimum(np.log(boost), -size).clip(min(0, np.log(boost)))
    size, speed, clarity = size + lift, speed + lift, clarity + lift

    wave = look.features[rows, CORE]
    template = (vote @ wave / vote.sum()).astype(np.float32)
    spread = vote @ np.abs(size).clip(0, 1) / vote.sum()
    columns = [
        *np.clip([size, size - drift, speed, speed - drift, speed - size], -3, 3),
        clarity,
        *_standing(size, vote),
        *_standing(speed, vote),
        logged(((wave - template) ** 2).sum(axis=1)),
        _resemblance(look.features[rows, TOP], vote),
        *_kin(np.column_stack([wave, 2 * size]), chance, vote),
        *_neighbours(look, rows),
    ]
    falls = likely & (look.strokes.sign < 0)
    rivals = look.strokes.at[falls], blink_chance(look.kinds[falls]) ** 2
    for reach in _NEAR, _FAR:
        others = clock.rate(own.at, chance**2, own.at, reach, without_own=True)
        columns += [
            np.log(others + 0.1),
            np.log(clock.rate(*rivals, own.at, reach) + 0.1),
        ]
    large = look.strokes.height > np.exp(typical[0]) / 2
    restless = look.kinds[large, Kind.GAZE : Kind.MUSCLE + 1]
    shared = [
        typical[2],
        spread,
        vote @ chance / vote.sum(),
        np.log(0.1 + 60 * (chance**2).sum() / clock.seconds),
        np.log(0.1 + 60 * restless.sum() / clock.seconds),
    ]
    features = [
        log_odds(look.kinds[rows]),
        np.transpose(columns),
        np.broadcast_to(shared, (len(rows), len(shared))),
    ]
    return Context(
        rows, np.hstack(features, dtype=np.float32), float(np.exp(typical[0]))
    )


class _Clock:
    """Sums over the valid time around each stroke."""

    def __init__(self, coarse: Coarse) -> None:
        self._size = round(_BIN * COARSE_SFREQ)
        starts = np.arange(0, len(coarse.inside), self._size)
        self._valid = (
            np.add.reduceat(coarse.inside, starts, dtype=np.intp) / COARSE_SFREQ
        )
        self.seconds = float(self._valid.sum())

    def _around(self, totals: Floats, reach: float) -> Floats:
        """Add up the bins near each, the bin itself with a weight of 1."""
        sd = reach / _BIN
        return gaussian_filter1d(totals, sd, mode="constant") * sd * np.sqrt(2 * np.pi)

    def _sum(self, at: Ints, values: Floats, reach: float) -> Floats:
        totals = np.bincount(at // self._size, values, len(self._valid)).astype(float)
        return self._around(totals, reach)

    def rate(
        self,
        at: Ints,
        values: Floats,
        where: Ints,
        reach: float,
        without_own: bool = False,
    ) -> Floats:
        """Return the values' sum a minute around each of `where`."""
        bins = where // self._size
        total = self._sum(at, values, reach)[bins] - (values if without_own else 0)
        return 60 * total.clip(0) / self._around(self._valid, reach)[bins]

    def mean(self, at: Ints, values: Floats, weights: Floats) -> Floats:
        """Return the weighted mean around each value, drawn to 0 where weights are few."""
        total, mass = (self._sum(at, a, _NEAR) for a in (values * weights, weights))
        return (total / (mass + 1))[at // self._size]


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return float(np.interp(total[-1] / 2, total - weights[order] / 2, values[order]))


def _standing(values: Floats, vote: Floats) -> list[Floats]:
    """Return the share of the vote that lies well above each value, and well below."""
    order = np.argsort(values)
    share = (np.cumsum(vote[order]) - vote[order] / 2) / vote.sum()
    higher, lower = (
        np.interp(values + gap, values[order], share, 0, 1) for gap in (0.3, -0.3)
    )
    high = np.interp(0.85, share, values[order])
    return [1 - higher, lower, (values - high).clip(-3, 3)]


def _resemblance(tops: Floats, vote: Floats) -> Floats:
    """Correlate each top with the usual one; unlike the whole wave, no neighbour spoils it."""
    tops = tops - tops.mean(axis=1, keepdims=True)
    tops /= np.linalg.norm(tops, axis=1, keepdims=True).clip(1e-6)
    usual = vote @ tops
    return logged(1 - tops @ usual / np.linalg.norm(usual).clip(1e-30))


def _kin(points: Floats, chance: Floats, vote: Floats) -> list[Floats]:
    """Tell how like blinks each stroke's look-alikes are, and what share of blinks they are."""
    points = points.astype(np.float32)
    peers = np.unique(np.linspace(0, len(points) - 1, _N_PEERS).astype(np.intp))
    norms = (points**2).sum(axis=1)
    distance = norms[:, None] + norms[peers] - 2 * points @ points[peers].T
    distance[peers, np.arange(len(peers))] = np.inf
    tallies = np.column_stack(
        [np.ones(len(peers)), chance[peers], vote[peers] / vote.max()]
    )
    columns = []
    for kinship in _KINSHIPS:
        closeness = 1 / (1 + (distance / np.float32(kinship)) ** 2) ** 2
        number, blinks, votes = (closeness @ tallies.astype(np.float32)).T
        columns += [
            log_odds((blinks + 0.1) / (number + 0.5)),
            logged(votes / (tallies[:, 2].sum() + 0.1)),
            logged(blinks.clip(0, 10)),
        ]
    return columns


def _neighbours(look: FirstLook, rows: Ints) -> list[Floats]:
    """Describe the nearest likely blink on each side of each rise, pointing either way."""
    strokes, chance = look.strokes, blink_chance(look.kinds)
    at, columns = strokes.at[rows], []
    for sign in 1, -1:
        likely = np.flatnonzero((chance > 0.25) & (strokes.sign == sign))
        # Far before the first and after the last stands a stroke of no size.
        times = np.concatenate([[-np.inf], strokes.at[likely], [np.inf]])
        sizes, chances = (np.pad(a[likely], 1) for a in (strokes.height, chance))
        for other in (
            np.searchsorted(times, at) - 1,
            np.searchsorted(times, at, "right"),
        ):
            lag = (np.abs(times[other] - at) / COARSE_SFREQ).clip(0.05, 10)
            nearness = 1 / (1 + lag**2)
            ratio = squashed(sizes[other] / strokes.height[rows])
            columns += [np.log(lag), nearness * ratio, nearness * chances[other]]
    return columns
