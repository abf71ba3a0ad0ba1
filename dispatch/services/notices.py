"""A notice's life: drafted and checked, issued to the places concerned, and perhaps withdrawn."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.planning.differences import Difference, differences, stations_affected
from dispatch.domain.planning.extras import extra_train
from dispatch.domain.planning.midnight import new_night_faults
from dispatch.domain.planning.notices import before_the_day, making_room, new_faults, what_applies, with_notice
from dispatch.domain.railway.changes import Change, Reorder, Restrict, on_day, to_json
from dispatch.domain.railway.plan import ANY_DAY, Plan, PlanDay, run_key
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.rescheduling.direct import ExtraTrain, Request, Together, arrange
from dispatch.domain.rescheduling.explaining import Place, places_for
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.models import Decision, Message, Notice, Railway
from dispatch.services.days import Recipe, calendars_of, daily_timetable, days_as_noticed, plan_day
from dispatch.services.decisions import next_version, record_decision, reverse_decision
from dispatch.services.jobs import WATCH
from dispatch.services.orders import withdraw_messages
from dispatch.services.plans import day_as_worked
from dispatch.services.railways import check_calendar
from dispatch.services.readings import read_railway

LONGEST = 400
"""Days."""
YEARS_AHEAD = 10


@dataclass(frozen=True)
class Trial:
    """A notice on those of its days that have the same plan."""

    days: list[date]
    differences: list[Difference]
    faults: list[str]
    skipped: dict[int, str]
    before: Timetable
    after: Timetable


def dates_of(notice: Notice) -> list[date]:
    calendars = calendars_of(notice.railway)
    span = (notice.first + timedelta(days=n) for n in range((notice.last - notice.first).days + 1))
    return [day for day in span if notice.calendar in ("", *calendars.running(day))]


def _recipes(notice: Notice) -> dict[Recipe, list[date]]:
    """The plans that it is applied to, with their days."""
    found: dict[Recipe, list[date]] = defaultdict(list)
    for day in days_as_noticed(notice.railway, dates_of(notice)):
        notices = day.recipe.notices
        found[
            replace(day.recipe, notices=notices[: notices.index(notice.pk)] if notice.pk in notices else notices)
        ].append(day.date)
    return found


def try_notice(notice: Notice) -> list[Trial]:
    trials = []
    for recipe, days in _recipes(notice).items():
        before = daily_timetable(recipe)
        outcome = with_notice(before, notice.changes, notice.knock_on)
        faults = new_faults(before, outcome.timetable)
        if outcome.refusal:
            faults.insert(0, _("Other trains cannot be retimed to fit: {cause}").format(cause=outcome.refusal))
        trials.append(
            Trial(days, differences(before, outcome.timetable), faults, outcome.skipped, before, outcome.timetable)
        )
    return trials


def objections(notice: Notice, trials: Sequence[Trial]) -> list[str]:
    """Why it cannot be issued as it stands."""
    if not notice.changes:
        return [_("it has no changes yet")]
    if not trials:
        return [_("its calendar has no day between these dates")]
    found = [f"{trial.days[0]}: {fault}" for trial in trials for fault in trial.faults]
    found += _night_faults(notice.railway, trials)
    for index, cause in trials[0].skipped.items():
        if all(index in trial.skipped for trial in trials):
            found.append(
                _("change {number} applies on none of its days: {cause}").format(number=index + 1, cause=cause)
            )
    if notice.first < notice.railway.today():
        found.append(_("its first day has passed"))
    return found


def _night_faults(railway: Railway, trials: Sequence[Trial]) -> Iterator[str]:
    """With the days before and after. Nights that are alike are tried once."""
    changed = {day: trial.after for trial in trials for day in trial.days}
    dates = sorted({day + timedelta(days=n) for day in changed for n in (-1, 0, 1)})
    days, tried = {day.date: day for day in days_as_noticed(railway, dates)}, set()

    def with_it(day: PlanDay) -> PlanDay:
        return replace(day, timetable=changed.get(day.day, day.timetable))

    for one in days.values():
        if (two := days.get(one.date + timedelta(days=1))) is None:
            continue
        kind = (one.recipe, two.recipe, one.date in changed, two.date in changed, two.origin - one.origin)
        if kind not in tried:
            tried.add(kind)
            before = plan_day(one), plan_day(two)
            faults = new_night_faults(before, (with_it(before[0]), with_it(before[1])))
            yield from (f"{one.date}: {fault}" for fault in faults)


def trains_for(notice: Notice) -> list[str]:
    """Those that run on any of its days, with its own extra trains."""
    names = {
        train.name: train.calls[0].departure for recipe in _recipes(notice) for train in daily_timetable(recipe).trains
    }
    extras = [change.run.partition("/")[2] for change in notice.changes if change.kind == "add"]
    return [*extras, *sorted(names, key=names.__getitem__)]


def outlook_for(notice: Notice, train: str = "") -> Outlook:
    """With the notice so far: the first of its days on which this train runs, or just the first."""
    for recipe in _recipes(notice):
        outlook = before_the_day(Plan.of_day(daily_timetable(recipe)), notice.changes)
        if not train or run_key(ANY_DAY, train) in outlook.plan.by_key:
            return outlook
    if train:
        raise InputError(_("train {train} runs on none of this notice's days").format(train=train))
    raise InputError(_("its calendar has no day between these dates"))


@contextmanager
def _drafting(notice: Notice) -> Iterator[Notice]:
    with transaction.atomic():
        notice.railway.lock()
        current = Notice.objects.filter(pk=notice.pk, state=Notice.State.DRAFT).first()
        if current is None:
            raise InputError(_("this notice has been issued or discarded meanwhile"))
        if current.data != notice.data:
            raise InputError(_("someone else has changed this notice meanwhile; load the page again"))
        yield current


def save_notice(
    railway: Railway,
    user: User | None,
    notice: Notice | None,
    title: str,
    first: date,
    last: date,
    calendar: str = "",
    knock_on: bool = False,
) -> Notice:
    """Start a draft, or change a draft's heading."""
    if first < railway.today():
        raise InputError(_("that day has passed"), "first")
    if first.year > railway.today().year + YEARS_AHEAD:
        raise InputError(_("a notice can be at most {count} years ahead").format(count=YEARS_AHEAD), "first")
    if not 0 <= (last - first).days < LONGEST:
        raise InputError(
            _("it must end on its first day or up to {count} days later").format(count=LONGEST - 1), "last"
        )
    check_calendar(railway, calendar)
    heading = {"title": title, "first": first, "last": last, "calendar": calendar, "knock_on": knock_on}
    if notice is None:
        return railway.notices.create(user=user, **heading)
    with _drafting(notice):
        Notice.objects.filter(pk=notice.pk).update(**heading)
    return Notice.objects.get(pk=notice.pk)


def add_to_notice(notice: Notice, outlook: Outlook, request: Request) -> Notice:
    """What makes no sense is refused here. A clash with other trains is not, since the next change may mend it."""
    if isinstance(request, ExtraTrain):
        request = _with_path(notice, request)
    changes = request.changes if isinstance(request, Together) else arrange(outlook, request).changes
    for cause in what_applies(outlook.plan, changes)[1].values():
        raise InputError(cause)
    with _drafting(notice) as current:
        current.data += [to_json(change) for change in changes]
        current.save(update_fields=["data"])
    return current


def _with_path(notice: Notice, wish: ExtraTrain) -> Request:
    if wish.name in trains_for(notice):
        raise InputError(_("there is already a train {train}").format(train=wish.name), "name")
    changes = notice.changes
    if (changes and notice.knock_on) or any(isinstance(change, Reorder) for change in changes):
        # Trains that have made room keep their old ranks, and only the dispatcher's search can rank among those.
        return wish
    days = [with_notice(daily_timetable(recipe), changes, False).timetable for recipe in _recipes(notice)]
    found = extra_train(days, wish)
    return Together((found,)) if found else wish


def remove_from_notice(notice: Notice, index: int) -> None:
    with _drafting(notice) as current:
        del current.data[index : index + 1]
        current.save(update_fields=["data"])


def discard_notice(notice: Notice) -> None:
    with _drafting(notice) as current:
        current.delete()


def copy_notice(notice: Notice, user: User) -> Notice:
    """A draft with the same changes."""
    first = max(notice.first, notice.railway.today())
    same = {name: getattr(notice, name) for name in ("title", "calendar", "knock_on", "data")}
    return notice.railway.notices.create(user=user, first=first, last=max(notice.last, first), **same)


def issue_notice(
    notice: Notice, user: User | None, together: Callable[[], None] = lambda: None, as_worked: bool = False
) -> Notice:
    """Days that have not begun get it in their published times. On one that has, it is a dispatcher's change.

    `together` is done under the railway's lock, and stands or falls with the notice. One that was made for its day
    `as_worked`, with the dispatchers' changes, is checked against that alone.
    """
    railway, checked = notice.railway, _recipes(notice)
    trials = try_notice(notice)
    judged = [replace(trial, faults=[], skipped={}) for trial in trials] if as_worked else trials
    if problems := objections(notice, judged):
        raise InputError(problems[0])
    with _drafting(notice) as current:
        if _recipes(current) != checked or current.knock_on != notice.knock_on:
            raise InputError(_("the plan for its days has changed meanwhile; look it over again"))
        together()
        now, dates = railway.now(), dates_of(current)
        begun = set(railway.days.filter(date__in=dates).values_list("date", flat=True))
        # Plans are cached by their version, so none may be read between a write and a possible rollback.
        revisions = [_revision(current, day) for day in sorted(begun)]
        current.number = (railway.notices.aggregate(last=Max("number"))["last"] or 0) + 1
        current.state, current.user, current.issued = Notice.State.ISSUED, user, railway.local(now)
        current.save()
        # A simulator step or an approval that is under way must not go on with the old plan.
        next_version(railway)
        about = {"user": user, "reason": str(current), "source": Decision.Source.NOTICE, "notice": current}
        for revised in revisions:
            if revised.changes:
                record_decision(
                    railway, replace(revised.base, now=now), revised.changes, [None] * len(revised.changes), **about
                )
        _send(current, [trial for trial in trials if set(trial.days) - begun], now)
        audit(user, "issue notice", railway.slug, str(current))
        WATCH.wake(railway.pk)
    return current


def _revision(notice: Notice, day: date) -> Outlook:
    railway = notice.railway
    situation = read_railway(railway).situation
    outlook = Outlook.of(situation) if day <= situation.plan.today.day else before_the_day(day_as_worked(railway, day))
    dated = [on_day(change, day, railway.origin(day)) for change in notice.changes]
    ahead = [c for c in dated if not isinstance(c, Restrict) or c.restriction.end > situation.now]
    try:
        return making_room(outlook, what_applies(outlook.plan, ahead)[0])
    except InputError as error:
        cause = _("it does not fit {day}, which has begun: {cause}")
        raise InputError(cause.format(day=day, cause=error.cause)) from None


def _send(notice: Notice, trials: Sequence[Trial], now: int) -> None:
    parts: dict[Place, set[int]] = defaultdict(set)
    acting: set[Place] = set()
    for trial in trials:
        plan = Plan.of_day(trial.before)
        for index, change in enumerate(notice.changes):
            act, know = places_for(change, plan) if _bears_on(change, plan, notice) else ([], [])
            acting.update(act)
            for place in (*act, *know):
                parts[place].add(index)
        # Trains that make room, or take up an added stop's time, reach places that the changes do not name.
        for station, other_track in stations_affected(trial.before, trial.after).items():
            place = Place(station)
            parts[place] = parts[place] or set(range(len(notice.changes)))
            acting.update([place] if other_track else [])
    railway, sent = notice.railway, notice.railway.local(now)
    Message.objects.bulk_create(
        Message(railway=railway, notice=notice, parts=sorted(own), sent=sent, is_order=p in acting, **p._asdict())
        for p, own in parts.items()
    )


def _bears_on(change: Change, plan: Plan, notice: Notice) -> bool:
    added = {each.run for each in notice.changes if each.kind == "add"}
    return not change.run or change.run in plan.by_key or change.run in added


@transaction.atomic
def withdraw_notice(notice: Notice, user: User) -> None:
    """A day that began with it in its plan keeps it."""
    railway = notice.railway
    railway.lock()
    if not railway.notices.filter(pk=notice.pk, state=Notice.State.ISSUED).update(state=Notice.State.WITHDRAWN):
        raise InputError(_("it is not in force"))
    dates = [day for day in dates_of(notice) if day >= railway.today()]
    begun = railway.days.filter(date__in=dates).count()
    eased, cause = begun < len(dates), _("its days are over")
    if dates:
        cause = _("{day} has begun, and keeps it; undo it with another notice, or in the control room")
        cause = cause.format(day=dates[0])
    for decision in notice.decisions.filter(reversed_at=None):
        try:
            with transaction.atomic():
                reverse_decision(decision, user)
            eased = True
        except InputError as error:
            cause = error.cause
            audit(user, "keep notice on a day", railway.slug, f"{notice}: {cause}")
    # Otherwise the stations would be told that it no longer holds, while the plan still has all of it.
    if not eased and (dates or notice.last < railway.today()):
        raise InputError(_("nothing of it can be taken back: {cause}").format(cause=cause))
    withdraw_messages(railway, notice.messages.all(), railway.now())
    next_version(railway)
    audit(user, "withdraw notice", railway.slug, str(notice))
    WATCH.wake(railway.pk)
