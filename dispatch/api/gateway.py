"""The signalling gateway's socket: occupation and answers in, route requests out."""

import asyncio
import json
from typing import Any

from channels.db import database_sync_to_async
from django.conf import settings
from django.utils.translation import gettext as _

from comtrac.accounts.roles import Right
from dispatch.api.sockets import RailwaySocket
from dispatch.domain.errors import InputError
from dispatch.domain.signalling.control import SILENCE
from dispatch.services.plans import current_plan
from dispatch.services.signalling.gateway import Replaced, open_link, take_reports, waiting_requests
from dispatch.services.signalling.protocol import names_document
from dispatch.services.signalling.store import gateway_topic

REPLACED, NOT_LIVE = 4409, 4400


class GatewayConsumer(RailwaySocket):
    longest_message = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    text_rate = binary_rate = "gateway"

    def admits(self) -> bool:
        return self.identity.grant is not None and Right.REPORT in self.rights

    async def opened(self) -> None:
        if self.railway.simulated:
            await self._say({"type": "error", "id": None, "cause": _("a simulated railway has a line of its own")})
            await self.shut(NOT_LIVE)
            return
        assert self.user is not None
        self.connection = await database_sync_to_async(open_link)(self.railway, self.user)
        self.sending = asyncio.Lock()
        self.sent: set[tuple[int, int]] = set()
        await self.listen(gateway_topic(self.railway), self._send_requests)
        await self._say({"type": "hello", "time": self.railway.now(), "silence": SILENCE})

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        try:
            for reply in await database_sync_to_async(self._answer)(text_data or bytes_data or ""):
                await self._say(reply)
        except InputError as error:
            await self._say({"type": "error", "id": None, "cause": str(error)})
        except Replaced:
            await self.shut(REPLACED)
            return
        # A published message may be lost, so each of the gateway's is also a reason to look.
        await self._send_requests()

    def _answer(self, text: str | bytes) -> list[dict[str, Any]]:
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
