from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connections

from comtrac.commands import StoreCommand
from comtrac.runtime.jobs import QUEUES
from comtrac.runtime.life import Life
from comtrac.runtime.worker import WORKER_THREADS


class Command(StoreCommand):
    help = "Run a cluster's Celery worker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--queues", nargs="+", choices=QUEUES, default=QUEUES, help="default: all")
        parser.add_argument(
            "--threads", type=int, choices=range(1, WORKER_THREADS + 1), default=WORKER_THREADS, metavar="N"
        )

    def execute(self, *args: Any, **options: Any) -> Any:
        # Before a database is made for nothing.
        if settings.EMBEDDED:
            raise CommandError("a worker needs REDIS_URL. Without it, `comtrac serve` is its own worker.")
        return super().execute(*args, **options)

    def handle(self, *args: Any, queues: list[str], threads: int, **options: Any) -> None:
        connections.close_all()
        self.stdout.write(f"Working on: {', '.join(queues)}")
        self.stdout.flush()
        Life(["worker"], queues, threads).wait()
