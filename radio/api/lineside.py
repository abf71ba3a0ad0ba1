"""A track worker's telephone. On a simulated railway its speech goes through the lineside network."""

from typing import Any

from channels.db import database_sync_to_async

from dispatch.domain.errors import InputError
from dispatch.services.plans import current_plan
from maintenance.api.phone import member_of
from maintenance.services import lineside
from radio.api.sockets import RadioSocket
from radio.domain.calls import Role
from radio.services import link

FAR_END = "00000000"
"""Whoever comes out of the decoder."""


class WorkerSocket(RadioSocket):
    _line: dict[str, Any] | None = None
    """Set while it needs one of the network's voice channels."""

    def admits(self) -> bool:
        if (member := member_of(self)) is None or member.order.stage in ("ended", "cancelled"):
            return False
        order = member.order
        try:
            place = order.site(current_plan(self.railway, self.railway.now()).network).middle
        except InputError:
            place = order.station, "", 0
        self._handset = lineside.Handset(member.pk, order.pk, *place)
        self.seat = link.Seat(
            id=self.id, role=Role.WORKER, place=str(member.pk), name=member.name, area=[order.station]
        )
        return True

    async def take_state(self, state: dict[str, Any]) -> None:
        await super().take_state(state)
        had, self._line = self._line, state.get("line") if self.railway.simulated else None
        if had == self._line:
            return
        topic = lineside.voice_topic(self.railway, self._handset.id)
        if self._line is None:
            self.stop_listening(topic)
            lineside.release(self.railway, self._handset.id)
            return
        if had is None:
            await self.listen(topic, self._from_network)
            await database_sync_to_async(lineside.start)(self.railway)
        await self.every_second()

    async def every_second(self) -> None:
        if self._line:
            lineside.seize(self.railway, self._handset, self._line["peer"])

    async def take_speech(self, frame: bytes) -> None:
        if self._line:
            lineside.speak(self.railway, self._handset.id, lineside.End.HANDSET, frame)
        else:
            await self.speak(frame)

    async def play(self, speaker: str, frame: bytes) -> None:
        if self._line is None:
            await super().play(speaker, frame)
        elif self._line["peer"] is None:
            lineside.speak(self.railway, self._handset.id, lineside.End.CENTRE, frame)

    async def _from_network(self, text: str) -> None:
        sound = lineside.read_voice(text)
        if sound is lineside.Line.BUSY:
            self.tell(event="no_line")
        if not isinstance(sound, lineside.Sound) or not self.voice or not self._line:
            return
        for frame in sound.frames:
            if sound.end is lineside.End.HANDSET:
                await super().play(FAR_END, frame)
            # Between two workers nothing comes out at the centre, so the recorder gets what each has heard.
            if sound.end is lineside.End.CENTRE or self._line["peer"] is not None:
                await self.speak(frame)
