"""What `backup` and `restore` share. Neither migrates first, as other commands do."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.management import CommandError
from django.db import Error
from django.utils.translation import gettext as _

from comtrac.backup.archive import Manifest
from comtrac.backup.errors import BackupError


@contextmanager
def plain_errors(path: Path, outcome: str) -> Iterator[None]:
    """Name the cause, and say what became of the work. SIGTERM, like Ctrl-C, leaves no scraps behind."""
    main = threading.current_thread() is threading.main_thread()
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler) if main else None
    try:
        yield
    except (BackupError, OSError, Error, KeyboardInterrupt) as error:
        raise CommandError(f"{path}: {_cause(error, path).rstrip('.')}. {outcome}") from error
    finally:
        if usual is not None:
            signal.signal(signal.SIGTERM, usual)


def _cause(error: BaseException, path: Path) -> str:
    match error:
        case KeyboardInterrupt():
            return _("interrupted")
        case OSError(strerror=str(words), filename=name):
            return words if not name or name == str(path) or str(name).endswith(".partial") else f"{name}: {words}"
        case Error():
            return _("the database reports: {cause}").format(cause=str(error).strip())
    return str(error)


def summary(manifest: Manifest) -> str:
    return _("{rows:,} rows of {tables} tables, as of {made:%Y-%m-%d %H:%M:%S} UTC").format(
        rows=sum(contents.rows for contents in manifest.tables.values()),
        tables=len(manifest.tables),
        made=manifest.made,
    )
