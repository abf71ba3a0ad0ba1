"""What a planner does to the roster by hand."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.planning.crews.roster import Diary, Room
from dispatch.models import Railway
from dispatch.models.crews import CrewDay, Duty
from dispatch.services.crews.books import diaries_of, duties_of, has_begun, staff_again, touch


@dataclass(frozen=True, slots=True)
class Candidate:
    person: int
    name: str
    holds: Duty | None
    """Their own duty that day, which would go to the person whom they replace."""
    objection: str


def _objection(railway: Railway, diaries: Mapping[int, Diary], person: int, duty: Duty) -> str:
    if person not in diaries:
        return _("that person is not on the staff")
    origin = railway.origin(duty.day.date)
    room = Room(duty.day.to_rules(), diaries[person], duty.day.date)
    return room.objection(duty.base, origin + duty.start, origin + duty.end)


def candidates(railway: Railway, duty: Duty) -> Iterator[Candidate]:
    """Everyone else at the duty's base."""
    diaries, now = diaries_of(railway, [duty.day.date]), railway.now()
    held = {row.person_id: row for row in duties_of(railway).filter(day=duty.day)}
    for person, diary in sorted(diaries.items(), key=lambda item: item[1].name):
        if diary.base == duty.base and person != duty.person_id:
            objection, other = _objection(railway, diaries, person, duty), held.get(person)
            if other and has_begun(railway, other, now):
                objection = _("{name} has already signed on for {duty}").format(name=diary.name, duty=other)
            elif other and duty.person_id and not objection:
                objection = _objection(railway, diaries, duty.person_id, other)
            yield Candidate(person, diary.name, other, objection)


@transaction.atomic
def assign(railway: Railway, duty_id: int, person: int | None, user: User | None) -> None:
    """Give the duty to someone, swapping if they have one. With nobody, the roster is free to move it again."""
    railway.lock()
    duty = duties_of(railway).filter(pk=duty_id).first()
    if duty is None or duty.day.closed:
        raise InputError(_("that duty has been closed or built again; load the page afresh"))
    day, name = CrewDay.objects.filter(pk=duty.day_id), ""
    if person is None:
        Duty.objects.filter(pk=duty.pk).update(by_hand=False)
    elif person == duty.person_id:
        Duty.objects.filter(pk=duty.pk).update(by_hand=True)
        name = str(duty.person)
    else:
        chosen = next((each for each in candidates(railway, duty) if each.person == person), None)
        if chosen is None or chosen.objection:
            cause = chosen.objection if chosen else _("choose someone on the staff at {base}").format(base=duty.base)
            raise InputError(cause, "person")
        if chosen.holds:
            Duty.objects.filter(pk=chosen.holds.pk).update(person=duty.person_id, by_hand=duty.person_id is not None)
        Duty.objects.filter(pk=duty.pk).update(person=person, by_hand=True)
        name = chosen.name
    audit(user, "assign duty", railway.slug, f"{duty.day} {duty}: {name or '-'}")
    touch(railway, day)
    if Duty.objects.filter(day__railway=railway, day__closed=False, person=None).exists():
        staff_again(railway)


@transaction.atomic
def approve_days(railway: Railway, revisions: Mapping[date, int], user: User | None) -> None:
    """Only as the planner saw them."""
    railway.lock()
    days = railway.crew_days.filter(date__in=list(revisions))
    if changed := [day for day in days if day.revision != revisions[day.date]]:
        raise InputError(_("the roster for {day} has changed meanwhile; look at it again").format(day=changed[0]))
    days.update(approved=True)
    audit(user, "approve roster", railway.slug, ", ".join(map(str, revisions)))


@transaction.atomic
def build_again(railway: Railway, day: date, user: User | None) -> None:
    """For a day that many small changes have left with more duties than it needs."""
    railway.lock()
    touch(railway, railway.crew_days.filter(date=day, closed=False), recipe="")
    audit(user, "build duties again", railway.slug, str(day))


@transaction.atomic
def dismiss_losses(railway: Railway, day: date) -> None:
    railway.lock()
    railway.crew_days.filter(date=day).update(lost=[])
