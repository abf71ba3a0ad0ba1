"""One thread's schedule, and a round of annealing it."""

from collections.abc import Callable, Sequence

import numpy as np

from dispatch.domain.solver import construction, moves, options, timing
from dispatch.domain.solver.journal import adopt
from dispatch.domain.solver.tables import NONE, Ints, Model, clear, new_state

BATCH = 50
"""Moves between two looks at the clock."""
LESSON = 1000
"""Moves between two changes of the options' shares."""
COOLING, QUENCH = 12, 0.85
"""A round cools by this factor in this share of its length, and then quickly to almost nothing."""


class Annealer:
    def __init__(self, model: Model, seed: Sequence[int]) -> None:
        self.model, self.moves = model, 0
        self.random = np.random.default_rng(seed)
        self.state = new_state(model, options.new_options(), int(self.random.integers(1, 2**62)))

    @property
    def cost(self) -> int:
        """Of the best schedule since the last one was built or loaded."""
        return int(self.state.tally["best"])

    @property
    def starts(self) -> Ints:
        return np.array(self.state.best)

    def construct(self, give_up: Callable[[int, int], bool]) -> bool:
        self.state.best[:] = NONE
        if built := construction.construct(self.state, self.model, self.random, give_up):
            adopt(self.state)
        return built

    def load(self, starts: Ints) -> bool:
        """Take the operations that have a start, lined up by it and then by rank. False if that is not feasible."""
        model, state = self.model, self.state
        clear(state, model)
        state.best[:] = NONE
        ops = np.flatnonzero(starts != NONE)
        goes_on = model.ops["job"][ops[:-1]] == model.ops["job"][ops[1:]]
        state.ops["onward"][ops[:-1][goes_on]] = ops[1:][goes_on]
        state.ops["back"][ops[1:][goes_on]] = ops[:-1][goes_on]
        op, rank = (model.uses[name][: len(model.uses) - model.resources] for name in ("op", "rank"))
        uses = np.flatnonzero(starts[op] != NONE)
        if loaded := timing.load(state, uses[np.lexsort((rank[uses], starts[op[uses]]))]):
            adopt(state)
        return loaded

    def anneal(self, hot: float, progress: Callable[[int], float], last_move: int | None, floor: int) -> None:
        """Go on until `progress`, which is given the count of moves, reaches 1."""
        cold = min(hot / COOLING, 0.01 * self.model.unit * self.model.rate)
        while self.cost > floor and (share := progress(self.moves)) < 1:
            temperature = np.exp(np.interp(share, (0, QUENCH, 1), np.log((hot, hot / COOLING, cold))))
            batch = BATCH if last_move is None else min(BATCH, last_move - self.moves)
            moves.improve(self.state, batch, float(temperature))
            self.moves += batch
            if self.moves % LESSON < batch:
                options.learn(self.state.options)
