"""What alarms and the shunting pages say of a disruption agrees with the forecast and with the orders."""

import pytest

from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.railway.changes import ChangeTrack
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import run_key
from dispatch.services.changeover import change_over
from dispatch.services.crews.staff import set_up_crews
from dispatch.services.decisions import record_decision
from dispatch.services.notes import common_root
from dispatch.services.orders import confirm_order
from dispatch.services.readings import read_railway
from dispatch.services.watch import watch_railway
from dispatch.services.wording import cause_in_words, effect_in_words
from shunting.services.approving import approve_extras
from shunting.services.stations import station_day
from tests.dispatch.services.stock.rows import day, with_fleet
from tests.railways import DAY, arrival, at, departure
from tests.shunting.alder import planned, wanted
from tests.stored import close_section, run_to

CAUSE = "Line closed from Dale to Eyot"


@pytest.fixture
def shunted(simulated):
    """The set of Slow 104 leaves track 3 at Alder for an extra train, and comes back as Slow 211."""
    approve_extras(planned(simulated, DAY, wanted("10:24", "10:33", arrival_track="3", departure_track="3")), None)
    return simulated


def close_the_single_line(railway):
    closure = close_section(railway, "Dale", "Eyot", 60)
    run_to(railway, "09:06")
    return railway.alarms.get(key=f"restriction/{closure.pk}")


def test_a_shunted_train_starts_as_late_in_its_alarm_as_in_the_forecast(shunted):
    (effect,) = (each for each in close_the_single_line(shunted).effects if each["train"] == "Slow 211")
    forecast = make_forecast(read_railway(shunted).situation)
    leaves = departure(forecast.situation.plan, "Slow 211", "Alder")
    assert forecast.delay(leaves - 1) > forecast.delay(leaves) == effect["seconds"]
    assert effect["time"] == shunted.origin(DAY) + at("10:40")


def test_a_broken_shunting_plan_names_its_cause_and_shows_on_that_days_pages(shunted, client, user_with):
    close_the_single_line(shunted)
    alarm = shunted.alarms.get(key="shunting/Alder")
    assert cause_in_words(alarm.root) == CAUSE
    client.force_login(user_with("viewer"))
    for page in ("/railways/brook/shunting/", "/railways/brook/shunting/sheet/"):
        today, tomorrow = (client.get(page, {"station": "Alder", "day": day(n)}).text for n in (0, 1))
        assert effect_in_words(alarm.effects[0]) in today
        assert "would be shunted" not in tomorrow


def test_a_crew_that_is_too_late_names_the_cause(simulated):
    set_up_crews(with_fleet(simulated), None)
    change_over(simulated)
    close_the_single_line(simulated)
    assert cause_in_words(simulated.alarms.get(key="crew_connection").root) == CAUSE


def test_delays_with_different_causes_or_none_have_no_common_root(simulated):
    close_section(simulated, "Dale", "Eyot", 30)
    close_section(simulated, "Beck", "Alder", 20)
    forecast = make_forecast(read_railway(simulated).situation)
    one, other, on_time = (
        arrival(forecast.situation.plan, *call)
        for call in (("Fast 3", "Ford"), ("Slow 204", "Alder"), ("Fast 3", "Beck"))
    )
    assert [common_root(forecast, [event])["station"] for event in (one, other)] == ["Dale", "Beck"]
    assert common_root(forecast, [one, other]) is common_root(forecast, [one, on_time]) is None


def test_a_shunting_plan_with_extra_trains_follows_a_dispatchers_change(shunted):
    change = ChangeTrack(run_key(DAY, "Slow 104"), At("Alder"), "1")
    record_decision(
        shunted, read_railway(shunted).situation, [change], [None], user=None, reason="", source="dispatcher"
    )
    assert station_day(shunted, "Alder", DAY).plan.visits["Slow 104"].track == "1"


def test_with_the_clock_stopped_confirming_the_orders_still_ends_their_alarm(live, clock, admin_user):
    clock("08:05")
    close_section(live, "Alder", "Beck", 60)
    clock("08:20")
    watch_railway(live)
    assert live.alarms.filter(key="orders", gone_since=None).exists()
    for order in live.messages.filter(is_order=True):
        confirm_order(order, admin_user)
    watch_railway(live)
    assert not live.alarms.filter(key="orders", gone_since=None, cleared=None).exists()
