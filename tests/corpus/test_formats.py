"""Other tools' real files: what we read agrees with facts.json, runs a day, and survives being written."""

import json
from datetime import date
from functools import cache
from itertools import pairwise

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.clock import DAY, parse_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.simulator.operation import Operation
from tests.exchange import essentials, there_and_back
from tests.railways import long
from tests.safety import check_safety, run_to_the_end

OPERATIONS, LOOPS = "oudia/fictional_ou2nd_operations_v113.oud2", "oudia/fictional_ou2nd_sample_v116.oud2"
OBAMA, SENZAN, UTSUBE = "oudia/obama_single_track.oud", "oudia/senzan_2023.oud2", "oudia/utsube_branch.oud"
SOTETSU, TOYOKO = "oudia/sotetsu_v107_thirdparty_writer.oud2", "oudia/toyoko_fukutoshin_2013.oud"
BART, CALTRAIN, SEATTLE = "gtfs/bart_2019.zip", "gtfs/caltrain_2023.zip", "gtfs/seattle_link_block_id.zip"
SAO_PAULO, WMATA = "gtfs/sao_paulo_frequencies.zip", "gtfs/wmata_rail.zip"
DACHENG, JINGJIN = "qetrc/dacheng_single_track_2019.json", "qetrc/jingjin.pyetgr"
RAILML = "railml/opentrack_2.2_timetable.railml"
QUICK = [OPERATIONS, OBAMA, SENZAN, SOTETSU, UTSUBE, CALTRAIN, DACHENG, JINGJIN, RAILML]
"""The others take from several seconds to minutes to simulate."""


@pytest.fixture(scope="module")
def facts(corpus):
    return json.loads((corpus / "timetables/facts.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def day_of(corpus, facts):
    """The diagram or date that the sample times come from, unless another diagram is named."""

    @cache
    def read(name, diagram, day):
        return read_source(corpus / "timetables" / name, Choice(day and date.fromisoformat(day), diagram)).timetable

    def day_of(name, diagram=None):
        sample = facts[name]["spot_facts"][0]
        return read(name, diagram or sample.get("diagram"), sample.get("service_date"))

    return day_of


def given(call):
    events = (call.arrival, call.arrival_basis), (call.departure, call.departure_basis)
    return [time if basis is Basis.GIVEN else None for time, basis in events]


def wrapped(call):
    return [None if time is None else time % DAY for time in given(call)]


def times_of(fact):
    return [fact[event] and parse_time(fact[event]) for event in ("arrival", "departure")]


@pytest.mark.parametrize("name", [OPERATIONS, long(LOOPS), OBAMA, SENZAN, SOTETSU, TOYOKO, UTSUBE])
def test_oudia_files_agree_with_their_facts(facts, day_of, name):
    for diagram in facts[name]["diagrams"]:
        timetable = day_of(name, diagram["name"])
        assert len(timetable.trains) == diagram["trains"], diagram["name"]
        assert set(timetable.network.by_name) <= set(facts[name]["station_names"])
        # The checksum counts each row of a junction, where we have one call.
        if not facts[name].get("repeated_stations"):
            times = (time or 0 for train in timetable.trains for call in train.calls for time in wrapped(call))
            assert sum(times) == diagram["sum_of_all_times_s"], diagram["name"]
    for fact in facts[name]["spot_facts"]:
        (call,) = (
            call
            for train in day_of(name, fact["diagram"]).trains
            if fact["train"] in (None, train.name)
            and (train.kind, train.calls[0].station) == (fact["type"], fact["origin"])
            and train.calls[0].departure % DAY == parse_time(fact["origin_departure"])
            for call in train.calls
            if call.station == fact["station"]
        )
        assert (wrapped(call), call.stop) == (times_of(fact), fact["kind"] == "stop")
        assert fact["platform"] in (None, call.track)
        assert (call.departure >= DAY) == fact["crosses_midnight"]


@pytest.mark.parametrize("name", [BART, CALTRAIN, long(SAO_PAULO), SEATTLE, WMATA])
def test_gtfs_feeds_agree_with_their_facts(facts, day_of, name):
    timetable = day_of(name)
    assert len(timetable.trains) == facts[name].get("rail_runs_after_expanding", facts[name]["rail_trips_on_that_date"])
    for fact in facts[name]["spot_facts"]:
        # A trip that runs at a frequency has its first run at 04:00 in this corpus, as its template does.
        train = timetable.by_name.get(fact["trip_id"]) or timetable.by_name[f"{fact['trip_id']} 04:00:00"]
        (call,) = (call for call in train.calls if given(call) == times_of(fact))
        # The facts name the platform, and we its parent station, which a feed may write in another case.
        assert fact["station"].casefold().startswith(call.station.casefold())


def test_a_feed_of_buses_says_that_it_has_no_rail_routes(corpus, facts):
    name = "gtfs/spec_sample-feed-1.zip"
    with pytest.raises(InputError, match="no rail routes"):
        read_source(corpus / "timetables" / name)
    choice = Choice(date.fromisoformat(facts[name]["busiest_date"]), routes=["AB", "BFC", "STBA", "CITY", "AAMV"])
    timetable = read_source(corpus / "timetables" / name, choice).timetable
    assert len(timetable.trains) == facts[name]["runs_on_that_date_after_expanding_frequencies"]
    for fact in facts[name]["spot_facts"]:
        calls = timetable.by_name[fact["trip_id"]].calls
        assert [given(call) for call in calls if call.station == fact["station"]] == [times_of(fact)]


def test_the_railml_file_agrees_with_its_facts(facts, day_of):
    timetable = day_of(RAILML)
    assert len(timetable.trains) == facts[RAILML]["trains"]
    for fact in facts[RAILML]["spot_facts"]:
        (call,) = (call for call in timetable.by_name[fact["train"]].calls if call.station == fact["station"])
        assert (given(call), call.stop) == (times_of(fact), fact["kind"] == "stop")


@pytest.mark.parametrize(
    ("name", "junction", "neighbours"),
    [
        (UTSUBE, "日永", {"赤堀", "西日野", "南日永"}),
        (BART, "Lake Merritt", {"West Oakland", "12th St. Oakland City Center", "Fruitvale"}),
        pytest.param(LOOPS, "龍岬", {"虎兎", "大銀", "三管", "高須町"}, marks=pytest.mark.long),
    ],
)
def test_branches_and_loops_are_found_and_every_section_is_drawn(day_of, name, junction, neighbours):
    network = day_of(name).network
    assert set(network.neighbours[junction]) == neighbours
    drawn = {network.between[pair] for corridor in network.corridors for pair in pairwise(corridor.stations)}
    assert drawn == set(network.sections)


@pytest.mark.parametrize(("name", "single"), [(OBAMA, True), (UTSUBE, True), (TOYOKO, False)])
def test_single_track_shows_in_the_times(day_of, name, single):
    assert {section.single for section in day_of(name).network.sections} == {single}


@pytest.mark.parametrize("name", QUICK)
def test_a_day_is_run_safely_to_its_end(day_of, name):
    plan = Plan.of_day(day_of(name))
    check_safety(plan, run_to_the_end(Operation(plan, 1), []), [])


@pytest.mark.parametrize("extension", [".oud2", ".pyetgr"])
@pytest.mark.parametrize("name", QUICK)
def test_what_we_write_reads_back(day_of, name, extension):
    assert essentials(there_and_back(day_of(name), extension)) == essentials(day_of(name))
