"""What the judge sees of a closing and a later reopening that may be one closure."""

import numpy as np

from ..._utils import Floats, Ints, running_median
from ...shape.ranges import reduce_in
from ...signals.coarse import COARSE_SFREQ, count
from .context import FirstLook
from .features import log_odds, logged, squashed
from .model import Kind, blink_chance, closing_chance

# Seconds between the two strokes. The shortest overlap the slowest blinks, so that no
# length falls between the two ways of being found.
MIN_PAIR, MAX_PAIR = 0.48, 32.0
# Strokes less likely than this to be a closing, or a reopening, are not paired.
_WORTH_PAIRING = 0.02
_N_PARTNERS, _N_LEVELS = 6, 6


def candidate_pairs(look: FirstLook, kinds: Floats) -> tuple[Ints, Ints]:
    """Pair each likely closing with the next few likely reopenings of its segment."""
    at, rises = look.strokes.at, look.strokes.sign > 0
    closing = np.maximum(closing_chance(kinds), closing_chance(look.kinds))
    closings = np.flatnonzero(rises & (closing > _WORTH_PAIRING))
    reopenings = np.flatnonzero(~rises & (kinds[:, Kind.REOPENING] > _WORTH_PAIRING))
    first = np.searchsorted(at[reopenings], at[closings] + count(MIN_PAIR))
    partners = first[:, None] + np.arange(_N_PARTNERS)
    exists = partners < len(reopenings)
    up, down = closings[np.nonzero(exists)[0]], reopenings[partners[exists]]
    gaps = np.flatnonzero(look.coarse.inside[:-1] > look.coarse.inside[1:])
    unbroken = np.searchsorted(gaps, at[up]) == np.searchsorted(gaps, at[down])
    keep = unbroken & (at[down] - at[up] <= count(MAX_PAIR))
    return up[keep], down[keep]


def pair_features(
    look: FirstLook, kinds: Floats, typical: float, up: Ints, down: Ints
) -> Floats:
    """Describe the two strokes, the level between them, and what else lies there."""
    strokes, y = look.strokes, look.coarse.slow
    a, b, rises = strokes[up], strokes[down], strokes.sign > 0
    size = np.sqrt(a.size * b.size)
    total = np.cumsum(y)

    def level(start: Ints, stop: Ints) -> Floats:
        stop = np.maximum(stop, start + 1)
        return (total[stop] - total[start]) / (stop - start)

    edges = np.linspace(a.at, b.at, _N_LEVELS + 1).astype(np.intp)
    second, step = count(1), count(0.5)
    inside = np.flatnonzero(look.coarse.inside)[::step]
    middle = np.searchsorted(inside, (a.at + b.at) // 2).clip(0, len(inside) - 1)
    levels = [
        *level(edges[:-1], edges[1:]),
        level(a.at - 2 * second, a.start - step),
        level(a.start - step, a.start),
        y[a.end],
        y[b.start],
        y[b.end],
        level(b.end, b.end + step),
        level(b.end + step, b.at + 2 * second),
        reduce_in(np.minimum, y, np.minimum(a.end, b.at), np.maximum(b.start, a.end)),
        # The stretch between two downward glances is raised too, but only to the usual level.
        running_median(y[inside], round(2 * MAX_PAIR), middle),
    ]
    blinks = blink_chance(kinds) * rises
    lids = closing_chance(kinds) * rises, kinds[:, Kind.REOPENING] * ~rises
    moves = [strokes.size * rises, strokes.size * ~rises]
    seconds = look.coarse.inside.sum() / COARSE_SFREQ
    columns = [
        *squashed((np.array(levels) - y[a.start]) / size),
        *squashed(np.array([a.height, b.height]) / size),
        np.log((b.at - a.at) / COARSE_SFREQ),
        *logged(np.array([a.size, b.size]) / typical),
        *np.log([a.size / b.size, a.clarity, b.clarity]),
        *np.log([a.size / a.speed, b.size / b.speed]),
        *(log_odds(_most_between(p, up, down)) for p in (blinks, *lids)),
        *(squashed(_most_between(sizes, up, down) / size) for sizes in moves),
        *(_most_beside(p, strokes.at, up, down) for p in lids),
        *(
            squashed(_most_between(p * strokes.size, up, down) / size)
            for p in (blinks, *lids)
        ),
        *_whose_turn(lids, up, down),
        *(
            np.full(len(up), np.log(0.1 + 60 * (p**2).sum() / seconds))
            for p in (blinks, *lids)
        ),
    ]
    return np.hstack(
        [np.transpose(columns), log_odds(kinds[up]), log_odds(kinds[down])],
        dtype=np.float32,
    )


def chance_by_shape(look: FirstLook, up: Ints, down: Ints) -> Floats:
    """Return the chance by shapes alone: a closing, a reopening, and no lid between.

    Where the eyes are shut half of the time, the context cannot tell closures from the gaps.
    """
    closing, reopening = look.kinds[:, Kind.CLOSING], look.kinds[:, Kind.REOPENING]
    lid = np.where(look.strokes.sign > 0, closing + blink_chance(look.kinds), reopening)
    return closing[up] * reopening[down] * (1 - _most_between(lid, up, down))


def _most_between(values: Floats, up: Ints, down: Ints) -> Floats:
    most = reduce_in(np.maximum, values, up + 1, np.maximum(down - 1, up + 1))
    return np.where(down > up + 1, most, 0)


def _most_beside(values: Floats, at: Ints, up: Ints, down: Ints) -> Floats:
    """Return the largest value in the 3 s before each pair and the 3 s after."""
    padded = np.pad(values, 1)
    first = np.searchsorted(at, at[up] - count(3))
    stop = np.searchsorted(at, at[down] + count(3))
    before = _most_between(padded, first, up + 1)
    return log_odds(np.maximum(before, _most_between(padded, down + 1, stop + 1)))


def _whose_turn(lids: tuple[Floats, Floats], up: Ints, down: Ints) -> list[Floats]:
    """Tell whether the likely strokes before and after each pair close (1) or reopen (-1)."""
    balance = lids[0] - lids[1]
    likely = np.flatnonzero(np.abs(balance) > 0.3)
    turns = np.pad(balance[likely], 1)
    return [
        turns[np.searchsorted(likely, up)],
        turns[np.searchsorted(likely, down, "right") + 1],
    ]
