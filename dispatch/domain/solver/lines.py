"""Each resource's line of uses: what one asks of the next, and joining and leaving it."""

from dispatch.domain.solver.basics import after, before
from dispatch.domain.solver.compiled import kernel
from dispatch.domain.solver.problem import Mode
from dispatch.domain.solver.tables import (
    CLOSE,
    CLOSE_IN,
    CLOSE_OUT,
    COST,
    FOREVER,
    HEADWAY,
    MODE,
    NONE,
    OP,
    OWNER,
    RANK,
    RELEASE,
    RESOURCE,
    TAG,
    WAY,
    Model,
    Schedule,
)

TOUCH, QUEUE = int(Mode.TOUCH), int(Mode.QUEUE)


@kernel
def gaps(model: Model, first: int, second: int) -> tuple[int, int]:
    """For one use behind another: the seconds between their starts and between their ends, if they share a
    queue. Otherwise the seconds from the first's leaving to the second's start, and -1."""
    uses = model.uses
    close = uses[first, CLOSE] == uses[second, TAG]
    if uses[first, MODE] == QUEUE and uses[first, WAY] == uses[second, WAY]:
        return (
            (uses[first, CLOSE_IN], uses[first, CLOSE_OUT]) if close else (uses[first, HEADWAY], uses[first, HEADWAY])
        )
    return uses[first, CLOSE_IN] if close else uses[first, RELEASE], NONE


@kernel
def behind(model: Model, schedule: Schedule, use: int, place: int) -> tuple[int, int]:
    """The earliest start and end for a use that stands just behind everything before this place in its line."""
    head = model.line_start[model.uses[use, RESOURCE]]
    start = end = 0
    owner = model.uses[schedule.lines[place - 1] if place > head else use, OWNER]
    if owner != model.uses[use, OWNER]:
        # A job may keep a resource over several operations, and an earlier one may release it the latest.
        while place > head and model.uses[schedule.lines[place - 1], OWNER] == owner:
            place -= 1
            other = schedule.lines[place]
            op = model.uses[other, OP]
            gap_in, gap_out = gaps(model, other, use)
            if gap_out >= 0:
                end = max(end, after(schedule.end[op], gap_out))
            from_start = gap_out >= 0 or model.uses[other, MODE] == TOUCH
            start = max(start, after(schedule.start[op] if from_start else schedule.end[op], gap_in))
    return start, end


@kernel
def ahead(model: Model, schedule: Schedule, use: int, place: int) -> tuple[int, int]:
    """The latest start and end for a use that stands just ahead of this place in its line."""
    resource = model.uses[use, RESOURCE]
    if place >= model.line_start[resource] + schedule.length[resource]:
        return FOREVER, FOREVER
    other = schedule.lines[place]
    op = model.uses[other, OP]
    gap_in, gap_out = gaps(model, use, other)
    latest = before(schedule.start[op], gap_in)
    if gap_out >= 0:
        return latest, before(schedule.end[op], gap_out)
    return latest, FOREVER if model.uses[use, MODE] == TOUCH else latest


@kernel
def place_for(model: Model, schedule: Schedule, use: int, time: int) -> int:
    """The first place in the use's line whose holder starts after this time."""
    resource = model.uses[use, RESOURCE]
    low = model.line_start[resource]
    high = low + schedule.length[resource]
    while low < high:
        middle = (low + high) >> 1
        if schedule.start[model.uses[schedule.lines[middle], OP]] <= time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@kernel
def disorder_at(model: Model, schedule: Schedule, use: int, place: int) -> int:
    """What it adds to the cost to put a use into its line at this place."""
    if not model.disorder or model.uses[use, MODE] != QUEUE:
        return 0
    resource, rank = model.uses[use, RESOURCE], model.uses[use, RANK]
    head = model.line_start[resource]
    first = model.uses[schedule.lines[place - 1], RANK] if place > head else -FOREVER
    last = model.uses[schedule.lines[place], RANK] if place < head + schedule.length[resource] else FOREVER
    return model.disorder * (int(first > rank) + int(rank > last) - int(first > last))


@kernel
def join(model: Model, schedule: Schedule, use: int, place: int) -> None:
    resource = model.uses[use, RESOURCE]
    schedule.totals[COST] += disorder_at(model, schedule, use, place)
    for index in range(model.line_start[resource] + schedule.length[resource], place, -1):
        schedule.lines[index] = schedule.lines[index - 1]
        schedule.place[schedule.lines[index]] = index
    schedule.lines[place], schedule.place[use] = use, place
    schedule.length[resource] += 1


@kernel
def leave(model: Model, schedule: Schedule, use: int) -> None:
    resource, place = model.uses[use, RESOURCE], schedule.place[use]
    schedule.length[resource] -= 1
    for index in range(place, model.line_start[resource] + schedule.length[resource]):
        schedule.lines[index] = schedule.lines[index + 1]
        schedule.place[schedule.lines[index]] = index
    schedule.place[use] = NONE
    schedule.totals[COST] -= disorder_at(model, schedule, use, place)


@kernel
def next_other(model: Model, schedule: Schedule, use: int) -> int:
    """The place of the first use behind this one that belongs to another job; past the line's end if none does."""
    resource, place = model.uses[use, RESOURCE], schedule.place[use] + 1
    end = model.line_start[resource] + schedule.length[resource]
    while place < end and model.uses[schedule.lines[place], OWNER] == model.uses[use, OWNER]:
        place += 1
    return int(place)


@kernel
def pins_hold(model: Model, schedule: Schedule) -> bool:
    for pin in range(len(model.pins)):
        resource = model.pins[pin, 0]
        second_seen = False
        for place in range(model.line_start[resource], model.line_start[resource] + schedule.length[resource]):
            tag = model.uses[schedule.lines[place], TAG]
            if tag == model.pins[pin, 1] and second_seen:
                return False
            second_seen = second_seen or tag == model.pins[pin, 2]
    return True
