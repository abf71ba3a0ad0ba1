"""A second count of the statistics, from the exported running records, sharing no logic with the first.

The records hold no distances and do not say which calls are stops, so those two facts come from the day's plan.
"""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import groupby, pairwise

from dispatch.domain.planning.statistics.figures import Extent, Figures
from dispatch.models import Railway
from dispatch.services.plans import day_as_worked
from dispatch.services.reports import running_records
from dispatch.services.statistics.figures import bring_up_to_date, stored_figures

THRESHOLDS = (1, 3, 5, 15)
BACKWARDS = 300

Row = dict[str, str]
Count = Counter[tuple[object, ...]]


def disagreements(railway: Railway, first: date, last: date) -> int:
    """How many figures differ. The railway's clock must stand still meanwhile."""
    return sum(1 for _ in differences(railway, first, last))


def differences(railway: Railway, first: date, last: date) -> Iterator[tuple[date, tuple[object, ...], int, int]]:
    """Each with its day, its name, what the statistics say, and what the records do."""
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    bring_up_to_date(railway, days)
    stored = {each.date: each.figures for each in stored_figures(railway, first, last)}
    for day in days:
        plan = day_as_worked(railway, day)
        lengths = {way: section.length for way, section in plan.network.between.items()}
        added = (run.train for run in plan.runs if run.train.name not in plan.today.timetable.by_name)
        stops = {t.name: [call.stop for call in t.calls] for t in (*plan.today.timetable.trains, *added)}
        for run in plan.runs:
            for index, call in enumerate(run.train.calls, run.skipped):
                stops[run.train.name][index] &= call.stop
        counted = count_records(running_records(railway, day), lengths, stops)
        claimed = _claims(stored[day]) if day in stored else Counter()
        # The records cannot tell a train that was cut short from one whose reports were lost.
        cut_short = ("cut short",)
        counted[cut_short] = min(counted[cut_short], claimed[cut_short])
        for name in {*counted, *claimed}:
            if counted[name] != claimed[name]:
                yield day, name, claimed[name], counted[name]


def _claims(figures: Figures) -> Count:
    claims: Count = Counter()
    for points, groups in figures.arrivals.items():
        for by, named in groups.items():
            for name, tally in named.items():
                group = points.value, by.value, name.lstrip("'")
                claims[*group, "arrivals"] += tally.measured
                claims[*group, "delay"] += tally.late
                for minutes in THRESHOLDS:
                    claims[*group, minutes] += tally.punctual(minutes)
    for kind, distance in figures.distances.items():
        claims["metres", kind.lstrip("'")] += distance.run
    claims["time lost",] = sum(split.primary + split.knock_on for split in figures.lost.values())
    # Trains that a notice took out beforehand are not in the records at all.
    cut = Counter(each.extent for each in figures.cancellations if not each.beforehand)
    claims["trains reported",] = figures.coverage.reported
    claims["trains with no times",] = cut[Extent.WHOLE] + figures.coverage.unreported + figures.coverage.to_come
    claims["cut short",] = cut[Extent.PART]
    return claims


def count_records(text: str, lengths: Mapping[tuple[str, str], int], stops: Mapping[str, list[bool]]) -> Count:
    count: Count = Counter()
    rows = ({key: cell.lstrip("'") for key, cell in row.items()} for row in csv.DictReader(io.StringIO(text)))
    metres = {(here.lstrip("'"), there.lstrip("'")): length for (here, there), length in lengths.items()}
    stopping = {name.lstrip("'"): flags for name, flags in stops.items()}
    for train, group in groupby(rows, key=lambda row: row["train"]):
        calls = list(group)
        _blank_times_that_run_backwards(calls)
        heard = [n for n, row in enumerate(calls) if row["actual_arrival"] or row["actual_departure"]]
        count["trains reported" if heard else "trains with no times",] += 1
        count["cut short",] += not (calls[0]["actual_departure"] and calls[-1]["actual_arrival"])
        for here, there in pairwise(calls[heard[0] : heard[-1] + 1] if heard else []):
            count["metres", here["kind"]] += metres[here["station"], there["station"]]
        _count_delays(count, calls, stopping[train])
    return count


def _count_delays(count: Count, calls: list[Row], stops: list[bool]) -> None:
    before = 0
    for number, row in enumerate(calls):
        for event in ("arrival", "departure"):
            if not (row[f"planned_{event}"] and row[f"actual_{event}"]):
                continue
            planned = _seconds(row[f"planned_{event}"])
            late = max(_seconds(row[f"actual_{event}"]) - planned, 0)
            count["time lost",] += max(late - before, 0)
            before = late
            kinds = {"all": True, "stops": stops[number], "ends": number == len(calls) - 1}
            groups = {"class": row["kind"], "station": row["station"], "hour": f"{planned // 3600 % 24:02}"}
            for points in (name for name, applies in kinds.items() if applies and event == "arrival"):
                for by, name in groups.items():
                    count[points, by, name, "arrivals"] += 1
                    count[points, by, name, "delay"] += late
                    for minutes in THRESHOLDS:
                        count[points, by, name, minutes] += late < 60 * minutes


def _blank_times_that_run_backwards(calls: list[Row]) -> None:
    seen: list[int] = []
    for row in calls:
        for column in ("actual_arrival", "actual_departure"):
            if row[column] and seen and _seconds(row[column]) < max(seen) - BACKWARDS:
                row[column] = ""
            elif row[column]:
                seen.append(_seconds(row[column]))


def _seconds(text: str) -> int:
    hours, minutes, seconds = map(int, text.lstrip("-").split(":"))
    return (3600 * hours + 60 * minutes + seconds) * (-1 if text.startswith("-") else 1)
