from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from dispatch.domain.formats.destinations import write_timetable
from dispatch.management.base import SourceCommand


class Command(SourceCommand):
    help = "Write a timetable in another format, with what it lacked filled in."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_source_arguments(parser)
        parser.add_argument(
            "destination",
            type=Path,
            metavar="DEST",
            help="a .csv, .xlsx, .zip (GTFS), .oud2 or .pyetgr file; with no extension, a folder",
        )

    def handle(self, *args: Any, destination: Path, **options: Any) -> None:
        lost = write_timetable(self.read(options).timetable, destination)
        self.stdout.write(f"Wrote {destination}. {lost}".strip())
