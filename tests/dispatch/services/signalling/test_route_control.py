import pytest

from comtrac.accounts.models import AuditEntry
from dispatch.domain.errors import InputError
from dispatch.models import ActualTime, Picture
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway
from dispatch.services.signalling.faults import inject_fault
from dispatch.services.signalling.numbers import confirm_number, enter_number, remove_number
from dispatch.services.signalling.routes import Ends, cancel_route, set_manual, set_route
from dispatch.services.signalling.store import load, shown_of
from dispatch.services.wording import effect_in_words
from tests.dispatch.services.signalling.line import LINE
from tests.railways import DAY, at, run_of, source_of
from tests.stored import close_section, run_to

SLOW, FAST = f"{DAY}/slow", f"{DAY}/fast"


@pytest.fixture
def line(db):
    railway = create_railway("line", source_of(**LINE), "line", DAY)
    run_to(railway, "0:12")
    return railway


@pytest.fixture
def user(user_with):
    return user_with("instructor")


def said(railway):
    rows = railway.alarms.filter(gone_since=None)
    return [effect_in_words(effect) for alarm in rows for effect in alarm.effects if "sign" in effect]


def times(train):
    return dict(ActualTime.objects.filter(train=train).values_list("event", "time"))


def test_a_train_waits_at_a_manual_station_is_pointed_out_and_goes_on_once_its_routes_are_set(line, user):
    set_manual(line, ["B"], True, user)
    run_to(line, "0:21")
    assert 2 not in times("slow")
    assert said(line) == ["slow needs a route at B, which is under manual control"]
    assert set_route(line, Ends("B", "A", "1", False), user).outcome == "confirmed"
    with pytest.raises(InputError, match="slow on track 1 goes to C"):
        set_route(line, Ends("B", "A", "1", True), user)
    set_route(line, Ends("B", "C", "1", True), user)
    set_manual(line, ["B"], False, user)
    run_to(line, "0:45")
    assert (max(times("slow")), max(times("fast")), said(line)) == (4, 4, [])
    assert AuditEntry.objects.filter(action="set route", username=user.username).count() == 3


def test_a_route_onto_another_track_and_one_out_of_turn_change_the_plan_and_every_train_finishes(line, user):
    set_manual(line, ["B"], True, user)
    set_route(line, Ends("B", "A", "3", False), user)
    assert run_of(current_plan(line, line.now()), "slow").train.calls[1].track == "3"
    run_to(line, "0:22")
    with pytest.raises(InputError, match="occupied by slow"):
        set_route(line, Ends("B", "A", "3", False), user)
    set_route(line, Ends("B", "A", "2", False), user)
    run_to(line, "0:26")
    set_route(line, Ends("B", "C", "2", True), user)
    with pytest.raises(InputError, match="conflicts with the route of fast"):
        set_route(line, Ends("B", "C", "3", True), user)
    set_manual(line, ["B"], False, user)
    run_to(line, "0:55")
    assert times("fast")[4] < times("slow")[4]
    assert line.decisions.count() == 2


def test_no_route_is_asked_for_into_a_closure_and_the_refusal_is_logged(line, user):
    set_manual(line, ["B"], True, user)
    set_route(line, Ends("B", "A", "1", False), user)
    close_section(line, "B", "C", 30)
    with pytest.raises(InputError, match="the line is closed"):
        set_route(line, Ends("B", "C", "1", True), user)
    assert (line.route_orders.latest("pk").outcome, len(shown_of(line)["routes"])) == ("withheld", 1)


def test_a_route_is_cancelled_only_while_its_train_can_still_stop(line, user):
    route = Ends("B", "A", "1", False)
    set_route(line, route, user)
    with pytest.raises(InputError, match="under manual control first"):
        cancel_route(line, route, user)
    set_manual(line, ["B"], True, user)
    assert (cancel_route(line, route, user).outcome, shown_of(line)["routes"]) == ("confirmed", [])
    set_route(line, route, user)
    run_to(line, "0:19:15")
    with pytest.raises(InputError, match="slow is too near to stop"):
        cancel_route(line, route, user)


def test_a_request_with_no_answer_raises_an_alarm_and_is_made_good_afterwards(line, user):
    inject_fault(line, "no_answer", "B", "", 9, user)
    order = set_route(line, Ends("B", "A", "1", False), user)
    run_to(line, "0:13")
    order.refresh_from_db()
    assert (order.outcome, said(line)) == ("lapsed", ["B has not answered a request about the route of slow"])
    run_to(line, "0:50")
    assert (max(times("slow")), max(times("fast")), said(line)) == (4, 4, [])


def test_a_false_occupation_is_shown_and_no_train_is_routed_onto_it(line, user):
    inject_fault(line, "false_occupation", "B", "", 12, user)
    run_to(line, "0:22")
    assert said(line) == [
        "B/1 shows occupied, with no train number",
        "slow gets no route at B: the track ahead shows occupied",
    ]
    assert Picture.objects.get().status["unnumbered"] == [["B/1", "B", "1", 0]]
    run_to(line, "0:50")
    assert (times("slow")[2] > at("0:24"), max(times("fast")), said(line)) == (True, 4, [])


def test_a_circuit_that_misses_a_train_makes_it_vanish_and_its_arrival_an_estimate(line, user):
    inject_fault(line, "dead_circuit", "B", "", 11, user)
    run_to(line, "0:21")
    assert said(line) == ["slow has vanished; it is presumed to be in B/1"]
    assert [row.get("doubtful") for row in Picture.objects.get().positions] == [True, None]
    run_to(line, "0:23")
    assert said(line) == ["slow passed B/1 without occupying it"]
    assert list(line.doubtful_times.values_list("train", "event", "why")) == [("slow", 2, "estimated")]
    assert abs(times("slow")[2] - at("0:20")) < 20


def test_after_an_outage_trains_are_found_again_and_flagged_until_confirmed(line, user):
    run_to(line, "0:19")
    inject_fault(line, "outage", "", "", 4, user)
    run_to(line, "0:22")
    assert said(line) == ["The signalling link is silent; no route is being set"]
    run_to(line, "0:23:01")
    assert shown_of(line)["doubts"] == [FAST, SLOW]
    assert line.doubtful_times.get(train="slow", event=2).why == "recovered"
    confirm_number(line, SLOW, user)
    assert shown_of(line)["doubts"] == [FAST]
    run_to(line, "0:50")
    assert (sorted(times("slow")), sorted(times("fast"))) == ([1, 2, 3, 4], [1, 2, 3, 4])


def test_numbers_are_removed_entered_and_exchanged_and_the_railway_runs_on(line, user):
    remove_number(line, SLOW, False, user)
    run_to(line, "0:17")
    ((circuit, *_),) = shown_of(line)["unnumbered"]
    with pytest.raises(InputError, match="there is no train"):
        enter_number(line, circuit, "nobody", user)
    enter_number(line, circuit, "ＳＬＯＷ", user)
    places = dict(load(line).control.tracker.places)
    enter_number(line, circuit, "fast", user)
    exchanged = load(line).control.tracker.places
    assert (exchanged[FAST].element, exchanged[SLOW].element) == (places[SLOW].element, places[FAST].element)
    enter_number(line, circuit, "slow", user)
    run_to(line, "0:50")
    assert (sorted(times("slow")), sorted(times("fast")), said(line)) == ([1, 2, 3, 4], [1, 2, 3, 4], [])


def test_the_pages_offer_each_action_and_show_its_refusal(line, user, client):
    client.force_login(user)
    base = "/railways/line/"
    assert client.post(f"{base}signalling/mode/", {"station": "B", "mode": "manual"}).status_code == 204
    refusal = client.post(f"{base}signalling/routes/set/", {"station": "B", "line": "C", "track": "1"})
    assert (refusal.status_code, refusal.text[:26]) == (400, "No train is coming from C;")
    client.post(f"{base}signalling/routes/set/", {"station": "B", "line": "A", "track": "1"})
    page = client.get(f"{base}inspect/station/?id=B").text
    assert "Back to automatic" in page
    assert "confirmed by the field" in page
    assert client.post(f"{base}signalling/routes/cancel/?station=B&line=A&track=1").status_code == 204
    assert "Correct number" in client.get(f"{base}inspect/train/?id={SLOW}").text
    assert "(slow)" in client.get(f"{base}signalling/numbers/enter/?id={SLOW}").text
    assert client.post(f"{base}signalling/fault/?station=B", {"kind": "outage", "minutes": 1}).status_code == 204
    run_to(line, "0:12:30")
    assert "Signalling link lost" in client.get(f"{base}alarms/").text
