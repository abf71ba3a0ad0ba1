"""Each alarm about sets and crews, raised by a disruption and cured with the button that it offers."""

import html
import re

import pytest

from dispatch.domain.railway.changes import Cancel
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import run_key
from dispatch.domain.rescheduling.direct import ExtraTrain, Together
from dispatch.domain.rescheduling.stock import swap_stock
from dispatch.models import Draft
from dispatch.services import drafts
from dispatch.services.changeover import change_over
from dispatch.services.crews.checklist import faults_on
from dispatch.services.crews.staff import set_up_crews
from dispatch.services.decisions import approve
from dispatch.services.plans import current_plan
from dispatch.services.proposals import work_on_draft
from dispatch.services.simulation import run_ahead
from dispatch.services.stock import store
from dispatch.services.stock.fleet import save_set
from dispatch.services.stock.overview import read_week
from dispatch.services.watch import watch_railway
from tests.dispatch.services.stock.rows import day, jobs, with_fleet, workings
from tests.railways import DAY, at, run_of
from tests.stored import close_section, run_to

BUTTON = re.compile(r'name="cure" value="(\w+)" hx-post="([^"]+)"')


class Desk:
    def __init__(self, railway, user, client):
        self.railway, self.user, self.client = railway, user, client

    def decide(self, request=None):
        if request:
            drafts.add_to_draft(self.railway, self.user, request)
        if draft := Draft.objects.filter(working=True).first():
            work_on_draft(draft.pk)
            approve(draft.proposals.get(aim="own"), None, self.user)

    def panel(self, key):
        change_over(self.railway)
        watch_railway(self.railway)
        alarm = self.railway.alarms.get(key=key, cleared=None)
        return html.unescape(self.client.get("/railways/brook/inspect/alarm/", {"id": alarm.pk}).text)

    def press(self, key):
        cure, address = BUTTON.search(self.panel(key)).groups()
        assert self.client.post(address, {"cure": cure}).status_code == 204

    def cure(self, key):
        """Press each button on offer, and wait for the alarm to clear."""
        for _ in range(8):
            self.press(key)
            self.decide()
            if not BUTTON.search(page := self.panel(key)):
                break
        assert "No longer foreseen" in page
        run_ahead(self.railway, self.railway.now() + 61)
        watch_railway(self.railway)
        assert self.railway.alarms.get(key=key).cleared


@pytest.fixture
def desk(simulated, user_with, client):
    set_up_crews(with_fleet(simulated), None)
    change_over(simulated)
    client.force_login(user := user_with("dispatcher"))
    return Desk(simulated, user, client)


def cancel_last_train_of(desk, name):
    run = run_of(current_plan(desk.railway, desk.railway.now()), workings(desk.railway, DAY)[name][-1])
    desk.decide(Together((Cancel(run.key, *(At(run.train.calls[n].station) for n in (0, -1))),)))


def leave_to_run(desk, name, metres):
    row, unit = desk.railway.sets.get(name=name), store.load_fleet(desk.railway).by_name[name]
    since = {rule: (row.odometer - odometer, date) for rule, (odometer, date) in unit.condition.inspected.items()}
    rule = unit.type.inspections[0]
    since[rule.name] = rule.metres - metres, since[rule.name][1]
    save_set(row.set_type, desk.user, name, row.station, row.odometer, since, in_service=True, row=row)


def test_an_extra_train_gets_a_spare_set_and_a_crew(desk):
    time = desk.railway.origin(DAY) + at("11:05")
    desk.decide(ExtraTrain("Slow 901", run_key(DAY, "Slow 201"), At("Alder"), At("Dale"), time))
    desk.cure("no_set")
    desk.cure("crew_connection")
    assert (read_week(desk.railway).faults, faults_on(desk.railway, [DAY])) == ([], [])


def test_a_set_that_a_cancellation_strands_gets_to_its_depot(desk):
    cancel_last_train_of(desk, "B01")
    desk.cure("set_depot")
    assert read_week(desk.railway).faults == []


def test_a_set_that_a_cancellation_keeps_from_its_inspection_gets_there(desk):
    today = store.allocation(desk.railway)[DAY]
    name = next(
        name
        for name, job in jobs(desk.railway, day(1))
        if name in workings(desk.railway, DAY) and today[name][-1].destination == job.origin
    )
    cancel_last_train_of(desk, name)
    desk.cure("set_inspection")
    assert read_week(desk.railway).faults == []


def test_a_set_that_a_swap_gives_a_longer_working_is_relieved_before_its_limit(desk):
    railway = desk.railway
    name = next(name for name, trains in workings(railway, DAY).items() if "Slow 214" in trains)
    leave_to_run(desk, name, sum(task.metres for task in store.allocation(railway)[DAY][name]))
    change_over(railway)
    watch_railway(railway)
    assert not railway.alarms.filter(key="set_mileage").exists()
    plan = current_plan(railway, railway.now())
    desk.decide(Together(tuple(swap_stock(plan, run_of(plan, "Slow 109"), run_key(DAY, "Slow 214")))))
    desk.cure("set_mileage")
    assert read_week(railway).faults == []


def test_a_spare_whose_swap_is_discarded_changes_no_working(desk):
    railway, before = desk.railway, workings(desk.railway, DAY)
    name = max(before, key=lambda name: len(before[name]))
    leave_to_run(desk, name, sum(task.metres for task in store.allocation(railway)[DAY][name]) - 50_000)
    desk.press("set_mileage")
    drafts.discard_draft(railway, desk.user)
    assert "Call for this set" in desk.panel("set_mileage")
    assert read_week(railway).days[DAY].set_of[before[name][-1]] == name
    desk.cure("set_mileage")


@pytest.mark.parametrize(("key", "time"), [("crew_connection", "09:06"), ("crew_hours", "10:30")])
def test_crews_that_a_closure_delays_are_relieved(desk, key, time):
    run_to(desk.railway, time)
    close_section(desk.railway, "Dale", "Eyot", 60)
    desk.cure(key)
