"""Putting a backup's rows into a database that is at the same migration state, and checking that they arrived."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import closing

from django.db import DataError, IntegrityError
from django.utils.translation import gettext as _

from comtrac.backup.archive import Archive, Row, damaged
from comtrac.backup.errors import BackupError
from comtrac.backup.saving import Meter, Progress
from comtrac.backup.schema import Schema, Table
from comtrac.backup.storage import Storage
from comtrac.backup.values import converter


def require_fit(archive: Archive, schema: Schema) -> None:
    held = {name: set(contents.columns) for name, contents in archive.manifest.tables.items()}
    wanted = {table.name: set(table.columns) for table in schema.tables}
    for name in sorted(held.keys() | wanted.keys()):
        if held.get(name) != wanted.get(name):
            raise damaged(_("the table {name} is not as its migrations make it").format(name=name))


class Loader:
    def __init__(self, storage: Storage, replace_characters: bool = False) -> None:
        self._storage, self._replace = storage, replace_characters
        self.replaced = 0
        """Rows in which characters were."""

    def load(self, archive: Archive, schema: Schema, progress: Progress) -> None:
        """In place of all that is there. The caller owns the transaction."""
        storage, manifest = self._storage, archive.manifest
        meter = Meter(2 * sum(contents.rows for contents in manifest.tables.values()), progress)
        earlier = {table.name: storage.last_id(table) for table in schema.tables}
        storage.empty(schema.tables)
        for table in schema.tables:
            contents = manifest.tables[table.name]
            # A model's fields may have been put in another order since, which takes no migration.
            places = [contents.columns.index(column) for column in table.columns]
            rows = ([row[place] for place in places] for row in meter.count(archive.rows(table.name)))
            self._fill(table, self._storable(table, rows) if storage.postgresql else rows, meter)
            storage.number_after(table, max(contents.last_id, earlier[table.name]))
        storage.database.check_constraints()
        storage.analyse(schema.tables)

    def _fill(self, table: Table, rows: Iterable[Row], meter: Meter) -> None:
        given, found = _Tally(table), _Tally(table)
        try:
            self._storage.write(table, map(given.add, rows))
        except (DataError, IntegrityError) as error:
            words = _("the database refuses a row of {table}: {cause}")
            raise BackupError(words.format(table=table.name, cause=error)) from None
        with closing(self._storage.read(table)) as stored:
            for row in meter.count(stored):
                found.add(row)
        if given.sum != found.sum:
            raise BackupError(_("{table} does not read back as it was written").format(table=table.name))

    def _storable(self, table: Table, rows: Iterable[Row]) -> Iterator[Row]:
        mend = converter([kind.storable for kind in table.columns.values()])
        for row in rows:
            if (mended := mend(row)) != row:
                if not self._replace:
                    raise _unstorable(table, row, mended)
                self.replaced += 1
            yield mended


def _unstorable(table: Table, row: Row, mended: Row) -> BackupError:
    values = dict(zip(table.columns, row, strict=True))
    column = next(name for name, value in zip(table.columns, mended, strict=True) if value != values[name])
    words = _(
        "row {key} of {table} has a character in “{column}” that PostgreSQL cannot store, such as NUL. "
        "With --replace-characters, each becomes U+FFFD."
    )
    return BackupError(words.format(key=values[table.key], table=table.name, column=column))


class _Tally:
    """A digest of what rows mean. It ignores their order, since databases sort text differently."""

    def __init__(self, table: Table) -> None:
        self._meaning = converter([kind.meaning for kind in table.columns.values()])
        self.sum = 0

    def add(self, row: Row) -> Row:
        self.sum += int.from_bytes(hashlib.sha256(ascii(self._meaning(row)).encode()).digest())
        return row
