"""What a method can do beyond predicting from points that are held in memory."""

from enum import Flag, auto


class Capability(Flag):
    """A method declares these, and callers ask `method.can(...)` instead of testing its class."""

    NONE = 0
    # It fits observations that are read piece by piece.
    STREAMS = auto()
    # It fits observations that are averages over squares.
    FOOTPRINTS = auto()
    # Covariates enter its trend.
    COVARIATES = auto()
    # It models depth or time as an axis of its own.
    DEPTH = auto()
    TIME = auto()
    # Its models draw fields that agree with the data.
    SIMULATION = auto()
    # `tuned` gives a copy that kriges with a covariance set by hand.
    TUNING = auto()
    # Its models have basis centres and bins to draw over a map.
    LANDMARKS = auto()
