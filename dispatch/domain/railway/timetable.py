"""A complete timetable: every train has a time and a track at every station on its way."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

from dispatch.domain.railway.layouts.stations import Layouts
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.source_ids import SourceIds


class Basis(IntEnum):
    """Where a time comes from."""

    GIVEN = 0
    ESTIMATED = 1
    NONE = 2
    """No such event: the arrival at an origin, or the departure from a terminus. It repeats the other time."""


@dataclass(frozen=True, slots=True)
class Call:
    """One train at one station, stopping or not. Times are seconds from the start of the service day."""

    station: str
    arrival: int
    departure: int
    stop: bool
    track: str
    min_run: int
    """The least running time over the section that ends here."""
    min_dwell: int
    arrival_basis: Basis = Basis.GIVEN
    departure_basis: Basis = Basis.GIVEN

    @property
    def halts(self) -> bool:
        """The train stands still here, for passengers or to wait for another train."""
        return self.stop or self.departure > self.arrival

    def moved(self, seconds: int) -> "Call":
        return replace(self, arrival=self.arrival + seconds, departure=self.departure + seconds)


@dataclass(frozen=True, slots=True)
class Train:
    name: str
    """The number as given, with a suffix only where that repeats. Unique within a timetable."""
    kind: str
    calls: tuple[Call, ...]
    calendar: str = ""
    """The name of the days on which it runs. With none, every day of its timetable."""


@dataclass(frozen=True, slots=True)
class Stabling:
    """A set waits in a siding between two trains."""

    siding: str
    leaves: int
    """When it starts from the arrival's track."""
    back: int
    """When it stands on the departure's track."""


@dataclass(frozen=True, slots=True)
class Turn:
    """The set that arrives as one train leaves as another."""

    arriving: str
    leaving: str
    min_turn: int
    estimated: bool = False
    shunt: Stabling | None = field(default=None, compare=False)
    """It makes no other turnaround of it, as sets and crews see it."""


@dataclass(frozen=True, slots=True)
class Margins:
    """The seconds that the rules ask for."""

    headway: int
    track_reuse: int
    crossing: int
    stop_allowance: int
    route_clearance: int = 60
    """Between two moves over routes that cross."""


@dataclass(frozen=True, slots=True)
class Window:
    """A section is closed for maintenance at these times of the day, or has a speed limit."""

    station: str
    towards: str
    start: int
    end: int
    speed: int = 0
    """In km/h. Only a notice sets one."""

    def moved(self, seconds: int) -> "Window":
        return replace(self, start=self.start + seconds, end=self.end + seconds)


@dataclass(frozen=True)
class Timetable:
    name: str
    timezone: str
    network: Network
    margins: Margins
    trains: tuple[Train, ...]
    turns: tuple[Turn, ...] = ()
    colours: Mapping[str, str] = field(default_factory=dict)
    """`#rrggbb` for the classes that have a colour of their own."""
    windows: tuple[Window, ...] = ()
    source_ids: SourceIds | None = field(default=None, compare=False, repr=False, kw_only=True)
    base: "Timetable | None" = field(default=None, compare=False, repr=False)
    """The timetable that this is one day of, or a changed copy of. Derived layouts are fitted to that."""

    @cached_property
    def layouts(self) -> Layouts:
        base = self.base
        same = base is not None and (base.network, base.margins) == (self.network, self.margins)
        return base.layouts if base and same else Layouts(self)

    def as_base(self) -> "Timetable":
        """The same, but its stations keep their layouts in every copy that has other trains."""
        return self if self.base else replace(self, base=self)

    @cached_property
    def by_name(self) -> dict[str, Train]:
        return {train.name: train for train in self.trains}

    @cached_property
    def shunts(self) -> dict[tuple[str, str], Stabling]:
        """By arriving and leaving train. One that no longer fits its trains' times or the station is left out."""
        found = {}
        for turn in self.turns:
            if shunt := turn.shunt:
                end, start = self.by_name[turn.arriving].calls[-1], self.by_name[turn.leaving].calls[0]
                sidings = {siding.name for siding in self.layouts.station(end.station).sidings}
                if end.arrival <= shunt.leaves < shunt.back <= start.departure and shunt.siding in sidings:
                    found[turn.arriving, turn.leaving] = shunt
        return found

    @cached_property
    def end(self) -> int:
        return max((train.calls[-1].departure for train in self.trains), default=0)


def workings(timetable: Timetable) -> list[list[str]]:
    """The trains that turnarounds chain together, one list for each set."""
    onward = {turn.arriving: turn.leaving for turn in timetable.turns}
    formed = set(onward.values())
    chains = [[name] for name in onward if name not in formed]
    for chain in chains:
        while chain[-1] in onward:
            chain.append(onward[chain[-1]])
    return chains
