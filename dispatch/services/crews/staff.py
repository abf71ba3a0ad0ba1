"""Setting crews up, and keeping their rules, people and absences."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.planning.crews.outline import staff_needed, suggest_rules
from dispatch.domain.planning.crews.rules import Rules, check_rules
from dispatch.models import Railway
from dispatch.models.crews import Absence, CrewMember, CrewRules
from dispatch.services.crews.books import needed_rules, rostered_dates, staff_again
from dispatch.services.crews.built import built_for, timetable_key
from dispatch.services.days import daily_timetable, days_of

LONGEST_NAME = 100
MOST_AT_ONCE = 5000


def set_up_crews(railway: Railway, user: User | None) -> None:
    """Suggest rules, and make enough numbered staff. It takes seconds, and leaves a railway that has crews alone."""
    ask_for_set_up(railway, user, CrewRules.Wanted.STAFF)
    finish_set_up(railway)


@transaction.atomic
def ask_for_set_up(railway: Railway, user: User | None, wanted: str) -> None:
    railway.lock()
    if CrewRules.objects.get_or_create(railway=railway, defaults={"wanted": wanted})[1]:
        audit(user, "set up crews", railway.slug, wanted)


@transaction.atomic
def cancel_set_up(railway: Railway, user: User | None) -> None:
    railway.lock()
    if CrewRules.objects.filter(railway=railway).exclude(wanted="").delete()[0]:
        audit(user, "cancel setting up crews", railway.slug)


def finish_set_up(railway: Railway) -> None:
    asked = CrewRules.objects.filter(railway=railway).exclude(wanted="").first()
    if asked is None:
        return
    recipes = [day.recipe for day in days_of(railway, rostered_dates(railway))]
    timetables = {timetable_key(daily_timetable(recipe)): daily_timetable(recipe) for recipe in recipes}
    rules = suggest_rules(sorted(timetables.values(), key=lambda timetable: -len(timetable.trains)))
    needed = {}
    if asked.wanted == CrewRules.Wanted.STAFF:
        needed = staff_needed(rules, (built_for(recipe, rules).duties for recipe in dict.fromkeys(recipes)))
    with transaction.atomic():
        railway.lock()
        if CrewRules.objects.filter(pk=asked.pk, wanted=asked.wanted).update(data=rules.to_json(), wanted=""):
            people = (
                CrewMember(railway=railway, name=f"{base[: LONGEST_NAME - 6]} {number:03}", base=base)
                for base, count in needed.items()
                for number in range(1, count + 1)
            )
            CrewMember.objects.bulk_create(people, batch_size=500, ignore_conflicts=True)
            staff_again(railway)


@transaction.atomic
def set_rules(railway: Railway, rules: Rules, user: User | None) -> None:
    """They apply to each day on which no duty has begun."""
    railway.lock()
    check_rules(rules)
    if left := railway.crew_members.filter(active=True).exclude(base__in=rules.bases).order_by("name").first():
        cause = _("{name} is still based at {base}; move or remove the people there first")
        raise InputError(cause.format(name=left.name, base=left.base), "bases")
    CrewRules.objects.update_or_create(railway=railway, defaults={"data": rules.to_json(), "wanted": ""})
    audit(
        user, "change crew rules", railway.slug, ", ".join(f"{key} {value}" for key, value in rules.to_json().items())
    )
    staff_again(railway)


def _tidy(name: str) -> str:
    seen = (
        each for each in unicodedata.normalize("NFC", name) if each.isspace() or unicodedata.category(each)[0] != "C"
    )
    return re.sub(r"[^\S\u3000]+", " ", "".join(seen)).strip()


def _read_people(text: str, base: str, bases: Sequence[str]) -> dict[str, str]:
    """A name on each line. Cells pasted from a spreadsheet are joined, but for a last one that is a base."""
    people: dict[str, str] = {}
    known = {_tidy(each).casefold(): each for each in bases}
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell for cell in map(_tidy, line.split("\t")) if cell]
        own = known[cells.pop().casefold()] if len(cells) > 1 and cells[-1].casefold() in known else base
        name = " ".join(cells)
        if len(name) > LONGEST_NAME:
            cause = _("line {number} is longer than {limit} characters; put one name on each line")
            raise InputError(cause.format(number=number, limit=LONGEST_NAME), "names")
        if name in people:
            cause = _("line {number} repeats {name}; add a staff number to tell two people apart")
            raise InputError(cause.format(number=number, name=name), "names")
        if name:
            people[name] = own
    if not 0 < len(people) <= MOST_AT_ONCE:
        raise InputError(_("give from 1 to {limit} names").format(limit=MOST_AT_ONCE), "names")
    return people


def _check_base(rules: Rules, base: str) -> None:
    if base not in rules.bases:
        raise InputError(_("{station} is not a base; add it under Rules").format(station=base), "base")


@transaction.atomic
def add_people(railway: Railway, names: str, base: str, user: User | None) -> int:
    """Someone who had left comes back, with their record."""
    railway.lock()
    rules = needed_rules(railway)
    _check_base(rules, base)
    people, known = _read_people(names, base, rules.bases), {row.name: row for row in railway.crew_members.all()}
    if there := [name for name in people if name in known and known[name].active]:
        raise InputError(_("already on the staff: {names}").format(names=", ".join(there[:10])), "names")
    for name in people.keys() & known.keys():
        CrewMember.objects.filter(pk=known[name].pk).update(active=True, base=people[name])
    new = (CrewMember(railway=railway, name=name, base=own) for name, own in people.items() if name not in known)
    CrewMember.objects.bulk_create(new, batch_size=500)
    audit(user, "add crew members", railway.slug, ", ".join(people))
    staff_again(railway)
    return len(people)


@transaction.atomic
def change_person(person: CrewMember, name: str, base: str, active: bool, user: User | None) -> None:
    railway, name = person.railway, _tidy(name)
    railway.lock()
    if active:
        _check_base(needed_rules(railway), base)
    if not name or railway.crew_members.filter(name=name).exclude(pk=person.pk).exists():
        raise InputError(_("give a name that nobody else here has"), "name")
    CrewMember.objects.filter(pk=person.pk).update(name=name, base=base, active=active)
    audit(user, "change crew member" if active else "remove crew member", railway.slug, f"{person}: {name}, {base}")
    staff_again(railway)


@transaction.atomic
def add_absence(person: CrewMember, first: date, last: date, user: User | None) -> Absence:
    railway = person.railway
    railway.lock()
    if last < first:
        raise InputError(_("the last day is before the first"), "last")
    audit(user, "add absence", railway.slug, f"{person}, {first} – {last}")
    staff_again(railway)
    return person.absences.create(first=first, last=last)


@transaction.atomic
def remove_absence(absence: Absence, user: User | None) -> None:
    railway = absence.person.railway
    railway.lock()
    if Absence.objects.filter(pk=absence.pk).delete()[0]:
        audit(user, "remove absence", railway.slug, f"{absence.person}, {absence}")
        staff_again(railway)
