"""Every route, page and socket, with every role and with none, against tests/access/table.py."""

from contextlib import contextmanager
from functools import cache
from urllib.parse import quote

import pytest
from django.contrib import admin
from django.contrib.auth.models import AnonymousUser
from django.contrib.sessions.backends.db import SessionStore
from django.core.exceptions import PermissionDenied
from django.http import Http404
from django.shortcuts import resolve_url
from django.test import Client, RequestFactory
from django.urls import resolve, reverse

from comtrac import asgi
from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.models import User
from comtrac.accounts.roles import Role
from dispatch.models import Railway
from dispatch.services.railways import create_railway
from maintenance.models import Member
from radio.domain import calls
from radio.services.equipment import setup_of
from tests.access import table
from tests.access.routes import own_page, routes, signed_in
from tests.access.world import RUN
from tests.railways import DAY, brook

METHODS = ("GET", "POST")


def by_name(part):
    found = [(name, callers) for callers, names in part.items() for name in names.split()]
    assert len(found) == len(dict(found))
    return dict(found)


PAGES, API = by_name(table.PAGES), by_name(table.API)


def allowed(part, route, method):
    callers = part.get(route.name, ())
    return table.POSTS.get(route.name, callers) if callers and method == "POST" else callers


@pytest.fixture
def grants(db):
    made = {role: grant_role(role, Role(role), "brook") for role in table.ROLES}
    made["admin elsewhere"] = grant_role("stranger", Role.ADMIN, "other")
    made["planner of all"] = grant_role("planners", Role.PLANNER)
    made["superuser"] = grant_role("superuser", Role.ADMIN)
    return made


@pytest.fixture
def users(grants):
    loaded = User.objects.prefetch_related("grants").in_bulk()
    made = {caller: loaded[grant.user_id] for caller, grant in grants.items()}
    return made | {"no role": User.objects.create_user("newcomer"), "nobody": AnonymousUser()}


@pytest.fixture
def tokens(grants):
    made = {caller: {"Authorization": f"Bearer {issue_token(grant)}"} for caller, grant in grants.items()}
    return made | {"nobody": {}}


@pytest.fixture
def railway(db, unlimited):
    create_railway("other", brook(), "brook.toml", DAY)
    return create_railway("brook", brook(), "brook.toml", DAY)


def refuses(response, signs_in=False):
    onward = response.get("Location", "")
    # Admin's way out sends a stranger to its start page, which sends them on to sign in.
    sent_away = onward.startswith(("/sign-in/?next=", "/admin/login/")) or (onward == "/admin/" and not signs_in)
    return response.status_code in (401, 403) or sent_away


class LetIn(Exception):
    pass


@contextmanager
def stopping_behind_the_door(monkeypatch):
    """Drawing every page for every role would take minutes, so this ends a request once its guard has let it by."""

    def let_in(*arguments, **options):
        raise LetIn

    may_administer = admin.site.has_permission
    with monkeypatch.context() as patch:
        patch.setattr("frontend.access.get_object_or_404", let_in)
        patch.setattr(admin.site, "has_permission", lambda request: may_administer(request) and let_in())
        yield


def view_lets_in(route, request):
    """None if the view does not take that method from anybody."""
    match = request.resolver_match
    try:
        response = route.view(request, *match.args, **match.kwargs)
    except PermissionDenied:
        return False
    except (LetIn, Http404):
        return True
    if response.status_code == 429:
        # So many empty guesses are throttled. A form to sign in with is still open to all; a wrong secret is not.
        return PAGES[route.name] is table.ANYBODY
    return None if response.status_code == 405 else not refuses(response, signs_in="login" in route.name)


def test_the_table_knows_every_route_role_and_socket_and_no_others():
    assert {route.name for route in routes()} == {*PAGES, *API}
    assert set(table.POSTS) <= {*PAGES, *API}
    assert set(table.ROLES) == set(Role.values)
    assert set(asgi.application.application_mapping) == {"http", "websocket"}
    assert {str(route.pattern) for route in asgi.sockets.routes} == set(table.SOCKETS)
    seats = {query.partition("&")[0].removeprefix("as=") for query in table.SOCKETS[f"{table.RAILWAY}radio/"]}
    assert seats == {"", *calls.Role}


def test_each_page_lets_in_just_those_whom_the_table_names(railway, users, undone, monkeypatch):
    """Whoever is to be refused meets the whole view, and so does the weakest of those who are not."""
    wrong, taken, factory = [], set(), RequestFactory()
    # Admin works the same two addresses out for each of ten thousand refusals.
    monkeypatch.setattr("django.contrib.admin.sites.reverse", cache(reverse))
    monkeypatch.setattr("django.contrib.auth.views.resolve_url", cache(resolve_url))

    def ask(route, method, request, caller):
        request.user, request.session = users[caller], SessionStore()
        found = view_lets_in(route, request)
        if found is not None:
            taken.add(route.name)
            if found != (caller in allowed(PAGES, route, method)):
                wrong.append((caller, method, request.path, found))

    asked = []
    for route in (each for each in routes() if each.name in PAGES):
        match = resolve(route.path())
        # One route may hide another.
        assert match.func is route.view or route.name == "admin:login"
        for method in METHODS:
            request = factory.generic(method, route.path())
            request.resolver_match, request._dont_enforce_csrf_checks, request.htmx = match, True, False
            asked.append((route, method, request, allowed(PAGES, route, method)))

    for route, method, request, callers in asked:
        weakest = () if route.pattern.startswith("admin/") else callers[:1]
        for caller in (each for each in users if each not in callers):
            ask(route, method, request, caller)
        for caller in weakest:
            undone(ask, route, method, request, caller)
    with stopping_behind_the_door(monkeypatch):
        for route, method, request, callers in asked:
            for caller in callers:
                ask(route, method, request, caller)
    assert wrong == []
    assert taken == set(PAGES)


def test_no_page_takes_a_token_or_a_post_from_another_site_and_each_has_a_policy(railway, users, tokens):
    """These go through the middleware too. Admin's pages for each model are all made alike, so one model's do."""
    stranger, forger = Client(headers=tokens["superuser"]), signed_in(users["superuser"], enforce_csrf_checks=True)
    for route in {route.name: route for route in routes() if route.name in PAGES}.values():
        answer = stranger.get(route.path())
        if answer.status_code != 405 and route.name not in API:
            assert refuses(answer) == ("nobody" not in PAGES[route.name]), route
        assert "script-src 'self';" in answer["Content-Security-Policy"] + ";", route
        forged = forger.post(route.path())
        assert (forged.status_code, "Reload the page" in forged.text) == (403, True), route
    assert stranger.get("/railways/brook/inspect/", headers={"HX-Request": "true"}).status_code == 401


def test_each_api_route_takes_just_the_tokens_that_the_table_names(railway, users, tokens, client, undone):
    browser, taken = signed_in(users["superuser"]), set()
    for route in (each for each in routes() if each.name in API):
        for method in METHODS:
            answers = {who: undone(client.generic, method, route.path(), headers=own) for who, own in tokens.items()}
            if (method == "POST" and route.name in PAGES) or answers["superuser"].status_code == 405:
                continue
            taken.add(route.name)
            let_in = {who for who, answer in answers.items() if not refuses(answer)}
            assert let_in == set(allowed(API, route, method)) - {"no role"}, (method, route)
            assert answers["nobody"].status_code == 401
            assert refuses(browser.generic(method, route.path())) == (route.name not in PAGES)
    assert taken == set(API)


def test_each_socket_lets_in_just_those_whom_the_table_names(world, users, tokens, opens):
    pages = {caller: own_page(signed_in(user)) for caller, user in users.items() if caller != "nobody"}
    member = Member.objects.get(holder=True, has_phone=True).pk
    control = setup_of(world).coverage.controls[0].public_at
    for pattern, queries in table.SOCKETS.items():
        path = "/" + pattern.replace("<slug:slug>", "brook").replace("<int:member>", str(member))
        for query, callers in queries.items():
            address = f"{path}?{query.replace('TRAIN', quote(RUN)).replace('CONTROL', quote(control))}"
            assert {who for who, headers in tokens.items() if opens(address, headers)} == set(callers), address
            by_page = {who for who, headers in pages.items() if opens(address, headers)}
            assert by_page == (set() if pattern in table.TOKEN_ONLY else set(callers)), address
    assert not opens("/ws/railways/nowhere/", tokens["superuser"])


def test_only_boards_are_opened_by_making_them_public(railway, client):
    Railway.objects.update(public_boards=True)
    of_a_railway = [route for route in routes() if "<slug:slug>" in route.pattern]
    answers = {route.name: client.get(route.path()) for route in of_a_railway}
    opened = {name for name, answer in answers.items() if answer.status_code != 405 and not refuses(answer)}
    assert opened == {"board", "board-rows"}
