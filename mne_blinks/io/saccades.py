"""Save saccades as BIDS events with a sidecar, and read them back."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._utils import PathLike, check_option
from .._version import __version__
from ..result.saccades import Saccades
from .results import (
    SACCADES_FORMAT,
    read_pair,
    timeline_fields,
    timeline_from,
    write_pair,
)


def write_saccades(saccades: Saccades, fname: PathLike, overwrite: bool) -> Path:
    """Write the pair of files."""
    table = saccades.to_data_frame()
    table.insert(2, "trial_type", "saccade")
    fields = {
        SACCADES_FORMAT.key: SACCADES_FORMAT.version,
        "PackageVersion": __version__,
        "Status": saccades.status,
        "Reason": saccades.reason,
        "Signal": saccades.signal,
        "Weights": saccades.weights,
        "SmallestStep": saccades.smallest_step if saccades.signal else None,
        **timeline_fields(saccades._timeline),
        "amplitude": {
            "Description": "The step in the horizontal signal.",
            "Units": "V",
        },
        "direction": {"Description": "The person's left or right, if known."},
    }
    return write_pair(fname, table, fields, overwrite)


def read_saccades(fname: PathLike) -> Saccades:
    """Read a result that :meth:`Saccades.save` or a batch wrote.

    Parameters
    ----------
    fname : path-like
        The ``.tsv`` file, with its ``.json`` sidecar beside it.

    Returns
    -------
    saccades : Saccades
        The result, as it was saved.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw(artifacts="glances")
    >>> path = mne_blinks.find_saccades(raw).save("rest_saccades.tsv")
    >>> mne_blinks.read_saccades(path).signal
    'F7-F8'
    """
    return read_pair(fname, SACCADES_FORMAT, _from_fields)


def _from_fields(fields: dict[str, Any], table: pd.DataFrame) -> Saccades:
    check_option("Status", fields["Status"], ("good", "marginal", "failed"))
    return Saccades(
        table,
        replace(timeline_from(fields), sought="saccades"),
        fields["Status"],
        str(fields["Reason"]),
        fields["Signal"],
        {name: float(weight) for name, weight in fields["Weights"].items()},
        float(fields["SmallestStep"] or "nan"),
    )
