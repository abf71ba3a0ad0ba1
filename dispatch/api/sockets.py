"""What every socket of a railway's pages does: check who it is, keep checking, and listen to topics."""

import asyncio
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from autobahn.exception import Disconnected
from channels.consumer import get_handler_name
from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer

from comtrac.accounts.access import bearer_grant, grant_rights, user_rights
from comtrac.accounts.models import User
from comtrac.accounts.roles import Right
from comtrac.runtime import live
from dispatch.models import Railway

CHECK_AGAIN = 30
"""Seconds after which an open socket's rights are checked again."""
FORBIDDEN = 4403


class RailwaySocket(AsyncWebsocketConsumer):
    # The process subscribes for all its sockets, so a socket needs no channel of its own.
    channel_layer_alias = "none"
    railway: Railway
    user: User | None
    rights: set[Right]
    own_page: bool
    """It was opened by one of our pages, so its cookies count."""

    def __init__(self) -> None:
        super().__init__()
        self._listening: dict[str, live.Listener] = {}
        self._guard: asyncio.Task[None] | None = None

    def admits(self) -> bool:
        """Whether the socket may be open. It may use the database."""
        return Right.VIEW in self.rights

    async def opened(self) -> None:
        raise NotImplementedError

    @property
    def is_open(self) -> bool:
        return self._guard is not None and not self._guard.done()

    async def connect(self) -> None:
        if not await self._is_allowed():
            await self.close()
            return
        await self.accept()
        self._guard = asyncio.create_task(self._close_when_forbidden())
        await self.opened()

    async def dispatch(self, message: Any) -> None:
        # Channels would tidy the connections for each message, and so queue every frame behind any database call.
        if self.is_open or message["type"] != "websocket.receive":
            await getattr(self, get_handler_name(message))(message)

    async def send(  # type: ignore[override]
        self, text_data: str | None = None, bytes_data: bytes | None = None, close: Any = False
    ) -> None:
        # Daphne raises this for a socket that has begun to close. Whoever is sending may be another socket's task.
        with suppress(Disconnected):
            await super().send(text_data, bytes_data, close)

    async def disconnect(self, code: int) -> None:
        for topic in list(self._listening):
            self.stop_listening(topic)
        if self._guard:
            self._guard.cancel()

    async def listen(self, topic: str, listener: live.Listener) -> None:
        self._listening[topic] = listener
        await live.subscribe(topic, listener)

    def stop_listening(self, topic: str) -> None:
        if listener := self._listening.pop(topic, None):
            live.unsubscribe(topic, listener)

    async def _close_when_forbidden(self) -> None:
        await asyncio.sleep(CHECK_AGAIN)
        while await self._is_allowed():
            await asyncio.sleep(CHECK_AGAIN)
        await self.close(FORBIDDEN)

    @database_sync_to_async
    def _is_allowed(self) -> bool:
        scope: Any = self.scope
        slug = scope["url_route"]["kwargs"]["slug"]
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        user, rights = None, set[Right]()
        # A browser sends its cookies with any site's socket, so only our own pages may rely on them.
        self.own_page = urlsplit(headers.get("origin", "")).netloc == headers.get("host")
        if "authorization" in headers:
            if grant := bearer_grant(headers["authorization"]):
                user, rights = grant.user, grant_rights(grant, slug)
        elif self.own_page and scope["session"].exists(scope["session"].session_key):
            user = User.objects.filter(pk=scope["user"].pk).first()
            rights = user_rights(user, slug) if user else rights
        railway = Railway.objects.filter(slug=slug).first()
        if railway is None:
            return False
        self.railway, self.user, self.rights = railway, user, rights
        return self.admits()
