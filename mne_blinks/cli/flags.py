"""Put the advice in a message as the command takes it."""

import re

_ARGUMENT = (
    "(picks|bipolar|method|polarity|sensitivity|overwrite|sfreq|columns|unit|decimal)"
)
_REWRITES = (
    # BLINKER's advice on a parameter that has no flag.
    (r"lower Blinker\(\S+\) or ", ""),
    (r"xdf_stream \((--xdf-stream)\)", r"\1"),
    (rf"\b{_ARGUMENT}(?:=True)? \(--\1\)", r"--\1"),
    (rf" \(--{_ARGUMENT}\)", ""),
    (rf"\b{_ARGUMENT}='(\w+)'", r"--\1 \2"),
    (rf"\b{_ARGUMENT}=", r"--\1 "),
    (rf"\b(in|check|pass) {_ARGUMENT}(?=[.,])", r"\1 --\2"),
)


def in_flags(text: str) -> str:
    """Turn ``method='auto'`` into ``--method auto``, and so on."""
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text
