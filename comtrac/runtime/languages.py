"""Languages where there is no request to set one: in sockets, and in what is stored for others to read."""

from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import parse_qsl

from django.conf import settings
from django.http import HttpRequest
from django.http.cookie import parse_cookie
from django.utils import translation

Application = Callable[[Any, Any, Any], Awaitable[Any]]


def in_every_language(words: Callable[[], str]) -> dict[str, str]:
    """By language code, for words whose facts will be gone by the time that they are read."""
    worded = {}
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            worded[code] = words()
    return worded


def in_page_language(application: Application) -> Application:
    """Run each socket in the language that its address names as `language`, or else as a page would be."""

    async def run(scope: Any, receive: Any, send: Any) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope["headers"]}
        request = HttpRequest()
        request.META["HTTP_ACCEPT_LANGUAGE"] = headers.get(b"accept-language", "")
        request.COOKIES = parse_cookie(headers.get(b"cookie", ""))
        named = dict(parse_qsl(scope.get("query_string", b"").decode("latin-1"))).get("language")
        known = named in dict(settings.LANGUAGES)
        with translation.override(named if known else translation.get_language_from_request(request)):
            await application(scope, receive, send)

    return run
