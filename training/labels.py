"""Say what each stroke of a scene may be."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mne_blinks.detectors.auto.model import Kind

from .scene import Scene

# Seconds half shut: from the first a movement is also sought as two strokes apart, and
# from the second only so. The line between blinks and closures lies between them.
SLOW, LONG = 0.4, 0.62
# Fainter strokes may always be called background.
_PLAIN_CLARITY = 3.5
# Faint strokes that are no lid's are most of all strokes; one in so many stands for them.
_FAINT, _THINNING = 3.0, 6


class Part(NamedTuple):
    """Some examples: what is seen, the classes that are right, and what each weighs."""

    features: NDArray
    allowed: NDArray
    weight: NDArray | float = 1.0


@dataclass(frozen=True)
class Labels:
    """One row a stroke.

    Attributes
    ----------
    allowed : ndarray of bool, shape (n_strokes, n_kinds)
        The kinds that count as right; all of them where nothing is known.
    lid : ndarray of int
        The movement whose closing or reopening it is, or -1.
    """

    allowed: NDArray
    lid: NDArray


def label_strokes(
    scene: Scene, times: NDArray, sign: NDArray, size: NDArray, clarity: NDArray
) -> Labels:
    """Label strokes that are fastest at these sorted times, each as if it were a rise."""
    allowed = np.tile(_mask(scene.otherwise), (len(times), 1))

    def during(start: float, end: float) -> NDArray:
        return np.arange(*np.searchsorted(times, [start, end]))

    for start, end, kinds in scene.spans:
        allowed[during(start, end + 0.1)] = _mask(kinds)
    for lid in scene.lids:
        allowed[during(lid.start - 0.5, lid.end + 1), Kind.REBOUND] = True
        allowed[during(lid.start, lid.end + 0.2)] = _mask((Kind.REBOUND,))
    allowed[clarity < _PLAIN_CLARITY, Kind.BACKGROUND] = True

    which = np.full(len(times), -1)
    edges = np.array([0, *scene.cuts, scene.seconds])
    for number, (start, shut, opened, end) in enumerate(scene.lids):
        length = opened - shut
        kind = (Kind.BLINK, Kind.SLOW_BLINK, Kind.CLOSING)[
            np.digitize(length, [SLOW, LONG])
        ]
        before, after = np.clip([shut - start, end - opened], 0.08, 0.35)
        strokes = [(1, kind, shut - before, shut + min(before, max(length / 2, 0.05)))]
        if length >= SLOW:
            strokes.append(
                (-1, Kind.REOPENING, opened - min(after, length / 2), opened + after)
            )
        is_cut = (
            (edges > shut - 0.06) & (edges < min(opened, shut + LONG) + 0.03)
        ).any()
        for way, kind, first, last in strokes:
            rows = during(first, last)
            rows = rows[sign[rows] == way]
            allowed[rows], which[rows] = True, number
            if rows.size and not is_cut:
                allowed[rows[size[rows].argmax()]] = _mask((kind,))
    return Labels(allowed, which)


def label_pairs(labels: Labels, up: NDArray, down: NDArray) -> NDArray:
    """Return, for each pair of strokes, whether it may be no closure and may be one."""
    same = (labels.lid[up] >= 0) & (labels.lid[up] == labels.lid[down])
    unmarked = labels.allowed[up, Kind.CLOSING] & (labels.lid[up] < 0)
    unmarked |= labels.allowed[down, Kind.REOPENING] & (labels.lid[down] < 0)
    return np.column_stack([~same, same | unmarked])


def thinned(allowed: NDArray, clarity: NDArray) -> tuple[NDArray, NDArray]:
    """Return the strokes to learn from, and their weights."""
    common = (clarity < _FAINT) & allowed[:, Kind.BACKGROUND]
    rows = np.flatnonzero(~common | (np.arange(len(common)) % _THINNING == 0))
    return rows, np.where(common, _THINNING, 1)[rows]


def _mask(kinds: tuple[Kind, ...]) -> NDArray:
    mask = np.zeros(len(Kind), dtype=bool)
    mask[list(kinds)] = True
    return mask
