"""An id from another railway is worth no more, through one's own railway's path, than an id that nothing has."""

import re

from django.apps import apps
from django.db import connection

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.roles import Role
from dispatch.services.railways import create_railway
from maintenance.models import Member
from tests.access.routes import MISSING, own_page, routes, signed_in
from tests.access.world import ids_in, kind_of_id, superuser
from tests.railways import DAY, brook

BY_QUERY = {
    "inspect-alarm": ("id", "dispatch.Alarm"),
    "inspect-work": ("id", "maintenance.WorkOrder"),
    "stock-edit-set": ("set", "dispatch.TrainSet"),
    "stock-edit-type": ("type", "dispatch.SetType"),
    "stock-edit-depot": ("depot", "dispatch.Depot"),
}


def what_happens(client, method, path, undone, pk):
    """The answer and the writes, without the id and what is random."""
    writes = []

    def note(execute, sql, *arguments):
        result = execute(sql, *arguments)
        if sql.startswith("INSERT") or (sql.startswith(("UPDATE", "DELETE")) and arguments[-1]["cursor"].rowcount):
            writes.append(sql)
        return result

    with connection.execute_wrapper(note):
        answer = undone(client.generic, method, path)
    text = f"{dict(answer.headers)} {answer.content.decode(errors='replace')}"
    text = re.sub(r"""\b[A-Za-z0-9]{32,64}\b|'(Expires|Content-Length)': '[^']*'""", "", text)
    return answer.status_code, re.sub(rf"(\b|(?<=%3D))({pk}|{MISSING})\b", "ID", text), writes


def test_no_path_reaches_another_railways_rows(world, undone):
    create_railway("own", brook(), "brook.toml", DAY)
    # Even with every right on both, so that it is the path alone that keeps them apart.
    token = issue_token(grant_role(superuser().username, Role.ADMIN))
    client = signed_in(superuser(), headers={"Authorization": f"Bearer {token}"})
    Member.objects.filter(holder=True).update(user=superuser())
    tells = {}
    for route in routes():
        if "<slug:slug>" not in route.pattern or not (found := ids_in(route)):
            continue
        slug, name, pk = found

        def alike(where, method, route=route, name=name, pk=pk):
            paths = (route.path(slug=where, index=0, **{name: each}) for each in (pk, MISSING))
            real, made_up = (what_happens(client, method, path, undone, pk) for path in paths)
            return real == made_up

        assert (alike("own", "GET"), alike("own", "POST")) == (True, True), route
        model = kind_of_id(route)[0]
        tells[model] = tells.get(model) or not (alike(slug, "GET") and alike(slug, "POST"))
    # On its own railway each kind of id does tell, or the comparison would prove nothing.
    assert [model for model in tells if not tells[model]] == []


def test_no_query_reaches_another_railways_rows(world, undone):
    create_railway("own", brook(), "brook.toml", DAY)
    client = signed_in(superuser())
    for route in (each for each in routes() if each.name in BY_QUERY):
        name, model = BY_QUERY[route.name]
        pk = apps.get_model(model).objects.filter(railway=world).earliest("pk").pk
        theirs, nothing, at_home, missing_at_home = (
            what_happens(client, "GET", f"{route.path(slug=slug)}?{name}={each}", undone, pk)
            for slug in ("own", "brook")
            for each in (pk, MISSING)
        )
        assert theirs == nothing, route
        assert at_home != missing_at_home, route


def test_no_socket_reaches_another_railways_phones(world, opens):
    create_railway("own", brook(), "brook.toml", DAY)
    member = Member.objects.get(holder=True, has_phone=True)
    page = own_page(signed_in(grant_role("maintainer", Role.MAINTAINER).user))
    for path in (f"phones/{member.pk}/", f"radio/worker/{member.pk}/"):
        assert [opens(f"/ws/railways/{slug}/{path}", page) for slug in ("brook", "own")] == [True, False]
