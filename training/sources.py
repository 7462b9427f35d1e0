"""The real recordings, each with the times of its lids' movements."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import mne
import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.recordings import CUED_PEOPLE, DATA, LABELLED, no_blinks, read, set_of
from mne_blinks import Blinker, find_blinks
from mne_blinks.detectors.auto.model import Kind
from mne_blinks.shape.lids import lids_between, reopening_after
from mne_blinks.shape.strokes import find_strokes
from mne_blinks.signals.coarse import coarsen
from mne_blinks.signals.repair import repaired

from .scene import ANYTHING, NO_LID, Lid, Scene, Span

_CUES = {
    "eye_left": (Kind.GAZE,),
    "eye_up": (Kind.GAZE,),
    "eyebrow": (Kind.MOVEMENT,),
    "head": (Kind.MOVEMENT,),
    "jaw_cln": (Kind.MUSCLE,),
    "jaw_mov": (Kind.MOVEMENT, Kind.MUSCLE),
}
# These two doze, and their labels mark only some of the closures.
_DOZING = ("ucsd_PD_17", "ucsd_PD_26")
# ICA took too much out of these, and left true blinks upside down. They serve only
# as a background.
_OVERCORRECTED = ("cleaned_23", "cleaned_25")
_TASK_RUNS = ("S001R01", "S001R03", "S001R04", "S002R03", "S004R01", "S004R03")


@dataclass(frozen=True)
class Source:
    """A recording: its marks, its upright channels, and references to subtract."""

    name: str
    role: str
    marks: Scene
    channels: NDArray
    references: NDArray | None = None

    def draw(self, rng: Generator) -> Scene:
        """Return one channel or the mean of two, at times under another reference."""
        values = self.channels[rng.integers(len(self.channels), size=2)]
        values = values[0] if rng.random() < 0.5 else values.mean(axis=0)
        if self.references is not None and rng.random() < 0.3:
            values = values - rng.uniform(0.3, 1) * rng.choice(self.references)
        return replace(self.marks, values=values)


@cache
def sources() -> list[Source]:
    """Read every recording that the model learns from."""
    with mne.use_log_level("error"):
        return [
            *_labelled(),
            *_cued(),
            *_by_blinker(),
            *_closures(),
            *_without_blinks(),
        ]


def _source(
    name: str, role: str, raw: mne.io.BaseRaw, picks: list[str], sign: int = 1
) -> Source:
    channels = sign * raw.get_data(picks)
    return Source(name, role, Scene(channels.mean(axis=0), raw.info["sfreq"]), channels)


def _marked(source: Source, **marks: object) -> Source:
    return replace(source, marks=replace(source.marks, **marks))


def _blinks_in(scene: Scene, windows: pd.DataFrame) -> list[Lid]:
    """Take the most forceful rises of each window for its blinks, one for each row."""
    coarse = coarsen(repaired(scene.trace))
    strokes = find_strokes(coarse)
    rises = strokes[strokes.sign > 0]
    times, force, chosen = coarse.time[rises.at], rises.speed * rises.size, []
    for (onset, duration), rows in windows.groupby(["onset", "duration"]):
        inside = np.flatnonzero((times > onset - 0.05) & (times < onset + duration))
        chosen.extend(inside[np.argsort(-force[inside])[: len(rows)]])
    at = rises.at[np.unique(chosen)]
    lids = lids_between(coarse, at, reopening_after(coarse, at))
    marks = lids.start, lids.shut, lids.opened, lids.end
    return list(map(Lid, *(coarse.time_at(mark) for mark in marks)))


def _with_labels(source: Source, path: str) -> Source:
    labels = pd.read_csv(DATA / path)
    ignored = labels["label"] == "ignore"
    unknown = [Span(a - 0.2, a + d, ANYTHING) for a, d, _ in labels[ignored].to_numpy()]
    return _marked(
        source, lids=_blinks_in(source.marks, labels[~ignored]), spans=unknown
    )


def _labelled() -> Iterator[Source]:
    for name in LABELLED:
        raw = read(f"labelled/{name}_raw.fif")
        picks = {"muse": ["TP9", "TP10"], "driver": ["VEOG", "E8"]}.get(set_of(name))
        picks = picks or ["Fp1", "Fp2", *raw.ch_names]
        source = _source(name, set_of(name), raw, picks, -1 if "TP9" in picks else 1)
        source = _with_labels(source, f"labelled/{name}_labels.csv")
        # These labels vouch for a blink, even where a gaze shift holds the signal up.
        quick = [
            lid._replace(opened=min(lid.opened, lid.shut + 0.38))
            for lid in source.marks.lids
        ]
        source = _marked(source, lids=quick)
        if name in _DOZING:
            source = _marked(source, otherwise=(*NO_LID, Kind.CLOSING, Kind.REOPENING))
        if set_of(name) == "ucsd":
            channels = source.channels[[pick != "Fz" for pick in picks]]
            source = replace(source, channels=channels, references=raw.get_data("Fz"))
        yield source


def _cued() -> Iterator[Source]:
    for name in (f"{p}_{part}" for p in CUED_PEOPLE for part in ("blinks", "mixed")):
        raw = read(f"cued/{name}_raw.fif")
        source = _source(name, name.rpartition("_")[2], raw, ["Fp1"])
        source = _with_labels(source, f"cued/{name}_labels.csv")
        if source.role == "mixed":
            cues = pd.read_csv(DATA / f"cued/{name}_cues.csv").to_numpy()
            spans = [Span(a, a + d, _CUES[cue]) for a, d, cue in cues if cue in _CUES]
            source = _marked(source, spans=spans)
        yield source
    # To one channel a wink is a blink; only the two sides together tell them apart.
    source = _source("winks", "winks", read("cued/winks_raw.fif"), ["Fp1", "Fp2"])
    source = replace(source, channels=source.marks.values[None])
    yield _with_labels(source, "cued/winks_labels.csv")


def _by_blinker() -> Iterator[Source]:
    """Label whole caps with BLINKER's blinks, and leave open what it is unsure of."""
    frontal = ["Fp1.", "Fp2.", "Af7.", "Af8.", "Afz.", "F3..", "F4..", "Fz..", "Fcz."]
    recordings = {f"{run}.edf": frontal for run in _TASK_RUNS}
    for file, picks in (recordings | {"eog_saccades_raw.fif": ["VEOG"]}).items():
        raw = read(f"unlabelled/{file}")
        source = _source(file, "cap", raw, picks)
        blinks = find_blinks(raw, picks[:2], method=_lenient_blinker())
        table, rejected = blinks.to_data_frame(), blinks.rejected
        large = rejected["amplitude"] > 0.25 * table["amplitude"].median()
        windows = pd.DataFrame({"onset": table["peak_time"] - 0.2, "duration": 0.2})
        unknown = [
            Span(t - 0.3, t + 0.1, ANYTHING) for t in rejected["peak_time"][large]
        ]
        source = _marked(source, lids=_blinks_in(source.marks, windows), spans=unknown)
        if picks is frontal:
            source = replace(source, references=raw.get_data(["Pz..", "Oz.."]))
        yield source


def _lenient_blinker() -> Blinker:
    return Blinker(min_good_blinks=5, amplitude_ratio=(2, 100))


def _closures() -> Iterator[Source]:
    raw = read("unlabelled/muse_long_closures_raw.fif")
    source = _source("muse_long_closures", "closures", raw, ["TP9", "TP10"], -1)
    starts = np.arange(50) * 510 / 256
    yield _closed_between(source, starts + 0.4, starts + 1.45, 0.55)

    table = pd.read_csv(DATA / "devices/emotiv_eye_state.csv")
    channels = 1e-6 * table[["AF3", "AF4"]].to_numpy().T
    source = Source("emotiv", "closures", Scene(channels.mean(axis=0), 128.0), channels)
    edges = np.flatnonzero(np.diff(table["class"], append=0)) / 128
    yield _closed_between(source, edges[::2] - 0.2, edges[1::2] - 0.2, 0.45)


def _closed_between(
    source: Source, shut: NDArray, opened: NDArray, reach: float
) -> Source:
    """Take the most forceful strokes near these times for the closings and reopenings."""
    coarse = coarsen(repaired(source.marks.trace))
    strokes = find_strokes(coarse)
    times, force = coarse.time[strokes.at], strokes.sign * strokes.speed * strokes.size
    a, b = (
        times[
            np.where(np.abs(times - near[:, None]) < reach, way * force, -1).argmax(1)
        ]
        for near, way in ((shut, 1), (opened, -1))
    )
    return _marked(source, lids=list(map(Lid, a - 0.15, a, b, b + 0.2)))


def _without_blinks() -> Iterator[Source]:
    for name in no_blinks():
        raw = read(f"no_blinks/{name}_raw.fif")
        picks = [channel for channel in raw.ch_names if channel != "ECG"]
        source = _source(
            name,
            "overcorrected" if name in _OVERCORRECTED else set_of(name),
            raw,
            picks,
        )
        if set_of(name) == "rem":
            source = _marked(source, otherwise=(Kind.GAZE, Kind.SLOW_WAVE))
        yield source
        if "ECG" in raw.ch_names:
            heart = _source(name, "heart", raw, ["ECG"])
            yield _marked(heart, otherwise=(Kind.HEARTBEAT,))
    for run in "S002R02", "S004R02":
        raw = read(f"unlabelled/{run}.edf")
        yield _source(run, "shut cap", raw, raw.ch_names[21:38:2] + raw.ch_names[:21:5])
    for path in sorted((DATA / "unlabelled").glob("*saccades*_raw.fif")):
        source = _source(path.name, "gaze", read(f"unlabelled/{path.name}"), ["HEOG"])
        yield _marked(source, otherwise=(Kind.GAZE,))
