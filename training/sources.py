"""The manifest's recordings, each with the times of its lids' movements."""

import re
import tomllib
import warnings
from dataclasses import dataclass, replace
from functools import cache, cached_property
from glob import glob
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.left_out import group_of
from benchmarks.recordings import DATA
from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.shape.lids import find_rises, lids_between, reopening_after
from mne_blinks.signals.downsampling import downsample, to_samples, windows

from .example import NO_LID, Example, Lid, Span

MANIFEST = Path(__file__).with_name("manifest.toml")
MODEL_LABELS = Path(__file__).with_name("model_labels.csv")
_NEEDED = {"files", "person", "channels", "labels", "share", "credit"}
_OPTIONAL = {
    "scored": True, "filtered": False, "background": False, "references": [],
    "otherwise": [], "renamed": {}, "closures": False,
}  # fmt: skip
_OTHER_EVENTS = {
    "eye_left": (Kind.GAZE,),
    "eye_up": (Kind.GAZE,),
    "eyebrow": (Kind.MOVEMENT,),
    "head": (Kind.MOVEMENT,),
    "jaw_cln": (Kind.MUSCLE,),
    "jaw_mov": (Kind.MOVEMENT, Kind.MUSCLE),
    "none": NO_LID,
}
_BLINKS = ("blink", "wink_left", "wink_right")
# Seconds half shut. A label vouches for a blink, even where gaze holds the signal up.
_LONGEST_BLINK = 0.3


@dataclass(frozen=True)
class Source:
    """A recording: its table in the manifest, its marks, and its upright channels."""

    name: str
    entry: dict[str, Any]
    marks: Example
    channels: NDArray
    references: NDArray

    @cached_property
    def group(self) -> int:
        """The group that its person is left out with."""
        person = re.search(self.entry["person"], self.name)
        return group_of(person[0] if person else self.name)

    def draw(self, rng: Generator) -> Example:
        """Return one channel or the mean of two, at times under another reference."""
        first, second = rng.integers(len(self.channels), size=2)
        values = self.channels[first]
        if rng.random() < 0.5:
            values = (values + self.channels[second]) / 2
        if len(self.references) and rng.random() < 0.3:
            values = values - rng.uniform(0.3, 1) * rng.choice(self.references)
        return replace(self.marks, values=values)


def read_manifest(path: Path = MANIFEST) -> dict[str, dict[str, Any]]:
    """Return the tables whose recordings are present, with defaults and `files` listed."""
    entries, absent = {}, []
    for name, entry in tomllib.loads(path.read_text(encoding="utf-8")).items():
        if odd := (entry.keys() - _OPTIONAL) ^ _NEEDED:
            raise ValueError(f"[{name}] in {path} lacks or misspells {sorted(odd)}.")
        pattern = str(DATA / entry["files"])
        if files := sorted(glob(pattern, recursive=True)):  # noqa: PTH207
            entries[name] = _OPTIONAL | entry | {"files": list(map(Path, files))}
        else:
            absent.append(f"[{name}]")
    if not entries:
        raise FileNotFoundError(
            f"{path} finds no recording under {DATA}. Set MNE_BLINKS_DATA to their folder."
        )
    if absent:
        warnings.warn(
            f"No recording of {', '.join(absent)} is under {DATA}, so those are left out.",
            RuntimeWarning,
            stacklevel=2,
        )
    return entries


@cache
def sources(path: Path = MANIFEST) -> dict[str, list[Source]]:
    """Read every recording of each of the manifest's tables."""
    with mne.use_log_level("error"):
        return {
            name: [read_source(file, entry) for file in entry["files"]]
            for name, entry in read_manifest(path).items()
        }


def read_source(file: Path, entry: dict[str, Any]) -> Source:
    """Read one recording of a table, and its labels."""
    name = file.stem.removesuffix("_raw")
    raw = mne.io.read_raw(file, preload=True)
    channels = _signals(raw, entry["channels"])
    if not len(channels):
        raise ValueError(f"{file} has none of the channels {entry['channels']}.")
    kinds = tuple(Kind[kind] for kind in entry["otherwise"])
    example = Example(
        channels[:2].mean(axis=0), raw.info["sfreq"], otherwise=kinds or NO_LID
    )
    for labels in entry["labels"]:
        example = _marked(
            example, _labels(labels, file.with_name(name), entry["renamed"])
        )
    return Source(name, entry, example, channels, _signals(raw, entry["references"]))


def _signals(raw: mne.io.BaseRaw, names: list[str]) -> NDArray:
    """Return those of these signals that the recording has."""
    return np.array(
        [
            (-1 if name.startswith("-") else 1) * raw.get_data(parts).mean(axis=0)
            for name in names
            if set(parts := name.lstrip("-").split("+")) <= set(raw.ch_names)
        ]
    )


@cache
def _model_labels() -> pd.DataFrame:
    return pd.read_csv(MODEL_LABELS)


def _labels(pattern: str, stem: Path, renamed: dict[str, str]) -> pd.DataFrame:
    if pattern == "model":
        table = _model_labels()
        return table[table["recording"] == stem.name].drop(columns="recording")
    table = pd.read_csv(path := DATA / pattern.format(stem))
    table.columns = ["onset", "duration", "label"]
    table["label"] = table["label"].replace(renamed)
    known = {*_BLINKS, "closure", "shut", "ignore", *_OTHER_EVENTS}
    if odd := set(table["label"]) - known:
        raise ValueError(f"{path} has the labels {sorted(odd)}. Use {sorted(known)}.")
    return table


def _marked(example: Example, labels: pd.DataFrame) -> Example:
    lids, spans = list(example.lids), list(example.spans)
    # Two files may name the same blink.
    blinks = _blinks_in(example, labels[labels["label"].isin(_BLINKS)])
    lids += [
        lid for lid in blinks if lid.shut not in {each.shut for each in example.lids}
    ]
    for start, duration, label in labels.to_numpy():
        end = start + duration
        if label == "closure":
            lids.append(Lid(start - 0.15, start, end, end + 0.2))
        elif label == "shut":
            spans.append(Span(start, end, NO_LID, is_shut=True))
        elif label == "ignore":
            spans.append(Span(start - 0.1, end, ()))
        elif _OTHER_EVENTS.get(label, NO_LID) != NO_LID:
            spans.append(Span(start, end, _OTHER_EVENTS[label]))
    return replace(example, lids=lids, spans=spans)


def _blinks_in(example: Example, marks: pd.DataFrame) -> list[Lid]:
    """Take the most forceful rises of each mark for its blinks, one for each row."""
    downsampled = downsample(example.trace)
    rises = find_rises(downsampled)
    times, chosen = downsampled.time[rises], []
    # A high-pass can give a blink a rebound that rises faster, but that falls slowly.
    speed, back = (
        downsampled.velocity[rises],
        -windows(downsampled.velocity, rises, 0, to_samples(0.3)).min(axis=1),
    )
    force = speed * (back.clip(0) + 0.1 * speed)
    for (onset, duration), rows in marks.groupby(["onset", "duration"]):
        inside = np.flatnonzero((times > onset - 0.05) & (times < onset + duration))
        chosen.extend(inside[np.argsort(-force[inside])[: len(rows)]])
    at = rises[np.unique(chosen).astype(int)]
    lids = lids_between(downsampled, at, reopening_after(downsampled, at))
    start, opened, end = map(downsampled.time_at, (lids.start, lids.opened, lids.end))
    shut = downsampled.time[at]
    opened = opened.clip(shut + 0.04, shut + _LONGEST_BLINK)
    return list(map(Lid, start.clip(shut - 0.2), shut, opened, end.clip(opened)))
