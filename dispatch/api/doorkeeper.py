"""Checking a server's sockets: when they connect, when a right is withdrawn, and now and then in case that was missed.

They are checked many at a time, so a thousand cost a few queries.
"""

import asyncio
import copy
import json
import logging
import random
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from enum import IntEnum
from typing import Protocol
from weakref import WeakKeyDictionary

from channels.db import database_sync_to_async

from comtrac.accounts import withdrawals
from comtrac.accounts.identities import Claim, Identity, identify
from comtrac.runtime import live
from comtrac.runtime.outages import outage_of
from dispatch.models import Railway

logger = logging.getLogger(__name__)

CHECK_AGAIN = 30
"""Seconds within which an open socket's rights are checked again."""
AT_ONCE = 250


class Close(IntEnum):
    """4000 and the HTTP status that means the same."""

    FORBIDDEN = 4403
    TOO_LARGE = 4413
    TOO_MANY = 4429
    UNCHECKED = 4503


class Guest(Protocol):
    claim: Claim
    slug: str
    identity: Identity

    def check(self, identity: Identity, railway: Railway) -> bool: ...

    async def shut(self, code: int) -> None: ...


def _judge(guests: Sequence[Guest]) -> list[Close | None]:
    """For each, why it may not be open. It never raises: what cannot be checked is shut."""
    try:
        identities = identify([guest.claim for guest in guests])
        railways = Railway.objects.in_bulk({guest.slug for guest in guests}, field_name="slug")
    except Exception as error:
        _complain(error)
        return [Close.UNCHECKED] * len(guests)
    verdicts: list[Close | None] = []
    for guest, identity in zip(guests, identities, strict=True):
        try:
            allowed = guest.slug in railways and guest.check(identity, copy.copy(railways[guest.slug]))
        except Exception as error:
            _complain(error)
            if outage_of(error):
                break
            verdicts.append(Close.UNCHECKED)
        else:
            verdicts.append(None if allowed else Close.FORBIDDEN)
    return verdicts + [Close.UNCHECKED] * (len(guests) - len(verdicts))


def _complain(error: Exception) -> None:
    logger.warning(
        "Sockets were closed, since their rights could not be checked: %s", error, exc_info=not outage_of(error)
    )


# In a thread of its own: the one that sockets share carries phones' controls and the gateway's reports.
_judge_again = database_sync_to_async(_judge, thread_sensitive=False, executor=ThreadPoolExecutor(1, "doorkeeper"))


def _marks(guest: Guest) -> set[str]:
    marks = {withdrawals.secret_mark(guest.claim.token or guest.claim.session)}
    return marks | {withdrawals.user_mark(guest.identity.user.pk)} if guest.identity.user else marks


class Doorkeeper:
    """One for each event loop. Its tasks run only while there are sockets."""

    def __init__(self) -> None:
        self._inside: set[Guest] = set()
        self._waiting: dict[Guest, asyncio.Future[Close | None]] = {}
        self._letting_in: asyncio.Task[None] | None = None
        self._rounds: list[asyncio.Task[None]] = []
        self._suspects: set[str] = set()
        self._newcomers: set[Guest] = set()
        """Those that came in while a withdrawal may have gone unheard."""
        self._wake = asyncio.Event()
        self._heard = 0
        self._subscribed = False

    async def admit(self, guest: Guest) -> Close | None:
        """Once it has been accepted, a socket calls `watch`."""
        verdict: asyncio.Future[Close | None] = asyncio.get_running_loop().create_future()
        self._waiting[guest] = verdict
        if self._letting_in is None or self._letting_in.done():
            self._letting_in = asyncio.create_task(self._let_in())
        return await verdict

    @property
    def news(self) -> int | None:
        """It changes with every withdrawal. None if they are not being heard."""
        return self._heard if self._subscribed else None

    def watch(self, guest: Guest, news: int | None) -> None:
        """`news` is as it was before the socket was checked."""
        self._inside.add(guest)
        if news is None or news != self.news:
            self._newcomers.add(guest)
            self._wake.set()
        if not self._rounds:
            self._rounds = [asyncio.create_task(each()) for each in (self._answer_withdrawals, self._go_round)]

    def leave(self, guest: Guest) -> None:
        self._inside.discard(guest)
        self._newcomers.discard(guest)
        if not self._inside:
            self._subscribed, self._heard = False, self._heard + 1
            live.unsubscribe(withdrawals.TOPIC, self._hear)
            while self._rounds:
                self._rounds.pop().cancel()

    async def _let_in(self) -> None:
        while self._waiting:
            batch = {guest: self._waiting.pop(guest) for guest in list(self._waiting)[:AT_ONCE]}
            verdicts: list[Close | None] = [Close.UNCHECKED] * len(batch)
            try:
                verdicts = await database_sync_to_async(_judge)(list(batch))
            except Exception as error:
                _complain(error)
            for waiting, verdict in zip(batch.values(), verdicts, strict=True):
                with suppress(asyncio.InvalidStateError):
                    waiting.set_result(verdict)

    async def _hear(self, text: str) -> None:
        self._heard += 1
        self._suspects.add(json.loads(text)["check"])
        self._wake.set()

    async def _answer_withdrawals(self) -> None:
        await live.subscribe(withdrawals.TOPIC, self._hear)
        self._subscribed = True
        while True:
            await self._wake.wait()
            self._wake.clear()
            suspects, newcomers = self._suspects, self._newcomers
            self._suspects, self._newcomers = set(), set()
            await self._check_again([guest for guest in self._inside if guest in newcomers or suspects & _marks(guest)])

    async def _go_round(self) -> None:
        while True:
            # Servers that were started together do not ask together.
            await asyncio.sleep(CHECK_AGAIN * random.uniform(0.7, 0.95))
            await self._check_again(list(self._inside))

    async def _check_again(self, guests: list[Guest]) -> None:
        down = False
        for start in range(0, len(guests), AT_ONCE):
            batch = guests[start : start + AT_ONCE]
            verdicts: list[Close | None] = [Close.UNCHECKED] * len(batch)
            # Each further try at a database that is down would take as long again.
            if not down:
                try:
                    verdicts = await _judge_again(batch)
                except Exception as error:
                    _complain(error)
            down = set(verdicts) == {Close.UNCHECKED}
            for guest, verdict in zip(batch, verdicts, strict=True):
                if verdict and guest in self._inside:
                    try:
                        await guest.shut(verdict)
                    except Exception:
                        # The rounds have to go on, or no socket would be checked again.
                        logger.exception("A socket failed as it was closed")


_keepers: WeakKeyDictionary[asyncio.AbstractEventLoop, Doorkeeper] = WeakKeyDictionary()


def doorkeeper() -> Doorkeeper:
    loop = asyncio.get_running_loop()
    if loop not in _keepers:
        _keepers[loop] = Doorkeeper()
    return _keepers[loop]
