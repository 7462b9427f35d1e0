"""Lay simulated events on a scalp."""

from collections.abc import Collection
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import fft

from .._utils import Floats, check_number, check_option, check_size
from ..signals.base import MAX_SFREQ
from ..signals.sites import standard_montage
from . import waves

# Over four days at 256 Hz, which takes 15 GB.
_MAX_SAMPLES = 10**8
_CHANNELS = (
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz",
    "C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2",
)  # fmt: skip
_EVERYDAY = ("saccades", "pairs", "closures", "muscle", "pops", "drift")
# The option for each kind of event, its label, and how many come in a minute.
_EVENTS = {
    "closures": ("closure", 1),
    "muscle": ("muscle", 1),
    "pops": ("pop", 1),
    "saccades": ("saccade", 4),
    "slow_blinks": ("slow_blink", 4),
    "winks": ("wink", 2),
    "brows": ("brow", 2),
    "head": ("head", 2),
    "jaw": ("jaw", 2),
    "slow_waves": ("slow_waves", 2),
    "k_complexes": ("k_complex", 2),
    "glances": ("glance", 8),
}
_ARTIFACTS = (*_EVENTS, "pairs", "drift", "heartbeats")
# Head coordinates in metres: x to the right, y to the nose, z up.
_EYES = np.array([[-0.033, 0.095, -0.01], [0.033, 0.095, -0.01]])
_VISUAL_CORTEX = np.array([0.0, -0.07, 0.05])
_FRONTAL_CORTEX = np.array([0.0, 0.05, 0.1])
_TEMPLES = np.array([[-0.08, 0.02, 0.03], [0.08, 0.02, 0.03]])
_MIN_GAP = 1.0
_SIDES = "left", "right"
# Seconds that a sideways saccade takes, and its volts at the eyes: about 10 degrees.
_SACCADE_SECONDS, _SACCADE_SIZE = 0.045, 60e-6


def simulate_raw(
    duration: float = 120.0,
    sfreq: float = 256.0,
    *,
    blink_rate: float = 15.0,
    amplitude: float = 180e-6,
    artifacts: str | Collection[str] = (),
    seed: int | None = 0,
) -> tuple[mne.io.RawArray, pd.DataFrame]:
    """Simulate 19 channels of EEG, with positions, a 1/f background, alpha and blinks.

    Parameters
    ----------
    duration : float
        Length in seconds.
    sfreq : float
        Sampling rate in Hz.
    blink_rate : float
        Blinks a minute, from 0 to 40. Close pairs add to it.
    amplitude : float
        The typical height of a blink at Fp1 and Fp2, in volts.
    artifacts : str | list of str
        Any of ``"saccades"``, ``"pairs"`` (a second blink close after some),
        ``"closures"``, ``"muscle"``, ``"pops"`` and ``"drift"``; ``"all"`` stands for
        these six. Also, by name only: ``"slow_blinks"``, ``"winks"``, ``"heartbeats"``,
        ``"slow_waves"``, ``"k_complexes"``, and movements of the ``"brows"``, ``"head"``
        and ``"jaw"``. ``"saccades"`` look any way and back. ``"glances"``, also by name
        only, look straight to one side and back, and ``truth`` tells each movement.
    seed : int | None
        The same seed gives the same recording.

    Returns
    -------
    raw : mne.io.RawArray
        The recording, without annotations.
    truth : DataFrame
        One row an event: its ``label`` (``"blink"``, ``"closure"``, ``"saccade"`` and so
        on), then ``onset``, ``duration`` and ``peak_time`` in seconds and ``amplitude``
        in volts. With ``"glances"``, each gives two rows labelled ``"saccade"``, and a
        further column has their ``direction``: ``"left"`` or ``"right"``.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw(60, artifacts=["closures", "brows"])
    >>> truth["label"].value_counts().to_dict()
    {'blink': 15, 'brow': 2, 'closure': 1}
    """
    check_number("duration", duration, 1)
    check_number("sfreq", sfreq, 30, MAX_SFREQ)
    check_size("samples", duration * sfreq, _MAX_SAMPLES, "Lower duration or sfreq.")
    check_number("blink_rate", blink_rate, 0, 40)
    check_number("amplitude", amplitude, open_low=True)
    artifacts = {artifacts} if isinstance(artifacts, str) else set(artifacts)
    if "all" in artifacts:
        artifacts = artifacts - {"all"} | set(_EVERYDAY)
    for artifact in artifacts:
        check_option("Each of artifacts", artifact, _ARTIFACTS)

    info = mne.create_info(list(_CHANNELS), sfreq, "eeg")
    info.set_montage(standard_montage())
    rng = np.random.default_rng(seed)
    scalp = _Scalp(info, round(duration * sfreq), amplitude, rng)
    scalp.add_background(drift="drift" in artifacts)
    labels = ["blink"] * round(blink_rate * duration / 60)
    for name, (label, per_minute) in _EVENTS.items():
        if name in artifacts:
            labels += [label] * int(np.ceil(per_minute * duration / 60))
    scalp.add_events(labels, pairs="pairs" in artifacts)
    if "heartbeats" in artifacts:
        scalp.add_heartbeats()
    columns = pd.Index(["label", "onset", "duration", "peak_time", "amplitude"])
    truth = pd.DataFrame(scalp.events, columns=columns)
    truth = truth.astype(dict.fromkeys(columns[1:], float))
    if "glances" in artifacts:
        truth["direction"] = truth["label"].where(truth["label"].isin(_SIDES))
    labels_as = {"slow_blink": "blink"} | dict.fromkeys(_SIDES, "saccade")
    truth = truth.replace({"label": labels_as})
    truth = truth.sort_values("onset", ignore_index=True)
    return mne.io.RawArray(scalp.data, info, verbose="error"), truth


class _Scalp:
    """The data of a simulation, and the events added so far."""

    def __init__(
        self, info: mne.Info, n_times: int, amplitude: float, rng: np.random.Generator
    ) -> None:
        self.sfreq, self.amplitude, self.rng = info["sfreq"], amplitude, rng
        self.sites = np.array([channel["loc"][:3] for channel in info["chs"]])
        self.data = np.zeros((len(self.sites), n_times))
        self.events: list[tuple[Any, ...]] = []
        left, right = (self._field(eye, 0.035) for eye in _EYES)
        self.vertical = (left + right) / (left + right).max()
        self.horizontal = (left - right) / (left - right).max()

    def _field(self, source: Floats, reach: float) -> Floats:
        field = np.exp(-np.linalg.norm(self.sites - source, axis=1) / reach)
        return field / field.max()

    def _noise(self, n_signals: int, spectrum: Floats) -> Floats:
        return waves.noise(self.rng, self.data.shape[1], spectrum, n_signals)

    def add_background(self, drift: bool) -> None:
        freqs = fft.rfftfreq(self.data.shape[1], 1 / self.sfreq)
        mixing = np.array([self._field(site, 0.05) for site in self.sites])
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        pink = self._noise(len(mixing), np.maximum(freqs, 0.5) ** -0.5)
        self.data += 10e-6 * mixing @ pink
        alpha = self._noise(1, np.exp(-0.5 * ((freqs - 10) / 0.7) ** 2))
        self.data += 15e-6 * self._field(_VISUAL_CORTEX, 0.08)[:, None] * alpha
        if drift:
            self.data += 100e-6 * self._noise(len(mixing), np.exp(-freqs / 0.02))

    def add_heartbeats(self) -> None:
        """Add the ECG as a reference on one ear picks it up: most on the other side."""
        ecg, beats = waves.heartbeats(self.rng, self.sfreq, self.data.shape[1])
        self.data += 60e-6 * np.outer(self._field(_TEMPLES[0], 0.15), ecg)
        self.events += [("heartbeat", max(0, t - 0.05), 0.1, t, 60e-6) for t in beats]

    def add_events(self, labels: list[str], pairs: bool) -> None:
        """Scatter the events in random order, none touching; drop what does not fit."""
        labels = self.rng.permutation(labels).tolist()
        drawn = [self._draw(label, pairs) for label in labels]
        taken = np.cumsum([_MIN_GAP] + [length + _MIN_GAP for length, _ in drawn])
        total = self.data.shape[1] / self.sfreq
        count = int(np.searchsorted(taken[1:], total))
        slack = np.sort(self.rng.uniform(0, total - taken[count], count))
        onsets = taken[:count] + slack
        for onset, label, (_, parts) in zip(onsets, labels, drawn, strict=False):
            for delay, wave in parts:
                start = round((onset + delay) * self.sfreq)
                self.data[:, start : start + wave.shape[1]] += wave
                size = np.abs(wave).max(axis=0)
                times = np.array([start, len(size), start + size.argmax()]) / self.sfreq
                if label == "glance":
                    self._note_saccades(times[0], times[1], wave)
                else:
                    self.events.append((label, *times, size.max()))

    def _note_saccades(self, onset: float, duration: float, wave: Floats) -> None:
        """List a glance's two movements, with their directions as labels."""
        sides = _SIDES if self.horizontal @ wave.sum(axis=1) > 0 else _SIDES[::-1]
        starts = onset, onset + duration - _SACCADE_SECONDS
        for side, start in zip(sides, starts, strict=True):
            peak = start + _SACCADE_SECONDS / 2
            self.events.append(
                (side, start, _SACCADE_SECONDS, peak, np.abs(wave).max())
            )

    def _draw(
        self, label: str, pairs: bool
    ) -> tuple[float, list[tuple[float, Floats]]]:
        """Return an event's length in seconds, and the delay and data of each part."""
        parts = [(0.0, self._wave(label))]
        if label == "blink" and pairs and self.rng.random() < 0.25:
            parts.append((self.rng.uniform(0.35, 0.5), self._wave(label)))
        length = max(delay + wave.shape[1] / self.sfreq for delay, wave in parts)
        return length, parts

    def _wave(self, label: str) -> Floats:
        rng, sfreq, blink = self.rng, self.sfreq, self.amplitude * self.vertical
        match label:
            case "blink" | "wink":
                # The lid closes about twice as fast as it opens.
                closing = rng.uniform(0.08, 0.13)
                shape = waves.pulse(sfreq, closing, 0, closing * rng.uniform(2.2, 3), 2)
                if label == "wink":
                    blink = self.amplitude * self._field(rng.choice(_EYES), 0.025)
                return np.outer(rng.lognormal(0, 0.15) * blink, shape)
            case "slow_blink":
                closing, hold = rng.uniform(0.12, 0.2), rng.uniform(0, 0.15)
                return np.outer(blink, waves.pulse(sfreq, closing, hold, 2 * closing))
            case "closure":
                shape = waves.pulse(sfreq, 0.2, rng.uniform(0.8, 2), 0.3)
                return np.outer(1.3 * blink, shape)
            case "saccade":
                angle = rng.uniform(0, 2 * np.pi)
                field = np.sin(angle) * self.vertical + np.cos(angle) * self.horizontal
                shape = waves.pulse(sfreq, 0.04, rng.uniform(0.4, 1.2), 0.04)
                return np.outer(0.4 * self.amplitude * field, shape)
            case "glance":
                size = rng.choice([-1, 1]) * rng.uniform(0.7, 1.5) * _SACCADE_SIZE
                hold = rng.uniform(0.4, 1.2)
                shape = waves.pulse(sfreq, _SACCADE_SECONDS, hold, _SACCADE_SECONDS)
                return np.outer(size * self.horizontal, shape)
            case "slow_waves" | "k_complex":
                shape = getattr(waves, label)(rng, sfreq)
                return np.outer(150e-6 * self._field(_FRONTAL_CORTEX, 0.1), shape)
            case "brow":
                return np.outer(800e-6 * self.vertical, waves.brow_raise(rng, sfreq))
            case "head":
                gains = rng.normal(200e-6, 100e-6, len(self.sites))
                return np.outer(gains, waves.head_movement(rng, sfreq))
            case "jaw":
                field = sum(self._field(temple, 0.08) for temple in _TEMPLES)
                return np.outer(150e-6 * field, waves.jaw_clench(rng, sfreq))
        # The rest, muscle and pops, come from one electrode.
        field = self._field(self.sites[rng.integers(len(self.sites))], 0.03)
        if label == "muscle":
            envelope = waves.pulse(sfreq, 0.1, rng.uniform(0.3, 1), 0.1)
            return 40e-6 * field[:, None] * waves.burst(rng, envelope, len(field))
        decay = np.exp(-np.arange(0, 1, 1 / sfreq) / 0.15)
        height = rng.choice([-1, 1]) * rng.uniform(0.3e-3, 1e-3)
        return np.outer(height * (field == 1), decay)
