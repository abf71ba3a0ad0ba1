import csv
import json
from statistics import fmean

import pytest

from dispatch.bench.engine import held_trains, overtaken_on_the_line, undisturbed_day
from dispatch.domain.formats.incidents import read_incidents
from dispatch.domain.railway.clock import DAY, format_time, parse_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import conflicts
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.simulator.operation import Operation
from tests.railways import long
from tests.safety import check_safety, run_to_the_end

TOKYO, JINGHU, VALLEY = "timetables/tokyo-hakata", "timetables/qetrc/jinghu.pyetgr", "rescheduling/valley"


@pytest.mark.parametrize("name", [long(TOKYO), long(JINGHU), VALLEY])
def test_with_no_delay_the_forecast_is_the_plan_no_alarm_sounds_and_trains_keep_time(real, name):
    figures = undisturbed_day(real(name))
    assert (figures["forecast_off_plan_seconds"], figures["alarms_with_no_delay"]) == (0, 0)
    assert figures["within_60_seconds_share"] >= 0.99


def test_tokyo_hakata_keeps_every_given_time_and_overtakes_at_stations(real, corpus):
    timetable = real(TOKYO)
    with (corpus / TOKYO / "times.csv").open(encoding="utf-8") as file:
        given = {
            (row["train"], row["station"], event, parse_time(row[event]))
            for row in csv.DictReader(file)
            for event in ("arrival", "departure")
            if row[event]
        }
    assert given == {
        (train.name, call.station, event, getattr(call, event))
        for train in timetable.trains
        for call in train.calls
        for event in ("arrival", "departure")
        if getattr(call, f"{event}_basis") is Basis.GIVEN
    }
    assert len(timetable.trains) == 480
    assert len(overtaken_on_the_line(timetable)) < 0.01 * 480


@pytest.mark.parametrize(
    "name", ["jinghu.pyetgr", "jingguang.pyetgr", "jingjin.pyetgr", "dacheng_single_track_2019.json"]
)
def test_qetrc_files_agree_with_their_facts(real, corpus, name):
    facts = json.loads((corpus / "timetables/facts.json").read_text("utf-8"))[f"qetrc/{name}"]
    timetable = real(f"timetables/qetrc/{name}")
    assert len(timetable.trains) == facts["trains"]
    for fact in facts["spot_facts"]:
        (call,) = (call for call in timetable.by_name[fact["train"]].calls if call.station == fact["station"])
        assert [format_time(time % DAY) for time in (call.arrival, call.departure)] == [
            fact["arrival"],
            fact["departure"],
        ]
        assert fact["platform"] in (None, call.track)
    assert fmean(section.single for section in timetable.network.sections) == ("single" in name)


@pytest.mark.parametrize("name", [VALLEY, "rescheduling/tokaido"])
def test_our_rules_find_no_conflict_in_the_conflict_free_railways(real, name):
    assert conflicts(real(name)) == []


@pytest.mark.parametrize("case", ["valley-1", "valley-3", "valley-5", long("tokaido-3")])
def test_real_incidents_are_run_safely_to_the_end(real, corpus, case):
    plan = Plan.of_day(real(f"rescheduling/{case[:-2]}"))
    restrictions = read_incidents(corpus / f"rescheduling/{case}.csv", plan)
    check_safety(plan, run_to_the_end(Operation(plan, 1), restrictions), restrictions)


@pytest.mark.parametrize("name", [long(TOKYO), VALLEY])
def test_after_a_hold_the_forecast_beats_carrying_delays_forward(real, name):
    figures = held_trains(real(name), count=3)
    assert figures["hold_forecast_error_seconds"] < figures["hold_carry_forward_error_seconds"]
