"""Plots and reports.

Every plot takes ``axes`` to draw into and ``show``, and returns its figure.
"""

from .blink import plot_blink, plot_group, save_blink_images
from .distributions import plot_amplitudes, plot_durations
from .drowsiness import plot_drowsiness
from .gaze import plot_gaze
from .repair import plot_repair
from .reports import add_to_report, save_report
from .scalp import plot_average, plot_components
from .signal import browse_blinks, plot_signal
from .study import plot_chosen_signals, plot_effect_sizes, plot_study_index
from .study_report import save_study_report
from .timing import plot_around_events, plot_intervals, plot_rate

__all__ = [
    "add_to_report",
    "browse_blinks",
    "plot_amplitudes",
    "plot_around_events",
    "plot_average",
    "plot_blink",
    "plot_chosen_signals",
    "plot_components",
    "plot_drowsiness",
    "plot_durations",
    "plot_effect_sizes",
    "plot_gaze",
    "plot_group",
    "plot_intervals",
    "plot_rate",
    "plot_repair",
    "plot_signal",
    "plot_study_index",
    "save_blink_images",
    "save_report",
    "save_study_report",
]
