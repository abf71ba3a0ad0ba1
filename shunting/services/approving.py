"""Approving a plan. Either all of it happens, or none of it."""

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source
from dispatch.domain.railway.changes import to_json
from dispatch.models import LoggedChange, Notice, TimetableVersion
from dispatch.services.days import version_timetable
from dispatch.services.notices import issue_notice
from dispatch.services.railways import load_timetable
from shunting.domain.extras import cases_from
from shunting.domain.fitting import as_planned, whole_notice
from shunting.domain.notices import parts_in, with_shunts
from shunting.domain.plan import ShuntPlan
from shunting.models import Study, parts_from_json, parts_to_json
from shunting.services.cases import store_cases
from shunting.services.stations import condition_on, setup_of
from shunting.services.studies import Proposal, Stale, changing, day_of, proposal_of


def _approvable(study: Study) -> Proposal:
    proposal = proposal_of(study)
    if not proposal.changes and not study.wanted:
        raise InputError(_("it changes nothing"))
    if faults := proposal.new_faults:
        raise InputError(_("it still has a conflict: {conflict}").format(conflict=faults[0].describe()))
    return proposal


def _claim(study: Study, user: User | None) -> None:
    with changing(study):
        if day_of(study).basis != study.basis:
            raise Stale
        study.state, study.user = Study.State.APPROVED, user
    audit(user, "approve shunting plan", study.railway.slug, str(study))


def approve_base(study: Study, user: User | None) -> TimetableVersion:
    """The shunts go into the next version of the timetable, and so into each of its days that has not begun."""
    railway, proposal = study.railway, _approvable(study)
    yard, version = proposal.day.yard, railway.timetables.defer("document").get(pk=proposal.day.version)
    timetable = with_shunts(version_timetable(railway.identity, version.pk), yard, proposal.plan)
    with transaction.atomic():
        _claim(study, user)
        setup = setup_of(railway, study.station)
        parts = {link: proposal.plan.links.get(link, shunt) for link, shunt in parts_from_json(setup.parts).items()}
        setup.parts = parts_to_json(parts)
        setup.save()
        name = _("Shunting at {station}").format(station=study.station)
        return load_timetable(railway, Source(timetable), name, user, zone_is_given=True, replaces=version)


def _check_still_to_come(before: ShuntPlan, plan: ShuntPlan, now: int) -> None:
    for link, shunt in plan.shunts.items():
        old = before.links.get(link)
        has_left = old and (old.siding, old.leaves) == (shunt.siding, shunt.leaves)
        if shunt != old and (shunt.back if has_left else shunt.leaves) < now:
            raise InputError(_("the time for the shunt of {arriving}–{leaving} has passed").format(**link._asdict()))


def approve_extras(study: Study, user: User | None) -> Notice:
    """Issues the notice, with the extra trains, the changes to other trains and the shunts, and stores the cases."""
    railway, proposal = study.railway, _approvable(study)
    day, plan = proposal.day, proposal.plan
    _check_still_to_come(day.plan, plan, railway.now() - railway.origin(study.day))
    changes = whole_notice(day.yard, plan, study.wanted)
    if not changes:
        raise InputError(_("a coupling or split alone makes no notice; enter it under Sets"))
    extras = [as_planned(each, plan).extra for each in study.wanted]
    cases = cases_from(day.plan, extras, plan, condition_on(railway, study.day)) if extras else []
    trains = ", ".join("–".join(dict.fromkeys(extra.link)) for extra in extras)
    title = _("Extra trains at {station}: {trains}") if extras else _("Shunting at {station}")
    notice = railway.notices.create(
        title=title.format(station=study.station, trains=trains)[:200],
        first=study.day,
        last=study.day,
        user=user,
        data=[to_json(change) for change in changes],
    )

    def together() -> None:
        was, now = parts_in(day.yard, day.plan), parts_in(day.yard, plan)
        changed = {link: shunt for link, shunt in now.items() if link not in was or was[link] != shunt}
        study.notice, study.parts = notice.pk, [parts_to_json(changed), [link for link in was if link not in now]]
        _claim(study, user)
        store_cases(railway, ((study.station, case) for case in cases), study.day)

    try:
        worked = LoggedChange.objects.filter(decision__railway=railway, day=study.day).exists()
        return issue_notice(notice, user, together, as_worked=worked)
    finally:
        railway.notices.filter(pk=notice.pk, state=Notice.State.DRAFT).delete()
