"""Check the left and the right channel that winks are told by."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from ...signals.sites import is_headband, where_to_watch

_ADVICE = (
    "If two channels lie above the eyes, pass them as wink_channels=(left, right), or as "
    "--wink-channels LEFT,RIGHT."
)


def rows_of(wink_channels: Sequence[str | int], names: list[str]) -> tuple[int, int]:
    """Return the rows of two channels, which are given by name or by row."""
    if np.shape(wink_channels) != (2,):
        raise ValueError(f"wink_channels must be (left, right), got {wink_channels!r}.")
    left, right = (_row_of(channel, names) for channel in wink_channels)
    if left == right:
        raise ValueError(
            f"wink_channels must be two different ones, got {wink_channels!r}."
        )
    site = where_to_watch(names)[0][left] if names else None
    if site and site.mirror == right and site.mirror_sign < 0:
        raise ValueError(
            f"In wink_channels, {names[left]} and {names[right]} have their electrodes in "
            "opposite orders, so blinks would cancel. Invert one, and rename it."
        )
    return left, right


def _row_of(channel: str | int, names: list[str]) -> int:
    if channel in names:
        return names.index(str(channel))
    if isinstance(channel, Integral) and 0 <= int(channel) < (
        len(names) or float("inf")
    ):
        return int(channel)
    raise ValueError(
        f"wink_channels names {channel!r}, but the channels are named {names}. Pass two "
        "of those, or their rows from 0."
    )


def check_can_tell_winks(names: list[str], has_sides: bool) -> None:
    """Raise unless the names show an electrode above each eye."""
    if not has_sides:
        raise ValueError(
            "Winks need a channel on each side of the forehead, such as Fp1 and Fp2, "
            f"but the channels are named {names}. {_ADVICE}"
        )
    if is_headband(names):
        raise ValueError(
            "A Muse cannot tell winks from blinks: its AF7 and AF8 are referenced to the "
            "forehead, so both hardly show a blink. Steer with the gesture or with closures "
            "instead."
        )
