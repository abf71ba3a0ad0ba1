import pytest
from django.core.management import call_command
from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations import RunPython, RunSQL, SeparateDatabaseAndState
from django.db.migrations.loader import MigrationLoader

from comtrac.backup.upgrading import migrate_forward, using_sqlite


def contents():
    """For each table: its columns, its constraints and indexes, and its number of rows."""
    found, look = {}, connection.introspection
    with connection.cursor() as cursor:
        for table in look.table_names():
            columns = {each.name: each for each in look.get_table_description(cursor, table)}
            constraints = sorted(
                (name if each["index"] else "", str(each)) for name, each in look.get_constraints(cursor, table).items()
            )
            found[table] = columns, constraints, cursor.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0]
    return found


@pytest.mark.long
def test_a_new_database_is_the_same_as_one_that_went_through_every_migration(django_db_blocker, tmp_path):
    with django_db_blocker.unblock():
        with using_sqlite(tmp_path / "at once"):
            migrate_forward()
            at_once = contents()
        with using_sqlite(tmp_path / "step by step"):
            call_command(migrate.Command(), verbosity=0, skip_checks=True)
            assert at_once == contents()


def test_asking_for_the_plan_creates_nothing_and_nor_does_a_failure(django_db_blocker, tmp_path, monkeypatch, capsys):
    with django_db_blocker.unblock(), using_sqlite(tmp_path / "new"):
        call_command("migrate", "--plan", skip_checks=True)
        assert "dispatch.0001_initial" in capsys.readouterr().out
        monkeypatch.setattr("django.db.migrations.recorder.MigrationRecorder.record_applied", lambda *given: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            migrate_forward()
        assert contents() == {}


def test_no_migration_has_sql_of_its_own_which_a_new_database_would_miss():
    for name, migration in MigrationLoader(None).disk_migrations.items():
        for step in migration.operations:
            assert not isinstance(step, RunSQL | SeparateDatabaseAndState), name
            assert not isinstance(step, RunPython) or "execute" not in step.code.__code__.co_names, name
