"""Keeping today and the next seven days supplied with duties, and with people for them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from dispatch.domain.planning.crews.bound import fewest_duties
from dispatch.domain.planning.crews.building import SMALL_CHANGE, Built, build_the_rest
from dispatch.domain.planning.crews.duties import carried_over, pieces_of, still_fits
from dispatch.domain.planning.crews.following import Running
from dispatch.domain.planning.crews.roster import Diary, Room, staff_day
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.plan import Plan
from dispatch.models import Railway
from dispatch.models.crews import CrewDay, CrewRules, Duty
from dispatch.services.crews.books import diaries_of, has_begun, next_number, rostered_dates, rules_of, touch
from dispatch.services.crews.built import built_for
from dispatch.services.crews.closing import revise_hours
from dispatch.services.crews.staff import finish_set_up
from dispatch.services.days import Day, daily_timetable, days_of, plan_day


def plan_ahead(railway: Railway) -> None:
    """Call it outside any transaction. Each day is stored on its own, so it can be stopped at any point."""
    wanted = CrewRules.objects.filter(railway=railway).values_list("wanted", flat=True).first()
    if wanted is None:
        return
    if wanted:
        finish_set_up(railway)
    if (rules := rules_of(railway)) is None:
        return
    revise_hours(railway)
    for day, row in _due(railway, rules):
        if row is None or _to_build(railway, day, row, rules):
            _make_day(railway, day, row, rules)
        else:
            with transaction.atomic():
                railway.lock()
                row.refresh_from_db()
                _staff(railway, row, {})


def days_to_plan(railway: Railway) -> int:
    """How many days `plan_ahead` has yet to deal with."""
    rules = rules_of(railway)
    return len(_due(railway, rules)) if rules else 0


def _due(railway: Railway, rules: Rules) -> list[tuple[Day, CrewDay | None]]:
    dates = rostered_dates(railway)
    rows = {row.date: row for row in railway.crew_days.filter(date__in=dates).defer("uncovered")}
    days = ((day, rows.get(day.date)) for day in days_of(railway, dates))
    return [
        (day, row)
        for day, row in days
        if row is None
        or (not row.closed and (row.to_staff or _to_build(railway, day, row, rules)))
        or (not row.closed and railway.plans_itself and not row.approved)
    ]


def _to_build(railway: Railway, day: Day, row: CrewDay, rules: Rules) -> bool:
    return row.recipe != str(day.recipe) or (row.to_rules() != rules and not _under_way(railway, day, row))


def _under_way(railway: Railway, day: Day, row: CrewDay) -> bool:
    return row.duties.filter(start__lte=railway.now() - day.origin).exclude(person=None).exists()


def _to_keep(railway: Railway, day: Day, row: CrewDay, rules: Rules) -> tuple[list[Duty], list[Duty]]:
    """The duties that stay as they are, and those under way that have been fitted to the new plan.

    Of those that the plan leaves whole, any chosen by hand stay; after a small change, all do.
    """
    if row.to_rules() != rules:
        return [], []
    now, old, timetable = railway.now(), list(row.duties.all()), daily_timetable(day.recipe)
    # The control room's changes carry forecast times, so they never match a plan exactly.
    intact = [
        duty for duty in old if (duty.amended and not row.recipe) or still_fits(duty.to_domain(), timetable, rules)
    ]
    begun = [duty for duty in old if duty.person_id and has_begun(railway, duty, now)]
    if upset := [duty for duty in begun if duty not in intact]:
        plan, pieces = Plan(plan_day(day)), pieces_of(timetable, rules)
        running = Running(plan, day.date, rules, plan.times.__getitem__)
        for duty in upset:
            duty.take(running.follow(carried_over(duty.to_domain(), pieces))).amended = True
    if not row.recipe or len(intact) < (1 - SMALL_CHANGE) * len(old):
        intact = [duty for duty in intact if duty.by_hand or duty in begun]
    return intact, upset


def _make_day(railway: Railway, day: Day, row: CrewDay | None, current: Rules) -> None:
    timetable = daily_timetable(day.recipe)
    rules = row.to_rules() if row and _under_way(railway, day, row) else current
    intact, fitted = _to_keep(railway, day, row, rules) if row else ([], [])
    kept, pieces = intact + fitted, pieces_of(timetable, rules)
    if kept:
        built = build_the_rest(timetable, rules, [duty.to_domain() for duty in kept])
    else:
        built = built_for(day.recipe, rules, afresh=row is not None and not row.recipe)
    left_out = {piece for piece, _why in built.uncovered}
    bound = fewest_duties([piece for piece in pieces if piece not in left_out], rules)

    with transaction.atomic():
        railway.lock()
        stored = railway.crew_days.filter(date=day.date).first()
        # If someone came first, the next call starts again from what they left.
        if (stored and (stored.revision, stored.closed)) != (row and (row.revision, False)):
            return
        stored = stored or CrewDay(railway=railway, date=day.date)
        stored.recipe, stored.rules, stored.lower_bound = str(day.recipe), rules.to_json(), bound
        stored.uncovered = [[list(piece), why] for piece, why in built.uncovered]
        for duty in fitted:
            duty.save()
            words = _("{name}: duty {duty} is under way, and its trains have changed. Give them the new card.")
            stored.lost.append(words.format(name=duty.person, duty=duty))
        stored.save()
        _replace_duties(railway, stored, kept, built)


def _replace_duties(railway: Railway, day: CrewDay, kept: Sequence[Duty], built: Built) -> None:
    now, keys = railway.now(), {duty.pk for duty in kept}
    gone = [duty for duty in day.duties.select_related("person") if duty.pk not in keys]
    first = next_number(day) if kept else 1
    Duty.objects.filter(pk__in=[duty.pk for duty in gone]).delete()
    new = [Duty(day=day, number=number).take(duty) for number, duty in enumerate(built.duties, first)]
    Duty.objects.bulk_create(new, batch_size=500)
    if gone or new:
        day.approved = False

    # Each person's first claim is to the new duty that has most of their old trains.
    driving = defaultdict(list)
    for duty in new:
        for leg in duty.to_domain().legs:
            if leg.driven:
                driving[leg.train, leg.start].append(duty)
    heirs = {}
    for old in gone:
        legs = (leg for leg in old.to_domain().legs if leg.driven)
        shared = [duty.number for leg in legs for duty in driving[leg.train, leg.start] if duty.base == old.base]
        if old.person_id and shared:
            heirs[old.person_id] = max(shared, key=shared.count)
    _staff(railway, day, heirs)

    for old in (old for old in gone if old.person and (old.by_hand or has_begun(railway, old, now))):
        instead = day.duties.filter(person=old.person).first()
        if instead and old.by_hand and instead.number == heirs.get(old.person_id or 0):
            day.duties.filter(pk=instead.pk).update(by_hand=True)
        if instead is None or instead.to_domain() != old.to_domain():
            words = _("{name}: duty {old} was built again, and they now have {new}.")
            day.lost.append(words.format(name=old.person, old=old, new=instead or _("no duty")))
    day.save(update_fields=["lost"])


def _staff(railway: Railway, day: CrewDay, heirs: Mapping[int, int]) -> None:
    """Fill the day's open duties, and take people off those that they can no longer work. Hold the lock."""
    rules, origin, now = day.to_rules(), railway.origin(day.date), railway.now()
    diaries, duties = diaries_of(railway, [day.date]), list(day.duties.select_related("person").order_by("number"))
    open_: list[Duty] = []
    for duty in duties:
        if duty.person and has_begun(railway, duty, now):
            diaries.pop(duty.person.pk, None)
            continue
        if duty.person and duty.by_hand:
            objection = _objection(rules, diaries.get(duty.person.pk), day.date, origin, duty)
            if not objection:
                del diaries[duty.person.pk]
                continue
            day.lost.append(
                _("{name} was taken off duty {duty}: {why}.").format(name=duty.person, duty=duty, why=objection)
            )
            day.duties.filter(pk=duty.pk).update(by_hand=False)
        open_.append(duty)

    place = {duty.number: n for n, duty in enumerate(open_)}
    holders = {person: [place[number]] for person, number in heirs.items()}
    holders |= {duty.person_id: [n] for n, duty in enumerate(open_) if duty.person_id}
    chosen = staff_day(rules, day.date, origin, [duty.to_domain() for duty in open_], diaries, holders)
    changed = [duty for n, duty in enumerate(open_) if duty.person_id != chosen.get(n)]
    for duty in changed:
        duty.person_id = chosen.get(place[duty.number])
    Duty.objects.bulk_update(changed, ["person"], batch_size=200)
    approved = railway.plans_itself or (day.approved and not changed)
    touch(railway, CrewDay.objects.filter(pk=day.pk), to_staff=False, approved=approved, lost=day.lost)


def _objection(rules: Rules, diary: Diary | None, day: date, origin: int, duty: Duty) -> str:
    if diary is None:
        return _("they are no longer on the staff")
    return Room(rules, diary, day).objection(duty.base, origin + duty.start, origin + duty.end)
