import signal
import threading
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from comtrac.commands import StoreCommand
from comtrac.runtime.jobs import run_ticker


class Command(StoreCommand):
    help = "Run a cluster's scheduler, which queues the jobs that are due. Several may run at once."

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.EMBEDDED:
            raise CommandError("a scheduler needs REDIS_URL. Without it, `comtrac serve` is its own scheduler.")
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        self.stdout.write("Scheduling.")
        self.stdout.flush()
        run_ticker(stop)
