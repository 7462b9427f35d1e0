"""The default behind an amplifier that rings: ``python -m benchmarks.ringing``."""

import pandas as pd

from mne_blinks import find_blinks

from .left_out import unseen
from .manual import Tables, show, table
from .recordings import names_of, read


def ringing() -> pd.DataFrame:
    """Return the clinic's results, one row a file. Its blinks point up."""
    rows = []
    for name in names_of("people/clinic/*"):
        with unseen(name):
            blinks = find_blinks(read(f"people/clinic/{name}_raw.fif"))
        is_down = blinks.status != "failed" and sum(blinks.weights.values()) < 0
        rows.append(
            (
                name.split("_")[1],
                name.endswith("open"),
                blinks.status,
                is_down,
                len(blinks),
            )
        )
    return pd.DataFrame(
        rows, columns=["person", "is_open", "status", "is_down", "n_blinks"]
    )


def tables() -> Tables:
    """Count the people whose polarity is wrong, and the results that are good."""
    clinic = ringing()
    is_good = clinic["status"][clinic["is_open"]] == "good"
    rows = {
        "People taken upside down, of 32": clinic["person"][
            clinic["is_down"]
        ].nunique(),
        f"Files with open eyes called `good`, of {len(is_good)}": is_good.sum(),
    }
    return {"ringing": table("A clinic's amplifier", rows)}


if __name__ == "__main__":
    show(tables)
