"""Tracking from track circuits alone. A step is a circuit becoming occupied ahead of a number, and the one behind it
clearing. The first is enough where only one train can have made it; otherwise the second says which train it was.
"""

import math
from collections.abc import Mapping
from itertools import islice
from typing import Any

from dispatch.domain.railway.plan import Berth, Lane, Plan, Run
from dispatch.domain.signalling.circuits import (
    Occupation,
    Step,
    exists,
    last_arrival,
    onto_of,
    planned_element,
    planned_time,
    spot_of,
    steps_from,
)
from dispatch.domain.signalling.claims import OFF_PLAN, TOO_EARLY, Claim, Claims
from dispatch.domain.signalling.link import Block, Element, element_from
from dispatch.domain.signalling.numbers import Doubt, Why
from dispatch.domain.signalling.strays import by_the_plan

GRACE = 10
"""Seconds that a number waits, once its circuit has cleared, before it is presumed to be in the next one."""
UNDECIDED = 60
"""Seconds that an occupation waits for a circuit to clear behind it, before the plan decides whose it is."""
REPEAT = 5
REACH, FAR = 4, 24
"""How many circuits on a number may be found again: by one occupation, and by one that moves."""
REMEMBERED = 600


class Tracker(Claims):
    def __init__(self, plan: Plan, state: dict[str, Any] | None = None, obedient: bool = False) -> None:
        self.loose: dict[Element, int] = {}
        """Occupied, and by no known train."""
        super().__init__(plan, state, obedient)
        state = state or {}
        self.routed: Mapping[tuple[str, int], Berth | Lane] = {}
        """The routes that have been asked for, by run and its own event."""

        def by_element(name: str) -> dict[Element, Any]:
            rows = ((element_from(parts), value) for parts, value in state.get(name, ()))
            return {element: value for element, value in rows if exists(plan.network, element)}

        self.occupied: dict[Element, int] = by_element("occupied")
        if "occupied" not in state:
            self.occupied = {place.element: place.since for place in self.places.values()}
        self._cleared: dict[Element, int] = by_element("cleared")
        self.loose = {e: t for e, t in self.occupied.items() if e not in self.heads and e not in self.tails}
        self.adrift: dict[str, int] = {key: time for key, time in state.get("adrift", {}).items() if key in self.places}
        """Numbers whose circuit has cleared with no step."""
        self.skips: dict[Element, list[Any]] = by_element("skips")
        """Circuits that a train has lately passed unseen, with the run and the time."""

    def state(self) -> dict[str, Any]:
        oldest = self.time - REMEMBERED
        return super().state() | {
            "occupied": list(self.occupied.items()),
            "cleared": [(element, time) for element, time in self._cleared.items() if time > self.time - UNDECIDED],
            "adrift": dict(self.adrift),
            "skips": [(element, skip) for element, skip in self.skips.items() if skip[1] > oldest],
            "time": self.time,
        }

    def take(self, report: Occupation) -> None:
        element, occupied, time = report
        if time > self.time:
            self.tick(time)
        since = self.occupied.get(element)
        if self._is_plain(element, occupied, time, since):
            return
        if time < (self._cleared.get(element, time) if since is None else since):
            return
        if occupied:
            self._occupy(element, time, since)
        elif since is not None or time > self._cleared.get(element, -math.inf) + REPEAT:
            self._clear(element, time)

    def _is_plain(self, element: Element, occupied: bool, time: int, since: int | None) -> bool:
        """Take a short cut for most reports: a train going from block to block while nothing is amiss."""
        if self.loose or self.adrift or self.presumed or self.doubts:
            return False
        if not occupied:
            if since is None or time < since or self.tails.pop(element, None) is None:
                return False
            del self.occupied[element]
            self._cleared[element] = time
            return True
        if since is not None or isinstance(element, Berth) or time < self._cleared.get(element, time):
            return False
        near = self.next_to[element.start, element.end, element.number]
        if len(near) != 1:
            return False
        ((key, step),) = near.items()
        before = self.places[key].element
        if not step[1] or before.copy != element.copy or before not in self.occupied:
            return False
        self.occupied[element], self.tails[before] = time, (key, time)
        Claims.put(self, self.plan.by_key[key], step, element, time)
        return True

    def _occupy(self, element: Element, time: int, since: int | None) -> None:
        holder = self.heads.get(element)
        if since is not None:
            if time - since <= REPEAT or element in self.loose or not self._claims(element, time, but=holder):
                return
            # The last train's clearing went unreported.
            self._clear(element, time)
            if holder in self.adrift:
                self._presume(holder)
        elif holder:
            self.occupied[element] = time
            self.presumed.discard(holder)
            self.adrift.pop(holder, None)
            return
        self.occupied[element] = self.loose[element] = time
        self._offer(element)

    def _clear(self, element: Element, time: int) -> None:
        if element in self.loose:
            self._decide(element, passed=True)
        elif element not in self.occupied and element not in self.heads:
            self._cleared_unseen(element)
        self._cleared[element] = time
        self.occupied.pop(element, None)
        self.loose.pop(element, None)
        if tail := self.tails.pop(element, None):
            # The train that was guessed to have left has indeed gone from where it stood.
            if (doubt := self.doubts.get(tail[0])) and doubt.rival and time - doubt.since <= 2 * UNDECIDED:
                del self.doubts[tail[0]]
        elif key := self.heads.get(element):
            self._left(self.plan.by_key[key], time)

    def _cleared_unseen(self, element: Element) -> None:
        """Only its clearing shows that a train was here."""
        if element in self.skips and self.time - self.skips[element][1] <= UNDECIDED:
            return
        for key, step in sorted(self.next_to[spot_of(element)].items()):
            if (key in self.adrift or step[1]) and self._is_in_line(key, step, element):
                self._step(Claim(0, key, step), element, self.adrift.get(key, self.places[key].since), exact=False)
                return
        if self._move_presumed_to(element) or not isinstance(element, Berth) or self.obedient:
            return
        claim = self._first_to_start(element, self.time)
        if claim and claim.misfit < OFF_PLAN and self._has_gone_on(claim, self.time - 2 * UNDECIDED):
            since = min([self.time, *(time for time in self.loose.values() if time > self.time - UNDECIDED)])
            self._step(claim, element, since, exact=False)

    def _move_presumed_to(self, element: Element) -> bool:
        """A number that was presumed onto its planned track may be on this one."""
        for key in sorted(self.presumed):
            place = self.places[key]
            lag = place.since - self.occupied.get(element, place.since)
            if spot_of(place.element) == spot_of(element) and 0 <= lag < UNDECIDED:
                self.put(self.plan.by_key[key], place[:2], element, place.since)
                self.loose.pop(element, None)
                self.presumed.discard(key)
                return True
        return False

    def _left(self, run: Run, time: int) -> None:
        key, place = run.key, self.places[run.key]
        for other in [other for other, doubt in self.doubts.items() if doubt.rival == key]:
            del self.doubts[other]
        self.presumed.discard(key)
        if place.event == last_arrival(run):
            self.finish(run, time, turns=False)
            return
        self.adrift[key] = time
        if self._find_again(key):
            return
        behind = [e for e, (owner, _) in self.tails.items() if owner == key and e[:3] == place.element[:3]]
        if place.step and behind and abs(behind[-1][3] - place.element[3]) == 1:  # type: ignore[misc]
            # It is still in the block before, so what it stepped into was a false occupation.
            del self.adrift[key]
            self.put(run, (place.event, place.step - 1), behind[-1], self.occupied[behind[-1]])
        elif place.event == 0 and (key, 1) not in self.routed and (self.obedient or self._is_early(run, 1, time)):
            self.take_off(key)
        else:
            self.due = min(self.due, time + GRACE)

    def _offer(self, element: Element) -> None:
        """Give an occupation to a number, if it can be no other's."""
        time = self.loose[element]
        near = self.next_to[spot_of(element)]
        for key, step in near.items() if len(near) < 2 else sorted(near.items()):
            if self._is_in_line(key, step, element) if step[1] else self.routed.get((key, step[0])) == onto_of(element):
                self._step(Claim(0, key, step), element, time)
                return
        for (key, event), onto in sorted(self.routed.items()) if isinstance(element, Berth) else ():
            if event == 0 and onto == element and key not in self.places and key not in self.removed:
                self._step(Claim(0, key, (0, 0)), element, time)
                return
        for key in sorted(self.adrift, key=lambda key: (abs(self.adrift[key] - time), key)):
            if key in self.adrift and self._find_again(key) and element not in self.loose:
                return
        if len(self.loose) > 1 and not self.obedient and self._catch_up(element, time):
            return
        claims = self._claims(element, time)
        if len(claims) == 1 and claims[0].misfit < OFF_PLAN and not self._could_be_from_afar(element, claims[0].key):
            self._step(claims[0], element, time)
        else:
            self.due = min(self.due, time + UNDECIDED)

    def _could_be_from_afar(self, element: Element, but: str) -> bool:
        """Whether a train further back could have got here with a report missing."""
        if isinstance(element, Berth):
            return but not in self.places and any(self._steps_to(key, element, 3) for key in self.places)
        if but not in self.places:
            return True
        return any(self._steps_to(key, element, 2) for key in self.next_to[self.places[but].element[0]])

    def _catch_up(self, element: Element, time: int) -> bool:
        """An occupation that moves is a train. Give it the number that has been left behind on its way."""
        lately = {spot_of(each): each for each, since in self.loose.items() if time - REMEMBERED < since <= time}
        stations = set(element[: 1 + isinstance(element, Block)])
        found = []
        for key, place in self.places.items():
            run = self.plan.by_key[key]
            if stations.isdisjoint(call.station for call in run.train.calls[place.event // 2 :][:3]):
                continue
            trail: tuple[int, str, Step, Element] | None = None
            for count, (step, planned) in enumerate(self._ahead(key, FAR)):
                seen = lately.get(spot_of(planned))
                if seen is None and (trail or (isinstance(planned, Block) and planned in self.heads)):
                    break
                if seen and spot_of(seen) == spot_of(element):
                    found += [trail] if trail else []
                    break
                if seen and not trail:
                    needed = planned_time(self.plan, run, *step) - planned_time(self.plan, run, *place[:2])
                    if self.loose[seen] - place.since < needed / 2:
                        break
                    trail = count, key, step, seen
        if found:
            _, key, step, first = min(found, key=lambda each: each[:2])
            # If it is some number's very next step, a circuit's clearing will soon say more than a guess could.
            nearer = self._claims(first, self.loose[first])
            if not any(claim.key in self.places or claim.misfit < OFF_PLAN for claim in nearer):
                self._step(Claim(0, key, step), first, self.loose[first])
        return element not in self.loose

    def _find_again(self, key: str) -> bool:
        """Give a number whose circuit has cleared the occupation ahead of it. It leaves alone one that
        another train was planned to make."""
        run, since = self.plan.by_key[key], self.places[key].since
        found = [
            (step, self._claim(run, step, element, time).misfit >= OFF_PLAN, -time, element)
            for element, time in self.loose.items()
            if time >= max(since, self.adrift[key] - REMEMBERED) and (step := self._steps_to(key, element, REACH))
        ]
        for step, off_plan, _, element in sorted(found):
            others = [claim for claim in self._claims(element, self.loose[element], but=key) if claim.misfit < OFF_PLAN]
            is_next = key in self.next_to[spot_of(element)]
            if self.obedient and not step[1] and self.routed.get((key, step[0])) != onto_of(element):
                continue
            if not others or (is_next and not off_plan):
                self._step(Claim(0, key, step), element, self.loose[element])
                return True
        return False

    def _decide(self, element: Element, passed: bool) -> None:
        """No circuit has cleared behind an occupation, so the plan says whose it is. One that has `passed` on to
        the next circuit is a train, and may be a number's from further back."""
        time = self.loose[element]
        if self._move_presumed_to(element):
            return
        claims = [
            claim._replace(misfit=claim.misfit - OFF_PLAN / 2 * (claim.key in self.presumed))
            for claim in self._claims(element, time)
            if claim.misfit < OFF_PLAN or self._may_be_astray(claim, time)
        ]
        if passed and not claims and not self.obedient:
            claims = [
                self._claim(self.plan.by_key[key], step, element, time)
                for key, place in self.places.items()
                if place.since <= time and (step := self._steps_to(key, element, REACH))
            ]
        if passed:
            claims = [claim for claim in claims if self._has_gone_on(claim, time)]
        if claims:
            best, *others = sorted(claims)
            rivals = [claim.key for claim in others if claim.misfit < best.misfit + OFF_PLAN / 3]
            if rivals or (best.misfit >= OFF_PLAN and best.key not in self.places):
                self.doubts.setdefault(best.key, Doubt(Why.GUESSED, best.step[0], time, next(iter(rivals), "")))
            self._step(best, element, time)
        elif passed and not self.obedient and (found := by_the_plan(self, element, time)):
            self._adopt(Claim(0, found[0].key, (found[1], 0)), element, time)

    def _adopt(self, claim: Claim, element: Element, time: int) -> None:
        if self._has_gone_on(claim, time):
            if claim.key in self.places:
                self.take_off(claim.key)
            self.doubts[claim.key] = Doubt(Why.RECOVERED, claim.step[0], time)
            self._step(claim, element, time)

    def _may_be_astray(self, claim: Claim, time: int) -> bool:
        """Whether a train may be on another track than planned: not if its own has just been taken too."""
        run = self.plan.by_key[claim.key]
        if self.loose.get(planned_element(self.plan, run, *claim.step), -math.inf) >= time - UNDECIDED:
            return False
        return claim.key in self.places or time >= self.plan.earliest[2 * run.first] - TOO_EARLY

    def _has_gone_on(self, claim: Claim, time: int) -> bool:
        run = self.plan.by_key[claim.key]
        onward = {
            spot_of(planned_element(self.plan, run, *step))
            for step in islice(steps_from(self.plan, run, *claim.step), 2)
        }
        return not onward or any(spot_of(each) in onward and since >= time for each, since in self.loose.items())

    def _presume(self, key: str) -> None:
        """A train that has left one circuit is in the next, whatever that says."""
        step, element = next(self._ahead(key, 1))
        if isinstance(element, Berth):
            element = self.routed.get((key, step[0]), element)  # type: ignore[assignment]
        if element not in self.heads:
            self._step(Claim(0, key, step), element, self.adrift[key], exact=False)

    def _step(self, claim: Claim, element: Element, time: int, exact: bool = True) -> None:
        key, run = claim.key, self.plan.by_key[claim.key]
        before = self.places.get(key)
        if before and (key in self.presumed or key not in self.next_to[spot_of(element)]):
            way = [(before[:2], before.element), *self._ahead(key, REACH)]
            for step, passed in way:
                if step < claim.step and (passed != before.element or key in self.presumed):
                    self.skips[passed] = [key, time]
        self.adrift.pop(key, None)
        self.loose.pop(element, None)
        self.advance(run, claim.step, element, time, exact, stop_reported=self.obedient)
        if before and before.element not in self.occupied:
            self.tails.pop(before.element, None)
        if element not in self.occupied:
            self.presumed.add(key)
        if not self.loose:
            return
        for onward, since in sorted(self.loose.items(), key=lambda item: (item[1], repr(item[0]))):
            if since >= time and onward in self.loose and key in self.next_to[spot_of(onward)]:
                self._offer(onward)

    def take_off(self, key: str) -> None:
        element = self.places[key].element
        super().take_off(key)
        self.adrift.pop(key, None)
        if element in self.occupied:
            self.loose[element] = self.occupied[element]

    def put(self, run: Run, step: Step, element: Element, time: int) -> None:
        super().put(run, step, element, time)
        self.loose.pop(element, None)

    def tick(self, now: int) -> None:
        before, self.time = self.time, max(self.time, now)
        if now < self.due:
            return
        for key, since in sorted(self.adrift.items()):
            if since + GRACE <= now and key in self.adrift and not self._find_again(key):
                self._presume(key)
        for element, since in sorted(self.loose.items(), key=lambda item: (item[1], repr(item[0]))):
            if before < since + UNDECIDED <= now and element in self.loose:
                self._decide(element, passed=False)
        super().tick(now)
        waits = [*(time + GRACE for time in self.adrift.values()), *(time + UNDECIDED for time in self.loose.values())]
        self.due = min([self.due, *(time for time in waits if time > now)])
