"""How long Find a path takes."""

import random
import time
from contextlib import suppress
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.days import supposed_kinds
from dispatch.domain.planning.editing.finding import Request, find_paths
from dispatch.domain.railway.timetable import Timetable

REQUESTS = 12
SEED = 1


def path_figures(timetable: Timetable) -> dict[str, Any]:
    """Half the requests run from end to end of a longest train's way, and half over part of any train's.

    Each starts from the timetable alone, so its time includes working out what is occupied.
    """
    rng, trains = random.Random(SEED), timetable.trains
    coming = supposed_kinds({train.calendar for train in trains} - {""})
    most = max(len(train.calls) for train in trains)
    longest = [train for train in trains if len(train.calls) == most]
    seconds, found = [], 0
    for number in range(REQUESTS):
        like = rng.choice(trains if number % 2 else longest)
        calls = list({call.station: call for call in like.calls if call.stop or call in like.calls[:2]}.values())
        first = rng.randrange(len(calls) - 1) if number % 2 else 0
        last = min(first + rng.randint(1, 3), len(calls) - 1) if number % 2 else -1
        wished = calls[first].departure + 60 * rng.randrange(30)
        request = Request(calls[first].station, calls[last].station, wished, like=like.name)
        started = time.perf_counter()
        with suppress(InputError):
            found += bool(find_paths(timetable, coming, request))
        seconds.append(time.perf_counter() - started)
    return {"path_seconds": round(max(seconds), 3), "path_requests": REQUESTS, "paths_found": found}
