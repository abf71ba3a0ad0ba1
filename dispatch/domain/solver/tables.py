"""A problem and its schedule as tables of records, for the kernels.

Times in a schedule are *ticks*, 2**24 to the second. Whatever must follow something else with no gap comes one `STEP`
later. So ticks order every dependency strictly, and two jobs cannot swap resources within an instant.

Besides its start, an operation has a *key*: its place in an order in which everything comes after what it depends on.
Between moves the two are equal. Within a move the starts drift and the keys stay, and an operation that is put in
between the keys of its neighbours cannot close a cycle, however far it pushes them.
"""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.solver.memory import Memory
from dispatch.domain.solver.problem import NEVER, Operation, Problem

Ints = NDArray[np.int64]
Table = NDArray[np.void]

SHIFT = 24
STEP = 256
"""It leaves room for the keys of operations that are put in between."""
FOREVER = NEVER << SHIFT
NONE = -1
UNLIMITED = 2**60


def _record(wide: str = "", narrow: str = "", real: str = "") -> np.dtype[np.void]:
    kinds = (wide, np.int64), (real, np.float64), (narrow, np.int32)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `uses` and `uses_end`, and each pair like them, are a range of rows in another table. `was_…` is from before the move.
OP = _record(
    "start key end end_key was_start duration earliest latest slope due",
    "onward back was_onward was_back job fixed uses uses_end nexts nexts_end costs costs_end bars bars_end "
    "queued touched unsaved labels",
)
# A resource's line is a ring of the uses that are scheduled, through a use with no owner that stands for both ends.
USE = _record("release", "before behind lined op owner mode way headway rank tag close close_in close_out resource")
COST = _record("threshold rate step")
BAR = _record("start end")
PIN = _record(narrow="resource first second")
JOB = _record("cost least drift", "first end kept last rejoin drifting")
LABEL = _record(
    "time ready limit free_until key top end_key end_top later spent bound pushed pushed_before",
    "op parent sibling ahead victim victim_before outdone",
)
HEAP = _record("key", "tie value")
CHANGE = _record(narrow="use before")
TALLY = _record(
    "random cost was_cost best breaches drift disorder work reach salt unit stay",
    "ops jobs pins ring room heap labels dirty touched unsaved changes drifting chosen victim",
    "price noise rate",
)


class Model(NamedTuple):
    """An empty schedule. Each search works on a copy."""

    ops: Table
    uses: Table
    jobs: Table
    nexts: Ints
    costs: Table
    bars: Table
    pins: Table
    resources: int
    disorder: int
    unit: int
    """The seconds that an operation usually takes. Every span in the search is a multiple of it."""
    rate: float
    """What a second of lateness usually costs."""


class State(Memory):
    ops: Any
    uses: Any
    jobs: Any
    nexts: Any
    costs: Any
    bars: Any
    pins: Any
    tally: Any
    """Totals, the settings of the present move, and how much of each list below is filled."""
    labels: Any
    heap: Any
    dirty: Any
    """Operations whose times may have to change."""
    touched: Any
    """Operations that the present move has changed."""
    changes: Any
    """The uses that it has put into lines, and those that it has taken out with their places."""
    drifting: Any
    chosen: Any
    best: Any
    """The starts in the best schedule so far, which are all that is needed to load it."""
    unsaved: Any
    """Operations that may differ from it."""
    odds: Any
    """A running sum, over the jobs, of how likely each is to be picked."""
    options: Any


def new_state(model: Model, options: Table, seed: int) -> State:
    ops, jobs = len(model.ops), len(model.jobs)
    room = max(100_000, 2 * ops)
    tally = np.zeros((), TALLY)
    tally["random"] = seed
    tally["ops"], tally["jobs"], tally["pins"], tally["room"] = ops, jobs, len(model.pins), room
    tally["ring"], tally["disorder"] = len(model.uses) - model.resources, model.disorder
    tally["unit"], tally["rate"] = model.unit, model.rate

    def numbers(count: int) -> Ints:
        return np.zeros(count, dtype=np.int64)

    return State(
        ops=model.ops.copy(),
        uses=model.uses.copy(),
        jobs=model.jobs.copy(),
        nexts=model.nexts,
        costs=model.costs,
        bars=model.bars,
        pins=model.pins,
        tally=tally,
        labels=np.zeros(room, LABEL),
        heap=np.zeros(room, HEAP),
        dirty=numbers(ops),
        touched=numbers(ops),
        changes=np.zeros(16 * len(model.uses), CHANGE),
        drifting=numbers(jobs),
        chosen=numbers(jobs),
        best=np.full(ops, NONE, dtype=np.int64),
        unsaved=numbers(ops),
        odds=numbers(jobs),
        options=options,
    )


def clear(state: State, model: Model) -> None:
    for table, empty in ((state.ops, model.ops), (state.uses, model.uses), (state.jobs, model.jobs)):
        table.view(np.uint8)[:] = empty.view(np.uint8)
    for name in ("cost", "breaches", "drift", "dirty", "touched", "unsaved", "changes", "drifting"):
        state.tally[name] = 0


def _table(kind: np.dtype[np.void], names: str, rows: list[Any], spare: int = 0) -> Table:
    columns = names.split()
    values = np.fromiter(chain.from_iterable(rows), np.int64, len(rows) * len(columns)).reshape(-1, len(columns))
    table = np.zeros(len(rows) + spare, kind)
    for index, name in enumerate(columns):
        table[name][: len(rows)] = values[:, index]
    return table


def build_model(problem: Problem) -> Model:
    flat = [op for job in problem.jobs for op in job]
    bounds = [bound for job in problem.jobs for bound in _bounds(list(job))]
    ops = _table(
        OP,
        "duration earliest latest fixed slope due uses nexts costs bars",
        [
            (
                *(op.duration, op.earliest, min(op.latest, NEVER - 1), op.fixed, *bound),
                *(len(op.uses), len(op.successors), len(op.costs), len(op.barred)),
            )
            for op, bound in zip(flat, bounds, strict=True)
        ],
    )
    sizes = np.array([len(job) for job in problem.jobs], dtype=np.int64)
    jobs = np.zeros(len(sizes), JOB)
    jobs["end"] = sizes.cumsum()
    jobs["first"] = jobs["end"] - sizes
    kept = np.array(problem.kept or [NONE] * len(jobs))
    jobs["kept"] = np.where(kept < 0, NONE, jobs["first"] + kept)
    ops["job"] = np.repeat(np.arange(len(jobs)), sizes)
    nexts = np.fromiter(chain.from_iterable(op.successors for op in flat), np.int64)
    nexts += np.repeat(jobs["first"][ops["job"]], ops["nexts"])

    uses = _table(
        USE,
        "resource release mode way headway rank tag close close_in close_out",
        [(*use[:-1], *use.close) for op in flat for use in op.uses],
        problem.resources,
    )
    ring = len(uses) - problem.resources
    uses["op"][:ring] = np.repeat(np.arange(len(ops)), ops["uses"])
    uses["owner"][:ring] = ops["job"][uses["op"][:ring]]
    uses["resource"][ring:], uses["owner"][ring:], uses["lined"][ring:] = np.arange(problem.resources), NONE, True
    uses["before"] = uses["behind"] = ring + uses["resource"]

    for name in ("uses", "nexts", "costs", "bars"):
        ops[f"{name}_end"] = ops[name].cumsum()
        ops[name] = ops[f"{name}_end"] - ops[name]
    for name in ("start", "was_start", "onward", "back", "was_onward", "was_back"):
        ops[name] = NONE
    costs = _table(COST, "threshold rate step", [cost for op in flat for cost in op.costs])
    unit = max(int(_mean(ops["duration"][ops["uses"] < ops["uses_end"]])), 1)
    rate = _mean(costs["rate"][costs["rate"] > 0]) or _mean(costs["step"][costs["step"] > 0]) / unit or 1
    return Model(
        ops,
        uses,
        jobs,
        nexts,
        costs,
        _table(BAR, "start end", [bar for op in flat for bar in op.barred]),
        _table(PIN, "resource first second", list(problem.pins)),
        problem.resources,
        problem.disorder,
        unit,
        rate,
    )


def _mean(values: Ints) -> float:
    return float(values.mean()) if len(values) else 0


def _bounds(operations: list[Operation]) -> list[tuple[int, int]]:
    """For each operation, a slope and a time such that starting it at `t` costs the job, from there on, at least
    `slope * (t - time)`. The path search is steered by this."""
    found = [(0, 0)] * len(operations)
    for index in range(len(operations) - 1, -1, -1):
        op = operations[index]
        slope = due = 0
        if op.successors:
            slope, due = found[op.successors[0]]
            for successor in op.successors:
                slope, due = min(slope, found[successor][0]), max(due, found[successor][1])
            due -= op.duration
        for threshold, rate, _ in op.costs:
            if rate:
                slope, due = slope + rate, -(-(slope * due + rate * threshold) // (slope + rate))
        found[index] = slope, due
    return found
