from argparse import ArgumentParser
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.core.management import CommandError

from comtrac.commands import StoreCommand, progress
from dispatch.domain.formats.sources import Source
from dispatch.domain.railway.clock import time_zone
from dispatch.management.base import SourceCommand
from dispatch.models import Railway, Simulation
from dispatch.services.railways import create_railway, load_timetable
from dispatch.services.simulation import run_ahead, set_pace


class Command(SourceCommand, StoreCommand):
    help = "Store a timetable, creating the railway if it is new."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_source_arguments(parser)
        parser.add_argument("--railway", required=True, metavar="SLUG")
        parser.add_argument("--simulated", action="store_true", help="a new railway is run by the simulator")
        parser.add_argument("--seed", type=int, metavar="N", help="give a new simulated railway everyday delays")
        parser.add_argument("--timezone", metavar="ZONE", help="instead of the source's, such as Asia/Tokyo")

    def handle(self, *args: Any, **options: Any) -> None:
        source, name, slug = self.read(options), options["source"].resolve().name, options["railway"]
        railway = Railway.objects.filter(slug=slug).first()
        if zone := options["timezone"]:
            source = replace(source, timetable=replace(source.timetable, timezone=time_zone(zone).key))
        if railway is None:
            railway = (
                self._simulate(source, name, options) if options["simulated"] else create_railway(slug, source, name)
            )
            self.stdout.write(
                f"Created the {'simulated' if railway.simulated else 'live'} railway {slug}, in {railway.timezone}."
            )
        elif options["simulated"] and not railway.simulated:
            raise CommandError(f"{slug} is a live railway; give the simulated one another slug")
        else:
            version = load_timetable(railway, source, name, zone_is_given=bool(zone))
            self.stdout.write(f"Stored version {version.number} of {slug}, in {railway.timezone}.")
            self.stdout.write("It runs on every day on which nothing has been reported yet.")

    def _simulate(self, source: Source, name: str, options: dict[str, Any]) -> Railway:
        """It starts at the present time of day."""
        now = datetime.now(time_zone(source.timetable.timezone))
        day = options["date"] or now.date()
        railway = create_railway(options["railway"], source, name, simulated_day=day)
        Simulation.objects.filter(railway=railway).update(seed=options["seed"])
        with progress("Running the day so far") as advance:
            run_ahead(railway, int(datetime.combine(day, now.timetz()).timestamp()), advance)
        set_pace(railway, None, paused=False)
        return railway
