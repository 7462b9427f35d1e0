"""The unit and meaning of each column, for saved results and the manual."""

_SIDES = {"left": "before", "right": "after"}
_BOUNDS = {
    "zero": "the zero crossings",
    "base": "the bases",
    "tent": "the tent's feet",
    "half_zero": "the crossings of half the amplitude",
    "half_base": "the crossings of half the height over the left base",
}
_SPEEDS = {
    "zero": "the top speed between the {} zero and the peak",
    "base": "the top speed between the {} base and the peak",
    "tent": "the slope of the tent's {} line",
}

GLOSSARY: dict[str, tuple[str, str]] = {
    "onset": ("s", "Start of the annotated span, from the recording's first sample."),
    "duration": ("s", "Length of the annotated span."),
    "peak_time": ("s", "The maximum of the filtered signal: the lid is lowest."),
    "amplitude": ("V", "The filtered signal at the peak, with blinks upward."),
    "confidence": (
        "",
        "The probability of a blink under auto and live; else the method's own score.",
    ),
    **{
        f"{side}_{kind}_time": ("s", text.format(when))
        for kind, text in {
            "zero": "The zero crossing {} the peak.",
            "base": "The nearest local minimum {} the steepest part of the stroke.",
            "half_zero": "The crossing of half the amplitude {} the peak.",
            "half_base": "The crossing of half the height over the left base, {} the peak.",
            "tent": "Where the line through the stroke {} the peak meets zero.",
        }.items()
        for side, when in _SIDES.items()
    },
    "tent_peak_time": ("s", "Where the tent's two lines meet."),
    "fastest_rise_time": ("s", "The steepest sample of the upstroke."),
    "tent_amplitude": ("V", "The height at which the tent's two lines meet."),
    "left_r": ("", "Correlation of the upstroke with its line."),
    "right_r": ("", "Absolute correlation of the downstroke with its line."),
    **{
        f"duration_{kind}": ("s", f"Time between {text}.")
        for kind, text in _BOUNDS.items()
    },
    **{
        f"{sign}avr_{kind}": ("cs", f"Amplitude over {text.format(side)}.")
        for kind, text in _SPEEDS.items()
        for sign, side in zip("pn", _SIDES, strict=True)
    },
    "closing_time_zero": ("s", "From the left zero to the peak."),
    "reopening_time_zero": ("s", "From the peak to the right zero."),
    "closing_time_tent": ("s", "From the tent's left foot to its peak."),
    "reopening_time_tent": ("s", "From the tent's peak to its right foot."),
    **{
        f"time_shut_{kind}": (
            "s",
            f"Time above 90 % of the amplitude, between {_BOUNDS[kind]}.",
        )
        for kind in _SPEEDS
    },
    "interval": (
        "s",
        "From this peak to the next; missing across a gap, join, closure or unknown time.",
    ),
    "interval_rise": ("s", "From this blink's fastest rise to the next one's."),
    "duration_closed": ("s", "Time for which the lid is more than half shut."),
    "closing_time": ("s", "Time that the lid takes from 10 % to 90 % of its way down."),
    "reopening_time": ("s", "Time that it takes from 10 % to 90 % of its way back up."),
    "epoch": ("", "Epochs only: the trial's position in them, from 0."),
    "epoch_time": ("s", "Epochs only: the peak, on their times."),
    "sources": ("", "Merged results only: the results that found the blink."),
    "n_votes": ("", "Merged results only: how many did."),
}
