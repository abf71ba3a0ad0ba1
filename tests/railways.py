"""Small railways, and ways to speak of their trains."""

import tempfile
import time
from datetime import date
from functools import cache
from pathlib import Path
from textwrap import dedent

import pytest
from hypothesis import given, settings

from dispatch.domain.forecast.situation import Actuals, Situation
from dispatch.domain.formats.sources import BUILT_IN, read_source
from dispatch.domain.railway.clock import parse_time
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Kind, Restriction, Restrictions
from dispatch.domain.railway.timetable import Basis

BROOK = Path(__file__).with_name("brook.toml")
DAY = date(2026, 3, 10)
at = parse_time


@cache
def brook():
    return read_source(BROOK)


@cache
def built_in():
    return read_source(BUILT_IN)


def write_folder(folder, **tables):
    """`times="..."` becomes times.csv, and `railway="..."` railway.toml."""
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.{'toml' if name == 'railway' else 'csv'}").write_text(dedent(text).lstrip(), "utf-8")
    return folder


def source_of(**tables):
    with tempfile.TemporaryDirectory() as folder:
        return read_source(write_folder(Path(folder) / "line", **tables))


def timetable_of(**tables):
    return source_of(**tables).timetable


def run_of(plan, train):
    return plan.by_key[run_key(plan.today.day, train)]


def arrival(plan, train, station):
    run = run_of(plan, train)
    return 2 * next(visit for visit in run.visits if plan.calls[visit].station == station)


def departure(plan, train, station):
    return arrival(plan, train, station) + 1


def hold(plan, train, station, start, end, number=1):
    return Restriction(number, Kind.HOLD, station, start, end, run_of(plan, train).key)


def closure(station, towards, start, end, number=1):
    return Restriction(number, Kind.CLOSURE, station, start, end, towards=towards)


def speed_limit(station, towards, start, end, speed, number=1):
    return Restriction(number, Kind.SPEED, station, start, end, towards=towards, speed=speed)


def situation(plan: Plan, now, reported=None, restrictions=(), silent=(), controlled=False):
    """Every event before `now` ran to plan, but for the `silent` trains. `reported` adds or overrides times."""
    reported = reported or {}
    times = {
        event: plan.times[event]
        for run in plan.runs
        if run.train.name not in silent
        for event in run.events
        if plan.times[event] < now and plan.basis(event) is not Basis.NONE
    }
    actuals = Actuals(plan)
    for event, moment in (times | reported).items():
        if moment is not None:
            run = plan.run_of[event // 2]
            actuals.add(run.key, event - 2 * run.first, moment)
    return Situation(now, actuals, Restrictions(plan, restrictions), controlled=controlled)


def long(case):
    return pytest.param(case, marks=pytest.mark.long)


def few_or_many(few, many, *strategies):
    """For a property whose examples take seconds each: a few in every run, and all of them among the long tests."""

    def decorate(check):
        @pytest.mark.parametrize("examples", [few, long(many)])
        def test(examples):
            settings(max_examples=examples)(given(*strategies)(check))()

        return test

    return decorate


def eventually(probe, seconds=30):
    """The probe's first true result."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


FOLLOWERS = {
    "times": """
        train,kind,station,track,arrival,departure,stop,min_run,min_dwell
        slow,Slow,A,1,,10:00,yes,,0
        slow,Slow,B,1,10:10,10:12,yes,540,30
        slow,Slow,C,1,10:22,,yes,540,0
        fast,Fast,A,2,,10:10,yes,,0
        fast,Fast,B,1,10:16,10:16,no,330,0
        fast,Fast,C,2,10:26,,yes,330,0
        back,Slow,C,1,,10:32,yes,,0
        back,Slow,B,2,10:42,10:43,yes,540,30
        back,Slow,A,1,10:53,,yes,540,0
    """,
    "stations": "station,km\nA,0\nB,10\nC,20\n",
    "turns": "from_train,to_train,min_turn\nslow,back,480\n",
    "railway": "headway = 180\ntrack_reuse = 60\ncrossing = 60\nstop_allowance = 0\n",
}
"""A fast train behind a slow one, whose set then goes back."""

CROSSERS = {
    "times": """
        train,station,track,arrival,departure,min_run,min_dwell
        down,A,1,,10:00,,0
        down,B,1,10:10,10:12,600,30
        down,C,1,10:22,,600,0
        up,C,2,,10:00,,0
        up,B,2,10:10,10:12,600,30
        up,A,2,10:22,,600,0
    """,
    "stations": "station,km\nA,0\nB,10\nC,20\n",
    "sections": "from,to,tracks\nA,B,1\nB,C,1\n",
    "turns": "from_train,to_train\n",
    "railway": "headway = 180\ntrack_reuse = 60\ncrossing = 60\nstop_allowance = 0\n",
}
"""Two trains that cross on a single line."""
