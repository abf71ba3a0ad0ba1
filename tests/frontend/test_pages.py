import pytest

from dispatch.models import Simulation
from dispatch.services.watch import watch_railway
from tests.stored import close_section, run_to

BASE = "/railways/brook/"
TRAIN = {"id": "2026-03-10/Slow 103"}


@pytest.fixture
def dispatcher(client, simulated, user_with):
    client.force_login(user_with("dispatcher", "brook"))
    return client


def test_the_start_page_lists_only_the_users_railways(dispatcher, live):
    assert dispatcher.get("/").url == BASE
    assert "/railways/live/" not in dispatcher.get("/?all").text


def test_a_held_trains_follower_names_the_cause_and_what_began_it(dispatcher, simulated):
    response = dispatcher.post(BASE + "restrictions/hold/", {"station": "Beck", "minutes": 20}, query_params=TRAIN)
    assert response.status_code == 204
    watch_railway(simulated)
    page = dispatcher.get(BASE + "inspect/train/", {"id": "2026-03-10/Fast 3"}).text
    assert "Waiting for Slow 103 to clear the track at Beck" in page
    assert "Slow 103 held at Beck" in page


def test_a_refusal_is_shown_on_its_field_and_keeps_what_was_typed(dispatcher):
    data = {"station": "Alder", "minutes": 20, "reason": "Doors"}
    page = dispatcher.post(BASE + "restrictions/hold/", data, query_params=TRAIN).text
    assert 'id="id_station_error">Train Slow 103 has already left Alder.' in page
    assert 'value="Doors"' in page


def test_a_section_is_restricted_in_both_directions_from_a_later_time(dispatcher, simulated):
    data = {"kind": "speed", "section": 0, "both": "on", "start": "10:00", "minutes": 30}
    assert "needs a speed" in dispatcher.post(BASE + "restrictions/section/", data).text
    dispatcher.post(BASE + "restrictions/section/", data | {"speed": 40})
    rows = [
        (row.station, row.speed, f"{row.start:%H:%M}-{row.end:%H:%M}") for row in simulated.restrictions.order_by("pk")
    ]
    assert rows == [("Alder", 40, "10:00-10:30"), ("Beck", 40, "10:00-10:30")]


def test_a_station_lists_its_trains_in_the_order_in_which_they_leave(dispatcher):
    page = dispatcher.get(BASE + "inspect/station/", {"id": "Alder"}).text.partition("Order towards Beck")[2]
    assert page.index(">Fast 3<") < page.index(">Slow 205<") < page.index(">Slow 207<")


def test_a_train_that_has_left_the_graph_still_shows_its_actual_times(dispatcher, simulated):
    run_to(simulated, "13:00")
    page = dispatcher.get(BASE + "inspect/train/", {"id": "2026-03-10/Slow 101"}).text
    assert "Finished" in page
    assert '<td class="actual">08:02:30</td>' in page


def test_a_shelved_alarm_comes_back_when_its_time_is_up(dispatcher, simulated):
    close_section(simulated, "Alder", "Beck", 60)
    watch_railway(simulated)
    dispatcher.post(f"{BASE}alarms/{simulated.alarms.get().pk}/shelve/", {"minutes": 10})
    assert "shelved until 09:15" in dispatcher.get(BASE + "alarms/").text
    run_to(simulated, "09:16")
    assert "data-alarm" in dispatcher.get(BASE + "alarms/").text


def test_only_an_instructor_sets_the_pace(dispatcher, user_with):
    assert dispatcher.post(BASE + "pace/", {"speed": 10}).status_code == 403
    dispatcher.force_login(user_with("instructor"))
    assert dispatcher.post(BASE + "pace/", {"speed": 100}).text == "speed: the speed must be from 1 to 60"
    dispatcher.post(BASE + "pace/", {"speed": 10, "paused": "false"})
    assert list(Simulation.objects.values_list("speed", "paused")) == [(10, False)]
