"""What the plan must become when a dispatcher sets a route onto another track, or out of turn."""

from collections.abc import Collection

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import Change, ChangeTrack
from dispatch.domain.railway.editor import call_at
from dispatch.domain.railway.plan import Plan
from dispatch.domain.rescheduling.direct import GoAhead, arrange, fitted
from dispatch.domain.rescheduling.ordering import Move, changes_for, users
from dispatch.domain.rescheduling.outlook import Outlook, what_matters
from dispatch.domain.signalling.control import turns_before
from dispatch.domain.text import gettext as _

MOST_PASSED = 4


def changes_for_route(situation: Situation, finished: Collection[str], key: str, own: int, track: str) -> list[Change]:
    """Raises `InputError` if no plan that can be run has this as the train's next move."""
    outlook = Outlook.of(what_matters(situation))
    if key not in outlook.plan.by_key:
        raise InputError(_("the train is too late to be in the forecast; change its track and order first"))
    calls = outlook.plan.by_key[key].train.calls
    at = call_at(calls, own // 2)
    try:
        if own % 2 == 0 and calls[own // 2].track != track:
            outlook = fitted(outlook, [ChangeTrack(key, at, track)])
        for _attempt in range(MOST_PASSED + 1):
            plan = outlook.plan
            event = 2 * plan.by_key[key].first + own
            ahead = [
                (after, other)
                for after in turns_before(plan, event)
                if (other := plan.run_of[after // 2]).key not in finished
                and situation.reached(other.key) < after - 2 * other.first
            ]
            if not ahead:
                return list(outlook.changes)
            if own % 2:
                outlook = arrange(outlook, GoAhead(key, at, ahead[0][1].key))
            else:
                outlook = outlook.instead([*outlook.changes, *changes_for(plan, [_one_sooner(plan, event)])])
        raise InputError(_("too many trains are planned before it"))
    except InputError as error:
        cause = _("{cause}. Set the planned route instead, or have Recovery propose another order")
        raise InputError(cause.format(cause=error.cause)) from None


def _one_sooner(plan: Plan, event: int) -> Move:
    """Onto its track before the train that is planned just ahead of it there."""
    takers = sorted(users(plan, plan.runs)[plan.berths[event // 2]], key=lambda each: (plan.order[each], each))
    *earlier, other = takers[: takers.index(event)]
    low = plan.order[earlier[-1]] if earlier else plan.order[other] - 2
    return Move(event, (low + plan.order[other]) / 2, other, behind=False)
