"""The users' way to the servers. Like a proxy it goes to any that answers, and like a person it tries again."""

import json
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from random import choice
from typing import Any, NamedTuple
from urllib.parse import urlencode

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection

from comtrac.runtime.trial import Trial
from frontend.bench.faults.ledger import Ledger

AGAIN_AFTER = 0.25
CSRF = "a" * 32
SOCKET_TROUBLE = (OSError, WebSocketException)


class Over(Exception):
    """The trial has ended."""


class Answer(NamedTuple):
    status: int
    text: str
    asked: float
    repeated: bool


class Link:
    def __init__(self, machines: Sequence[Trial], token: str, ledger: Ledger) -> None:
        self.machines, self.token, self.ledger = machines, token, ledger
        self.over = threading.Event()

    def pause(self, seconds: float) -> None:
        if self.over.wait(seconds):
            raise Over

    def api(self, path: str, body: object = None) -> tuple[Any, float]:
        """What it answered, and when it was asked. It posts if there is a body."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        answer = self._insist(f"/api/v1/railways/{path}", None if body is None else json.dumps(body), headers)
        return json.loads(answer.text), answer.asked

    def page(self, cookie: str, path: str, form: Mapping[str, object] | None = None) -> Answer:
        headers = {"Cookie": f"{cookie}; csrftoken={CSRF}", "X-CSRFToken": CSRF, "HX-Request": "true"}
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        return self._insist(path, None if form is None else urlencode(form, doseq=True), headers)

    def _insist(self, path: str, body: str | None, headers: dict[str, str]) -> Answer:
        repeated = False
        while True:
            asked = time.time()
            server = HTTPConnection("127.0.0.1", choice(self.machines).port, timeout=15)
            with suppress(OSError, HTTPException), closing(server):
                server.request("GET" if body is None else "POST", path, body, headers)
                response = server.getresponse()
                text = response.read().decode()
                if response.status < 300:
                    return Answer(response.status, text, asked, repeated)
                self.ledger.refusals[response.status] += 1
                if response.status < 500 and response.status != 429:
                    raise RuntimeError(f"{path} answered {response.status}: {text[:300]}")
            repeated = True
            self.pause(AGAIN_AFTER)

    def connect(self, path: str) -> ClientConnection:
        while True:
            with suppress(*SOCKET_TROUBLE):
                return choice(self.machines).socket(path, self.token, open_timeout=10, close_timeout=0.5).__enter__()
            self.pause(AGAIN_AFTER)

    def listen(self, socket: ClientConnection, seconds: float) -> Iterator[dict[str, Any]]:
        """The messages that come within so long."""
        end = time.monotonic() + seconds
        with suppress(TimeoutError):
            while True:
                self.pause(0)
                yield json.loads(socket.recv(max(end - time.monotonic(), 0)))
