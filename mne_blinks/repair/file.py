"""Save a fitted filter as JSON, and read it back."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from .._version import __version__
from ..io.files import check_present, read_text, write_text
from .log import COLUMNS
from .model import Model
from .patterns import Patterns

FILTER_VERSION = 1


def write_model(path: Path, model: Model, log: pd.DataFrame) -> None:
    """Write every digit, and null for a position that is unknown."""
    fields = {
        "BlinkFilterVersion": FILTER_VERSION,
        "PackageVersion": __version__,
        "Channels": model.types,
        "Corrected": model.outputs,
        "Recorded": model.recorded,
        "Reference": model.reference,
        "Positions": np.where(
            np.isnan(model.positions), None, model.positions
        ).tolist(),  # type: ignore[call-overload]
        "Patterns": model.patterns.maps.tolist(),
        "Background": model.patterns.background.tolist(),
        "Log": log.to_dict("list"),
    }
    lines = (
        f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in fields.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_model(path: Path) -> tuple[Model, pd.DataFrame]:
    """Return a saved filter and its log."""
    check_present(path)
    try:
        fields = json.loads(read_text(path))
        if not (is_newer := fields["BlinkFilterVersion"] > FILTER_VERSION):
            n = len(types := dict(fields["Channels"]))
            maps = np.array(fields["Patterns"], float).reshape(
                n, len(fields["Patterns"][0])
            )
            background = np.array(fields["Background"], float).reshape(n, n)
            if not (
                np.isfinite(maps).all() and np.isfinite(background).all() and maps.any()
            ):
                raise ValueError("It lacks numbers.")
            model = Model(
                Patterns(maps, background),
                types,
                np.array(fields["Positions"], float).reshape(n, 3),
                list(fields["Corrected"]),
                list(fields["Recorded"]),
                str(fields["Reference"]),
            )
            log = pd.DataFrame(fields["Log"])[list(COLUMNS)].astype(COLUMNS)
    except (KeyError, IndexError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged, or no saved BlinkFilter ({type(error).__name__}: {error}). "
            "Restore it, or fit the filter again."
        ) from error
    if is_newer:
        raise ValueError(
            f"A later mne-blinks than {__version__} saved {path}. Upgrade it."
        )
    return model, log
