"""Ask ICLabel which components belong to the eyes."""

import warnings

import mne
import numpy as np

from .._utils import Floats, import_extra, logger
from .sites import recorded_positions, standard_positions

_EYE_CLASS = 2
# Its features have settled long before this, and the copy stays small.
_MAX_SECONDS = 900.0


def eye_probability(raw: mne.io.BaseRaw, ica: mne.preprocessing.ICA) -> Floats:
    """Return each component's probability of the eye class, computed on copies."""
    iclabel = import_extra("mne_icalabel.iclabel", "iclabel")
    import_extra("onnxruntime", "iclabel")
    names = list(ica.ch_names)
    recorded = [recorded_positions(info, names) for info in (raw.info, ica.info)]
    for positions in *recorded, standard_positions(names):
        if not np.isnan(positions).any():
            break
    else:
        raise ValueError(
            "ICLabel needs the position of every channel of the ICA. "
            "Call raw.set_montage, or pass iclabel=False."
        )
    sfreq = raw.info["sfreq"]
    data = raw.get_data(names, stop=min(raw.n_times, int(_MAX_SECONDS * sfreq)))
    copy = mne.io.RawArray(
        np.nan_to_num(data), mne.create_info(names, sfreq, "eeg"), verbose="error"
    )
    sites = dict(zip(names, positions, strict=True))
    with mne.use_log_level("error"):
        copy.set_montage(mne.channels.make_dig_montage(sites, coord_frame="head"))
        copy.filter(1, 100 if sfreq > 200 else None).set_eeg_reference("average")
    if ica.method not in ("infomax", "picard", "imported_eeglab"):
        logger.info(
            "ICLabel was trained on extended infomax, but this ICA is %s.", ica.method
        )
    with warnings.catch_warnings(), mne.use_log_level("error"):
        # The copy is as close to what it expects as the rate and the ICA allow.
        warnings.filterwarnings("ignore", "The provided ")
        labels = iclabel.iclabel_label_components(
            copy, ica.copy(), inplace=False, backend="onnx"
        )
    return labels[:, _EYE_CLASS].astype(float)
