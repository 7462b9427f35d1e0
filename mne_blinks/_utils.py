"""Array types, argument checks, logging and progress."""

import logging
import numbers
import os
import re
import sys
import warnings
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from shlex import quote
from types import ModuleType
from typing import Any, TypeVar

import mne
import numpy as np
from numpy.typing import NDArray
from tqdm.auto import tqdm

Floats = NDArray[np.floating]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Verbose = bool | str | int | None
PathLike = str | os.PathLike[str]
T = TypeVar("T")

logger = logging.getLogger("mne")
# Also those that reverse the direction of text, and the bytes of a name that is not UTF-8.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def log_level(verbose: Verbose) -> AbstractContextManager[Any]:
    """Set MNE's log level for a block; None keeps the current one."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


class NoBlinksWarning(RuntimeWarning):
    """A search has failed. Its result says so too, so a batch need not note it."""


def printable(text: object) -> str:
    """Spell out the control characters in a user's text, which a terminal would obey."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def warn(message: str, category: type[RuntimeWarning] = RuntimeWarning) -> None:
    """Warn at the user's own line, unless MNE's log level asks for errors alone."""
    if not logger.isEnabledFor(logging.WARNING):
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals["__name__"].startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), category, stacklevel=level)


def progress(items: Iterable[T], total: int, label: str) -> Iterable[T]:
    """Show a bar over `items`, once the work has proved to be long."""
    quiet = total < 2 or not logger.isEnabledFor(logging.INFO)
    return tqdm(items, total=total, desc=label, delay=2, leave=False, disable=quiet)


def install_command(package: str) -> str:
    """Return the whole command that installs a package for this Python."""
    return f"{quote(sys.executable)} -m pip install {package}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.split('.')[0]}, which comes with the extra '{extra}'. "
            f'In the mne-blinks folder, run: pip install ".[{extra}]". Or, from anywhere: '
            + install_command(module.split(".")[0].replace("_", "-"))
        ) from error


def check_option(name: str, value: Any, options: Collection[str]) -> None:
    """Raise unless `value` is one of `options`."""
    if not isinstance(value, str) or value not in options:
        allowed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {allowed}, got {value!r}.")


def check_number(
    name: str,
    value: Any,
    low: float = 0.0,
    high: float = np.inf,
    *,
    open_low: bool = False,
) -> None:
    """Raise unless `value` is a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    number = float(value)
    if not (np.isfinite(number) and low <= number <= high) or (
        open_low and number == low
    ):
        bounds = f"above {low:g}" if open_low else f"at least {low:g}"
        if np.isfinite(high):
            bounds += f" and at most {high:g}"
        raise ValueError(f"{name} must be {bounds}, got {value!r}.")


def check_positive(**values: Any) -> None:
    """Raise unless every value is a finite number above zero."""
    for name, value in values.items():
        check_number(name, value, open_low=True)


def check_size(what: str, count: float, most: int, fix: str) -> None:
    """Raise if arguments ask for so many of something that memory or time would run out."""
    if count > most:
        raise ValueError(
            f"That makes {count:.3g} {what}, and the limit is {most:,}. {fix}"
        )


def check_range(name: str, value: Any) -> None:
    """Raise unless `value` is an increasing pair of numbers, none negative."""
    if np.shape(value) != (2,) or not 0 <= value[0] < value[1]:
        raise ValueError(
            f"{name} must be (low, high) with 0 <= low < high, got {value!r}."
        )


def check_raw(raw: Any, or_epochs: bool = False) -> None:
    """Raise unless `raw` is a Raw, and say how to get one."""
    if isinstance(raw, mne.io.BaseRaw):
        return
    if isinstance(raw, mne.BaseEpochs | mne.Evoked):
        fix = "Pass the continuous recording that they were cut from."
        fix += " A BlinkFilter that is fitted there can correct them." * or_epochs
    elif type(raw).__name__ in ("Blinks", "Saccades"):
        fix = "Check the order of the arguments."
    elif isinstance(raw, np.ndarray):
        fix = "Wrap it: mne.io.RawArray(data, mne.create_info(names, sfreq, 'eeg'))."
    else:
        fix = "Open a file with mne.io.read_raw."
    wanted = "an mne.io.Raw" + " or mne.Epochs" * or_epochs
    raise TypeError(f"raw must be {wanted}, got {type(raw).__name__}. {fix}")


def median(values: Floats) -> float:
    """Take the median with one partition, where NumPy's needs up to three."""
    half = len(values) // 2
    ordered = np.partition(values, half)
    upper = ordered[half]
    return float(upper if len(values) % 2 else (ordered[:half].max() + upper) / 2)


def median_and_sd(values: Floats) -> tuple[float, float]:
    """Return the median and the robust SD (1.4826 median absolute deviations)."""
    centre = median(values)
    return centre, 1.4826 * median(np.abs(values - centre))


def sliding(values: np.ndarray, length: int) -> np.ndarray:
    """Return a row's windows, as ``sliding_window_view`` does at ten times the cost."""
    values, shape = np.ascontiguousarray(values), (len(values) - length + 1, length)
    return np.ndarray(shape, values.dtype, values, 0, values.strides * 2)


def running_median(values: Floats, half: int, at: Ints | slice = slice(None)) -> Floats:
    """Take the median of each value and `half` on either side, mirrored at the ends.

    SciPy's median filter returns garbage for an array shorter than its window.
    """
    windows = sliding(np.pad(values, half, "reflect"), 2 * half + 1)
    return np.partition(windows[at], half)[:, half]
