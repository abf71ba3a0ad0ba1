"""Which tables there are at a migration state."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from django.apps import apps
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model
from django.utils.translation import gettext as _

from comtrac.backup.errors import BackupError
from comtrac.backup.values import Kind, kind_of

Migration = tuple[str, str]


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, Kind]
    key: str
    numbered: bool
    """Whether the database gives out its keys."""


def table_of(model: type[Model]) -> Table:
    meta = model._meta
    columns = {str(field.column): kind_of(field) for field in meta.local_concrete_fields}
    return Table(meta.db_table, columns, str(meta.pk.column), meta.auto_field is not None)


class Schema:
    """The state after these migrations, or after all."""

    def __init__(self, migrations: Iterable[Migration] | None = None) -> None:
        self._graph = MigrationLoader(None).graph
        known = set(self._graph.nodes)
        self.migrations = sorted(known if migrations is None else migrations)
        self.unknown = [".".join(each) for each in self.migrations if each not in known]
        self.current = set(self.migrations) == known

    @classmethod
    def of(cls, database: BaseDatabaseWrapper) -> "Schema":
        return cls(MigrationRecorder(database).applied_migrations())

    def require_known(self) -> None:
        if self.unknown:
            words = _("the data is from a newer version of COMTRAC, with the migration {name}. Use that version.")
            raise BackupError(words.format(name=self.unknown[0]))

    @cached_property
    def tables(self) -> list[Table]:
        registry = apps if self.current else self._graph.make_state(self.migrations).apps
        models = registry.get_models(include_auto_created=True)
        stored = (table_of(model) for model in models if model._meta.managed and not model._meta.proxy)
        return sorted(stored, key=lambda table: table.name)
