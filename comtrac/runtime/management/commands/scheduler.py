from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connections

from comtrac.commands import StoreCommand
from comtrac.runtime.life import Life


class Command(StoreCommand):
    help = "Run a cluster's scheduler, which queues the jobs that are due. Several may run at once."

    def execute(self, *args: Any, **options: Any) -> Any:
        if settings.EMBEDDED:
            raise CommandError("a scheduler needs REDIS_URL. Without it, `comtrac serve` is its own scheduler.")
        return super().execute(*args, **options)

    def handle(self, *args: Any, **options: Any) -> None:
        connections.close_all()
        self.stdout.write("Scheduling.")
        self.stdout.flush()
        Life(["scheduler"]).wait()
