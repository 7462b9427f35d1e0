"""The choices that the command offers. It imports nothing, so that ``--help`` is quick."""

# Those that the help names. The command takes any in ``detectors.METHODS``.
METHOD_NAMES = (
    "auto",
    "blinker",
    "polynomial",
    "threshold",
    "kurtosis",
    "sdw",
    "live",
    "wavelet",
)
POLARITIES = {"auto": 1, "positive": 1, "negative": -1}
TEXT_OPTIONS = ("sfreq", "columns", "unit", "decimal", "encoding")
