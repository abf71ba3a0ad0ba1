"""A simulated railway at work: the line and the control side, a second at a time.

They keep step in railway time, so running fast, or stopping and resuming, does not change what happens.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restriction
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.signalling.control import Control
from dispatch.domain.signalling.findings import shown
from dispatch.domain.signalling.link import Report
from dispatch.domain.signalling.matching import Outcome, match_report
from dispatch.domain.signalling.routes import BEFORE_DEPARTURE
from dispatch.domain.simulator.field import SimulatedField
from dispatch.domain.simulator.line import Line
from dispatch.domain.simulator.noise import Noise
from dispatch.domain.simulator.replanning import adapt


class Operation:
    def __init__(self, plan: Plan, seed: int | None = None, state: dict[str, Any] | None = None) -> None:
        self.plan = plan
        line = state and (state["line"] if state["version"] == plan.version else adapt(state, plan))
        self.line = Line(plan, Noise(seed), line)
        if not state:
            self.line.time = min([plan.today.origin, *plan.times]) - BEFORE_DEPARTURE - 1
        self.field = SimulatedField(self.line, state and state.get("field"))
        self.control = Control(plan, self.field, state, obedient=True)
        self.describer, self.setter = self.control.tracker, self.control.setter
        self._waiting: list[Report] = []
        if not state or "link" not in state or state["version"] != plan.version:
            self._waiting = self.run_until(self.time)

    def state(self) -> dict[str, Any]:
        return self.control.state() | {
            "line": self.line.state(),
            "field": self.field.state(),
            "shown": shown(self.control, self.time),
        }

    @property
    def time(self) -> int:
        return self.line.time

    @property
    def finished(self) -> bool:
        return len(self.describer.finished) == len(self.plan.runs)

    def run_until(self, until: int, restrictions: Iterable[Restriction] = ()) -> list[Report]:
        """The moves as they really were, and the station times that the tracker has made of them."""
        control, field, line = self.control, self.field, self.line
        control.restrict(restrictions)
        line.restrictions = control.desk.restrictions
        reports, self._waiting = self._waiting, []
        if until <= self.time:
            # A change of plan or a dispatcher may have done something since the last second.
            reports += field.advance(self.time, control)
            return reports + control.take_times()
        while (now := line.time) < until:
            control.set_routes(now)
            if not (line.signals.occupant or line.sidings.moving or field.faults):
                now = int(max(now, min(until, self.setter.idle_until()) - 1))
            reports += field.advance(now + 1, control)
            if control.tracker.times:
                reports += control.take_times()
        return reports


class Logbook:
    """The actual times of a one-day plan, kept in memory."""

    def __init__(self, plan: Plan) -> None:
        self.day = plan.today
        self.times: dict[str, dict[int, int]] = defaultdict(dict)

    def enter(self, reports: Iterable[Report], now: int) -> list[tuple[str, int, int]]:
        """Returns the new times, each with its train and that train's own event."""
        entered = []
        for report in reports:
            if report.station:
                match = match_report(report, [self.day], lambda day, train: self.times[train], now)
                if match.outcome is Outcome.APPLIED:
                    self.times[report.train][match.event] = report.time
                    entered.append((report.train, match.event, report.time))
        return entered


class Deadlock(RuntimeError):
    """Trains were left standing. The plan's construction rules this out, so it would be a fault in the product."""


def simulate_day(
    plan: Plan,
    restrictions: Iterable[Restriction] = (),
    seed: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[tuple[str, int], int]:
    """Run a one-day plan to its end. Returns the actual times, by train and its own event."""
    restrictions = list(restrictions)
    operation = Operation(plan, seed)
    logbook = Logbook(plan)
    last_sign_of_life = max([*plan.times, *(restriction.end for restriction in restrictions)])
    while not operation.finished:
        if reports := operation.run_until(operation.time + 600, restrictions):
            last_sign_of_life = max(last_sign_of_life, operation.time)
            logbook.enter(reports, operation.time)
        if operation.time > last_sign_of_life + DAY // 4:
            raise Deadlock(", ".join(sorted(operation.describer.places)))
        progress(len(operation.describer.finished) / len(plan.runs))
    return {(train, event): time for train, times in logbook.times.items() for event, time in times.items()}


def arrival_delays(timetable: Timetable, actual: dict[tuple[str, int], int]) -> list[int]:
    """Seconds after the planned time, for each arrival at a stop."""
    return [
        actual[train.name, 2 * index] - call.arrival
        for train in timetable.trains
        for index, call in enumerate(train.calls)
        if index and call.stop
    ]
