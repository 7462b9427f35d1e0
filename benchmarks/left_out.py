"""Score each person with a model that never saw them."""

import re
from contextlib import AbstractContextManager
from pathlib import Path

from mne_blinks.detectors.auto.model import load_model, using_model

# Five groups, each with people from every large source. The rest go by their number.
_GROUPS = (
    ("ucsd_HC_1", "ecg_beside_eeg", "edf_plus_d", "muse_1", "indiana_1", "S001", "rem"),
    ("ucsd_HC_18", "muse_2", "indiana_3", "driver", "emotiv"),
    ("ucsd_PD_5", "muse_4", "indiana_5", "S002", "eog_saccades"),
    ("ucsd_PD_17", "muse_5", "indiana_7", "S004"),
    ("ucsd_PD_26", "muse_long", "indiana_9", "winks"),
)
N_GROUPS = len(_GROUPS)


def group_of(name: str) -> int:
    """Return the group of the person in a recording; 0 for one that is not trained on."""
    name = Path(name).name
    for group, people in enumerate(_GROUPS):
        if any(re.match(rf"{person}(?!\d)", name) for person in people):
            return group
    numbered = re.match(r"(?:cleaned|closed|saccades)_(\d+)", name)
    return int(numbered[1]) % N_GROUPS if numbered else 0


def path_without(group: int) -> Path:
    """Return the file of the model that was trained without a group."""
    return Path(__file__).parents[1] / "training" / "left_out" / f"group_{group}.npz"


def unseen(name: str) -> AbstractContextManager[None]:
    """Use, for a block, the model that never saw the person in this recording."""
    return using_model(load_model(path_without(group_of(name))))
