"""What a planner does to a draft's trains. Each is one step, which can be undone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.planning.editing import edits, trains
from dispatch.domain.planning.editing.finding import Request, take_path, wishes_for
from dispatch.domain.planning.editing.running import unhindered
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.timetable import Timetable, Train
from dispatch.models.editing import TimetableDraft
from dispatch.services.editing.drafts import Snapshot, edit


@dataclass(frozen=True, slots=True)
class Chosen:
    """A train of a draft, as a planner saw it."""

    draft: TimetableDraft
    user: User | None
    name: str
    seen: str

    def edit(self, change: Callable[[Snapshot, Train], Timetable], words: str, **values: object) -> None:
        words = words.format(train=self.name, **values)
        edit(
            self.draft,
            self.user,
            lambda now: (change(now, edits.train_as_seen(now.timetable, self.name, self.seen)), words),
        )

    def change(self, change: Callable[[Timetable, Train], Train], words: str, **values: object) -> None:
        self.edit(
            lambda now, t: edits.with_changed(now.timetable, now.coming, t.name, change(now.timetable, t)),
            words,
            **values,
        )


def shift(chosen: Chosen, by: int) -> None:
    words = _("Moved {train} {time} later") if by > 0 else _("Moved {train} {time} earlier")
    time = _("{minutes:g} min").format(minutes=round(abs(by) / 60, 2))
    chosen.change(lambda _timetable, train: trains.shifted(train, by), words, time=time)


def retime(chosen: Chosen, index: int, time: int) -> None:
    chosen.change(lambda _timetable, train: trains.leaving_at(train, index, time), _("Retimed {train}"))


def shorten(chosen: Chosen, first: int, last: int) -> None:
    chosen.change(lambda timetable, train: trains.shortened(timetable, train, first, last), _("Shortened {train}"))


def extend(chosen: Chosen, station: str, at_start: bool) -> None:
    words = _("Started {train} from {station}") if at_start else _("Extended {train} to {station}")
    chosen.change(lambda timetable, train: trains.extended(timetable, train, station, at_start), words, station=station)


def delete(chosen: Chosen) -> None:
    chosen.edit(lambda now, train: edits.without(now.timetable, [train.name]), _("Deleted {train}"))


def copy(chosen: Chosen, every: int, count: int, step: int) -> None:
    def change(now: Snapshot, train: Train) -> Timetable:
        return edits.with_trains(now.timetable, now.coming, edits.copies(now.timetable, train, every, count, step))

    chosen.edit(change, _("Copied {train}") if count == 1 else _("Copied {train} {count} times"), count=count)


def retable(
    chosen: Chosen, number: str, kind: str, calendar: str, onward: str, rows: Sequence[trains.Row], follow: bool
) -> None:
    def change(now: Snapshot, old: Train) -> Timetable:
        train = replace(trains.retabled(now.timetable, old, rows, follow), name=number, kind=kind, calendar=calendar)
        changed = edits.with_changed(now.timetable, now.coming, old.name, train)
        same = edits.next_trains(now.timetable).get(old.name, "") == onward
        return changed if same else edits.with_next_train(changed, number, onward)

    chosen.edit(
        change, _("Edited {train}") if number == chosen.name else _("Made {train} into {number}"), number=number
    )


def add(draft: TimetableDraft, user: User | None, request: Request, number: str) -> str:
    """At the very time asked for, whatever is in the way. Returns its number."""

    def make(now: Snapshot) -> Train:
        kind, wishes = wishes_for(now.timetable, request)
        return Train(number, kind, trains.with_ends(unhindered(wishes, request.time)), request.calendar)

    return _add(draft, user, make, lambda now, train: edits.with_trains(now.timetable, now.coming, [train]))


def take(draft: TimetableDraft, user: User | None, offered: Train) -> str:
    """A path that was found. Returns the train's number."""
    return _add(draft, user, lambda _now: offered, lambda now, train: take_path(now.timetable, now.coming, train))


def _add(
    draft: TimetableDraft,
    user: User | None,
    make: Callable[[Snapshot], Train],
    put: Callable[[Snapshot, Train], Timetable],
) -> str:
    name = ""

    def change(now: Snapshot) -> tuple[Timetable, str]:
        nonlocal name
        train = make(now)
        name, start = train.name or edits.free_number(now.timetable, train), train.calls[0]
        edits.check_number(now.timetable, name)
        words = _("Added {train}, leaving {station} at {time}")
        words = words.format(train=name, station=start.station, time=short_time(start.departure))
        return put(now, trains.checked(replace(train, name=name))), words

    edit(draft, user, change)
    return name
