from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from comtrac.commands import progress
from dispatch.domain.formats.files import write_file
from dispatch.domain.formats.incidents import read_incidents
from dispatch.domain.formats.records import records_table
from dispatch.domain.railway.plan import Plan
from dispatch.domain.simulator.operation import arrival_delays, simulate_day
from dispatch.management.base import SourceCommand


class Command(SourceCommand):
    help = "Run one day through the simulator, tracking and route setting, and write its running records."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_source_arguments(parser)
        parser.add_argument("--out", type=Path, required=True, metavar="RECORDS.csv")
        parser.add_argument("--incidents", type=Path, metavar="FILE", help="holds, closures and speed limits")
        parser.add_argument("--seed", type=int, metavar="N", help="add everyday random delays, repeatably")

    def handle(self, *args: Any, out: Path, incidents: Path | None, seed: int | None, **options: Any) -> None:
        timetable = self.read(options).timetable
        plan = Plan.of_day(timetable, options["date"]) if options["date"] else Plan.of_day(timetable)
        restrictions = read_incidents(incidents, plan) if incidents else []
        with progress("Simulating") as advance:
            actual = simulate_day(plan, restrictions, seed, advance)
        write_file(out, records_table(timetable, plan.runs, actual))
        delays = arrival_delays(timetable, actual)
        share = sum(abs(delay) <= 60 for delay in delays) / max(len(delays), 1)
        self.stdout.write(f"Wrote {out}: {share:.1%} of {len(delays)} arrivals at stops within 60 s of plan.")
