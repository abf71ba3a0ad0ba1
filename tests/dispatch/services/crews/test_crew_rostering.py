from dataclasses import replace
from datetime import timedelta

import pytest
from django.db.models import F, Sum

from dispatch.bench.crews import stored_faults
from dispatch.domain.errors import InputError
from dispatch.models.crews import CrewMember, Duty
from dispatch.services.crews import staff
from dispatch.services.crews.assigning import approve_days, assign, build_again, candidates
from dispatch.services.crews.books import duties_of, rostered_dates, rules_of
from dispatch.services.crews.checklist import faults_on
from dispatch.services.crews.closing import close_day
from dispatch.services.crews.rostering import days_to_plan, plan_ahead
from dispatch.services.demo_notices import issue_demo_notices
from dispatch.services.railways import delete_railway, load_timetable
from dispatch.services.resources import resources_version
from tests.railways import DAY, brook

TOMORROW = DAY + timedelta(days=1)


def on(railway, day):
    return duties_of(railway).filter(day__date=day).order_by("number")


def faults(railway):
    plan_ahead(railway)
    return faults_on(railway, rostered_dates(railway))


def withdraw_train(railway, name):
    timetable = brook().timetable
    trains = tuple(train for train in timetable.trains if train.name != name)
    turns = tuple(turn for turn in timetable.turns if name not in (turn.arriving, turn.leaving))
    load_timetable(railway, replace(brook(), timetable=replace(timetable, trains=trains, turns=turns)), "less.toml")


def give_to_someone_free(railway, duty):
    free = next(each for each in candidates(railway, duty) if not each.objection and not each.holds)
    assign(railway, duty.pk, free.person, None)
    return CrewMember.objects.get(pk=free.person)


def test_a_railway_without_crews_is_left_alone(live, django_assert_num_queries):
    with django_assert_num_queries(1):
        plan_ahead(live)
    close_day(live, DAY, live.now())
    assert not live.crew_days.exists()


def test_with_nothing_to_do_nothing_is_written(crewed_live, django_assert_max_num_queries):
    assert (crewed_live.crew_days.count(), faults(crewed_live)) == (8, [])
    version = resources_version(crewed_live)
    with django_assert_max_num_queries(9):
        plan_ahead(crewed_live)
    assert resources_version(crewed_live) == version


def test_the_roster_goes_on_for_weeks_and_shares_the_work(crewed_live, clock):
    for number in range(1, 16):
        clock("03:00", DAY + timedelta(days=number))
        close_day(crewed_live, DAY + timedelta(days=number - 1), crewed_live.now())
        plan_ahead(crewed_live)
    figures = stored_faults(crewed_live)
    assert (figures["crew_days_closed"], figures["crew_broken_rules"], figures["duties_without_hours"]) == (15, 0, 0)
    people = crewed_live.crew_members.filter(base="Alder")
    totals = people.annotate(total=Sum(F("duties__end") - F("duties__start"))).values_list("total", flat=True)
    assert max(totals) < 1.2 * min(totals)
    delete_railway(crewed_live, None)
    assert not Duty.objects.exists()


def test_an_absence_moves_that_duty_and_leaves_other_days_alone(crewed_live):
    duty, others = on(crewed_live, TOMORROW)[0], duties_of(crewed_live).exclude(day__date=TOMORROW).order_by("pk")
    before = list(others.values_list("person"))
    staff.add_absence(duty.person, TOMORROW, TOMORROW, None)
    assert [fault.check for fault in faults_on(crewed_live, [TOMORROW])] == ["present"]
    assert faults(crewed_live) == []
    assert list(others.values_list("person")) == before


def test_too_few_people_leave_duties_open_and_break_no_other_rule(crewed_live):
    for person in crewed_live.crew_members.filter(base="Alder").order_by("pk")[2:]:
        staff.change_person(person, person.name, person.base, False, None)
    assert {fault.check for fault in faults(crewed_live)} == {"staffed"}
    staff.add_people(crewed_live, "\n".join(f"New {n}" for n in range(12)), "Alder", None)
    assert faults(crewed_live) == []


def test_two_people_swap_duties_by_hand(crewed_live):
    duty = on(crewed_live, TOMORROW)[0]
    other = next(each for each in candidates(crewed_live, duty) if each.holds and not each.objection)
    assign(crewed_live, duty.pk, other.person, None)
    assert faults(crewed_live) == []
    assert [Duty.objects.get(pk=each.pk).person_id for each in (duty, other.holds)] == [other.person, duty.person_id]


def test_an_assignment_against_the_rules_is_refused_with_the_reason(crewed_live):
    duty = on(crewed_live, TOMORROW)[0]
    person = crewed_live.crew_members.filter(base=duty.base).exclude(pk=duty.person_id)[0]
    staff.add_absence(person, TOMORROW, TOMORROW, None)
    with pytest.raises(InputError, match="is absent"):
        assign(crewed_live, duty.pk, person.pk, None)
    with pytest.raises(InputError, match=f"on the staff at {duty.base}"):
        assign(crewed_live, duty.pk, crewed_live.crew_members.exclude(base=duty.base)[0].pk, None)


def test_a_revised_plan_keeps_the_choices_it_can_and_tells_of_the_others(crewed_live):
    hit = on(crewed_live, TOMORROW)[0]
    train = next(leg.train for leg in hit.to_domain().legs if leg.driven)
    spared = next(d for d in on(crewed_live, TOMORROW) if all(leg.train != train for leg in d.to_domain().legs))
    assign(crewed_live, spared.pk, spared.person_id, None)
    moved = give_to_someone_free(crewed_live, hit)
    withdraw_train(crewed_live, train)
    assert days_to_plan(crewed_live) == 8
    assert faults(crewed_live) == []
    assert Duty.objects.filter(pk=spared.pk, person=spared.person, by_hand=True).exists()
    (line,) = crewed_live.crew_days.get(date=TOMORROW).lost
    assert line.startswith(f"{moved}: duty {hit} was built again")


def test_a_choice_by_hand_gives_way_to_an_absence_and_says_so(crewed_live):
    person = give_to_someone_free(crewed_live, on(crewed_live, TOMORROW)[0])
    staff.add_absence(person, TOMORROW, TOMORROW, None)
    assert faults(crewed_live) == []
    assert crewed_live.crew_days.get(date=TOMORROW).lost == [f"{person} was taken off duty D1: {person} is absent."]


def test_new_rules_and_building_again_leave_what_is_under_way(crewed):
    begun = on(crewed, DAY).filter(start__lte=crewed.now() - crewed.origin(DAY))
    before = list(begun.values_list("pk", "person", "legs"))
    staff.set_rules(crewed, replace(rules_of(crewed), longest_duty=6 * 3600), None)
    build_again(crewed, DAY, None)
    assert faults(crewed) == []
    assert before
    assert list(begun.values_list("pk", "person", "legs"))[: len(before)] == before
    assert max(d.length for d in on(crewed, TOMORROW)) <= 6 * 3600 < max(d.length for d in on(crewed, DAY))


def test_days_wait_for_approval_as_seen_unless_the_railway_plans_itself(crewed_live):
    seen = dict(crewed_live.crew_days.filter(date=TOMORROW).values_list("date", "revision"))
    approve_days(crewed_live, seen, None)
    assert crewed_live.crew_days.get(approved=True).date == TOMORROW
    staff.add_absence(on(crewed_live, TOMORROW)[0].person, TOMORROW, TOMORROW, None)
    plan_ahead(crewed_live)
    with pytest.raises(InputError, match="changed meanwhile"):
        approve_days(crewed_live, seen, None)
    assert not crewed_live.crew_days.filter(approved=True).exists()
    crewed_live.plans_itself = True
    plan_ahead(crewed_live)
    assert crewed_live.crew_days.filter(approved=True).count() == 8


def test_names_are_read_as_a_spreadsheet_pastes_them(crewed_live):
    staff.add_people(crewed_live, "\ufeff 運転士　１ \r\n\r\nStaff\t\t12\tford\r\n", "Alder", None)
    added = crewed_live.crew_members.order_by("-pk").values_list("name", "base")[:2]
    assert list(added) == [("Staff 12", "Ford"), ("運転士　１", "Alder")]


@pytest.mark.parametrize(
    ("names", "cause"),
    [("X\nY\nX", "line 3 repeats X"), ("X\nAlder 001", "already on the staff: Alder 001"), (" \n", "from 1 to")],
)
def test_a_bad_list_of_names_adds_nobody(crewed_live, names, cause):
    with pytest.raises(InputError, match=cause):
        staff.add_people(crewed_live, names, "Alder", None)
    assert not crewed_live.crew_members.filter(name="X").exists()


def test_a_base_that_has_people_cannot_be_dropped(crewed_live):
    with pytest.raises(InputError, match="Ford 001 is still based at Ford"):
        staff.set_rules(crewed_live, replace(rules_of(crewed_live), bases=("Alder",)), None)


def test_someone_who_has_signed_on_keeps_their_duty_when_one_of_its_trains_is_withdrawn(crewed_live, clock):
    clock("07:55")
    duty = on(crewed_live, DAY).order_by("start")[0]
    trains = [leg.train for leg in duty.to_domain().legs if leg.driven]
    withdraw_train(crewed_live, trains[-1])
    assert faults(crewed_live) == []
    kept = Duty.objects.get(pk=duty.pk, person=duty.person, start=duty.start)
    assert {leg.train for leg in kept.to_domain().legs if leg.driven} == set(trains) - {trains[-1]}
    assert f"{duty.person}: duty {duty} is under way" in " ".join(kept.day.lost)


def test_a_new_day_with_notices_keeps_the_usual_duties_that_still_fit(simulated):
    issue_demo_notices(simulated)
    staff.set_up_crews(simulated, None)
    assert faults(simulated) == []
    usual, revised = ({duty.to_domain() for duty in on(simulated, day)} for day in (DAY, TOMORROW))
    assert usual != revised
    assert len(usual & revised) >= 0.75 * len(usual)
