"""What every socket of a railway does: have its rights checked, keep to its limits, and listen to topics."""

import logging
from contextlib import suppress
from typing import Any

from autobahn.exception import Disconnected
from channels.consumer import get_handler_name
from channels.exceptions import StopConsumer
from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.utils import translation

from comtrac.accounts.access import Access
from comtrac.accounts.identities import Claim, Identity
from comtrac.accounts.models import User
from comtrac.accounts.rates import Allowance, Callers
from comtrac.accounts.roles import Right
from comtrac.runtime import live
from comtrac.runtime.outages import outage_of
from dispatch.api.doorkeeper import Close, doorkeeper
from dispatch.models import Railway

logger = logging.getLogger(__name__)

REASONS: dict[int, str] = {
    Close.FORBIDDEN: "the token, session or role no longer allows this",
    Close.TOO_LARGE: "the message is too large",
    Close.TOO_MANY: "too many messages or connections; wait a second",
    Close.UNCHECKED: "the database cannot be reached; connect again",
}

handshakes = Callers()


class RailwaySocket(AsyncWebsocketConsumer):
    # The process subscribes for all its sockets, so a socket needs no channel of its own.
    channel_layer_alias = "none"
    longest_message = 2**18
    """Characters, or bytes."""
    text_rate, binary_rate = "messages", "messages"
    """Their names in `RATE_LIMITS`."""
    claim: Claim
    slug: str
    identity: Identity
    railway: Railway
    user: User | None
    access: Access
    rights: set[Right]

    def __init__(self) -> None:
        super().__init__()
        self.is_open = False
        self._language = translation.get_language()
        self._listening: dict[str, live.Listener] = {}
        self._allowances: dict[str, Allowance] = {}

    def admits(self) -> bool:
        """Whether the socket may be open. It may use the database."""
        return Right.VIEW in self.rights

    async def opened(self) -> None:
        raise NotImplementedError

    def check(self, identity: Identity, railway: Railway) -> bool:
        if self.is_open and railway.pk != self.railway.pk:
            return False
        self.identity, self.railway, self.user = identity, railway, identity.user
        self.access = identity.access(self.slug)
        self.rights = self.access.rights
        # Many sockets are checked in one go, outside their own tasks.
        with translation.override(self._language):
            return self.admits()

    async def connect(self) -> None:
        scope: Any = self.scope
        self.claim, self.slug = Claim.of(scope), scope["url_route"]["kwargs"]["slug"]
        credential, keeper = self.claim.token or self.claim.session, doorkeeper()
        if not handshakes.take(credential, self.claim.address, "handshakes"):
            verdict: Close | None = Close.TOO_MANY
        else:
            news = keeper.news
            verdict = await keeper.admit(self)
        if verdict is Close.FORBIDDEN:
            await self.close()
            return
        # A handshake can be refused only with 403, which would say that trying again is of no use.
        await self.accept()
        if verdict:
            await self.shut(verdict)
            return
        self.is_open = True
        handshakes.vouch_for(credential, "handshakes")
        keeper.watch(self, news)
        await self.opened()

    async def shut(self, code: int) -> None:
        """From now on nothing goes in or out, whether or not the client answers the closing."""
        self.is_open = False
        for topic in list(self._listening):
            self.stop_listening(topic)
        with suppress(Disconnected):
            # Autobahn takes no subclass of int.
            await self.close(int(code), REASONS.get(code))

    async def dispatch(self, message: Any) -> None:
        # Channels would tidy the connections for each message, and so queue every frame behind any database call.
        if message["type"] == "websocket.receive":
            if not self.is_open:
                return
            if excess := self._excess(message):
                await self.shut(excess)
                return
        try:
            await getattr(self, get_handler_name(message))(message)
        except Exception as error:
            if not (self.is_open and outage_of(error)):
                raise
            logger.warning("A socket was closed: %s", error)
            await self.shut(Close.UNCHECKED)

    def _excess(self, message: dict[str, Any]) -> Close | None:
        text = message.get("text")
        if len(text or message.get("bytes") or "") > self.longest_message:
            return Close.TOO_LARGE
        rate = self.binary_rate if text is None else self.text_rate
        if rate not in self._allowances:
            self._allowances[rate] = Allowance(*settings.RATE_LIMITS[rate])
        return None if self._allowances[rate].take() else Close.TOO_MANY

    async def send(  # type: ignore[override]
        self, text_data: str | None = None, bytes_data: bytes | None = None, close: Any = False
    ) -> None:
        # Daphne raises this for a socket that has begun to close. Whoever is sending may be another socket's task.
        if self.is_open:
            with suppress(Disconnected):
                await super().send(text_data, bytes_data, close)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        # Channels would make a task for each message, and take one frame in three turns of the loop.
        self.scope, self.base_send = scope, send
        try:
            with suppress(StopConsumer):
                while True:
                    await self.dispatch(await receive())
        finally:
            await self.disconnect(0)

    async def websocket_disconnect(self, message: Any) -> None:
        raise StopConsumer

    async def disconnect(self, code: int) -> None:
        """Called once, however the socket ends."""
        self.is_open = False
        for topic in list(self._listening):
            self.stop_listening(topic)
        doorkeeper().leave(self)

    async def listen(self, topic: str, listener: live.Listener) -> None:
        self._listening[topic] = listener
        await live.subscribe(topic, listener)

    def stop_listening(self, topic: str) -> None:
        if listener := self._listening.pop(topic, None):
            live.unsubscribe(topic, listener)


class NoSuchSocket(AsyncWebsocketConsumer):
    """Channels would answer an unknown path with a traceback."""

    channel_layer_alias = "none"

    async def connect(self) -> None:
        await self.close()
