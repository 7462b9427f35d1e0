"""What a fitted filter knows, and how it corrects data with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any, Self

import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints, warn
from ..result.annotations import Pad
from ..result.saccades import Saccades
from ..shape.locking import ENOUGH_BLINKS
from ..shape.topography import Scalp
from ..signals.base import Trace
from ..signals.samples import check_real
from ..signals.segments import finite_segments, remove_spans, segment_of
from ..signals.sites import recorded_positions, types_of
from .channels import choose_channels, data_channels, match_channels
from .history import note_repair
from .log import empty_log, log_of, update_annotations
from .meg_state import MegState
from .patterns import MIN_CHANNELS, Patterns, complete_rows, learn
from .placed import PlacedBlinks
from .reach import confined, reach_of, smoothed
from .residuals import CheckedChannels, Residuals
from .saccade_pattern import learn_saccades, remove_saccade_spans
from .view import View


@dataclass(frozen=True)
class FittedFilter:
    """`types` names the patterns' channels, of which `outputs` are corrected.

    `recorded` lists all the channels of the fitted recording, in its order.
    """

    patterns: Patterns
    types: dict[str, str]
    positions: Floats
    outputs: list[str]
    recorded: list[str]
    reference: str
    meg: MegState | None = None
    # For each list of names that samples came under: their rows, ours, the maps and filters.
    _layouts: dict[tuple[str, ...], tuple[Any, ...]] = field(default_factory=dict)

    @classmethod
    def fit(
        cls,
        view: View,
        placed: PlacedBlinks,
        picks: Any,
        saccades: Saccades | None = None,
    ) -> Self:
        """Learn from the blinks, and any saccades, that lie in valid data."""
        types, outputs = choose_channels(view.inst, picks)
        peaks = placed.peaks()
        peaks = peaks[segment_of(view.segments, np.round(peaks * view.sfreq)) >= 0]
        _check_enough("channels", len(types), least=MIN_CHANNELS, enough=8)
        _check_enough("blinks", len(peaks), least=3, enough=ENOUGH_BLINKS)
        patterns = learn(view, list(types), peaks)
        if saccades is not None:
            patterns = replace(patterns, saccade=learn_saccades(view, types, saccades))
        return cls(
            patterns,
            types,
            recorded_positions(view.inst.info, list(types)),
            outputs,
            list(view.inst.ch_names),
            view.reference(),
            MegState.of(view.inst.info),
        )

    @property
    def output_types(self) -> set[str]:
        """The types of the channels that are corrected."""
        return {self.types[name] for name in self.outputs}

    def subtract(
        self, view: View, placed: PlacedBlinks | None, only_blinks: bool, pad: Pad
    ) -> pd.DataFrame:
        """Correct the data in place, and return the log."""
        if self.patterns.saccade and only_blinks:
            warn(
                "only_blinks=True leaves the saccades. Leave it out to remove them too."
            )
            blinks_alone = replace(self, patterns=replace(self.patterns, saccade=None))
            return blinks_alone.subtract(view, placed, only_blinks, pad)
        if self.patterns.saccade:
            remove_saccade_spans(view.inst)
        names, is_input, has_dropouts = self._usable(view)
        untouched = self._warn_of_changes(view, names)
        rows, theirs = self._rows(names), list(names.values())
        maps, sfreq = self._maps(rows), view.sfreq
        input_rows, inputs = rows[is_input], list(compress(theirs, is_input))
        filters = self.patterns.unmixing(input_rows)
        estimate = partial(self.patterns.sources, input_rows, filters)
        sources = view.mapped(inputs, estimate, len(filters))
        allowed = view.segments if only_blinks else view.parts
        if only_blinks and has_dropouts:
            # Other channels give the sources another level, which no trace may span.
            edges = view.dropout_edges(inputs)
            allowed = remove_spans(allowed, np.column_stack([edges, edges]))
        segments = finite_segments(sources[0], allowed)
        sources[~np.isfinite(sources)] = 0
        sizes = zip(names.items(), np.abs(maps[:, 0]).tolist(), strict=True)
        note_repair(
            view.inst.info,
            {name: size for (ours, name), size in sizes if ours in self.outputs},
            {"only blinks": bool(only_blinks), "saccades": bool(self.patterns.saccade)},
        )
        if placed is None:
            view.subtract(theirs, maps, sources)
            return empty_log()
        types = np.array(list(self.types.values()))[input_rows]
        checked = CheckedChannels.of(
            self.patterns, input_rows, types, self.output_types
        )
        before = checked.signals(view, inputs)
        # A dropout on the checked channels hides the check, but is corrected on the others.
        seen = finite_segments(before.sum(axis=0), segments)
        before = smoothed(before, seen, sfreq)
        taken = smoothed(sources, segments, sfreq)
        reach: Floats = np.zeros(2)
        if only_blinks:
            contrast = np.linalg.norm(self.patterns.contrast(input_rows), axis=0)
            reach = reach_of(taken * contrast[:, None], placed.peaks(), segments, sfreq)
            traces = np.ceil(placed.traces(reach, pad) * sfreq - 1e-6).astype(np.intp)
            taken = confined(taken, traces, segments, sfreq)
        view.subtract(theirs, maps, view.baselined(taken) if only_blinks else sources)
        after = before - checked.weights @ self.patterns.all_maps[input_rows] @ taken
        del sources, taken  # Each row is as long as the recording.
        clearest, frontal = (
            [Trace(values, sfreq, seen) for values in pair]
            for pair in zip(before, after, strict=True)
        )
        read = partial(view.read, list(compress(inputs, checked.is_mapped)))
        scalp = Scalp(read, segments, sfreq)
        residuals = Residuals.find(
            placed, frontal[0], frontal[1], scalp, checked.pattern
        )
        log = log_of(placed, clearest, residuals, untouched)
        update_annotations(log, view, residuals, reach)
        return log

    def corrected_samples(
        self, data: np.ndarray, ch_names: Sequence[str] | None
    ) -> Floats:
        """Correct each sample alone. One that lacks a channel is corrected from the others."""
        ch_names = self.recorded if ch_names is None else ch_names
        if data.ndim != 2 or len(data) != len(ch_names):
            raise ValueError(
                f"The samples must have the shape ({len(ch_names)}, n_times), got "
                f"{data.shape}. For other channels than the fit's, pass ch_names."
            )
        if (key := tuple(ch_names)) not in self._layouts:
            names = match_channels(list(self.types), list(key))
            theirs = np.array([key.index(name) for name in names.values()])
            filters = self.patterns.unmixing(rows := self._rows(names))
            self._layouts[key] = theirs, rows, self._maps(rows), filters
        theirs, rows, maps, filters = self._layouts[key]
        corrected = check_real(data).astype(float)
        sources = self.patterns.sources(rows, filters, corrected[theirs])
        corrected[theirs] -= maps @ np.nan_to_num(sources)
        return corrected

    def _maps(self, rows: Ints) -> Floats:
        """Return the patterns on some channels, with 0 on those that only help."""
        is_output = np.isin(list(self.types), self.outputs)
        return self.patterns.all_maps[rows] * is_output[rows, None]

    def _rows(self, names: dict[str, str]) -> Ints:
        return np.flatnonzero(np.isin(list(self.types), list(names)))

    def _usable(self, view: View) -> tuple[dict[str, str], Bools, bool]:
        """Return their names for our channels, those to estimate from, and if any has gaps."""
        info, kinds = view.inst.info, set(self.types.values())
        pairs = types_of(info).items()
        good = [n for n, kind in pairs if kind in kinds and n not in info["bads"]]
        if not good:
            raise ValueError(f"The data lack the filter's types of channel, {kinds}.")
        varies, missing = view.survey(good)
        # One that was flat in the fit too, as a reference is, is not missed.
        flat = set(np.array(list(self.types))[~self.patterns.maps.any(axis=1)])
        is_alive = varies | missing.any(axis=1) | [name in flat for name in good]
        names = match_channels(list(self.types), list(compress(good, is_alive)))
        missing = missing[list(map(good.index, names.values()))]
        is_input = complete_rows(missing)
        return names, is_input, bool(missing[is_input].any())

    def _warn_of_changes(self, view: View, names: dict[str, str]) -> list[str]:
        """Warn of what differs from the fit, and return the types in which blinks stay."""
        data, known = data_channels(view.inst.info), {*names.values(), *self.types}
        kinds = self.output_types
        helping = {self.types[name] for name in self.types.keys() - self.outputs}
        # Whoever picks some channels of a type has no use for the rest.
        others = {
            name: kind
            for name, kind in data.items()
            if name not in known and kind not in kinds & helping
        }
        if new := [n for n in others if others[n] in kinds or n not in self.recorded]:
            warn(
                f"{len(new)} channels were absent or bad in the fit, and keep their blinks: "
                f"{new[:8]}. Fit the filter on data that has them."
            )
        now = view.reference()
        is_alike = ("eeg" in kinds) == ("eeg" in data.values())
        if is_alike and now.lower() != self.reference.lower():
            warn(
                f"The reference was {self.reference} in the fit and is {now} here, so part of "
                "the blinks may stay. Give both the same reference. If Epochs have applied a "
                "projector, call apply_proj on the Raw before the fit."
            )
        meg = MegState.of(view.inst.info) if kinds & {"mag", "grad"} else None
        if self.meg and meg and (changes := self.meg.changes_in(meg)):
            warn(
                f"Part of the blinks may stay on the MEG, as {', and '.join(changes)}. "
                "Prepare both recordings alike, or fit the filter on this one."
            )
        return sorted(set(others.values()))


def _check_enough(what: str, count: int, least: int, enough: int) -> None:
    if count < least:
        raise ValueError(
            f"A repair needs {least} or more {what}, got {count}. Reject the blinks with "
            "Blinks.annotate instead."
        )
    if count < enough:
        warn(
            f"With only {count} {what}, a repair may leave part of the blinks or take brain "
            "activity with them. Look at it with mne_blinks.viz.plot_repair."
        )
