"""The methods, one file each, behind the protocol in ``base``."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .._utils import check_option
from ..signals.base import Signals, Trace
from .auto import Auto
from .auto.network import MODEL
from .base import Detection, Detector
from .blinker import Blinker
from .kurtosis import Kurtosis
from .live import Live
from .online.network import MODEL as LIVE_MODEL
from .polynomial import Polynomial
from .published import Marks, detect_on_best
from .sdw import SDW
from .threshold import Threshold
from .wavelet import Wavelet

__all__ = ["Detection", "Detector", "Marks", "Signals", "Trace", "detect_on_best"]

METHODS: dict[str, Callable[[], Detector]] = {
    "auto": Auto,
    "blinker": Blinker,
    "polynomial": Polynomial,
    "threshold": Threshold,
    "kurtosis": Kurtosis,
    "sdw": SDW,
    "live": Live,
    "wavelet": Wavelet,
}


def as_detector(method: str | Detector) -> Detector:
    """Return the detector that `method` names, or is."""
    if isinstance(method, str):
        check_option("method", method, METHODS)
        return METHODS[method]()
    if isinstance(method, type) or not isinstance(method, Detector):
        raise TypeError(
            "method must be a name, such as 'auto', or a detector object, such as "
            f"mne_blinks.Blinker(), got {method!r}."
        )
    return method


def describe(detector: Detector) -> tuple[str, dict[str, Any]]:
    """Return a detector's name and its parameters, as JSON can hold them."""
    names = [field.name for field in fields(detector)] if is_dataclass(detector) else []
    if hasattr(detector, "get_params"):
        names = list(detector.get_params(deep=False))
    parameters = {name: _plain(getattr(detector, name)) for name in names}
    return _name_of(type(detector)), parameters


def _name_of(cls: type) -> str:
    """Return a class's key in `METHODS`, or else its own name."""
    for name, method in METHODS.items():
        if method is cls:
            return name
    name = cls.__name__.lower()
    # Or the methods paragraph would credit a published method for a user's own.
    is_taken = name in METHODS and METHODS[name] not in cls.__mro__
    return f"custom_{name}" if is_taken else name


def model_of(method: str) -> str | None:
    """Return the identity of the model that finds a method's blinks, or chooses its signal."""
    if method == "blinker":
        return None
    return (LIVE_MODEL if method == "live" else MODEL).current().identity


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return repr(value)
    return value if isinstance(value, str | int | float | None) else repr(value)
