"""Give another method's blinks a status that means what the default method's does."""

import numpy as np
import pandas as pd

from .._utils import Floats
from ..signals.base import Signals
from ..signals.segments import distance_to
from .auto import Auto
from .auto.status import GOOD_F1
from .base import AT_GAP

# Seconds within which two methods' peaks are those of one blink.
_SAME_BLINK = 0.15


def checked_status(
    candidates: pd.DataFrame, signals: Signals
) -> tuple[str, str, tuple[str, ...]]:
    """Return the status of a method that found some blinks, why it is not good, and codes.

    It is good if the default method's own status is, and the two agree on the blinks.
    """
    default = Auto().detect(signals)
    if default.status == "failed":
        reason = (
            "None stands clearly out of the background with a blink's shape, so they may "
            "not be blinks."
        )
        return "marginal", reason, ("methods_disagree",)
    codes = default.warning_codes
    reason = f"By the default method: {default.reason}" if codes else ""
    # Neither method can be blamed for a blink that a gap has cut.
    cut = np.sort(
        np.append(_peaks(candidates, AT_GAP), _peaks(default.candidates, AT_GAP))
    )
    own, expected = (
        peaks[distance_to(cut, peaks) > _SAME_BLINK]
        for peaks in (_peaks(candidates), _peaks(default.candidates))
    )
    n_shared = min(
        (distance_to(a, b) <= _SAME_BLINK).sum()
        for a, b in [(own, expected), (expected, own)]
    )
    if 2 * n_shared < GOOD_F1 * (len(own) + len(expected)):
        codes = ("methods_disagree", *codes)
        reason = (
            f"The default method finds {len(expected)} to this one's {len(own)}, and they "
            f"agree on {n_shared}. Look at both, or use method='auto'. {reason}"
        )
    return "marginal" if codes else "good", reason.strip(), codes


def _peaks(candidates: pd.DataFrame, reason: str = "") -> Floats:
    return np.sort(
        candidates["peak_time"][candidates["reason"] == reason].to_numpy(float)
    )
