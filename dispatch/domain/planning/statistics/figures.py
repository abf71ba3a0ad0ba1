"""What is kept of one day. Everything in it is a sum, so a range of days needs only adding up."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from pydantic import TypeAdapter

LONGEST_THRESHOLD = 60
"""In minutes."""


class Points(StrEnum):
    """Which arrivals are counted."""

    STOPS = "stops"
    ENDS = "ends"
    """At the published destination."""
    ALL = "all"


class By(StrEnum):
    CLASS = "class"
    STATION = "station"
    HOUR = "hour"


class Tally(NamedTuple):
    due: int
    measured: int
    late: int
    """Seconds, summed. An early arrival counts as none."""
    within: tuple[int, ...]
    """How many were less than 1, 2, 3… minutes late. It ends where it stops rising."""

    def punctual(self, minutes: int) -> int:
        return self.within[min(minutes, len(self.within)) - 1] if self.within else 0


class Coverage(NamedTuple):
    """How much of the day the reports tell of."""

    reported: int = 0
    unreported: int = 0
    """Trains that were due to have started, and were neither cancelled nor heard of."""
    to_come: int = 0
    times: int = 0
    backwards: int = 0
    """Times left out, since they have a train somewhere well before it was at an earlier place."""
    whole_minutes: int = 0


class Distance(NamedTuple):
    """In metres."""

    planned: int = 0
    cancelled: int = 0
    added: int = 0
    run: int = 0
    """From each train's first report to its last."""


class Extent(StrEnum):
    WHOLE = "whole"
    PART = "part"
    STOPS = "stops"
    """It ran all the way, but left out stops."""


class Cancellation(NamedTuple):
    train: str
    kind: str
    extent: Extent
    stops: int
    metres: int
    by_notice: bool = False
    beforehand: bool = False
    """It was left out of the day's published plan. A late notice cuts a plan that is already made."""
    reason: str = ""


class Origin(StrEnum):
    """The kinds of thing that begin a delay."""

    HOLD = "hold"
    CLOSURE = "closure"
    SPEED = "speed"
    RETIMED = "retimed"
    STATION = "station"
    LINE = "line"
    UNTRACED = "untraced"


class Split(NamedTuple):
    """Seconds lost."""

    primary: int = 0
    knock_on: int = 0


class Incident(NamedTuple):
    key: str
    """The same on every day that it delays."""
    note: dict[str, Any]
    reason: str
    time: int
    """When it first cost a train time."""
    primary: int
    knock_on: int
    trains: int


class Score(NamedTuple):
    """Forecasts of one look-ahead, with their errors in seconds, summed."""

    forecasts: int = 0
    error: int = 0
    carried_error: int = 0
    bias: int = 0
    """Above zero, trains came sooner than forecast."""


@dataclass(frozen=True, slots=True)
class Figures:
    stations: list[str]
    """In the railway's own order."""
    arrivals: dict[Points, dict[By, dict[str, Tally]]]
    coverage: Coverage
    distances: dict[str, Distance]
    """By class."""
    cancellations: list[Cancellation]
    lost: dict[Origin, Split]
    incidents: list[Incident]
    """The larger ones. `lost` holds the time of all."""
    scores: dict[int, Score]
    """By the longest look-ahead of each band, in minutes."""


FIGURES: TypeAdapter[Figures] = TypeAdapter(Figures)
