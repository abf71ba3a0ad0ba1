"""What the dispatching commands share: reading a source, and telling the user about bad input."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from comtrac.commands import FileCommand, progress
from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.sources import Source, read_source
from dispatch.domain.railway.clock import parse_time


class SourceCommand(FileCommand):
    def execute(self, *args: Any, **options: Any) -> Any:
        if (out := options.get("out")) and out.exists():
            inputs = [path for name in ("source", "incidents", "problem") if (path := options.get(name))]
            if any(each.exists() and out.samefile(each) for path in inputs for each in (path, path / "times.csv")):
                raise CommandError(f"--out would overwrite the input {out}")
        try:
            return super().execute(*args, **options)
        except InputError as error:
            raise CommandError(error) from None

    def add_source_arguments(self, parser: ArgumentParser, default: Path | None = None) -> None:
        about = "a timetable in any format that COMTRAC reads"
        if default:
            parser.add_argument("source", type=Path, nargs="?", default=default, metavar="SOURCE", help=about)
        else:
            parser.add_argument("source", type=Path, metavar="SOURCE", help=about)
        parser.add_argument("--date", type=_date, metavar="YYYY-MM-DD", help="the day to take or to run")
        parser.add_argument("--diagram", metavar="NAME", help="one of several timetables or lines in the file")
        parser.add_argument(
            "--routes", type=lambda text: text.split(","), default=[], metavar="A,B", help="GTFS routes, by id or name"
        )
        parser.add_argument(
            "--skip-bad-trains", action="store_true", help="in a table, leave out a faulty train instead of stopping"
        )

    def read(self, options: dict[str, Any]) -> Source:
        with progress(f"Reading {options['source'].name}"):
            source = read_source(
                options["source"],
                Choice(options["date"], options["diagram"], options["routes"], options["skip_bad_trains"]),
            )
        timetable = source.timetable
        summary = f"{timetable.name}: {len(timetable.trains)} trains, {len(timetable.network.stations)} stations."
        print(summary, *source.report, sep="\n  ", file=sys.stderr)
        return source


def _date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"“{text}” is not a date; write YYYY-MM-DD") from None
    if not 1950 <= day.year <= 2200:
        raise ArgumentTypeError("the year must be from 1950 to 2200")
    return day


def time_argument(text: str) -> int:
    try:
        return parse_time(text)
    except InputError as error:
        raise ArgumentTypeError(error.cause) from None
