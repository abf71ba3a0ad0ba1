import pytest

from dispatch.models.training import Exercise
from dispatch.services.training.debrief import debrief_exercise
from dispatch.services.training.exercises import prepare_exercise
from dispatch.services.watch import watch_railway
from tests.dispatch.services.training.rows import copy_of
from tests.railways import DAY, at
from tests.stored import run_to

BASE = "/railways/brook/"


@pytest.fixture
def instructor(client, simulated, user_with):
    user = user_with("instructor", "brook")
    client.force_login(user)
    return user


def test_a_dispatcher_raises_confirms_and_lifts_a_field_alarm(client, simulated, user_with):
    client.force_login(user_with("dispatcher", "brook"))
    told = {"danger": "wind", "station": "Beck", "towards": "Combe"}
    assert "Give the reading, from 0 to 150 m/s" in client.post(BASE + "field-alarms/report/", told).text
    client.post(BASE + "field-alarms/report/", told | {"level": 26})
    watch_railway(simulated)
    own = f"{BASE}field-alarms/{simulated.hazards.get().pk}/"
    assert f'hx-post="{own}confirm/?seen=30"' in client.get(BASE + "alarms/").text
    assert "Reject…" in client.get(BASE + "inspect/alarm/", {"id": simulated.alarms.get().pk}).text
    assert "A newer reading has come" in client.post(own + "confirm/?seen=70").text
    assert client.post(own + "confirm/?seen=30").status_code == 204
    assert "say why it is lifted" in client.post(own + "lift/", {"reason": ""}).text
    client.post(own + "reading/", {"clear": "on"})
    assert "all clear, but a 30 km/h limit is still in force" in client.get(BASE + "field-alarms/").text
    client.post(own + "lift/", {"reason": ""})
    assert simulated.hazards.get().stage == "over"


def test_a_copy_is_made_from_the_replays_slider_and_opens_when_it_is_ready(client, simulated, instructor):
    assert 'value="08:47:12"' in client.get(BASE + "training/", {"at": simulated.origin(DAY) + at("08:47:12")}).text
    asked = {"day": DAY, "minutes": 30, "title": "<b>Fog</b>"}
    assert "The records run from" in client.post(BASE + "training/copy/", asked | {"time": "11:00"}).text
    page = client.post(BASE + "training/copy/", asked | {"time": "08:47:12"}, follow=True).text
    exercise = Exercise.objects.get()
    assert "<progress" in page
    assert "<b>Fog" not in page
    prepare_exercise(exercise.pk)
    onward = client.get(f"{BASE}training/{exercise.pk}/progress/", {"open": exercise.pk})["HX-Redirect"]
    assert "Trains within a minute of where they were" in client.get(onward).text


def test_a_trainee_sees_the_briefing_but_no_incident_until_the_debrief(
    client, simulated, instructor, user_with, monkeypatch
):
    monkeypatch.setattr("dispatch.services.training.debrief._recover", lambda railway: None)
    exercise, trainee = copy_of(simulated, instructor), user_with("viewer", "x")
    base = exercise.railway.get_absolute_url()
    incident = {"kind": "closure", "at": "9:10", "minutes": 9, "station": "Beck", "towards": "Combe", "reason": "Cows"}
    assert client.post(base + "exercise/incidents/new/", incident).status_code == 204
    editing = f"{base}exercise/incidents/{exercise.railway.incidents.get().pk}/"
    assert 'value="09:10"' in client.get(editing).text
    client.post(editing, incident | {"at": "09:08"})
    client.post(base + "exercise/revise/", {"title": "Fog", "minutes": 20, "briefing": "Mind the gap"})
    client.post(base + "exercise/trainees/", {"names": trainee.username})
    assert "Cows" in client.get(base + "exercise/").text

    client.force_login(trainee)
    assert "Mind the gap" in client.get(base + "exercise/").text
    for page in ("", "exercise/", "exercise/panel/", "exercise/debrief/", "inspect/", "inspect/log/", "replay/"):
        assert "Cows" not in client.get(base + page, follow=True).text
    assert client.get(editing).status_code == client.get(BASE).status_code == 403
    run_to(exercise.railway, "09:12")
    lifting = client.post(f"{base}restrictions/{exercise.railway.restrictions.first().pk}/lift/")
    assert "as long as its script says" in lifting.text

    client.force_login(instructor)
    client.post(base + "exercise/end/", {"sure": ""})
    assert "<progress" in client.get(base + "exercise/debrief/").text
    debrief_exercise(exercise.pk)
    page = client.get(base + "exercise/debrief/").text
    assert "This run had as much lateness as doing nothing" in page
    assert "09:08 Line closed from Beck to Combe" in page
    client.post(f"{BASE}training/{exercise.pk}/delete/")
    assert not Exercise.objects.exists()
