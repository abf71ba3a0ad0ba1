"""The Brook line in memory, at a moment and perhaps in trouble."""

from dispatch.bench.rehearsal import Rehearsal
from dispatch.domain.railway.changes import apply_changes
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.rescheduling.outlook import Outlook, what_matters
from tests.railways import DAY, arrival, at, brook, hold
from tests.safety import check_safety, watch_routes


def key(train):
    return run_key(DAY, train)


def words(changes):
    return [change.describe(format_time) for change in changes]


class Day:
    def __init__(self, now="09:05", held=None, seed=None, timetable=None):
        """`held` is a train, a station, and the time until which it is held there."""
        self.rehearsal = Rehearsal(Plan.of_day(timetable or brook().timetable, DAY), seed)
        watch_routes(self.rehearsal.operation)
        self.reports = self.rehearsal.run_until(at(now))
        if held:
            self.rehearsal.restrictions.append(hold(self.plan, *held[:2], at(now) + 1, at(held[2])))

    @property
    def plan(self):
        return self.rehearsal.plan

    def outlook(self, options=None):
        return Outlook.of(what_matters(self.rehearsal.situation()), (), options)

    def run_until(self, time):
        self.reports += self.rehearsal.run_until(time)

    def approve(self, outlook):
        self.rehearsal.replan(apply_changes(self.plan, outlook.changes))
        watch_routes(self.rehearsal.operation)

    def finish(self):
        """Run to the end, safely."""
        self.reports += self.rehearsal.finish()
        check_safety(self.plan, self.reports, self.rehearsal.restrictions)
        return self

    def arrived(self, train, station):
        return self.rehearsal.actuals.times[arrival(self.plan, train, station)]

    def left(self, train, station):
        return self.rehearsal.actuals.times[arrival(self.plan, train, station) + 1]
