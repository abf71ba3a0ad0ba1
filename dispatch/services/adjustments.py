"""Automatic local adjustment: its settings at each station, and the job that looks for it."""

from collections.abc import Iterable, Mapping
from datetime import timedelta

from django.db import transaction

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.rescheduling.local import Adjustment, find_adjustment
from dispatch.domain.rescheduling.outlook import Outlook, what_matters
from dispatch.models import Automation, Draft, Proposal, Railway
from dispatch.services.decisions import approve
from dispatch.services.jobs import ADJUST, WATCH
from dispatch.services.keeping import Kept
from dispatch.services.proposals import make_proposal
from dispatch.services.readings import read_railway
from dispatch.services.wording import adjustment_name

LASTS = 5 * 60
"""A suggestion lapses after this long, and what was tried or dismissed may be looked at again."""
AUTOMATIC_LEAD = 20

_tried: Kept[dict[str, int]] = Kept()


@transaction.atomic
def set_automation(railway: Railway, stations: Iterable[str], modes: Mapping[str, str], user: User) -> None:
    railway.lock()
    stations, on = list(stations), {name: mode for name, mode in modes.items() if mode != Automation.Mode.OFF}
    railway.automations.filter(station__in=stations).delete()
    Automation.objects.bulk_create(Automation(railway=railway, station=name, modes=on) for name in stations if on)
    if railway.automations.exists():
        ADJUST.start(railway.pk)
    else:
        ADJUST.stop(railway.pk)
        railway.drafts.filter(user=None).delete()
    audit(user, "set local adjustment", railway.slug, f"{', '.join(stations)}: {on or 'off'}")


def dismiss_suggestion(draft: Draft) -> None:
    draft.delete()
    WATCH.wake(draft.railway_id)


def adjust_locally(railway: Railway) -> None:
    """Make or suggest at most one adjustment, so that the next is judged with this one in the plan."""
    modes = dict(railway.automations.values_list("station", "modes"))
    reading = read_railway(railway)
    now = reading.situation.now
    railway.drafts.filter(user=None, proposals__made__lt=railway.local(now) - timedelta(seconds=LASTS)).delete()
    earlier = _tried.get(railway.identity) or {}
    tried = _tried[railway.identity] = {key: at for key, at in earlier.items() if now - at < LASTS}
    seen = {*tried, *railway.drafts.filter(user=None).values_list("suggestion", flat=True)}
    unchanged = Outlook.of(what_matters(reading.situation))
    enabled = {station: [Adjustment(name) for name in own] for station, own in modes.items()}
    finding = find_adjustment(unchanged, enabled, AUTOMATIC_LEAD + 3 * reading.speed, seen)
    tried.update(dict.fromkeys(seen - tried.keys(), now))
    if finding is None:
        return
    try:
        with transaction.atomic():
            railway.lock()
            draft = Draft.objects.create(railway=railway, suggestion=finding.key)
            make_proposal(draft, Proposal.Aim.NOTHING, unchanged, unchanged).save()
            proposal = make_proposal(draft, Proposal.Aim.LEAST_DELAY, finding.outlook, unchanged)
            proposal.save()
            if modes[finding.station][finding.adjustment] == Automation.Mode.AUTOMATIC:
                approve(proposal, None, None, f"{adjustment_name(finding.adjustment)}, {finding.station}")
            WATCH.wake(railway.pk)
    except InputError:
        # A train has moved meanwhile. Look again next time.
        del tried[finding.key]
