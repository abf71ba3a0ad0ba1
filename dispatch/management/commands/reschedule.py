from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from dispatch.domain.formats.files import write_file
from dispatch.domain.formats.folder_writer import times_table
from dispatch.domain.formats.incidents import read_incidents
from dispatch.domain.railway.plan import Plan
from dispatch.management.base import SourceCommand
from dispatch.management.solving import add_search_arguments, searching


def _weight(text: str) -> tuple[str, int]:
    kind, _, weight = text.rpartition("=")
    if not weight.isdecimal() or not 1 <= int(weight) <= 100:
        raise ArgumentTypeError("write CLASS=N, with N from 1 to 100")
    return kind, int(weight)


class Command(SourceCommand):
    help = "Retime, reorder and change tracks to recover from incidents, and write the whole day's plan."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_source_arguments(parser)
        parser.add_argument("incidents", type=Path, metavar="INCIDENTS.csv")
        add_search_arguments(parser, "PLAN.csv")
        parser.add_argument("--weight", type=_weight, action="append", default=[], metavar="CLASS=N", help="default: 1")

    def handle(self, *args: Any, incidents: Path, out: Path, **options: Any) -> None:
        timetable, weights = self.read(options).timetable, dict(options["weight"])
        if unknown := weights.keys() - {train.kind for train in timetable.trains}:
            raise CommandError(f"--weight: no train has the class “{unknown.pop()}”")
        plan = Plan.of_day(timetable)
        restrictions = read_incidents(incidents, plan)
        with searching(options) as limits:
            from dispatch.domain.rescheduling.offline import reschedule

            result = reschedule(plan, restrictions, limits, options["seed"], options["threads"], weights)
        if result is None:
            raise CommandError("no plan was found")
        write_file(out, times_table(result.timetable))
        self.stdout.write(
            f"Wrote {out}: lateness {result.lateness} s, against {result.keeping_order} s in the planned order."
        )
