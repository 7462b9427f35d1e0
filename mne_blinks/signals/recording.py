"""Read runs of a recording as one timeline of candidate signals."""

import re
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import mne
import numpy as np

from .._utils import Bools, Floats, Ints
from .base import ReadFunction, Signals, check_sfreq, read_joined, weighted_sum
from .bridges import longest_bridge, read_bridged
from .derivation import Derivation
from .edf_gaps import edf_joins
from .samples import read_channels
from .segments import remove_spans, rounded, within
from .sites import survey_sites

# Where annotate() notes, on a Raw, the spans that it wrote.
OWN_SPANS = "_mne_blinks_spans"

# EEGLAB's join, which is -99 among numeric events. Its duration is that of the data cut out.
_CUT = re.compile(r"(?:boundary|-99(?:\.0*)?)$", re.IGNORECASE)
_GAP = re.compile(rf"bad|edge|new segment|{_CUT.pattern}", re.IGNORECASE)
_JOIN = re.compile(rf"(?:bad |edge )?{_CUT.pattern}|new segment", re.IGNORECASE)
# Where time may have passed, or may be missing, however short the span is.
_BREAK = re.compile(rf"boundary|edge|new segment|skip|{_CUT.pattern}", re.IGNORECASE)
# Stands for all channels. None has an empty name.
_EVERY = ("",)
Gaps = list[tuple[tuple[str, ...], Ints]]


def as_signals(
    raws: Sequence[mne.io.BaseRaw],
    derivation: Derivation,
    n_jobs: int | None = None,
    visible: Collection[str] = (),
    trial_starts: Sequence[float] = (),
) -> Signals:
    """Lay `raws` end to end, with a join between each two. `visible` spans hide nothing."""
    sfreq = float(raws[0].info["sfreq"])
    check_sfreq(sfreq)
    if any(raw.info["sfreq"] != sfreq for raw in raws):
        raise ValueError("The runs differ in sampling rate. Resample them to one rate.")
    for raw in raws:
        if missing := [ch for ch in derivation.channels if ch not in raw.ch_names]:
            raise ValueError(
                f"The recording lacks the channels {missing}. Pass one that has them."
            )
    edges = np.cumsum([0, *(raw.n_times for raw in raws)])
    segments, readers = [], list[tuple[ReadFunction, int]]()
    longest = longest_bridge(sfreq)
    for raw, first in zip(raws, edges, strict=False):
        gaps = _gaps(raw, visible, longest)
        own = _between(gaps, raw)
        segments.append(first + own)
        read = partial(_read, raw, derivation, _by_channel(gaps))
        readers.append((partial(read_bridged, read, own, longest), 0))
    nearness, sites = survey_sites(raws[0].info, *derivation.electrodes())
    n_trials = len(trial_starts)
    trial_edges = np.linspace(0, edges[-1], n_trials + 1 if n_trials else 0)
    return Signals(
        names=derivation.names,
        sfreq=sfreq,
        run_edges=edges,
        segments=np.concatenate(segments),
        read=partial(read_joined, readers, edges),
        nearness=np.array(nearness),
        oriented=derivation.oriented,
        n_jobs=n_jobs,
        sites=sites,
        trial_edges=rounded(trial_edges),
        preloaded=all(raw.preload for raw in raws),
        trial_starts=np.array(trial_starts, float),
    )


def plain_description(description: str) -> str:
    """Drop the ``Comment/`` that an annotation gains in a BrainVision file."""
    return re.sub(r"^(?:Comment/)+", "", description)


def annotation_spans(raw: mne.io.BaseRaw) -> Floats:
    """Return the start and end of each annotation, in seconds on ``raw.times``."""
    onset = raw.annotations.onset - raw.first_time
    return np.column_stack([onset, onset + raw.annotations.duration])


def is_bad(description: str) -> bool:
    """Tell whether MNE drops the trials that a span of this description touches."""
    return description.lower().startswith("bad")


def is_gap(description: str) -> bool:
    """Tell whether an annotation marks a BAD span or a join."""
    return bool(_GAP.match(plain_description(description)))


def is_join(description: str) -> bool:
    """Tell whether an annotation marks where parts of a recording were joined."""
    return bool(_JOIN.match(plain_description(description)))


def joins_of(inst: mne.io.BaseRaw | mne.BaseEpochs) -> Floats:
    """Return the seconds, as annotations count them, at which parts were joined."""
    if (annotations := inst.annotations) is None:
        return np.empty(0)
    joins = set(filter(is_join, set(annotations.description)))
    return annotations.onset[[text in joins for text in annotations.description]]


def valid_segments(raw: mne.io.BaseRaw) -> Ints:
    """Return the samples between the BAD spans and joins that concern every channel."""
    # Nothing is bridged, not even a span of no length.
    return _between(_gaps(raw, visible=(), longest=-1), raw)


def hidden_by_name(raw: mne.io.BaseRaw, start: int, stop: int) -> Bools:
    """Tell which of each channel's samples lie in a BAD span that names that channel."""
    hidden = np.zeros((len(raw.ch_names), stop - start), dtype=bool)
    for name, spans in _by_channel(_gaps(raw, visible=(), longest=-1)).items():
        for first, last in within(spans, start, stop) - start:
            hidden[raw.ch_names.index(name), first:last] = True
    return hidden


def hiding_annotations(
    annotations: mne.Annotations, visible: Collection[str] = ()
) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Return the seconds, descriptions and channels of the BAD spans and joins.

    Those with "blink" or "saccade" in their name hide nothing, and nor do the `visible` ones.
    """
    texts = annotations.description
    hiding = set(filter(_hides, set(texts))) - set(visible)
    chosen = np.array([text in hiding for text in texts], dtype=bool)
    is_cut = [bool(_CUT.match(plain_description(text))) for text in texts[chosen]]
    onset = annotations.onset[chosen]
    end = onset + np.where(is_cut, 0, np.nan_to_num(annotations.duration[chosen]))
    return np.column_stack([onset, end]), texts[chosen], annotations.ch_names[chosen]


def append_annotations(
    annotations: mne.Annotations, spans: Floats, description: Any, **details: Any
) -> None:
    """Add spans in place, also to the ``HEDAnnotations`` that mne-bids may return."""
    if hasattr(annotations, "hed_string"):
        details["hed_string"] = ""
    annotations.append(
        onset=spans[:, 0],
        duration=spans[:, 1] - spans[:, 0],
        description=description,
        **details,
    )


def _hides(description: str) -> bool:
    return is_gap(description) and not re.search("(?i)blink|saccade", description)


def _between(gaps: Gaps, raw: mne.io.BaseRaw) -> Ints:
    spans = [span for names, span in gaps if not names]
    spans += [np.round([join * raw.info["sfreq"]] * 2) for join in edf_joins(raw)]
    whole = np.array([[0, raw.n_times]])
    return remove_spans(whole, np.array(spans, np.intp).reshape(-1, 2))


def _gaps(raw: mne.io.BaseRaw, visible: Collection[str], longest: int) -> Gaps:
    """Return each gap's channels, if it names any, and samples. Blink spans hide nothing.

    A BAD span of up to `longest` samples breaks no segment, and hides each channel alone.
    """
    own = {*getattr(raw, OWN_SPANS, {}), *visible}
    seconds, texts, channels = hiding_annotations(raw.annotations, own)
    spans = rounded((seconds - raw.first_time) * raw.info["sfreq"])
    gaps = []
    for names, text, span in zip(channels, texts, spans, strict=True):
        is_bridged = span[1] - span[0] <= longest and not _BREAK.search(text)
        gaps.append((_EVERY if is_bridged and not names else names, span))
    return gaps


def _by_channel(gaps: Gaps) -> dict[str, Ints]:
    spans: dict[str, list[Ints]] = {}
    for names, span in gaps:
        for name in names:
            spans.setdefault(name, []).append(span)
    return {name: np.array(each) for name, each in spans.items()}


def _read(
    raw: mne.io.BaseRaw,
    derivation: Derivation,
    hidden: dict[str, Ints],
    rows: Ints,
    start: int,
    stop: int,
) -> Floats:
    weights = derivation.weights[rows]
    used = np.flatnonzero(weights.any(axis=0))
    names = [derivation.channels[i] for i in used]
    data = read_channels(raw, names, start, stop)
    for name in hidden.keys() & {*names, *_EVERY}:
        for first, last in within(hidden[name], start, stop) - start:
            data[names.index(name) if name else slice(None), first:last] = np.nan
    if np.array_equal(weights[:, used], np.eye(len(rows))):
        return data
    return np.array([weighted_sum(row, data) for row in weights[:, used]])
