"""The protocol that every method follows."""

from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import pandas as pd

from .._utils import Floats, Ints
from ..shape.properties import MEASURED_COLUMNS
from ..signals.base import Signals

CLOSURE_COLUMNS = ("onset", "duration", "amplitude")
AT_GAP = "touches a gap or join"


def _no_candidates() -> pd.DataFrame:
    return pd.DataFrame(columns=pd.Index(MEASURED_COLUMNS), dtype=float).assign(
        reason=""
    )


def no_closures() -> pd.DataFrame:
    """Return an empty table of closures."""
    return pd.DataFrame(columns=pd.Index(CLOSURE_COLUMNS), dtype=float)


@dataclass(frozen=True)
class Detection:
    """What a detector found.

    Attributes
    ----------
    status : str
        ``"good"``, ``"marginal"`` or ``"failed"``.
    reason : str
        Why, in plain words; after a failure, what to try.
    scores : DataFrame
        One row a signal, with at least ``signal`` and ``reason``.
    segments : ndarray of int, shape (n_segments, 2)
        ``[start, stop)`` of the samples that were searched.
    weights : ndarray, shape (n_signals,) | None
        The sum of signals in which blinks point upward; None if none would serve.
    candidates : DataFrame
        One row a candidate, in order of time. ``reason`` is empty for a blink.
    closures : DataFrame
        Long eye closures: ``onset`` and ``duration`` in seconds, ``amplitude`` in volts.
    """

    status: str
    reason: str
    scores: pd.DataFrame
    segments: Ints
    weights: Floats | None = None
    candidates: pd.DataFrame = field(default_factory=_no_candidates)
    closures: pd.DataFrame = field(default_factory=no_closures)


@runtime_checkable
class Detector(Protocol):
    """A method: an object that holds its parameters and has ``detect``."""

    def detect(self, signals: Signals) -> Detection:
        """Choose among the signals and find the blinks.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the verdict.
        """
