import pytest
from asgiref.sync import async_to_sync
from django.db import transaction

from comtrac.accounts.middleware import callers
from dispatch.api.doorkeeper import Doorkeeper
from dispatch.api.sockets import RailwaySocket, handshakes
from tests.access.routes import socket
from tests.access.world import stored_world


@pytest.fixture(autouse=True)
def _fresh_allowances():
    yield
    callers.forget()
    handshakes.forget()


@pytest.fixture(autouse=True)
def _cheap_clients(settings):
    """Or each new client would list every static file."""
    settings.WHITENOISE_AUTOREFRESH = True


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    """No worker runs here, so the API would wait in vain for a fresher forecast."""
    monkeypatch.setattr("dispatch.services.pictures.PATIENCE", 0)


@pytest.fixture
def unlimited(settings):
    callers.forget()
    settings.RATE_LIMITS = dict.fromkeys(settings.RATE_LIMITS, (10**6, 10**6))


@pytest.fixture
def world(db, unlimited):
    return stored_world()


@pytest.fixture
def undone(db):
    """Calls a function, and takes back what it stored."""

    def call(function, *arguments, **options):
        with transaction.atomic():
            result = function(*arguments, **options)
            transaction.set_rollback(True)
        return result

    return call


@pytest.fixture
def opens(db, monkeypatch):
    """Whether a socket's handshake is accepted. What would follow it needs threads outside the test's transaction."""

    async def nothing(self):
        pass

    monkeypatch.setattr("channels.db.close_old_connections", lambda: None)
    monkeypatch.setattr(Doorkeeper, "watch", lambda *arguments: None)
    for kind in RailwaySocket.__subclasses__():
        monkeypatch.setattr(kind, "opened", nothing)

    @async_to_sync
    async def attempt(address, headers):
        async with socket(address, headers) as made:
            return made.accepted

    return attempt
