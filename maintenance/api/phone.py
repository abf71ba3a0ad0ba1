"""A phone's socket. It passes the phone's status and controls to the centre, and the centre's messages back."""

import asyncio
import json
import struct
import time
from typing import Any

from channels.db import database_sync_to_async

from comtrac.accounts.roles import Right
from dispatch.api.sockets import RailwaySocket
from dispatch.domain.errors import InputError
from dispatch.services.plans import current_plan
from maintenance.domain import messages
from maintenance.domain.messages import Control, Protection, Status
from maintenance.domain.sites import posts
from maintenance.models import Member
from maintenance.services import lineside
from maintenance.services.crew import member_for
from maintenance.services.phones import GUARD, Centre, phone_topic

CALL_AGAIN = 3
"""Seconds without a message from the centre after which its jobs are started again."""


def member_of(socket: RailwaySocket) -> Member | None:
    """The member in the socket's path, if it is that member's phone."""
    scope: Any = socket.scope
    user = socket.user if Right.WORK in socket.rights else None
    return member_for(socket.railway, scope["url_route"]["kwargs"]["member"], user, socket.identity.session)


class PhoneSocket(RailwaySocket):
    member: Member
    _status: Status | None = None
    _starting: asyncio.Task[None] | None = None

    def admits(self) -> bool:
        if (member := member_of(self)) is None:
            return False
        self.member, order = member, member.order
        network = current_plan(self.railway, self.railway.now()).network
        try:
            site = order.site(network)
        except InputError:
            # No terminal serves a place that the timetable has lost, and its crew must still be able to hand back.
            self._emulated = False
        else:
            self._emulated = self.railway.simulated
            self._place = site.middle
            self._posts = posts(network, network.between[site.start, site.end]) if site.end else None
        return True

    async def opened(self) -> None:
        self._centre, self._served = Centre(self.railway), -float("inf")
        await self.listen(phone_topic(self.member.pk), self._forward)

    async def disconnect(self, code: int) -> None:
        if self._status:
            self._report(self._status._replace(beat=self._status.beat + 1, protection=Protection.LOST))
        await super().disconnect(code)

    async def _forward(self, text: str) -> None:
        self._served = time.monotonic()
        await self.send(text)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        try:
            message = json.loads(text_data or "")
            if message["type"] == "status":
                await self._take_status(message)
            else:
                await self._take_control(message)
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError, struct.error) as error:
            await self.send(json.dumps({"type": "error", "cause": f"the message cannot be read: {error!r:.200}"}))

    async def _take_status(self, message: dict[str, Any]) -> None:
        beat = self._status.beat + 1 if self._status else int(time.time() * 10)
        status = Status(beat, Protection(message["protection"]), bool(message.get("moving")), message.get("metres", 0))
        sent = float(message["sent"])
        self._report(status)
        self._status = status
        # From this the phone works out the latest that our clock can be, and so the oldest that its data can be.
        await self.send(json.dumps({"type": "clock", "sent": sent, "time": time.time()}, allow_nan=False))
        if time.monotonic() - self._served > CALL_AGAIN and (self._starting is None or self._starting.done()):
            self._served = time.monotonic()
            self._starting = asyncio.create_task(database_sync_to_async(self._start_jobs)())

    def _start_jobs(self) -> None:
        GUARD.start(self.railway.pk)
        if self._emulated:
            lineside.start(self.railway)

    def _handset(self, status: Status | None) -> lineside.Handset:
        start, end, metres = self._place
        if status and self._posts and self.member.is_vehicle and min(self._posts) <= status.metres <= max(self._posts):
            metres = abs(status.metres - self._posts[0])
        return lineside.Handset(self.member.pk, self.member.order_id, start, end, metres)

    def _report(self, status: Status) -> None:
        data = messages.pack_status(status)
        if self._emulated:
            lineside.send_status(self.railway, self._handset(status), data)
        else:
            self._centre.status(self.member.pk, data)

    async def _take_control(self, message: dict[str, Any]) -> None:
        control, serial = Control[str(message["type"]).upper()], bytes([message["serial"]])
        data = messages.pack_numbers(message.get("numbers", [])[:8])
        if self._emulated:
            lineside.send_control(self.railway, self._handset(self._status), serial[0], control, data)
            return

        def obey() -> None:
            self._centre.deliver(self.member.pk, "reply", serial + self._centre.control(self.member.pk, control, data))

        # Not awaited: the phone's next status must not wait for the database.
        self._obeying = asyncio.create_task(database_sync_to_async(obey)())
