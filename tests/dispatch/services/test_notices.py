from dataclasses import replace
from datetime import date, timedelta

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source
from dispatch.domain.railway.changes import Cancel, ChangeTrack, Restrict, Retime
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import ANY_DAY, run_key
from dispatch.domain.rescheduling.direct import ExtraTrain, Together
from dispatch.models import ActualTime
from dispatch.services import days, notices
from dispatch.services.calendars import delete_calendar, save_calendar
from dispatch.services.lists import entries_between, outlines
from dispatch.services.orders import message_in_words, messages_for, open_orders
from dispatch.services.plans import current_plan
from dispatch.services.railways import load_timetable
from dispatch.services.reports import running_records
from dispatch.services.simulation import run_ahead
from tests.railways import DAY, FOLLOWERS, at, brook, closure, source_of
from tests.stored import report, run_to

TOMORROW, SATURDAY = DAY + timedelta(days=1), DAY + timedelta(days=4)


def key(train):
    return run_key(ANY_DAY, train)


CANCEL = Together((Cancel(key("Fast 11"), At("Alder"), At("Ford")),))
EXTRA = ExtraTrain("X1", key("Fast 1"), At("Alder"), At("Dale"), at("15:00"))


def drafted(railway, *requests, first=TOMORROW, last=None, **heading):
    notice = notices.save_notice(railway, None, None, "Works", first, last or first, **heading)
    for request in requests:
        notice = notices.add_to_notice(notice, notices.outlook_for(notice), request)
    return notice


def issued(railway, *requests, **heading):
    return notices.issue_notice(drafted(railway, *requests, **heading), None)


def trains(railway, day):
    return days.plan_days(railway, [day])[0].timetable.by_name


def test_the_version_that_started_last_runs_and_one_for_holidays_runs_beside_it(live):
    load_timetable(live, source_of(**FOLLOWERS), "spring", starts=DAY + timedelta(days=7))
    load_timetable(live, source_of(**FOLLOWERS), "holidays", calendar="holiday")
    load_timetable(live, brook(), "corrected")
    sources = [day.version.source for day in outlines(live, DAY, 12)]
    assert sources == ["corrected"] * 4 + ["holidays"] * 2 + ["corrected"] + ["spring"] * 5


def test_a_version_with_no_start_takes_the_place_of_the_one_in_force(live):
    load_timetable(live, brook(), "spring", starts=DAY)
    load_timetable(live, source_of(**FOLLOWERS), "corrected")
    assert "slow" in trains(live, TOMORROW)


def test_a_scheduled_extra_runs_once_its_date_is_added_but_not_on_a_day_that_has_begun(live):
    base = brook().timetable
    seasonal = replace(base, trains=tuple(replace(t, calendar="fair" * (t.name == "Fast 11")) for t in base.trains))
    load_timetable(live, Source(seasonal), "with an extra")
    report(live, ("1", "Slow 101", "Alder", "departure", "07:50"))
    save_calendar(live, None, "fair", True, added=[str(DAY), str(TOMORROW)])
    assert ["Fast 11" in trains(live, day) for day in (DAY, TOMORROW, SATURDAY)] == [False, True, False]
    with pytest.raises(InputError, match="still run by it"):
        delete_calendar(live, None, "fair")


def test_a_simulation_runs_through_days_with_no_trains(simulated):
    simulated.timetables.update(calendar="holiday")
    run_ahead(simulated, simulated.origin(SATURDAY) + at("09:00"))
    assert set(ActualTime.objects.values_list("day__date", flat=True)) == {DAY, SATURDAY}


def test_a_notice_changes_only_its_own_days_and_only_while_it_is_issued(live, admin_user):
    notice = drafted(live, CANCEL, EXTRA, last=SATURDAY + timedelta(days=2), calendar="weekday")
    assert "X1" not in trains(live, TOMORROW)
    notices.issue_notice(notice, admin_user)
    assert [day.trains - len(brook().timetable.trains) for day in outlines(live, DAY, 8)] == [0] * 8
    assert ["X1" in trains(live, DAY + timedelta(days=n)) for n in range(8)] == [0, 1, 1, 1, 0, 0, 1, 0]
    assert "Fast 11" not in trains(live, TOMORROW)
    notices.withdraw_notice(notice, admin_user)
    assert trains(live, TOMORROW) == brook().timetable.by_name


def test_a_notice_with_a_conflict_is_not_issued(live):
    notice = drafted(live, shut("13:10", "13:15"))
    with pytest.raises(InputError, match="2026-03-11: Fast 11 cannot keep its times"):
        notices.issue_notice(notice, None)
    assert notices.issue_notice(notices.add_to_notice(notice, notices.outlook_for(notice), CANCEL), None).number == 1


def test_what_makes_no_sense_is_refused_on_entry(live):
    with pytest.raises(InputError, match="Beck has no track “9”"):
        drafted(live, Together((ChangeTrack(key("Fast 1"), At("Beck"), "9"),)))
    with pytest.raises(InputError, match="that day has passed"):
        drafted(live, first=DAY - timedelta(days=1))


def test_a_later_notice_builds_on_an_earlier_one_and_a_withdrawal_shows_what_it_breaks(live, admin_user):
    first = issued(live, CANCEL)
    issued(live, replace(EXTRA, end=At("Beck"), time=at("13:12")))
    assert trains(live, TOMORROW)["X1"].calls[0].departure == at("13:12")
    assert outlines(live, TOMORROW, 1)[0].faults == []
    notices.withdraw_notice(first, admin_user)
    assert "X1" in outlines(live, TOMORROW, 1)[0].faults[0]


def test_the_places_concerned_are_told_and_are_chased_only_on_the_day(live, clock, admin_user):
    notice = issued(live, CANCEL, Together((ChangeTrack(key("Slow 211"), At("Combe"), "2"),)))
    [message] = messages_for(live, "Ford", depot=True)
    assert message_in_words(message, live) == "Notice 1, 2026-03-11: Fast 11 is cancelled from Alder to Ford"
    assert "Slow 211 uses track 2" in message_in_words(messages_for(live, "Combe", False).get(), live)
    assert not open_orders(live)
    clock("00:10", TOMORROW)
    assert message in open_orders(live)
    notices.withdraw_notice(notice, admin_user)
    assert message_in_words(messages_for(live, "Ford", depot=True).latest("pk"), live).startswith("No longer holds")


def test_trains_run_to_a_notices_times_without_being_late_and_the_day_keeps_them(simulated, admin_user):
    notice = issued(simulated, Together((Retime(key("Fast 11"), At("Alder"), at("16:00"), True),)), last=SATURDAY)
    run_ahead(simulated, simulated.origin(TOMORROW) + at("17:00"))
    notices.withdraw_notice(notice, admin_user)
    days.daily_timetable.cache_clear()
    simulated.notices.update(data=[])
    row = next(line for line in running_records(simulated, TOMORROW).splitlines() if line.startswith("Fast 11"))
    assert row.split(",")[4:8] == ["", "16:00:00", "", "16:00:00"]


def test_a_late_notice_revises_the_day_that_is_running(simulated, admin_user):
    notice = issued(simulated, CANCEL, EXTRA, first=DAY, last=TOMORROW)
    assert simulated.decisions.get().source == "notice"
    assert [day.notices for day in outlines(simulated, DAY, 2)] == [[notice], [notice]]
    start = simulated.origin(DAY)
    listed = entries_between(simulated, start + at("15:00"), start + at("15:01"))
    assert [(each.run.train.name, each.changed) for each in listed] == [("X1", True)]
    run_to(simulated, "16:00")
    ran = set(ActualTime.objects.values_list("train", flat=True))
    assert ("X1" in ran, "Fast 11" in ran) == (True, False)


def test_withdrawing_a_late_notice_takes_it_out_of_the_running_day(simulated, admin_user):
    notices.withdraw_notice(issued(simulated, CANCEL, first=DAY), admin_user)
    assert run_key(DAY, "Fast 11") in current_plan(simulated, simulated.now()).by_key


def test_a_notice_that_is_too_late_for_today_is_refused_whole(simulated):
    notice = drafted(simulated, Together((Cancel(key("Fast 1"), At("Alder"), At("Ford")),)), first=DAY, last=TOMORROW)
    with pytest.raises(InputError, match="does not fit 2026-03-10, which has begun: train Fast 1 has already left"):
        notices.issue_notice(notice, None)
    assert (simulated.notices.get().state, "Fast 1" in trains(simulated, TOMORROW)) == ("draft", True)


def shut(start, end):
    return Together((Restrict(closure("Alder", "Beck", at(start), at(end))),))


def test_a_closure_past_midnight_is_checked_against_the_next_days_trains(live, admin_user):
    notice = drafted(live, shut("22:00", "32:08"))
    with pytest.raises(InputError, match=r"2026-03-11: Slow 101 \(2026-03-12\) cannot keep its times \(08:0"):
        notices.issue_notice(notice, None)
    first = Together((Cancel(key("Slow 101"), At("Alder"), At("Ford")),))
    mend = issued(live, first, first=TOMORROW + timedelta(days=1))
    notices.issue_notice(notice, None)
    notices.withdraw_notice(mend, admin_user)
    assert "Slow 101 (2026-03-12)" in outlines(live, TOMORROW, 1)[0].faults[0]


def test_an_early_closure_is_checked_against_the_last_trains_of_the_day_before(live):
    issued(live, replace(EXTRA, time=at("24:30")))
    with pytest.raises(InputError, match=r"X1 \(2026-03-11\) cannot keep its times \(24:30\)"):
        issued(live, shut("00:00", "04:00"), first=TOMORROW + timedelta(days=1))


def test_a_train_moved_past_midnight_is_checked_against_the_next_days_first(live):
    first = trains(live, TOMORROW)["Slow 101"].calls[0].departure
    late = Together((Retime(key("Fast 11"), At("Alder"), first + at("24:01"), True),))
    with pytest.raises(InputError, match=r"Fast 11 \(2026-03-11\) .* Slow 101 \(2026-03-12\)"):
        issued(live, late)


def test_a_new_version_that_lacks_an_extra_trains_way_leaves_that_train_out(live):
    notice, draft = issued(live, EXTRA), drafted(live, replace(EXTRA, name="X2"))
    load_timetable(live, source_of(**FOLLOWERS), "another line", starts=TOMORROW)
    assert set(trains(live, TOMORROW)) == {"slow", "fast", "back"}
    assert "Alder" in notices.try_notice(notice)[0].skipped[0]
    assert len(notices.outlook_for(draft).plan.runs) == 3


def test_a_late_notice_builds_on_an_earlier_late_one(simulated):
    issued(simulated, CANCEL, EXTRA, first=DAY)
    issued(simulated, shut("13:10", "13:15"), first=DAY)
    issued(simulated, Together((Retime(key("X1"), At("Alder"), at("16:00"), True),)), first=DAY)
    plan = current_plan(simulated, simulated.now())
    assert plan.earliest[2 * plan.by_key[run_key(DAY, "X1")].first + 1] == simulated.origin(DAY) + at("16:00")
    assert [notice.number for notice in outlines(simulated, DAY, 1)[0].notices] == [1, 2, 3]


def test_a_notice_that_nothing_can_be_taken_back_from_is_not_withdrawn(live, clock, admin_user):
    notice = issued(live, CANCEL, first=DAY)
    report(live, ("1", "Slow 101", "Alder", "departure", "07:50"))
    with pytest.raises(InputError, match="2026-03-10 has begun"):
        notices.withdraw_notice(notice, admin_user)
    assert not live.messages.filter(withdrawal=True).exists()


def test_an_extra_train_gets_a_path_and_a_number_that_are_free_on_all_its_days(live):
    issued(live, EXTRA, first=SATURDAY)
    with pytest.raises(InputError, match="already a train X1"):
        drafted(live, EXTRA, last=SATURDAY)
    issued(live, replace(EXTRA, name="X2"), last=SATURDAY)
    assert trains(live, TOMORROW)["X2"].calls[0].departure == at("15:02")


def test_a_notice_for_the_end_of_time_is_refused(live):
    with pytest.raises(InputError, match="years ahead"):
        drafted(live, first=date.max)


def test_a_station_where_only_other_trains_make_room_is_told_too(live):
    issued(live, shut("13:00", "13:30"), knock_on=True)
    assert trains(live, TOMORROW)["Slow 111"].calls[4].arrival > brook().timetable.by_name["Slow 111"].calls[4].arrival
    assert "Line closed from Alder to Beck" in message_in_words(messages_for(live, "Eyot", False).get(), live)
