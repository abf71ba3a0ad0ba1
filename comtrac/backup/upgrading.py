"""Bringing an older backup up to date in a scratch database, so that a migration that fails harms nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.utils import ConnectionHandler

from comtrac.backup.archive import Archive, open_archive
from comtrac.backup.loading import Loader
from comtrac.backup.saving import Progress, save_backup
from comtrac.backup.schema import Schema
from comtrac.backup.storage import Storage
from comtrac.runtime.tables import create_tables


@contextmanager
def using_sqlite(path: Path) -> Iterator[None]:
    """Make this file the thread's default database, which is the one that data migrations work on."""
    options = {"init_command": "PRAGMA synchronous=OFF"}
    handler = ConnectionHandler(
        {DEFAULT_DB_ALIAS: {"ENGINE": "django.db.backends.sqlite3", "NAME": path, "OPTIONS": options}}
    )
    usual, scratch = connections[DEFAULT_DB_ALIAS], handler[DEFAULT_DB_ALIAS]
    connections[DEFAULT_DB_ALIAS] = scratch
    ContentType.objects.clear_cache()
    try:
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = usual
        ContentType.objects.clear_cache()
        scratch.close()


def migrate_to(schema: Schema) -> None:
    """From an empty database."""
    create_tables(connections[DEFAULT_DB_ALIAS], schema.migrations)


def migrate_forward() -> None:
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


@contextmanager
def up_to_date(archive: Archive, schema: Schema, progress: Progress) -> Iterator[Archive]:
    """The backup as this version would have made it."""
    if schema.current:
        yield archive
        return
    with TemporaryDirectory(dir=settings.DATA_DIR, prefix="upgrading-") as folder:
        scratch, upgraded = Path(folder, "scratch.sqlite3"), Path(folder, "upgraded.backup")
        with using_sqlite(scratch):
            migrate_to(schema)
            storage = Storage(connections[DEFAULT_DB_ALIAS])
            with transaction.atomic():
                Loader(storage).load(archive, schema, progress)
            migrate_forward()
            # SQLite alters a table by copying it, and so forgets the ids of rows that were deleted.
            for table in Schema().tables:
                if contents := archive.manifest.tables.get(table.name):
                    storage.number_after(table, contents.last_id)
            save_backup(upgraded, progress)
        scratch.unlink()
        with open_archive(upgraded) as result:
            yield result
