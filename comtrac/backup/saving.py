"""Making a backup."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO

from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _

from comtrac.backup.archive import Contents, Manifest, Row, Writer, looks_like_backup
from comtrac.backup.errors import BackupError
from comtrac.backup.schema import Schema
from comtrac.backup.storage import snapshot

LEFT_OUT = {"django_session", "runtime_process"}
"""A session's key would let whoever reads a backup into the running server. No process outlives a restore."""

Progress = Callable[[float], None]


def unwatched(share: float) -> None:
    """Progress that is shown to nobody."""


class Meter:
    """Counts rows as they pass."""

    def __init__(self, total: int, progress: Progress) -> None:
        self._total, self._done, self._progress = total, 0, progress

    def count(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            self._done += 1
            if not self._done % 100:
                self._progress(self._done / self._total)
            yield row


def suggested_name(stem: str = "comtrac") -> str:
    return f"{stem}-{timezone.now():%Y%m%d-%H%M%S}.backup"


def write_backup(file: IO[bytes], progress: Progress = unwatched) -> Manifest:
    """Of the database as it is, migrated or not."""
    nothing = BackupError(_("nothing is stored in {database}").format(database=connection.settings_dict["NAME"]))
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        raise nothing
    with snapshot() as storage:
        made, schema = timezone.now(), Schema.of(storage.database)
        if not schema.migrations:
            raise nothing
        schema.require_known()
        # Counting also has PostgreSQL keep each table from being altered until the end.
        meter = Meter(sum(map(storage.count, schema.tables)), progress)
        writer, tables = Writer(file), {}
        with writer.zip:
            for table in schema.tables:
                with closing(storage.read(table)) as rows:
                    count, digest = writer.add(table.name, () if table.name in LEFT_OUT else meter.count(rows))
                tables[table.name] = Contents(
                    columns=list(table.columns), rows=count, sha256=digest, last_id=storage.last_id(table)
                )
            manifest = Manifest(
                version=version("comtrac"),
                made=made,
                database=connection.vendor,
                migrations=schema.migrations,
                tables=tables,
            )
            writer.finish(manifest)
    return manifest


def save_backup(path: Path, progress: Progress = unwatched) -> Manifest:
    """The file appears whole or not at all, and only its owner can read it."""
    path = path.resolve()
    if path.exists() and not _replaceable(path):
        raise BackupError(_("something that is not a backup is there already. Choose another name."))
    with NamedTemporaryFile(dir=path.parent, prefix=".comtrac-", suffix=".partial", delete=False) as file:
        try:
            manifest = write_backup(file, progress)
            os.fsync(file.fileno())
            file.close()
            Path(file.name).replace(path)
        finally:
            Path(file.name).unlink(missing_ok=True)
    _keep_names(path.parent)
    return manifest


def _replaceable(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return not file.read(1) or looks_like_backup(file)


def _keep_names(folder: Path) -> None:
    """Through a power cut, where the system allows."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
