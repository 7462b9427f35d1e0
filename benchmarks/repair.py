"""Repair beside MNE's ICA, SSP and regression: ``python -m benchmarks.repair``."""

import tracemalloc
from collections.abc import Callable

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA, EOGRegression, compute_proj_eog
from numpy.typing import NDArray

from mne_blinks import Blinks, add_blink_channel, find_blinks, repair_blinks
from mne_blinks.analysis.compare import pooled_f1
from mne_blinks.result.annotations import padded_spans
from mne_blinks.signals import wiener
from mne_blinks.signals.segments import segment_of
from mne_blinks.signals.sites import standard_montage, standard_positions

from .left_out import unseen
from .recordings import LABELLED, labelled, read, score_times, tiled
from .speed import seconds

Raw = mne.io.BaseRaw
RUNS = ("S001R03", "S002R03", "S004R03")
_FRONT = ["Fp1", "Fp2"]


def prepared(run: str) -> Raw:
    """Return a task run, filtered from 0.5 to 40 Hz."""
    raw = read(f"unlabelled/{run}.edf")
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage(standard_montage()).filter(0.5, 40)


def _ica(raw: Raw) -> Raw:
    ica = ICA(20, method="picard", random_state=0).fit(raw.copy().filter(1, None))
    return ica.apply(raw.copy(), exclude=ica.find_bads_eog(raw, _FRONT)[0])


def _ssp(raw: Raw) -> Raw:
    projectors = compute_proj_eog(
        raw, n_eeg=1, ch_name=_FRONT, reject=None, average=True
    )[0]
    return raw.copy().add_proj(projectors).apply_proj()


def _regression(raw: Raw) -> Raw:
    with_eog = add_blink_channel(raw).set_eeg_reference([])
    return EOGRegression().fit(with_eog).apply(with_eog).pick("eeg")


CLEANERS: dict[str, Callable[[Raw], Raw]] = {
    "repair_blinks": repair_blinks,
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


def share_left(raw: Raw, cleaned: NDArray, blinks: Blinks) -> float:
    """Return the norm of the blink-locked average after cleaning, over that before."""
    peaks = blinks.to_data_frame()["peak_time"].to_numpy()
    after, before = (
        np.linalg.norm(_average(data, peaks, raw.info["sfreq"], (-0.2, 0.3)))
        for data in (cleaned, raw.get_data())
    )
    return after / before


def variance_inside(raw: Raw, cleaned: NDArray, blinks: Blinks) -> float:
    """Return the variance inside the blinks' spans over that outside."""
    inside = segment_of(padded_spans(blinks.to_data_frame(), 0), raw.times) >= 0
    return cleaned[:, inside].var(axis=1).sum() / cleaned[:, ~inside].var(axis=1).sum()


def cross_repaired(raw: Raw, blinks: Blinks) -> NDArray:
    """Repair half of the blinks with a filter that was fitted on the other half, and swap."""
    data, sfreq = raw.get_data(), raw.info["sfreq"]
    samples = np.round(padded_spans(blinks.to_data_frame(), 0) * sfreq).astype(int)
    spans, cleaned = (
        wiener.Spans(samples, np.array([[0, raw.n_times]]), sfreq),
        data.copy(),
    )
    halves = np.array_split(np.arange(len(spans)), 2)
    for fitted, repaired in halves, halves[::-1]:
        patterns, filters = wiener.fit(lambda a, b: data[:, a:b], spans, fitted)
        for row, inside, _ in spans.slow_parts(lambda a, b: data[:, a:b], repaired):
            cleaned[:, slice(*samples[row])] -= (
                patterns @ filters @ inside * spans.taper(row)
            )
    return cleaned


def erp_kept(raw: Raw, blinks: Blinks, clean: Callable[[Raw], Raw], site: str) -> float:
    """Lay an 8 µV ERP, largest at `site`, on each second; return the share kept in blinks."""
    sfreq, times = raw.info["sfreq"], np.arange(1, raw.times[-1] - 1)
    wave = 8e-6 * np.exp(-0.5 * ((raw.times[:, None] - times) / 0.06) ** 2).sum(axis=1)
    distance = np.linalg.norm(
        standard_positions(raw.ch_names) - standard_positions([site]), axis=1
    )
    erp = np.outer(np.exp(-0.5 * (distance / 0.06) ** 2), wave)
    with_erp = raw.copy().apply_function(lambda x: x + erp, channel_wise=False)
    kept = clean(with_erp).get_data() - clean(raw).get_data()
    times = times[segment_of(padded_spans(blinks.to_data_frame(), 0), times) >= 0]
    found, true = (
        _average(x, times, sfreq, (-0.15, 0.15))[raw.ch_names.index(site)]
        for x in (kept, erp)
    )
    return found @ true / (true @ true)


def f1_in_epochs(length: float = 4.0) -> float:
    """Return the pooled F1 on the labelled recordings, cut into epochs."""
    scores = []
    for name in LABELLED:
        raw, labels = labelled(name)
        epochs = mne.make_fixed_length_epochs(raw, length, preload=True)
        with unseen(name):
            table = find_blinks(epochs).to_data_frame()
        kept = labels["onset"] + labels["duration"] / 2 < length * len(epochs)
        scores.append(
            score_times(length * table["epoch"] + table["epoch_time"], labels[kept])
        )
    return pooled_f1(scores)


def _scores(raw: Raw, clean: Callable[[Raw], Raw]) -> dict[str, float]:
    blinks, cleaned = find_blinks(raw), clean(raw).get_data()
    return {
        "left": share_left(raw, cleaned, blinks),
        "variance inside": variance_inside(raw, cleaned, blinks),
        "ERP at Pz": erp_kept(raw, blinks, clean, "Pz"),
        "error at Fz": abs(erp_kept(raw, blinks, clean, "Fz") - 1),
        "seconds": seconds(lambda: clean(raw), 1),
    }


def main() -> None:
    """Print the figures."""
    mne.set_log_level("error")
    raws = {run: prepared(run) for run in RUNS}
    rows = {
        (name, run): _scores(raws[run], clean)
        for name, clean in CLEANERS.items()
        for run in RUNS
    }
    table = pd.DataFrame(rows).T
    print(
        table.round(3).to_string(),
        table.groupby(level=0).mean().round(3).to_string(),
        sep="\n",
    )
    results = [(raw, find_blinks(raw)) for raw in raws.values()]
    left = np.mean(
        [share_left(raw, cross_repaired(raw, found), found) for raw, found in results]
    )
    print(f"Left of blinks that were not in the fit: {left:.3f}")
    print(f"F1 in 4 s epochs: {f1_in_epochs():.3f}")
    hour = tiled(1)
    tracemalloc.start()
    repair_blinks(hour)
    extra = tracemalloc.get_traced_memory()[1] / (8 * 64 * hour.n_times)
    print(f"An hour of 64 channels needs {extra:.2f} times its size in extra memory")


if __name__ == "__main__":
    main()
