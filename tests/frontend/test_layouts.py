import re

import pytest

from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.stored import from_document
from dispatch.domain.railway.network import Siding
from dispatch.services.railways import create_railway
from dispatch.services.simulation import run_ahead
from dispatch.services.watch import watch_railway
from tests.junction import given, junction
from tests.railways import DAY, at

PAGE = "/railways/fork/timetable/{}/layout/?station=Fork"


@pytest.fixture
def railway(db, client, user_with):
    client.force_login(user_with("planner"))
    timetable = junction(("09:54", "09:51:20"), ("10:04,10:05", "10:01:20,10:05"))
    return create_railway("fork", Source(timetable), "fork")


def filled_in(response):
    """What the browser would send for the page as it stands."""
    tables = response.context["tables"]
    forms = [
        form for table in (tables.lengths, tables.sidings, tables.routes) for form in (table.management_form, *table)
    ]
    values = {field.html_name: field.value() for form in forms for field in form}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def route(data, move, track, line):
    rows = (name.removesuffix("move") for name, value in data.items() if name.endswith("-move") and value == move)
    return next(row for row in rows if (data.get(f"{row}track"), data.get(f"{row}line")) == (track, line))


def fork(railway):
    return from_document(railway.timetables.order_by("number").last().document).network.by_name["Fork"]


def test_a_planner_starts_from_the_derived_layout_checks_a_change_stores_it_and_goes_back(railway, client):
    page = client.get(PAGE.format(1))
    assert "None crosses another" in page.text
    data = filled_in(page) | {"track-0-length": "240", "siding-0-name": "Spur", "siding-0-length": "120"}
    for row in (route(data, "out", "1", "South"), route(data, "in", "2", "East")):
        data[f"{row}pieces"] += " diamond"
    data[route(data, "out", "2", "West") + "remove"] = "on"

    checked = client.post(PAGE.format(1), data | {"action": "check"})
    assert "main crosses the route of branch at Fork too soon after it" in checked.text
    assert "Fork has no route from track 2 towards West" in checked.text
    assert railway.timetables.count() == 1

    assert client.post(PAGE.format(1), filled_in(checked) | {"action": "store"}).url == PAGE.format(2)
    station = fork(railway)
    assert sum("diamond" in each.pieces for each in station.routes) == 2
    assert (station.sidings, station.tracks[0].length) == ((Siding("Spur", 120),), 240)
    assert "a newer version has been stored" in client.post(PAGE.format(1), data | {"action": "store"}).text.lower()

    client.post(PAGE.format(2), {"action": "derive"})
    assert (fork(railway).routes, fork(railway).tracks[0].length) == ((), 240)


def test_a_refusal_is_shown_on_its_row_and_what_was_typed_stays(railway, client):
    data = filled_in(client.get(PAGE.format(1))) | {
        "route-0-track": "<b>9",
        "route-1-pieces": "kept",
        "action": "store",
    }
    page = client.post(PAGE.format(1), data)
    assert page.context["tables"].routes[0].non_field_errors() == ["Fork has no track “<b>9”."]
    assert 'value="kept"' in page.text
    assert "<b>9" not in page.text
    assert railway.timetables.count() == 1


def test_a_viewer_reads_a_layout_but_cannot_change_it(railway, client, user_with):
    client.force_login(user_with("viewer"))
    page = client.get("/railways/fork/timetable/layout/?station=Fork")
    assert "data-pieces" in page.text
    assert "Store as a new version" not in page.text
    assert client.post(PAGE.format(1), {"action": "derive"}).status_code == 403


def test_the_inspector_draws_the_routes_that_are_set_and_the_trains_on_their_tracks(db, client, user_with):
    railway = create_railway("fork", Source(given(junction())), "fork", simulated_day=DAY)
    client.force_login(user_with("viewer"))
    run_ahead(railway, railway.origin(DAY) + at("10:00:58"))
    watch_railway(railway)
    page = client.get("/railways/fork/inspect/station/", {"id": "Fork"})
    diagram = page.context["diagram"]
    assert [(curve.about, curve.train) for curve in diagram.curves if curve.train] == [
        ("from track 1 towards South", "branch")
    ]
    assert [[each.run.train.name for each in row.occupants] for row in diagram.rows] == [["branch"], []]
    assert re.findall(r'data-line="(\w+)"', page.text) == ["West", "West", "East", "East", "South", "South"]
    assert ">given<" in page.text
