import html
import re

import pytest

from dispatch.models import Draft, Message
from dispatch.services.proposals import work_on_draft
from tests.disrupted import key
from tests.stored import close_section

BASE = "/railways/brook/"


@pytest.fixture
def dispatcher(client, simulated, user_with):
    client.force_login(user_with("dispatcher", "brook"))
    return client


def option(page, label):
    return html.unescape(re.search(rf'<option value="([^"]*)"[^>]*>{label}', page)[1])


@pytest.mark.parametrize(
    ("kind", "train", "entered", "expected"),
    [
        ("retime", "Slow 205", lambda page: {"station": 1, "time": "09:35"}, "Slow 205 leaves Beck at 09:35"),
        ("track", "Slow 205", lambda page: {"track": option(page, "Combe: track 2")}, "Slow 205 uses track 2 at Combe"),
        (
            "order",
            "Fast 3",
            lambda page: {"other": option(page, "Combe: after Slow 103")},
            "Slow 103 goes before Fast 3 from Combe",
        ),
        (
            "turnaround",
            "Slow 207",
            lambda page: {"minutes": 12.5},
            "The set of Slow 207 needs 12.5 min to turn at Alder",
        ),
        ("stock", "Slow 207", lambda page: {"arriving": "-"}, "A spare set forms Slow 207 at Alder"),
        (
            "cancel",
            "Slow 205",
            lambda page: {"station": 2, "until": 3, "short": "on"},
            "Slow 205 is cancelled from Combe to Dale",
        ),
        (
            "cancel",
            "Slow 207",
            lambda page: {"station": 0, "until": 3, "spare": "on"},
            "Slow 207 is cancelled from Alder to Dale",
        ),
        ("stops", "Fast 3", lambda page: {"kind": "Fast", "stops": [1, 3]}, "Fast 3 also stops at Beck"),
        (
            "extra",
            "Fast 3",
            lambda page: {"name": "X1", "station": 0, "end": 3, "time": "09:30"},
            "Extra train X1 leaves Alder at 09:3",
        ),
    ],
)
def test_each_kind_of_change_is_entered_previewed_approved_and_logged(dispatcher, kind, train, entered, expected):
    url, query = f"{BASE}change/{kind}/", {"id": key(train)}
    response = dispatcher.post(url, entered(dispatcher.get(url, query).text), query_params=query)
    assert response.status_code == 204, response.text
    work_on_draft(Draft.objects.get().pk)
    panel = dispatcher.get(BASE + "inspect/recovery/").text
    assert expected in panel
    items = re.findall(r'name="items" value="(\d+)"', panel)
    assert (
        dispatcher.post(
            re.search(r'hx-post="(\S+/approve/)"', panel)[1], {"items": items, "reason": "Trial"}
        ).status_code
        == 204
    )
    assert re.search(rf"dispatcher-brook.*Trial.*{expected}", dispatcher.get(BASE + "inspect/log/").text, re.DOTALL)


def test_a_closure_can_be_previewed_before_it_is_imposed(dispatcher, simulated):
    dispatcher.post(BASE + "restrictions/section/", {"kind": "closure", "section": 0, "minutes": 30, "preview": "yes"})
    work_on_draft(Draft.objects.get().pk)
    assert "Line closed from Alder to Beck, 09:05–09:35" in dispatcher.get(BASE + "inspect/recovery/").text
    assert Draft.objects.get().proposals.get(aim="own").figures["trains"] >= 2
    assert not simulated.restrictions.exists()


def test_one_dispatcher_cannot_approve_anothers_draft(dispatcher, user_with, simulated):
    dispatcher.post(BASE + "change/retime/", {"station": 1, "time": "09:35"}, query_params={"id": key("Slow 205")})
    work_on_draft(Draft.objects.get().pk)
    dispatcher.force_login(user_with("instructor"))
    pk = Draft.objects.get().proposals.get(aim="own").pk
    assert "Nothing was approved" in dispatcher.post(f"{BASE}proposals/{pk}/approve/", {"items": 0}).text
    assert not simulated.decisions.exists()


def test_a_terminal_that_was_offline_gets_what_it_missed_in_order_and_once(client, simulated, bearer):
    url, headers = "/api/v1/railways/brook/messages", bearer("station")

    def fetch(after):
        return client.get(url, {"station": "Beck", "after": after}, headers=headers).json()["messages"]

    close_section(simulated, "Alder", "Beck", 5)
    (first,) = fetch(0)
    for way in (("Beck", "Combe"), ("Dale", "Eyot"), ("Combe", "Beck")):
        close_section(simulated, *way, 5)
    missed = fetch(first["id"])
    assert [message["text"][:30] for message in missed] == [
        "Line closed from Beck to Combe",
        "Line closed from Combe to Beck",
    ]
    assert fetch(missed[-1]["id"]) == []

    assert client.post(f"{url}/{first['id']}/confirm", headers=bearer("viewer")).status_code == 403
    assert (
        client.post(f"{url}/{first['id']}/confirm", headers=headers).json()["confirmed"] == "2026-03-10T09:05:00+00:00"
    )
    assert Message.objects.exclude(confirmed=None).count() == 1


def test_a_terminal_lists_all_of_the_days_messages(dispatcher, simulated, monkeypatch):
    monkeypatch.setattr("frontend.terminal.LISTED", 1)
    for minutes in (5, 6, 7):
        close_section(simulated, "Alder", "Beck", minutes)
    Message.objects.update(is_order=False)
    assert dispatcher.get(BASE + "terminal/messages/", {"station": "Beck"}).text.count("Line closed") == 3
