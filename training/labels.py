"""Write ``model_labels.csv`` anew: ``python -m training.labels``, in a Git checkout.

The labels are those of a fixed, released detector, on the manifest's channels and polarity.
A sure blink is labelled ``blink``. What may be one is labelled ``ignore``, so that the
networks learn nothing from it.
"""

import os
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd

from mne_blinks import Auto, Blinks, find_blinks
from mne_blinks.io.files import atomic
from mne_blinks.signals.segments import distance_to

from .sources import MODEL_LABELS, Source, read_manifest, read_source

# Version 0.2.0. The networks in use cannot serve, as they are trained on these labels.
_RELEASE = "0442a5e"
# The confidence of a sure blink, and the least of a uncertain one.
_SURE, _UNCERTAIN = 0.9, 0.03
# That release takes steady blinks for heartbeats, and brisk ones for pops.
_MISTAKEN = "like a heartbeat", "like an electrode pop"
# Such an event is uncertain between these shares of the median blink's amplitude.
_BLINK_SIZED = 0.5, 3.0
# Seconds that a lid moves beyond its half depth.
_STROKE = 0.3
# Seconds before and after a peak: that hold the closing, and that hold the whole blink.
_CLOSING, _WHOLE = (0.2, 0.0), (0.2, 0.2)


def labels_of(source: Source) -> pd.DataFrame:
    """Label a recording where its own labels, if it has any, say nothing."""
    example, info = source.marks, mne.create_info(["EOG"], source.marks.sfreq, "eog")
    raw = mne.io.RawArray(example.values[None], info)
    found = find_blinks(raw, polarity="positive", method=Auto(sensitivity=1))
    if source.entry["closures"]:
        return found.closures[["onset", "duration"]].assign(label="closure")
    default = find_blinks(raw, polarity="positive")
    usual = default.to_data_frame()
    sure = usual["peak_time"][usual["confidence"] > _SURE].to_numpy()
    uncertain = _possible_peaks(found)
    if labelled := [lid.shut for lid in example.lids]:
        sure, known = sure[:0], np.sort(labelled)
    else:
        sure = known = sure[:0] if _is_shut_throughout(source) else sure
    uncertain = uncertain[distance_to(known, uncertain) > _WHOLE[0]]
    for span in example.spans:
        if span.is_shut:
            sure, uncertain = (
                t[(t < span.start) | (t > span.end)] for t in (sure, uncertain)
            )
    tables = [_around(sure, _CLOSING, "blink"), _around(uncertain, _WHOLE, "ignore")]
    if not _is_shut_throughout(source) and not any(s.is_shut for s in example.spans):
        tables.append(found.closures[["onset", "duration"]].assign(label="ignore"))
    if labelled:
        tables += _possible_closures(default)
    return pd.concat([table for table in tables if len(table)] or tables[:1])


def _is_shut_throughout(source: Source) -> bool:
    """Tell by its name whether a recording's protocol was rest with closed eyes."""
    return source.name.endswith(("_closed", "R02"))


def _possible_peaks(found: Blinks) -> np.ndarray:
    blinks, rejected = found.to_data_frame(), found.rejected
    size = rejected["amplitude"] / blinks["amplitude"].median()
    is_mistaken = rejected["reason"].isin(_MISTAKEN) & size.between(*_BLINK_SIZED)
    is_uncertain = is_mistaken | (rejected["confidence"] > _UNCERTAIN)
    return np.r_[blinks["peak_time"], rejected["peak_time"][is_uncertain]]


def _possible_closures(found: Blinks) -> list[pd.DataFrame]:
    """Return the time in which someone may doze, as labellers of blinks leave it unmarked."""
    spans = pd.concat([found.closures, found.unknown_state])
    wider = {
        "onset": spans["onset"] - _STROKE,
        "duration": spans["duration"] + 2 * _STROKE,
    }
    return [pd.DataFrame(wider).assign(label="ignore")]


def _around(peaks: np.ndarray, reach: tuple[float, float], label: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"onset": peaks - reach[0], "duration": sum(reach), "label": label}
    )


def _write() -> None:
    tables = []
    for entry in read_manifest().values():
        own = [each for each in entry["labels"] if each != "model"]
        for file in entry["files"] if own != entry["labels"] else ():
            source = read_source(file, entry | {"labels": own})
            tables.append(labels_of(source).assign(recording=source.name))
    table = pd.concat([each for each in tables if len(each)]).round(2)
    table = table.sort_values(["recording", "onset"])
    with atomic(MODEL_LABELS) as scratch:
        table[["recording", "onset", "duration", "label"]].to_csv(scratch, index=False)


def main() -> None:
    """Run this module again, with the released package in place of the current one."""
    root = Path(__file__).parents[1]
    archive = subprocess.check_output(
        ["git", "archive", _RELEASE, "mne_blinks"], cwd=root
    )
    with TemporaryDirectory() as released:
        subprocess.run(["tar", "-xC", released], input=archive, check=True)
        paths = os.pathsep.join([released, str(root)])
        command = [sys.executable, "-P", "-m", "training.labels", "released"]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, check=True)


if __name__ == "__main__":
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found no blinks")
        _write() if sys.argv[1:] else main()
