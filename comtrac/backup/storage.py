"""Reading and writing whole tables. This is where SQLite and PostgreSQL differ."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper

from comtrac.backup.archive import Row
from comtrac.backup.schema import Table
from comtrac.backup.values import converter


class Storage:
    """Rows go in and come out one at a time, as a backup holds them."""

    def __init__(self, database: BaseDatabaseWrapper) -> None:
        self.database = database
        self.postgresql = database.vendor == "postgresql"
        self._quote = database.ops.quote_name

    def ask(self, sql: str, *parameters: Any) -> Any:
        """The first value of the answer, if there is one."""
        with self.database.cursor() as cursor:
            cursor.execute(sql, parameters or None)
            row = cursor.fetchone() if cursor.description else None
            return row[0] if row else None

    def count(self, table: Table) -> int:
        return int(self.ask(f"SELECT count(*) FROM {self._quote(table.name)}"))

    def read(self, table: Table) -> Generator[Row]:
        sql = f"SELECT {self._list(table.columns)} FROM {self._quote(table.name)} ORDER BY {self._quote(table.key)}"
        dump, driver = converter([kind.dump for kind in table.columns.values()]), self.database.connection
        with (
            self.database.wrap_database_errors,
            closing(_stream(driver, sql) if self.postgresql else driver.execute(sql)) as rows,
        ):
            yield from map(dump, rows)

    def write(self, table: Table, rows: Iterable[Row]) -> None:
        into, kinds = f"{self._quote(table.name)} ({self._list(table.columns)})", table.columns.values()
        values = map(converter([kind.to_postgresql if self.postgresql else kind.to_sqlite for kind in kinds]), rows)
        driver = self.database.connection
        with self.database.wrap_database_errors:
            if not self.postgresql:
                driver.executemany(f"INSERT INTO {into} VALUES ({', '.join('?' * len(kinds))})", values)
                return
            with driver.cursor() as cursor, cursor.copy(f"COPY {into} FROM STDIN") as copy:
                for row in values:
                    copy.write_row(row)

    def empty(self, tables: Sequence[Table]) -> None:
        for sql in self.database.ops.sql_flush(no_style(), [table.name for table in tables]):
            self.ask(sql)

    def hold_off_writers(self, tables: Sequence[Table]) -> None:
        """Until the transaction ends. On SQLite, to begin one has done so."""
        if self.postgresql:
            self.ask("SET LOCAL lock_timeout = '20s'")
            self.ask(f"LOCK TABLE {self._list(table.name for table in tables)} IN EXCLUSIVE MODE")

    def analyse(self, tables: Sequence[Table]) -> None:
        """Or PostgreSQL would plan its first queries as if the tables were empty."""
        if self.postgresql:
            self.ask(f"ANALYZE {self._list(table.name for table in tables)}")

    def last_id(self, table: Table) -> int:
        """The highest that was ever given out."""
        if not table.numbered:
            return 0
        if self.postgresql:
            given = self.ask(f"SELECT last_value - (NOT is_called)::int FROM {self._sequence(table)}")
        else:
            given = self.ask("SELECT seq FROM sqlite_sequence WHERE name = %s", table.name)
        held = self.ask(f"SELECT max({self._quote(table.key)}) FROM {self._quote(table.name)}")
        return max(given or 0, held or 0)

    def number_after(self, table: Table, last_id: int) -> None:
        """Have new ids be higher than this one, and than any that this database has seen."""
        if not table.numbered or not (last_id := max(last_id, self.last_id(table))):
            return
        if self.postgresql:
            self.ask("SELECT setval(%s, %s)", self._sequence(table), last_id)
        else:
            self.ask("DELETE FROM sqlite_sequence WHERE name = %s", table.name)
            self.ask("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", table.name, last_id)

    def _sequence(self, table: Table) -> str:
        return str(self.ask("SELECT pg_get_serial_sequence(%s, %s)", self._quote(table.name), table.key))

    def _list(self, names: Iterable[str]) -> str:
        return ", ".join(map(self._quote, names))


@contextmanager
def snapshot() -> Iterator[Storage]:
    """The database at one moment, on a connection of its own. Writers go on meanwhile."""
    own = connections[DEFAULT_DB_ALIAS].copy()
    with closing(own):
        storage = Storage(own)
        # Django's own transactions take SQLite's write lock, and on PostgreSQL see each new commit.
        storage.ask("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if storage.postgresql else "BEGIN DEFERRED")
        try:
            yield storage
        finally:
            own.rollback()


def _stream(driver: Any, sql: str) -> Any:
    # It is slow to import, and every process loads this module.
    import psycopg

    return psycopg.Cursor(driver).stream(sql)
