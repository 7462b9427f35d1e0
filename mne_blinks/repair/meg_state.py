"""What a blink's pattern on MEG sensors depends on, besides the eyes themselves."""

from typing import NamedTuple, Self

import mne
import numpy as np

# Metres in the head's frame: each eye, as a roll of the head leaves their midpoint in place.
_EYES = np.array([[-0.032, 0.08, 0.0, 1.0], [0.032, 0.08, 0.0, 1.0]])
# Metres. The eyes lie a few centimetres from the nearest sensors, so a move of this much
# changes their field there by a tenth or more.
_MAX_MOVE = 0.005


class MegState(NamedTuple):
    """The compensation grade, whether SSS was applied, and the eyes' place in the helmet."""

    compensation_grade: int
    maxwell_filtered: bool
    eyes: list[list[float]] | None

    @classmethod
    def of(cls, info: mne.Info) -> Self | None:
        """Describe a recording; None if it has no MEG."""
        if not len(mne.pick_types(info, meg=True, ref_meg=False, exclude=[])):
            return None
        records = (record.get("max_info", {}) for record in info["proc_history"])
        is_filtered = any(r.get("sss_info") or r.get("max_st") for r in records)
        eyes = None
        if (to_head := info["dev_head_t"]) is not None:
            eyes = np.linalg.solve(to_head["trans"], _EYES.T)[:3].T.tolist()
        return cls(int(info.compensation_grade or 0), is_filtered, eyes)

    def changes_in(self, now: Self) -> list[str]:
        """Say how other data differ from those that a filter was fitted on."""
        changes = []
        if now.compensation_grade != self.compensation_grade:
            changes.append(
                f"the compensation grade was {self.compensation_grade} in the fit and is "
                f"{now.compensation_grade} here"
            )
        if now.maxwell_filtered != self.maxwell_filtered:
            which = "these data" if now.maxwell_filtered else "the data of the fit"
            changes.append(f"only {which} were Maxwell filtered")
        if self.eyes and now.eyes:
            moved = np.linalg.norm(np.subtract(now.eyes, self.eyes), axis=1).max()
            if moved > _MAX_MOVE:
                changes.append(f"the head position differs by {1e3 * moved:.0f} mm")
        return changes
