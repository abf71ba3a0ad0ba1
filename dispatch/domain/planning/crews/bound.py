"""How few duties could possibly do."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from dispatch.domain.planning.crews.duties import Leg
from dispatch.domain.planning.crews.rules import Rules


def fewest_duties(pieces: Sequence[Leg], rules: Rules) -> int:
    """A lower bound. It ignores where crews are, so the true least is usually higher."""
    span = rules.longest_duty - rules.sign_on - rules.sign_off
    spells = range(1, span // rules.longest_spell + 2)
    most_driving = max(min(n * rules.longest_spell, span - (n - 1) * rules.break_length) for n in spells)
    by_hours = math.ceil(sum(piece.length for piece in pieces) / most_driving)

    # No crew drives at two moments that are a whole duty apart, so the trains running at such moments add up.
    starts, ends = sorted(piece.leaves for piece in pieces), sorted(piece.arrives for piece in pieces)
    moments = sorted({*starts, *(end - 1 for end in ends)})
    best = [0]
    for moment in moments:
        running = bisect_right(starts, moment) - bisect_right(ends, moment)
        best.append(max(best[-1], running + best[bisect_left(moments, moment - span + 1)]))
    return max(by_hours, best[-1])
