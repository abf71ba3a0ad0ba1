"""The smallest kernels: ticks, costs, random numbers and a heap."""

from dispatch.domain.solver.compiled import kernel
from dispatch.domain.solver.tables import COSTS, COSTS_END, FOREVER, SHIFT, Ints, Model, Scratch


@kernel
def after(time: int, gap: int) -> int:
    """The first tick that is `gap` seconds after this one."""
    if time >= FOREVER:
        return FOREVER + 1
    return ((time >> SHIFT) + gap) << SHIFT if gap else time + 1


@kernel
def before(time: int, gap: int) -> int:
    """The last tick that is `gap` seconds before this one."""
    return (((time >> SHIFT) - gap + 1) << SHIFT) - 1 if gap else time - 1


@kernel
def op_cost(model: Model, op: int, time: int) -> int:
    total = 0
    for row in range(model.ops[op, COSTS], model.ops[op, COSTS_END]):
        late = (time >> SHIFT) - model.costs[row, 0]
        if late >= 0:
            total += late * model.costs[row, 1] + model.costs[row, 2]
    return total


@kernel
def below(scratch: Scratch, limit: int) -> int:
    """A random number from 0 up to, but not including, the limit. It is Knuth's 64-bit linear generator."""
    scratch.random[0] = scratch.random[0] * 6364136223846793005 + 1442695040888963407
    return int(((scratch.random[0] >> 20) & (2**43 - 1)) % limit)


@kernel
def copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def push(scratch: Scratch, key: int, tie: int, value: int) -> None:
    heap, index = scratch.heap, scratch.heap_size[0]
    scratch.heap_size[0] += 1
    while index:
        parent = (index - 1) >> 1
        if heap[parent, 0] < key or (heap[parent, 0] == key and heap[parent, 1] <= tie):
            break
        heap[index, 0], heap[index, 1], heap[index, 2] = heap[parent, 0], heap[parent, 1], heap[parent, 2]
        index = parent
    heap[index, 0], heap[index, 1], heap[index, 2] = key, tie, value


@kernel
def pop(scratch: Scratch) -> int:
    heap, size = scratch.heap, scratch.heap_size[0] - 1
    scratch.heap_size[0] = size
    top, key, tie, value = heap[0, 2], heap[size, 0], heap[size, 1], heap[size, 2]
    index = 0
    while 2 * index + 1 < size:
        child, right = 2 * index + 1, 2 * index + 2
        if right < size and (
            heap[right, 0] < heap[child, 0] or (heap[right, 0] == heap[child, 0] and heap[right, 1] < heap[child, 1])
        ):
            child = right
        if key < heap[child, 0] or (key == heap[child, 0] and tie <= heap[child, 1]):
            break
        heap[index, 0], heap[index, 1], heap[index, 2] = heap[child, 0], heap[child, 1], heap[child, 2]
        index = child
    heap[index, 0], heap[index, 1], heap[index, 2] = key, tie, value
    return int(top)
