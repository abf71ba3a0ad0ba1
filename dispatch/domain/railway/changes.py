"""The one vocabulary of change. A dispatcher's input, a proposal and an order are all lists of these.

They are stored as JSON with these field names, so a field may be added with a default, but never renamed.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from dispatch.domain.errors import InputError
from dispatch.domain.railway.editor import At, Editor
from dispatch.domain.railway.plan import Plan, day_of, run_key, train_name
from dispatch.domain.railway.restrictions import Restriction, describe_restriction
from dispatch.domain.railway.timetable import Call, Train
from dispatch.domain.text import gettext as _

Clock = Callable[[int], str]
"""Shows a time on the plan's axis as a time of day."""


@dataclass(frozen=True, slots=True)
class Retime:
    """The train leaves no earlier than this. Its delay is still counted from the published time."""

    run: str
    at: At
    time: int
    onward: bool = False
    """The rest of its journey moves with it."""
    new_turn: bool = False
    """From there on, it takes its turn among other trains by the new times."""
    kind: Literal["retime"] = "retime"

    def apply(self, editor: Editor) -> None:
        editor.retime(self.run, self.at, self.time, self.onward)
        if self.new_turn:
            journey, index = editor.journey(self.run), editor.index(self.run, self.at)
            first = 2 * index + (index > 0)
            journey.order[first:] = journey.earliest[first:]

    def describe(self, clock: Clock) -> str:
        words = (
            _("{train} leaves {station} at {time}, and its later times move with that")
            if self.onward
            else _("{train} leaves {station} at {time}")
        )
        return words.format(**_names(self.run, self.at), time=clock(self.time))


@dataclass(frozen=True, slots=True)
class ChangeTrack:
    run: str
    at: At
    track: str
    kind: Literal["track"] = "track"

    def apply(self, editor: Editor) -> None:
        editor.change_track(self.run, self.at, self.track)

    def describe(self, clock: Clock) -> str:
        return _("{train} uses track {track} at {station}").format(**_names(self.run, self.at), track=self.track)


@dataclass(frozen=True, slots=True)
class Slot:
    """A new place in the order of the lane out of a station, or of the track into it."""

    at: At
    leaving: bool
    rank: float


@dataclass(frozen=True, slots=True)
class Reorder:
    """The ranks say it all, so these can be applied in any order. `other` is the train to name in words."""

    run: str
    slots: tuple[Slot, ...]
    other: str
    behind: bool
    until: str
    """The station at which the last of its lanes ends."""
    seen_at: int = 0
    """If it is one of a set that puts all trains in order, when their running was looked at."""
    kind: Literal["order"] = "order"

    @property
    def at(self) -> At:
        return next((slot.at for slot in self.slots if slot.leaving), self.slots[0].at)

    def apply(self, editor: Editor) -> None:
        journey = editor.journey(self.run)
        for slot in self.slots:
            journey.order[2 * editor.index(self.run, slot.at) + slot.leaving] = slot.rank
        editor.reordered_at = max(editor.reordered_at, self.seen_at)

    def describe(self, clock: Clock) -> str:
        if not any(slot.leaving for slot in self.slots):
            after, ahead = (
                _("{train} takes its track at {station} after {other}"),
                _("{train} takes its track at {station} before {other}"),
            )
        else:
            after, ahead = (
                _("{train} goes after {other} from {station} to {until}"),
                _("{train} goes before {other} from {station} to {until}"),
            )
        words = after if self.behind else ahead
        return words.format(**_names(self.run, self.at), other=train_name(self.other), until=self.until)


@dataclass(frozen=True, slots=True)
class SetTurnaround:
    run: str
    """The leaving train."""
    at: At
    seconds: int
    kind: Literal["turnaround"] = "turnaround"

    def apply(self, editor: Editor) -> None:
        editor.set_turnaround(self.run, self.seconds)

    def describe(self, clock: Clock) -> str:
        words = _("The set of {train} needs {minutes:g} min to turn at {station}")
        return words.format(**_names(self.run, self.at), minutes=round(self.seconds / 60, 1))


@dataclass(frozen=True, slots=True)
class Relink:
    """The train is formed by another arrival's set, or with no `arriving` by a spare. Two make a swap of stock."""

    run: str
    at: At
    arriving: str | None
    least: int = 0
    kind: Literal["stock"] = "stock"

    def apply(self, editor: Editor) -> None:
        editor.relink(self.run, self.arriving, self.least)

    def describe(self, clock: Clock) -> str:
        if self.arriving is None:
            return _("A spare set forms {train} at {station}").format(**_names(self.run, self.at))
        words = _("The set of {other} forms {train} at {station}")
        return words.format(**_names(self.run, self.at), other=train_name(self.arriving))


@dataclass(frozen=True, slots=True)
class Shunt:
    """Between `arriving` and this train the set waits in a siding, or with no `siding` stays on its track."""

    run: str
    at: At
    arriving: str
    siding: str = ""
    leaves: int = 0
    back: int = 0
    track: str = ""
    """The one that it comes back to. With none, the train's own."""
    kind: Literal["shunt"] = "shunt"

    def apply(self, editor: Editor) -> None:
        if not self.siding:
            editor.keep_in_place(self.run, self.arriving)
            return
        editor.shunt(self.run, self.arriving, self.siding, self.leaves, self.back)
        if self.track and self.track != editor.journey(self.run).berths[0].track:
            editor.change_track(self.run, self.at, self.track)

    def describe(self, clock: Clock) -> str:
        names = {**_names(self.run, self.at), "other": train_name(self.arriving)}
        if not self.siding:
            return _("The set of {other} stays on its track at {station} to form {train}").format(**names)
        words = (
            _("At {station} the set of {other} goes to {siding} at {leaves}, and to track {track} as {train} by {back}")
            if self.track
            else _("At {station} the set of {other} goes to {siding} at {leaves}, and is back for {train} by {back}")
        )
        times = {"leaves": clock(self.leaves), "back": clock(self.back)}
        return words.format(**names, **times, siding=self.siding, track=self.track)


@dataclass(frozen=True, slots=True)
class AddTrain:
    run: str
    train_class: str
    calls: tuple[Call, ...]
    """Their times count from the start of the run's day."""
    ranks: tuple[float, ...]
    leaves: int
    kind: Literal["add"] = "add"

    @property
    def at(self) -> At:
        return At(self.calls[0].station)

    def apply(self, editor: Editor) -> None:
        editor.add(day_of(self.run), Train(train_name(self.run), self.train_class, self.calls), self.ranks)

    def describe(self, clock: Clock) -> str:
        words = _("Extra train {train} leaves {station} at {time} for {last}")
        return words.format(**_names(self.run, self.at), time=clock(self.leaves), last=self.calls[-1].station)


@dataclass(frozen=True, slots=True)
class Cancel:
    """The train does not run from `at` to `until`. That must include its start or its end."""

    run: str
    at: At
    until: At
    kind: Literal["cancel"] = "cancel"

    def apply(self, editor: Editor) -> None:
        editor.cancel(self.run, self.at, self.until)

    def describe(self, clock: Clock) -> str:
        return _("{train} is cancelled from {station} to {until}").format(
            **_names(self.run, self.at), until=self.until.station
        )


@dataclass(frozen=True, slots=True)
class ChangeClass:
    run: str
    at: At
    train_class: str
    kind: Literal["class"] = "class"

    def apply(self, editor: Editor) -> None:
        journey = editor.journey(self.run)
        journey.train = replace(journey.train, kind=self.train_class)

    def describe(self, clock: Clock) -> str:
        return _("{train} runs as {kind}").format(train=train_name(self.run), kind=self.train_class)


@dataclass(frozen=True, slots=True)
class ChangeStop:
    run: str
    at: At
    stop: bool
    kind: Literal["stop"] = "stop"

    def apply(self, editor: Editor) -> None:
        editor.change_stop(self.run, self.at, self.stop)

    def describe(self, clock: Clock) -> str:
        words = _("{train} also stops at {station}") if self.stop else _("{train} passes {station} without stopping")
        return words.format(**_names(self.run, self.at))


@dataclass(frozen=True, slots=True)
class Restrict:
    """A restriction is no part of the plan, but it is previewed, logged and sent out as changes are."""

    restriction: Restriction
    kind: Literal["restrict"] = "restrict"

    @property
    def run(self) -> str:
        return self.restriction.run

    @property
    def at(self) -> At:
        return At(self.restriction.station)

    def apply(self, editor: Editor) -> None:
        """The plan stays as it is."""

    def describe(self, clock: Clock) -> str:
        start, end = clock(self.restriction.start), clock(self.restriction.end)
        return _("{what}, {start}–{end}").format(what=describe_restriction(self.restriction), start=start, end=end)


Change = (
    Retime
    | ChangeTrack
    | Reorder
    | SetTurnaround
    | Relink
    | Shunt
    | AddTrain
    | Cancel
    | ChangeClass
    | ChangeStop
    | Restrict
)
_JSON: TypeAdapter[Change] = TypeAdapter(Annotated[Change, Field(discriminator="kind")])


def to_json(change: Change) -> Any:
    return _JSON.dump_python(change, mode="json")


def from_json(data: Any) -> Change:
    return _JSON.validate_python(data)


def _names(run: str, at: At) -> dict[str, str]:
    return {"train": train_name(run), "station": at.station}


def apply_changes(plan: Plan, changes: Iterable[Change], strict: bool = True) -> Plan:
    """The plan with these changes. Unless `strict`, one that no longer finds its train or call is passed over:
    a later change may have cancelled that, or the train may belong to a day that is not in this plan."""
    editor = Editor(plan)
    for change in changes:
        try:
            change.apply(editor)
        except InputError:
            if strict:
                raise
    return editor.finish()


def restrictions_in(changes: Iterable[Change]) -> list[Restriction]:
    return [change.restriction for change in changes if isinstance(change, Restrict)]


def runs_in(change: Change) -> set[str]:
    """The runs that a change is about."""
    other = (
        change.other if isinstance(change, Reorder) else change.arriving if isinstance(change, Relink | Shunt) else None
    )
    return {key for key in (change.run, other) if key}


def on_day(change: Change, day: date, shift: int) -> Change:
    """The same change to another day's trains. That day starts `shift` seconds further along the time axis."""

    def key(run: str) -> str:
        return run and run_key(day, train_name(run))

    match change:
        case Restrict(restriction=old):
            return Restrict(replace(old, run=key(old.run), start=old.start + shift, end=old.end + shift))
        case Retime():
            change = replace(change, time=change.time + shift)
        case Reorder():
            slots = tuple(replace(slot, rank=slot.rank + shift) for slot in change.slots)
            change = replace(change, slots=slots, other=key(change.other), seen_at=0)
        case Relink():
            change = replace(change, arriving=change.arriving and key(change.arriving))
        case Shunt():
            later = shift if change.siding else 0
            change = replace(
                change, arriving=key(change.arriving), leaves=change.leaves + later, back=change.back + later
            )
        case AddTrain():
            change = replace(change, ranks=tuple(rank + shift for rank in change.ranks), leaves=change.leaves + shift)
    return replace(change, run=key(change.run))
