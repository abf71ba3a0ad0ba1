from datetime import timedelta

import pytest

from dispatch.domain.railway.plan import Berth, Plan, PlanDay
from dispatch.domain.signalling.link import Block, Event, Report
from dispatch.domain.signalling.matching import Match, Outcome, match_report
from dispatch.domain.signalling.tracking import Describer
from tests.railways import CROSSERS, DAY, at, run_of, timetable_of

YESTERDAY = DAY - timedelta(days=1)
TIMES = """
    train,station,arrival,departure
    owl,A,,23:50
    owl,B,24:10,
    shuttle,A,,10:00
    shuttle,B,10:05,10:06
    shuttle,C,10:11,10:14
    shuttle,B,10:19,10:20
    shuttle,A,10:25,
"""


def match(train, station, time, known=None):
    timetable = timetable_of(times=TIMES)
    days = [PlanDay(DAY, 0, timetable), PlanDay(YESTERDAY, -86400, timetable)]
    return match_report(Report("1", train, Event.ARRIVAL, at(time), station), days, lambda *_: known or {}, at("12:00"))


def test_an_arrival_after_midnight_belongs_to_the_day_before():
    assert match("owl", "B", "00:40") == Match(Outcome.APPLIED, YESTERDAY, 2)


def test_the_delay_so_far_tells_two_visits_to_a_station_apart():
    assert match("shuttle", "B", "10:19").event == 6
    assert match("shuttle", "B", "10:19", known={1: at("10:14")}).event == 2


@pytest.mark.parametrize(
    ("report", "outcome"),
    [
        (("ghost", "B", "10:05"), Outcome.UNKNOWN_TRAIN),
        (("owl", "C", "10:05"), Outcome.UNKNOWN_CALL),
        (("shuttle", "C", "12:06"), Outcome.FUTURE),
        (("shuttle", "C", "10:11", {4: at("10:11")}), Outcome.REPEATED),
        (("shuttle", "C", "10:12", {4: at("10:11")}), Outcome.CONFLICTING),
    ],
)
def test_a_report_that_gives_no_new_time_says_why(report, outcome):
    assert match(*report).outcome is outcome


def test_the_describer_steps_forwards_only_and_counts_blocks_in_the_direction_of_travel():
    plan = Plan.of_day(timetable_of(**CROSSERS), DAY)
    describer, last = Describer(plan), plan.network.between["B", "C"].blocks - 1
    for time, element in enumerate([Berth("C", "2"), Block("B", "C", 0, last - 1), Block("B", "C", 0, last)]):
        describer.follow(Report(str(time), "up", Event.OCCUPIED, time, element=element, day=DAY))
    assert describer.places[run_of(plan, "up").key] == (1, 1, 1, Block("B", "C", 0, last - 1))


def test_a_long_wait_at_the_first_visit_is_not_taken_for_the_second():
    assert match("shuttle", "B", "10:40", known={1: at("10:00")}).event == 2
