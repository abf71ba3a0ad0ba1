"""Each resource's line of uses: what one asks of the next, and joining and leaving it."""

from dispatch.domain.solver.basics import after
from dispatch.domain.solver.compiled import kernel
from dispatch.domain.solver.problem import Mode
from dispatch.domain.solver.tables import NONE, State

HOLD, TOUCH, QUEUE = int(Mode.HOLD), int(Mode.TOUCH), int(Mode.QUEUE)


@kernel
def gaps(s: State, first: int, second: int) -> tuple[int, int]:
    """For one use behind another: the seconds between their starts and between their ends, if they share a
    queue. Otherwise the seconds from the first's leaving to the second's start, and -1."""
    one, other = s.uses[first], s.uses[second]
    close = one.close == other.tag
    if one.mode == QUEUE and one.way == other.way:
        return (one.close_in if close else one.headway) + 0, (one.close_out if close else one.headway) + 0
    return one.close_in if close else one.release, NONE


@kernel
def behind(s: State, use: int, other: int) -> tuple[int, int, int, int]:
    """For a use that stands just behind another: its earliest start and end, and the least keys for them."""
    start = end = key = end_key = 0
    owner = s.uses[other].owner
    if owner != NONE and owner != s.uses[use].owner:
        # A job may keep a resource over several operations, and an earlier one may release it the latest.
        while s.uses[other].owner == owner:
            op = s.ops[s.uses[other].op]
            gap_in, gap_out = gaps(s, other, use)
            if gap_out >= 0:
                end, end_key = max(end, after(op.end, gap_out)), max(end_key, op.end_key + 1)
            if gap_out >= 0 or s.uses[other].mode == TOUCH:
                start, key = max(start, after(op.start, gap_in)), max(key, op.key + 1)
            else:
                start, key = max(start, after(op.end, gap_in)), max(key, op.end_key + 1)
            other = s.uses[other].before
    return start, end, key, end_key


@kernel
def place_for(s: State, use: int, key: int) -> int:
    """The use that one with this key would stand behind. The walk begins where it last stood or was last tried."""
    other = s.uses[use].before + 0
    while not s.uses[other].lined:
        other = s.uses[other].before
    while s.uses[other].owner != NONE and s.ops[s.uses[other].op].key > key:
        other = s.uses[other].before
    following = s.uses[other].behind
    while s.uses[following].owner != NONE and s.ops[s.uses[following].op].key <= key:
        other, following = following, s.uses[following].behind
    s.uses[use].before = other
    return int(other)


@kernel
def disorder_at(s: State, use: int, other: int) -> int:
    """What it adds to the cost to put a use into its line behind another."""
    if not s.tally.disorder or s.uses[use].mode != QUEUE:
        return 0
    one, following, rank = s.uses[other], s.uses[s.uses[other].behind], s.uses[use].rank
    first, last = -(2**31) if one.owner == NONE else one.rank, 2**31 if following.owner == NONE else following.rank
    return int(s.tally.disorder * (int(first > rank) + int(rank > last) - int(first > last)))


@kernel
def link(s: State, use: int, other: int) -> None:
    following = s.uses[other].behind
    s.uses[use].before, s.uses[use].behind, s.uses[use].lined = other, following, 1
    s.uses[other].behind = s.uses[following].before = use


@kernel
def unlink(s: State, use: int) -> None:
    row = s.uses[use]
    s.uses[row.before].behind, s.uses[row.behind].before, row.lined = row.behind, row.before, 0


@kernel
def join(s: State, use: int, other: int) -> None:
    s.tally.cost += disorder_at(s, use, other)
    link(s, use, other)
    s.changes[s.tally.changes].use, s.changes[s.tally.changes].before = use, NONE
    s.tally.changes += 1


@kernel
def leave(s: State, use: int) -> None:
    unlink(s, use)
    s.tally.cost -= disorder_at(s, use, s.uses[use].before)
    s.changes[s.tally.changes].use, s.changes[s.tally.changes].before = use, s.uses[use].before
    s.tally.changes += 1


@kernel
def pins_hold(s: State) -> bool:
    for index in range(s.tally.pins):
        pin, second_seen = s.pins[index], False
        use = s.uses[s.uses[s.tally.ring + pin.resource].behind]
        while use.owner != NONE:
            if use.tag == pin.first and second_seen:
                return False
            second_seen = second_seen or use.tag == pin.second
            use = s.uses[use.behind]
    return True
