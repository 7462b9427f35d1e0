"""What cleaning leaves in the data and takes from it: ``python -m benchmarks.outcomes``."""

import warnings
from collections.abc import Callable
from functools import cache
from itertools import product

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA, find_eog_events
from numpy.typing import NDArray
from scipy.signal import find_peaks

from mne_blinks import BlinkFilter, find_blink_components, find_blinks, repair_blinks

from .left_out import unseen
from .manual import Tables, show, table
from .recordings import labelled, names_of, no_blinks, read
from .repair import share_left

Raw = mne.io.BaseRaw
EEGLAB = "unlabelled/eeglab_data.set"
# Every recording of a whole cap with open eyes, known units and three blinks or more, but
# for the clinic's, whose amplifier rings.
WHOLE_CAPS = (
    *(f"unlabelled/S00{run}.edf" for run in ("1R01", "1R03", "1R04", "2R01", "2R03")),
    *(f"unlabelled/S004R0{run}.edf" for run in (1, 3)),
    *(f"gaze/S00{person}R04.edf" for person in (2, 4)),
    *(f"people/physionet/S0{person}R01_open_raw.fif" for person in (59, 64, 71)),
    EEGLAB,
)
_FILTERED = ["eeg", "eog"]
PREPARATIONS: dict[str, Callable[[Raw], Raw]] = {
    "0.1 to 30 Hz": lambda raw: raw.filter(0.1, 30, _FILTERED),
    "1 Hz, average": lambda raw: raw.filter(1, None, _FILTERED).set_eeg_reference(),
}
# Shares of the median blink: the least of a large deflection, and of one that is left.
_LARGE, _LEFT = 0.7, 0.5
# Seconds on each side of an event of find_eog_events, as in MNE's tutorial on annotating.
_MNE_SPAN = 0.25
ICA_METHODS = ("fastica", "picard", "infomax")


def prepared(name: str, preparation: str) -> Raw:
    """Return a whole-cap recording, with its channels named and typed, and filtered."""
    raw = read(name)
    if name.endswith(".edf"):
        mne.datasets.eegbci.standardize(raw)
    raw.set_channel_types({ch: "eog" for ch in raw.ch_names if ch.startswith("EOG")})
    return PREPARATIONS[preparation](raw)


def _front(raw: Raw) -> list[str]:
    return ["Fp1", "Fp2"] if "Fp1" in raw.ch_names else ["FPz"]


def _frontal(raw: Raw) -> NDArray:
    mean = raw.get_data(_front(raw)).mean(axis=0)
    return mne.filter.filter_data(mean, raw.info["sfreq"], 1, 10)


def is_marked(raw: Raw, times: NDArray) -> NDArray:
    """Tell which seconds on ``raw.times`` lie in a BAD span."""
    marks = raw.annotations
    is_bad = np.array([text.startswith("BAD") for text in marks.description], bool)
    lags = np.asarray(times)[:, None] + raw.first_time - marks.onset[is_bad]
    return ((lags >= 0) & (lags <= marks.duration[is_bad])).any(axis=1)


def _marked_by_mne(raw: Raw) -> Raw:
    times = find_eog_events(raw, ch_name=_front(raw))[:, 0] / raw.info["sfreq"]
    (marked := raw.copy()).annotations.append(times - _MNE_SPAN, 2 * _MNE_SPAN, "BAD")
    return marked


def _cleaned_by_mne(raw: Raw) -> Raw:
    ica = fit_ica(raw, "picard", min(20, len(raw.ch_names) - 1), seed=0)
    found, scores = ica.find_bads_eog(raw, _front(raw))
    best = np.abs(np.atleast_2d(scores)).max(axis=0).argmax()
    return ica.apply(raw.copy(), exclude=found or [best])


def fit_ica(raw: Raw, method: str, n_components: int, seed: int) -> ICA:
    """Fit on a copy that is high-passed at 1 Hz, as MNE advises."""
    ica = ICA(n_components, method=method, random_state=seed, max_iter=300)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*did not converge")
        return ica.fit(raw.copy().filter(1, None))


def deflections(name: str, preparation: str, peers: bool = False) -> dict[str, float]:
    """Count a recording's large frontal deflections, and those that each way leaves."""
    raw = prepared(name, preparation)
    with unseen(name):
        blinks = find_blinks(raw)
    frontal = _frontal(raw)
    blink = np.median(frontal[blinks.to_events()[:, 0] - raw.first_samp])
    peaks = find_peaks(frontal, _LARGE * blink)[0]
    marked = {
        "annotate": blinks.annotate(raw.copy()),
        "blinks alone": blinks.annotate(raw.copy(), artifacts=False),
    }
    cleaned = {"repair_blinks": repair_blinks(raw, blinks)}
    if peers:
        marked["find_eog_events"] = _marked_by_mne(raw)
        cleaned["BlinkFilter"] = BlinkFilter().fit(raw, blinks).apply(raw)
        cleaned["ICA"] = _cleaned_by_mne(raw)
    row: dict[str, float] = {"large": len(peaks)}
    for way, each in marked.items():
        row[way] = np.sum(~is_marked(each, raw.times[peaks]))
        row[f"time, {way}"] = 100 * is_marked(each, raw.times[::4]).mean()
    for way, each in cleaned.items():
        left = peaks[np.abs(_frontal(each)[peaks]) > _LEFT * blink]
        row[way] = len(left)
        row[f"unmarked, {way}"] = np.sum(~is_marked(each, raw.times[left]))
    return row


def on_whole_caps(peers: bool = False) -> pd.DataFrame:
    """Return those counts, one row for each recording and preparation."""
    cases = product(WHOLE_CAPS, PREPARATIONS)
    return pd.DataFrame([deflections(*case, peers) for case in cases])


def covered_in_test(mark: Callable[[Raw], Raw]) -> tuple[int, int]:
    """Return how many of the held-out blinks' published peaks are marked, and of how many."""
    covered = []
    for name in names_of("test/*"):
        raw, labels = labelled(name)
        covered.extend(is_marked(mark(raw), labels.query("label == 'blink'")["peak"]))
    return sum(covered), len(covered)


def marked_without_blinks() -> int:
    """Count the spans that annotate adds to the recordings that hold no blink."""
    count = 0
    for name in no_blinks():
        raw = read(f"no_blinks/{name}_raw.fif")
        with unseen(name):
            blinks = find_blinks(raw)
        count += len(blinks.annotate(raw.set_annotations(None)).annotations)
    return count


@cache
def _oddball(reference: str) -> Raw:
    raw = prepared(EEGLAB, "0.1 to 30 Hz")
    return raw.set_eeg_reference() if reference == "average" else raw


def _p300(raw: Raw) -> float:
    events, _ = mne.events_from_annotations(raw, {"square": 1})
    evoked = mne.Epochs(raw, events, tmin=-0.2, tmax=0.6).average("Pz")
    return evoked.get_data(tmin=0.3, tmax=0.5).mean()


def p300_scores(
    method: str, n_components: int, seed: int, reference: str
) -> dict[str, float]:
    """Return the P300's error and the blinks left, once each way has chosen components."""
    raw = _oddball(reference)
    # The average reference costs one of the 30 channels' dimensions.
    ica = fit_ica(raw, method, min(n_components, 30 - (reference == "average")), seed)
    chosen = {
        "find_blink_components": find_blink_components(raw, ica)[0],
        "find_bads_eog": ica.find_bads_eog(raw, _front(raw))[0],
    }
    row = {}
    for way, exclude in chosen.items():
        cleaned = ica.apply(raw.copy(), exclude=exclude)
        row[f"error, {way}"] = abs(_p300(cleaned) / _p300(raw) - 1)
        row[f"left, {way}"] = share_left(
            *(x.copy().pick("eeg") for x in (raw, cleaned))
        )
    return row


def _headlines(caps: pd.DataFrame) -> str:
    total = caps.sum().astype(int)
    rows = {
        "Left unmarked": {
            "mne-blinks": f"{total['annotate']}, by `annotate`",
            "MNE": f"{total['find_eog_events']}, by `find_eog_events`",
        },
        "Left after correction": {
            "mne-blinks": f"{total['repair_blinks']}, by `repair_blinks`",
            "MNE": f"{total['ICA']}, by ICA",
        },
    }
    corner = (
        f"Of {total['large']} blink-sized deflections in {len(WHOLE_CAPS)} recordings"
    )
    return table(corner, rows)


def _marking(caps: pd.DataFrame) -> str:
    ways = {
        "annotate": lambda raw: find_blinks(raw).annotate(raw),
        "blinks alone": lambda raw: find_blinks(raw).annotate(raw, artifacts=False),
        "find_eog_events": lambda raw: _marked_by_mne(
            raw.apply_function(np.negative, picks="all")
        ),
    }
    growth = {way: caps[f"time, {way}"] - caps["time, blinks alone"] for way in ways}
    columns = {
        heading: {
            f"Unmarked, of {caps['large'].sum()} large deflections": int(
                caps[way].sum()
            ),
            "Time marked, mean": f"{caps[f'time, {way}'].mean():.1f} %",
            "Most time marked beyond the blinks alone": f"{growth[way].max():.1f} %",
            "Held-out blinks covered": "{} of {}".format(*covered_in_test(ways[way])),
        }
        for way, heading in zip(
            ways,
            ("`annotate`", "With `artifacts=False`", "`find_eog_events`"),
            strict=True,
        )
    }
    rows = dict(pd.DataFrame(columns).iterrows())
    rows["Spans in 73 minutes without blinks"] = {"`annotate`": marked_without_blinks()}
    return table("Marking", rows)


def _correcting(caps: pd.DataFrame) -> str:
    ways = {
        "repair_blinks": "`repair_blinks`",
        "BlinkFilter": "`BlinkFilter`",
        "ICA": "ICA",
    }
    total = caps.sum().astype(int)
    rows = {
        f"Left, of {total['large']} large deflections": {
            heading: total[way] for way, heading in ways.items()
        },
        "Left with no `BAD` span": {
            heading: total[f"unmarked, {way}"] for way, heading in ways.items()
        },
    }
    return table("Correcting", rows)


def _components() -> str:
    ways, rows = ("find_blink_components", "find_bads_eog"), {}
    for reference in "as recorded", "average":
        cases = product(ICA_METHODS, (15, 20, 30), range(3))
        fits = pd.DataFrame([p300_scores(*case, reference) for case in cases])
        size = 1e6 * _p300(_oddball(reference))
        rows[f"Reference {reference}: largest error in a P300 of {size:.1f} µV"] = {
            f"`{way}`": f"{100 * fits[f'error, {way}'].max():.1f} %" for way in ways
        }
        rows[f"Reference {reference}: left of the blinks, mean"] = {
            f"`{way}`": fits[f"left, {way}"].mean() for way in ways
        }
    return table("Components", rows, digits=2)


def tables() -> Tables:
    """Score marking, correcting and the choice of components, beside MNE's own tools."""
    caps = on_whole_caps(peers=True)
    return {
        "outcomes": _headlines(caps),
        "marking": _marking(caps),
        "correcting": _correcting(caps),
        "components": _components(),
    }


if __name__ == "__main__":
    show(tables)
