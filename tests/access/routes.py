"""Every route that the product has, as the resolver and the socket router know them."""

import asyncio
import re
from contextlib import asynccontextmanager
from typing import NamedTuple

from asgiref.testing import ApplicationCommunicator
from django.conf import settings
from django.contrib import admin
from django.test import Client
from django.urls import URLResolver, get_resolver

from comtrac import asgi
from tests.railways import DAY

GIVEN = {"slug": "brook", "day": DAY, "code": "en", "app_label": "dispatch", "url": "nowhere", "content_type_id": 0}
MISSING = 987654


class Route(NamedTuple):
    name: str
    pattern: str
    view: object

    def path(self, **given):
        """Whatever is not given names nothing that exists."""
        values = GIVEN | given
        parts = r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>"
        return "/" + re.sub(parts, lambda part: str(values.get(part[1] or part[2], MISSING)), self.pattern).rstrip("$")


def routes(patterns=None, prefix="", space=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(each.pattern).lstrip("^")
        if isinstance(each, URLResolver):
            inner = f"{each.namespace.partition('-')[0]}:" if each.namespace else space
            yield from routes(each.url_patterns, pattern, inner)
            continue
        name = space + each.name if each.name else f"/{pattern}"
        if model_admin := _model_admin(pattern):
            app, model = model_admin.opts.app_label, model_admin.opts.model_name
            name = re.sub(rf"{app}_{model}(?=_(changelist|add|history|delete|change)$)|{app}/{model}", "MODEL", name)
        yield Route(name, pattern, each.callback)


def _model_admin(pattern):
    parts = pattern.split("/")[:3]
    found = (
        each for each in admin.site._registry.values() if parts == ["admin", each.opts.app_label, each.opts.model_name]
    )
    return next(found, None) if parts[0] == "admin" else None


def signed_in(user, **options):
    client = Client(**options)
    client.force_login(user)
    return client


def own_page(client, origin="http://localhost"):
    """The headers with which that client's browser would open a socket."""
    cookie = client.cookies[settings.SESSION_COOKIE_NAME]
    return {"origin": origin, "cookie": f"{cookie.key}={cookie.value}"}


class Socket(ApplicationCommunicator):
    accepted = False

    async def say(self, message):
        await self.send_input({"type": "websocket.receive", "text" if isinstance(message, str) else "bytes": message})

    async def closing(self, within=20):
        """The code with which the server closes it."""
        while (message := await self.receive_output(within))["type"] != "websocket.close":
            pass
        assert type(message["code"]) is int, "Daphne would fail to close it"
        return message["code"]


@asynccontextmanager
async def socket(address, headers):
    path, _, query = address.partition("?")
    scope = {"type": "websocket", "path": path, "query_string": query.encode(), "client": ["127.0.0.1", 1]}
    scope["headers"] = [
        (name.lower().encode(), text.encode()) for name, text in ({"host": "localhost"} | headers).items()
    ]
    made = Socket(asgi.application, scope)
    # The communicator would start it in an empty context, and so out of reach of the test's transaction.
    made._future = asyncio.create_task(asgi.application(scope, made.input_queue.get, made.output_queue.put))
    await made.send_input({"type": "websocket.connect"})
    made.accepted = (await made.receive_output(20))["type"] == "websocket.accept"
    try:
        yield made
    finally:
        await made.send_input({"type": "websocket.disconnect", "code": 1000})
        await made.wait(20)
