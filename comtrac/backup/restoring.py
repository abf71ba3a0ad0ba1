"""Restoring a backup: whole, or not at all."""

from itertools import count
from pathlib import Path

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import Token
from comtrac.backup.archive import Archive, Manifest, open_archive
from comtrac.backup.loading import Loader, require_fit
from comtrac.backup.saving import Progress, save_backup, suggested_name, unwatched
from comtrac.backup.schema import Schema
from comtrac.backup.storage import Storage
from comtrac.backup.target import Say, holds_data, sole_use
from comtrac.backup.upgrading import migrate_forward, up_to_date
from comtrac.runtime import jobs

RESTORE = "restore backup"


def check_backup(path: Path) -> Manifest:
    """All that can be known without a database."""
    with open_archive(path) as archive:
        _schema_of(archive)
        return archive.manifest


def _schema_of(archive: Archive) -> Schema:
    schema = Schema(archive.manifest.migrations)
    schema.require_known()
    require_fit(archive, schema)
    return schema


def restore_backup(path: Path, say: Say, progress: Progress = unwatched, replace_characters: bool = False) -> Manifest:
    with open_archive(path) as given:
        schema, current = _schema_of(given), Schema()
        settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
        with sole_use(say), up_to_date(given, schema, progress) as archive:
            here = Schema.of(connection)
            if not here.current:
                if here.migrations:
                    # Upgrading cannot be taken back, even if the restore then fails.
                    say(_("What was here is saved in {path}").format(path=_save_what_is_here(progress)))
                migrate_forward()
            storage = Storage(connections[DEFAULT_DB_ALIAS])
            loader = Loader(storage, replace_characters)
            with transaction.atomic():
                storage.hold_off_writers(current.tables)
                if here.current and holds_data(storage, current):
                    say(_("What was here is saved in {path}").format(path=_save_what_is_here(progress)))
                revoked = list(Token.objects.filter(revoked=True).values_list("digest", flat=True))
                loader.load(archive, current, progress)
                for digest in revoked:
                    Token.objects.filter(digest=digest).update(revoked=True)
                jobs.release_all()
                audit(None, RESTORE, detail=f"{given.manifest.made:%Y-%m-%d %H:%M:%S} UTC, {given.manifest.version}")
            ContentType.objects.clear_cache()
    if not schema.current:
        say(_("The backup is from an older version, and its data has been upgraded."))
    if loader.replaced:
        say(_("Rows in which characters were replaced: {rows}").format(rows=loader.replaced))
    return given.manifest


def _save_what_is_here(progress: Progress) -> Path:
    folder: Path = settings.DATA_DIR / "backups"
    folder.mkdir(mode=0o700, exist_ok=True)
    names = (folder / suggested_name("before-restore" + (f"-{n}" if n > 1 else "")) for n in count(1))
    path = next(name for name in names if not name.exists())
    save_backup(path, progress)
    return path
