"""What else an event may be, if it is no movement of the lids."""

from enum import IntEnum


class Kind(IntEnum):
    """The network's classes for such events."""

    BACKGROUND = 0
    REBOUND = 1
    TWITCH = 2
    INVERTED = 3
    GAZE = 4
    MOVEMENT = 5
    MUSCLE = 6
    HEARTBEAT = 7
    SLOW_WAVE = 8
    POP = 9


REASONS = {
    Kind.BACKGROUND: "lost in the background",
    Kind.REBOUND: "the rebound of another deflection",
    Kind.TWITCH: "too small",
    Kind.INVERTED: "points the other way",
    Kind.GAZE: "like a gaze shift",
    Kind.MOVEMENT: "like a brow or head movement",
    Kind.MUSCLE: "like a jaw clench or other muscle",
    Kind.HEARTBEAT: "like a heartbeat",
    Kind.SLOW_WAVE: "like a slow wave",
    Kind.POP: "like an electrode pop",
}
