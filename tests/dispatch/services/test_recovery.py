import csv
import threading

import pytest
from django.db import connection

from dispatch.domain.errors import InputError
from dispatch.domain.railway import changes as c
from dispatch.domain.railway.editor import At
from dispatch.domain.rescheduling import stock
from dispatch.domain.rescheduling.direct import ExtraTrain, GoAhead, Together
from dispatch.domain.rescheduling.local import Adjustment
from dispatch.models import ActualTime, Decision, Draft, Message, Proposal
from dispatch.services import decisions, drafts, proposals
from dispatch.services.adjustments import adjust_locally, set_automation
from dispatch.services.alarms import open_alarms
from dispatch.services.decisions import NeedsMore, approve, impose_restrictions, reverse_decision
from dispatch.services.orders import attend_terminal, confirm_order, message_in_words, open_orders
from dispatch.services.pictures import view_of
from dispatch.services.plans import current_plan, plan_version
from dispatch.services.railways import create_railway
from dispatch.services.reports import running_records
from dispatch.services.watch import watch_railway
from dispatch.services.wording import effect_in_words
from tests.disrupted import key
from tests.railways import DAY, at, brook, hold, run_of
from tests.stored import close_section, run_to

TRACK = Together((c.ChangeTrack(key("Slow 205"), At("Combe"), "2"),))


@pytest.fixture
def user(user_with):
    return user_with("dispatcher")


@pytest.fixture(autouse=True)
def _brief_searches(monkeypatch):
    monkeypatch.setattr(proposals, "SEARCH_SECONDS", 0.2)


def worked(railway, user, aim="own"):
    draft = Draft.objects.get(railway=railway, user=user)
    proposals.work_on_draft(draft.pk)
    return draft.proposals.filter(aim=aim).first()


def drafted(railway, user, request):
    drafts.add_to_draft(railway, user, request)
    return worked(railway, user)


def retime(railway, train, station, time):
    return Together((c.Retime(key(train), At(station), railway.origin(DAY) + at(time)),))


def hold_until(railway, train, station, time):
    now = railway.now()
    impose_restrictions(
        railway, [hold(current_plan(railway, now), train, station, now, railway.origin(DAY) + at(time))], None
    )


def test_a_draft_is_previewed_and_touches_nothing_until_it_is_approved(simulated, user):
    proposal = drafted(simulated, user, retime(simulated, "Slow 205", "Beck", "09:40"))
    assert proposal.figures["worst"] > 600
    assert key("Slow 205") in [line["key"] for line in proposal.lines]
    assert (plan_version(simulated), Message.objects.count()) == (0, 0)

    decision = approve(proposal, None, user, "Connection")
    assert (decision.user, decision.reason, plan_version(simulated)) == (user, "Connection", 1)
    assert list(Message.objects.order_by("pk").values_list("station", "is_order")) == [
        ("Beck", True),
        ("Combe", False),
        ("Dale", False),
    ]
    watch_railway(simulated)
    assert view_of(simulated).picture.causes[key("Slow 205")][0][1]["why"] == "retimed"
    run_to(simulated, "10:00")
    assert ActualTime.objects.get(train="Slow 205", event=3).time == at("09:40")


def test_a_deadlock_is_refused_and_the_rest_of_the_draft_stays(simulated, user):
    drafted(simulated, user, TRACK)
    proposal = drafted(simulated, user, GoAhead(key("Fast 3"), At("Beck"), key("Slow 103")))
    assert "that would deadlock" in Draft.objects.get().refusal
    assert proposal.changes == list(TRACK.changes)


def test_approval_says_what_has_gone_stale_and_applies_nothing(simulated, user):
    drafted(simulated, user, TRACK)
    proposal = drafted(simulated, user, retime(simulated, "Fast 3", "Alder", "09:14"))
    run_to(simulated, "09:13")
    with pytest.raises(InputError, match="Fast 3 has already left Alder"):
        approve(proposal, None, user)
    assert (plan_version(simulated), Decision.objects.count(), Message.objects.count()) == (0, 0, 0)
    drafts.ask_for_proposals(simulated, user)
    assert worked(simulated, user).changes == list(TRACK.changes)
    assert "dropped: train Fast 3 has already left Alder" in Draft.objects.get().refusal


def test_a_failure_while_sending_orders_leaves_the_plan_as_it_was(simulated, user, monkeypatch):
    proposal = drafted(simulated, user, TRACK)
    monkeypatch.setattr(decisions, "send_orders", lambda *given: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        approve(proposal, None, user)
    assert (plan_version(simulated), Decision.objects.count()) == (0, 0)


def test_changes_that_only_work_together_are_not_approved_apart(simulated, user):
    plan = current_plan(simulated, simulated.now())
    proposal = drafted(simulated, user, Together(tuple(stock.turn_short(plan, run_of(plan, "Slow 205"), 2))))
    with pytest.raises(NeedsMore) as raised:
        approve(proposal, {0}, user)
    approve(proposal, {0, *raised.value.others}, user)
    run_to(simulated, "12:00")
    back = plan.links[key("Slow 205")].leaving.partition("/")[2]
    rows = [line.split(",") for line in running_records(simulated, DAY).splitlines() if line.startswith(back)]
    assert [(row[2], bool(row[6]), bool(row[7])) for row in rows] == [
        ("Dale", False, False),
        ("Combe", False, True),
        ("Beck", True, True),
        ("Alder", True, False),
    ]


def test_an_extra_train_runs_and_is_in_the_records(simulated, user):
    request = ExtraTrain("Relief", key("Fast 3"), At("Alder"), At("Dale"), simulated.now() + 1500)
    approve(drafted(simulated, user, request), None, user)
    run_to(simulated, "11:00")
    *_, last = csv.DictReader(running_records(simulated, DAY).splitlines())
    assert last["train"] == "Relief"
    assert abs(at(last["actual_arrival"]) - at(last["planned_arrival"])) <= 30


def test_a_change_is_reversed_while_it_lies_ahead_and_not_after(simulated, user):
    first = approve(drafted(simulated, user, retime(simulated, "Slow 205", "Beck", "09:40")), None, user)
    second = approve(drafted(simulated, user, retime(simulated, "Fast 3", "Alder", "09:13")), None, user)
    run_to(simulated, "09:15")
    reverse_decision(first, user)
    assert (
        message_in_words(open_orders(simulated).last(), simulated) == "No longer holds: Slow 205 leaves Beck at 09:40"
    )
    for decision, message in ((first, "reversed already"), (second, "Fast 3 has already left Alder")):
        with pytest.raises(InputError, match=message):
            reverse_decision(decision, user)
    run_to(simulated, "10:00")
    assert ActualTime.objects.get(train="Slow 205", event=3).time < at("09:30")


def test_of_two_clashing_approvals_at_once_one_wins_and_the_other_is_told_why(transactional_db, clock, user_with):
    clock("07:50")
    railway = create_railway("live", brook(), "brook.toml")
    users = [user_with("dispatcher"), user_with("dispatcher", "live")]
    ready = [
        drafted(railway, each, retime(railway, "Slow 201", "Beck", time))
        for each, time in zip(users, ("08:35", "08:40"), strict=True)
    ]
    start, refusals = threading.Barrier(2), []

    def act(proposal, user):
        start.wait()
        try:
            approve(proposal, None, user)
        except InputError as error:
            refusals.append(str(error))
        connection.close()

    threads = [threading.Thread(target=act, args=pair) for pair in zip(ready, users, strict=True)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    (refusal,) = refusals
    assert refusal.startswith(f"{Decision.objects.get().user.username} has meanwhile changed the plan for Slow 201: ")


def test_a_pinned_change_is_kept_and_a_proposal_is_approved_in_two_parts(simulated, user):
    close_section(simulated, "Alder", "Beck", 45)
    drafts.ask_for_proposals(simulated, user)
    first = worked(simulated, user, "least_delay")
    assert all(item["why"] for item in first.items)
    drafts.pin_change(first, 0, user)
    second = worked(simulated, user, "least_delay")
    assert second.changes[0] == first.changes[0]
    approve(second, range(len(Draft.objects.get().changes)), user)
    assert Proposal.objects.filter(pk=second.pk).exists()
    approve(second, None, user)
    assert sum(each.changes.count() for each in Decision.objects.filter(source="proposal")) == len(second.items)
    assert not Proposal.objects.exists()


def test_work_on_a_draft_that_has_been_stopped_stores_nothing(simulated, user, monkeypatch):
    hold_until(simulated, "Slow 103", "Combe", "10:05")
    drafts.ask_for_proposals(simulated, user)
    monkeypatch.setattr(proposals, "prepare_solver", lambda: drafts.stop_work(simulated, user))
    assert worked(simulated, user, "least_delay") is None
    assert not Draft.objects.get().working


@pytest.mark.parametrize(
    ("station", "time", "limit"), [("Alder", "08:03", "07:55"), ("Dale", "08:35", "08:00")], ids=["urgent", "ordinary"]
)
def test_an_unconfirmed_order_raises_an_alarm_that_names_the_place(live, user, clock, station, time, limit):
    approve(drafted(live, user, retime(live, "Slow 101", station, time)), None, user)
    for seconds, expected in ((at(limit) - 10, 0), (at(limit), 1)):
        clock(f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}")
        watch_railway(live)
        assert live.alarms.filter(key="orders").count() == expected
    assert effect_in_words(live.alarms.get(key="orders").effects[0]).startswith(
        f"{station} has not confirmed an order about Slow 101"
    )
    confirm_order(open_orders(live).get(), user)
    clock("08:01")
    watch_railway(live)
    assert live.alarms.get(key="orders").gone_since


def test_only_an_unattended_terminal_of_a_simulated_railway_confirms_by_itself(simulated, user):
    drafted(simulated, user, TRACK)
    approve(drafted(simulated, user, retime(simulated, "Slow 207", "Beck", "09:50")), None, user)
    attend_terminal(simulated, "Beck", False)
    run_to(simulated, "09:05:30")
    assert open_orders(simulated).count() == 2
    run_to(simulated, "09:08")
    assert [order.station for order in open_orders(simulated)] == ["Beck"]


def test_the_delays_at_the_main_stations_are_issued_every_50_seconds(simulated):
    hold_until(simulated, "Slow 103", "Beck", "09:20")
    issued = []
    for time in ("09:05:49", "09:05:50"):
        run_to(simulated, time)
        issued.append(
            {entry["station"]: [row[1] for row in entry["trains"]] for entry in view_of(simulated).picture.bulletin}
        )
    assert (issued[0]["Dale"], issued[1]["Dale"][:2]) == ([], ["Fast 3", "Slow 103"])


@pytest.mark.parametrize(("mode", "suggested", "made"), [("off", 0, 0), ("suggested", 1, 0), ("automatic", 0, 1)])
def test_a_local_adjustment_is_off_suggested_or_made_and_logged(simulated, user, mode, suggested, made):
    hold_until(simulated, "Fast 3", "Alder", "09:35")
    run_to(simulated, "09:11")
    set_automation(simulated, ["Combe"], {Adjustment.OVERTAKING.value: mode}, user)
    for _ in range(2):
        adjust_locally(simulated)
    assert Draft.objects.filter(user=None).count() == suggested
    assert (
        list(Decision.objects.filter(source="automatic").values_list("reason", flat=True))
        == ["Where to overtake, Combe"] * made
    )
    assert len(open_alarms(simulated)) == 1


@pytest.mark.parametrize("meanwhile", ["lifted", "newer restriction"])
def test_a_proposal_goes_stale_when_the_restrictions_change(simulated, user, meanwhile):
    closed = close_section(simulated, "Dale", "Eyot", 60)
    drafts.ask_for_proposals(simulated, user)
    proposal = worked(simulated, user, "least_delay")
    if meanwhile == "lifted":
        decisions.lift_restriction(closed, user)
    else:
        close_section(simulated, "Alder", "Beck", 60)
    with pytest.raises(InputError, match=f"{meanwhile}: Line closed from"):
        approve(proposal, None, user)


def test_a_second_time_replaces_the_first_and_is_refused_once_it_has_passed(simulated, user):
    hold_until(simulated, "Slow 103", "Beck", "09:50")
    drafted(simulated, user, retime(simulated, "Slow 103", "Beck", "09:40"))
    proposal = drafted(simulated, user, retime(simulated, "Slow 103", "Beck", "09:30"))
    assert [change.time - simulated.origin(DAY) for change in proposal.changes] == [at("09:30")]
    run_to(simulated, "09:31")
    with pytest.raises(InputError, match="its time has passed: Slow 103 leaves Beck at 09:30"):
        approve(proposal, None, user)


def test_stopping_keeps_the_input_and_its_reason(simulated, user):
    drafts.add_to_draft(simulated, user, TRACK, "Points failure")
    drafts.stop_work(simulated, user)
    assert approve(worked(simulated, user), None, user).reason == "Points failure"


def test_an_extra_train_is_not_taken_away_from_under_a_later_change(simulated, user):
    extra = ExtraTrain("Extra", key("Fast 3"), At("Alder"), At("Dale"), simulated.origin(DAY) + at("21:00"))
    added = approve(drafted(simulated, user, extra), None, user)
    retimed = approve(drafted(simulated, user, retime(simulated, "Extra", "Alder", "21:10")), None, user)
    with pytest.raises(InputError, match="reversed first: Extra leaves"):
        reverse_decision(added, user)
    for decision in (retimed, added):
        reverse_decision(decision, user)
    assert key("Extra") not in current_plan(simulated, simulated.now()).by_key
