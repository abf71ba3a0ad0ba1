"""Giving an empty database its tables at once. Going through each migration takes twenty times as long."""

from collections.abc import Collection

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor


def create_tables(database: BaseDatabaseWrapper, migrations: Collection[tuple[str, str]] | None = None) -> None:
    """All or nothing, as these migrations leave them, or else all. A model that has been edited since is ignored."""
    executor = MigrationExecutor(database)
    loader, recorder = executor.loader, executor.recorder
    whole = executor.migration_plan(loader.graph.leaf_nodes(), clean_start=True)
    names = ((step.app_label, step.name) for step, _backwards in whole)
    applied = [name for name in names if migrations is None or name in migrations]
    with database.schema_editor() as editor:
        editor.create_model(recorder.Migration)
        for model in loader.graph.make_state(applied, real_apps=loader.unmigrated_apps).apps.get_models():
            if model._meta.app_label in loader.migrated_apps and model._meta.can_migrate(database):
                editor.create_model(model)
        for name in applied:
            recorder.record_applied(*name)
