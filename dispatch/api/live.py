"""The live socket: a snapshot, and then numbered updates."""

from typing import Any

from channels.db import database_sync_to_async
from django.urls import path

from comtrac.runtime import live
from dispatch.api.gateway import GatewayConsumer
from dispatch.api.sockets import RailwaySocket
from dispatch.services.pictures import snapshot


class LiveConsumer(RailwaySocket):
    async def opened(self) -> None:
        # Updates that come while the snapshot is being read wait behind it.
        self.held: list[str] | None = []
        await self.listen(self.railway.topic, self._forward)
        await self.send(live.encode(await database_sync_to_async(snapshot)(self.railway)))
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
