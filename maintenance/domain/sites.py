"""Where work is done, and how far every way leads to it."""

import heapq
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Direction, Network, Section
from dispatch.domain.signalling.numbers import HOME_SIGNAL
from dispatch.domain.text import gettext as _

Way = tuple[str, str]
"""From one station to the next."""


class Line(StrEnum):
    DOWN = "down"
    UP = "up"
    BOTH = "both"
    SINGLE = "single"
    TRACK = "track"
    """One track of a station."""


def line_name(line: str, track: str = "") -> str:
    return {
        Line.DOWN: _("down line"),
        Line.UP: _("up line"),
        Line.BOTH: _("both lines"),
        Line.SINGLE: _("single line"),
        Line.TRACK: _("track {track}").format(track=track),
    }[Line(line)]


@dataclass(frozen=True, slots=True)
class Site:
    """A stretch of one section, in metres from its `start`; or, with no `end`, a track of the station `start`."""

    start: str
    end: str
    line: Line
    near: int = 0
    far: int = 0
    track: str = ""

    @property
    def middle(self) -> tuple[str, str, int]:
        """Where a handset is taken to be if it does not say: its two ends, and the metres from the first."""
        return self.start, self.end, (self.near + self.far) // 2

    @property
    def ways(self) -> tuple[Way, ...]:
        """Those by which trains run over the line that is worked on."""
        down, up = (self.start, self.end), (self.end, self.start)
        return {Line.DOWN: (down,), Line.UP: (up,), Line.TRACK: ()}.get(self.line, (down, up))

    def along(self, way: Way, length: int) -> tuple[int, int] | None:
        """Its limits in metres from the start of a way, if it lies on or beside that."""
        if way == (self.start, self.end):
            return self.near, self.far
        return (length - self.far, length - self.near) if way == (self.end, self.start) else None


def slack(section: Section) -> float:
    """Nobody has told us where circuits end, so each is taken to reach this much further, both ways."""
    return min(HOME_SIGNAL, section.length / 4)


def posts(network: Network, section: Section) -> tuple[int, int]:
    """The kilometrage of a section's start and end, in metres. A branch counts from its junction."""
    start, end = (network.by_name[name].position for name in (section.start, section.end))
    if abs(abs(end - start) - section.length) <= 1:
        return start, end
    return (end - section.length, end) if end >= section.length else (0, section.length)


def kilometres(metres: int) -> str:
    return f"{metres / 1000:.3f}".rstrip("0").rstrip(".")


def place_name(start: str, end: str) -> str:
    return f"{start} – {end}" if end else start


def all_places(network: Network) -> list[Way]:
    """Every section, and then every station with no second name."""
    return [*((each.start, each.end) for each in network.sections), *((each.name, "") for each in network.stations)]


def find_site(network: Network, start: str, end: str, line: str, track: str, low: int, high: int) -> Site:
    """`low` and `high` are kilometrage. The error's `where` is the field at fault."""
    if start not in network.by_name:
        raise InputError(_("there is no station “{name}”").format(name=start), "place")
    if not end:
        tracks = [each.name for each in network.by_name[start].tracks]
        if track not in tracks:
            cause = _("{station} has no track “{track}”; its tracks are {tracks}")
            raise InputError(cause.format(station=start, track=track, tracks=", ".join(tracks)), "line")
        return Site(start, "", Line.TRACK, track=track)
    section = network.between.get((start, end))
    if section is None or section.start != start:
        raise InputError(_("no section leads from {here} to {there}").format(here=start, there=end), "place")
    if line not in ((Line.SINGLE,) if section.single else (Line.DOWN, Line.UP, Line.BOTH)):
        cause = _("{place} is a single line") if section.single else _("{place} has a down line and an up line")
        raise InputError(cause.format(place=place_name(start, end)), "line")
    ends = posts(network, section)
    for field, metres in (("low", low), ("high", high)):
        if not min(ends) <= metres <= max(ends):
            cause = _("{place} runs from km {low} to km {high}")
            limits = {"low": kilometres(min(ends)), "high": kilometres(max(ends))}
            raise InputError(cause.format(place=place_name(start, end), **limits), field)
    near, far = sorted(min(abs(metres - ends[0]), section.length) for metres in (low, high))
    return Site(start, end, Line(line), near, far)


class Approach(NamedTuple):
    metres: float
    direction: Direction
    """In which the train then runs at the site."""


def approaches(network: Network, site: Site, reach: float, barred: Collection[Way] = ()) -> dict[Way, Approach]:
    """For a train that sets out along each way, the shortest run to the site without reversing, over any junction.

    Ways that end more than `reach` from the site are left out.
    """
    if site.end:
        length = network.between[site.start, site.end].length
        last = [(float(site.near), (site.start, site.end)), (float(length - site.far), (site.end, site.start))]
    else:
        ways = [(other, site.start) for other in network.neighbours[site.start]]
        last = [(network.between[way].length - slack(network.between[way]), way) for way in ways]
    frontier = sorted((metres, way, network.direction(*way)) for metres, way in last if way not in barred)
    found: dict[Way, Approach] = {}
    while frontier:
        metres, way, direction = heapq.heappop(frontier)
        if way in found:
            continue
        found[way] = Approach(metres, direction)
        for before, length in network.neighbours[way[0]].items() if metres <= reach else ():
            if before != way[1]:
                heapq.heappush(frontier, (metres + length, (before, way[0]), direction))
    return found
