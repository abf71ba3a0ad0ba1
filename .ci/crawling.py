"""Following a running server's links, as a signed-in user."""

import re
import urllib.error
import urllib.request
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from html.parser import HTMLParser
from urllib.parse import parse_qsl, quote, urldefrag, urljoin, urlsplit


@dataclass(frozen=True)
class Answer:
    address: str
    """After any redirects."""
    status: int
    kind: str
    body: bytes


class Visitor:
    """It keeps its cookies."""

    def __init__(self) -> None:
        self.cookies = urllib.request.HTTPCookieProcessor()
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), self.cookies)

    def get(self, address: str) -> Answer:
        try:
            response = self._opener.open(quote(address, safe="%/:?&=+,;@"), timeout=120)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return Answer(response.url, response.status, response.headers.get_content_type(), response.read())


class _Links(HTMLParser):
    def __init__(self, page: str) -> None:
        super().__init__()
        self.found: list[str] = []
        self.feed(page)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        # A form's address means nothing without its fields.
        if tag != "form":
            self.found += [value for name, value in attrs if value and name in ("href", "src", "hx-get")]


def crawl(visitor: Visitor, start: str) -> Iterator[tuple[str, Answer]]:
    """Each page on this server that links reach from `start`, with its answer."""
    waiting, seen = deque([start]), {_kind(start)}
    while waiting:
        address = waiting.popleft()
        answer = visitor.get(address)
        yield address, answer
        if answer.status != 200 or answer.kind != "text/html":
            continue
        for link in _Links(answer.body.decode()).found:
            target = urldefrag(urljoin(answer.address, link)).url
            if urlsplit(target)[:2] == urlsplit(start)[:2] and _kind(target) not in seen:
                seen.add(_kind(target))
                waiting.append(target)


def _kind(address: str) -> str:
    """Calendars link to the next day for ever, so addresses that differ in values alone count as one page."""
    parts = urlsplit(address)
    path = re.sub(r"\d+", "0", parts.path)
    # The administration's lists link to every combination of their filters.
    names = [] if path.startswith("/admin/") else sorted(name for name, _ in parse_qsl(parts.query))
    return f"{path}?{'&'.join(names)}"
