"""The two ends of a station: which lines meet its tracks there, and in what order they lie side by side."""

from enum import IntEnum
from typing import NamedTuple

from dispatch.domain.railway.network import Direction, Network, Passage, StationRoute


class Side(IntEnum):
    UP = 0
    """The end at which down trains come in."""
    DOWN = 1


class Lead(NamedTuple):
    """What a route joins a track to: one track of a line, or a siding."""

    other: str
    passage: Passage | None
    """With none, it is a single line and is used both ways."""


def side_of(network: Network, station: str, neighbour: str) -> Side:
    return Side.DOWN if network.direction(station, neighbour) is Direction.DOWN else Side.UP


def lead_of(network: Network, station: str, route: StationRoute) -> Lead:
    section = None if route.passage is Passage.SHUNT else network.between.get((station, route.other))
    return Lead(route.other, None if section and section.single else route.passage)


def leads_to(network: Network, station: str, neighbour: str) -> list[Lead]:
    """The down line comes first."""
    if network.between[station, neighbour].single:
        return [Lead(neighbour, None)]
    leads = [Lead(neighbour, Passage.IN), Lead(neighbour, Passage.OUT)]
    return leads if side_of(network, station, neighbour) is Side.UP else leads[::-1]
