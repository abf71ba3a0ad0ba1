"""The smallest kernels: ticks, costs, random numbers and a heap."""

from dispatch.domain.solver.compiled import kernel
from dispatch.domain.solver.tables import FOREVER, SHIFT, STEP, State


@kernel
def after(time: int, gap: int) -> int:
    """The first tick that is `gap` seconds after this one."""
    if time >= FOREVER:
        return FOREVER + STEP
    return ((time >> SHIFT) + gap) << SHIFT if gap else time + STEP


@kernel
def before(time: int, gap: int) -> int:
    """The last tick that is `gap` seconds before this one."""
    return (((time >> SHIFT) - gap + 1) << SHIFT) - 1 if gap else time - STEP


@kernel
def op_cost(s: State, op: int, time: int) -> int:
    total, row = 0, s.ops[op].costs
    while row < s.ops[op].costs_end:
        cost = s.costs[row]
        late = (time >> SHIFT) - cost.threshold
        if late >= 0:
            total += late * cost.rate + cost.step
        row += 1
    return total


@kernel
def cost_to_come(s: State, op: int, time: int) -> int:
    """The least that the job's lateness will cost, from here on, if the operation starts at this time."""
    return int(s.ops[op].slope * max((time >> SHIFT) - s.ops[op].due, 0))


@kernel
def unbarred(s: State, op: int, time: int) -> int:
    row = s.ops[op].bars
    while row < s.ops[op].bars_end:
        if s.bars[row].start <= time >> SHIFT < s.bars[row].end:
            time = s.bars[row].end << SHIFT
        row += 1
    return time


@kernel
def chance(s: State) -> float:
    """A random number from 0 up to, but not including, 1. It is Knuth's 64-bit linear generator."""
    s.tally.random = s.tally.random * 6364136223846793005 + 1442695040888963407
    return float((s.tally.random >> 20) & (2**43 - 1)) / 2**43


@kernel
def below(s: State, limit: int) -> int:
    return int(chance(s) * limit)


@kernel
def whim(s: State, number: int) -> float:
    """From 0 to 1, and the same for a number throughout one insertion."""
    mixed = (number + s.tally.salt) * 6364136223846793005
    return float(((mixed ^ (mixed >> 29)) * 6364136223846793005 >> 40) & 1023) / 1024


@kernel
def push(s: State, key: int, tie: int, value: int) -> None:
    index = s.tally.heap + 0
    s.tally.heap += 1
    while index:
        parent, child = s.heap[(index - 1) >> 1], s.heap[index]
        if parent.key < key or (parent.key == key and parent.tie <= tie):
            break
        child.key, child.tie, child.value = parent.key, parent.tie, parent.value
        index = (index - 1) >> 1
    hole = s.heap[index]
    hole.key, hole.tie, hole.value = key, tie, value


@kernel
def pop(s: State) -> int:
    s.tally.heap -= 1
    size, top, index = s.tally.heap, s.heap[0].value + 0, 0
    key, tie, value = s.heap[size].key, s.heap[size].tie, s.heap[size].value
    while 2 * index + 1 < size:
        lower = 2 * index + 1
        left, right = s.heap[lower], s.heap[lower + 1]
        # Past the end stands the row that is being placed, so the right child needs no check.
        lower += (right.key < left.key) | ((right.key == left.key) & (right.tie < left.tie))
        child, hole = s.heap[lower], s.heap[index]
        if key < child.key or (key == child.key and tie <= child.tie):
            break
        hole.key, hole.tie, hole.value = child.key, child.tie, child.value
        index = lower
    hole = s.heap[index]
    hole.key, hole.tie, hole.value = key, tie, value
    return int(top)
