"""One station's work for a day: its trains, which set forms which, and the shunts between them.

Times are seconds from the start of the service day, and lengths are metres, with 0 for "not known".
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Visit:
    """One train at the station."""

    name: str
    """The train's name, with a suffix from its second call here on."""
    arrival: int
    departure: int
    track: str
    origin: str
    """The neighbouring station that it comes from; empty if it starts here."""
    destination: str
    """The neighbouring station that it goes to; empty if it ends here."""
    length: int = 0
    depot: bool = False
    """It has no turnaround, so its set may come from or go to a depot."""

    @property
    def through(self) -> bool:
        return bool(self.origin and self.destination)

    @property
    def time(self) -> int:
        return self.arrival if self.origin else self.departure

    def shifted(self, seconds: int) -> "Visit":
        return replace(self, arrival=self.arrival + seconds, departure=self.departure + seconds)


class Link(NamedTuple):
    """The set of one train, or a part of it, leaves as another. A through train is linked to itself.

    Two links to one leaving train are a coupling, and two from one arriving train a split.
    """

    arriving: str
    leaving: str


@dataclass(frozen=True, slots=True)
class Shunt:
    siding: str
    leaves: int
    """When the set starts from the arrival's track."""
    back: int
    """When it stands on the departure's track."""

    def shifted(self, seconds: int) -> "Shunt":
        return Shunt(self.siding, self.leaves + seconds, self.back + seconds)


@dataclass(frozen=True)
class ShuntPlan:
    visits: Mapping[str, Visit]
    links: Mapping[Link, Shunt | None]
    """With no shunt, the set stays on its track."""

    @property
    def shunts(self) -> dict[Link, Shunt]:
        return {link: shunt for link, shunt in self.links.items() if shunt}


@dataclass(frozen=True, slots=True)
class Extra:
    """An extra train, in and out. With one number for both, it runs through."""

    arriving: str
    arrival: int
    arrival_track: str
    origin: str
    leaving: str
    departure: int
    departure_track: str
    destination: str
    shunt: Shunt | None = None
    """If it is given, it is kept as it is."""
    length: int = 0

    @property
    def link(self) -> Link:
        return Link(self.arriving, self.leaving)

    @property
    def visits(self) -> tuple[Visit, ...]:
        inward = Visit(self.arriving, self.arrival, self.arrival, self.arrival_track, self.origin, "", self.length)
        if self.arriving == self.leaving:
            return (replace(inward, departure=self.departure, destination=self.destination),)
        time, track = self.departure, self.departure_track
        return inward, Visit(self.leaving, time, time, track, "", self.destination, self.length)

    def shifted(self, seconds: int) -> "Extra":
        shunt = self.shunt and self.shunt.shifted(seconds)
        return replace(self, arrival=self.arrival + seconds, departure=self.departure + seconds, shunt=shunt)


def with_extras(plan: ShuntPlan, *extras: Extra, shunts: bool = True) -> ShuntPlan:
    """The plan with these trains put in, and nothing done to make room."""
    return ShuntPlan(
        {**plan.visits, **{visit.name: visit for extra in extras for visit in extra.visits}},
        {**plan.links, **{extra.link: extra.shunt if shunts else None for extra in extras}},
    )
