"""Repair beside MNE's ICA, SSP and regression: ``python -m benchmarks.repair``."""

import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA, EOGRegression, compute_proj_eog
from numpy.typing import NDArray

from mne_blinks import BlinkFilter, add_blink_channel, find_blinks, repair_blinks
from mne_blinks.signals.sites import standard_montage, standard_positions

from .intervals import F1
from .left_out import unseen
from .manual import Tables, show, table
from .recordings import DATA, LABELLED, labelled, read, score_times, tiled
from .speed import seconds

Raw = mne.io.BaseRaw
Cleaner = Callable[[Raw], Raw]
RUNS = tuple(f"unlabelled/S00{person}R03.edf" for person in (1, 2, 4))
MUSE = tuple(f"labelled/muse_{person}_raw.fif" for person in (1, 2, 4, 5))
# Seconds from the peak: the blink itself, and its whole trace.
NEAR, WHOLE = (-0.2, 0.3), (-1.0, 1.5)
FILTERS: dict[str, Cleaner] = {
    "0.5 Hz": lambda raw: raw.filter(0.5, 40),
    "0.1 Hz": lambda raw: raw.filter(0.1, 40),
    "causal 1 Hz": lambda raw: raw.filter(
        1, None, method="iir", phase="forward"
    ).filter(None, 40),
}
# The ERP's SD in seconds, and that of its lag from each blink; None times it apart from them.
WIDTHS, JITTERS = (0.04, 0.12), (0.1, 0.04, 0.0, None)
_LEAST_BLINKS = 10


def prepared(name: str, high_pass: str = "0.5 Hz") -> Raw:
    """Return a recording's EEG, filtered up to 40 Hz."""
    raw = read(name).pick("eeg")
    if name.endswith(".edf"):
        mne.datasets.eegbci.standardize(raw)
    return FILTERS[high_pass](raw.set_montage(standard_montage()))


def clinic() -> list[str]:
    """Return the clinic's open-eye recordings in which enough blinks are found to fit on."""
    files = sorted((DATA / "people/clinic").glob("*_open_raw.fif"))
    names = [file.relative_to(DATA).as_posix() for file in files]
    with mne.use_log_level("error"):
        return [
            name for name in names if len(find_blinks(prepared(name))) >= _LEAST_BLINKS
        ]


def _front(raw: Raw) -> list[str]:
    return ["Fp1", "Fp2"] if "Fp1" in raw.ch_names else ["TP9", "TP10"]


def _ica(raw: Raw) -> Raw:
    ica = ICA(min(20, len(raw.ch_names)), method="picard", random_state=0)
    ica.fit(raw.copy().filter(1, None))
    found, scores = ica.find_bads_eog(raw, _front(raw))
    # Among few components none stands out, so a user would take the best.
    return ica.apply(raw.copy(), exclude=found or [np.abs(scores).max(axis=0).argmax()])


def _ssp(raw: Raw) -> Raw:
    projectors = compute_proj_eog(
        raw, n_eeg=1, ch_name=_front(raw), reject=None, average=True
    )[0]
    return raw.copy().add_proj(projectors).apply_proj()


def _regression(raw: Raw) -> Raw:
    if not len(blinks := find_blinks(raw)):
        return raw
    with_eog = add_blink_channel(raw, blinks).set_eeg_reference([])
    return EOGRegression().fit(with_eog).apply(with_eog).pick("eeg")


def _throughout(raw: Raw) -> Raw:
    blinks = find_blinks(raw)
    return BlinkFilter().fit(raw, blinks).apply(raw) if len(blinks) else raw


# Each finds the blinks itself, and leaves a recording in which it finds none.
CLEANERS: dict[str, Cleaner] = {
    "repair_blinks": repair_blinks,
    "BlinkFilter": _throughout,
    "MNE: ICA": _ica,
    "MNE: SSP": _ssp,
    "MNE: regression": _regression,
}


def _average(
    data: NDArray, times: NDArray, sfreq: float, window: tuple[float, float]
) -> NDArray:
    lags = np.arange(*np.round(np.array(window) * sfreq).astype(int))
    samples = np.round(times * sfreq).astype(int)[:, None] + lags
    return data[
        :, samples[(samples[:, 0] >= 0) & (samples[:, -1] < data.shape[1])]
    ].mean(axis=1)


def _peaks(raw: Raw) -> NDArray:
    return find_blinks(raw).to_data_frame()["peak_time"].to_numpy()


def share_left(raw: Raw, cleaned: Raw, window: tuple[float, float] = NEAR) -> float:
    """Return the norm of the blink-locked average after cleaning, over that before."""
    peaks = _peaks(raw)
    after, before = (
        np.linalg.norm(_average(each.get_data(), peaks, raw.info["sfreq"], window))
        for each in (cleaned, raw)
    )
    return after / before


def erp_kept(
    raw: Raw,
    clean: Cleaner,
    cleaned: Raw,
    site: str,
    width: float,
    jitter: float | None,
) -> float:
    """Lay an 8 µV ERP, largest at `site`, on each blink; return the share that is kept."""
    sfreq, times, rng = raw.info["sfreq"], _peaks(raw), np.random.default_rng(0)
    if jitter is None:
        times = rng.uniform(1, raw.times[-1] - 1, len(times))
    times = times + rng.normal(0, jitter or 0, len(times))
    wave = 8e-6 * np.exp(-0.5 * ((raw.times[:, None] - times) / width) ** 2).sum(axis=1)
    sites = standard_positions(raw.ch_names)
    distance = np.linalg.norm(sites - standard_positions([site]), axis=1)
    erp = np.outer(np.exp(-0.5 * (distance / 0.06) ** 2), wave)
    with_erp = raw.copy().apply_function(lambda x: x + erp, channel_wise=False)
    kept = clean(with_erp).get_data() - cleaned.get_data()
    found, true = (
        _average(x, times, sfreq, (-2.5 * width, 2.5 * width))[raw.ch_names.index(site)]
        for x in (kept, erp)
    )
    return found @ true / (true @ true)


def scores(
    name: str,
    clean: Cleaner,
    sites: tuple[str, ...] = ("Pz", "Fz"),
    jitters: tuple[float | None, ...] = JITTERS[:1],
) -> dict[str, float]:
    """Return what is left of a recording's blinks, and the errors in an ERP's size."""
    cleaned = clean(raw := prepared(name))
    row = {"left": share_left(raw, cleaned)}
    for site in sites:
        for jitter in jitters:
            for width in WIDTHS:
                kept = erp_kept(raw, clean, cleaned, site, width, jitter)
                row[f"error at {site}, SD {width}, jitter {jitter}"] = abs(kept - 1)
    return row


def trace_left(name: str, clean: Cleaner) -> dict[str, float]:
    """Return what is left of the blinks' whole trace behind the other high-passes."""
    raws = {key: prepared(name, key) for key in list(FILTERS)[1:]}
    return {
        f"left after {k}": share_left(raw, clean(raw), WHOLE) for k, raw in raws.items()
    }


def left_in_another_run() -> tuple[float, float]:
    """Return what is left of a run's blinks by a filter from another run, and by its own."""
    first, second = (prepared(f"unlabelled/S001R0{run}.edf") for run in (3, 4))
    other, own = (BlinkFilter().fit(raw).apply(second) for raw in (first, second))
    return share_left(second, other), share_left(second, own)


def f1_in_epochs(length: float = 4.0) -> float:
    """Return the pooled F1 on the labelled recordings, cut into epochs."""
    scores = []
    for name in LABELLED:
        raw, labels = labelled(name)
        epochs = mne.make_fixed_length_epochs(raw, length, preload=True)
        with unseen(name):
            found = find_blinks(epochs).to_data_frame()
        kept = labels["onset"] + labels["duration"] / 2 < length * len(epochs)
        scores.append(
            score_times(length * found["epoch"] + found["epoch_time"], labels[kept])
        )
    return F1.of(zip(LABELLED, scores, strict=True))


def _in_full(name: str, clean: Cleaner) -> dict[str, float]:
    raw = prepared(name)
    took = {"seconds": seconds(lambda: clean(raw), 3)}
    return scores(name, clean, jitters=JITTERS) | trace_left(name, clean) | took


def extra_memory(inst: Raw | mne.BaseEpochs) -> float:
    """Return the most memory that a repair takes, its copy included, over the data's size."""
    size = inst.get_data().nbytes
    tracemalloc.start()
    repair_blinks(inst)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / size


def _means(
    names: Sequence[str], score: Callable[[str, Cleaner], dict[str, float]]
) -> pd.DataFrame:
    """Return a row for each score, and a column for each cleaner."""
    return pd.DataFrame(
        {
            way: pd.DataFrame([score(name, clean) for name in names]).mean()
            for way, clean in CLEANERS.items()
        }
    )


def _errors(means: pd.DataFrame, site: str, jitter: float | None) -> pd.Series:
    """Return the errors for the brief ERP and the broad one, side by side."""
    rows = [f"error at {site}, SD {width}, jitter {jitter}" for width in WIDTHS]
    return means.loc[rows].map("{:.2f}".format).agg(", ".join)


def _whole_caps() -> str:
    means = _means(RUNS, _in_full)
    rows = {
        "Left, from -0.2 to 0.3 s": means.loc["left"],
        "Left, from -1 to 1.5 s, after a 0.1 Hz high-pass": means.loc[
            "left after 0.1 Hz"
        ],
        "The same after a causal 1 Hz high-pass": means.loc["left after causal 1 Hz"],
    }
    for jitter, site in product(JITTERS, ("Pz", "Fz")):
        timing = "timed apart" if jitter is None else f"jitter {1000 * jitter:.0f} ms"
        rows[f"Error at {site}, {timing}"] = _errors(means, site, jitter)
    times = means.loc["seconds"]
    rows["Time with finding, against ICA"] = times / times["MNE: ICA"]
    return table("64 channels, 3 task runs", rows, digits=2)


def _few_channels() -> str:
    rows = {}
    for label, names, sites in (
        ("19 channels", clinic(), ("Pz", "Fz")),
        ("A Muse's 4", MUSE, ("AF7", "TP9")),
    ):
        means = _means(names, partial(scores, sites=sites))
        rows[f"{label}, {len(names)} people: left"] = means.loc["left"]
        rows |= {f"Error at {site}": _errors(means, site, JITTERS[0]) for site in sites}
    return table("Fewer channels, jitter 100 ms", rows, digits=2)


def tables() -> Tables:
    """Score each cleaner, and what else repair rests on."""
    hour = tiled(1)
    epochs = mne.make_fixed_length_epochs(hour, 2, preload=True)
    rows = {
        "Left by a filter from the same person's other run, and by the run's own": (
            "{:.2f}, {:.2f}".format(*left_in_another_run())
        ),
        "Extra memory for an hour, the copy included, as a `Raw` and as `Epochs`": (
            f"{extra_memory(hour):.1f} and {extra_memory(epochs):.1f} times its size"
        ),
        "F1 of the 546 blinks in epochs of 4 s": f1_in_epochs(),
    }
    return {
        "repair": _whole_caps(),
        "repair, few channels": _few_channels(),
        "repair, more": table("Measure", rows),
    }


if __name__ == "__main__":
    show(tables)
