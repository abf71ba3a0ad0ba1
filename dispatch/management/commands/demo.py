from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from comtrac.accounts.welcome import sign_in_help
from comtrac.commands import StoreCommand, progress
from comtrac.runtime.server import add_address_arguments, claim_server, serve
from dispatch.domain.formats.sources import BUILT_IN
from dispatch.management.base import SourceCommand, time_argument
from dispatch.models.railway import FASTEST
from dispatch.services.demo import MID_MORNING, open_demo


class Command(SourceCommand, StoreCommand):
    help = "Simulate the built-in timetable or your own, or replay a folder of records. A second start resumes it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_source_arguments(parser, default=BUILT_IN)
        add_address_arguments(parser)
        parser.add_argument("--start", type=time_argument, default=MID_MORNING, metavar="HH:MM", help="default: 10:00")
        parser.add_argument("--speed", type=int, choices=range(1, FASTEST + 1), metavar="N", help="1 to 60")
        parser.add_argument("--fresh", action="store_true", help="start again instead of resuming")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        with claim_server(host, port, options) as site:
            source = self.read(options)
            with progress("Running the morning") as advance:
                railway, resumed = open_demo(
                    source,
                    options["source"].resolve().name,
                    day=options["date"],
                    start=options["start"],
                    speed=options["speed"],
                    fresh=options["fresh"],
                    progress=advance,
                )
            clock = railway.local(railway.now()).strftime("%H:%M on %Y-%m-%d" if railway.replayed else "%H:%M")

            def ready(address: str) -> None:
                how = f"resumed at {clock} (--fresh starts again)" if resumed else f"starting at {clock}"
                self.stdout.write(f"\nCOMTRAC is running at {address}/ with {railway.name}, {how}.")
                if not settings.EMBEDDED:
                    self.stdout.write("Trains move while `comtrac worker` and `comtrac scheduler` are running.")
                self.stdout.write(sign_in_help("demo", address, railway.get_absolute_url()))
                self.stdout.flush()

            serve(site, ready)
