"""Chains of MNE's ordinary operations, which keep track of where each sample came from."""

import inspect
import warnings
from dataclasses import dataclass, field

import mne
import numpy as np
from scipy.ndimage import binary_dilation

from mne_blinks import find_blinks, make_blink_metadata, repair_blinks

# Seconds by which a span may miss its place.
TOLERANCE = 0.04


@dataclass
class Chain:
    """`origin` holds the seconds that each sample had in `source`; NaN for another run's."""

    source: mne.io.BaseRaw
    other: mne.io.BaseRaw
    random: object
    clock_is_right: bool = True
    done: list = field(default_factory=list)

    def __post_init__(self):
        self.inst, self.origin = self.source.copy(), self.source.times

    def run(self, steps):
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            for step in steps:
                self.done.append((step.__name__, step(self)))
        return self

    def cut(self, start, stop):
        first, last = self.inst.time_as_index([start, stop])
        part = self.inst.copy().crop(*self.inst.times[[first, last]])
        return part, self.origin[first : last + 1]

    def some_times(self):
        end = self.inst.times[-1]
        start = self.random.choice([0, 0.5, self.random.uniform(0.05, 0.3) * end])
        return start, self.random.choice([end, self.random.uniform(0.7, 1) * end])


def band_pass(chain):
    band = chain.random.choice([(0.1, 40), (1, 30), (None, 20), (2, None), (8, 13)])
    chain.inst.filter(*band)
    return band


def rereference(chain):
    names = chain.inst.ch_names
    reference = chain.random.choice(["average", names[1:2], names[-1:]])
    chain.inst.set_eeg_reference(reference)
    return reference


def resample(chain):
    sfreq, before = chain.random.choice([100, 160, 250]), chain.inst.info["sfreq"]
    rows = np.round((chain.inst.resample(sfreq).times - chain.inst.times[0]) * before)
    chain.origin = chain.origin.take(rows.astype(int), mode="clip", axis=-1)
    return sfreq


def interpolate(chain):
    if chain.inst.get_montage() and len(names := chain.inst.ch_names) > 8:
        chain.inst.info["bads"] = [names[0], names[-1]]
        chain.inst.interpolate_bads(origin=(0, 0, 0.04))


def ica(chain):
    if (count := min(5, len(chain.inst.ch_names) - 1)) > 1:
        fitted = mne.preprocessing.ICA(
            count, method="picard", random_state=0, max_iter=20
        )
        fitted.fit(chain.inst, decim=4).apply(chain.inst, exclude=[0])


def repair(chain):
    if len(chain.inst.ch_names) > 3 and len(blinks := find_blinks(chain.inst)) > 9:
        chain.inst = repair_blinks(chain.inst, blinks)


def narrow(chain):
    band = chain.random.choice([(4, 8), (15, 30), (None, 3)])
    chain.inst.filter(*band)
    return band


def causal(chain):
    band = chain.random.choice([(5, 30), (1, 40), (8, 13), (None, 12)])
    way = chain.random.choice(
        [{"phase": "minimum"}, {"phase": "forward", "method": "iir"}]
    )
    chain.inst.filter(*band, **way)
    return band, way


def envelope(chain):
    chain.inst.filter(4, 8).apply_hilbert(envelope=True)


def pick(chain):
    if len(names := chain.inst.ch_names) > 3:
        chain.inst.pick(names[len(names) // 2 : -1])


def rename(chain):
    chain.inst.rename_channels(lambda name: f"X{chain.inst.ch_names.index(name)}")


def redate(chain):
    chain.inst.set_meas_date(chain.random.choice([None, 1.5e9]))


def crop(chain):
    chain.inst, chain.origin = chain.cut(*(times := chain.some_times()))
    return times


def reset_crop(chain):
    times, inst = crop(chain), chain.inst
    if "reset_first_samp" in inspect.signature(inst.crop).parameters:
        inst.crop(reset_first_samp=True)
    else:
        chain.inst = mne.io.RawArray(inst.get_data(), inst.info)
    chain.clock_is_right &= (
        not inst.first_samp and not times[0] and chain.origin[0] == 0
    )
    return times


def cut_out(chain):
    end = chain.inst.times[-1]
    at = np.sort([chain.random.uniform(0.2, 0.8) * end for _ in range(2)])
    parts = [chain.cut(0, at[0]), chain.cut(at[1], end)]
    return _join(chain, parts), at


def join(chain):
    other = chain.other.copy().resample(chain.inst.info["sfreq"])
    data = other.get_data(range(len(chain.inst.ch_names)))
    other = mne.io.RawArray(data, chain.inst.info)
    parts = [(chain.inst, chain.origin), (other, np.full(other.n_times, np.nan))]
    return _join(chain, parts)


def _join(chain, parts):
    order = chain.random.choice([1, -1])
    raws, origins = zip(*parts[::order], strict=True)
    chain.inst, chain.origin = mne.concatenate_raws(list(raws)), np.hstack(origins)
    chain.clock_is_right = False
    return order


def epoch(chain):
    raw, tmin = chain.inst, chain.random.choice([0, -0.2, -1])
    tmax, apart = chain.random.choice([(0.8, 1.7), (2, 1), (1, 3)])
    events = mne.make_fixed_length_events(raw, start=1.3, duration=apart)
    chain.inst = mne.Epochs(raw, events, None, tmin, tmax, baseline=None, preload=True)
    rows = chain.inst.events[:, :1] - raw.first_samp
    rows = rows + np.round(chain.inst.times * raw.info["sfreq"]).astype(int)
    chain.origin = chain.origin[rows]
    return tmin, tmax, apart


def drop_trials(chain):
    rows = [row for row in range(len(chain.inst)) if chain.random.random() < 0.7]
    chain.inst, chain.origin = chain.inst[rows], chain.origin[rows]


def crop_trials(chain):
    chain.inst.crop(*chain.inst.times[[10, -10]])
    chain.origin = chain.origin[:, 10:-9]


def shift_time(chain):
    chain.inst.shift_time(seconds := chain.random.choice([-0.06, 0.1, 0.3, -2]))
    chain.clock_is_right = False
    return seconds


USUAL = [band_pass, rereference, resample, interpolate, ica, repair]
ON_ANY = [*USUAL, narrow, causal, envelope, pick, rename, redate]
ON_RAW = [crop, reset_crop, cut_out, join]
ON_EPOCHS = [drop_trials, crop_trials, shift_time]


def outcome(chain, blinks, times=None):
    """Return whether every blink is in its place, and what was said; None if refused.

    `times` are the blinks' ``onset``, ``duration`` and ``peak_time`` in the source.
    """
    times = blinks.to_data_frame() if times is None else times
    check = _spans_hold if isinstance(chain.inst, mne.io.BaseRaw) else _trials_hold
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            is_right = check(chain, blinks, times)
        except ValueError as error:
            if "another recording" not in str(error):
                raise
            return None, [str(error)]
    return is_right, [str(each.message) for each in caught]


def _inside(moments, onsets, durations):
    lags = moments[..., None] - np.asarray(onsets)
    return ((lags >= 0) & (lags < np.asarray(durations))).any(axis=-1)


def _spans_hold(chain, blinks, times):
    raw = blinks.annotate(chain.inst.copy(), "mark")
    marks = raw.annotations[raw.annotations.description == "mark"]
    placed = _inside(raw.times, marks.onset - raw.first_time, marks.duration)
    true = _inside(chain.origin, times["onset"], times["duration"])
    ends = np.append(times["onset"], times["onset"] + times["duration"])
    at_an_end = _inside(chain.origin, ends - TOLERANCE, 2 * TOLERANCE)
    steps = np.abs(
        np.diff(np.nan_to_num(chain.origin, nan=-9), prepend=9e9, append=9e9)
    )
    reach = int(np.ceil(TOLERANCE * raw.info["sfreq"]))
    at_a_join = binary_dilation(steps > 0.03, iterations=reach)[1:]
    return bool((placed == true)[~at_an_end & ~at_a_join].all())


def _trials_hold(chain, blinks, times):
    epochs = chain.inst
    latency = make_blink_metadata(blinks, epochs)["blink_latency"].to_numpy()
    lags = times["peak_time"].to_numpy() - chain.origin[:, :1]
    length = epochs.tmax - epochs.tmin
    true = np.where((lags >= 0) & (lags <= length), lags, np.inf).min(axis=1)
    at_an_edge = (np.minimum(abs(lags), abs(lags - length)) < 2 * TOLERANCE).any(axis=1)
    # MNE's reset crop leaves the joins' annotations behind, so a trial may span one.
    is_whole = np.abs(chain.origin[:, -1] - chain.origin[:, 0] - length) < 0.1
    is_whole |= np.isnan(chain.origin).all(axis=1)
    found = np.nan_to_num(latency - epochs.tmin, nan=np.inf, posinf=np.inf)
    return bool(np.isclose(found, true, 0, TOLERANCE)[is_whole & ~at_an_edge].all())
