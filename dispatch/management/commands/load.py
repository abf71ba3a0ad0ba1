from argparse import ArgumentParser
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.core.management import CommandError
from django.db import transaction
from django.utils.text import capfirst

from comtrac.commands import StoreCommand, progress
from dispatch.domain.formats.records_reader import open_records
from dispatch.domain.formats.sources import Source
from dispatch.domain.planning.editing.days import never_running
from dispatch.domain.railway.clock import time_zone
from dispatch.management.base import SourceCommand
from dispatch.models import Railway, Simulation
from dispatch.services.days import calendars_of
from dispatch.services.editing.versions import set_days, standings
from dispatch.services.learning.lessons import learn_railway
from dispatch.services.learning.past import load_records
from dispatch.services.learning.words import verdict
from dispatch.services.railways import create_railway, load_timetable
from dispatch.services.simulation import run_ahead, set_pace


class Command(SourceCommand, StoreCommand):
    help = "Store a timetable, creating the railway if it is new; or store past running records for it to learn from."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_source_arguments(parser)
        parser.add_argument("--railway", required=True, metavar="SLUG")
        parser.add_argument("--simulated", action="store_true", help="a new railway is run by the simulator")
        parser.add_argument("--seed", type=int, metavar="N", help="give a new simulated railway everyday delays")
        parser.add_argument("--timezone", metavar="ZONE", help="instead of the source's, such as Asia/Tokyo")
        parser.add_argument("--starts", type=date.fromisoformat, metavar="YYYY-MM-DD", help="its first day")
        parser.add_argument("--calendar", default="", metavar="NAME", help="only on these days, such as holiday")
        parser.add_argument("--history", action="store_true", help="SOURCE is past running records: learn from them")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["history"]:
            self._load_history(options)
        else:
            self._load_timetable(options)

    def _load_history(self, options: dict[str, Any]) -> None:
        railway = Railway.objects.filter(slug=options["railway"]).first()
        if railway is None:
            raise CommandError(f"there is no railway {options['railway']}; load its timetable first, without --history")
        with progress(f"Reading {options['source'].name}"):
            days = load_records(railway, open_records(options["source"]), None)
        self.stdout.write(f"Stored the records of {days[0]} to {days[-1]}. Days: {len(days)}.")
        if days[-1] >= railway.today():
            self.stdout.write(f"Those from {railway.today()} on are not learned from until they are past.")
        with progress("Learning") as advance:
            lesson = learn_railway(railway, advance)
        self.stdout.write(verdict(lesson.trial, lesson.days) if lesson else verdict(None, 0))

    def _load_timetable(self, options: dict[str, Any]) -> None:
        source, name, slug = self.read(options), options["source"].resolve().name, options["railway"]
        railway = Railway.objects.filter(slug=slug).first()
        if zone := options["timezone"]:
            source = replace(source, timetable=replace(source.timetable, timezone=time_zone(zone).key))
        if railway is None:
            railway = self._create(source, name, options)
            self.stdout.write(
                f"Created the {'simulated' if railway.simulated else 'live'} railway {slug}, in {railway.timezone}."
            )
        elif options["simulated"] and not railway.simulated:
            raise CommandError(f"{slug} is a live railway; give the simulated one another slug")
        else:
            version = load_timetable(
                railway, source, name, zone_is_given=bool(zone), starts=options["starts"], calendar=options["calendar"]
            )
            self.stdout.write(f"Stored version {version.number} of {slug}, in {railway.timezone}.")
            self.stdout.write(f"{capfirst(standings(railway)[0].words)}. A day that has begun keeps its timetable.")
        for warning in never_running(source.timetable, calendars_of(railway).names):
            self.stdout.write(warning)

    def _create(self, source: Source, name: str, options: dict[str, Any]) -> Railway:
        """A simulated railway starts at the present time of day."""
        now = datetime.now(time_zone(source.timetable.timezone))
        day = options["date"] or now.date()
        with transaction.atomic():
            railway = create_railway(options["railway"], source, name, day if options["simulated"] else None)
            if options["starts"] or options["calendar"]:
                set_days(railway, 1, options["starts"], options["calendar"], None)
        if not railway.simulated:
            return railway
        Simulation.objects.filter(railway=railway).update(seed=options["seed"])
        with progress("Running the day so far") as advance:
            run_ahead(railway, int(datetime.combine(day, now.timetz()).timestamp()), advance)
        set_pace(railway, None, paused=False)
        return railway
