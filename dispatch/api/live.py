"""The live socket: a snapshot, and then numbered updates."""

import asyncio
from typing import Any
from urllib.parse import urlsplit

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.urls import path

from comtrac.accounts.access import bearer_grant, grant_rights, user_rights
from comtrac.accounts.models import User
from comtrac.accounts.roles import Right
from comtrac.runtime import live
from dispatch.api.gateway import GatewayConsumer
from dispatch.models import Railway
from dispatch.services.pictures import snapshot

CHECK_AGAIN = 30
"""Seconds after which an open socket's rights are checked again."""
FORBIDDEN = 4403


class LiveConsumer(AsyncWebsocketConsumer):
    # The process subscribes for all its sockets, so a socket needs no channel of its own.
    channel_layer_alias = "none"
    topic = ""
    guard: asyncio.Task[None] | None = None

    async def connect(self) -> None:
        railway = await self._allowed_railway()
        if railway is None:
            await self.close()
            return
        await self.accept()
        # Updates that come while the snapshot is being read wait behind it.
        self.held: list[str] | None = []
        self.topic = railway.topic
        await live.subscribe(self.topic, self._forward)
        await self.send(live.encode(await database_sync_to_async(snapshot)(railway)))
        while self.held:
            await self.send(self.held.pop(0))
        self.held = None
        self.guard = asyncio.create_task(self._close_when_forbidden())

    async def disconnect(self, code: int) -> None:
        live.unsubscribe(self.topic, self._forward)
        if self.guard:
            self.guard.cancel()

    async def _forward(self, text: str) -> None:
        if self.held is None:
            await self.send(text)
        else:
            self.held.append(text)

    async def _close_when_forbidden(self) -> None:
        while True:
            await asyncio.sleep(CHECK_AGAIN)
            if await self._allowed_railway() is None:
                await self.close(FORBIDDEN)
                return

    @database_sync_to_async
    def _allowed_railway(self) -> Railway | None:
        scope: Any = self.scope
        slug = scope["url_route"]["kwargs"]["slug"]
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        rights: set[Right] = set()
        if "authorization" in headers:
            if grant := bearer_grant(headers["authorization"]):
                rights = grant_rights(grant, slug)
        # A browser sends its cookies with any site's socket, so only our own pages may rely on them.
        elif urlsplit(headers.get("origin", "")).netloc == headers.get("host"):
            session = scope["session"]
            user = User.objects.filter(pk=scope["user"].pk).first()
            if user and session.exists(session.session_key):
                rights = user_rights(user, slug)
        return Railway.objects.filter(slug=slug).first() if Right.VIEW in rights else None


websocket_routes: list[Any] = [
    path("ws/railways/<slug:slug>/", LiveConsumer.as_asgi()),  # type: ignore[arg-type]
    path("ws/railways/<slug:slug>/gateway/", GatewayConsumer.as_asgi()),  # type: ignore[arg-type]
]
