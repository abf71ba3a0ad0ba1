import gc
import os
import shutil
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg
import pytest
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.roles import Role
from comtrac.runtime.trial import Trial
from dispatch.models import Railway
from dispatch.services.railways import create_railway
from dispatch.services.watch import watch_railway
from tests.morning import brook_at_five_past_nine
from tests.railways import DAY, at, brook

# As the `comtrac` command does.
gc.set_threshold(50_000, 20, 20)

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        # Installs with real processes would share one Redis and two cores, so those tests take turns.
        item.add_marker(pytest.mark.xdist_group("trials" if "new_trial" in item.fixturenames else item.path.stem))
        if "new_trial" in item.fixturenames:
            item.add_marker(pytest.mark.trial)
        # What a browser adds does not depend on the database, so only those tests that say so are repeated.
        if {"db", "transactional_db", "new_trial"} & set(item.fixturenames) and "browser" not in item.fixturenames:
            item.add_marker(pytest.mark.services)


@pytest.fixture
def clock(monkeypatch):
    """Sets the time of day on live railways."""
    real = Railway.now

    def set_to(text, day=DAY):
        monkeypatch.setattr(Railway, "now", lambda self: real(self) if self.simulated else self.origin(day) + at(text))

    return set_to


@pytest.fixture
def live(db, clock):
    """The Brook line with a feed, just before its first train."""
    clock("07:50")
    return create_railway("live", brook(), "brook.toml")


@pytest.fixture
def simulated(db):
    """The Brook line, simulated up to 09:05 with no delays."""
    railway = brook_at_five_past_nine()
    watch_railway(railway)
    return railway


@pytest.fixture
def user_with(db):
    return lambda role, railway="": grant_role(f"{role}-{railway}", Role(role), railway).user


@pytest.fixture
def bearer(db):
    """The headers of a request with a token for a role."""

    def headers(role, railway=""):
        return {"Authorization": f"Bearer {issue_token(grant_role('script', Role(role), railway))}"}

    return headers


@contextmanager
def _services(template="template0"):
    """A database of its own on the PostgreSQL that the tests were given, if they were given one."""
    url = os.environ.get("DATABASE_URL")
    if not url:
        yield {}
        return
    name = f"comtrac_trial_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            parts = urlsplit(url)
            yield {"DATABASE_URL": parts._replace(path=f"/{name}").geturl(), "REDIS_URL": os.environ["REDIS_URL"]}
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def new_trial(tmp_path_factory):
    """Migrating takes seconds, so each install starts from a copy of one empty database, unless it is `bare`."""
    with _services() as shared, Trial(tmp_path_factory.mktemp("empty"), shared) as empty:
        empty.prepare()
        template = urlsplit(shared.get("DATABASE_URL", "")).path[1:]

        @contextmanager
        def make(bare=False):
            folder = tmp_path_factory.mktemp("trial")
            with _services("template0" if bare else template) as services, Trial(folder, services) as trial:
                if not bare:
                    shutil.copytree(empty.folder / "data", folder / "data")
                yield trial
                if (trial.folder / "log").exists():
                    assert "Traceback" not in trial.log, trial.log

        yield make


@pytest.fixture
def trial(new_trial):
    """An empty install with real processes: embedded, or a cluster when the tests are run on one."""
    with new_trial() as made:
        yield made
