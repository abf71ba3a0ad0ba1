"""The best of two schedules: each stretch in which they differ is taken from one or the other.

Taking a stretch from the second schedule means also taking every stretch whose first version it would clash with.
The cheapest set that is closed under this rule is a minimum cut.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from dispatch.domain.solver.problem import Mode
from dispatch.domain.solver.tables import FOREVER, NONE, SHIFT, STEP, Ints, Model

_UNCUT = 2**30
_SPAN = np.dtype([(name, np.int64) for name in ("stretch", "start", "end", "free", "way", "headway", "low", "high")])


def fuse(model: Model, first: Ints, second: Ints) -> Ints:
    """Both are given as each operation's start. The result has yet to be timed, and to be checked against the pins."""
    differs = first != second
    # An operation that starts alike in both begins a stretch, since its end may differ.
    begins = ~differs & (first != NONE)
    begins[model.jobs["first"]] = True
    changed = np.unique((begins.cumsum() - 1)[differs])
    if not len(changed):
        return first
    numbers = np.full(len(first), NONE)
    numbers[changed] = np.arange(len(changed))
    stretch = numbers[begins.cumsum() - 1]
    gain = np.bincount(stretch[differs], (op_costs(model, first) - op_costs(model, second))[differs], len(changed))
    ones, others = _spans(model, first, stretch), _spans(model, second, stretch)
    taken = _best_closed_set(gain, *np.hstack([_clashes(others, ones), _clashes(ones, others)[::-1]]))
    return np.where(differs & taken[stretch], second, first) if taken.any() else first


def op_costs(model: Model, starts: Ints) -> Ints:
    ops = np.repeat(np.arange(len(starts)), model.ops["costs_end"] - model.ops["costs"])
    late = (starts[ops] >> SHIFT) - model.costs["threshold"]
    costs = (late * model.costs["rate"] + model.costs["step"]) * ((late >= 0) & (starts[ops] != NONE))
    return np.bincount(ops, costs, len(starts)).astype(np.int64)


def _spans(model: Model, starts: Ints, stretch: Ints) -> np.ndarray:
    """When each use in a stretch keeps its resource from others, sorted by resource and time."""
    ops = np.flatnonzero(starts != NONE)
    ends = np.full(len(starts), FOREVER)
    goes_on = model.ops["job"][ops[:-1]] == model.ops["job"][ops[1:]]
    ends[ops[:-1][goes_on]] = starts[ops[1:][goes_on]]
    uses = model.uses[: len(model.uses) - model.resources]
    uses = uses[((starts != NONE) & (stretch != NONE))[uses["op"]]]
    op, queued = uses["op"], uses["mode"] == Mode.QUEUE
    spans = np.zeros(len(uses), _SPAN)
    spans["stretch"], spans["start"], spans["headway"] = stretch[op], starts[op], uses["headway"]
    spans["end"] = np.where(uses["mode"] == Mode.TOUCH, starts[op], ends[op])
    gap = np.maximum(uses["release"], uses["headway"])
    spans["free"] = np.where(gap, ((spans["end"] >> SHIFT) + gap) << SHIFT, spans["end"] + STEP)
    spans["way"] = np.where(queued, uses["way"], NONE)
    line = uses["resource"].astype(np.int64) << (64 - SHIFT)
    spans["low"], spans["high"] = line + (spans["start"] >> SHIFT), line + (spans["free"] >> SHIFT)
    return spans[np.argsort(spans["low"], kind="stable")]


def _clashes(ones: np.ndarray, others: np.ndarray) -> Ints:
    """Two rows of stretches, where a use among the others begins too soon after one of the ones."""
    low, high = np.searchsorted(others["low"], ones["low"]), np.searchsorted(others["low"], ones["high"], "right")
    counts = high - low
    one = np.repeat(ones, counts)
    other = others[np.arange(counts.sum()) + np.repeat(low - counts.cumsum() + counts, counts)]
    headway = np.maximum(one["headway"] << SHIFT, STEP)
    follows = (one["way"] != NONE) & (one["way"] == other["way"])
    follows &= (other["start"] - one["start"] >= headway) & (other["end"] - one["end"] >= headway)
    clash = (one["start"] <= other["start"]) & (other["start"] < one["free"]) & ~follows
    return np.array([one["stretch"][clash], other["stretch"][clash]])


def _best_closed_set(gain: np.ndarray, taking: Ints, needs: Ints) -> np.ndarray:
    """The smallest set of the greatest gain that holds `needs[i]` whenever it holds `taking[i]`."""
    count = len(gain)
    source, sink, nodes = count, count + 1, np.arange(count)
    taking, needs = np.divmod(np.unique((taking * count + needs)[taking != needs]), count)
    # The flow is counted in 32 bits.
    weight = np.ceil(np.abs(gain) / max(np.abs(gain).sum() / (_UNCUT // 4), 1))
    tails = np.concatenate([taking, np.where(gain > 0, source, nodes)]).astype(np.int32)
    heads = np.concatenate([needs, np.where(gain > 0, nodes, sink)]).astype(np.int32)
    capacity = np.concatenate([np.full(len(taking), _UNCUT // 2), weight]).astype(np.int32)
    graph = csr_array((capacity, (tails, heads)), shape=(count + 2, count + 2))
    spare = (graph - maximum_flow(graph, source, sink).flow) > 0
    taken = np.zeros(count + 2, dtype=np.bool_)
    taken[breadth_first_order(spare, source, return_predecessors=False)] = True
    return taken[:count]
