"""The job that works on a draft: it previews the dispatcher's changes, and runs the solver."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from comtrac.runtime.apart import ChildDied, run_apart
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Change, from_json, to_json
from dispatch.domain.rescheduling.direct import REQUESTS, arrange
from dispatch.domain.rescheduling.explaining import reason_for, takes_effect, working_of
from dispatch.domain.rescheduling.outlook import Options, Outlook, what_matters
from dispatch.models import Draft, Proposal
from dispatch.services.concerns import Upshots
from dispatch.services.drawing import proposal_lines
from dispatch.services.jobs import WATCH
from dispatch.services.readings import read_railway

SEARCH_SECONDS = 2.0


def prepare_solver() -> None:
    # Numba takes a second to import, and most processes never need it.
    from dispatch.domain.solver.search import warm_up_quietly

    warm_up_quietly()


def make_proposal(
    draft: Draft, aim: str, outlook: Outlook, unchanged: Outlook, given: Sequence[Change] = ()
) -> Proposal:
    """`given` are the changes that need no reason from us, being the dispatcher's."""
    items = [
        {
            "change": to_json(change),
            "why": None if change in given else reason_for(change, unchanged, outlook),
            "at": takes_effect(change, outlook.plan, outlook.forecast.times)
            or takes_effect(change, unchanged.plan, unchanged.forecast.times),
            "working": working_of(unchanged.plan, change.run) if change.run else "",
            "approved": False,
        }
        for change in outlook.changes
    ]
    return Proposal(
        draft=draft,
        aim=aim,
        version=outlook.base.plan.version,
        made=draft.railway.local(outlook.base.now),
        figures=asdict(outlook.figures) | {"charge": outlook.charge},
        items=items,
        restrictions={str(r.id): r.end for r in outlook.base.restrictions.all if r.id > 0},
        lines=proposal_lines(outlook, unchanged),
    )


class _Work:
    """Work on one revision of a draft. Once the draft has moved on, nothing more is stored."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._looked, self._cancelled = time.monotonic(), False

    @property
    def _ours(self) -> QuerySet[Draft]:
        return Draft.objects.filter(pk=self.draft.pk, revision=self.draft.revision)

    def cancelled(self) -> bool:
        if not self._cancelled and time.monotonic() - self._looked > 0.15:
            self._looked, self._cancelled = time.monotonic(), not self._ours.exists()
        return self._cancelled

    @transaction.atomic
    def save(self, *proposals: Proposal, **fields: Any) -> None:
        self.draft.railway.lock()
        if self._ours.update(**fields):
            self.draft.proposals.filter(aim__in=[proposal.aim for proposal in proposals]).delete()
            Proposal.objects.bulk_create(proposals)
            WATCH.wake(self.draft.railway_id)

    def give_up(self) -> None:
        words = _("This could not be worked out. The server's log has the error.")
        self.save(working=False, requests=[], refusal=words)

    def weigh_shown(self, proposals: Sequence[Proposal], upshots: Upshots) -> None:
        """Add what they do to sets and crews, without replacing proposals that may already be ticked."""
        weighed = [proposal for proposal in proposals if not self.cancelled() and _weigh(proposal, upshots)]
        if weighed:
            with transaction.atomic():
                self.draft.railway.lock()
                # Screens fetch the panel when the progress moves.
                if self._ours.update(progress=F("progress") + 0.01):
                    Proposal.objects.bulk_update(weighed, ["figures"])
                    WATCH.wake(self.draft.railway_id)


def _weigh(proposal: Proposal, upshots: Upshots) -> bool:
    if upshot := upshots.of(proposal.changes):
        proposal.figures["upshot"] = upshot
    return upshot is not None


def take_up_draft(draft_id: int) -> None:
    """A preview is short, and is made here. A solve gets a process of its own."""
    draft = Draft.objects.select_related("railway").filter(pk=draft_id, working=True, solve=True).first()
    if draft is None:
        work_on_draft(draft_id)
        return
    try:
        run_apart(work_on_draft, draft_id)
    except ChildDied:
        _Work(draft).give_up()
        raise


def work_on_draft(draft_id: int) -> None:
    draft = Draft.objects.select_related("railway").filter(pk=draft_id, working=True).first()
    if draft is None:
        return
    work = _Work(draft)
    try:
        _preview_and_solve(work, draft)
    except Exception:
        work.give_up()
        raise
    work.save(working=False)


def _preview_and_solve(work: _Work, draft: Draft) -> None:
    reading = read_railway(draft.railway)
    unchanged = Outlook.of(what_matters(reading.situation), (), Options(**draft.options))
    own, refusals = _still_possible(unchanged, [from_json(each) for each in draft.changes])
    for request in draft.requests:
        try:
            own = arrange(own, REQUESTS.validate_python(request))
        except InputError as error:
            refusals.append(_("Refused: {cause}.").format(cause=error.cause))
    shown = [make_proposal(draft, Proposal.Aim.NOTHING, unchanged, unchanged)]
    if own.changes:
        shown.append(make_proposal(draft, Proposal.Aim.OWN, own, unchanged, own.changes))
    work.save(
        *shown, requests=[], changes=[to_json(each) for each in own.changes], refusal=" ".join(refusals), progress=0.05
    )
    upshots = Upshots(draft.railway, reading.situation)
    if draft.solve:
        prepare_solver()
        from dispatch.domain.rescheduling.proposals import Effort, propose

        effort = Effort(
            SEARCH_SECONDS, reading.lead, [from_json(each) for each in draft.struck], cancelled=work.cancelled
        )
        for aim, outlook, share in propose(own, effort):
            proposal = make_proposal(draft, aim, outlook, unchanged, own.changes)
            if shown:
                # Sets and crews must not keep the first proposal waiting.
                work.save(proposal, progress=share)
                work.weigh_shown([*shown, proposal], upshots)
                shown = []
            else:
                _weigh(proposal, upshots)
                work.save(proposal, progress=share)
    work.weigh_shown(shown, upshots)


def _still_possible(unchanged: Outlook, changes: list[Change]) -> tuple[Outlook, list[str]]:
    """The draft without what has gone stale, or has lost a change that it needed."""
    try:
        return unchanged.instead(changes) if changes else unchanged, []
    except InputError as error:
        refusal = _("Some of the draft was dropped: {cause}.").format(cause=error.cause)
    kept, waiting = unchanged, list[Change]()
    for change in changes:
        # It may work on its own, or only with those that have failed just before it.
        waiting.append(change)
        for trial in (waiting[-length:] for length in range(min(len(waiting), 4), 0, -1)):
            with suppress(InputError):
                kept, waiting = unchanged.instead([*kept.changes, *trial]), []
                break
    return kept, [refusal]
