"""What the apps' commands share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock


class FileCommand(BaseCommand):
    """A command that touches no database."""

    requires_system_checks = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--no-color",
        "--force-color",
    }


class StoreCommand(FileCommand):
    """A command that works on what is stored. It first creates or upgrades the database."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
            _migrate()
        except OSError as error:
            raise CommandError(f"the data folder {settings.DATA_DIR} cannot be used: {error.strerror}") from None
        except OperationalError as error:
            raise CommandError(f"the database cannot be reached: {error}") from None
        return super().execute(*args, **options)


def _migrate() -> None:
    # A cluster's processes often start together, and only one may migrate.
    with FileLock(settings.DATA_DIR / "migrate.lock"), migration_lock():
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


@contextmanager
def migration_lock() -> Iterator[None]:
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext('comtrac migrate'))")
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock_all()")


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """A progress bar on a terminal, and nothing elsewhere. Call what it yields with the share done, if known."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(description), total=None)
        yield lambda share: bar.update(task, total=1, completed=share)
