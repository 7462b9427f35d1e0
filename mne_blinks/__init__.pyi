from . import (
    analysis,
    batch,
    classifier,
    detectors,
    io,
    shape,
    signals,
    simulation,
    viz,
)
from ._components import find_blink_components
from ._find import find_blinks, find_session_blinks
from ._measure import measure_blinks
from ._methods_text import describe_methods
from ._repair import add_blink_channel, repair_blinks
from ._saccades import find_saccades
from ._version import __version__
from .analysis.anova import compare_tasks
from .analysis.compare import compare_blinks
from .analysis.events import blink_probability, make_blink_metadata
from .analysis.groups import compare_groups
from .analysis.indices import blink_intervals, summarize_conditions, summarize_windows
from .analysis.merge import merge_blinks
from .analysis.people import summarize_people
from .batch.study import find_study_blinks
from .classifier import BlinkClassifier
from .detectors.auto import Auto
from .detectors.blinker import Blinker
from .detectors.kurtosis import Kurtosis
from .detectors.live import Live
from .detectors.online.commands import BlinkCommand
from .detectors.online.detector import LiveBlink, OnlineDetector
from .detectors.online.events import LiveEvent
from .detectors.polynomial import Polynomial
from .detectors.sdw import SDW
from .detectors.threshold import Threshold
from .detectors.wavelet import Wavelet
from .io.results import read_blinks
from .io.saccades import read_saccades
from .io.text.reader import read_raw_text
from .repair.filter import BlinkFilter, read_blink_filter
from .result.blinks import Blinks
from .result.concatenate import concatenate_blinks
from .result.saccades import Saccades
from .simulation import simulate_raw

__all__ = [
    "SDW",
    "Auto",
    "BlinkClassifier",
    "BlinkCommand",
    "BlinkFilter",
    "Blinker",
    "Blinks",
    "Kurtosis",
    "Live",
    "LiveBlink",
    "LiveEvent",
    "OnlineDetector",
    "Polynomial",
    "Saccades",
    "Threshold",
    "Wavelet",
    "__version__",
    "add_blink_channel",
    "analysis",
    "batch",
    "blink_intervals",
    "blink_probability",
    "classifier",
    "compare_blinks",
    "compare_groups",
    "compare_tasks",
    "concatenate_blinks",
    "describe_methods",
    "detectors",
    "find_blink_components",
    "find_blinks",
    "find_saccades",
    "find_session_blinks",
    "find_study_blinks",
    "io",
    "make_blink_metadata",
    "measure_blinks",
    "merge_blinks",
    "read_blink_filter",
    "read_blinks",
    "read_raw_text",
    "read_saccades",
    "repair_blinks",
    "shape",
    "signals",
    "simulate_raw",
    "simulation",
    "summarize_conditions",
    "summarize_people",
    "summarize_windows",
    "viz",
]
