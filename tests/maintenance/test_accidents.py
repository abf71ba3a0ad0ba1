"""One test for each way in which crews have really been hit. Those about the warnings themselves are beside them."""

import pytest

from dispatch.domain.errors import InputError
from dispatch.models import Simulation
from dispatch.services.alarms import acknowledge_alarm
from dispatch.services.decisions import impose_restrictions, lift_restriction, reverse_decision
from dispatch.services.plans import current_plan
from dispatch.services.simulation import run_ahead
from maintenance.domain.lookout import Mover
from maintenance.domain.messages import Protection
from maintenance.models import WorkOrder
from maintenance.services import crew
from maintenance.services.orders import cancel_order, extend_order
from maintenance.services.overview import overview_of
from maintenance.services.phones import GUARD
from maintenance.services.work import grant_closure
from tests.maintenance.crews import Phones, alarms, arm, book, join, read_back, register, say, stage, worker
from tests.railways import DAY, at, hold
from tests.stored import run_to


@pytest.fixture
def closed(simulated, user_with):
    """The holder of a closure that is in force from 09:05 to 09:15, with a lookout who has no phone."""
    holder = register(book(simulated, kind="closure", crew=["Lookout"]))
    assert say(holder, "request") == ""
    grant_closure(holder.order, user_with("dispatcher"))
    assert say(holder, "start") == ""
    return holder


def entered_the_section(railway):
    return list(railway.reports.filter(station="Beck", event="departure", train="Slow 103").values_list("train"))


def test_a_wrong_line_read_back_is_refused_without_giving_the_right_one_away(simulated):
    order = book(simulated)
    holder = crew.take_charge(order, order.in_charge)
    refusal = read_back(holder, line="up")
    assert refusal.startswith("That is not the line on the order")
    assert "down" not in refusal
    assert say(holder, "start") == "The work has not been registered."
    assert [step.what for step in order.steps.order_by("pk")][2:4] == ["read_back", "refused"]


@pytest.mark.parametrize("said", [{"metres": 14_401}, {"metres": 13_999}, {"place": ("Alder", "Beck")}])
def test_a_wrong_place_is_refused(simulated, said):
    order = book(simulated)
    assert read_back(crew.take_charge(order, order.in_charge), **said).startswith("That place is outside the limits")
    assert stage(order) == "planned"


def test_no_closure_is_granted_with_a_route_set_or_a_train_past_the_protecting_signal(simulated, user_with):
    holder, dispatcher = register(book(simulated, end="09:40", kind="closure")), user_with("dispatcher")
    say(holder, "request")
    leaves = next(call for call in current_plan(simulated, simulated.now()).by_key[f"{DAY}/Slow 103"].train.calls[1:])
    run_ahead(simulated, simulated.origin(DAY) + leaves.departure - 10)
    with pytest.raises(InputError, match="a route leads into the section for train Slow 103"):
        grant_closure(holder.order, dispatcher)
    run_ahead(simulated, simulated.now() + 30)
    with pytest.raises(InputError, match="train Slow 103 is past the protecting signal"):
        grant_closure(holder.order, dispatcher)
    assert (stage(holder.order), simulated.restrictions.count()) == ("requested", 0)
    assert say(holder, "start") == "The closure has not been granted."


def test_nobody_and_no_clock_reopens_a_line_without_its_holder(simulated, closed, admin_user):
    order, restriction = closed.order, simulated.restrictions.get()
    for attempt in (
        lambda: lift_restriction(restriction, admin_user),
        lambda: reverse_decision(restriction.logged.decision, admin_user),
        lambda: cancel_order(order, admin_user),
    ):
        with pytest.raises(InputError, match="only its holder"):
            attempt()
    assert say(join(order, "Welder"), "hand_back") == "Only the person in charge can do that."
    # One step of the simulator, with no job looking, takes it far past the booked end.
    run_ahead(simulated, simulated.origin(DAY) + at("09:34"))
    assert entered_the_section(simulated) == []
    assert alarms(simulated) == ["Work 1 has not handed back Beck – Combe, down line, km 14–14.4"]
    assert simulated.time_of_day(int(simulated.restrictions.get().end.timestamp())) == "09:44"
    extend_order(order, 30, admin_user)
    assert (alarms(simulated), simulated.restrictions.get().end) == ([], order.end)


def test_a_line_is_not_handed_back_with_someone_still_on_the_track(simulated, closed):
    order = closed.order
    welder, lookout = join(order, "Welder"), order.members.get(name="Lookout")
    say(closed, "clear")
    assert say(closed, "hand_back") == "Not yet reported clear: Lookout, Welder."
    assert say(closed, "count_clear", welder.pk, 1) == "Welder has a phone, and must report from it."
    assert [say(closed, "count_clear", lookout.pk, 1), say(welder, "clear"), say(welder, "back_on_track")] == [""] * 3
    assert say(closed, "hand_back") == "Not yet reported clear: Welder."
    run_to(simulated, "09:12")
    assert (say(welder, "clear"), say(closed, "hand_back"), entered_the_section(simulated)) == ("", "", [])
    assert say(welder, "back_on_track") == "This work is over; stay clear of the line."
    run_to(simulated, "09:13")
    assert entered_the_section(simulated) == [("Slow 103",)]


def test_protection_is_not_lost_at_a_handover(simulated, closed):
    order, before = closed.order, list(simulated.restrictions.values())
    guest, relief = join(order, "Guest"), crew.join_crew(order, "Relief", worker("relief"))
    assert "signed in as a track worker" in say(closed, "offer", guest.pk)
    assert say(closed, "offer", relief.pk) == ""
    assert read_back(relief) == "Arm your phone before you take over."
    arm(relief)
    assert read_back(relief, line="up").startswith("That is not the line")
    assert order.members.get(holder=True) == closed
    assert read_back(relief) == ""
    assert order.members.get(holder=True) == relief
    assert (stage(order), list(simulated.restrictions.values())) == ("working", before)
    assert say(closed, "hand_back") == "Only the person in charge can do that."
    assert "ganger" in say(relief, "hand_back")


def test_a_late_train_is_not_taken_as_passed(simulated):
    plan, now = current_plan(simulated, simulated.now()), simulated.now()
    impose_restrictions(simulated, [hold(plan, "Slow 103", "Beck", now, simulated.origin(DAY) + at("09:20"))], None)
    holder = register(book(simulated, "09:16", "09:50"))
    run_to(simulated, "09:19")
    (down, up) = overview_of(holder.order).lines
    assert (down.start_train.run.train.name, down.start_train.passed) == ("Slow 103", False)
    assert 8 * 60 < down.start_train.delay < 9 * 60
    assert [due.run.train.name for due in down.due] == ["Fast 3", "Slow 205"]
    assert (up.ours, down.due[0].delay > 0) == (False, True)
    assert say(holder, "start") == "Train Slow 103 has not been seen to pass on the down line."
    run_to(simulated, "09:23")
    assert "has not been seen to pass" in say(holder, "start")
    run_to(simulated, "09:26")
    assert say(holder, "start") == ""


def test_a_crew_is_warned_of_a_vehicle_that_has_passed_it_and_reverses(simulated, user_with, monkeypatch):
    holder = register(book(simulated, kind="closure", vehicle="Tamper", low=15_000, high=15_400))
    tamper, beside = join(holder.order, "Tamper"), register(book(simulated, line="up", in_charge=worker("other")))
    say(holder, "request")
    grant_closure(holder.order, user_with("dispatcher"))
    assert say(holder, "start") == ""
    phones = Phones(simulated, monkeypatch)

    def soonest(after=1, **vehicle):
        phones.hear(beside)
        if vehicle:
            phones.hear(tamper, **vehicle)
        phones.look(after)
        found = [alert for alert in phones.safety(beside.order).alerts if alert.mover is Mover.VEHICLE]
        return [(alert.seconds, alert.direction) for alert in found]

    assert soonest(moving=False, metres=14_700) == []
    # It is beyond the site, and nobody says which way it goes.
    assert soonest(moving=True, metres=14_700) == [(19, "up")]
    assert soonest(moving=False, metres=16_000) == []
    assert phones.description(holder.order)["sites"] == [[1, 15_000, 15_400, "down"], [2, 14_000, 14_400, "up"]]
    assert soonest(after=5) == [(119, "up")]
    assert soonest(moving=True, metres=1_470) == [(0, "both")]


def test_work_does_not_start_with_a_page_that_was_never_armed(simulated, monkeypatch):
    holder, phones = register(book(simulated, end="09:09")), Phones(simulated, monkeypatch)
    welder = join(holder.order, "Welder")
    phones.hear(holder)
    phones.hear(welder, Protection.UNARMED)
    phones.look()
    assert say(holder, "start") == "The phone of Welder is not protecting: not armed."
    phones.hear(welder)
    phones.look()
    assert (say(holder, "start"), alarms(simulated)) == ("", [])
    late = crew.join_crew(holder.order, "Latecomer", None)
    assert read_back(late) == ""
    assert alarms(simulated)[0].startswith("Latecomer of work 1 gets no warnings (not armed)")


def test_a_second_team_outside_the_limits_is_turned_away_and_the_dispatcher_is_told(simulated, closed):
    team = crew.join_crew(closed.order, "Signal team", None)
    assert read_back(team, metres=16_200).startswith("That place is outside the limits")
    assert "Signal team of work 1 read back another place than Beck – Combe, down line, km 14–14.4" in alarms(simulated)
    assert "Signal team" in say(closed, "hand_back")
    assert (say(team, "clear"), say(team, "back_on_track")) == ("", "Read back first.")


def test_a_silent_phone_is_reported_by_the_centres_own_timer_and_only_an_armed_one_slows_the_clock(
    simulated, closed, monkeypatch
):
    Simulation.objects.update(speed=20)
    phones = Phones(simulated, monkeypatch)
    phones.hear(closed, Protection.UNARMED)
    phones.look()
    assert (phones.safety(closed.order).feed, Simulation.objects.get().pace) == ("clock", 20)
    phones.hear(closed)
    phones.look()
    phones.look()
    assert (phones.safety(closed.order).feed, Simulation.objects.get().pace, alarms(simulated)) == ("good", 1, [])
    assert phones.look(1.1)
    assert alarms(simulated)[0].startswith("ganger of work 1 gets no warnings (link lost)")
    assert not phones.look(10)


def test_a_second_loss_of_protection_is_a_new_alarm_though_the_first_was_acknowledged(simulated, closed, admin_user):
    for protection in (Protection.LOST, Protection.PROTECTED, Protection.HIDDEN):
        closed.order.members.filter(pk=closed.pk).update(protection=protection)
        run_ahead(simulated, simulated.now() + 10)
        alarms(simulated)
        if protection is Protection.LOST:
            acknowledge_alarm(simulated.alarms.get(key__startswith="work/"), admin_user)
    assert simulated.alarms.get(key__startswith="work/", gone_since=None).acknowledged is None


def test_the_watch_calls_a_guard_for_phones_that_count_as_protected_and_tells_of_a_site_that_has_gone(
    simulated, closed
):
    WorkOrder.objects.update(towards="Combe Halt")
    assert alarms(simulated)[0].startswith("The timetable no longer has Beck – Combe Halt")
    assert GUARD.is_started(simulated.pk)
