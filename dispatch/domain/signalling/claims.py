"""Which trains could have made an occupation, and how likely each is by the plan."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.signalling.circuits import (
    Spot,
    Step,
    planned_element,
    planned_time,
    spot_of,
    steps_from,
)
from dispatch.domain.signalling.link import Block, Element
from dispatch.domain.signalling.numbers import Numbers

BROUGHT_IN = 20 * 60
"""A train may be brought to its first track this long before it is due."""
TOO_EARLY = 120
OFF_PLAN = 1800
"""Being on another track than planned counts as this many seconds of misfit."""


class Claim(NamedTuple):
    """A run that may have made an occupation. The least is the likeliest."""

    misfit: float
    key: str
    step: Step


class Claims(Numbers):
    def __init__(self, plan: Plan, state: dict[str, Any] | None, obedient: bool) -> None:
        super().__init__(plan, state)
        self.obedient = obedient
        """Trains pass stations only over our own routes, and their stops are reported."""
        self.time: int = (state or {}).get("time", 0)
        self._starting: dict[Spot, list[Run]] | None = None

    def _claims(self, element: Element, time: int, but: str | None = None) -> list[Claim]:
        """The numbers whose next step this is, and the trains that are due to start here."""
        found = []
        for key, step in self.next_to[spot_of(element)].items():
            run = self.plan.by_key[key]
            if key == but or not self._is_in_line(key, step, element) or self.places[key].since > time:
                continue
            if step[1] or not (self.obedient or (step[0] % 2 and self._is_early(run, step[0], time))):
                found.append(self._claim(run, step, element, time))
        if not self.obedient and (claim := self._first_to_start(element, time)):
            found.append(claim)
        return sorted(found)

    def _first_to_start(self, element: Element, time: int) -> Claim | None:
        """Onto a station track; or, less likely, onto its first block without having been seen at the station."""
        event = int(isinstance(element, Block))
        starting = [
            self._claim(run, (event, 0), element, time)
            for run in self._starting_at(spot_of(element))
            if time >= self.plan.earliest[2 * run.first + event] - (TOO_EARLY if event else BROUGHT_IN)
            and not self._has_begun(run.key)
        ]
        best = min(starting, key=self._turn_at_origin, default=None)
        return best and best._replace(misfit=best.misfit + event * OFF_PLAN / 3)

    def _turn_at_origin(self, claim: Claim) -> tuple[bool, bool, float]:
        """Late trains start in their order, so it is the first one left on its track, unless that never came."""
        first = 2 * self.plan.by_key[claim.key].first
        forgotten = self.time - self.plan.earliest[first] > 6 * BROUGHT_IN
        return forgotten, claim.misfit >= OFF_PLAN, claim.misfit if forgotten else self.plan.order[first]

    def _claim(self, run: Run, step: Step, element: Element, time: int) -> Claim:
        late = time - planned_time(self.plan, run, *step)
        # Trains take their turns as planned, so of two that are due the later one is the less likely.
        misfit = OFF_PLAN / 2 - max(min(late, OFF_PLAN * 20), -OFF_PLAN * 20) / 50
        return Claim(misfit + OFF_PLAN * (element != planned_element(self.plan, run, *step)), run.key, step)

    def _starting_at(self, spot: Spot) -> list[Run]:
        if self._starting is None:
            self._starting = defaultdict(list)
            for run in self.plan.runs:
                if not self.plan.stays_from_turn(run.first):
                    for event in (0, 1):
                        self._starting[spot_of(planned_element(self.plan, run, event, 0))].append(run)
        return self._starting[spot]

    def _has_begun(self, key: str) -> bool:
        return key in self.places or key in self.finished or key in self.removed

    def _is_early(self, run: Run, event: int, time: int) -> bool:
        due = self.plan.earliest[2 * run.first + event]
        return self.plan.calls[run.first + event // 2].halts and time < due - TOO_EARLY

    def _is_in_line(self, key: str, step: Step, element: Element) -> bool:
        """Between stations a train cannot change tracks."""
        place = self.places[key]
        return place.event != step[0] or place.element[2] == element[2]

    def _ahead(self, key: str, reach: int) -> Iterator[tuple[Step, Element]]:
        run, place = self.plan.by_key[key], self.places[key]
        for step in islice(steps_from(self.plan, run, place.event, place.step), reach):
            element = planned_element(self.plan, run, *step)
            same_line = isinstance(element, Block) and step[0] == place.event
            yield step, element._replace(copy=place.element.copy) if same_line else element

    def _steps_to(self, key: str, element: Element, reach: int) -> Step | None:
        for step, planned in self._ahead(key, reach):
            if spot_of(planned) == spot_of(element) and self._is_in_line(key, step, element):
                return step
            if isinstance(planned, Block) and planned in self.heads:
                break
        return None
