"""``mne-blinks live --corrected``: take the blinks out of a source's samples."""

import sys
from collections import deque
from pathlib import Path

import mne
import numpy as np

from .._utils import Bools, Floats, printable
from ..io.streams import Source
from ..repair.filter import BlinkFilter, read_blink_filter
from ..repair.patterns import MIN_CHANNELS

# Blinks that a filter is fitted on. With 20 or fewer, that of someone whose blinks ride on
# glances left much more than one from the whole run.
N_FITTED = 22
# Seconds that are kept to fit on, which bounds the memory while nobody blinks.
_KEPT = 300.0
# Seconds at one value after which an electrode has failed. A clipped blink is briefer.
_FLAT = 0.4


class Corrector:
    """Correct with a saved filter, or with one that is fitted on the first blinks."""

    def __init__(self, source: Source, saved: Path | None) -> None:
        self._layout, self._sfreq = source.layout, source.sfreq
        self._filter = read_blink_filter(saved) if saved else None
        self._kept, self._n_kept, self._n_blinks = deque[Floats](), 0, 0
        # The EEG's last values, for how many samples each has held, and which have failed.
        self._last = np.full(len(self._layout.eeg), np.nan)
        self._n_held = np.zeros(len(self._last))
        self._is_dead = np.zeros(len(self._last), dtype=bool)
        # The last sample, in volts, that lacked no more channels than those before it.
        self._last_complete = np.full((len(self._layout.names), 1), np.nan)
        if self._filter:
            # So that the wrong filter is refused before anything is published.
            with mne.use_log_level("warning"):
                self._filter.apply(
                    np.zeros_like(self._last_complete), ch_names=source.layout.names
                )
        elif len(self._layout.eeg) < MIN_CHANNELS:
            raise ValueError(
                f"--corrected needs {MIN_CHANNELS} or more channels of EEG or EOG, and there "
                f"are {len(self._layout.eeg)}. Leave it out, and reject blinks by --markers."
            )
        else:
            _announce(
                f"The corrected stream sends nothing until {N_FITTED} blinks have come."
            )

    def push(
        self,
        samples: Floats,
        n_lost: int,
        n_blinks: int,
        is_bad: bool = False,
        hidden: Bools | None = None,
    ) -> Floats | None:
        """Return the samples corrected, or None while there is no filter.

        Those of a BAD span are corrected too, but nothing is fitted on them. `hidden`
        samples are neither used nor changed.
        """
        usable = samples if hidden is None else np.where(hidden, np.nan, samples)
        if not self._filter:
            self._keep(usable[:, :0] if is_bad else usable, n_lost)
            self._n_blinks += n_blinks
            if self._n_blinks >= N_FITTED:
                self._fit()
        if not self._filter:
            return None
        corrected = self._apply(self._filter, usable)
        return corrected if hidden is None else np.where(hidden, samples, corrected)

    def _apply(self, blink_filter: BlinkFilter, samples: Floats) -> Floats:
        names, scales, eeg, bads = self._layout
        volts = samples * scales[:, None]
        volts[bads] = np.nan
        volts[np.compress(self._find_dead(volts[eeg]), eeg)] = np.nan
        taken = volts - blink_filter.apply(volts, ch_names=names)
        last = self._last_complete
        is_partial = (np.isfinite(last) > np.isfinite(volts))[eeg].any(axis=0)
        if is_partial.any():
            # The other channels correct only the change since, or offsets would make a jump.
            both = np.hstack([last, volts[:, is_partial] - last])
            both -= blink_filter.apply(both, ch_names=names)
            taken[:, is_partial] = both[:, :1] + both[:, 1:]
        if not is_partial.all():
            self._last_complete = volts[:, ~is_partial][:, -1:]
        corrected = samples - np.nan_to_num(taken) / scales[:, None]
        if len(eeg) >= MIN_CHANNELS:
            is_lost = np.isfinite(volts[eeg]).sum(axis=0) < MIN_CHANNELS
            corrected[np.ix_(eeg, is_lost)] = np.nan
        return corrected

    def _find_dead(self, eeg: Floats) -> Bools:
        holds = (eeg == self._last[:, None]).all(axis=1)
        self._last, self._n_held = eeg[:, -1], holds * (self._n_held + eeg.shape[1])
        is_dead = self._n_held > _FLAT * self._sfreq
        for row in np.compress(is_dead > self._is_dead, self._layout.eeg):
            _announce(
                f"{self._layout.names[row]} is flat, so the others correct without it."
            )
        self._is_dead = is_dead
        return is_dead

    def _keep(self, samples: Floats, n_lost: int) -> None:
        rows = self._layout.eeg
        missing = np.full((len(rows), min(n_lost, round(self._sfreq))), np.nan)
        self._kept.append(
            np.hstack([missing, samples[rows] * self._layout.scales[rows, None]])
        )
        self._n_kept += self._kept[-1].shape[1]
        while self._n_kept > _KEPT * self._sfreq:
            self._n_kept -= self._kept.popleft().shape[1]

    def _fit(self) -> None:
        names = [self._layout.names[row] for row in self._layout.eeg]
        types = ["eog" if "eog" in name.lower() else "eeg" for name in names]
        raw = mne.io.RawArray(
            np.hstack(self._kept), mne.create_info(names, self._sfreq, types)
        )
        try:
            with mne.use_log_level("warning"):
                self._filter = BlinkFilter().fit(raw)
        except ValueError as error:
            self._n_blinks = 0
            _announce(
                f"No filter yet: {error} Trying again after {N_FITTED} more blinks."
            )
        else:
            self._kept.clear()
            _announce(f"Fitted on {', '.join(names)}. The corrected stream starts now.")


def _announce(text: str) -> None:
    print(printable(text), file=sys.stderr)
