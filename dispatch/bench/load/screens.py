"""Many signed-in sockets, which note when each message reaches them."""

import asyncio
import json
import re
import socket
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psutil
from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import transaction
from django.test import Client
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException
from websockets.typing import Origin

from comtrac.accounts.credentials import grant_role
from comtrac.accounts.roles import Role

PATIENCE = 60
_SEQUENCE = re.compile(rb'"sequence":(\d+)')


@transaction.atomic
def sign_in(count: int) -> list[str]:
    """Inside the install: the sessions' keys of so many users."""
    keys = []
    for number in range(count):
        browser = Client()
        browser.force_login(grant_role(f"screen-{number}", Role.VIEWER).user)
        keys.append(browser.cookies[settings.SESSION_COOKIE_NAME].value)
    return keys


def connect_a_crowd(port: int, railway: str) -> tuple[int, float, float]:
    """Inside the install: everybody who is signed in, at once. How many got in, and from when to when."""
    sessions = list(Session.objects.values_list("pk", flat=True))

    async def rush() -> tuple[int, float, float]:
        crowd, began = Screens(port, railway), time.time()
        seconds = await crowd.open(sessions)
        count = crowd.unbroken
        await crowd.close()
        return count, began, began + seconds

    return asyncio.run(rush())


class Screens:
    def __init__(self, port: int, railway: str) -> None:
        self._host, self._railway = f"127.0.0.1:{port}", railway
        self._sockets: list[ClientConnection] = []
        self._ports: set[int] = set()
        self._readers: list[asyncio.Task[None]] = []
        self._texts: dict[int, bytes] = {}
        self.failure = ""
        self.arrivals: dict[int, list[float]] = defaultdict(list)
        """When each update reached each screen, by its sequence number."""

    async def open(self, sessions: Sequence[str], reading: bool = True) -> float:
        """All in the same instant. Returns the seconds until the last has its snapshot."""
        started = time.monotonic()
        await asyncio.gather(*(self._open(session, reading) for session in sessions))
        return time.monotonic() - started

    async def _open(self, session: str, reading: bool) -> None:
        try:
            link = await connect(
                f"ws://{self._host}/ws/railways/{self._railway}/",
                origin=Origin(f"http://{self._host}"),
                additional_headers={"Cookie": f"{settings.SESSION_COOKIE_NAME}={session}"},
                open_timeout=PATIENCE,
                ping_interval=None,
                max_size=None,
                proxy=None,
            )
            self._sockets.append(link)
            self._ports.add(link.local_address[1])
            sequence = _sequence(await asyncio.wait_for(link.recv(decode=False), PATIENCE))
            if reading:
                self._readers.append(asyncio.create_task(self._read(link, sequence)))
            else:
                link.transport.pause_reading()
                # Or this machine's kernel would go on taking megabytes on its behalf.
                link.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**15)
        except (OSError, WebSocketException) as error:
            # It is missing from the count.
            self.failure = repr(error)

    async def _read(self, link: ClientConnection, last: int) -> None:
        """It ends where a browser would have to connect again."""
        with suppress(WebSocketException):
            while (sequence := _sequence(text := await link.recv(decode=False))) <= last + 1:
                if sequence > last:
                    self.arrivals[last := sequence].append(time.time())
                    self._texts.setdefault(sequence, text)

    @property
    def unbroken(self) -> int:
        """Those that have had every update in order, and are still open."""
        return sum(not reader.done() for reader in self._readers)

    def held_by(self, server: psutil.Process) -> int:
        """Those that the server has not cut off. A client that does not read cannot tell."""
        return len(self._ports & {each.raddr[1] for each in server.net_connections("tcp4") if each.raddr})

    @property
    def latest(self) -> int:
        return max(self._texts, default=0)

    def since(self, sequence: int) -> list[tuple[dict[str, Any], int]]:
        """The later updates, each with its size. They are parsed once for all the screens."""
        return [(json.loads(text), len(text)) for number, text in sorted(self._texts.items()) if number > sequence]

    async def reached_by(self, sequence: int) -> None:
        deadline = time.monotonic() + PATIENCE
        while len(self.arrivals[sequence]) < self.unbroken and time.monotonic() < deadline:
            await asyncio.sleep(0.02)

    async def close(self) -> None:
        for link in self._sockets:
            link.transport.abort()
        await asyncio.gather(*self._readers)


def _sequence(text: bytes) -> int:
    found = _SEQUENCE.search(text)
    assert found, text[:100]
    return int(found[1])
