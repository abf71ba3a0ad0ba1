"""Sockets that are open, through the real application and channel layer."""

import asyncio
import logging
import sqlite3
from unittest.mock import ANY

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.db import OperationalError
from django.urls import reverse

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.identities import Claim, identify
from comtrac.accounts.models import Token
from comtrac.accounts.roles import Role
from dispatch.api import doorkeeper
from dispatch.services.railways import create_railway
from tests.access.routes import own_page, signed_in, socket
from tests.railways import brook

LIVE = "/ws/railways/live/"


class Caller:
    def __init__(self, name, role="viewer", railway="live"):
        self.grant = grant_role(name, Role(role), railway)
        self.user, self.browser = self.grant.user, signed_in(self.grant.user)
        self.page, self.token = own_page(self.browser), {"Authorization": f"Bearer {issue_token(self.grant)}"}


@pytest.fixture
def railway(transactional_db, clock):
    clock("07:50")
    return create_railway("live", brook(), "brook.toml")


async def settled():
    """Until the server hears withdrawals, and has checked again those who came in before it did."""
    keeper = doorkeeper.doorkeeper()
    while keeper.news is None or keeper._newcomers:
        await asyncio.sleep(0.01)
    await doorkeeper._judge_again([])
    await asyncio.sleep(0.01)


def test_whatever_takes_a_right_away_closes_its_sockets_and_no_others(railway, monkeypatch):
    monkeypatch.setattr(doorkeeper, "CHECK_AGAIN", 3600)
    boss, bystander = Caller("boss", "admin", ""), Caller("bystander")

    def revoke(caller):
        chosen = {"action": "revoke", "_selected_action": Token.objects.get(grant=caller.grant).pk}
        boss.browser.post(reverse("admin:accounts_token_changelist"), chosen)

    def change(row, **fields):
        vars(row).update(fields)
        row.save()

    ways = [
        (Caller("revoked"), "token", LIVE, revoke),
        (Caller("gateway", "feed"), "token", f"{LIVE}gateway/", revoke),
        (Caller("removed"), "page", LIVE, lambda caller: caller.grant.delete()),
        (Caller("moved"), "token", LIVE, lambda caller: change(caller.grant, railway="other")),
        (Caller("deactivated"), "token", LIVE, lambda caller: change(caller.user, is_active=False)),
        (Caller("new-password"), "page", LIVE, lambda caller: change(caller.user, password="another")),
        (Caller("signed-out"), "page", LIVE, lambda caller: caller.browser.post("/sign-out/")),
        (Caller("former-admin", "admin", ""), "page", LIVE, lambda caller: caller.grant.delete()),
        (
            Caller("driver", "driver"),
            "page",
            f"{LIVE}radio/?as=driver&train=2026-03-10/Fast%201",
            lambda caller: change(caller.grant, trains="Fast 3"),
        ),
    ]

    @async_to_sync
    async def run():
        async with socket(LIVE, bystander.page) as staying:
            for caller, by, address, withdraw in ways:
                async with socket(address, getattr(caller, by)) as leaving:
                    assert leaving.accepted, caller.user
                    await settled()
                    await sync_to_async(withdraw)(caller)
                    assert await leaving.closing() == 4403, caller.user
            assert (await staying.receive_output(20))["type"] == "websocket.send"
            assert await staying.receive_nothing()

    run()


def test_the_round_finds_what_was_not_announced_and_shuts_what_it_cannot_check(railway, monkeypatch, caplog):
    monkeypatch.setattr(doorkeeper, "CHECK_AGAIN", 0.1)
    first, second = Caller("first"), Caller("second")

    def outage(claims):
        cause = sqlite3.OperationalError("unable to open database file")
        cause.sqlite_errorcode = sqlite3.SQLITE_CANTOPEN
        raise OperationalError(*cause.args) from cause

    @async_to_sync
    async def run():
        async with socket(LIVE, first.token) as revoked, socket(LIVE, second.token) as unchecked:
            await settled()
            await Token.objects.filter(grant=first.grant).aupdate(revoked=True)
            assert await revoked.closing() == 4403
            monkeypatch.setattr(doorkeeper, "identify", outage)
            assert await unchecked.closing() == 4503
        async with socket(LIVE, second.token) as new:
            assert await new.receive_output(20) == {"type": "websocket.close", "code": 4503, "reason": ANY}

    with caplog.at_level(logging.WARNING):
        run()
    assert "could not be checked" in caplog.text
    assert "Traceback" not in caplog.text


def test_a_socket_that_sends_too_much_is_closed_with_the_reason(railway, settings):
    settings.RATE_LIMITS = settings.RATE_LIMITS | {"messages": (0, 3), "handshakes": (0, 2)}
    caller = Caller("noisy")

    @async_to_sync
    async def run():
        for messages, code in ((["x" * 2**18 + "x"], 4413), (["x"] * 4, 4429), ([b"x"] * 4, 4429), ([], 4429)):
            async with socket(LIVE, caller.token) as noisy:
                for message in messages:
                    await noisy.say(message)
                assert await noisy.closing() == code

    run()


def test_cookies_count_only_from_our_own_pages(live, opens, settings):
    caller = Caller("viewer")
    origins = [
        "http://localhost",
        "https://localhost",
        "http://localhost:81",
        "http://elsewhere.invalid",
        "null",
        "",
        "//[",
    ]

    def let_in():
        return [origin for origin in origins if opens(LIVE, own_page(caller.browser, origin))]

    assert let_in() == origins[:2]
    assert not opens(LIVE, own_page(caller.browser, "http://rebound.invalid") | {"host": "rebound.invalid"})
    assert not opens(LIVE, caller.page | {"Authorization": "Bearer wrong"})
    settings.BEHIND_PROXY = True
    assert let_in() == ["https://localhost"]


def test_any_number_of_sockets_are_checked_in_the_same_few_queries(live, django_assert_num_queries):
    callers = [Caller(f"user{n}") for n in range(10)]
    claims = [Claim("", each.browser.session.session_key, "") for each in callers]
    claims += [Claim(each.token["Authorization"].split()[1], "", "") for each in callers]
    with django_assert_num_queries(4):
        found = [(each.user, bool(each.access("live").rights)) for each in identify(claims)]
    assert found == [(each.user, True) for each in callers] * 2
