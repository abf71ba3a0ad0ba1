from typing import Any

from django.core.management.commands import migrate
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor


class Command(migrate.Command):
    """Django's own, but an empty database is given the latest tables at once, which is ten times as quick.

    So a data migration only converts rows that are there. It cannot be relied on to fill a new database.
    """

    def handle(self, *args: Any, **options: Any) -> Any:
        connection = connections[options["database"]]
        in_part = any(options[name] for name in ("app_label", "fake", "plan", "check_unapplied", "prune"))
        if not in_part and not connection.introspection.table_names():
            _create_latest(connection)
            if options["verbosity"]:
                self.stdout.write("The database was empty, and has been given the latest tables.")
        return super().handle(*args, **options)


def _create_latest(connection: BaseDatabaseWrapper) -> None:
    """All or nothing. The tables are as the migrations leave them, even if a model has been edited since."""
    executor = MigrationExecutor(connection)
    loader, recorder = executor.loader, executor.recorder
    with connection.schema_editor() as editor:
        editor.create_model(recorder.Migration)
        for model in loader.project_state().apps.get_models():
            if model._meta.app_label in loader.migrated_apps and model._meta.can_migrate(connection):
                editor.create_model(model)
        for migration, _backwards in executor.migration_plan(loader.graph.leaf_nodes(), clean_start=True):
            recorder.record_applied(migration.app_label, migration.name)
