"""The solver as a dispatcher who always approves the proposal with the least delay."""

from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import Change
from dispatch.domain.rescheduling.outlook import Outlook, what_matters
from dispatch.domain.rescheduling.proposals import Aim, Effort, propose


def least_delay(situation: Situation, effort: Effort) -> tuple[Change, ...]:
    """None if nothing gains."""
    best: tuple[Change, ...] = ()
    for aim, outlook, share in propose(Outlook.of(what_matters(situation)), effort):
        best = outlook.changes if aim is Aim.LEAST_DELAY else best
        if share >= 0.5:
            break
    return best
