"""Find, measure and annotate eye blinks in EEG, for MNE-Python."""

from ._blinks import Blinks
from ._find import find_blinks
from ._version import __version__
from .detectors.blinker import Blinker
from .simulation import simulate_raw

__all__ = ["Blinker", "Blinks", "__version__", "find_blinks", "simulate_raw"]
