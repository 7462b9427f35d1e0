"""The shipped models on people whom nothing was trained or tuned on.

``python -m benchmarks.held_out`` scores them. Given the work folders of training runs, it
scores the models in those instead.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from mne_blinks import OnlineDetector, find_blinks
from mne_blinks.detectors.auto.network import MODEL
from mne_blinks.detectors.online.network import MODEL as LIVE_MODEL
from mne_blinks.result.annotations import padded_spans

from .intervals import F1
from .manual import Tables, show, table
from .peers import PEERS
from .recordings import labelled, names_of, score_times

Raw = mne.io.BaseRaw
# Seconds that the lids move before and after their half depth.
_STROKES = np.array([-0.15, 0.25])


def offline(raw: Raw) -> NDArray:
    """Return the start and end of each closure, and of each blink its peak twice."""
    blinks = find_blinks(raw)
    peaks = blinks.to_data_frame()["peak_time"].to_numpy()
    return np.vstack([np.c_[peaks, peaks], padded_spans(blinks.closures) + _STROKES])


def live(raw: Raw) -> NDArray:
    """Return the same from a stream of all channels, whose polarity is not given."""
    events = []
    detector = OnlineDetector(
        raw.info["sfreq"],
        ch_names=raw.ch_names,
        events="closures",
        on_event=events.append,
    )
    peaks = [blink.peak_time for blink in detector.push(raw.get_data())]
    closures = [
        (e.time - e.duration, e.time) for e in events if e.name == "eyes_opened"
    ]
    return np.vstack([np.c_[peaks, peaks], np.reshape(closures, (-1, 2)) + _STROKES])


def f1_of(find: Callable[[Raw], NDArray]) -> F1:
    """Score a function that returns spans. A closure hits the label that it holds."""
    scores = []
    for name in names_of("test/*"):
        raw, labels = labelled(name)
        published = labels.query("label == 'blink'")["peak"].to_numpy()
        times = [
            next(
                iter(published[(published > start) & (published < end)]),
                (start + end) / 2,
            )
            for start, end in find(raw)
        ]
        scores.append((name, score_times(times, labels)))
    return F1.of(scores)


def _by_peer(name: str, raw: Raw) -> NDArray:
    """Hand a peer the polarity, as these blinks point down."""
    peaks = PEERS[name]("", raw.apply_function(np.negative, picks="all"))
    return np.c_[peaks, peaks]


def tables() -> Tables:
    """Score the default, the live detector and the peers."""
    finders = {"`find_blinks`": offline, "`OnlineDetector`": live}
    finders |= {name: partial(_by_peer, name) for name in PEERS}
    rows = {name: {"F1": f1_of(find)} for name, find in finders.items()}
    return {"held out": table("Ten people's 278 blinks", rows)}


def _of_runs(folders: list[Path]) -> Tables:
    rows = {}
    for folder in folders:
        is_live = folder.name.startswith("live")
        with (LIVE_MODEL if is_live else MODEL).using(folder / "model.npz"):
            rows[folder.name] = {"F1": f1_of(live if is_live else offline)}
    return {"runs": table("Run", rows)}


if __name__ == "__main__":
    show(partial(_of_runs, list(map(Path, sys.argv[1:]))) if sys.argv[1:] else tables)
