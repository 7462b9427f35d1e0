"""Slow blinks, closures and time closed: ``python -m benchmarks.lids``."""

import warnings

import mne
import numpy as np
import pandas as pd

from mne_blinks import Blinks, find_blinks, read_raw_text
from mne_blinks.simulation.waves import pulse

from .cases import HIGH_PASSES
from .left_out import unseen
from .recordings import DATA, labelled, no_blinks, read

LENGTHS = (0.1, 0.2, 0.3, 0.42, 0.5, 0.6, 0.8, 1.5, 3.0, 10.0)
_GAINS = {"Fp1": 1, "Fp2": 1, "F7": 0.45, "F8": 0.45, "F3": 0.4, "F4": 0.4, "Fz": 0.35}


def with_lids(
    name: str, length: float, mixed: bool
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Lay 180 µV movements, half shut for `length` seconds, on a recording without blinks."""
    raw, rng = read(f"no_blinks/{name}_raw.fif"), np.random.default_rng(0)
    sfreq, signal, rows, onset = raw.info["sfreq"], np.zeros(raw.n_times), [], 2.0
    while onset + length + 2 < raw.times[-1]:
        seconds = 0.13 if mixed and len(rows) % 3 else length
        closing = min(0.7 * seconds, rng.uniform(0.1, 0.3))
        reopening = min(1.3 * seconds, closing * rng.uniform(1.3, 2))
        wave = pulse(sfreq, closing, seconds - (closing + reopening) / 2, reopening)
        first = round(onset * sfreq)
        signal[first : first + len(wave)] += 180e-6 * wave
        rows.append((onset + closing / 2, seconds))
        onset += len(wave) / sfreq + rng.uniform(2, 5) + seconds / 2
    for channel, gain in _GAINS.items():
        raw.apply_function(lambda x, gain=gain: x + gain * signal, channel)
    return raw, pd.DataFrame(rows, columns=["shut", "length"])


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
    names = [name for name in no_blinks() if name.startswith("cleaned")]
    rows = {
        (length, "mixed" if mixed else "alone"): laid(length, mixed, names)
        for length in LENGTHS
        for mixed in (False, True)
    }
    print(pd.DataFrame(rows).T.unstack().round(3).to_string())
    with unseen("muse_long"):
        muse = find_blinks(read("unlabelled/muse_long_closures_raw.fif"))
    print(f"Muse, 50 closures: {len(muse.closures)} found, and {len(muse)} blinks")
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
