import gc
import multiprocessing
import os
import sys
from argparse import ArgumentParser
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from comtrac.commands import progress
from dispatch.domain.forecast.learning.model import Model
from dispatch.domain.forecast.learning.training import Lesson, latest_days, learn
from dispatch.domain.formats.backtest import COLUMNS, Replayed, Tally, daily_models, days_before, replay_day
from dispatch.domain.formats.files import write_file
from dispatch.domain.formats.recorded_days import check_other_tables
from dispatch.domain.formats.records_reader import Records, open_records, read_trains
from dispatch.domain.formats.table import write_table
from dispatch.management.base import SourceCommand, _date
from dispatch.services.learning.words import verdict

MOST_PROCESSES = 4
SHARED_FROM = 300_000
"""With fewer characters of records to replay, starting more processes would take longer than it saves."""
NOTES_SHOWN = 5


class Command(SourceCommand):
    help = "Learn from the running records before a date, and replay the rest through the control room's forecaster."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", type=Path, metavar="RECORDS", help="a folder of YYYY-MM-DD.csv, or a zip of it")
        parser.add_argument("--from", dest="first", type=_date, required=True, metavar="DATE", help="first to replay")
        parser.add_argument("--out", type=Path, required=True, metavar="PREDICTIONS.csv")
        parser.add_argument("--plain", action="store_true", help="learn nothing: use the event graph alone")

    def handle(self, *args: Any, source: Path, first: date, out: Path, plain: bool, **options: Any) -> None:
        records = open_records(source)
        days = [day for day in records.days if day >= first]
        _check(records, days, first, out)
        lesson: Lesson | None = None
        if not plain:
            with progress("Learning") as advance:
                lesson = learn(latest_days(days_before(records, first)), advance)
            self.stdout.write(verdict(lesson.trial, lesson.days) if lesson else verdict(None, 0))

        parts, notes, tally = [write_table(COLUMNS, [])], [], Tally()
        with progress("Replaying") as advance:
            for done, replayed in enumerate(_replays(records, days, lesson.model if lesson else None), 1):
                parts.append(replayed.lines)
                notes += replayed.notes
                tally += replayed.tally
                advance(done / len(days))
        write_file(out, "".join(parts))
        if notes:
            print(f"Trains with no plan had their delay carried forward. Notes: {len(notes)}.", file=sys.stderr)
            print(*(f"  {note}" for note in notes[:NOTES_SHOWN]), sep="\n", file=sys.stderr)
        self.stdout.write(f"Wrote {out}, from {days[0]} to {days[-1]}.")
        self._report(tally)

    def _report(self, tally: Tally) -> None:
        if not tally.events:
            self.stdout.write("None of the predicted events has an actual time to compare with.")
            return
        line = f"{tally.events} events: mean error {tally.error / tally.events:.1f} s,"
        line += f" against {tally.carried_error / tally.events:.1f} s with the delay carried forward"
        if tally.carried_error:
            gain = 1 - tally.error / tally.carried_error
            line += f" ({abs(gain):.1%} {'better' if gain >= 0 else 'worse'})"
        self.stdout.write(f"{line}.")
        if tally.ranges:
            self.stdout.write(f"The 80% range held {tally.within / tally.ranges:.1%} of {tally.ranges} times.")


def _check(records: Records, days: list[date], first: date, out: Path) -> None:
    """Whatever can be refused is refused before the minutes of learning."""
    if not days:
        raise CommandError(
            f"there are no records from {first} on; they go from {records.days[0]} to {records.days[-1]}"
        )
    if out.is_dir():
        raise CommandError(f"{out} is a folder, not a file")
    if out.resolve().parent == records.bundle.path.resolve() and records.reads(out.name):
        raise CommandError(f"--out would put {out.name} among the records")
    check_other_tables(records.other_tables())
    for day in days:
        read_trains(records.sheet(day))


def _replays(records: Records, days: list[date], model: Model | None) -> Iterator[Replayed]:
    """The number of processes makes no difference to the result."""
    sheets, replay = [records.sheet(day) for day in days], partial(replay_day, records.other_tables())
    models = daily_models(records, days, model)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    processes = min(cores, len(days), MOST_PROCESSES)
    if processes < 2 or sum(len(sheet.content) for sheet in sheets) < SHARED_FROM:
        yield from map(replay, models, days, sheets)
        return
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), gc.set_threshold, gc.get_threshold())
    try:
        waiting: deque[Future[Replayed]] = deque()
        for arguments in zip(models, days, sheets, strict=True):
            waiting.append(pool.submit(replay, *arguments))
            if len(waiting) > 2 * processes:
                yield waiting.popleft().result()
        yield from (each.result() for each in waiting)
    finally:
        pool.shutdown(cancel_futures=True)
