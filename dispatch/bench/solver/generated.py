"""DISPLIB problems whose optimum is known, because each is built around a schedule that attains it.

Trains are laid on a line in a random order, each waiting for those before it. A train may then not end sooner than it
did there, and is late from a minute before that. So nothing costs less than a minute a train, and that schedule costs
no more.
"""

import json
from collections import defaultdict
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

LATE = 60
RELEASE = 30


class Line(NamedTuple):
    trains: int
    stations: int
    hours: float
    double: bool


FAMILIES = {
    "single": [Line(10, 8, 2, False), Line(16, 12, 4, False)],
    "long_single": [Line(40, 26, 16, False)],
    "double": [Line(60, 18, 5, True), Line(500, 34, 60, True)],
}


def write_problems(folder: Path) -> None:
    rows = ["instance,best,optimal"]
    for family, lines in FAMILIES.items():
        for number, line in enumerate(lines):
            (folder / f"{family}_{number}.json").write_text(json.dumps(planted(line, number)[0]))
            rows.append(f"{family}_{number},{LATE * line.trains},yes")
    (folder / "best_known.csv").write_text("\n".join(rows) + "\n")


def planted(line: Line, seed: int) -> tuple[dict[str, Any], list[tuple[int, int, int]]]:
    """A problem, and the steps of an optimal solution."""
    random = Random(seed)
    lengths = [random.randint(120, 360) for _ in range(line.stations)]
    busy: dict[str, list[tuple[int, int]]] = defaultdict(list)
    trains, objective, steps = [], [], []
    for train in range(line.trains):
        down, pace, dwell = train % 2, random.uniform(1, 1.5), random.choice([10, 10, 60])
        stages: list[tuple[list[str], int]] = []
        for station in range(line.stations)[:: 1 if down else -1]:
            side = down if line.double else ""
            stages.append(([f"{station}:{track}{side}" for track in "ab"], dwell))
            stages.append(([f"{station + down}-{side}"], int(lengths[station + down - 1] * pace)))
        stages.pop()
        ready = start = random.randrange(int(line.hours * 3600))
        while not (way := _way(stages, start, busy)):
            start += 60
        operations: list[dict[str, Any]] = [{"start_ub": 0}]
        steps.append((0, train, 0))
        previous = operations[:]
        for (names, duration), (name, time, end) in zip(stages, way, strict=True):
            busy[name].append((time, end + RELEASE))
            steps.append((time, train, len(operations) + names.index(name)))
            for op in previous:
                op["successors"] = list(range(len(operations), len(operations) + len(names)))
            uses = [[{"resource": each, "release_time": RELEASE}] for each in names]
            previous = [{"start_lb": ready, "min_duration": duration, "resources": each} for each in uses]
            operations += previous
        for op in previous:
            op["successors"] = [len(operations)]
        end = way[-1][2]
        steps.append((end, train, len(operations)))
        objective.append(
            {"type": "op_delay", "train": train, "operation": len(operations), "threshold": end - LATE, "coeff": 1}
        )
        trains.append([*operations, {"start_lb": end, "successors": []}])
    return {"trains": trains, "objective": objective}, sorted(steps)


def _way(
    stages: list[tuple[list[str], int]], time: int, busy: dict[str, list[tuple[int, int]]]
) -> list[tuple[str, int, int]]:
    """What the train uses, from when to when, if it waits only at stations. It is empty if one has no room."""

    def taken_until(name: str, start: int, end: int) -> int:
        return max((until for since, until in busy[name] if since < end + RELEASE and start < until), default=0)

    way = []
    for index in range(0, len(stages), 2):
        (tracks, dwell), (sections, run) = stages[index], stages[index + 1] if stages[index + 1 :] else ([], 0)
        leaves = time + dwell
        while sections and (until := taken_until(sections[0], leaves, leaves + run)):
            leaves = until
        track = next((name for name in tracks if not taken_until(name, time, leaves)), None)
        if track is None:
            return []
        way += [(track, time, leaves), *((name, leaves, leaves + run) for name in sections)]
        time = leaves + run
    return way
