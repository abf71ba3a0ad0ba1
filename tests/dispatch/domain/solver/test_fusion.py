from random import Random

import numpy as np
import pytest

from dispatch.domain.solver.annealer import Annealer
from dispatch.domain.solver.fusion import fuse, op_costs
from dispatch.domain.solver.problem import Cost, Mode, Operation, Problem, Use
from dispatch.domain.solver.tables import NONE, build_model


def job(resource, duration):
    return [Operation(0, [1]), Operation(duration, [2], uses=[Use(resource)]), Operation(0, [], costs=[Cost(0, 1)])]


def test_each_resource_gets_the_better_of_its_two_orders():
    model = build_model(Problem([job(0, 1), job(0, 9), job(1, 2), job(1, 7)], 2))
    annealer = Annealer(model, [0])

    def timed(*ranks):
        assert annealer.load(np.repeat(ranks, 3))
        return annealer.starts, annealer.cost

    (one, first), (other, second) = timed(0, 1, 1, 0), timed(1, 0, 0, 1)
    assert annealer.load(fuse(model, one, other))
    assert (first, second, annealer.cost) == (11 + 16, 19 + 11, 11 + 11)


def line(seed):
    """Trains both ways over queues, which stop on one of two tracks or pass."""
    random, jobs = Random(seed), []
    for number in range(10):
        ops, due = [Operation(0, [1, 2], random.randrange(400))], 0
        for station in range(4)[:: 1 if number % 2 else -1]:
            at, run = len(ops), random.randint(5, 15)
            for track in (0, 1):
                use = Use(2 * station + track, 2, random.choice([Mode.HOLD, Mode.HOLD, Mode.TOUCH]))
                ops.append(Operation(random.randint(0, 3), [at + 2], uses=[use]))
            queue = Use(8 + station + number % 2, random.choice([0, 3]), Mode.QUEUE, number % 2, 3)
            ops.append(Operation(run, [at + 3, at + 4], uses=[queue]))
            due += run
        ops[-1] = ops[-1]._replace(successors=[len(ops)])
        jobs.append([*ops, Operation(0, [], costs=[Cost(ops[0].earliest + due, random.randint(1, 3))])])
    return build_model(Problem(jobs, 13))


@pytest.mark.parametrize("seed", range(12))
def test_moves_leave_the_times_that_a_fresh_timing_gives_and_a_fusion_is_no_worse_than_its_parents(seed):
    model, parents = line(seed), []
    for number in range(2):
        annealer = Annealer(model, [seed, number])
        assert annealer.construct(lambda failures, stuck: True)
        annealer.anneal(1e4, lambda moves: 0 if moves < 300 else 1, None, 0)
        starts, cost = annealer.state.ops["start"].copy(), annealer.state.tally["cost"].item()
        assert annealer.load(starts)
        assert (annealer.starts.tolist(), annealer.cost) == (starts.tolist(), cost)
        assert op_costs(model, starts).sum() == cost
        parents.append((cost, starts))
    fused = fuse(model, parents[0][1], parents[1][1])
    assert annealer.load(fused)
    assert annealer.cost <= min(cost for cost, _ in parents)
    assert (annealer.starts <= fused)[fused != NONE].all()
