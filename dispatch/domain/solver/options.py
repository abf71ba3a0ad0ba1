"""The ways in which one move differs from another, and learning which of them pay on this problem."""

import numpy as np

from dispatch.domain.solver.basics import chance
from dispatch.domain.solver.compiled import kernel
from dispatch.domain.solver.tables import State, Table

WHOLE = 1e6
WIDTH = 6
COUNT, BEFORE, AFTER, REACH, PRICE, CLOSE_UP, RESERVE, FOLLOW, NOISE, PICKED_FIRST, MARGIN = range(11)
# Spans are in the problem's `unit`, and costs in that times its `rate`.
_VALUES = {
    # How many jobs are taken out, and from how long before to how long after the operation that was picked.
    COUNT: (1, 2, 3, 4, 6, 9),
    BEFORE: (2, 5, 12, 30, WHOLE),
    AFTER: (2, 5, 12, 30, WHOLE),
    # How far they may push another job, and what they pay of its loss.
    REACH: (0, 2, 6, 20),
    PRICE: (0.1, 0.4, 1, 2.5),
    # Whether the others move up first, and whether a job keeps the place where it is cut for as long as it did.
    CLOSE_UP: (0, 1),
    RESERVE: (0, 1),
    # How many times the job that was pushed last is planned afresh in its turn.
    FOLLOW: (0, 1, 3),
    # A random cost for each operation. Below 0 there is none, and ties keep the present way.
    NOISE: (-1, 0, 0.1, 0.5),
    PICKED_FIRST: (0, 1),
    # How much too dear a move must look before its timing is given up.
    MARGIN: (0.5, 2, 6, 20, WHOLE),
}
KINDS = len(_VALUES)
POWER, FLOOR, MEMORY = 2, 0.03, 0.95
OPTION = np.dtype([(name, np.float64) for name in ("value", "share", "gain", "work")] + [("drawn", np.int64)])


def new_options() -> Table:
    options = np.zeros((KINDS, WIDTH), OPTION)
    for kind, values in _VALUES.items():
        options["value"][kind, : len(values)], options["share"][kind, : len(values)] = values, 1 / len(values)
    return options


def learn(options: Table) -> None:
    """Share out the work by what each value has lately gained for it. None is dropped altogether."""
    offered = options["share"] > 0
    gain, work = options["gain"], options["work"]
    if gain[0].sum() <= 0:
        return
    prior = 0.01 * work[0].sum()
    rate = (gain + 0.01 * gain[0].sum()) / (work + prior) * offered
    share = (rate / rate.max(axis=1, keepdims=True)) ** POWER + FLOOR * offered
    options["share"] = share / share.sum(axis=1, keepdims=True)
    gain *= MEMORY
    work *= MEMORY


@kernel
def draw(s: State, kind: int) -> float:
    index, left = kind * WIDTH, chance(s)
    while index < (kind + 1) * WIDTH - 1 and left >= s.options[index].share and s.options[index + 1].share > 0:
        left -= s.options[index].share
        index += 1
    s.options[kind * WIDTH].drawn = index
    return float(s.options[index].value)


@kernel
def reward(s: State, gain: float, work: int) -> None:
    for kind in range(KINDS):
        option = s.options[s.options[kind * WIDTH].drawn]
        option.gain += gain
        option.work += work
