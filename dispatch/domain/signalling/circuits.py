"""Track circuits: what they report, their names, and the order in which a train passes them."""

from collections.abc import Iterator
from typing import NamedTuple

from dispatch.domain.railway.network import Network
from dispatch.domain.railway.plan import Berth, Lane, Plan, Run
from dispatch.domain.signalling.link import Block, Element, block_on

Step = tuple[int, int]
"""A place on a run's way: one of its own events, and how many blocks it is beyond that."""
Spot = str | tuple[str, str, int]
"""A circuit whichever track it is on: a station, or a running line and a block's number."""


class Occupation(NamedTuple):
    """All that a circuit can say."""

    element: Element
    occupied: bool
    time: int


def spot_of(element: Element) -> Spot:
    return element.station if isinstance(element, Berth) else (element.start, element.end, element.number)


def onto_of(element: Element) -> Berth | Lane:
    return element if isinstance(element, Berth) else element.lane


def last_arrival(run: Run) -> int:
    return 2 * (run.last - run.first)


def step_after(plan: Plan, run: Run, event: int, step: int) -> Step | None:
    if event % 2 == 0:
        return None if event >= last_arrival(run) else (event + 1, 0)
    return (event, step + 1) if step + 1 < plan.section(run.first + event // 2).blocks else (event + 1, 0)


def step_before(plan: Plan, run: Run, event: int, step: int) -> Step | None:
    if event % 2:
        return (event, step - 1) if step else (event - 1, 0)
    return (event - 1, plan.section(run.first + event // 2 - 1).blocks - 1) if event else None


def steps_from(plan: Plan, run: Run, event: int, step: int) -> Iterator[Step]:
    """Those that follow this one, to the end of the run."""
    while following := step_after(plan, run, event, step):
        yield following
        event, step = following


def planned_element(plan: Plan, run: Run, event: int, step: int) -> Element:
    visit = run.first + event // 2
    return block_on(plan, visit, plan.lanes[visit], step) if event % 2 else plan.berths[visit]


def steps_at(plan: Plan, run: Run, element: Element) -> list[Step]:
    """Each time that the run passes this circuit, or another track beside it."""
    if isinstance(element, Berth):
        return [(2 * n, 0) for n, call in enumerate(run.train.calls) if call.station == element.station]
    found = []
    for visit in range(run.first, run.last):
        if plan.lanes[visit][:2] == element[:2]:
            forwards = element.start == plan.calls[visit].station
            step = element.number if forwards else plan.section(visit).blocks - 1 - element.number
            found.append((2 * (visit - run.first) + 1, step))
    return found


def planned_time(plan: Plan, run: Run, event: int, step: int) -> float:
    """When the train is due to enter a circuit."""
    due = plan.earliest[2 * run.first + event]
    if not step:
        return due
    return due + (plan.earliest[2 * run.first + event + 1] - due) * step / plan.section(run.first + event // 2).blocks


def exists(network: Network, element: Element) -> bool:
    if isinstance(element, Berth):
        return element.station in network.by_name
    section = network.between.get((element.start, element.end))
    return section is not None and element.number < section.blocks


def circuit_name(element: Element) -> str:
    """`Beck/2` is a station track, and `Alder>Beck/1` the first block from Alder. `+1` marks an implied track."""
    implied = f"+{element.copy}" if element.copy else ""
    if isinstance(element, Berth):
        return f"{element.station}/{element.track}{implied}"
    return f"{element.start}>{element.end}{implied}/{element.number + 1}"


def all_circuits(plan: Plan) -> dict[str, Element]:
    """By name, with the tracks that the plan's times imply."""
    network = plan.network
    berths = [Berth(station.name, track.name) for station in network.stations for track in station.tracks]
    lanes = [Lane(*network.running_line(*way)) for way in network.between]
    elements: list[Element] = list(dict.fromkeys([*berths, *plan.berths.values()]))
    for lane in dict.fromkeys([*lanes, *plan.lanes.values()]):
        elements += [Block(*lane, number) for number in range(network.between[lane.start, lane.end].blocks)]
    return {circuit_name(element): element for element in elements}
