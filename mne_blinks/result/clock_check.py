"""Let the clock decide, and ask the signal where the clock can be wrong.

Users filter and clean between finding and annotating, so a signal that no longer matches
proves little. A match at another place does. Pieces between joins are matched a block at a
time, and a block's offset is what must be added to its times by the clock.
"""

from itertools import pairwise
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils import Bools, Floats, warn
from ..signals.fingerprint import channels_for
from ..signals.matching import DELAY, FOUND, Excerpt, Match
from ..signals.recording import joins_of
from ..signals.samples import read_samples
from ..signals.segments import segment_of
from ..signals.trials import Recording, event_rate, time_shift
from .timeline import Timeline

# Seconds of data that are matched at once, and by which resampling may move an edge.
_BLOCK, _ROUNDING = 60.0, 0.05
# Seconds of fingerprint that may be searched in vain, which takes about one.
_PATIENCE = 20 * 3600.0
# The score that verifies the clock, which needs less than a place that was sought; and
# what the best of the channels reaches there by chance, with a margin.
_CONFIRMS, _CHANCE = 4.0, 2.8
# Seconds over which even cleaned real recordings showed their fingerprint; 60 were too few.
_TELLING = 80.0
# A block that should have reached this score, and matches nothing, is of another run.
_MISSED = 1.5 * FOUND
# concatenate_epochs drops the annotations, and puts these seconds or more between its parts.
_PAUSE = 10.0


class ClockCheck:
    """A Raw, or the trials of Epochs, which by the clock begin at `starts` on our times."""

    def __init__(self, timeline: Timeline, inst: Recording, starts: Floats) -> None:
        self._timeline, self._inst, self._starts = timeline, inst, starts
        self._sfreq, self._is_raw = inst.info["sfreq"], isinstance(inst, mne.io.BaseRaw)
        self._length = (inst.n_times if self._is_raw else len(inst.times)) / self._sfreq
        self._ends = np.array([starts.min(), starts.max() + self._length])
        # A trial belongs to the run that holds its event.
        self._events = starts - (0.0 if self._is_raw else inst.tmin - time_shift(inst))
        self._own, self._names = channels_for(timeline.fingerprint, inst.info)

    def blocks(self) -> pd.DataFrame:
        """Return each block's ``start``, ``trials`` and ``offset``, NaN in other runs."""
        joins, is_new = self._joins()
        by_clock, fits = self._cut(joins[is_new]).assign(offset=0.0), self._fits()
        is_sure = fits and not is_new.any()
        # A glance at a sure clock's ends still catches runs that were mixed up.
        glance = sorted({0, len(by_clock) - 1}) if is_sure else slice(None)
        blocks = self._matched(by_clock.iloc[glance])
        if blocks["offset"].isna().all():
            self._handle_unmatched(blocks, is_sure)
            return by_clock
        has_moved = blocks["offset"].abs().max() > DELAY * is_sure
        if not has_moved and (is_sure or (fits and blocks["exact"].any())):
            return by_clock
        if has_moved and (is_sure or not is_new.all()):
            blocks = self._matched(self._cut(joins))
        return blocks.assign(offset=self._filled(blocks))

    def _fits(self) -> bool:
        """Tell whether it ends where ours did: a reset crop or a join would move that."""
        timeline = self._timeline
        if timeline.trials is None:
            return self._is_raw and abs(self._ends[1] - timeline.duration) < _ROUNDING
        theirs = self._inst.tmin, self._length
        ours = timeline.trials.tmin, timeline.trial_length
        return np.allclose(theirs, ours, 0, _ROUNDING / 2)

    def _joins(self) -> tuple[Floats, Bools]:
        """Return the joins, and which of them lie where the result had no gap."""
        timeline, inward = self._timeline, np.array([_ROUNDING, -_ROUNDING])
        joins = np.unique(joins_of(self._inst)) - timeline.first_time
        if self._inst.annotations is None and timeline.trials is None:
            joins = self._joins_of_concatenated_epochs()
        is_inner = segment_of(self._ends[None] + inward, joins) >= 0
        joins = joins[is_inner & (timeline.trials is None)]
        is_beyond = (joins < _ROUNDING) | (joins > timeline.duration - _ROUNDING)
        is_searched = segment_of(timeline.valid_spans + inward, joins) >= 0
        return joins, is_beyond | is_searched

    def _joins_of_concatenated_epochs(self) -> Floats:
        """Return the events after long pauses, and that which took the clock past our end."""
        events, end = np.sort(self._events), self._timeline.duration
        if not len(pauses := np.diff(events)):
            return pauses
        # MNE counts the pause at the decimated rate, though events count at the Raw's.
        least = _PAUSE * min(1, self._sfreq / event_rate(self._inst))
        joins = events[1:][pauses > max(least, 2 * np.median(pauses))]
        # Among sparse trials any pause may be the join, so the later ones must tell which.
        possible = events[1:][(pauses > least) & (events[:-1] <= end)]
        if events[-1] <= end or not len(possible):
            return joins
        if len(possible) > 1:
            blocks = self._cut(np.union1d(joins, possible[-1]))
            later = [self._events[rows[0]] >= possible[-1] for rows in blocks["trials"]]
            began = -self._matched(blocks[later][:1])["offset"][0]
            if not began <= possible[-1]:
                self._warn_unsure("it is not known where these epochs were joined")
            possible = possible[possible >= np.fmin(began, possible[-1])]
        return np.union1d(joins, possible[0])

    def _cut(self, joins: Floats) -> pd.DataFrame:
        """Cut each piece between the joins into even blocks, as a join may be unmarked.

        A block holds `seconds` of data, in some `trials` if it is of Epochs. Its `ties` are
        the offsets at which its piece begins, and ends, as our recording does.
        """
        order = np.argsort(self._events)
        pieces = np.split(order, np.searchsorted(self._events[order], joins - 1e-6))
        edges = np.insert(self._ends, 1, joins)
        rows: list[tuple[Any, ...]] = []
        for piece, (start, stop) in enumerate(pairwise(edges)):
            ties = -start, self._timeline.duration - stop
            if self._is_raw:
                count = max(1, round((stop - start) / _BLOCK))
                cuts = np.linspace(start, stop, count + 1)
                rows += [(a, b, b - a, None, piece, ties) for a, b in pairwise(cuts)]
            elif n_trials := len(pieces[piece]):
                count = min(max(1, round(n_trials * self._length / _BLOCK)), n_trials)
                for trials in np.array_split(pieces[piece], count):
                    a, b = self._starts[trials[[0, -1]]]
                    b = max(min(b + self._length, stop), a + _ROUNDING)
                    rows += [(a, b, len(trials) * self._length, trials, piece, ties)]
        columns = ["start", "stop", "seconds", "trials", "piece", "ties"]
        return pd.DataFrame(rows, columns=columns)

    def _matched(self, blocks: pd.DataFrame) -> pd.DataFrame:
        """Seek each block near the last that was found, at our start, and then anywhere."""
        matches, previous, patience = [], 0.0, _PATIENCE
        for block in blocks.itertuples():
            match = Match()
            if excerpt := self._read(block):
                likely = previous, 0.0, *block.ties
                places = [(previous, _BLOCK), (block.ties[0], _BLOCK)]
                for place in [*places, (0.0, np.inf)] if patience > 0 else places:
                    other = excerpt.find(self._timeline.fingerprint, likely, *place)
                    if np.isfinite(other.offset):
                        match, previous = other, other.offset
                        break
                    match = max(other, match, key=lambda each: each.score)
                else:
                    patience -= self._timeline.duration
            matches.append(match)
        found = pd.DataFrame(matches)
        # Blocks that merely agree with a guess make it no surer.
        was_guessed = found.groupby("offset")["exact"].transform("first").eq(False)
        found["exact"] &= ~was_guessed | (found["offset"] == 0)
        return blocks.reset_index(drop=True).assign(**found)

    def _read(self, block: Any) -> Excerpt | None:
        inst, starts = self._inst, self._starts
        if not self._names or not self._timeline.fingerprint:
            return None
        try:
            if self._is_raw:
                seconds = [block.start, block.stop] - starts
                first, last = np.round(seconds * self._sfreq)
                parts = read_samples(inst, self._names, first, last)[None]
                starts = starts + first / self._sfreq
            else:
                # Reading drops bad trials, which must not happen to the user's object.
                some = inst[block.trials]
                parts = some.get_data(self._names, verbose="error")
                is_kept = np.isin(inst.events[block.trials, 0], some.events[:, 0])
                starts = starts[block.trials[is_kept]]
        except OSError:
            return None
        return Excerpt(parts.real, starts, inst.info) if parts.size else None

    def _shared(self, blocks: pd.DataFrame, offsets: Floats | float) -> pd.Series:
        """Return the seconds of each block's data that lie on our timeline."""
        start, stop = blocks["start"] + offsets, blocks["stop"] + offsets
        shared = stop.clip(0, self._timeline.duration) - start.clip(0, None)
        return shared.clip(0) / (stop - start) * blocks["seconds"]

    def _handle_unmatched(self, blocks: pd.DataFrame, is_sure: bool) -> None:
        """Refuse, warn or trust the clock, where the signal was found nowhere."""
        shared = self._shared(blocks, 0.0)
        if self._is_raw and not shared.any():
            raise another_recording(self._timeline, "its times differ")
        scores = blocks.groupby("piece")["score"]
        excess = (scores.mean() - _CHANCE) * np.sqrt(scores.count())
        if excess.min() >= _CONFIRMS - _CHANCE:
            return
        dates = {self._timeline.meas_date, self._inst.info["meas_date"]} - {None}
        is_telling = self._own and (shared * blocks["intact"]).sum() > _TELLING
        if is_telling and len(dates) > 1:
            raise another_recording(self._timeline, "its date and its signal differ")
        if is_telling or len(dates) > 1 or not is_sure:
            cause = "the alignment could not be verified"
            cause = "the signal differs from theirs" if is_telling else cause
            self._warn_unsure(f"they are placed by the clock, and {cause}")

    def _filled(self, blocks: pd.DataFrame) -> Floats:
        """Give each block that was not found its neighbour's offset, or NaN if not ours."""
        found, by_piece = blocks["offset"], blocks.groupby("piece")["offset"]
        in_piece = by_piece.ffill().fillna(by_piece.bfill())
        offsets = in_piece.fillna(found.ffill()).fillna(found.bfill()).to_numpy()
        shared = self._shared(blocks, offsets)
        holds = shared > _ROUNDING
        # A loose block's whole piece was found nowhere. An open block lacks neighbours on
        # both sides that agree on its offset.
        is_loose, is_open = in_piece.isna(), found.ffill() != found.bfill()
        # Scores grow with the root of time, so those that were found tell what to expect.
        rate = (blocks["score"] ** 2 / shared)[found.notna()].median()
        expected = np.sqrt(rate * shared.where(~is_loose, blocks["seconds"]))
        is_other = is_open & (expected > _MISSED) & (blocks["score"] < _CONFIRMS)
        is_other = is_other.groupby(blocks["piece"]).transform("any")
        covered = shared / blocks["seconds"] * (blocks["stop"] - blocks["start"])
        lacks = covered[~is_loose].sum() < self._timeline.duration - DELAY
        is_unverified = (holds & (is_other | is_loose)) | (lacks & is_loose & ~is_other)
        # A reset crop moves the first piece, and MNE then leaves the joins' marks behind.
        was_reset = abs(found[0]) > 0 and blocks["piece"].any() and not self._fits()
        # What juts out beyond our times may be the part of them that is missing.
        juts = lacks and ((blocks["seconds"] - shared)[~is_loose] > DELAY).any()
        strays = found.any() and (was_reset or juts or not blocks["whole"].all())
        if (is_open & is_unverified).any():
            self._warn_unsure("a part of the recording cannot be matched to theirs")
        elif strays or (by_piece.nunique() > 1).any():
            self._warn_unsure("the recording may have a join that no annotation marks")
        elif blocks[found.notna()].groupby("piece")["exact"].mean().min() <= 0.5:
            self._warn_unsure("a filter or a shift in time may have moved the signal")
        return np.where(is_loose & (is_other | ~holds), np.nan, offsets)

    def _warn_unsure(self, cause: str) -> None:
        sought = self._timeline.sought
        warn(
            f"Some {sought} may be misplaced or left out, as {cause}. Check that this is "
            "their recording. If it was cropped, joined or shifted since, annotate first or "
            f"find the {sought} again."
        )


def another_recording(timeline: Timeline, cause: str) -> ValueError:
    """Return the error for a recording that a result did not come from."""
    return ValueError(
        f"These {timeline.sought} were found in another recording: {cause}. Pass the one "
        f"that they came from, or run find_{timeline.sought} on this one."
    )
