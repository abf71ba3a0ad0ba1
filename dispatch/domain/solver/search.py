"""Running the search: a feasible answer at once, and better ones until it is told to stop."""

import math
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import compress

import numpy as np
from filelock import FileLock

from dispatch.domain.solver import bounds, moves
from dispatch.domain.solver.annealer import Annealer
from dispatch.domain.solver.compiled import CACHE
from dispatch.domain.solver.exhaustive import Outcome, settle
from dispatch.domain.solver.fusion import fuse, op_costs
from dispatch.domain.solver.problem import Cost, Operation, Problem, Solution, Step, Use
from dispatch.domain.solver.tables import NONE, SHIFT, build_model

OPENING, SHORTEST, LONGEST = 1, 2, 80
"""A round's moves, for each operation of a job that costs more than it must. The first is cool, so that a good
schedule comes soon."""
GROWTH = 2.5
"""Short rounds pay while fusion gains from them, as it does where trouble falls into separate knots. Otherwise they
grow, and then go through the three longest lengths in turn."""
HEATS = (1.0, 0.5, 2.0, 1.0, 6.0)
"""Each round, and each thread in it, cools from the next of these multiples of such a job's mean excess."""
DOUBT, STATES, MOST_STATES = 32, 100, 400_000
"""After this many failures to build a schedule, and each time that they double, every order of steps is tried, up to
so many states for each failure."""


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    iterations: int | None = None
    """Moves for each thread. If the seconds do not run out first, a seed then always gives the same answer."""
    cancelled: Callable[[], bool] = lambda: False
    """It is asked only in the caller's thread, so it may use that thread's database connection."""


class _Clock:
    def __init__(self, limits: Limits) -> None:
        self.limits, self.stopped, self._caller = limits, False, threading.get_ident()
        self.deadline = math.inf if limits.seconds is None else time.monotonic() + limits.seconds

    def is_over(self) -> bool:
        asks = not self.stopped and threading.get_ident() == self._caller
        if time.monotonic() >= self.deadline or (asks and self.limits.cancelled()):
            self.stopped = True
        return self.stopped


class Search:
    """It can be run in stages, and asked for its best between them."""

    def __init__(self, problem: Problem, seed: int = 0, threads: int = 1) -> None:
        self.problem, self.model = problem, build_model(problem)
        self.cost: int | None = None
        self.impossible: list[int] = []
        """Jobs that are proven unable to run together."""
        self._annealers = [Annealer(self.model, (seed % 2**64, number)) for number in range(threads)]
        state = self._annealers[0].state
        bounds.find_least_costs(state, *np.zeros((2, len(self.model.ops)), dtype=np.int64))
        self.model.jobs["least"] = state.jobs["least"]
        self._floor = int(state.jobs["least"].sum())
        self._first = self._best = np.empty(0, dtype=np.int64)
        self._rounds, self._length = 0, float(SHORTEST)
        self._pace = 20_000.0
        """Moves a second."""

    @property
    def moves(self) -> int:
        return max(annealer.moves for annealer in self._annealers)

    @property
    def optimal(self) -> bool:
        """Proven so."""
        return self.cost is not None and self.cost <= self._floor

    def begin(self, limits: Limits) -> bool:
        """Get a first schedule, if there is none yet, and go no further."""
        return self.cost is not None or (not self.impossible and self._begin(_Clock(limits)))

    def run(self, limits: Limits) -> None:
        clock = _Clock(limits)
        if not self.begin(limits):
            return
        with ThreadPoolExecutor(len(self._annealers)) as pool:
            try:
                while not (self.optimal or clock.stopped) and (
                    limits.iterations is None or self.moves < limits.iterations
                ):
                    self._round(pool, clock)
            finally:
                clock.stopped = True

    def polish(self) -> None:
        """Drop what gains nothing: changes from the first schedule, and each job's own detours."""
        annealer = self._annealers[0]
        if self.cost is not None and not self.optimal:
            if self.problem.start and annealer.load(fuse(self.model, self._first, self._best)):
                self._keep(annealer)
            if annealer.load(self._best):
                moves.straighten(annealer.state)
                self._keep(annealer)

    def solution(self) -> Solution | None:
        if self.cost is None:
            return None
        ops = np.flatnonzero(self._best != NONE)
        ops = ops[np.argsort(self._best[ops], kind="stable")]
        jobs = self.model.ops["job"][ops]
        columns = self._best[ops] >> SHIFT, jobs, ops - self.model.jobs["first"][jobs]
        return Solution(self.cost, [Step(*row) for row in zip(*(column.tolist() for column in columns), strict=True)])

    def _begin(self, clock: _Clock) -> bool:
        annealer = self._annealers[0]

        outcome = Outcome()

        def give_up(failures: int, stuck: int) -> bool:
            nonlocal outcome
            if failures >= DOUBT and failures.bit_count() == 1:
                outcome = settle(self.problem, stuck, min(STATES * failures, MOST_STATES), clock.is_over)
            spent = clock.limits.iterations is not None and failures >= clock.limits.iterations
            return any(outcome) or spent or clock.is_over()

        if self.problem.start:
            found = self._load([Step(0, job, op) for job, way in enumerate(self.problem.start) for op in way])
        else:
            found = annealer.construct(give_up)
            if outcome.steps:
                found = self._load([step._replace(time=place) for place, step in enumerate(outcome.steps)])
        self.impossible = list(outcome.impossible)
        if found:
            self._keep(annealer)
            self._first = self._best
        return found

    def _load(self, steps: list[Step]) -> bool:
        """Their times give only the order."""
        times, jobs, ops = np.array(steps).T
        starts = np.full(len(self.model.ops), NONE)
        starts[self.model.jobs["first"][jobs] + ops] = times
        return self._annealers[0].load(starts)

    def _keep(self, annealer: Annealer) -> None:
        if self.cost is None or annealer.cost <= self.cost:
            self.cost, self._best = annealer.cost, annealer.starts

    def _round(self, pool: ThreadPoolExecutor, clock: _Clock) -> None:
        """Every thread anneals the best schedule, and then the best parts of what they found are put together."""
        iterations, began, done = clock.limits.iterations, time.monotonic(), self.moves
        timed = iterations is None and clock.deadline < math.inf
        hot, length = self._plan((clock.deadline - began) * self._pace if iterations is None else iterations - done)
        seconds = length / self._pace

        def progress(moves: int) -> float:
            if clock.is_over():
                return 1
            # However long the loading took, a round makes some moves.
            return (time.monotonic() - began) / seconds if timed and moves > done else (moves - done) / length

        def work(number: int) -> bool:
            annealer = self._annealers[number]
            heat = HEATS[(self._rounds - 1 + number) % len(HEATS)] if self._rounds else 1
            annealer.moves = done
            if loaded := annealer.load(self._best):
                annealer.anneal(hot * heat, progress, iterations, self._floor)
                # Where the answer need not repeat, the other threads stop as soon as one has a proven best.
                if iterations is None and annealer.cost <= self._floor:
                    clock.stopped = True
            return loaded

        others = pool.map(work, range(1, len(self._annealers)))
        loaded = [work(0), *others]
        found = list(compress(self._annealers, loaded))
        if self.moves > done:
            self._pace = (self.moves - done) / max(time.monotonic() - began, 1e-6)
            self._rounds += 1
        clock.stopped |= not found
        gains = [self._merge(annealer) for annealer in found]
        if self.moves > done and self._rounds > 1 and not any(gains):
            self._length *= GROWTH if self._length * GROWTH <= LONGEST else GROWTH**-2

    def _merge(self, annealer: Annealer) -> bool:
        """Whether the fusion of its schedule with the best is better than both."""
        pair = (annealer.starts, self._best) if annealer.cost <= (self.cost or 0) else (self._best, annealer.starts)
        self._keep(annealer)
        cost = self.cost
        if not self.optimal and (fused := fuse(self.model, *pair)) is not pair[0] and annealer.load(fused):
            self._keep(annealer)
        return self.cost != cost

    def _plan(self, left: float) -> tuple[float, int]:
        """The next round's usual first temperature and its moves, given how many moves there is time for."""
        model = self.model
        costs = np.bincount(model.ops["job"], op_costs(model, self._best), len(model.jobs)) - model.jobs["least"]
        late = costs > 0
        size = max(int((late[model.ops["job"]] & (self._best != NONE)).sum()), len(model.ops) // 100, 20)
        least = model.unit * model.rate
        if not self._rounds:
            return least, max(int(left if left < 2 * OPENING * size else OPENING * size), 1)
        typical = float(costs[late].mean()) if late.any() else 0
        length = int(self._length * size)
        if left < math.inf:
            length = math.ceil(left / max(left // length, 1))
        return max(typical * min(length / (SHORTEST * size), 1), least), max(length, 1)


def solve(problem: Problem, limits: Limits, seed: int = 0, threads: int = 1, polish: bool = True) -> Solution | None:
    search = Search(problem, seed, threads)
    search.run(limits)
    if polish:
        search.polish()
    return search.solution()


def warm_up() -> None:
    """Load the kernels, compiling them first if they are not in the cache. Only one process does that at a time."""
    CACHE.mkdir(parents=True, exist_ok=True)
    job = [Operation(1, (1,), uses=[Use(0)]), Operation(0, (), costs=[Cost(0, 1)])]
    with FileLock(CACHE / "lock"):
        solve(Problem([job, job], 1), Limits(iterations=1))
        (CACHE / "ready").touch()


@cache
def warm_up_quietly() -> None:
    """For a server. Compiling holds the interpreter lock for many seconds, so a child process does it."""
    if not (CACHE / "ready").exists():
        subprocess.run([sys.executable, "-c", f"from {__name__} import warm_up; warm_up()"], check=False)
    warm_up()
