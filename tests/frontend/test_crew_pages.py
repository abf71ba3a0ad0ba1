from datetime import timedelta

import pytest

from dispatch.domain.planning.crews.rules import Rules
from dispatch.services.crews.books import duties_of, rules_of
from dispatch.services.crews.closing import close_day
from dispatch.services.crews.rostering import plan_ahead
from dispatch.services.crews.staff import change_person
from frontend.crews.forms import RulesForm
from tests.dispatch.services.crews.rows import fill
from tests.railways import DAY

BASE = "/railways/live/crews/"
PAGES = ["", "cards/", "roster/", "people/", "rules/", "checklist/", "hours/"]


@pytest.fixture
def planner(client, live, user_with):
    client.force_login(user_with("planner"))
    return client


def rules_form(**changes):
    return RulesForm(None, Rules(bases=("Alder",)), []).initial | changes


def test_a_planner_goes_from_nothing_to_an_approved_roster(planner, live):
    assert all("no crews yet" in planner.get(BASE + page).text for page in PAGES)
    planner.post(BASE + "set-up/", {"wanted": "rules"})
    assert "Choosing bases" in planner.get(BASE).text
    plan_ahead(live)
    assert "HX-Trigger" in planner.get(BASE + "progress/?setting-up").headers
    assert "with nobody" in planner.get(BASE).text
    names = "\n".join(f"{base[0]}{n}\t{base}" for base in rules_of(live).bases for n in range(12))
    assert planner.post(BASE + "people/add/", {"names": names, "base": "Alder"}).status_code == 204
    assert "8 days to go" in planner.get(BASE + "roster/").text
    plan_ahead(live)
    assert "▲" not in planner.get(BASE + "checklist/").text
    assert "Approve 8 days" in planner.get(BASE + "roster/").text
    planner.post(BASE + "roster/approve/", {"day": [f"{day} {day.revision}" for day in live.crew_days.all()]})
    assert "to approve" not in planner.get(BASE + "roster/").text


def test_setting_up_can_be_cancelled(planner, live):
    planner.post(BASE + "set-up/", {"wanted": "staff"})
    planner.post(BASE + "set-up/")
    plan_ahead(live)
    assert not live.crew_members.exists()


def test_rules_are_checked_and_what_they_leave_uncovered_is_explained(planner, live):
    page = planner.post(BASE + "rules/edit/", rules_form(longest_duty="2")).text
    assert "A spell cannot be longer than a duty" in page
    planner.post(BASE + "rules/edit/", rules_form(longest_spell="30", longest_duty="7.5"))
    assert rules_of(live) == Rules(bases=("Alder",), longest_spell=1800, longest_duty=27000)
    plan_ahead(live)
    assert "It is longer than a spell" in planner.get(BASE).text


def test_a_viewer_reads_every_page_and_names_stay_text(client, live, user_with, clock):
    fill(live, None)
    duty = duties_of(live).filter(day__date=DAY)[0]
    change_person(duty.person, "<i>1</i>", duty.base, True, None)
    close_day(live, DAY, live.now())
    client.force_login(user_with("viewer"))
    for page in ("", "cards/", "roster/", "people/", "hours/", f"duties/{duty.pk}/", f"people/{duty.person_id}/"):
        text = client.get(BASE + page).text
        assert "&lt;i&gt;1" in text
        assert "<i>1" not in text
    assert "Longest spell" in client.get(BASE + "rules/").text
    assert "no duties" in client.get(BASE, {"day": "1999-01-01"}).text
    assert len(client.get(BASE + "hours.csv").text.splitlines()) == 1 + duty.day.duties.count()
    assert client.get(BASE + "hours.csv", {"first": "soon"}).status_code == 400


def test_a_planner_enters_an_absence_assigns_a_duty_and_corrects_hours(planner, live):
    fill(live, None)
    later = DAY + timedelta(days=2)
    duty = duties_of(live).filter(day__date=later)[0]
    person = live.crew_members.filter(base=duty.base).exclude(duties__day__date=later)[0]
    planner.post(f"{BASE}people/{person.pk}/absent/", {"first": later, "last": later})
    assert f">{person} is absent." in planner.post(f"{BASE}duties/{duty.pk}/assign/", {"person": person.pk}).text
    planner.post(f"{BASE}absences/{person.absences.get(first=later).pk}/remove/")
    assert planner.post(f"{BASE}duties/{duty.pk}/assign/", {"person": person.pk}).status_code == 204
    close_day(live, later, live.now())
    hours = {"start": "8h00", "end": "late", "note": "Relieved early"}
    assert "is not a time" in planner.post(f"{BASE}duties/{duty.pk}/hours/", hours).text
    planner.post(f"{BASE}duties/{duty.pk}/hours/", hours | {"end": "12:00"})
    duty.refresh_from_db()
    assert (duty.person, duty.actual_length) == (person, 4 * 3600)
