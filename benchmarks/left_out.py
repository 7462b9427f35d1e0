"""Score each person with a model that never saw them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mne_blinks.detectors.auto.network import MODEL
from mne_blinks.detectors.online.network import MODEL as LIVE_MODEL

LEFT_OUT = Path(__file__).parents[1] / "training" / "left_out"
# What PyTorch gave at training, by whether the network is causal.
STORED_OUTPUTS = {
    False: LEFT_OUT.with_name("stored_outputs.npz"),
    True: LEFT_OUT.with_name("stored_live_outputs.npz"),
}
# Five groups, each with people from every large source. The rest go by their number.
_GROUPS = (
    ("ucsd_HC_1", "ecg_beside_eeg", "edf_plus_d", "muse_1", "indiana_1", "S001", "rem"),
    ("ucsd_HC_18", "muse_2", "indiana_3", "driver", "emotiv", "muse_long_1"),
    ("ucsd_PD_5", "muse_4", "indiana_5", "S002", "eog_saccades", "muse_long_2"),
    ("ucsd_PD_17", "muse_5", "indiana_7", "S004"),
    ("ucsd_PD_26", "muse_long", "indiana_9", "winks"),
)
N_GROUPS = len(_GROUPS)


def group_of(name: str) -> int:
    """Return the group of a person, or of the person in a recording."""
    name = Path(name).name
    for group, people in enumerate(_GROUPS):
        if any(re.match(rf"{person}(?!\d)", name) for person in people):
            return group
    number = re.search(r"\d+", name)
    return int(number[0]) % N_GROUPS if number else 0


def left_out_model(group: int, causal: bool) -> Path:
    """Return the weights that were trained without a group of people."""
    return LEFT_OUT / f"{'live' if causal else 'people'}_{group}.npz"


@contextmanager
def unseen(name: str) -> Iterator[None]:
    """Use, for a block, the models that never saw the person in this recording."""
    group = group_of(name)
    with (
        MODEL.using(left_out_model(group, causal=False)),
        LIVE_MODEL.using(left_out_model(group, causal=True)),
    ):
        yield
