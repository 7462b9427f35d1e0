"""Slow blinks, closures and time closed: ``python -m benchmarks.lids``."""

import mne
import numpy as np
import pandas as pd

from mne_blinks import Blinks, find_blinks, read_raw_text
from mne_blinks.result.annotations import padded_spans
from mne_blinks.signals.segments import covered
from mne_blinks.simulation.waves import pulse

from .cases import HIGH_PASSES
from .left_out import unseen
from .manual import Tables, show, table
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
    found, closures = blinks.to_data_frame(), blinks.closures
    inside = closures["onset"] + closures["duration"] / 2
    return pd.DataFrame(
        {
            "time": [*found["peak_time"], *inside],
            "length": [*found["duration_closed"], *closures["duration"]],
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


def against_video() -> pd.DataFrame:
    """Return each of the driver's blinks' ``duration_closed``, and the lid's own width."""
    with unseen("driver"):
        found = find_blinks(labelled("driver")[0]).to_data_frame()
    lid, widths = read("unlabelled/driver_lid_raw.fif").get_data()[0], []
    for peak in np.round(100 * found["peak_time"]).astype(int):
        # The video lags the EEG by up to 0.15 s.
        lowest = peak - 5 + lid[peak - 5 : peak + 25].argmin()
        half = (np.median(lid[max(0, lowest - 150) : lowest + 150]) + lid[lowest]) / 2
        sides = lid[lowest::-1], lid[lowest:]
        widths.append((sum((side > half).argmax() for side in sides) - 1) / 100)
    return pd.DataFrame({"EEG": found["duration_closed"], "video": widths})


def _by_length() -> str:
    names, rows = names_of("no_blinks/cleaned_*"), {}
    for length in LENGTHS:
        alone, mixed = (laid(length, is_mixed, names) for is_mixed in (False, True))
        rows[f"{length:g} s"] = {
            heading: f"{100 * alone[key]:.0f} %, {100 * mixed[key]:.0f} %"
            for key, heading in (
                ("found", "Found once"),
                ("length", "Length, of the true one"),
                ("closed", "Time closed, of the true one"),
            )
        }
    return table("Half shut for", rows)


def _under_filters(name: str, raw: mne.io.BaseRaw) -> tuple[int, float]:
    """Return the closures that a high-pass adds, and how far resampling moves time closed."""
    with unseen(name):
        plain = find_blinks(raw)
        most = max(
            len(find_blinks(f(raw.copy())).closures) for f in HIGH_PASSES.values()
        )
        resampled = [find_blinks(raw.copy().resample(rate)) for rate in (125, 500)]
    first, *others = (each.summary()["percent_closed"] for each in (plain, *resampled))
    return most - len(plain.closures), max(abs(each / first - 1) for each in others)


def tables() -> Tables:
    """Score simulated closures, and real ones."""
    raws = {name: labelled(name)[0] for name in ("ucsd_HC_1", "driver")}
    raws["S001R03"] = read("unlabelled/S001R03.edf")
    added, moved = np.max([_under_filters(*item) for item in raws.items()], axis=0)
    eeg, video = against_video().median()
    n_shown = (shut_time_shown()["shown"] > 0.9).sum()
    rows = {
        "The driver's blinks, median time half shut": f"{eeg:.2f} s; by video {video:.2f} s",
        "Three recordings under the six high-passes": f"At most {added:.0f} closure added",
        "The same, resampled": f"Time closed changes by at most {moved:.1%} of itself",
        "150 closures on a Muse": "Closures {}, blinks {}".format(*muse()),
        "7 closures and 4 blinks, filmed, on an Emotiv": (
            "Closures {}, blinks {}".format(*emotiv())
        ),
        "44 people's shut minute on an Emotiv": f"{n_shown} show as closed or unknown",
    }
    return {"lengths": _by_length(), "closures": table("Real recordings", rows)}


if __name__ == "__main__":
    show(tables)
