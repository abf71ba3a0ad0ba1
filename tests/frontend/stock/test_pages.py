import re
from html import unescape

import pytest

from dispatch.models.stock import StockOffice
from dispatch.services.stock import store
from dispatch.services.stock.allocating import plan_ahead
from dispatch.services.stock.overview import read_week
from dispatch.services.watch import watch_railway
from tests.dispatch.services.stock.rows import day, jobs, jump_to, just_begun, with_fleet, workings
from tests.railways import DAY

BASE = "/railways/brook/"
STOCK = BASE + "stock/"
PAGES = ["", "workings/", "checklist/", "depot/", "fleet/"]


@pytest.fixture
def railway(db):
    return just_begun()


@pytest.fixture
def admin(client, railway, user_with):
    client.force_login(user_with("admin", "brook"))
    return client


def button(page, label):
    """Presses the first button with this label."""
    tag = re.search(rf"<button([^>]*)>{label}</button>", page.text)[1]
    attributes = {name: unescape(value) for name, value in re.findall(r'([\w-]+)="([^"]*)"', tag)}
    data = {attributes["name"]: attributes["value"]} if "name" in attributes else {}
    return page.client.post(attributes["hx-post"], data)


def test_a_planner_goes_from_an_empty_page_to_an_approved_week(admin, railway):
    assert [admin.get(STOCK + page).status_code for page in PAGES] == [200] * 5
    button(admin.get(STOCK), "Set up a fleet that fits the timetable")
    assert "Fitting a fleet" in admin.get(STOCK + "progress/").text
    plan_ahead(railway)
    assert admin.get(STOCK + "progress/").headers["HX-Refresh"] == "true"
    assert "It changes 7 days" in admin.get(STOCK).text
    assert "▲" not in admin.get(STOCK + "checklist/").text
    assert button(admin.get(STOCK + "workings/"), "Approve").status_code == 204
    assert len(store.allocation(railway)) == 7
    assert "The checklist finds no fault" in admin.get(STOCK).text


def test_setting_up_a_fleet_can_be_stopped(admin, railway):
    button(admin.get(STOCK), "Set up a fleet that fits the timetable")
    button(admin.get(STOCK), "Stop")
    plan_ahead(railway)
    assert (railway.sets.count(), StockOffice.objects.get().asked) == (0, "")


def test_a_fleet_entered_by_hand_is_too_small_and_the_page_says_why(admin, railway):
    assert admin.post(STOCK + "fleet/type/", {"name": "<b>DMU"}).status_code == 204
    kind = f"?type={railway.set_types.get().pk}"
    assert "already works all other classes" in admin.post(STOCK + "fleet/type/", {"name": "EMU"}).text
    assert "a number of days, or both" in admin.post(STOCK + "fleet/rule/" + kind, {"name": "A", "minutes": 60}).text
    admin.post(STOCK + "fleet/rule/" + kind, {"name": "exam", "days": 5, "minutes": 60})
    admin.post(STOCK + "fleet/depot/", {"station": "Alder", "roads": 1})
    rule = railway.set_types.get().rules.get().pk
    given = {"name": "甲1", "in_service": "on", "station": "Alder", "km": 900, f"day_{rule}": "2026-03-08"}
    assert "run more since its exam" in admin.post(STOCK + "fleet/set/" + kind, given | {f"since_{rule}": 901}).text
    assert admin.post(STOCK + "fleet/set/" + kind, given | {f"since_{rule}": 100}).status_code == 204
    assert "already in use" in admin.post(STOCK + "fleet/set/" + kind, given | {f"since_{rule}": 100}).text
    assert railway.sets.get().inspected == {"exam": [800_000, "2026-03-08"]}
    assert "still has sets" in admin.post(STOCK + "fleet/remove/" + kind).text
    plan_ahead(railway)
    assert "Every &lt;b&gt;DMU set in service has other work" in admin.get(STOCK).text
    assert "3 days" in admin.get(STOCK + "fleet/").text
    assert not any("<b>DMU" in admin.get(STOCK + page).text for page in PAGES)


def test_a_working_is_handed_over_and_allocated_directly_from_its_row(admin, railway):
    before = workings(with_fleet(railway), day(1))
    giver, taker = list(before)[:2]
    working = {"day": day(1), "train": before[giver][0]}
    given = {"train": before[giver][0], "set": taker}
    assert admin.post(STOCK + "hand-over/", given, query_params=working).status_code == 204
    assert workings(railway, day(1))[taker] == before[giver]
    assert admin.post(STOCK + "direct/", {"set": giver}, query_params=working).status_code == 204
    plan_ahead(railway)
    assert workings(railway, day(1))[giver] == before[giver]
    button(admin.get(STOCK + "workings/", {"day": day(1)}), "Lift")
    assert store.direct_allocations(railway) == {}


@pytest.mark.parametrize(
    "address", ["workings/?day=soon", "depot/?day=9999-12-31", "depot/?station=X", "fleet/set/?set=²"]
)
def test_an_address_that_names_nothing_is_not_found(admin, address):
    assert admin.get(STOCK + address).status_code == 404


def test_a_depot_signs_a_job_off_at_its_terminal(client, railway, user_with):
    name, job = min(jobs(with_fleet(railway), day(1)), key=lambda each: (each[1].start, each[0]))
    jump_to(railway, job.end)
    place = {"station": job.origin, "depot": ""}
    client.force_login(user_with("viewer", "brook"))
    assert "Sign off" not in client.get(BASE + "terminal/messages/", place).text
    client.force_login(user_with("station", "brook"))
    assert button(client.get(BASE + "terminal/messages/", place), "Sign off").status_code == 204
    assert railway.sign_offs.filter(inspection=job.name, set_name=name, user__username="station-brook").exists()
    assert "station-brook</td>" in re.sub(r"\s+<", "<", client.get(STOCK + "depot/", place).text)


def test_an_alarm_offers_its_swap_and_the_train_then_shows_its_new_set(client, simulated, user_with):
    client.force_login(user_with("dispatcher", "brook"))
    lines = store.allocation(with_fleet(simulated))[DAY]
    name, task = next(
        (n, t) for n, own in lines.items() for t in own[1:] if t.start > simulated.now() + 7200 and not t.turn
    )
    train = {"id": f"{DAY}/{task.name}"}
    assert f">{name}</a>" in client.get(BASE + "inspect/train/", train).text
    simulated.sets.filter(name=name).update(withdrawn=simulated.local(task.start))
    store.revise(simulated)
    watch_railway(simulated)
    assert "▲ none" in client.get(BASE + "inspect/train/", train).text
    alarm = client.get(BASE + "inspect/alarm/", {"id": simulated.alarms.get(key="no_set").pk})
    assert button(alarm, "Swap sets").status_code == 204
    taker = read_week(simulated).days[DAY].set_of[task.name]
    assert f"Set {taker} takes {task.name}" in alarm.text
    assert f">{taker}</a>" in client.get(BASE + "inspect/train/", train).text
    assert "moved on" in button(alarm, "Swap sets").text
