"""What a fitted filter knows, and how it corrects data with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._utils import Floats, Ints, warn
from ..result.annotations import Pad
from ..signals.samples import check_real
from ..signals.segments import finite_segments, segment_of
from ..signals.sites import recorded_positions
from .channels import chosen, data_channels, matched
from .log import empty_log, log_of, settle
from .marks import Marks
from .patterns import MIN_CHANNELS, Patterns, complete_rows, learn
from .reach import confined, reach_of, smoothed
from .view import View

# Under the first count a fit is refused, and under the second it comes with a warning.
_FEW_CHANNELS, _FEW_BLINKS = (MIN_CHANNELS, 8), (3, 10)


@dataclass(frozen=True)
class Model:
    """`types` names the patterns' channels, of which `outputs` are corrected.

    `recorded` lists all the channels of the fitted recording, in its order.
    """

    patterns: Patterns
    types: dict[str, str]
    positions: Floats
    outputs: list[str]
    was_picked: bool
    recorded: list[str]
    reference: str | None
    # For each list of names that samples came under: their rows, ours, the maps and filters.
    _layouts: dict[tuple[str, ...], tuple[Any, ...]] = field(default_factory=dict)

    @classmethod
    def fit(cls, view: View, marks: Marks, picks: Any) -> "Model":
        """Learn from the blinks that lie in valid data."""
        (types, outputs), peaks = chosen(view.inst, picks), marks.peaks()
        peaks = peaks[segment_of(view.segments, np.round(peaks * view.sfreq)) >= 0]
        _check_enough("channels", len(types), _FEW_CHANNELS)
        _check_enough("blinks", len(peaks), _FEW_BLINKS)
        return cls(
            learn(view, list(types), peaks),
            types,
            recorded_positions(view.inst.info, list(types)),
            outputs,
            picks is not None,
            list(view.inst.ch_names),
            view.reference(),
        )

    def subtract(
        self, view: View, marks: Marks | None, only_blinks: bool, pad: Pad
    ) -> pd.DataFrame:
        """Correct the data in place, and return the log."""
        names, untouched = self._compare(view)
        rows, theirs = self._rows(names), list(names.values())
        maps, noise = self._maps(rows), np.sqrt(np.diag(self.patterns.background))[rows]
        contrast = maps / np.where(noise, noise, np.inf)[:, None]
        # The log judges by the channel that shows the blinks best.
        lead = int(np.abs(contrast[:, 0]).argmax())
        signals = self._sources(view, theirs, rows, lead)
        segments = finite_segments(signals[0], view.segments)
        signals[~np.isfinite(signals)] = 0
        if marks is None:
            view.subtract(theirs, maps, signals[:-1])
            return empty_log()
        smooth = smoothed(signals, segments, view.sfreq)
        before, taken = smooth[-1], smooth[:-1]
        if only_blinks:
            sized = taken * np.linalg.norm(contrast, axis=0)[:, None]
            reach = reach_of(sized, marks.peaks(), segments, view.sfreq)
            traces = np.ceil(marks.traces(reach, pad) * view.sfreq - 1e-6).astype(
                np.intp
            )
            taken = confined(taken, traces, segments, view.sfreq)
        view.subtract(theirs, maps, taken if only_blinks else signals[:-1])
        before_and_after = np.array([before, before - maps[lead] @ taken])
        log = log_of(marks, before_and_after, segments, view.sfreq, untouched)
        settle(log, view.inst)
        return log

    def corrected_samples(
        self, data: np.ndarray, ch_names: Sequence[str] | None
    ) -> Floats:
        """Correct each sample alone. One that lacks a channel is corrected from the others."""
        if ch_names is None:
            ch_names = (
                self.recorded if len(data) != len(self.types) else list(self.types)
            )
        if data.ndim != 2 or len(data) != len(ch_names):
            raise ValueError(
                f"The samples must have the shape ({len(ch_names)}, n_times), got "
                f"{data.shape}. For other channels than the fit's, pass ch_names."
            )
        if (key := tuple(ch_names)) not in self._layouts:
            names = matched(list(self.types), list(key))
            theirs, rows = (
                np.array(list(map(key.index, names.values()))),
                self._rows(names),
            )
            self._layouts[key] = (
                theirs,
                rows,
                self._maps(rows),
                self.patterns.unmixing(rows),
            )
        theirs, rows, maps, filters = self._layouts[key]
        corrected = check_real(data).astype(float)
        is_known = np.isfinite(inputs := corrected[theirs])
        sources = filters @ np.where(is_known, inputs, 0)
        for known in np.unique(is_known, axis=1).T if not is_known.all() else ():
            at, is_enough = (
                (known == is_known.T).all(axis=1),
                known.sum() >= MIN_CHANNELS,
            )
            some = inputs[np.ix_(known, at)]
            sources[:, at] = (
                self.patterns.unmixing(rows[known]) @ some if is_enough else 0
            )
        corrected[theirs] -= maps @ sources
        return corrected

    def _maps(self, rows: Ints) -> Floats:
        """Return the patterns on some channels, with 0 on those that only help."""
        return (self.patterns.maps * np.isin(list(self.types), self.outputs)[:, None])[
            rows
        ]

    def _rows(self, names: dict[str, str]) -> Ints:
        return np.flatnonzero(np.isin(list(self.types), list(names)))

    def _compare(self, view: View) -> tuple[dict[str, str], list[str]]:
        """Return their names for our channels, and the types in which blinks will stay."""
        info, kinds = view.inst.info, set(self.types.values())
        pairs = zip(info.ch_names, info.get_channel_types(), strict=True)
        good = [
            name for name, kind in pairs if kind in kinds and name not in info["bads"]
        ]
        names, data = matched(list(self.types), good), data_channels(info)
        corrected = {names[name] for name in self.outputs if name in names}
        others = {name: kind for name, kind in data.items() if name not in corrected}
        if self.was_picked:
            # Whoever picks some channels of a type has no use for the rest.
            used = {data.get(name) for name in corrected}
            others = {name: kind for name, kind in others.items() if kind not in used}
        elif others:
            warn(
                f"{len(others)} channels were absent or bad in the fit, and keep their blinks: "
                f"{list(others)[:8]}. Fit the filter on data that has them."
            )
        if "eeg" in kinds and (now := view.reference()) not in (None, self.reference):
            warn(
                f"The EEG's reference was {self.reference} in the fit and is {now} here, so "
                "part of the blinks may stay. Give both the same reference."
            )
        return names, sorted(set(others.values()))

    def _sources(self, view: View, names: list[str], rows: Ints, lead: int) -> Floats:
        """Estimate the blinks from the channels that have no gaps of their own."""
        signals = np.empty((self.patterns.maps.shape[1] + 1, view.n_times))
        is_input, lacking = np.ones(len(rows), dtype=bool), []
        for _ in range(2):
            filters = self.patterns.unmixing(rows[is_input])
            for start, stop in view.chunks():
                data = view.read(names, start, stop)
                with np.errstate(invalid="ignore"):
                    signals[:, start:stop] = *(filters @ data[is_input]), data[lead]
                if not np.isfinite(signals[0, start:stop]).all():
                    lacking.append(np.unique(~np.isfinite(data), axis=1))
            if not lacking or (is_input := complete_rows(np.hstack(lacking))).all():
                break
        return signals


def _check_enough(what: str, count: int, limits: tuple[int, int]) -> None:
    advice = "Reject the blinks with Blinks.annotate instead."
    if count < limits[0]:
        raise ValueError(
            f"A repair needs {limits[0]} or more {what}, got {count}. {advice}"
        )
    if count < limits[1]:
        warn(
            f"With only {count} {what}, a repair may leave part of the blinks or take brain "
            "activity with them. Look at it with mne_blinks.viz.plot_repair."
        )
