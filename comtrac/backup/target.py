"""The install that is restored into: who is using it, and what it holds."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import mkdtemp

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone
from django.utils.translation import gettext as _
from filelock import FileLock, Timeout

from comtrac.accounts.models import AuditEntry, User
from comtrac.backup.errors import BackupError
from comtrac.backup.saving import LEFT_OUT
from comtrac.backup.schema import Schema
from comtrac.backup.storage import Storage
from comtrac.commands import migration_lock
from comtrac.runtime import presence
from comtrac.runtime.models import Process
from comtrac.runtime.outages import outage_of

Say = Callable[[str], None]

_HOUSEKEEPING = {*LEFT_OUT, "auth_permission", "django_content_type", "runtime_job", "accounts_auditentry"}
_FIRST_START = {"accounts_user": 1, "accounts_grant": 1}


def holds_data(storage: Storage, schema: Schema) -> bool:
    """More than a first start leaves: its generated administrator, who may have signed in."""
    tables = [table for table in schema.tables if table.name not in _HOUSEKEEPING]
    return (
        any(storage.count(table) > _FIRST_START.get(table.name, 0) for table in tables)
        or User.objects.exclude(username="admin").exists()
        or AuditEntry.objects.exclude(action__in=["grant role", "sign in"]).exists()
    )


@contextmanager
def sole_use(say: Say) -> Iterator[None]:
    """Refuse if anything is running. What starts meanwhile waits where it would migrate."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(settings.DATA_DIR / "server.lock", timeout=1))
        except Timeout:
            raise BackupError(
                _("a server is using {folder}. Stop it first.").format(folder=settings.DATA_DIR)
            ) from None
        stack.enter_context(FileLock(settings.DATA_DIR / "migrate.lock"))
        broken = connection.vendor == "sqlite" and _is_broken()
        if not broken:
            stack.enter_context(migration_lock())
            _require_no_process()
            if connection.vendor == "sqlite":
                broken = bool(Schema.of(connection).unknown)
            elif Schema.of(connection).unknown:
                raise BackupError(_("the database is from a newer version of COMTRAC. Restore into an empty one."))
        if broken:
            stack.enter_context(_set_aside(say))
        yield


def _require_no_process() -> None:
    """One that was just killed has left its row, so a process counts only if it goes on refreshing it."""
    if Process._meta.db_table not in connection.introspection.table_names():
        return
    pulses = presence.alive().values_list("host", "pid", "seen")
    first, deadline = set(pulses), time.monotonic() + presence.GONE_AFTER.total_seconds()
    while first and time.monotonic() < deadline:
        time.sleep(0.1)
        latest = set(presence.alive().values_list("host", "pid", "seen"))
        for host, pid, _seen in latest - first:
            words = _("process {pid} on {host} is using the database. Stop every server, worker and scheduler first.")
            raise BackupError(words.format(pid=pid, host=host))
        first = latest


def _is_broken() -> bool:
    try:
        with connection.cursor() as cursor:
            return bool(cursor.execute("PRAGMA quick_check(1)").fetchone() != ("ok",))
    except DatabaseError as error:
        if outage_of(error):
            raise
        return True


@contextmanager
def _set_aside(say: Say) -> Iterator[None]:
    """An SQLite file that this version can make no backup of is kept as it is, and put back if the restore fails."""
    connection.close()
    database = Path(connection.settings_dict["NAME"])
    folder = Path(mkdtemp(dir=database.parent, prefix=f"before-restore-{timezone.now():%Y%m%d-%H%M%S}-"))
    files = [database.with_name(database.name + ending) for ending in ("-shm", "-wal", "")]
    moved = [file.rename(folder / file.name) for file in files if file.exists()]
    try:
        yield
    except BaseException:
        connection.close()
        for file in files:
            file.unlink(missing_ok=True)
        for file in moved:
            file.rename(database.with_name(file.name))
        folder.rmdir()
        raise
    say(_("The database here was damaged, or from a newer version. It is kept in {folder}").format(folder=folder))
