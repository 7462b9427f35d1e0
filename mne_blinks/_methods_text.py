"""Describe an analysis in a paragraph for a paper's methods section."""

from collections import Counter

import mne

from .repair.history import repair_notes
from .result.blinks import (
    Blinks,
    check_blinks,
    parameters_text,
    seeks_closures,
    timeline_of,
)
from .result.saccades import Saccades, check_saccades
from .signals.recording import OWN_SPANS, is_bad, plain_description
from .signals.trials import Recording, check_recording

_KLEIFGES = "Kleifges et al., 2017"
_REFERENCES = {
    _KLEIFGES: (
        "Kleifges, Bigdely-Shamlo, Kerick and Robbins (2017). BLINKER: Automated extraction "
        "of ocular indices from EEG enabling large-scale analysis. Frontiers in Neuroscience "
        "11:12. doi:10.3389/fnins.2017.00012."
    ),
    "Gebrehiwot et al., 2016": (
        "Gebrehiwot, Paprocki, Gradinscak and Lenskiy (2016). Extracting blink rate "
        "variability from EEG signals. International Journal of Machine Learning and "
        "Computing 6(3)."
    ),
    "Salinas et al.": (
        "Salinas, Schachter and Miranda. Recognition and real-time detection of blinking "
        "eyes on electroencephalographic signals using wavelet transform."
    ),
    "Paudel": (
        "Paudel. Eye blinking EEG signal analysis using brain computer interface devices."
    ),
    "Somers et al., 2018": (
        "Somers, Francart and Bertrand (2018). A generic EEG artifact removal algorithm "
        "based on the multi-channel Wiener filter. Journal of Neural Engineering 15. "
        "doi:10.1088/1741-2552/aaac92."
    ),
    "Luck, 2014": "Luck (2014). An Introduction to the Event-Related Potential Technique.",
}
_METHODS = {
    "auto": "a convolutional neural network",
    "live": "a causal convolutional neural network",
    "blinker": f"the BLINKER algorithm ({_KLEIFGES})",
    "polynomial": "polynomial fits (Gebrehiwot et al., 2016)",
    "wavelet": "a wavelet transform (Salinas et al.)",
    "threshold": "an amplitude threshold (Paudel)",
    "kurtosis": "a kurtosis threshold (Paudel)",
    "sdw": "summed derivatives in a sliding window (Paudel)",
    "blinkclassifier": "a classifier that was trained on labelled blinks (Paudel)",
    "merged": "a vote among several results",
}


def describe_methods(
    blinks: Blinks, raw: Recording | None = None, *, saccades: Saccades | None = None
) -> str:
    """Return a paragraph for a paper's methods section, with its references.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    raw : mne.io.Raw | mne.Epochs | None
        The data as you went on to analyse them, to also say what was marked or repaired.
    saccades : Saccades | None
        The recording's saccades, to describe them too.

    Returns
    -------
    text : str
        The version, model, signal and parameters, and what was left out. Check it against
        what you did: it knows nothing of your other preprocessing.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> text = mne_blinks.describe_methods(blinks, mne_blinks.repair_blinks(raw, blinks))
    """
    check_blinks(blinks)
    sentences = [*_detection(blinks), *_indices(blinks)]
    if saccades is not None:
        check_saccades(saccades)
    if saccades is not None and saccades.signal:
        sentences.append(
            f"Horizontal saccades ({len(saccades)}) were detected in {saccades.signal} with a "
            "step function (Luck, 2014) and a velocity threshold, from a size of about "
            f"{1e6 * saccades.smallest_step:.0f} µV."
        )
    if raw is not None:
        sentences += _cleaning(raw)
    text = " ".join(sentences)
    cited = [entry for key, entry in _REFERENCES.items() if f"({key})" in text]
    return f"{text}\n\nReferences: {' '.join(cited)}" if cited else text


def _detection(blinks: Blinks) -> list[str]:
    timeline, summary = timeline_of(blinks), blinks.summary()
    details = [f"model {blinks.model}"] * bool(blinks.model) + [parameters_text(blinks)]
    settings = "; ".join([f'method "{blinks.method}"', *filter(None, details)])
    method = _METHODS.get(blinks.method, "a custom detector")
    data = "the continuous data"
    if timeline.trials:
        data = f"{len(timeline.trials.events)} epochs"
    package = f"mne-blinks {blinks.version or '(version unknown)'}"
    sentences = [
        f"Eye blinks were identified in {data} ({timeline.sfreq:g} Hz) with {package}, "
        f"using {method}. The settings were: {settings}."
    ]
    if blinks.method == "measured":
        sentences = [f"Eye blinks were marked beforehand, and measured with {package}."]
    if blinks.signal:
        sentences.append(f"The signal was {blinks.signal}.")
    if seconds := sum(each["duration"] for each in blinks.stand_ins):
        names = " or ".join(dict.fromkeys(each["signal"] for each in blinks.stand_ins))
        sentences.append(f"For {seconds:.0f} s it was replaced by {names}.")
    if (
        excluded := timeline.duration - timeline.valid_spans.dot([-1, 1]).sum()
    ) >= 0.05:
        sentences.append(
            f"Bad segments and missing signal ({excluded:.1f} s) were excluded."
        )
    if count := (blinks.rejected["reason"] == "not selected").sum():
        sentences.append(f"A selection excluded {_counted(count, 'blink')}.")
    found = _counted(summary["n_blinks"], "blink")
    if seeks_closures(blinks):
        found += (
            f" and {_counted(summary['n_closures'], 'eye closure')} of 0.5 s or more"
        )
    sentences.append(
        f"The analysis comprised {summary['valid_time']:.1f} s, with {found}."
    )
    return sentences


def _counted(count: float, noun: str) -> str:
    return f"{count:.0f} {noun}{'s' * bool(count != 1)}"


def _indices(blinks: Blinks) -> list[str]:
    if blinks.status == "failed":
        return ["The search failed, so the state of the eyes is unknown."]
    sentences = [
        "Blink duration was the time for which the signal exceeded half of the blink's "
        f"amplitude; the other shape measures follow BLINKER ({_KLEIFGES})."
    ]
    if seeks_closures(blinks):
        sentences.append(
            "The blink rate with open eyes and the inter-blink intervals excluded closures "
            "and periods of unknown eye state. The time closed was that of blinks and "
            "closures, as a share of the time of known state."
        )
    else:
        sentences.append(
            "Inter-blink intervals that spanned a gap were excluded. Closures were not sought."
        )
    if timeline_of(blinks).trials:
        sentences.append(
            "Only intervals within an epoch counted, which favours short ones."
        )
    summary = blinks.summary()
    if len(blinks.unknown_state):
        low, high = summary[["percent_closed_min", "percent_closed_max"]]
        sentences.append(
            f"The eye state was unknown for {summary['unknown_time']:.0f} s; counted as open "
            f"or as closed, that gives {low:.1f} or {high:.1f} % of the time closed."
        )
    if blinks.high_passed:
        sentences.append(
            "The signal was high-passed, which can shorten blinks and hide closures, so the "
            "time closed may have been higher than any figure given."
        )
    return sentences


def _cleaning(inst: Recording) -> list[str]:
    check_recording(inst)
    sentences, own = [], ("BAD_blink", "BAD_saccade", *getattr(inst, OWN_SPANS, {}))
    texts = map(
        plain_description, (inst.annotations or mne.Annotations([], [], [])).description
    )
    if counts := Counter(
        text for text in texts if is_bad(text) and text.startswith(own)
    ):
        listed = ", ".join(f"{count} {text}" for text, count in sorted(counts.items()))
        sentences.append(f"Eye artifacts were annotated for rejection ({listed}).")
    for note in repair_notes(inst.info):
        channels = [
            *(f"the {kind.upper()} channels" for kind in note["types"]),
            *note["channels"],
        ]
        what = "Blinks" + " and horizontal saccades" * note.get("saccades", False)
        where = ""
        # An earlier release did not note this.
        if "only blinks" in note:
            where = " around each event" if note["only blinks"] else " throughout"
        sentences.append(
            f"{what} were subtracted from {', '.join(channels)}{where} with a spatial filter "
            "related to the multi-channel Wiener filter (Somers et al., 2018)."
        )
    return sentences
