"""Find, measure and annotate eye blinks in EEG, for MNE-Python."""

from ._blinks import Blinks
from ._find import find_blinks
from ._version import __version__
from .analysis.compare import compare_blinks
from .detectors.auto import Auto
from .detectors.blinker import Blinker
from .simulation import simulate_raw

__all__ = [
    "Auto",
    "Blinker",
    "Blinks",
    "__version__",
    "compare_blinks",
    "find_blinks",
    "simulate_raw",
]
