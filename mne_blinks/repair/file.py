"""Save a fitted filter as JSON, and read it back."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._utils import Floats
from .._version import __version__
from ..io.files import check_present, json_text, read_text, write_text
from ..result.artifacts import BLINK
from .fitted import FittedFilter
from .log import LOG_COLUMNS
from .meg_state import MegState
from .patterns import Patterns

FILTER_VERSION = 4


def write_filter(path: Path, fitted: FittedFilter, log: pd.DataFrame) -> None:
    """Write every digit, and null for a position that is unknown."""
    positions = fitted.positions.astype(object)
    positions[np.isnan(fitted.positions)] = None
    fields = {
        "BlinkFilterVersion": FILTER_VERSION,
        "PackageVersion": __version__,
        "Channels": fitted.types,
        "Corrected": fitted.outputs,
        "Recorded": fitted.recorded,
        "Reference": fitted.reference,
        "MEG": fitted.meg and fitted.meg._asdict(),
        "Positions": positions.tolist(),
        **_encoded(fitted.patterns),
        "Saccade": fitted.patterns.saccade and _encoded(fitted.patterns.saccade),
        "Log": log.to_dict("list"),
    }
    write_text(path, json_text(fields))


def read_filter(path: Path) -> tuple[FittedFilter, pd.DataFrame]:
    """Return a saved filter and its log."""
    check_present(path)
    try:
        fields = json.loads(read_text(path))
        if fields["BlinkFilterVersion"] <= FILTER_VERSION:
            fitted, log = _decoded(fields), pd.DataFrame(fields["Log"])
            # Version 1 logged blinks alone, as does a filter that its release cached.
            if "kind" not in log:
                log["kind"] = BLINK
            return fitted, log[list(LOG_COLUMNS)].astype(LOG_COLUMNS)
    except (KeyError, IndexError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged, or no saved BlinkFilter ({type(error).__name__}: {error}). "
            "Restore it, or fit the filter again."
        ) from error
    raise ValueError(f"A later mne-blinks than {__version__} saved {path}. Upgrade it.")


def _decoded(fields: dict[str, Any]) -> FittedFilter:
    """Rebuild a filter, and raise if its parts do not fit together."""
    recorded, outputs = _names(fields, "Recorded"), _names(fields, "Corrected")
    # JSON does not keep the order of keys. The rows are in that of the recording.
    types = {
        name: str(fields["Channels"][name])
        for name in recorded
        if name in fields["Channels"]
    }
    if len(types) != len(fields["Channels"]) or not set(outputs) <= set(types):
        raise ValueError("Channels, Corrected and Recorded name different channels.")
    patterns, positions = (
        _patterns(fields, len(types)),
        np.array(fields["Positions"], float),
    )
    if positions.shape != (len(types), 3):
        raise ValueError(
            f"Positions does not have a row for each of {len(types)} channels."
        )
    if fields["BlinkFilterVersion"] >= 4 and fields["Saccade"] is not None:
        patterns = replace(patterns, saccade=_patterns(fields["Saccade"], len(types)))
    meg = fields["MEG"] if fields["BlinkFilterVersion"] >= 3 else None
    return FittedFilter(
        patterns,
        types,
        positions,
        outputs,
        recorded,
        str(fields["Reference"]),
        meg and _meg_state(meg),
    )


def _encoded(patterns: Patterns) -> dict[str, Any]:
    return {
        "Patterns": patterns.maps.tolist(),
        "Background": patterns.background.tolist(),
    }


def _patterns(fields: dict[str, Any], n: int) -> Patterns:
    maps, background = (
        np.array(fields[key], float) for key in ("Patterns", "Background")
    )
    if maps.ndim != 2 or len(maps) != n or background.shape != (n, n):
        raise ValueError(f"Its arrays do not have a row for each of {n} channels.")
    if not (np.isfinite(maps).all() and np.isfinite(background).all() and maps.any()):
        raise ValueError("It lacks numbers.")
    _check_covariance(background)
    return Patterns(maps, background)


def _names(fields: dict[str, Any], key: str) -> list[str]:
    names = fields[key]
    is_list = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not is_list or not names or len(set(names)) < len(names):
        raise ValueError(f"{key} is no list of different names.")
    return names


def _check_covariance(background: Floats) -> None:
    """Raise unless the channels that had data have a symmetric, positive definite one."""
    variances = np.diag(background)
    sd = np.sqrt(variances[used := variances > 0])
    correlation = background[np.ix_(used, used)] / np.outer(sd, sd)
    is_valid = used.any() and not background[~used].any()
    if not (is_valid and np.allclose(correlation, correlation.T)):
        raise ValueError("Background is no covariance.")
    np.linalg.cholesky(correlation)


def _meg_state(fields: dict[str, Any]) -> MegState:
    eyes = fields["eyes"] and np.array(fields["eyes"], float).reshape(2, 3).tolist()
    grade, is_filtered = fields["compensation_grade"], fields["maxwell_filtered"]
    return MegState(int(grade), bool(is_filtered), eyes)
