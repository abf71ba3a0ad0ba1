"""A simulated railway at work: the line, the describer and the route setter, a second at a time.

They keep step in railway time, so running fast, or stopping and resuming, does not change what happens.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restriction, Restrictions
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.signalling.link import Report
from dispatch.domain.signalling.matching import Outcome, match_report
from dispatch.domain.signalling.routes import BEFORE_DEPARTURE, RouteSetter
from dispatch.domain.signalling.tracking import Describer
from dispatch.domain.simulator.line import Line
from dispatch.domain.simulator.noise import Noise
from dispatch.domain.simulator.replanning import adapt


class Operation:
    def __init__(self, plan: Plan, seed: int | None = None, state: dict[str, Any] | None = None) -> None:
        self.plan = plan
        if state and state["version"] != plan.version:
            state = adapt(state, plan)
        self.line = Line(plan, Noise(seed), state and state["line"])
        self.describer = Describer(plan, state and state["describer"])
        self.setter = RouteSetter(plan, self.describer, state and state["routes"])
        if not state:
            self.line.time = min([plan.today.origin, *plan.times]) - BEFORE_DEPARTURE - 1

    def state(self) -> dict[str, Any]:
        return {
            "version": self.plan.version,
            "line": self.line.state(),
            "describer": self.describer.state(),
            "routes": self.setter.state(),
        }

    @property
    def time(self) -> int:
        return self.line.time

    @property
    def finished(self) -> bool:
        return len(self.describer.finished) == len(self.plan.runs)

    def run_until(self, until: int, restrictions: Iterable[Restriction] = ()) -> list[Report]:
        self.line.restrictions = Restrictions(self.plan, restrictions)
        reports = []
        for now in range(self.time, until):
            self.setter.set_routes(now, self.line.restrictions, self.line)
            for report in self.line.advance(now + 1):
                reports.append(report)
                if run := self.describer.follow(report):
                    self.setter.notice(run)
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
