"""Tell whether an ICA was fitted with a recording's blinks left out."""

import mne
import numpy as np

from .._utils import Floats
from .base import Trace
from .ica import unmixing
from .recording import OWN_SPANS, annotation_spans, as_signals, is_bad
from .segments import distance_to, lengths_of, union
from .trials import Trials

# A source's power in the blinks, over its whole power in the fit. That is at most 1 if the
# fit held the blinks; the margin is for another filter, or a fit to part of the recording.
_MAX_POWER = 1.5
# Seconds from its peak within which a blink's power lies.
_REACH = 0.5


def blinks_were_hidden(
    ica: mne.preprocessing.ICA,
    raw: mne.io.BaseRaw,
    component: int,
    peaks: Floats,
    trials: Trials | None,
) -> bool:
    """Classify by the fit's length, or else by the power of a component at the sorted `peaks`.

    An ICA keeps no note of the annotations that it skipped, only a count of its samples.
    `raw` holds the `trials` end to end, if there are any.
    """
    if ica.method == "imported_eeglab" or not len(peaks):
        return False
    texts, own = raw.annotations.description, getattr(raw, OWN_SPANS, {})
    skipped = np.array(list(map(is_bad, texts)), dtype=bool)
    is_blink = np.array(["blink" in t.lower() or t in own for t in texts], dtype=bool)
    spans = annotation_spans(raw)
    if any(
        _fits_without(ica, raw, each)
        for each in (spans[:0], spans[skipped & ~is_blink])
    ):
        return False
    if _fits_without(ica, raw, spans[skipped]):
        return True
    if ica.info["meas_date"] != raw.info["meas_date"]:
        # A fit to another recording may simply have held fewer blinks.
        return False
    sources = as_signals([raw], unmixing(ica))
    variances = ica.pca_explained_variance_[: ica.n_components_]
    in_fit = ica.unmixing_matrix_[component] ** 2 @ variances
    power = _power_at(sources.trace(sources.only(component)), peaks)
    if trials:
        # Trials may have been cut around the blinks, so the time between them counts too.
        seconds = raw.n_times / raw.info["sfreq"]
        power *= seconds / max(seconds, np.ptp(trials.starts))
    return bool(power > _MAX_POWER * in_fit)


def _fits_without(
    ica: mne.preprocessing.ICA, raw: mne.io.BaseRaw, skipped: Floats
) -> bool:
    """Tell whether the fit was as long as the recording less some spans, at any ``decim``."""
    seconds = raw.n_times / raw.info["sfreq"] - lengths_of(union([skipped])).sum()
    samples = seconds * ica.info["sfreq"]
    decim = max(1, round(samples / ica.n_samples_))
    # Each span's ends are rounded to a sample.
    return bool(abs(samples - decim * ica.n_samples_) <= decim + len(skipped))


def _power_at(trace: Trace, peaks: Floats) -> float:
    """Return the part of a signal's mean power that lies in the blinks."""
    values = trace.filtered().values
    near = distance_to(peaks, np.arange(len(values)) / trace.sfreq) < _REACH
    return float((values[near] ** 2).sum() / max(1, lengths_of(trace.segments).sum()))
