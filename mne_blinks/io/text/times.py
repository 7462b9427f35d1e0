"""Read the time of day alone, which spares us the many ways to write a date."""

import re

import numpy as np
import pandas as pd

from ..._utils import Floats

TIME_OF_DAY = r"(?:(\d{1,2}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?)\s*([AaPp][Mm])?"
# Its groups are the hours, minutes, seconds, AM or PM, and the hours of the zone.
_WITH_ZONE = re.compile(TIME_OF_DAY + r"(?:([-+]\d\d):?\d\d)?")
# Every cell is padded to the longest, and no date and time need more characters.
_LONGEST = 64


def has_known_unit(sample: str) -> bool:
    """Tell whether a time has a known unit: a bare ``12:34`` may be in minutes or hours."""
    match = _WITH_ZONE.search(sample)
    return bool(match and (match[1] or match.start() or not match[3].isdecimal()))


def seconds_of_day(cells: pd.Series) -> Floats:
    """Convert text to seconds since midnight; NaN where it holds no time."""
    texts = cells.to_numpy(f"U{_LONGEST}")
    texts = texts.astype(f"U{np.char.str_len(texts).max(initial=1)}")
    match = _WITH_ZONE.search(texts[len(texts) // 2]) if len(texts) else None
    seconds = np.full(len(texts), np.nan)
    # Most cells share the middle one's layout, and are read far quicker all at once.
    if match and match[1] and not (match[4] or match[5]):
        seconds = _by_position(texts, match)
    unread = np.isnan(seconds)
    rest, codes = np.unique(texts[unread], return_inverse=True)
    seconds[unread] = np.array([_one_time(text) for text in rest])[codes]
    return seconds


def _by_position(texts: np.ndarray, model: re.Match[str]) -> Floats:
    """Read the times that are laid out as `model` is, from their digits' places."""
    start = max(0, model.start() - 1)
    characters = texts.view(np.uint32).reshape(len(texts), -1)[:, start:]
    layout = model.string[start:].ljust(characters.shape[1], "\0")
    n_decimals = max(0, len(model[3]) - 3)
    # The seconds that each digit stands for.
    scores = [*[36000, 3600][-len(model[1]) :], *[600, 60][-len(model[2]) :], 10, 1.0]
    scores += [10.0 ** -(place + 1) for place in range(n_decimals)]
    is_digit = np.array([character.isdigit() for character in layout])
    digits = characters[:, is_digit] - np.uint32(ord("0"))
    if digits.shape[1] != len(scores):
        return np.full(len(texts), np.nan)
    others = np.array([ord(character) for character in layout])[~is_digit]
    is_alike = (characters[:, ~is_digit] == others).all(axis=1)
    is_alike &= (digits < 10).all(axis=1)
    return np.where(is_alike, digits @ np.array(scores, float), np.nan)


def _one_time(text: str) -> float:
    if not (match := _WITH_ZONE.search(text)):
        return np.nan
    hours, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in match.groups()[:3]
    )
    # Two fields are hours and minutes after a date, and otherwise minutes and seconds.
    if match[1] is None and match.start():
        hours, minutes, seconds = minutes, seconds, 0
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "pm")
    return 3600 * (hours - int(match[5] or 0)) + 60 * minutes + seconds
