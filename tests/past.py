"""Past days of the Brook line, on which trains have a habit that its timetable does not know of."""

from datetime import timedelta
from functools import cache
from random import Random

from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.training import learn
from dispatch.domain.formats.records import records_table
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Basis
from tests.railways import DAY, brook

LOST_AT_COMBE = 150
LITTLE_WORK = 25_000


def date_of(number):
    """Day 0 is ten days before `DAY`."""
    return DAY + timedelta(days=number - 10)


@cache
def past_day(number, habit=LOST_AT_COMBE, noise=20):
    """Each train loses `habit` seconds on its way into Combe, and a little by chance everywhere."""
    plan, random, reports = Plan.of_day(brook().timetable, date_of(number)), Random(number), []
    for run in plan.runs:
        delay = 0
        for event in run.events:
            if event % 2 == 0:
                delay += round(random.uniform(0, noise)) + habit * (plan.calls[event // 2].station == "Combe")
            if plan.basis(event) is not Basis.NONE:
                reports.append((plan.times[event] + delay, event))
    return PastDay(plan, sorted(reports))


def table_of(day):
    plan = day.plan
    runs = [(time, plan.run_of[event // 2], event) for time, event in day.reports]
    actual = {(run.train.name, event - 2 * run.first): time for time, run, event in runs}
    return records_table(plan.today.timetable, plan.runs, actual)


def write_records(folder, count):
    folder.mkdir()
    for number in range(count):
        (folder / f"{date_of(number)}.csv").write_text(table_of(past_day(number)), "utf-8")
    return folder


@cache
def lesson():
    return learn([past_day(number) for number in range(4)], work=LITTLE_WORK)
