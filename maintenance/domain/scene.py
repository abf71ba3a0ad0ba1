"""What tracking knows at one moment, and where on a section each circuit may lie."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from dispatch.domain.railway.network import Network
from dispatch.domain.railway.plan import Berth, Lane, Plan, Run
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.signalling.circuits import planned_element, planned_time, step_after
from dispatch.domain.signalling.link import Block, Element
from dispatch.domain.signalling.tracker import Tracker
from maintenance.domain.sites import Way, slack

OVERSTAY = 60
"""Seconds beyond its usual time in a circuit after which a train may have stopped, and so may come back."""
STILL_EXPECTED = 1800
"""Seconds after its planned end for which a train that has never been seen may yet turn up."""


def block_span(network: Network, block: Block, way: Way) -> tuple[float, float, float]:
    """In metres along a way: where the block begins at the least and at the most, and where it ends at the most."""
    section = network.between[way]
    number = block.number if block.start == way[0] else section.blocks - 1 - block.number
    size, more = section.length / section.blocks, slack(section)
    return number * size - more, number * size + more, (number + 1) * size + more


def may_yet_run(plan: Plan, run: Run, now: float) -> bool:
    return now < plan.earliest[2 * run.last] + STILL_EXPECTED


@dataclass(frozen=True)
class Scene:
    tracker: Tracker
    routed: Mapping[tuple[str, int], Berth | Lane]
    """Every route that is asked for, set or being cancelled, by run and its own event."""
    restrictions: Restrictions
    now: float

    @property
    def plan(self) -> Plan:
        return self.tracker.plan

    @cached_property
    def changed(self) -> float:
        """When any circuit last became occupied. A feed may have frozen since, though its link is alive."""
        return max(self.tracker.occupied.values(), default=self.now)

    @cached_property
    def strangers(self) -> list[Element]:
        """Circuits that hold something which may move either way: with no number, or left behind by one."""
        left = (element for element, (_key, since) in self.tracker.tails.items() if self.now - since > OVERSTAY)
        return [*self.tracker.loose, *left]

    @cached_property
    def unsure(self) -> set[str]:
        """Numbers that may not be where they stand, or not be the train that is there."""
        tracker = self.tracker
        return {*tracker.doubts, *tracker.presumed, *tracker.adrift} & tracker.places.keys()

    @cached_property
    def by_station(self) -> dict[str, list[str]]:
        """The numbers in each station, and in the sections that touch it."""
        found = defaultdict(list)
        for key, place in self.tracker.places.items():
            for station in place.element[: 1 + isinstance(place.element, Block)]:
                found[str(station)].append(key)
        return found

    def due_out(self, key: str) -> float:
        """When a train should leave the circuit that it is in."""
        plan, run, place = self.plan, self.plan.by_key[key], self.tracker.places[key]
        following = step_after(plan, run, place.event, place.step)
        if following is None:
            return place.since
        usual = planned_time(plan, run, *following) - planned_time(plan, run, place.event, place.step)
        visit = run.first + place.event // 2
        if place.event % 2 == 0:
            return max(place.since + usual, plan.earliest[2 * visit + 1])
        section, limit = plan.section(visit), self.restrictions.speed_limit(visit, place.since)
        return place.since + max(usual, section.length / section.blocks / limit)

    def overstays(self, key: str) -> bool:
        return self.now - self.tracker.places[key].since > OVERSTAY and self.now > self.due_out(key) + OVERSTAY

    def is_overdue(self, key: str, by: int) -> bool:
        """It should have left its circuit, and no signal is holding it. Its circuits may have stopped reporting."""
        plan, place = self.plan, self.tracker.places[key]
        if self.now - place.since <= by or not (step := step_after(plan, plan.by_key[key], place.event, place.step)):
            return False
        onto = self.routed.get((key, step[0]))
        if step[1] == 0 and onto is None:
            return False
        ahead = onto if isinstance(onto, Berth) else planned_element(plan, plan.by_key[key], *step)
        return ahead not in self.tracker.occupied and self.now > self.due_out(key) + by

    @cached_property
    def frozen(self) -> bool:
        """No circuit has changed anywhere, though a train should long have moved."""
        return self.now - self.changed > OVERSTAY and any(self.is_overdue(key, OVERSTAY) for key in self.tracker.places)
