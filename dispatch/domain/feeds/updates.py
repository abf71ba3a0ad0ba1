"""Trip updates, as GTFS-Realtime has them, whether they come in or go out. Times are Unix time."""

from dataclasses import dataclass
from datetime import date
from enum import Enum, auto


class TripStatus(Enum):
    SCHEDULED = auto()
    ADDED = auto()
    CANCELLED = auto()


class StopStatus(Enum):
    SCHEDULED = auto()
    SKIPPED = auto()
    NO_DATA = auto()


@dataclass(frozen=True, slots=True)
class Estimate:
    time: int | None = None
    delay: int | None = None
    uncertainty: int | None = None
    """0 is certain, and none is unknown."""
    scheduled: int | None = None
    """For an added trip, which has no timetable to look it up in."""


@dataclass(frozen=True, slots=True)
class StopUpdate:
    stop_id: str = ""
    sequence: int | None = None
    arrival: Estimate | None = None
    departure: Estimate | None = None
    status: StopStatus = StopStatus.SCHEDULED
    reassigned: bool = False
    """`stop_id` is another platform than the timetable's."""
    opened: bool = False
    """The timetable has the train pass, but it stops."""


@dataclass(frozen=True, slots=True)
class TripUpdate:
    trip_id: str
    stops: tuple[StopUpdate, ...] = ()
    status: TripStatus = TripStatus.SCHEDULED
    start_date: date | None = None
    start_time: int | None = None
    """Seconds from the start of its day."""
    route_id: str = ""
    measured: int | None = None
    """When the vehicle was last heard from."""


@dataclass(frozen=True, slots=True)
class Snapshot:
    time: int
    trips: tuple[TripUpdate, ...]
    others: int = 0
    """Entities that are not trip updates."""
