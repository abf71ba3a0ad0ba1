"""Where each train number stands, and the station times that its steps give. The tracker decides who steps."""

import math
from collections import defaultdict
from enum import StrEnum
from typing import Any, NamedTuple

from dispatch.domain.railway.plan import Berth, Plan, Run
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.signalling.circuits import (
    Spot,
    Step,
    exists,
    last_arrival,
    planned_element,
    spot_of,
    step_after,
)
from dispatch.domain.signalling.link import Block, Element, element_from
from dispatch.domain.signalling.tracking import Describer, Place

HOME_SIGNAL = 300
"""Metres from where a station track's circuit begins to where a train stops."""
DECELERATION = 0.9
ON_TIME = 60
"""A doubtful train that leaves a station this close to its plan, two stations on, is taken for the right one."""
UNSEEN_END = 60


class Why(StrEnum):
    """Why a number or a time may be wrong."""

    GUESSED = "guessed"
    """Several trains could have made the move."""
    RECOVERED = "recovered"
    ESTIMATED = "estimated"
    """The train is not in doubt, but the report that gives this time is missing."""


class Doubt(NamedTuple):
    why: Why
    event: int
    since: int
    rival: str = ""
    """The other train that it might be. The doubt ends when that one is seen to leave."""


class StationTime(NamedTuple):
    run: str
    event: int
    time: int
    doubt: Why | None


def run_in(plan: Plan, visit: int) -> int:
    """Seconds from the home signal to the stopping point, which is what a timetable's arrival means."""
    length, call = plan.section(visit - 1).length, plan.calls[visit]
    distance, speed = min(HOME_SIGNAL, length / 4), max(length, 1) / max(call.min_run, 1)
    if not call.halts:
        return round(distance / speed)
    if speed * speed >= 2 * DECELERATION * distance:
        return round(math.sqrt(2 * distance / DECELERATION))
    return round(distance / speed + speed / (2 * DECELERATION))


class Numbers(Describer):
    def __init__(self, plan: Plan, state: dict[str, Any] | None = None) -> None:
        super().__init__(plan, state)
        state = state or {}

        def known(name: str) -> dict[str, Any]:
            return {key: value for key, value in state.get(name, {}).items() if key in self.places}

        self.doubts = {key: Doubt(Why(why), *rest) for key, (why, *rest) in known("doubts").items()}
        self.presumed = {key for key in state.get("presumed", ()) if key in self.places}
        """Numbers on a circuit that has not shown their train."""
        self.removed = {key for key in state.get("removed", ()) if key in plan.by_key}
        """Runs under way whose number has been taken off. Only a dispatcher puts it back."""
        self.came_as: dict[str, str] = known("came_as")
        self.tails = {element_from(parts): (key, time) for parts, key, time in state.get("tails", ())}
        """Circuits that a number has stepped out of, and that have not cleared yet."""
        self._arriving: dict[str, list[Any]] = known("arriving")
        """The estimated arrival of each train inside a home signal, its doubt, and whether a report is expected."""
        self._arrived: dict[str, int] = known("arrived")
        self.heads: dict[Element, str] = {}
        self.next_to: dict[Spot, dict[str, Step]] = defaultdict(dict)
        """For each spot, the numbers whose next step it is."""
        self._facing: dict[str, Spot] = {}
        self.times: list[StationTime] = []
        self.moved: list[tuple[str, Place | None]] = []
        """What the caller has yet to take: new times, and each step or removal."""
        self.due: float = 0
        """Nothing happens by itself before this."""
        for key, place in sorted(self.places.items()):
            self._index(plan.by_key[key], place) if self._is_on_its_way(key, place) else self._forget(key)
        if "arrived" not in state:
            # A state from the numbered describer does not say which trains have come to a stand.
            ended = (key for key, place in self.places.items() if place.event == last_arrival(plan.by_key[key]))
            self._arrived = {key: self.places[key].since for key in ended}
        self._turn_again(state)

    def state(self) -> dict[str, Any]:
        return super().state() | {
            "doubts": dict(self.doubts),
            "presumed": sorted(self.presumed),
            "removed": sorted(self.removed),
            "came_as": dict(self.came_as),
            "tails": [(element, *tail) for element, tail in self.tails.items()],
            "arriving": dict(self._arriving),
            "arrived": dict(self._arrived),
        }

    def _is_on_its_way(self, key: str, place: Place) -> bool:
        run = self.plan.by_key[key]
        return (
            place.event <= last_arrival(run)
            and exists(self.plan.network, place.element)
            and spot_of(planned_element(self.plan, run, *place[:2])) == spot_of(place.element)
        )

    def _turn_again(self, state: dict[str, Any]) -> None:
        """A set that has turned into a train that it no longer forms goes back to the number that it came as."""
        plan = self.plan
        for key, earlier in sorted(state.get("came_as", {}).items()):
            run, before = plan.by_key.get(key), plan.by_key.get(earlier)
            if before and not (run and plan.turns_in_place(before.last) == run.first):
                _, _, since, parts = state["places"][key]
                self._forget(key)
                self.put(before, (last_arrival(before), 0), element_from(parts), since)
                self._arrived[earlier] = since - plan.least[2 * before.last + 1]

    def put(self, run: Run, step: Step, element: Element, time: int) -> None:
        """Stand a number on a circuit, and nothing more."""
        self._unindex(run.key)
        place = self.places[run.key] = Place(*step, time, element)
        self._index(run, place)
        self.finished.discard(run.key)
        self.removed.discard(run.key)
        self.tails.pop(element, None)
        self.moved.append((run.key, place))

    def advance(self, run: Run, step: Step, element: Element, time: int, exact: bool, stop_reported: bool) -> None:
        """Move a number on, and give the times of the events that it has passed."""
        key, before = run.key, self.places.get(run.key)
        if before is None or before.event < step[0]:
            self._pass_events(run, before, step, time, exact, stop_reported)
        if before and key not in self.presumed:
            self.tails[before.element] = key, time
        self.presumed.discard(key)
        self.put(run, step, element, time)

    def pass_unseen(self, run: Run, time: int) -> None:
        """Take a number to its last station, which its train has reached while nothing was reported."""
        place, end = self.places[run.key], (last_arrival(run), 0)
        self._pass_events(run, place, end, time - run_in(self.plan, run.last), exact=False, awaited=False)
        self._unindex(run.key)
        self.places[run.key] = Place(*end, time, place.element)

    def _pass_events(self, run: Run, before: Place | None, step: Step, time: int, exact: bool, awaited: bool) -> None:
        plan, key, (event, blocks) = self.plan, run.key, step
        base, estimated = 2 * run.first, None if exact and not blocks else Why.ESTIMATED
        self.came_as.pop(key, None)
        if key in self._arriving:
            self.arrive(key, min(self._arriving[key][0], time))
        earliest = max(before.since, self._arrived.get(key, 0)) if before else -math.inf
        if blocks:
            spent = plan.least[base + event + 1] * blocks // plan.section(run.first + event // 2).blocks
            time = int(max(time - spent, min(earliest, time)))
        for passed in range(before.event + 1 if before else event, event):
            guess = time - (plan.times[base + event] - plan.times[base + passed])
            self._give(run, passed, int(min(max(guess, earliest), time)), Why.ESTIMATED)
        if event % 2:
            doubt = self.doubts.get(key)
            if doubt and event >= doubt.event + 4 and abs(time - plan.times[base + event]) <= ON_TIME:
                del self.doubts[key]
            self._give(run, event, time, estimated)
        else:
            due = time + run_in(plan, run.first + event // 2) if event else max(time, plan.earliest[base])
            self._arriving[key] = [due, estimated, awaited and exact and plan.basis(base + event) is not Basis.NONE]
            self.due = min(self.due, due)

    def arrive(self, key: str, time: int) -> None:
        """The train has come to its stopping point."""
        if pending := self._arriving.pop(key, None):
            run, event = self.plan.by_key[key], self.places[key].event
            self._give(run, event, time, pending[1] and Why(pending[1]))
            self._arrived[key] = time
            if event == last_arrival(run):
                self.due = 0

    def _give(self, run: Run, event: int, time: int, why: Why | None) -> None:
        if self.plan.basis(2 * run.first + event) is not Basis.NONE:
            doubt = self.doubts.get(run.key)
            self.times.append(StationTime(run.key, event, time, doubt.why if doubt else why))

    def tick(self, now: int) -> None:
        """Give the arrivals that have fallen due, and change the numbers of sets that have turned."""
        coming = [math.inf]
        for key, (due, _, awaited) in sorted(self._arriving.items()):
            if not awaited:
                self.arrive(key, due) if due <= now else coming.append(due)
        for key in sorted(self._arrived.keys() - self._facing.keys() - self._arriving.keys()):
            run = self.plan.by_key[key]
            leaving = 2 * run.last + 1
            due = max(self._arrived[key] + self.plan.least[leaving], self.plan.earliest[leaving])
            if self.plan.turns_in_place(run.last) is None:
                # A circuit that has not shown the train will not show it leaving either.
                due = due + UNSEEN_END if key in self.presumed else math.inf
            self.finish(run, due, turns=True) if due <= now else coming.append(due)
        self.due = min([*coming, *(due for due, _, awaited in self._arriving.values() if not awaited)])

    def finish(self, run: Run, time: int, turns: bool) -> None:
        """Take the number off at its end. If it `turns` in place, its next train's takes over."""
        key, place = run.key, self.places[run.key]
        if key in self._arriving:
            self.arrive(key, min(self._arriving[key][0], time))
        self._give(run, last_arrival(run) + 1, time, None)
        doubt, presumed = self.doubts.get(key), key in self.presumed
        self.take_off(key)
        self.finished.add(key)
        visit = self.plan.turns_in_place(run.last) if turns else None
        if visit is not None and not self.has_reached(2 * visit):
            following = self.plan.run_of[visit]
            if doubt:
                self.doubts[following.key] = Doubt(doubt.why, 0, doubt.since)
            self.advance(following, (0, 0), place.element, time, exact=True, stop_reported=False)
            self.came_as[following.key] = key
            if presumed:
                self.presumed.add(following.key)

    def take_off(self, key: str) -> None:
        self._forget(key)
        self.moved.append((key, None))

    def _forget(self, key: str) -> None:
        self._unindex(key)
        self.presumed.discard(key)
        for notes in (self.places, self.doubts, self.came_as, self._arriving, self._arrived):
            notes.pop(key, None)

    def _index(self, run: Run, place: Place) -> None:
        self.heads[place.element] = run.key
        if following := step_after(self.plan, run, place.event, place.step):
            here = place.element
            if following[1] and isinstance(here, Block):
                forwards = here.start == run.train.calls[place.event // 2].station
                spot: Spot = here.start, here.end, here.number + (1 if forwards else -1)
            else:
                spot = spot_of(planned_element(self.plan, run, *following))
            self._facing[run.key], self.next_to[spot][run.key] = spot, following

    def _unindex(self, key: str) -> None:
        if (place := self.places.get(key)) and self.heads.get(place.element) == key:
            del self.heads[place.element]
        if key in self._facing:
            del self.next_to[self._facing.pop(key)][key]

    def stopped(self, berth: Berth, time: int) -> None:
        """For a field that also says when a train, whichever it is, reaches a track's stopping point."""
        if key := self.heads.get(berth):
            self.arrive(key, time)
