"""Saccades beside MNE, a step function and ICA: ``python -m benchmarks.saccades``."""

from collections.abc import Callable
from functools import cache, partial

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA, find_eog_events
from numpy.typing import NDArray
from scipy.signal import find_peaks

from mne_blinks import BlinkFilter, find_blinks, find_saccades, repair_blinks
from mne_blinks.signals.sites import standard_positions

from .manual import Tables, show, table
from .outcomes import WHOLE_CAPS
from .recordings import DATA, names_of, read, tiled
from .speed import seconds

Raw = mne.io.BaseRaw
# A finder returns the seconds of the saccades, and their signed sizes.
Finder = Callable[[Raw], tuple[NDArray, NDArray]]
TASK_RUNS = tuple(name for name in WHOLE_CAPS if "R03" in name or "R04" in name)
PEOPLE = "S001", "S002", "S004"
HIGH_PASSES = {
    "as recorded": {},
    "after a 0.5 Hz high-pass": {"l_freq": 0.5},
    "after a causal one": {"l_freq": 0.5, "method": "iir", "phase": "forward"},
}
# Seconds on each side, and volts: two degrees on a bipolar HEOG.
_STEP_WINDOW, _STEP_THRESHOLD = 0.1, 32e-6
# The pairs on which the frontal difference is measured. S004's FT8 is faulty.
_FRONTAL = ("AF7", "AF8"), ("F7", "F8"), ("F5", "F6")
_TEN_TWENTY = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz",
    "C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2",
]  # fmt: skip


def recording(name: str) -> Raw:
    """Return a recording, with the standard names for its channels."""
    raw = read(name)
    if name.endswith(".edf"):
        mne.datasets.eegbci.standardize(raw)
    return raw


def ours(raw: Raw) -> tuple[NDArray, NDArray]:
    """Run `find_saccades` with its defaults."""
    found = find_saccades(raw).to_data_frame()
    return found["onset"].to_numpy(), found["amplitude"].to_numpy()


def _horizontal(raw: Raw) -> NDArray:
    """Hand a peer the signal that we chose."""
    weights = find_saccades(raw).weights
    return np.array(list(weights.values())) @ raw.get_data(list(weights))


def _steps(values: NDArray, sfreq: float) -> NDArray:
    width = round(_STEP_WINDOW * sfreq)
    kernel = np.repeat([1, -1], width) / width
    return np.convolve(np.pad(values, (width - 1, width), "edge"), kernel, "valid")


def _step_function(raw: Raw) -> tuple[NDArray, NDArray]:
    steps = _steps(_horizontal(raw), sfreq := raw.info["sfreq"])
    peaks = find_peaks(
        np.abs(steps), _STEP_THRESHOLD, distance=2 * _STEP_WINDOW * sfreq
    )[0]
    return peaks / sfreq, steps[peaks]


def _mne(raw: Raw) -> tuple[NDArray, NDArray]:
    values, sfreq = _horizontal(raw), raw.info["sfreq"]
    eog = mne.io.RawArray(values[None], mne.create_info(1, sfreq, "eog"))
    peaks = find_eog_events(eog)[:, 0]
    # It tells no direction, so it gets that of the step there.
    return peaks / sfreq, _steps(values, sfreq)[peaks]


FINDERS: dict[str, Finder] = {
    "`find_saccades`": ours,
    "`find_eog_events`": _mne,
    "Step function": _step_function,
}


def tracker(find: Finder, high_pass: str) -> tuple[float, float]:
    """Return the precision, and the recall from 8 degrees. A label is matched once."""
    raw, labels = (
        read("gaze/tracker_raw.fif"),
        pd.read_csv(DATA / "gaze/tracker_saccades.csv"),
    )
    if options := HIGH_PASSES[high_pass]:
        raw.filter(h_freq=None, picks="eog", **options)
    times, is_hit = find(raw)[0], np.zeros(len(labels), bool)
    for time in times:
        is_near = (np.abs(labels["onset"] - time) <= 0.15) & ~is_hit
        if is_near.any():
            is_hit[labels["degrees"].abs()[is_near].idxmax()] = True
    return is_hit.sum() / len(times), is_hit[labels["degrees"].abs() >= 8].mean()


def _first_signs(
    found: tuple[NDArray, NDArray], cues: NDArray, within: float
) -> NDArray:
    """Return the sign of the first saccade after each cue, or 0."""
    times, sizes = np.append(found[0], np.inf), np.append(found[1], 0)
    first = np.searchsorted(times, cues)
    return np.sign(sizes[first]) * (times[first] < cues + within)


def jumps_found(find: Finder) -> float:
    """Return the share of the targets' jumps that a saccade follows, the right way."""
    right = []
    for name in names_of("gaze/targets_*"):
        jumps = pd.read_csv(DATA / f"gaze/{name}_jumps.csv")
        signs = _first_signs(
            find(read(f"gaze/{name}_raw.fif")), jumps["onset"].to_numpy(), 0.9
        )
        right.extend(signs == np.sign(jumps["degrees"]))
    return np.mean(right)


def cues_followed(find: Finder) -> float:
    """Return the share of the sideways cues whose first saccade goes the right way."""
    right = []
    for name in names_of("unlabelled/saccades_*"):
        cues = pd.read_csv(DATA / f"unlabelled/{name}_cues.csv")
        cues = cues[cues["label"].isin(["left", "right"])]
        found = find(read(f"unlabelled/{name}_raw.fif"))
        signs = _first_signs(found, cues["onset"].to_numpy(), 3.0)
        right.extend(signs == np.where(cues["label"] == "left", 1, -1))
    return np.mean(right)


def toward_and_away(
    find: Finder, prepare: Callable[[Raw], Raw] = Raw.copy
) -> tuple[int, int]:
    """Count the task's cues whose first saccade in a second goes to the target, and away."""
    signs = []
    for raw in map(prepare, map(recording, TASK_RUNS)):
        found, marks = find(raw), raw.annotations
        for cue, leftward in ("T1", 1), ("T2", -1):
            signs.extend(
                leftward * _first_signs(found, marks.onset[marks.description == cue], 1)
            )
    return signs.count(1), signs.count(-1)


def false_a_minute(find: Finder) -> float:
    """Return the rate in the recordings that their authors cleaned with ICA."""
    raws = [
        read(f"no_blinks/{name}_raw.fif") for name in names_of("no_blinks/cleaned_*")
    ]
    return (
        60 * sum(len(find(raw)[0]) for raw in raws) / sum(raw.times[-1] for raw in raws)
    )


def blinks_with_one(find: Finder, names: tuple[str, ...] = WHOLE_CAPS) -> float:
    """Return the share of the blinks that have a saccade within 0.25 s of their peak."""
    has_one = []
    for raw in map(recording, names):
        peaks = find_blinks(raw).to_data_frame()["peak_time"].to_numpy()
        has_one.extend((np.abs(find(raw)[0] - peaks[:, None]) <= 0.25).any(axis=1))
    return np.mean(has_one)


@cache
def task(person: str, reference: str = "recorded") -> Raw:
    """Return a person's two task runs, joined and filtered. Do not change it."""
    runs = [recording(name) for name in TASK_RUNS if person in name]
    raw = mne.concatenate_raws(runs).filter(0.5, 30)
    raw.info["bads"] = ["FT8"] * (person == "S004")
    return raw.set_eeg_reference() if reference == "average" else raw


# A corrector is fitted on a recording, and returns the function that corrects data.
Corrector = Callable[[Raw], Callable[[Raw], Raw]]


def with_filter(raw: Raw) -> Callable[[Raw], Raw]:
    """Fit a filter on the blinks and the saccades."""
    return BlinkFilter().fit(raw, find_blinks(raw), saccades=find_saccades(raw)).apply


def with_ica(raw: Raw) -> Callable[[Raw], Raw]:
    """Take out the blinks' components, and those that follow F7 less F8."""
    ica = ICA(min(20, len(raw.ch_names) - 2), method="picard", random_state=0)
    ica.fit(raw.copy().filter(1, None))
    with_heog = mne.set_bipolar_reference(raw, "F7", "F8", "HEOG", drop_refs=False)
    for channels in ["Fp1", "Fp2"], ["HEOG"]:
        found, scores = ica.find_bads_eog(with_heog, channels)
        ica.exclude += found or [np.abs(np.atleast_2d(scores)).max(axis=0).argmax()]
    return lambda data: ica.apply(data.copy())


def _frontal_difference(raw: Raw) -> NDArray:
    """Return left less right targets, on the left less the right forehead, up to 1 s."""
    events, codes = mne.events_from_annotations(raw)
    epochs = mne.Epochs(raw, events, codes, -0.2, 1, reject_by_annotation=False)
    left, right = (epochs[cue].average().crop(0) for cue in ("T1", "T2"))
    difference = mne.combine_evoked([left, right], [1, -1])
    return np.mean(
        [-np.diff(difference.get_data(list(x)), axis=0) for x in _FRONTAL], axis=0
    )


def difference_left(raw: Raw, correct: Callable[[Raw], Raw]) -> float:
    """Return the norm of the frontal difference after a correction, over that before."""
    after, before = (
        np.linalg.norm(_frontal_difference(x)) for x in (correct(raw), raw)
    )
    return after / before


def erp_kept(raw: Raw, corrector: Corrector, pair: tuple[str, str]) -> float:
    """Add a 4 µV ERP that changes sides with the target; return the share that is kept."""
    sites, marks = standard_positions(raw.ch_names), raw.annotations
    left, right = (
        np.exp(-0.5 * (np.linalg.norm(sites - site, axis=1) / 0.04) ** 2)
        for site in standard_positions(list(pair))
    )
    signs = 1.0 * (marks.description == "T1") - (marks.description == "T2")
    wave = np.exp(-0.5 * ((raw.times[:, None] - marks.onset - 0.3) / 0.06) ** 2) @ signs
    erp = mne.io.RawArray(4e-6 * np.outer(left - right, wave), raw.info)
    both = raw.copy().apply_function(
        lambda x: x + erp.get_data(), "all", channel_wise=False
    )
    correct = corrector(both)
    kept = correct(both).get_data(list(pair)) - correct(raw).get_data(list(pair))
    kept, true = (np.diff(x, axis=0)[0] for x in (kept, erp.get_data(list(pair))))
    return kept @ true / (true @ true)


def _detection(find: Finder) -> dict[str, str]:
    clinic = tuple(
        f"people/clinic/{x}_raw.fif" for x in names_of("people/clinic/*_open")
    )
    rows = {
        f"Eye tracker, {name}: precision; recall from 8°": "{:.3f}; {:.3f}".format(
            *tracker(find, name)
        )
        for name in HIGH_PASSES
    }
    return rows | {
        "Of 224 jumps of a target, followed": f"{jumps_found(find):.1%}",
        "Of 70 sideways cues, followed": f"{cues_followed(find):.1%}",
        "Of 90 cues in a task: toward the target; away": "{}; {}".format(
            *toward_and_away(find)
        ),
        "A minute in recordings cleaned by ICA": f"{false_a_minute(find):.1f}",
        "Blinks that give one: whole caps": f"{blinks_with_one(find):.1%}",
        "The same in 32 more people": f"{blinks_with_one(find, clinic):.1%}",
    }


def _correction(corrector: Corrector) -> dict[str, float]:
    rows = {}
    for reference in "recorded", "average":
        raws = [task(person, reference) for person in PEOPLE]
        left = [difference_left(raw, corrector(raw)) for raw in raws]
        rows[f"Frontal difference left, {reference} reference"] = np.mean(left)
    for pair in ("PO7", "PO8"), ("C3", "C4"):
        kept = [erp_kept(task(person), corrector, pair) for person in PEOPLE]
        rows[f"ERP kept at {'/'.join(pair)}"] = np.mean(kept)
    few = [task(person).copy().pick(_TEN_TWENTY) for person in PEOPLE]
    kept = [erp_kept(raw, corrector, ("C3", "C4")) for raw in few]
    rows["The same with 19 channels"] = np.mean(kept)
    return rows


def tables() -> Tables:
    """Score the finders and the corrections, and time ours."""
    correctors = {
        "`BlinkFilter` with saccades": with_filter,
        "ICA": with_ica,
        "`repair_blinks`": lambda raw: repair_blinks,
    }
    found = pd.DataFrame({name: _detection(find) for name, find in FINDERS.items()})
    corrected = pd.DataFrame({name: _correction(x) for name, x in correctors.items()})
    times = {}
    for hours in 0.25, 1, 2:
        raw = tiled(hours)
        own, peer = (seconds(partial(f, raw), 7) for f in (find_saccades, find_blinks))
        times[f"{hours} h"] = {
            "Seconds an hour": own / hours,
            "Against `find_blinks`": own / peer,
        }
    return {
        "saccades found": table("Measure", dict(found.iterrows())),
        "saccades corrected": table(
            "Mean of three people", dict(corrected.iterrows()), 2
        ),
        "saccades timed": table("64 channels at 256 Hz", times, 2),
    }


if __name__ == "__main__":
    show(tables)
