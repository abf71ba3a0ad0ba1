"""A simulated day in memory, with a forecast whenever one is wanted."""

from dispatch.domain.forecast.graph import Forecast, make_forecast
from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Restriction, Restrictions
from dispatch.domain.signalling.link import Report
from dispatch.domain.simulator.operation import Deadlock, Logbook, Operation


class Rehearsal:
    def __init__(self, plan: Plan, seed: int | None = None) -> None:
        self.plan = plan
        self.operation = Operation(plan, seed)
        self.restrictions: list[Restriction] = []
        self.actuals = Actuals(plan)
        self._logbook = Logbook(plan)

    def run_until(self, time: int) -> list[Report]:
        reports = self.operation.run_until(time, self.restrictions)
        for train, event, at in self._logbook.enter(reports, time):
            self.actuals.add(run_key(self.plan.today.day, train), event, at)
        return reports

    def finish(self) -> list[Report]:
        reports, limit = [], max([*self.plan.times, *(each.end for each in self.restrictions)]) + 2 * DAY
        while not self.operation.finished:
            if self.operation.time > limit:
                raise Deadlock(", ".join(sorted(self.operation.describer.places)))
            reports += self.run_until(self.operation.time + HOUR)
        return reports

    def situation(self, controlled: bool = True) -> Situation:
        """Uncontrolled, it is what a feed of station times alone would know."""
        restrictions = Restrictions(self.plan, self.restrictions)
        if not controlled:
            return Situation(self.operation.time, self.actuals, restrictions)
        places, routed = dict(self.operation.describer.places), self.operation.setter.state()["next"]
        return Situation(self.operation.time, self.actuals, restrictions, places, routed, controlled=True)

    def forecast(self) -> Forecast:
        return make_forecast(self.situation())

    def replan(self, plan: Plan) -> None:
        """Go on under a changed plan."""
        plan.version = self.plan.version + 1
        self.operation = Operation(plan, self.operation.line.noise.seed, self.operation.state())
        self._logbook.day = plan.worked_day(plan.today)
        self.plan, self.actuals, earlier = plan, Actuals(plan), self.actuals
        for key, times in earlier.own.items():
            for event, time in times.items():
                self.actuals.add(key, event, time)
