"""A telephone's socket: commands and state as JSON, and speech as binary frames."""

import asyncio
import json
import secrets
import time
from typing import Any
from urllib.parse import parse_qsl

from channels.db import database_sync_to_async
from django.db import DatabaseError
from django.utils.translation import gettext as _
from pydantic import ValidationError

from comtrac.accounts.roles import Right
from comtrac.runtime import live
from dispatch.api.sockets import RailwaySocket
from dispatch.services.alarms import area_of
from dispatch.services.crews.cabs import may_crew
from radio.domain.calls import ABOARD, BOARDS, PASSENGER_PHONES, Role
from radio.domain.recording import FRAME_BYTES, FRAME_SECONDS
from radio.services import link, speech
from radio.services.equipment import setup_of
from radio.services.running import reply_to

RIGHTS = {
    **dict.fromkeys(ABOARD, Right.CAB),
    **dict.fromkeys(BOARDS, Right.SWITCHBOARD),
    Role.DISPATCHER: Right.DISPATCH,
    Role.OFFICE: Right.VIEW,
    Role.SUBSCRIBER: Right.VIEW,
}
SILENT_AFTER = 3
"""Seconds without a state after which the exchange is started again."""
FIRST_WAIT = 0.3
"""An exchange that is running answers a new page within this."""
BURST = 1
"""Seconds' worth of frames that may come at once. A page cannot send faster than it is spoken to for long."""


class RadioSocket(RailwaySocket):
    binary_rate = "frames"
    seat: link.Seat

    def __init__(self) -> None:
        super().__init__()
        self.id = secrets.token_hex(8)
        self.voice: dict[str, Any] | None = None
        """The call that it may hear now, as the exchange last said."""
        self._call: int | None = None
        self._told = -float("inf")
        self._spoken_to = 0.0
        self._keeper: asyncio.Task[None] | None = None

    def admits(self) -> bool:
        scope: Any = self.scope
        query, user = dict(parse_qsl(scope["query_string"].decode("latin-1"))), self.user
        role = next((each for each in RIGHTS if each == query.get("as")), None)
        if user is None or (RIGHTS[role] if role else Right.VIEW) not in self.rights or (not role and "as" in query):
            return False
        seat = link.Seat(id=self.id, role=role, user=user.pk, username=user.username)
        seat.may_fail = bool(self.rights & {Right.DISPATCH, Right.SIMULATE})
        if role in ABOARD:
            seat.place, seat.name = query.get("train", ""), query.get("phone", "") if role is Role.PASSENGER else ""
            if not seat.place or (role is Role.PASSENGER and seat.name not in PASSENGER_PHONES):
                return False
            if not may_crew(self.access, self.railway, seat.place):
                return False
            seat.follows_set = self.access.everywhere(Right.CAB)
        elif role in BOARDS:
            seat.place = query.get("at", "")
            control = setup_of(self.railway).coverage.control.get(seat.place)
            if control is None or (role is Role.PUBLIC_BOARD and control.public_at != control.name):
                return False
            if not self.access.at(Right.SWITCHBOARD, seat.place):
                return False
        elif role:
            seat.name, seat.area = user.username, area_of(self.railway, user) if role is Role.DISPATCHER else []
        self.seat = seat
        return True

    async def opened(self) -> None:
        await self.listen(link.seat_topic(self.id), self._forward)
        self._keeper = asyncio.create_task(self._keep_seat())

    async def shut(self, code: int) -> None:
        await super().shut(code)
        await self._leave_seat()

    async def disconnect(self, code: int) -> None:
        await super().disconnect(code)
        await self._leave_seat()

    async def _leave_seat(self) -> None:
        if self._keeper:
            self._keeper.cancel()
            self._keeper = None
            self.tell(event="left")
        await self.take_state({})

    def tell(self, **news: Any) -> None:
        live.tell(link.exchange_topic(self.railway.pk), link.Note(seat=self.seat, **news).model_dump_json())

    async def _keep_seat(self) -> None:
        started = time.monotonic() - SILENT_AFTER + FIRST_WAIT
        while self.is_open:
            self.tell()
            await self.every_second()
            now = time.monotonic()
            silent = now - self._told > SILENT_AFTER
            if now - self._told > link.GONE_AFTER:
                await self.take_state({})
            if silent and now - started > SILENT_AFTER:
                started = now
                try:
                    await database_sync_to_async(link.EXCHANGE.start)(self.railway.pk)
                except DatabaseError:
                    continue
            await asyncio.sleep(FIRST_WAIT if silent else link.HELLO_EVERY)
        await self.take_state({})

    async def every_second(self) -> None:
        """For a socket that has something else to keep alive."""

    async def _forward(self, text: str) -> None:
        message = json.loads(text)
        if message["type"] == "state":
            self._told = time.monotonic()
            await self.take_state(message)
        await self.send(text)

    async def take_state(self, state: dict[str, Any]) -> None:
        self.voice = state.get("voice")
        had, self._call = self._call, self.voice["call"] if self.voice else None
        if had == self._call:
            return
        if had is not None:
            speech.line_of(self.railway.pk).leave(had, self._hear)
        if self._call is not None:
            await speech.line_of(self.railway.pk).join(self._call, self._hear)

    async def _hear(self, frame: speech.Frame) -> None:
        if self.voice and frame.call == self._call and frame.speaker != self.voice["speaker"]:
            await self.play(frame.speaker, frame.sound)

    async def play(self, speaker: str, frame: bytes) -> None:
        await self.send(bytes_data=bytes.fromhex(speaker) + frame)

    async def speak(self, frame: bytes) -> None:
        if self.voice:
            await speech.line_of(self.railway.pk).speak(speech.Frame(self.voice["call"], self.voice["speaker"], frame))

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if bytes_data is None:
            await self._take_command(text_data or "")
        elif len(bytes_data) != FRAME_BYTES:
            await self.send(reply_to(0, _("a frame of speech has {count} bytes").format(count=FRAME_BYTES)))
        elif self.voice and self.voice["talks"] and self._spoken_to < (now := time.monotonic()) + BURST:
            self._spoken_to = max(self._spoken_to, now) + FRAME_SECONDS * 0.9
            await self.take_speech(bytes_data)

    async def take_speech(self, frame: bytes) -> None:
        await self.speak(frame)

    async def _take_command(self, text: str) -> None:
        try:
            command = link.Command.model_validate_json(text)
        except ValidationError as error:
            first = error.errors()[0]
            cause = _("the command cannot be read: {field} {cause}")
            await self.send(reply_to(0, cause.format(field=".".join(map(str, first["loc"]))[:40], cause=first["msg"])))
            return
        # An emergency is not refused: the page sends it again until an exchange has answered.
        if command.do == "emergency" or time.monotonic() - self._told <= link.GONE_AFTER:
            self.tell(command=command)
        else:
            await self.send(reply_to(command.ref, _("the exchange is not running yet, so nothing was done")))
