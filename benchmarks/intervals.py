"""The pooled F1, with a bootstrap interval over people."""

import re
from collections.abc import Iterable
from typing import Self

import numpy as np
import pandas as pd

from mne_blinks.analysis.compare import pooled_f1

_COUNTS = ["hits", "false_alarms", "misses"]
_N_RESAMPLES, _TAILS = 2000, (0.025, 0.975)


class F1(float):
    """An F1 that a table prints with its 95 % `interval`; None if it is of one person."""

    interval: tuple[float, float] | None

    @classmethod
    def of(cls, scores: Iterable[tuple[str, pd.Series]]) -> Self:
        """Pool the scores of named recordings. A person's are resampled together."""
        rows = [(person_of(name), *score[_COUNTS]) for name, score in scores]
        people = (
            pd.DataFrame(rows, columns=["person", *_COUNTS]).groupby("person").sum()
        )
        f1 = cls(pooled_f1([people.sum()]))
        draws = np.random.default_rng(0).integers(
            len(people), size=(_N_RESAMPLES, len(people))
        )
        hits, false_alarms, misses = people.to_numpy(float)[draws].sum(axis=1).T
        resampled = 2 * hits / np.maximum(1, 2 * hits + false_alarms + misses)
        f1.interval = tuple(np.quantile(resampled, _TAILS)) if len(people) > 1 else None
        return f1

    def __format__(self, spec: str) -> str:
        spread = (
            "{:.2f}–{:.2f}".format(*self.interval) if self.interval else "one person"
        )
        return f"{float(self):{spec}} ({spread})"


def person_of(name: str) -> str:
    """Return a recording's name up to its first number, which is the person's."""
    return re.match(r"\D*\d*", name)[0]
