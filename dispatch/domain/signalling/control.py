"""The whole control side: tracker, route desk and route setter. A simulated line and a gateway drive the same one."""

from collections.abc import Collection, Iterable
from typing import Any

from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.restrictions import Restriction, Restrictions
from dispatch.domain.railway.rules import Rule, planned_waits
from dispatch.domain.signalling.circuits import Occupation, Step
from dispatch.domain.signalling.desk import Desk, Hold, Obstacle, Stage
from dispatch.domain.signalling.link import Answer, Element, Event, Field, Report
from dispatch.domain.signalling.numbers import StationTime
from dispatch.domain.signalling.recovery import STILL_TO_COME, recover
from dispatch.domain.signalling.routes import RouteSetter
from dispatch.domain.signalling.tracker import Tracker

SILENCE = 10
"""Seconds without a word from the field after which the link counts as lost."""


def turns_before(plan: Plan, event: int) -> list[int]:
    """The events of other trains that must have happened before this route is in its turn."""
    in_order = (Rule.TRACK, Rule.CROSSING, Rule.HEADWAY) if event % 2 else (Rule.TRACK,)
    return [after for after, _, rule in planned_waits(plan).get(event, ()) if rule in in_order]


class Control:
    def __init__(self, plan: Plan, field: Field, state: dict[str, Any] | None = None, obedient: bool = False) -> None:
        state = state or {}
        self.plan = plan
        self.tracker = Tracker(plan, state.get("describer"), obedient)
        self.desk = Desk(self.tracker, field, state.get("desk"))
        self.setter = RouteSetter(plan, self.desk, state.get("routes"))
        link = state.get("link", {})
        self.heard: int = link.get("heard", 0)
        self.in_step: bool = link.get("in_step", obedient)
        """The field has said what is occupied since it last connected."""
        self._serial: int = link.get("serial", 0)
        self.look(link.get("now", 0))
        self.doubtful: dict[str, StationTime] = {}
        """The doubtful ones among the times that have been taken, by their report's id."""
        if state and (state["version"] != plan.version or any(key not in plan.by_key for key, _ in self.desk.holds)):
            self._replan()
        for key in sorted({*self.setter.next_route, *self.tracker.places}):
            self.setter.review(key)

    def state(self) -> dict[str, Any]:
        return {
            "version": self.plan.version,
            "describer": self.tracker.state(),
            "desk": self.desk.state(),
            "routes": self.setter.state(),
            "link": {"heard": self.heard, "in_step": self.in_step, "serial": self._serial, "now": self.desk.now},
        }

    def restrict(self, restrictions: Iterable[Restriction]) -> None:
        self.desk.restrictions = Restrictions(self.plan, restrictions)

    def take(self, report: Occupation) -> None:
        self.tracker.take(report)
        self._pass_on()

    def answer(self, answer: Answer) -> None:
        if hold := self.desk.open.get(answer.id):
            self.desk.answer(answer)
            self.setter.review(hold.route.run)

    def hear(self, time: int) -> None:
        """The field has reported everything up to this moment. The tracker's clock moves only so."""
        self.heard = max(self.heard, time)
        self.tracker.tick(time)
        if self.tracker.moved:
            self._pass_on()

    def snapshot(self, occupied: Collection[Element], time: int) -> None:
        recover(self.tracker, occupied, time, not self.tracker.obedient and time - self.heard > STILL_TO_COME)
        self.in_step = True
        self.hear(time)
        for key in sorted({run for run, _ in self.desk.holds}):
            self.desk.follow(key)

    def look(self, now: int) -> None:
        self.desk.now, self.desk.connected = now, self._is_connected(now)

    def set_routes(self, now: int) -> None:
        self.look(now)
        self.desk.tick(now)
        if self.desk.connected:
            self.setter.set_routes(now)

    def _is_connected(self, now: int) -> bool:
        return self.in_step and now - self.heard <= SILENCE

    def take_times(self) -> list[Report]:
        """The station times that tracking has given since the last call."""
        reports = []
        for each in self.tracker.times:
            run, self._serial = self.plan.by_key[each.run], self._serial + 1
            event, station = (
                Event.DEPARTURE if each.event % 2 else Event.ARRIVAL,
                run.train.calls[each.event // 2].station,
            )
            reports.append(Report(f"tracked-{self._serial}", run.train.name, event, each.time, station, day=run.day))
            if each.doubt:
                self.doubtful[reports[-1].id] = each
        self.tracker.times.clear()
        return reports

    def _pass_on(self) -> None:
        tracker = self.tracker
        moved, tracker.moved = tracker.moved, []
        for key, place in moved:
            if place is None or not place.step or (key, place.event) in self.desk.holds:
                self.desk.follow(key)
            if place:
                self.setter.notice(self.plan.by_key[key], place)
            else:
                self.setter.review(key)

    def _replan(self) -> None:
        """Take back each route that the changed plan would not have set, and those after it."""
        plan = self.plan
        wrong: set[str] = set()

        def is_its_turn(event: int) -> bool:
            return all(map(self.tracker.has_reached, turns_before(plan, event)))

        for (key, event), hold in sorted(self.desk.holds.items()):
            run, place = plan.by_key.get(key), self.tracker.places.get(key)
            if run is None or not self.desk.fits_plan(hold) or not is_its_turn(2 * run.first + event):
                wrong.add(key)
            elif place is None:
                wrong |= {key} if event and key not in self.tracker.removed else set()
            elif place.event == 0:
                unformed = plan.stays_from_turn(run.first) and key not in self.tracker.came_as
                if unformed or place.element != plan.berths[run.first] or not is_its_turn(2 * run.first):
                    wrong.add(key)
            if key in wrong:
                self.desk.cancel(hold)

    def is_as_planned(self, run: Run, own: int, track: str) -> bool:
        """Whether a route of this train's is in its turn, and onto the plan's track."""
        event = 2 * run.first + own
        in_turn = all(map(self.tracker.has_reached, turns_before(self.plan, event)))
        return in_turn and (own % 2 == 1 or self.plan.calls[event // 2].track == track)

    def request_route(self, run: Run, by: str) -> Obstacle | None:
        """A dispatcher's wish for a train's next route."""
        obstacle = self.desk.request(self.setter.route(2 * run.first + self.setter.next_route[run.key]), by)
        self.setter.review(run.key)
        return obstacle

    def cancel_route(self, hold: Hold, by: str) -> None:
        """The train's routes beyond it go too."""
        self.setter.take_back(hold.route.run, hold.route.event, by)

    def enter_number(self, run: Run, step: Step, element: Element, now: int) -> None:
        """The number goes onto this circuit from wherever it was. Any other there must have been taken off."""
        tracker, place = self.tracker, self.tracker.places.get(run.key)
        tracker.doubts.pop(run.key, None)
        tracker.adrift.pop(run.key, None)
        if place and (step <= place[:2] or place.element in tracker.occupied):
            self.remove_number(run.key, ended=False)
        tracker.advance(run, step, element, tracker.occupied.get(element, now), exact=False, stop_reported=False)
        if element not in tracker.occupied:
            tracker.presumed.add(run.key)
        following = step[0] + 1
        while (hold := self.desk.holds.get((run.key, following))) and hold.stage is Stage.LOCKED:
            hold.orphaned, following = 0, following + 1
        self._pass_on()
        self.setter.review(run.key)

    def remove_number(self, key: str, ended: bool) -> None:
        """Its routes are taken back, but those that its train may be too near to only after a time."""
        for hold in [hold for (run, _), hold in sorted(self.desk.holds.items(), reverse=True) if run == key]:
            self.desk.orphan(hold)
        if key in self.tracker.places:
            self.tracker.take_off(key)
        self.tracker.removed.discard(key)
        self.tracker.moved = [move for move in self.tracker.moved if move[0] != key]
        (self.tracker.finished if ended else self.tracker.removed).add(key)
        self.setter.review(key)
