"""The signalling gateway's socket: occupation and answers in, route requests out."""

import asyncio
import json
import time
from typing import Any

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.utils.translation import gettext as _

from comtrac.accounts.access import bearer_grant, grant_rights
from comtrac.accounts.models import Grant
from comtrac.accounts.roles import Right
from comtrac.runtime import live
from dispatch.api.sockets import CHECK_AGAIN, FORBIDDEN
from dispatch.domain.errors import InputError
from dispatch.domain.signalling.control import SILENCE
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from dispatch.services.signalling.gateway import Replaced, open_link, take_reports, waiting_requests
from dispatch.services.signalling.protocol import names_document
from dispatch.services.signalling.store import gateway_topic

REPLACED, NOT_LIVE = 4409, 4400


class GatewayConsumer(AsyncWebsocketConsumer):
    channel_layer_alias = "none"
    topic = ""

    async def connect(self) -> None:
        allowed = await database_sync_to_async(self._allowed)()
        if allowed is None:
            await self.close()
            return
        self.railway, grant = allowed
        await self.accept()
        if self.railway.simulated:
            await self._say({"type": "error", "id": None, "cause": _("a simulated railway has a line of its own")})
            await self.close(NOT_LIVE)
            return
        self.connection = await database_sync_to_async(open_link)(self.railway, grant.user)
        self.checked, self.sending = time.monotonic(), asyncio.Lock()
        self.sent: set[tuple[int, int]] = set()
        self.topic = gateway_topic(self.railway)
        await live.subscribe(self.topic, self._send_requests)
        await self._say({"type": "hello", "time": self.railway.now(), "silence": SILENCE})

    async def disconnect(self, code: int) -> None:
        live.unsubscribe(self.topic, self._send_requests)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if not self.topic:
            return
        try:
            for reply in await database_sync_to_async(self._answer)(text_data or bytes_data or ""):
                await self._say(reply)
        except InputError as error:
            await self._say({"type": "error", "id": None, "cause": str(error)})
        except (Replaced, PermissionError) as reason:
            await self.close(REPLACED if isinstance(reason, Replaced) else FORBIDDEN)
            return
        # A published message may be lost, so each of the gateway's is also a reason to look.
        await self._send_requests()

    def _answer(self, text: str | bytes) -> list[dict[str, Any]]:
        if time.monotonic() - self.checked > CHECK_AGAIN:
            if self._allowed() is None:
                raise PermissionError
            self.checked = time.monotonic()
        try:
            message = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(_("the message is not JSON: {error}").format(error=error)) from None
        kind = message.get("type") if isinstance(message, dict) else None
        if kind == "names":
            return [names_document(current_plan(self.railway, self.railway.now()))]
        if kind == "reports":
            return take_reports(self.railway, self.connection, message.get("reports"))
        raise InputError(_("a message is an object whose type is “reports” or “names”"), "type")

    async def _send_requests(self, text: str = "") -> None:
        async with self.sending:
            requests = await database_sync_to_async(waiting_requests)(self.railway, self.connection)
            for request in requests:
                if (request["id"], request["expires"]) not in self.sent:
                    await self._say(request)
            self.sent = {(request["id"], request["expires"]) for request in requests}

    async def _say(self, message: dict[str, Any]) -> None:
        # As ASCII, since an error may quote half a character of the gateway's.
        await self.send(json.dumps(message))

    def _allowed(self) -> tuple[Railway, Grant] | None:
        scope: Any = self.scope
        slug = scope["url_route"]["kwargs"]["slug"]
        grant = bearer_grant(dict(scope["headers"]).get(b"authorization", b"").decode("latin-1"))
        railway = Railway.objects.filter(slug=slug).first()
        return (railway, grant) if railway and grant and Right.REPORT in grant_rights(grant, slug) else None
