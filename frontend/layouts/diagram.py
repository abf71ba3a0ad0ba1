"""A station's layout as shapes to draw: lines at either end, tracks between them, and a curve for each route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from dispatch.domain.railway.layouts.deriving import Key
from dispatch.domain.railway.layouts.stations import Layouts, Way
from dispatch.domain.railway.layouts.throats import Lead, Side
from dispatch.domain.railway.layouts.wording import route_in_words
from dispatch.domain.railway.network import Passage, Track
from dispatch.domain.railway.plan import Run

WIDTH = 420
LINE, THROAT = 66, 74
"""The widths of a line's end and of the points, at each end."""
ROW, LEAD_ROW, TOP = 24, 30, 8


@dataclass(frozen=True)
class Occupant:
    run: Run
    delay: int


@dataclass(frozen=True)
class End:
    """The end of one track of a line, or a siding."""

    lead: Lead
    x: int
    y: int
    label: str
    about: str
    right: bool
    buffer: bool
    occupants: Sequence[Occupant] = ()


@dataclass(frozen=True)
class Row:
    track: Track
    y: int
    occupants: Sequence[Occupant]
    coming: str
    """The train whose route into it is set."""


@dataclass(frozen=True)
class Curve:
    way: Way
    path: str
    about: str
    train: str
    """The train for which it is set."""


@dataclass
class Diagram:
    station: str
    given: bool
    height: int
    width: int = WIDTH
    ends: list[End] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)


def draw(
    layouts: Layouts,
    name: str,
    routed: Mapping[Key, str] | None = None,
    occupants: Mapping[str, Sequence[Occupant]] | None = None,
) -> Diagram:
    """`routed` has the train for each route that is set, and `occupants` those on each track and siding."""
    routed, occupants = routed or {}, occupants or {}
    station, (tracks, leads) = layouts.station(name), layouts.arrangement(name)
    inner = max(len(tracks) * ROW, *(len(own) * LEAD_ROW for own in leads.values()))
    diagram = Diagram(name, layouts.is_given(name), inner + 2 * TOP)

    def level(index: int, count: int, pitch: int) -> int:
        return TOP + inner // 2 + (2 * index + 1 - count) * pitch // 2

    coming = {track: train for (passage, track, _other), train in routed.items() if passage is Passage.IN}
    for index, track in enumerate(tracks):
        y = level(index, len(tracks), ROW)
        diagram.rows.append(Row(track, y, occupants.get(track.name, ()), coming.get(track.name, "")))
    dead_ends = {siding.name for siding in station.sidings if siding.dead_end}
    for side, own in leads.items():
        pitch, right = max(LEAD_ROW, inner // max(2 * len(own), 1)), side is Side.DOWN
        for index, lead in enumerate(own):
            buffer = lead.passage is Passage.SHUNT and lead.other in dead_ends
            x, y = (WIDTH - LINE) * right, level(index, len(own), pitch)
            sets = occupants.get(lead.other, ()) if lead.passage is Passage.SHUNT else ()
            diagram.ends.append(End(lead, x, y, _label(lead, right), _about(lead), right, buffer, sets))

    ends = {end.lead: end for end in diagram.ends}
    levels = {lead.other: end.y for lead, end in ends.items() if lead.passage is Passage.SHUNT}
    levels |= {row.track.name: row.y for row in diagram.rows}
    for key, way in layouts.ways(name).items():
        if (end := ends.get(way.lead)) and way.route.track in levels:
            path = _path(end, levels[way.route.track], way)
            diagram.curves.append(Curve(way, path, route_in_words(way.route), routed.get(key, "")))
    return diagram


def _path(end: End, level: int, way: Way) -> str:
    """The ways in and out of a single line are drawn a little apart, so that either can be pointed at."""
    start, reach = (WIDTH - LINE, -THROAT) if end.right else (LINE, THROAT)
    apart = 0 if way.lead.passage else 3 if way.route.passage is Passage.IN else -3
    middle = start + reach // 2
    return f"M{start} {end.y}C{middle} {end.y + apart} {middle} {level + apart} {start + reach} {level}"


def _label(lead: Lead, right: bool) -> str:
    if lead.passage is Passage.SHUNT:
        return ""
    return "↔" if lead.passage is None else "→" if (lead.passage is Passage.OUT) == right else "←"


def _about(lead: Lead) -> str:
    words = {
        None: _("Single line to and from {name}"),
        Passage.IN: _("Line from {name}"),
        Passage.OUT: _("Line to {name}"),
        Passage.SHUNT: _("Siding {name}"),
    }
    return words[lead.passage].format(name=lead.other)
