"""Find, measure and annotate eye blinks in EEG, for MNE-Python."""

from ._blinks import Blinks
from ._components import find_blink_components
from ._find import find_blinks
from ._version import __version__
from .analysis.compare import compare_blinks
from .analysis.merge import merge_blinks
from .classifier import BlinkClassifier
from .detectors.auto import Auto
from .detectors.blinker import Blinker
from .detectors.kurtosis import Kurtosis
from .detectors.online.commands import BlinkCommand
from .detectors.online.detector import LiveBlink, OnlineDetector
from .detectors.polynomial import Polynomial
from .detectors.sdw import SDW
from .detectors.threshold import Threshold
from .detectors.wavelet import Wavelet
from .io.text.reader import read_raw_text
from .simulation import simulate_raw

__all__ = [
    "SDW",
    "Auto",
    "BlinkClassifier",
    "BlinkCommand",
    "Blinker",
    "Blinks",
    "Kurtosis",
    "LiveBlink",
    "OnlineDetector",
    "Polynomial",
    "Threshold",
    "Wavelet",
    "__version__",
    "compare_blinks",
    "find_blink_components",
    "find_blinks",
    "merge_blinks",
    "read_raw_text",
    "simulate_raw",
]
