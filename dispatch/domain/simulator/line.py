"""The emulated line. Drivers know their timetable and obey signals; they know nothing of the forecast.

Each train sleeps until the next moment at which something can change for it: the end of its block, the end of
its stop, or another look at a signal that is holding it back.
"""

import heapq
import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from enum import IntEnum
from typing import Any

from dispatch.domain.railway.plan import Berth, Plan, Run, day_of, train_name
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.signalling.link import Element, Event, Report, Route, Spur, block_on, element_from
from dispatch.domain.simulator import physics
from dispatch.domain.simulator.interlocking import Interlocking
from dispatch.domain.simulator.noise import Noise
from dispatch.domain.simulator.sidings import Sidings

STATION_TRACK = 300
"""Metres from the home signal to the stopping point."""
GLANCE = 4
"""Seconds between a driver's looks at a signal that is slowing the train."""


class Phase(IntEnum):
    ARRIVING = 0
    STANDING = 1
    RUNNING = 2


@dataclass(slots=True)
class Unit:
    """A train, as it will be when it is next `due`."""

    key: str
    due: float
    phase: int = Phase.ARRIVING
    call: int = 0
    """The call that it is at, or running towards."""
    step: int = 0
    """Its block within the section; one past the last is the station track."""
    distance: float = 0
    speed: float = 0
    cruise: float = 0
    """The speed that the driver has chosen; 0 when it needs choosing again."""
    target: float = 0
    """When the driver means to reach the next station; at a station, when the train could leave."""
    came_as: str = ""
    """The run as which its set arrived on this track, if it turned in place."""

    def reached(self, plan: Plan) -> int:
        if self.phase != Phase.RUNNING:
            return 2 * self.call
        return 2 * self.call - (self.step < plan.section(plan.by_key[self.key].first + self.call - 1).blocks)


class Line:
    def __init__(self, plan: Plan, noise: Noise, state: dict[str, Any] | None = None) -> None:
        self.plan = plan
        self.noise = noise
        self.restrictions = Restrictions(plan)
        self.signals = Interlocking(plan, state and state["signals"])
        self.sidings = Sidings(plan, state and state.get("sidings"))
        self.time: int = state["time"] if state else 0
        self._serial: int = state["serial"] if state else 0
        self._units = {row[0]: Unit(*row) for row in (state["units"] if state else ()) if row[0] in plan.by_key}
        self._arrived: dict[str, float] = {
            k: t for k, t in (state["arrived"] if state else {}).items() if k in plan.by_key
        }
        """When each set that has yet to leave again came in, by the run that brought it."""
        self._queue = sorted((unit.due, key) for key, unit in self._units.items())
        self._performance: dict[str, list[physics.Performance]] = {}
        self._reports: list[Report] = []
        if state:
            self._after_replanning(state.get("withdrawn", ()), state.get("standing", ()))

    def _after_replanning(self, withdrawn: Iterable[tuple[Any, str]], standing: Iterable[str]) -> None:
        for parts, key in withdrawn:
            self._serial += 1
            about = train_name(key), Event.CLEARED, self.time
            self._reports.append(Report(str(self._serial), *about, element=element_from(parts), day=day_of(key)))
        for key in standing:
            self._hand_over(self.plan.by_key[key], self.time)

    def state(self) -> dict[str, Any]:
        """Everything needed to go on from here. Take it straight after `advance`, when no report is waiting."""
        return {
            "time": self.time,
            "serial": self._serial,
            "units": [astuple(unit) for unit in self._units.values()],
            "arrived": dict(self._arrived),
            "signals": self.signals.state(),
            "sidings": self.sidings.state(),
        }

    def request(self, route: Route) -> bool:
        run = self.plan.by_key[route.run]
        if not (self._may_shunt(run, route) and self.signals.request(route)):
            return False
        if route.event == 0 and run.events[0] in self.plan.shunts:
            self.sidings.come_out(run, self.time)
        elif route.call == 0 and isinstance(route.onto, Berth):
            self._appear(run, route.onto, self.time)
        return True

    def _may_shunt(self, run: Run, route: Route) -> bool:
        """A set goes only into a siding that has room, and comes out only once it is there."""
        if isinstance(route.onto, Spur):
            return self.sidings.has_room(run, route.onto)
        if route.event or run.events[0] not in self.plan.shunts:
            return True
        arriving = self.plan.run_of[self.plan.formed_by[run.first]]
        return arriving.key not in self._units and not self.sidings.is_on_its_way_in(arriving)

    def cancel(self, route: Route) -> None:
        self.signals.cancel(route)
        self.sidings.moving.pop((route.run, route.event), None)

    def reached(self, key: str) -> int:
        """The last of its own events that a train on the line has got to, or -1."""
        unit = self._units.get(key)
        return unit.reached(self.plan) if unit else -1

    def advance(self, until: int) -> list[Report]:
        queue = self._queue
        for run, own in self.sidings.ended(until) if self.sidings.moving else ():
            if own:
                self.signals.release_pieces(run.key, own)
            else:
                self._appear(run, self.signals.berths[run.key, 0], until)
        while queue and queue[0][0] <= until:
            now, key = heapq.heappop(queue)
            unit, run = self._units[key], self.plan.by_key[key]
            if unit.phase == Phase.RUNNING:
                self._run(unit, run, now)
            elif unit.phase == Phase.ARRIVING:
                self._arrive(unit, run, now)
            else:
                self._leave(unit, run, now)
            if key in self._units:
                heapq.heappush(queue, (unit.due, key))
        self.time = until
        reports, self._reports = self._reports, []
        return reports

    def _appear(self, run: Run, berth: Berth, now: float) -> None:
        unit = self._units[run.key] = Unit(run.key, max(now, self.plan.earliest[2 * run.first]))
        heapq.heappush(self._queue, (unit.due, run.key))
        self._occupy(run, berth, now)
        self.signals.release_pieces(run.key, 0)

    def _arrive(self, unit: Unit, run: Run, now: float) -> None:
        plan, visit = self.plan, run.first + unit.call
        self._announce(run, 2 * visit, now)
        unit.target = now + plan.least[2 * visit + 1]
        ready = max(unit.target, self._free_to_leave(visit))
        if visit < run.last and plan.calls[visit].stop:
            ready += self.noise.at_stop(run.key, unit.call)
        elif visit in plan.turns:
            self._arrived[run.key] = now
        unit.phase, unit.due = Phase.STANDING, ready
        if ready > now + 2:
            unit.speed = 0

    def _free_to_leave(self, visit: int) -> float:
        """By the timetable, and at an origin by the time that the set needs to turn."""
        plan, arriving = self.plan, self.plan.formed_by.get(visit)
        if arriving is None:
            return plan.earliest[2 * visit + 1]
        return max(
            plan.earliest[2 * visit + 1], self._arrived.get(plan.run_of[arriving].key, 0) + plan.turns[arriving][1]
        )

    def _leave(self, unit: Unit, run: Run, now: float) -> None:
        plan, visit = self.plan, run.first + unit.call
        berth = self.signals.berths[run.key, unit.call]
        if visit == run.last:
            if run.events[-1] in plan.shunts:
                due = plan.earliest[run.events[-1]]
                if due > now or (run.key, unit.call) not in self.signals.spurs:
                    unit.speed, unit.due = 0, max(due, math.floor(now) + 1)
                    return
                self.sidings.go_in(run, self.signals.spurs.pop((run.key, unit.call)), now)
            self._announce(run, 2 * visit + 1, now)
            self._finish(unit, run, berth, now)
            return
        if (free := self._free_to_leave(visit)) > now:
            unit.speed, unit.due = 0, free
            return
        block = self._ahead(run, unit.call + 1, 0, now)
        if block is None:
            unit.speed, unit.due = 0, math.floor(now) + 1
            return
        self._announce(run, 2 * visit + 1, now)
        self._occupy(run, block, now)
        self.signals.release_pieces(run.key, 2 * unit.call + 1)
        self._clear(run, berth, now)
        self.signals.release_berth(run.key, unit.call)
        if unit.call == 0:
            if visit in plan.formed_by:
                self._arrived.pop(plan.run_of[plan.formed_by[visit]].key, None)
            unit.speed = physics.flying_start(plan, run)
        aim = max(plan.earliest[2 * visit + 2] - now, plan.least[2 * visit + 2])
        unit.target = now + aim * self.noise.on_line(run.key, unit.call)
        unit.phase, unit.call, unit.step, unit.distance, unit.cruise = Phase.RUNNING, unit.call + 1, 0, 0, 0
        self._drive(unit, run, now)

    def _finish(self, unit: Unit, run: Run, berth: Berth, now: float) -> None:
        del self._units[run.key]
        self._performance.pop(run.key, None)
        self._clear(run, berth, now)
        self.signals.release_berth(run.key, unit.call)
        self._hand_over(run, now)

    def _hand_over(self, run: Run, now: float) -> None:
        """A set that turns in place becomes its next train. Any other goes to the depot."""
        if (visit := self.plan.turns_in_place(run.last)) is not None:
            following, berth = self.plan.run_of[visit], self.plan.berths[visit]
            self.signals.lock(Route(following.key, 0, berth))
            self._appear(following, berth, now)
            self._units[following.key].came_as = run.key

    def _run(self, unit: Unit, run: Run, now: float) -> None:
        visit = run.first + unit.call - 1
        if unit.distance >= self._end_of(visit, unit.step):
            blocks = self.plan.section(visit).blocks
            if unit.step == blocks:
                self._arrive(unit, run, now)
                return
            element = self._ahead(run, unit.call, unit.step + 1, now)
            if element is None:
                unit.speed, unit.cruise, unit.due = 0, 0, math.floor(now) + 2
                return
            self._occupy(run, element, now)
            self._clear(run, block_on(self.plan, visit, self.signals.lanes[run.key, unit.call - 1], unit.step), now)
            unit.step += 1
            if unit.step == blocks:
                self.signals.release_lane(run.key, unit.call - 1)
                self.signals.release_pieces(run.key, 2 * unit.call)
        self._drive(unit, run, now)

    def _drive(self, unit: Unit, run: Run, now: float) -> None:
        """Move on to the end of the block, or for a few seconds if a signal ahead is slowing the train."""
        plan, visit = self.plan, run.first + unit.call - 1
        if run.key not in self._performance:
            self._performance[run.key] = physics.performance(plan, run)
        top, vigour = self._performance[run.key][unit.call - 1]
        if not unit.cruise:
            left = plan.section(visit).length - unit.distance
            at_station = 0 if plan.calls[visit + 1].halts else math.inf
            unit.cruise = physics.cruise_for(left, unit.speed, unit.target - now, top, at_station, vigour)
        cruise = min(unit.cruise, self.restrictions.speed_limit(visit, now))
        end = self._end_of(visit, unit.step)
        exit_limit, at_signal = self._exit_limit(unit, run, now, max(cruise, unit.speed), physics.BRAKING * vigour)
        motion = physics.move(end - unit.distance, unit.speed, cruise, exit_limit, vigour)

        elapsed = motion.duration
        if at_signal:
            elapsed = min(elapsed, max(GLANCE, motion.changing + motion.holding))
        if at_signal or cruise < unit.cruise:
            unit.cruise = 0
        if elapsed < motion.duration:
            covered, unit.speed = motion.at(elapsed)
            unit.distance = min(unit.distance + covered, end)
        else:
            unit.distance, unit.speed = end, motion.exit
        unit.due = now + elapsed

    def _exit_limit(self, unit: Unit, run: Run, now: float, speed: float, braking: float) -> tuple[float, bool]:
        """The highest speed at the end of this block from which the train can still stop wherever it must,
        and whether that is for a signal rather than for a planned stop."""
        plan, call, step = self.plan, unit.call, unit.step
        reach = speed * speed / (2 * braking)
        clear, limit = 0.0, math.inf
        while clear < reach:
            visit = run.first + call - 1
            soon = now
            if step < plan.section(visit).blocks:
                step += 1
            elif plan.calls[visit + 1].halts:
                return min(limit, math.sqrt(2 * braking * clear)), False
            elif visit + 1 == run.last:
                break
            else:
                call, step, visit = call + 1, 0, visit + 1
                soon += (self._end_of(run.first + unit.call - 1, unit.step) - unit.distance + clear) / speed
                limit = min(limit, math.sqrt(self.restrictions.speed_limit(visit, soon) ** 2 + 2 * braking * clear))
            if self._ahead(run, call, step, soon) is None:
                return min(limit, math.sqrt(2 * braking * clear)), True
            clear += self._end_of(visit, step) - self._end_of(visit, step - 1)
        return limit, False

    def _ahead(self, run: Run, call: int, step: int, now: float) -> Element | None:
        """The block or station track at this step of the way to a call, if the signal into it is clear."""
        visit = run.first + call - 1
        element: Element | None
        if step == self.plan.section(visit).blocks:
            element = self.signals.berths.get((run.key, call))
        else:
            lane = self.signals.lanes.get((run.key, call - 1))
            # The report of a move carries a rounded time, which must lie outside a restriction too.
            if lane is None or (step == 0 and any(self.restrictions.release(visit, t)[1] for t in (now, round(now)))):
                return None
            element = block_on(self.plan, visit, lane, step)
        return None if element is None or self.signals.occupant.get(element, run.key) != run.key else element

    def _end_of(self, visit: int, step: int) -> float:
        section = self.plan.section(visit)
        if step == section.blocks:
            return section.length
        return (section.length - min(STATION_TRACK, section.length / 4)) * (step + 1) / section.blocks

    def _occupy(self, run: Run, element: Element, now: float) -> None:
        self.signals.occupant[element] = run.key
        self._report(run, Event.OCCUPIED, now, element=element)

    def _clear(self, run: Run, element: Element, now: float) -> None:
        del self.signals.occupant[element]
        self._report(run, Event.CLEARED, now, element=element)

    def _announce(self, run: Run, event: int, now: float) -> None:
        if self.plan.basis(event) is not Basis.NONE:
            kind = Event.DEPARTURE if event % 2 else Event.ARRIVAL
            berth = None if event % 2 else self.signals.berths[run.key, event // 2 - run.first]
            self._report(run, kind, now, self.plan.calls[event // 2].station, berth)

    def _report(self, run: Run, event: Event, now: float, station: str = "", element: Element | None = None) -> None:
        self._serial += 1
        self._reports.append(Report(str(self._serial), run.train.name, event, round(now), station, element, run.day))
