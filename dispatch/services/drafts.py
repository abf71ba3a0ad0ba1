"""A dispatcher's draft: adding to it, pinning and striking out, and asking for proposals."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict

from django.db import transaction

from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import from_json, to_json
from dispatch.domain.rescheduling.checking import changed_situation, with_what_they_need
from dispatch.domain.rescheduling.direct import REQUESTS, Request, Together
from dispatch.domain.rescheduling.outlook import Options
from dispatch.models import Draft, Proposal, Railway
from dispatch.services.jobs import WORK_ON_DRAFT
from dispatch.services.readings import read_railway


@contextmanager
def _revising(railway: Railway, user: User, work: bool = True) -> Iterator[Draft]:
    """Any work on the draft as it was stops; with `work`, it begins again."""
    with transaction.atomic():
        railway.lock()
        draft = Draft.objects.get_or_create(railway=railway, user=user)[0]
        draft.revision, draft.working, draft.progress, draft.refusal = draft.revision + 1, work, 0, ""
        yield draft
        draft.save()
        if work:
            draft.proposals.all().delete()
            WORK_ON_DRAFT.start(draft.pk)


def add_to_draft(railway: Railway, user: User, request: Request, reason: str = "") -> None:
    """What is plainly impossible is refused at once. The rest is checked with its preview, by a job."""
    with _revising(railway, user) as draft:
        if isinstance(request, Together):
            situation = read_railway(railway).situation
            # The job drops what has gone stale, and says so.
            with suppress(InputError):
                situation = changed_situation(situation, [from_json(each) for each in draft.changes])
            changed_situation(situation, request.changes)
        draft.requests.append(REQUESTS.dump_python(request, mode="json"))
        draft.solve, draft.reason = False, reason or draft.reason


def ask_for_proposals(railway: Railway, user: User, options: Options | None = None) -> None:
    with _revising(railway, user) as draft:
        draft.solve = True
        if options:
            draft.options = asdict(options)


def pin_change(proposal: Proposal, index: int, user: User) -> None:
    """Keep a proposed change, with any that it cannot do without, and solve again around it."""
    railway = proposal.draft.railway
    with _revising(railway, user) as draft:
        left = [n for n, item in enumerate(proposal.items) if not item["approved"]]
        chosen = {place for place, n in enumerate(left) if n == index or proposal.items[n]["change"] in draft.changes}
        changes = [proposal.changes[n] for n in left]
        needed = with_what_they_need(read_railway(railway).situation, chosen, changes)
        draft.changes, draft.solve = [to_json(changes[place]) for place in sorted(needed)], True


def strike_change(proposal: Proposal, index: int, user: User) -> None:
    """Take out one of the dispatcher's own changes, or forbid a proposed one."""
    change = proposal.items[index]["change"]
    with _revising(proposal.draft.railway, user) as draft:
        if change in draft.changes:
            draft.changes.remove(change)
        else:
            draft.struck.append(change)


def unstrike_all(railway: Railway, user: User) -> None:
    with _revising(railway, user) as draft:
        draft.struck = []


def stop_work(railway: Railway, user: User) -> None:
    """What has been found so far stays. Input that has not been previewed yet still is."""
    pending = any(railway.drafts.filter(user=user).values_list("requests", flat=True))
    with _revising(railway, user, work=pending) as draft:
        draft.solve = draft.solve and not pending


def discard_draft(railway: Railway, user: User) -> None:
    with _revising(railway, user, work=False) as draft:
        draft.requests, draft.changes, draft.struck, draft.solve, draft.reason = [], [], [], False, ""
        draft.proposals.all().delete()
