"""The ways in which a train comes unlooked for. Circuits are occupied by hand, against the timetable."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.domain.railway.network import Direction
from dispatch.domain.railway.plan import Berth, Lane, Plan
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.signalling.circuits import Occupation, planned_element, steps_from
from dispatch.domain.signalling.link import Block
from dispatch.domain.signalling.tracker import Tracker
from maintenance.bench import days
from maintenance.bench.measure import figures, judge_day
from maintenance.domain import messages
from maintenance.domain.lookout import Lookout, Mover
from maintenance.domain.messages import Alert, Feed, Safety, Stage, alerts_of, lead_time, level
from maintenance.domain.scene import Scene
from maintenance.domain.sites import Line, Site
from maintenance.domain.speeds import needed_speed
from maintenance.domain.traffic import gaps
from tests.railways import at, brook, run_of, timetable_of

SITE = Site("Beck", "Combe", Line.DOWN, 5000, 5400)
SPEED, LEAD = 130 / 3.6, lead_time(20)


class Field:
    def __init__(self, site=SITE, closed=False, plan=None, now="12:05"):
        self.plan = plan or Plan.of_day(brook().timetable)
        self.tracker, self.routed, self.now = Tracker(self.plan), {}, at(now)
        self.tracker.finished = {run.key for run in self.plan.runs if self.plan.times[2 * run.first] < self.now + 900}
        self.lookout = Lookout(self.plan, site, SPEED, closed)

    def put(self, train, element):
        run = run_of(self.plan, train)
        steps = [(0, 0), *steps_from(self.plan, run, 0, 0)]
        step = next(
            s
            for s in steps
            if planned_element(self.plan, run, *s)[::3] == element[::3]
            and isinstance(element, Berth) == (s[0] % 2 == 0)
        )
        if before := self.tracker.places.get(run.key):
            del self.tracker.occupied[before.element]
        self.tracker.occupied[element] = self.now
        self.tracker.put(run, step, element, self.now)
        return run.key, step[0]

    def block(self, here, there, metres):
        section = self.plan.network.between[here, there]
        return Block(here, there, 0, metres * section.blocks // section.length)

    @property
    def scene(self):
        return Scene(self.tracker, self.routed, Restrictions(self.plan), self.now)

    def warnings(self):
        threats = self.lookout.threats(self.scene)
        return [(t.key.split("/", 1)[1], t.direction, t.track or t.line) for t in threats if t.seconds <= LEAD]


def test_an_early_train_is_warned_of_by_where_it_is_until_it_has_passed():
    field = Field(now="06:00")
    seen = []
    for metres in (1000, 3900, 5200, 6900):
        field.put("Fast 9", field.block("Beck", "Combe", metres))
        seen.append(field.warnings())
    assert seen == [[], [("Fast 9", "down", "down")], [("Fast 9", "down", "down")], []]


def test_a_second_train_close_behind_the_first_has_a_warning_of_its_own():
    field = Field()
    field.put("Slow 109", field.block("Beck", "Combe", 5200))
    field.put("Fast 9", field.block("Beck", "Combe", 3900))
    assert [name for name, *_ in field.warnings()] == ["Slow 109", "Fast 9"]
    field.put("Slow 109", field.block("Beck", "Combe", 6900))
    assert field.warnings() == [("Fast 9", "down", "down")]


def test_a_wrong_direction_move_is_warned_of_even_under_a_closure():
    field = Field(closed=True)
    field.tracker.take(Occupation(field.block("Beck", "Combe", 6900), True, field.now))
    (threat,) = field.lookout.threats(field.scene)
    assert (threat.mover, threat.direction, threat.line, threat.seconds <= LEAD) == (Mover.UNKNOWN, "up", "down", True)


def test_a_train_that_stands_beyond_the_site_may_come_back():
    field = Field()
    field.put("Slow 109", field.block("Beck", "Combe", 6900))
    assert field.warnings() == []
    field.now += 120
    assert field.warnings() == [("Slow 109", "up", "down")]


def test_a_train_on_the_open_line_beside_a_closure_is_warned_of_and_one_held_by_the_signal_is_not():
    field = Field(Site("Beck", "Combe", Line.DOWN, 400, 800), closed=True)
    key, event = field.put("Slow 109", Berth("Beck", "1"))
    assert field.warnings() == []
    field.put("Fast 8", field.block("Combe", "Beck", 9300))
    assert field.warnings() == [("Fast 8", "up", "up")]
    field.routed[key, event + 1] = Lane("Beck", "Combe")
    assert ("Slow 109", "down", "down") in field.warnings()


def test_a_train_is_warned_of_at_a_platform_that_it_was_not_planned_for():
    field = Field(Site("Combe", "", Line.TRACK, track="2"))
    key, event = field.put("Slow 217", field.block("Beck", "Combe", 9800))
    assert field.plan.berths[field.plan.by_key[key].first + 2].track == "1"
    assert field.warnings() == [("Slow 217", "down", None)]
    field.routed[key, event + 1] = Berth("Combe", "2")
    assert field.warnings() == [("Slow 217", "down", "2")]


def test_a_train_is_warned_of_over_a_junction_that_its_timetable_does_not_take_it_through():
    times = (
        "train,station,arrival,departure\n1,A,,8:00\n1,J,8:05,8:06\n1,B,8:10,\n2,A,,9:00\n2,J,9:05,9:06\n2,C,9:10,\n"
    )
    stations, sections = "station,km\nA,0\nJ,5\nB,9\nC,9\n", "from,to,tracks\nA,J,2\nJ,B,2\nJ,C,2\n"
    plan = Plan.of_day(timetable_of(times=times, stations=stations, sections=sections))
    field = Field(Site("J", "C", Line.DOWN, 200, 300), plan=plan, now="08:04")
    field.put("1", field.block("A", "J", 4500))
    assert field.warnings() == [("1", "down", "down")]


def test_a_train_that_is_due_to_start_nearby_is_warned_of_before_tracking_has_seen_it():
    field = Field(Site("Alder", "Beck", Line.DOWN, 300, 400), now="07:50")
    field.tracker.finished = set()
    assert field.warnings() == []
    field.now = at("08:00")
    assert field.warnings() == [("Slow 101", "down", None)]


def test_a_set_is_warned_of_before_it_is_brought_to_its_first_platform():
    plan = Plan.of_day(timetable_of(times="train,station,arrival,departure\n1,A,7:50,8:00\n1,B,8:10,\n"))
    field = Field(Site("A", "", Line.TRACK, track="1"), plan=plan, now="07:45")
    field.tracker.finished = set()
    assert field.warnings() == []
    field.now = at("07:47")
    assert field.warnings() == [("1", "both", None)]


def test_a_feed_that_freezes_with_the_only_train_in_a_station_is_noticed_once_its_route_is_set():
    field = Field(Site("Dale", "Eyot", Line.SINGLE, 3000, 3100), now="12:10")
    key, event = field.put("Slow 109", Berth("Beck", "1"))
    field.now += 180
    assert not field.scene.frozen
    field.routed[key, event + 1] = Lane("Beck", "Combe")
    assert field.scene.frozen


def test_a_train_whose_own_circuits_have_frozen_is_taken_to_run_on_while_others_still_report():
    field = Field()
    field.put("Fast 9", field.block("Beck", "Combe", 100))
    field.now += 100
    field.put("Fast 8", field.block("Eyot", "Ford", 100))
    assert (field.warnings(), field.scene.frozen) == ([("Fast 9", "down", "down")], False)


def test_a_feed_that_freezes_behind_a_live_link_first_warns_and_then_says_so():
    field = Field()
    field.put("Fast 9", field.block("Beck", "Combe", 1000))
    field.now += 75
    assert (field.warnings(), field.scene.frozen) == ([("Fast 9", "down", "down")], False)
    field.now += 30
    assert field.scene.frozen


@pytest.mark.parametrize(
    ("seconds", "age", "feed", "shown"),
    [
        (69, 0, Feed.GOOD, "clear"),
        (69, 1, Feed.GOOD, "prewarning"),
        (40, 2, Feed.GOOD, "warning"),
        (200, 3.1, Feed.GOOD, "unprotected"),
        (200, -2, Feed.GOOD, "unprotected"),
        (200, 0, Feed.COARSE, "unprotected"),
    ],
)
def test_a_phone_counts_the_age_of_its_data_against_it(seconds, age, feed, shown):
    alert = Alert(1, seconds, Mover.TRAIN, Direction.UP, Line.UP, 0)
    assert level(Safety(1000, feed, Stage.WORKING, LEAD, (alert,)), 1000 + age) == shown


@given(
    st.builds(
        Safety,
        st.integers(0, 2**32 - 1).map(lambda whole: whole + 0.25),
        st.sampled_from(Feed),
        st.sampled_from(Stage),
        st.just(lead_time(messages.LONGEST_CLEARING)),
        st.lists(
            st.builds(Alert, st.integers(0, 65535), st.integers(0, 240), track=st.integers(0, 255)),
            max_size=messages.MOST_THREATS,
        ).map(tuple),
    )
)
def test_every_safety_message_fits_one_radio_frame_and_comes_out_whole(safety):
    data = messages.pack_safety(safety)
    assert (len(data) <= 40, messages.unpack_safety(data)) == (True, safety)


def test_the_soonest_trains_are_those_sent():
    field = Field()
    for metres in range(100, 11_000, 800):
        field.tracker.take(Occupation(field.block("Combe", "Beck", metres), True, field.now))
    threats = field.lookout.threats(field.scene)
    assert len(threats) > messages.MOST_THREATS
    assert max(alert.seconds for alert in alerts_of(threats)) <= threats[messages.MOST_THREATS].seconds


def test_the_speed_is_what_the_fastest_train_needs_and_gaps_lie_between_the_trains():
    plan = Plan.of_day(brook().timetable)
    assert needed_speed(plan, SITE, LEAD) == 130
    span = at("09:00"), at("10:00")
    between, closure = (gaps(plan, SITE, span, 10 * 60, LEAD, closure) for closure in (False, True))
    assert between[1:] == [
        (at("09:20"), at("09:32"), "Fast 3", "Slow 205"),
        (at("09:34"), at("09:52"), "Slow 205", "Slow 207"),
    ]
    # A closure takes the whole section, so of these only the first is long enough.
    assert (between[0], closure) == (
        (at("09:00"), at("09:14"), "", "Slow 103"),
        [(at("09:00"), at("09:10"), "", "Slow 103")],
    )


def test_no_simulated_train_comes_unwarned_and_the_benchmark_would_see_one_that_did(monkeypatch):
    plan = Plan.of_day(brook().timetable)
    result = figures(*judge_day(plan, 1, 4, hours=1.2))
    assert (result["approaches"] > 15, result["unwarned"]) == (True, 0)
    monkeypatch.setattr(days, "needed_speed", lambda *_: 20)
    assert judge_day(plan, 1, 4, hours=0.6)[0]["unwarned"] > 0
