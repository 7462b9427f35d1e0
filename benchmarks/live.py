"""The live detector's accuracy and delay: ``python -m benchmarks.live``."""

from collections import Counter
from itertools import product
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mne_blinks import LiveBlink, OnlineDetector

from .cases import CAUSAL, SETS, STEADY, UNLIKE_BLINKS, WITHOUT_BLINKS
from .intervals import F1
from .left_out import unseen
from .lids import with_lids
from .manual import Tables, show, table
from .recordings import (
    DATA,
    LABELLED,
    LIVE_CHANNEL,
    labelled,
    names_of,
    read,
    score_times,
    set_of,
)

_MUSE_SLOT = 510
# Seconds from one double blink to the next: a pause of about one second, or up to two.
_APART = (1.7, 2.1, 2.5)
CLOSURE_LENGTHS, HEADSET = (0.8, 3.0, 30.0), "causal, order 1 at 0.53 Hz"
LIVE_SETS = (
    "as recorded",
    *CAUSAL,
    "cued, slow blinks",
    "cued, among movements",
    *STEADY,
)


def watch(
    name: str,
    raw: mne.io.BaseRaw,
    all_channels: bool = False,
    events: tuple[str, ...] = (),
    method: str = "auto",
) -> tuple[list[LiveBlink], list[Any]]:
    """Stream a recording past a model that never saw its person; return blinks and the rest."""
    if not all_channels:
        raw = raw.copy().pick(LIVE_CHANNEL.get(set_of(name), raw.ch_names[0]))
    others: list[Any] = []
    with unseen(name):
        detector = OnlineDetector(
            raw.info["sfreq"],
            on_command=others.append,
            ch_names=raw.ch_names,
            events=events,
            on_event=others.append if events else None,
            method=method,
        )
    blinks = detector.push(raw.get_data())
    # A last command is complete only once time has passed.
    detector.skip(round(raw.info["sfreq"]))
    return blinks, others


def accuracy_and_delays(
    cases: str = "as recorded", all_channels: bool = False, method: str = "auto"
) -> tuple[float, NDArray]:
    """Return the pooled F1, and each blink's delay in seconds."""
    scores, delays = [], []
    for name, raw, labels in SETS[cases]():
        blinks = watch(name, raw, all_channels, method=method)[0]
        scores.append(
            (name, score_times([blink.peak_time for blink in blinks], labels))
        )
        delays += [blink.report_time - blink.peak_time for blink in blinks]
    return F1.of(scores), np.array(delays)


def false_blinks_a_minute(
    which: str = "rest and sleep", all_channels: bool = False, method: str = "auto"
) -> float:
    """Return the rate where there are no blinks."""
    n_false, seconds = 0, 0.0
    for name, raw, _ in WITHOUT_BLINKS[which]():
        n_false += len(watch(name, raw, all_channels, method=method)[0])
        seconds += raw.times[-1]
    return 60 * n_false / seconds


def slow_blinks_reported() -> int:
    """Count the slow cued blinks, of 91, that are reported as blinks."""
    return sum(
        int(
            score_times([blink.peak_time for blink in watch(name, raw)[0]], labels)[
                "hits"
            ]
        )
        for name, raw, labels in SETS["cued, slow blinks"]()
    )


def winks_told_right() -> int:
    """Count the cued blinks and winks, of 72, that get the right kind."""
    raw, labels = labelled("winks")
    blinks, others = watch("winks", raw, True, ("winks",))
    found = Counter((blink.peak_time // 3, "blink") for blink in blinks)
    found += Counter(
        (e.time // 3, "wink_" + e.name[:-5]) for e in others if "wink" in e.name
    )
    return (
        found & Counter(zip(labels["onset"] // 3, labels["label"], strict=True))
    ).total()


def fired_at_rest() -> pd.Series:
    """Return how often each command and event fires in ten minutes of natural blinking."""
    counts, minutes = Counter[str](), 0.0
    for name in (name for name in LABELLED if set_of(name) != "muse"):
        raw = labelled(name)[0]
        events = ("gesture", "closures", *["winks"] * ("Fp2" in raw.ch_names))
        counts += Counter(event.name for event in watch(name, raw, True, events)[1])
        minutes += raw.times[-1] / 60
    names = [
        "double",
        "triple",
        "two_doubles",
        "left_wink",
        "right_wink",
        "eyes_closed",
    ]
    return pd.Series({name: 10 * counts[name] / minutes for name in names})


def muse_closures() -> pd.Series:
    """Return the shares of 150 high-passed closures that are reported so, and as blinks.

    Each has a slot of its own, and counts only if it is reported once, before it ends.
    """
    n_right = n_blinks = 0
    for file in DATA.glob("**/muse_long*_raw.fif"):
        raw = read(str(file.relative_to(DATA)))
        blinks, others = watch(file.name, raw, True, ("closures",))
        events = [event for event in others if event.name.startswith("eyes")]
        slot = _MUSE_SLOT / raw.info["sfreq"]
        counts = Counter(e.time // slot for e in events if e.name == "eyes_closed")
        n_right += sum(
            counts[closed.time // slot] == 1 and closed.report_time < opened.time
            for closed, opened in zip(events[::2], events[1::2], strict=False)
        )
        n_blinks += len({blink.peak_time // slot for blink in blinks})
    return pd.Series({"closures": n_right, "blinks": n_blinks}) / 150


def laid_closures(length: float, high_pass: str | None = None) -> float:
    """Return the share that is reported once while it lasts, and as over when it ends.

    They are simulated, and lie among blinks on the real EEG of 18 people.
    """
    is_right = []
    for name in names_of("no_blinks/cleaned_*"):
        raw, truth = with_lids(name, length, mixed=True)
        raw.pick(["Fp1", "Fp2"])
        raw = CAUSAL[high_pass](raw) if high_pass else raw
        events = watch(name, raw, True, ("closures",))[1]
        for shut in truth["shut"][truth["length"] == length]:
            near = [
                event
                for event in events
                if event.name.startswith("eyes") and -1 < event.time - shut < length + 1
            ]
            is_right.append(
                [event.name for event in near] == ["eyes_closed", "eyes_opened"]
                and near[0].report_time < shut + length
                and abs(near[1].time - shut - length) < 0.3
            )
    return float(np.mean(is_right))


def gestures_recognised() -> pd.DataFrame:
    """Return each person's share and count. No recording holds the gesture, so it is spliced.

    Two real double blinks are brought together by cutting out the rest between them.
    """
    hits = []
    for name, apart, parity in product(names_of("people/paced/dino_*"), _APART, (0, 1)):
        raw, labels = labelled(name)
        doubles = labels[labels.duplicated()].iloc[parity:]
        x, sfreq, starts, n_cut = raw.get_data(), raw.info["sfreq"], [], 0
        for first, second in zip(
            doubles[::2].itertuples(), doubles[1::2].itertuples(), strict=False
        ):
            starts.append(first.onset - n_cut / sfreq)
            at = round((starts[-1] + (first.duration + apart) / 2) * sfreq)
            length = round((second.onset - first.onset - apart) * sfreq)
            rest = x[:, at + length :]
            x, n_cut = (
                np.hstack([x[:, :at], rest - rest[:, :1] + x[:, at, None]]),
                n_cut + length,
            )
        others = watch(name, mne.io.RawArray(x, raw.info), True, ("gesture",))[1]
        times = np.array(
            [event.time for event in others if event.name == "two_doubles"]
        )
        hits += [(name[:6], ((times > t) & (times < t + apart)).any()) for t in starts]
    return pd.DataFrame(hits).groupby(0)[1].agg(["mean", "size"])


def tables() -> Tables:
    """Score blinks, commands and events."""
    ways = {
        "One channel": (False,),
        "All channels": (True,),
        "Wavelet": (False, "wavelet"),
    }
    f1 = {
        name: {way: accuracy_and_delays(name, *how)[0] for way, how in ways.items()}
        for name in LIVE_SETS
    }
    false = {
        name: {way: false_blinks_a_minute(name, *how) for way, how in ways.items()}
        for name in ("rest and sleep", *UNLIKE_BLINKS)
    }
    delays = {
        way: accuracy_and_delays("as recorded", *how)[1] for way, how in ways.items()
    }
    rows = {f"F1: {name}": row for name, row in f1.items()}
    for name, row in false.items():
        rows[f"False blinks a minute: {name}"] = {k: f"{v:.2f}" for k, v in row.items()}
    for name, share in {"median": 0.5, "95th percentile": 0.95}.items():
        rows[f"Delay from the peak, {name}"] = {
            way: f"{1000 * np.quantile(each, share):.0f} ms"
            for way, each in delays.items()
        }
    return {"live": table("Blinks", rows), "live control": table("Control", _control())}


def _control() -> dict[str, str]:
    people, muse = gestures_recognised(), 100 * muse_closures()
    share = 100 * np.average(people["mean"], weights=people["size"])
    each = ", ".join(f"{100 * mean:.0f}" for mean in people["mean"])
    rows = {
        "The gesture, spliced": f"{share:.0f} % of {people['size'].sum()} ({each} % by person)",
        "Fired by ten minutes of natural blinking": ", ".join(
            f"`{name}` {count:.1f}" for name, count in fired_at_rest().items()
        ),
        "Five people's slow cued blinks": f"{slow_blinks_reported()} of 91 are reported",
        "One person's blinks and winks": f"{winks_told_right()} of 72 have the right kind",
        "A Muse's 150 closures": "{:.0f} % reported, {:.0f} % as blinks".format(*muse),
    }
    for length in CLOSURE_LENGTHS:
        plain, passed = (100 * laid_closures(length, each) for each in (None, HEADSET))
        rows[f"Simulated closures of {length:g} s"] = (
            f"{plain:.0f} % reported; {passed:.0f} % behind a high-pass at 0.53 Hz"
        )
    return rows


if __name__ == "__main__":
    show(tables)
