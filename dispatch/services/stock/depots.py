"""A depot's list of arrivals, departures and jobs, and signing the jobs off."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from comtrac.accounts.access import Access
from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.planning.stock.fleet import EMPTY, JOB, Lines, Task
from dispatch.models import Railway
from dispatch.models.stock import SignOff
from dispatch.services.orders import ATTENDED_FOR
from dispatch.services.resources import resources_changed
from dispatch.services.stock import store
from dispatch.services.stock.watching import SIGNED_WITHIN

ARRIVES, LEAVES = "arrives", "leaves"


@dataclass(frozen=True, slots=True)
class Entry:
    time: int
    what: str
    """`ARRIVES`, `LEAVES` or `JOB`."""
    day: date
    set: str
    task: Task
    road: int = 0
    signed: SignOff | None = None
    unattended: bool = False
    """A simulated depot has signed it off by itself."""
    signable: bool = False

    @property
    def empty(self) -> bool:
        return self.task.kind == EMPTY


def _worked(railway: Railway, last: date) -> dict[date, Lines]:
    given = store.allocation(railway, last=last)
    days = store.followed(store.load_fleet(railway), store.days_in_hand(railway, list(given)), given)
    return {each.day: each.lines for each in days}


def depot_list(railway: Railway, station: str, start: int, end: int) -> list[Entry]:
    """What happens between two times. A set that only turns round on the platform is not the depot's concern."""
    now, first = railway.now(), railway.local(start).date() - timedelta(days=2)
    last = railway.local(end).date() + timedelta(days=1)
    in_hand = _worked(railway, last)
    closed = railway.stock_days.filter(state=store.CLOSED, date__range=(first, last))
    days = {row.date: store.read_lines(row.lines) for row in closed} | in_hand
    signatures = railway.sign_offs.filter(date__in=list(days)).select_related("user")
    signed = {(row.date, row.set_name, row.inspection): row for row in signatures}
    attended = railway.terminals.filter(station=station, depot=True, seen__gt=timezone.now() - ATTENDED_FOR).exists()
    entries, roads = [], list[int]()
    for time, what, day, name, task in sorted(_events(days, station)):
        if what != JOB:
            entries.append(Entry(time, what, day, name, task))
            continue
        road = next((n for n, free in enumerate(roads) if free <= task.start), len(roads))
        roads[road : road + 1] = [task.end]
        row = signed.get((day, name, task.name))
        left_to_staff = attended and day in in_hand
        unattended = railway.simulated and not row and not left_to_staff and now >= task.end + SIGNED_WITHIN
        signable = not row and not unattended and day in in_hand and task.start <= now
        entries.append(Entry(time, what, day, name, task, road + 1, row, unattended, signable))
    return [each for each in entries if start <= each.time < end or (each.signable and start <= now < end)]


def _events(days: Mapping[date, Lines], station: str) -> Iterator[tuple[int, str, date, str, Task]]:
    for day, lines in days.items():
        for name, tasks in lines.items():
            for task, following in zip(tasks, [*tasks[1:], None], strict=True):
                if task.kind == JOB:
                    yield from [(task.start, JOB, day, name, task)] if task.origin == station else []
                    continue
                if task.origin == station and not task.turn:
                    yield task.start, LEAVES, day, name, task
                if task.destination == station and not (following and following.turn):
                    yield task.end, ARRIVES, day, name, task


@transaction.atomic
def sign_off(railway: Railway, user: User, day: date, name: str, inspection: str, access: Access | None = None) -> None:
    """Signing twice does no harm. With `access`, the job must be at a depot that it covers."""
    railway.lock()
    now, words = railway.now(), {"set": name, "inspection": inspection, "day": day}
    tasks = _worked(railway, day).get(day, {}).get(name, [])
    job = next((task for task in tasks if task.kind == JOB and task.name == inspection), None)
    if job is None:
        cause = _("set {set} has no {inspection} in hand for {day}; if that day is closed, a planner can record it")
        raise InputError(cause.format(**words))
    if access:
        access.require_at(Right.CONFIRM, job.origin, depot=True)
    if job.start > now:
        raise InputError(_("the {inspection} of set {set} has not begun").format(**words))
    signature = {"at": railway.local(now), "user": user}
    if SignOff.objects.get_or_create(
        railway=railway, date=day, set_name=name, inspection=inspection, defaults=signature
    )[1]:
        audit(user, "sign off inspection", railway.slug, f"{name}: {inspection} for {day}")
        resources_changed(railway)
