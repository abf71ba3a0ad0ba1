import pytest
from django.apps import apps

from comtrac.runtime.jobs import run_job
from dispatch.bench.stock import stored_faults
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.planning.stock.fleet import JOB
from dispatch.domain.railway.changes import Cancel, to_json
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import ANY_DAY, run_key
from dispatch.domain.rescheduling.stock import swap_stock
from dispatch.models import Decision, LoggedChange, Notice
from dispatch.models.stock import StockOffice
from dispatch.services.concerns import concern_notes
from dispatch.services.decisions import approve, next_version
from dispatch.services.jobs import WORK_ON_DRAFT
from dispatch.services.orders import attend_terminal
from dispatch.services.plans import current_plan
from dispatch.services.proposals import work_on_draft
from dispatch.services.readings import read_railway
from dispatch.services.stock import allocating, fleet, store
from dispatch.services.stock.allocating import plan_ahead
from dispatch.services.stock.closing import close_day, finding_in_words
from dispatch.services.stock.depots import depot_list, sign_off
from dispatch.services.stock.handing import apply_cure, hand_over
from dispatch.services.stock.overview import read_week
from dispatch.services.stock.records import kilometres_so_far, set_kilometres
from dispatch.services.stock.watching import stock_concerns
from tests.dispatch.services.stock.rows import close, day, fill, jobs, jump_to, just_begun, with_fleet, workings
from tests.railways import DAY, at

A_DAY = 24 * 47_000 + 24 * 30_000


@pytest.fixture
def planner(user_with):
    return user_with("planner", "brook")


@pytest.fixture
def bare(db):
    return just_begun()


@pytest.fixture
def railway(bare):
    return with_fleet(bare)


def forecast(railway):
    return make_forecast(read_railway(railway).situation)


def concerns(railway):
    return stock_concerns(railway, forecast(railway), cures=False)


def change(railway, *changes):
    now = railway.local(railway.now())
    decision = Decision.objects.create(railway=railway, version=next_version(railway), at=now)
    LoggedChange.objects.bulk_create(LoggedChange(decision=decision, day=DAY, data=to_json(each)) for each in changes)


def cancel(railway, train):
    calls = current_plan(railway, railway.now()).by_key[run_key(DAY, train)].train.calls
    change(railway, Cancel(run_key(DAY, train), At(calls[0].station), At(calls[-1].station)))


def withdraw(railway, user, name):
    row, unit = railway.sets.get(name=name), store.load_fleet(railway).by_name[name]
    since = {rule: (row.odometer - odometer, date) for rule, (odometer, date) in unit.condition.inspected.items()}
    fleet.save_set(row.set_type, user, name, row.station, row.odometer, since, in_service=False, row=row)


def attended(railway):
    railway.plans_itself = False
    return railway


def test_a_railway_with_no_sets_has_nothing_to_plan_watch_or_close(bare, django_assert_num_queries):
    with django_assert_num_queries(1):
        plan_ahead(bare)
    assert (concerns(bare), close(bare, DAY), bare.stock_days.count()) == ([], [], 0)


def test_an_unattended_railway_runs_for_nine_days_and_its_odometers_add_up(railway):
    before = dict(railway.sets.values_list("name", "odometer"))
    for n in range(9):
        assert (list(store.allocation(railway)), read_week(railway).faults) == ([day(n + k) for k in range(7)], [])
        assert close(railway, day(n)) == []
        plan_ahead(railway)
    run = set_kilometres(railway, DAY, day(8))
    assert run == {name: odometer - before[name] for name, odometer in railway.sets.values_list("name", "odometer")}
    assert sum(run.values()) - sum(railway.set_days.values_list("empty_metres", flat=True)) == 9 * A_DAY
    assert stored_faults(railway) == {"inspection_limits_broken": 0, "uncovered_trains": 0}


def test_with_nothing_to_do_planning_ahead_only_reads(railway, django_assert_max_num_queries):
    with django_assert_max_num_queries(12) as queries:
        plan_ahead(railway)
    assert all(query["sql"].startswith("SELECT") for query in queries)


def test_a_new_day_leaves_the_days_before_it_alone(railway):
    before = store.allocation(railway)
    close(railway, DAY)
    plan_ahead(attended(railway))
    assert list(store.allocation(railway, store.PROPOSED)) == [day(7)]
    assert store.allocation(railway) == {date: lines for date, lines in before.items() if date > DAY}


def test_a_proposal_waits_for_the_planner_and_stays_away_once_discarded(bare, planner):
    fleet.set_up_fleet(bare, planner)
    plan_ahead(bare)
    assert (store.allocation(bare), len(store.allocation(bare, store.PROPOSED))) == ({}, 7)
    allocating.discard_proposal(bare, planner)
    plan_ahead(bare)
    assert not bare.stock_days.exists()
    allocating.ask_for(bare, planner, StockOffice.Asked.ALLOCATION)
    plan_ahead(bare)
    allocating.approve_proposal(bare, planner, StockOffice.objects.get().basis)
    assert (len(store.allocation(bare)), concerns(bare)) == (7, [])


def test_a_stale_proposal_is_refused_and_made_again(bare, planner):
    fleet.set_up_fleet(bare, planner)
    plan_ahead(bare)
    seen = StockOffice.objects.get().basis
    fleet.save_depot(bare, planner, "Combe", 1)
    with pytest.raises(InputError, match="moved on"):
        allocating.approve_proposal(bare, planner, seen)
    plan_ahead(bare)
    with pytest.raises(InputError, match="newer proposal"):
        allocating.approve_proposal(bare, planner, seen)
    assert store.allocation(bare) == {}


def test_a_proposal_that_the_day_has_overtaken_is_refused(railway, planner):
    name, trains = next((name, own) for name, own in workings(railway, day(1)).items() if name.startswith("A"))
    withdraw(railway, planner, name)
    close(railway, DAY)
    plan_ahead(attended(railway))
    jump_to(railway, railway.origin(day(1)) + at("12:00"))
    with pytest.raises(InputError, match="moved on"):
        allocating.approve_proposal(railway, planner, StockOffice.objects.get().basis)
    assert workings(railway, day(1))[name] == trains


def test_a_late_notice_has_its_day_allocated_again_and_earlier_days_kept(railway):
    before = store.allocation(railway)
    data = [to_json(Cancel(run_key(ANY_DAY, "Fast 1"), At("Alder"), At("Ford")))]
    Notice.objects.create(railway=railway, number=1, first=day(3), last=day(3), data=data, state="issued")
    plan_ahead(railway)
    after = store.allocation(railway)
    assert [after[day(n)] == before[day(n)] for n in range(4)] == [True, True, True, False]
    assert sum(map(len, workings(railway, day(3)).values())) == 47
    assert read_week(railway).faults == []


def test_a_direct_allocation_outlives_later_allocations(railway, planner):
    (first, trains), (second, _) = list(workings(railway, day(2)).items())[:2]
    allocating.allocate_directly(railway.sets.get(name=second), planner, day(2), trains)
    plan_ahead(railway)
    withdraw(railway, planner, next(name for name in workings(railway, day(1)) if name not in (first, second)))
    plan_ahead(railway)
    assert workings(railway, day(2))[second] == trains


def test_a_direct_allocation_to_the_wrong_type_is_refused(railway, planner):
    with pytest.raises(InputError, match="not of the type"):
        allocating.allocate_directly(railway.sets.get(name="A01"), planner, day(2), ["Fast 1"])


def test_a_hand_over_takes_effect_at_once_and_the_week_is_mended_after_it(railway, planner):
    before = workings(railway, day(1))
    giver, taker = list(before)[:2]
    hand_over(railway, planner, day(1), before[giver][0], taker)
    plan_ahead(railway)
    assert workings(railway, day(1)) == before | {giver: before[taker], taker: before[giver]}
    assert read_week(railway).faults == []


def test_a_cancelled_last_train_strands_its_set_and_the_evening_plans_around_it(railway):
    name, trains = next(iter(workings(railway, DAY).items()))
    cancel(railway, trains[-1])
    assert (Trouble.SET_DEPOT, name) in [(each.trouble, each.subject) for each in concerns(railway)]
    plan_ahead(railway)
    assert concerns(railway)
    jump_to(railway, railway.origin(DAY) + at("21:00"))
    plan_ahead(railway)
    assert read_week(railway).faults == []
    (finding,) = close(railway, DAY)
    assert finding_in_words(finding).startswith(f"Set {name} is stabled at {railway.sets.get(name=name).station}, not")
    assert stored_faults(railway)["uncovered_trains"] == 0


def test_each_offered_cure_removes_its_concern_and_adds_none(simulated, planner):
    railway = with_fleet(simulated)
    plan = current_plan(railway, railway.now())
    ahead = [run for run in plan.runs if run.day == DAY and plan.times[2 * run.first] > railway.now() + 3600]
    turning = [run for run in ahead if run.first in plan.formed_by and run.train.kind == "Slow"]
    first, second = [run for run in turning if run.train.calls[0].station == "Alder"][:2]
    change(railway, *swap_stock(plan, second, plan.run_of[plan.formed_by[first.first]].key))
    withdraw(railway, planner, "B01")
    cancel(railway, workings(railway, DAY)["B02"][-1])

    def keys():
        return {
            (each.trouble, each.subject, each.other) + (each.run,) * (not each.subject) for each in concerns(railway)
        }

    cured = 0
    while note := next((n for n in concern_notes(railway, forecast(railway), cures=True) if n["cure"]), None):
        before = keys()
        if apply_cure(railway, planner, note):
            draft = railway.drafts.get()
            run_job(WORK_ON_DRAFT.task, str(draft.pk), lambda subject: work_on_draft(int(subject)))
            approve(draft.proposals.get(), None, planner)
        assert keys() < before
        with pytest.raises(InputError, match="moved on"):
            apply_cure(railway, planner, note)
        cured += 1
    assert cured >= 2


def test_trains_of_a_withdrawn_set_are_reported_and_counted(railway, planner):
    withdraw(railway, planner, "A01")
    lost = [task.name for task in store.allocation(railway)[DAY]["A01"] if task.start >= railway.now()]
    findings = close(railway, DAY)
    assert findings[0] == {"kind": "set_missing", "trains": lost, "allocated": True}
    assert stored_faults(railway)["uncovered_trains"] == len(lost) > 0


def test_days_of_downtime_close_in_a_row_and_planning_takes_up_again(railway):
    findings = [close(railway, day(n)) for n in range(9)]
    assert findings[:7] == [[]] * 7
    assert [finding_in_words(own[0])[:13] for own in findings[7:]] == ["No allocation"] * 2
    plan_ahead(railway)
    assert (min(store.allocation(railway)), read_week(railway).faults) == (day(9), [])


def test_an_allocated_day_that_the_changeover_passes_over_still_counts(railway):
    assert close(railway, day(1)) == []
    assert sum(set_kilometres(railway, DAY, DAY).values()) >= A_DAY


def test_on_a_live_railway_only_a_signed_inspection_is_done(live, clock, planner):
    with_fleet(live)
    forgotten, other = next(each for each in jobs(live, day(1)) if each[0] in workings(live, day(1)))
    signed, job = next(each for each in jobs(live, day(1)) if each[0] != forgotten and each[1].name == other.name)
    with pytest.raises(InputError, match="has not begun"):
        sign_off(live, planner, day(1), signed, job.name)
    clock("07:00", day(1))
    close_day(live, DAY, live.now())
    for name, each in jobs(live, day(1)) * 2:
        if name != forgotten and each.start <= live.now():
            sign_off(live, planner, day(1), name, each.name)
    assert {(c.trouble, c.subject) for c in concerns(live)} == {(Trouble.SET_INSPECTION, forgotten)}
    listed = depot_list(live, other.origin, live.now(), live.now() + 60)
    assert [(entry.set, entry.signable) for entry in listed if entry.what == JOB] == [(forgotten, True)]
    clock("03:00", day(2))
    kinds = {each["kind"] for each in close_day(live, day(1), live.now()) if each.get("set") == forgotten}
    assert kinds == {"set_unsigned", "set_overdue"}
    last = {row.name: row.inspected[job.name][1] for row in live.sets.all()}
    assert last[forgotten] < last[signed] == day(1).isoformat()
    assert stored_faults(live)["inspection_limits_broken"] == 1
    plan_ahead(live)
    assert read_week(live).faults == []


def test_a_simulated_depot_leaves_its_jobs_to_whoever_is_at_its_terminal(railway):
    name, job = jobs(railway, day(1))[0]
    jump_to(railway, job.end + 3600)

    def listed():
        entries = depot_list(railway, job.origin, job.start, job.start + 1)
        return [(each.unattended, each.signable) for each in entries if (each.set, each.task) == (name, job)]

    assert listed() == [(True, False)]
    attend_terminal(railway, job.origin, depot=True)
    assert listed() == [(False, True)]


def test_a_days_kilometres_grow_to_what_its_changeover_records(railway):
    assert kilometres_so_far(railway, DAY, DAY) == {}
    jump_to(railway, railway.origin(DAY) + at("11:00"))
    assert 0 < sum(kilometres_so_far(railway, DAY, DAY).values()) < A_DAY
    assert kilometres_so_far(railway, day(1), day(1)) == {}
    jump_to(railway, railway.origin(DAY) + at("23:00"))
    so_far = kilometres_so_far(railway, DAY, DAY)
    close(railway, DAY)
    assert so_far == {name: metres for name, metres in set_kilometres(railway, DAY, DAY).items() if metres}
    assert kilometres_so_far(railway, DAY, DAY) == {}


def test_a_second_fleet_is_refused_and_everything_goes_with_the_railway(bare, planner):
    fill(bare, planner)
    models = [model for model in apps.get_models() if model.__module__ == "dispatch.models.stock"]
    with pytest.raises(InputError, match="already has sets"):
        fleet.set_up_fleet(bare, planner)
    assert all(model.objects.exists() for model in models)
    bare.delete()
    assert not any(model.objects.exists() for model in models)
