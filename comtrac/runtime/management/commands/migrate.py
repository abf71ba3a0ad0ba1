from typing import Any

from django.core.management.commands import migrate
from django.db import connections

from comtrac.runtime.tables import create_tables


class Command(migrate.Command):
    """Django's own, but an empty database is given the latest tables at once.

    So a data migration only converts rows that are there. It cannot be relied on to fill a new database.
    """

    def handle(self, *args: Any, **options: Any) -> Any:
        connection = connections[options["database"]]
        in_part = any(options[name] for name in ("app_label", "fake", "plan", "check_unapplied", "prune"))
        if not in_part and not connection.introspection.table_names():
            create_tables(connection)
            if options["verbosity"]:
                self.stdout.write("The database was empty, and has been given the latest tables.")
        return super().handle(*args, **options)
