"""Running the search: a feasible answer at once, and better ones until it is told to stop."""

import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np
from filelock import FileLock

from dispatch.domain.solver import moves, timing
from dispatch.domain.solver.compiled import CACHE
from dispatch.domain.solver.problem import NEVER, Cost, Operation, Problem, Solution, Step
from dispatch.domain.solver.tables import (
    COST,
    EARLIEST,
    JOB,
    NONE,
    OP,
    RANK,
    SHIFT,
    USES,
    USES_END,
    Ints,
    Model,
    build_model,
    empty_schedule,
    new_scratch,
)

BATCH = 50
"""Moves between two looks at the clock."""
FIRST_ROUND = 400
HEATS, COLD = (2.0, 0.5, 12.0), 0.04
"""Each round cools from the next of these multiples of a late job's cost, starting from the best of its descent."""
PATIENCE = 3
"""After this many rounds with no gain, a new descent begins from the first schedule, with longer rounds."""


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    iterations: int | None = None
    """Moves for each thread. With this limit alone, a seed always gives the same answer."""
    cancelled: Callable[[], bool] = lambda: False


class Search:
    """One line of search. It can be run in stages, and asked for its best between them."""

    def __init__(self, problem: Problem, seed: int = 0, model: Model | None = None) -> None:
        self.problem = problem
        self.model = model or build_model(problem)
        self.moves = 0
        self._schedule = empty_schedule(self.model)
        self._scratch = new_scratch(self.model, seed)
        self._random = np.random.default_rng(seed % 2**64)
        self._first = self._saved = self._descent = self._best = np.empty(0, dtype=np.int64)
        self._round = self._round_start = self._idle = 0
        self._round_length, self._round_began_at = FIRST_ROUND, NONE

    @property
    def cost(self) -> int | None:
        return self._cost_of(self._best) if len(self._best) else None

    def _cost_of(self, whole: Ints) -> int:
        return int(whole[COST - len(self._schedule.totals)])

    def run(self, limits: Limits) -> None:
        deadline = None if limits.seconds is None else time.monotonic() + limits.seconds

        def over(done: int) -> bool:
            out_of_time = deadline is not None and time.monotonic() >= deadline
            return out_of_time or (limits.iterations is not None and done >= limits.iterations) or limits.cancelled()

        if self.cost is None:
            if not (self._load() if self.problem.start else self._construct(over)):
                return
            self._first, self._saved, self._descent, self._best = (self._schedule.whole.copy() for _ in range(4))
        while self.cost and not over(self.moves):
            batch = BATCH if limits.iterations is None else min(BATCH, limits.iterations - self.moves)
            temperature = self._temperature()
            moves.improve(self.model, self._schedule, self._scratch, self._saved, self._descent, batch, temperature)
            self.moves += batch
            if self._cost_of(self._descent) < self._cost_of(self._best):
                self._best[:] = self._descent

    def polish(self) -> None:
        """Put each job of the best schedule on its own cheapest way, which drops detours that gain nothing."""
        if self.cost:
            self._schedule.whole[:] = self._saved[:] = self._best
            moves.improve(self.model, self._schedule, self._scratch, self._saved, self._best, len(self.model.kept), 0.0)

    def solution(self) -> Solution | None:
        if self.cost is None:
            return None
        starts = self._best[: len(self.model.ops)]
        ops = np.flatnonzero(starts != NONE)
        ops = ops[np.argsort(starts[ops], kind="stable")]
        jobs = self.model.ops[ops, JOB]
        rows = zip((starts[ops] >> SHIFT).tolist(), jobs.tolist(), (ops - self.model.first[jobs]).tolist(), strict=True)
        return Solution(self.cost, [Step(*row) for row in rows])

    def _temperature(self) -> float:
        if self.moves >= self._round_start + self._round_length:
            self._next_round()
        costs = self._schedule.job_cost
        typical = float(costs[costs > 0].mean()) if (costs > 0).any() else 1.0
        hot, share = HEATS[self._round % len(HEATS)], (self.moves - self._round_start) / self._round_length
        return float(typical * hot * (COLD / hot) ** share)

    def _next_round(self) -> None:
        self._idle = self._idle + 1 if self._cost_of(self._descent) == self._round_began_at else 0
        if self._idle >= PATIENCE:
            self._descent[:], self._idle = self._first, 0
            self._round_length += FIRST_ROUND // 3
        self._schedule.whole[:] = self._saved[:] = self._descent
        self._round, self._round_start, self._round_began_at = self._round + 1, self.moves, self._cost_of(self._descent)

    def _load(self) -> bool:
        model, schedule = self.model, self._schedule
        taken = np.zeros(len(model.ops), dtype=np.bool_)
        for base, way in zip(model.first.tolist(), self.problem.start or (), strict=False):
            ops = np.array(way) + base
            taken[ops] = True
            schedule.onward[ops[:-1]], schedule.back[ops[1:]] = ops[1:], ops[:-1]
        uses = np.flatnonzero(taken[model.uses[:, OP]])
        if timing.load(model, schedule, self._scratch, uses[np.argsort(model.uses[uses, RANK], kind="stable")]):
            return True
        schedule.whole[:] = empty_schedule(model).whole
        return False

    def _construct(self, over: Callable[[int], bool]) -> bool:
        """First come, first served. A job that finds no way goes earlier next time, or keeps its place for longer."""
        model, empty = self.model, self._schedule.whole.copy()
        order = sorted(range(len(model.kept)), key=self._arrival)
        patience = np.zeros(len(order), dtype=np.int64)
        for attempt in count(1):
            jobs, claims = np.array(order, dtype=np.int64), patience
            if attempt % 8 == 0:
                self._random.shuffle(jobs)
                claims = np.where(self._random.integers(4, size=len(order)), -1, patience)
            stuck = moves.construct(model, self._schedule, self._scratch, jobs, claims)
            if stuck == NONE:
                return True
            self._schedule.whole[:] = empty
            if over(attempt):
                break
            place = order.index(stuck)
            order.insert(int(self._random.integers(place // 2 + 1)), order.pop(place))
            if attempt % 3 == 0:
                patience[self._random.integers(len(order))] = self._random.choice([0, 0, 300, 3000])
                patience[stuck] = self._random.choice([0, 60, 600, 6000])
        return False

    def _arrival(self, job: int) -> tuple[bool, int]:
        """When the job first needs a resource. Those that start on one come first."""
        ops: Ints = self.model.ops[self.model.first[job] : self.model.first[job + 1]]
        needing = np.flatnonzero(ops[:, USES] < ops[:, USES_END])
        return (needing[0] > 0, int(ops[: needing[0] + 1, EARLIEST].max())) if len(needing) else (True, NEVER)


def solve(problem: Problem, limits: Limits, seed: int = 0, threads: int = 1, polish: bool = True) -> Solution | None:
    """The best that several independent searches find."""
    model = build_model(problem)
    searches = [Search(problem, seed * threads + number, model) for number in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda search: search.run(limits), searches))
    best = min(searches, key=lambda search: (search.cost is None, search.cost))
    if polish:
        best.polish()
    return best.solution()


def warm_up() -> None:
    """Load the kernels, compiling them first if they are not in the cache. Only one process does that at a time."""
    CACHE.mkdir(parents=True, exist_ok=True)
    job = [Operation(1, (), costs=[Cost(0, 1, 1)])]
    with FileLock(CACHE / "lock"):
        for start in (None, [[0]]):
            solve(Problem([job], 0, start), Limits(iterations=1))
        (CACHE / "ready").touch()


@cache
def warm_up_quietly() -> None:
    """For a server. Compiling holds the interpreter lock for many seconds, so a child process does it."""
    if not (CACHE / "ready").exists():
        subprocess.run([sys.executable, "-c", f"from {__name__} import warm_up; warm_up()"], check=False)
    warm_up()
