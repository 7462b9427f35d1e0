"""Save a fitted filter as JSON, and read it back."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._version import __version__
from ..io.files import check_present, json_text, read_text, write_text
from ..result.artifacts import BLINK
from .fitted import FittedFilter
from .log import LOG_COLUMNS
from .patterns import Patterns

FILTER_VERSION = 2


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
        "Positions": positions.tolist(),
        "Patterns": fitted.patterns.maps.tolist(),
        "Background": fitted.patterns.background.tolist(),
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
            if fields["BlinkFilterVersion"] == 1:
                log["kind"] = BLINK
            return fitted, log[list(LOG_COLUMNS)].astype(LOG_COLUMNS)
    except (KeyError, IndexError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged, or no saved BlinkFilter ({type(error).__name__}: {error}). "
            "Restore it, or fit the filter again."
        ) from error
    raise ValueError(f"A later mne-blinks than {__version__} saved {path}. Upgrade it.")


def _decoded(fields: dict[str, Any]) -> FittedFilter:
    """Rebuild a filter. Each reshape refuses an array of the wrong size."""
    types = dict(fields["Channels"])
    n, n_patterns = len(types), len(fields["Patterns"][0])
    maps = np.array(fields["Patterns"], float).reshape(n, n_patterns)
    background = np.array(fields["Background"], float).reshape(n, n)
    if not (np.isfinite(maps).all() and np.isfinite(background).all() and maps.any()):
        raise ValueError("It lacks numbers.")
    return FittedFilter(
        Patterns(maps, background),
        types,
        np.array(fields["Positions"], float).reshape(n, 3),
        list(fields["Corrected"]),
        list(fields["Recorded"]),
        str(fields["Reference"]),
    )
