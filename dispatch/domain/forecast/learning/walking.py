"""Walking each train down its way, with every step going as it usually does at the delay that it has by then."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from dispatch.domain.forecast.learning.events import Events, Floats, Ints
from dispatch.domain.forecast.learning.habits import KNOTS


def walk(events: Events, coming: Ints, start: Floats, steps: Floats, extra: Floats) -> Floats:
    """The delay gained up to each coming event, from its train's delay at the start. `extra` adds to each step."""
    delays = np.empty(len(coming))
    _compiled()(np.array(KNOTS, float), steps, extra, coming, events.first, start, delays)
    return delays - start


def _walk(knots: Any, steps: Any, extra: Any, coming: Any, first: Any, start: Any, delays: Any) -> None:
    delay = 0.0
    for row in range(len(coming)):
        event = coming[row]
        if row == 0 or first[coming[row - 1]] != first[event]:
            delay = start[row]
        if event != first[event]:
            knot = 0
            while knot < len(knots) - 2 and delay > knots[knot + 1]:
                knot += 1
            share = min(max((delay - knots[knot]) / (knots[knot + 1] - knots[knot]), 0.0), 1.0)
            delay += steps[event, knot] * (1 - share) + steps[event, knot + 1] * share + extra[event]
        delays[row] = delay


@cache
def _compiled() -> Callable[..., None]:
    from dispatch.domain.solver.compiled import entry

    return entry(_walk)
