"""The field link. Reports come in and route requests go out; nothing else crosses."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

from dispatch.domain.railway.plan import Berth, Lane, Plan


class Block(NamedTuple):
    """A piece of a lane that holds one train. `number` counts from the lane's start."""

    start: str
    end: str
    copy: int
    number: int

    @property
    def lane(self) -> Lane:
        return Lane(self.start, self.end, self.copy)


Element = Berth | Block


def element_from(parts: Sequence[Any]) -> Element:
    """An element from its JSON form."""
    return Block(*parts) if len(parts) == len(Block._fields) else Berth(*parts)


def block_on(plan: Plan, visit: int, lane: Lane, step: int) -> Block:
    """The block that is `step` blocks beyond the first, for a train leaving this visit by this lane."""
    forwards = lane.start == plan.calls[visit].station
    return Block(*lane, step if forwards else plan.section(visit).blocks - 1 - step)


class Event(StrEnum):
    ARRIVAL = "arrival"
    DEPARTURE = "departure"
    OCCUPIED = "occupied"
    CLEARED = "cleared"


@dataclass(frozen=True, slots=True)
class Report:
    id: str
    train: str
    event: Event
    time: int
    station: str = ""
    element: Element | None = None
    day: date | None = None
    """The train's service day, where the field knows it."""


class Spur(NamedTuple):
    """A siding, as the end of a route. It has no track circuit."""

    station: str
    siding: str


class Route(NamedTuple):
    """A request to let a train onto a station track, out onto a lane, or at its end into a siding."""

    run: str
    call: int
    onto: Berth | Lane | Spur

    @property
    def event(self) -> int:
        """Among its train's own events."""
        return 2 * self.call + (not isinstance(self.onto, Berth))


class Request(NamedTuple):
    """To set a route, or to cancel it."""

    id: int
    route: Route
    cancel: bool
    station: str
    track: str
    line: str
    """The neighbouring station; none for a set that is brought to its first track."""
    expires: int
    """After this the field must not act on it."""


class Answer(NamedTuple):
    id: int
    refusal: str = ""
    """The field's reason; none if it has done as asked."""


class Field(Protocol):
    def send(self, request: Request) -> Answer | None:
        """Pass a request to the interlocking. Its answer may come at once, or later, or never."""
