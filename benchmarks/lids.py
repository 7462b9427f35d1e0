"""Slow blinks, closures and time closed: ``python -m benchmarks.lids``."""

import warnings

import mne
import numpy as np
import pandas as pd

from mne_blinks import Blinks, find_blinks, read_raw_text
from mne_blinks.result.annotations import padded_spans
from mne_blinks.signals.segments import covered
from mne_blinks.simulation.waves import pulse

from .cases import HIGH_PASSES
from .left_out import unseen, unseen_device
from .recordings import DATA, labelled, names_of, read

LENGTHS = (0.1, 0.2, 0.3, 0.42, 0.5, 0.6, 0.8, 1.5, 3.0, 10.0, 30.0, 60.0, 300.0)
MUSE_CLOSURES = (
    "unlabelled/muse_long_closures",
    *(f"people/muse_closures/muse_long_{number}" for number in (1, 2)),
)
_GAINS = {"Fp1": 1, "Fp2": 1, "F7": 0.45, "F8": 0.45, "F3": 0.4, "F4": 0.4, "Fz": 0.35}


def with_lids(
    name: str, length: float, mixed: bool
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Lay 180 µV movements, half shut for `length` seconds, on a recording without blinks."""
    raw, rng = read(f"no_blinks/{name}_raw.fif"), np.random.default_rng(0)
    while raw.times[-1] < 1.3 * length + 10:
        raw = _there_and_back(raw)
    sfreq, signal, rows, onset = raw.info["sfreq"], np.zeros(raw.n_times), [], 2.0
    while onset + length + 2 < raw.times[-1]:
        seconds = 0.13 if mixed and len(rows) % 3 else length
        closing = min(0.7 * seconds, rng.uniform(0.1, 0.3))
        reopening = min(1.3 * seconds, closing * rng.uniform(1.3, 2))
        wave = pulse(sfreq, closing, seconds - (closing + reopening) / 2, reopening)
        first = round(onset * sfreq)
        signal[first : first + len(wave)] += 180e-6 * wave
        rows.append((onset + closing / 2, seconds))
        onset += len(wave) / sfreq + rng.uniform(2, 5) + min(seconds / 2, 10)
    for channel, gain in _GAINS.items():
        raw.apply_function(lambda x, gain=gain: x + gain * signal, channel)
    return raw, pd.DataFrame(rows, columns=["shut", "length"])


def _there_and_back(raw: mne.io.BaseRaw) -> mne.io.RawArray:
    data = raw.get_data()
    return mne.io.RawArray(np.hstack([data, data[:, ::-1]]), raw.info, verbose="error")


def lid_events(blinks: Blinks) -> pd.DataFrame:
    """Return a time inside each blink and closure, and its seconds shut."""
    table, closures = blinks.to_data_frame(), blinks.closures
    inside = closures["onset"] + closures["duration"] / 2
    return pd.DataFrame(
        {
            "time": [*table["peak_time"], *inside],
            "length": [*table["duration_closed"], *closures["duration"]],
        }
    )


def laid(length: float, mixed: bool, names: list[str]) -> dict[str, float]:
    """Return the share found once, and the measured over the true length and time closed."""
    once, ratios, measured, true = [], [], 0.0, 0.0
    for name in names:
        raw, truth = with_lids(name, length, mixed)
        with unseen(name):
            blinks = find_blinks(raw)
        events = lid_events(blinks)
        for shut in truth["shut"][truth["length"] == length]:
            found = events["length"][
                events["time"].between(shut - 0.1, shut + length + 0.1)
            ]
            once.append(len(found) == 1)
            ratios.extend(found / length)
        summary = blinks.summary()
        known = summary["valid_time"] - summary["unknown_time"]
        measured += np.nan_to_num(summary["percent_closed"]) * known / 100
        true += truth["length"].sum()
    return {
        "found": np.mean(once),
        "length": np.nanmedian(ratios),
        "closed": measured / true,
    }


def emotiv() -> tuple[int, int]:
    """Return how many of the video's seven closures are found, and the number of blinks."""
    path = DATA / "devices/emotiv_eye_state.csv"
    with unseen("emotiv"):
        blinks = find_blinks(read_raw_text(path, sfreq=128))
    edges = np.flatnonzero(np.diff(pd.read_csv(path)["class"], append=0)) / 128
    start, end = blinks.closures["onset"], blinks.closures.eval("onset + duration")
    overlaps = [
        (np.minimum(end, b) - np.maximum(start, a)).clip(lower=0).sum() / (b - a)
        for a, b in edges.reshape(-1, 2)
        if b - a > 1
    ]
    return sum(share > 0.5 for share in overlaps), len(blinks)


def muse() -> tuple[int, int]:
    """Return in how many of a Muse's 150 trials a closure is found, and how many blinks."""
    n_found = n_blinks = 0
    for name in MUSE_CLOSURES:
        with unseen(name):
            blinks = find_blinks(read(f"{name}_raw.fif"))
        trials = blinks.closures.eval("onset + duration / 2") * 256 // 510
        n_found, n_blinks = n_found + trials.nunique(), n_blinks + len(blinks)
    return n_found, n_blinks


def shut_time_shown() -> pd.DataFrame:
    """Return each Emotiv's status, and the share of its shut part that the result shows."""
    rows = []
    for name in names_of("people/emotiv/*"):
        raw, labels = labelled(name)
        with unseen(name):
            blinks = find_blinks(raw)
        shut = padded_spans(labels[labels["label"] == "closure"], 0)
        shown = padded_spans(pd.concat([blinks.closures, blinks.unknown_state]), 0)
        rows.append((blinks.status, covered(shut, *shown.T).sum() / np.ptp(shut)))
    return pd.DataFrame(rows, columns=["status", "shown"])


def among_gaze_shifts() -> int:
    """Return the closures in EOG that has hardly any, by a model that never saw its like."""
    with unseen_device("Klados"):
        names = names_of("people/eog/*")
        return sum(
            len(find_blinks(read(f"people/eog/{n}_raw.fif")).closures) for n in names
        )


def against_video() -> pd.DataFrame:
    """Return each of the driver's blinks' ``duration_closed``, and the lid's own width."""
    with unseen("driver"):
        table = find_blinks(labelled("driver")[0]).to_data_frame()
    lid, widths = read("unlabelled/driver_lid_raw.fif").get_data()[0], []
    for peak in np.round(100 * table["peak_time"]).astype(int):
        # The video lags the EEG by up to 0.15 s.
        lowest = peak - 5 + lid[peak - 5 : peak + 25].argmin()
        half = (np.median(lid[max(0, lowest - 150) : lowest + 150]) + lid[lowest]) / 2
        sides = lid[lowest::-1], lid[lowest:]
        widths.append((sum((side > half).argmax() for side in sides) - 1) / 100)
    return pd.DataFrame({"EEG": table["duration_closed"], "video": widths})


def main() -> None:
    """Print the figures."""
    mne.set_log_level("error")
    warnings.filterwarnings("ignore", "Found no blinks")
    names = names_of("no_blinks/cleaned_*")
    rows = {
        (length, "mixed" if mixed else "alone"): laid(length, mixed, names)
        for length in LENGTHS
        for mixed in (False, True)
    }
    print(pd.DataFrame(rows).T.unstack().round(3).to_string())
    print("Muse, 150 closures: {} found, and {} blinks".format(*muse()))
    print("Closures among gaze shifts:", among_gaze_shifts())
    print("Emotiv, a minute shut:")
    print(shut_time_shown().groupby("status")["shown"].agg(["size", "min", "mean"]))
    print("Emotiv, 7 closures and 4 blinks: {} and {}".format(*emotiv()))
    raws = {name: labelled(name)[0] for name in ("ucsd_HC_1", "driver")}
    for name, raw in (raws | {"S001R03": read("unlabelled/S001R03.edf")}).items():
        with unseen(name):
            counts = [
                len(find_blinks(f(raw.copy())).closures) for f in HIGH_PASSES.values()
            ]
            plain, *resampled = (
                find_blinks(raw.copy().resample(rate)).summary()
                for rate in (raw.info["sfreq"], 125, 500)
            )
        moved = max(
            abs(s["percent_closed"] / plain["percent_closed"] - 1) for s in resampled
        )
        print(
            f"{name}: {plain['n_closures']:.0f} closures, {counts} after high-passes; "
            f"resampling moves percent_closed by {moved:.1%} of itself"
        )
    print("Median seconds half shut:", against_video().median().round(3).to_dict())


if __name__ == "__main__":
    main()
