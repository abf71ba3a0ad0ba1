"""The train describer in the worker's hand: the two nearest stations, three sections, and the trains in them."""

from collections.abc import Iterable
from typing import NamedTuple

from dispatch.domain.railway.network import Direction, Network
from dispatch.domain.railway.plan import Plan
from maintenance.domain.sites import Site


class Strip(NamedTuple):
    """Four stations in down order, so the middle two are the nearest. An outer one is blank at the end of the line."""

    stations: tuple[str, str, str, str]
    site: tuple[float, float]
    """Places are counted in sections from the first station."""


class Mark(NamedTuple):
    run: str
    place: float
    down: bool
    delay: int


def strip_of(network: Network, site: Site) -> Strip:
    def beyond(station: str, other: str) -> str:
        return next((name for name in network.neighbours[station] if name != other), "")

    section = network.between[
        site.start, site.end or min(network.neighbours[site.start], key=network.neighbours[site.start].__getitem__)
    ]
    start, end, length = section.start, section.end, max(section.length, 1)
    here = 1.0 + (site.start != start)
    limits = (1 + site.near / length, 1 + site.far / length) if site.end else (here, here)
    return Strip((beyond(start, end), start, end, beyond(end, start)), limits)


def marks(plan: Plan, strip: Strip, positions: Iterable[tuple[str, int, float | None, int]]) -> list[Mark]:
    """Nearest first. A position is a run, its last call, its share of the next section, and its delay."""
    found = []
    for key, call, share, delay in positions:
        if (run := plan.by_key.get(key)) is None or call >= len(run.train.calls):
            continue
        visit = run.first + call
        way = plan.way(min(visit, run.last - 1))
        if share is None and plan.calls[visit].station in strip.stations[1:3]:
            place = float(strip.stations.index(plan.calls[visit].station, 1))
            down = plan.network.direction(*way) is Direction.DOWN
        elif share is not None and set(way) <= set(strip.stations):
            here, there = map(strip.stations.index, way)
            if abs(here - there) != 1:
                continue
            place, down = here + (there - here) * share, there > here
        else:
            continue
        found.append(Mark(key, place, down, delay))
    return sorted(found, key=lambda mark: abs(mark.place - sum(strip.site) / 2))
