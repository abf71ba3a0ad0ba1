"""The live socket: a snapshot, and then numbered updates."""

import asyncio
from typing import Any
from weakref import WeakValueDictionary

from channels.db import database_sync_to_async
from django.urls import path

from comtrac.runtime import live
from dispatch.api.gateway import GatewayConsumer
from dispatch.api.sockets import RailwaySocket
from dispatch.models import Railway
from dispatch.services.pictures import snapshot


class _Snapshots:
    """Sockets that ask together share one reading and one text.

    None is given a reading that began before it asked, since it may have missed an update between the two.
    """

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._begun = 0
        self._latest = 0, ""

    async def text(self, railway: Railway) -> str:
        asked = self._begun
        async with self._turn:
            if self._latest[0] <= asked:
                self._begun += 1
                self._latest = self._begun, await _encoded_snapshot(railway)
            return self._latest[1]


@database_sync_to_async
def _encoded_snapshot(railway: Railway) -> str:
    return live.encode(snapshot(railway))


_snapshots: WeakValueDictionary[object, _Snapshots] = WeakValueDictionary()
"""A railway's lasts only while some socket is waiting."""


class LiveConsumer(RailwaySocket):
    async def opened(self) -> None:
        # Updates that come while the snapshot is being read wait behind it.
        self.held: list[str] | None = []
        await self.listen(self.railway.topic, self._forward)
        await self.send(await _snapshots.setdefault(self.railway.identity, _Snapshots()).text(self.railway))
        while self.held:
            await self.send(self.held.pop(0))
        self.held = None

    async def _forward(self, text: str) -> None:
        if self.held is None:
            await self.send(text)
        else:
            self.held.append(text)


websocket_routes: list[Any] = [
    path("ws/railways/<slug:slug>/", LiveConsumer.as_asgi()),  # type: ignore[arg-type]
    path("ws/railways/<slug:slug>/gateway/", GatewayConsumer.as_asgi()),  # type: ignore[arg-type]
]
