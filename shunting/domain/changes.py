"""The eleven kinds of change to a shunting plan.

Cases store them as JSON with these field names, so a field may be added with a default, but never renamed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import short_time
from dispatch.domain.text import gettext as _
from shunting.domain.plan import Link, Shunt, ShuntPlan, Visit
from shunting.domain.yard import Yard, check_link


class Draft:
    """A plan that is being changed. Each step refuses what makes no sense in any circumstances."""

    def __init__(self, yard: Yard, plan: ShuntPlan) -> None:
        self.yard, self.visits, self.links = yard, dict(plan.visits), dict(plan.links)

    def finish(self) -> ShuntPlan:
        return ShuntPlan(self.visits, self.links)

    def visit(self, name: str) -> Visit:
        if name not in self.visits:
            raise InputError(_("train {train} is not in the plan").format(train=name), "train")
        return self.visits[name]

    def turnaround(self, link: Link) -> Link:
        if link not in self.links or link.arriving == link.leaving:
            raise InputError(_("the set of {arriving} does not form {leaving}").format(**link._asdict()), "leaving")
        return link

    def shunt(self, link: Link) -> Shunt:
        if shunt := self.links[self.turnaround(link)]:
            return shunt
        raise InputError(_("{arriving}–{leaving} is not shunted").format(**link._asdict()), "leaving")

    def join(self, link: Link) -> None:
        check_link(self.visits, link)
        if link in self.links:
            raise InputError(_("the set of {arriving} already forms {leaving}").format(**link._asdict()), "leaving")
        self.links[link] = None


@dataclass(frozen=True, slots=True)
class OfSet:
    arriving: str
    leaving: str

    @property
    def link(self) -> Link:
        return Link(self.arriving, self.leaving)

    def _say(self, words: str, **times: int) -> str:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return words.format(**fields | {name: short_time(time) for name, time in times.items()})


@dataclass(frozen=True, slots=True)
class CancelTrain:
    train: str
    kind: Literal["cancel_train"] = "cancel_train"

    def apply(self, draft: Draft) -> None:
        del draft.visits[draft.visit(self.train).name]
        draft.links = {link: shunt for link, shunt in draft.links.items() if self.train not in link}

    def describe(self) -> str:
        return _("{train} is cancelled").format(train=self.train)


@dataclass(frozen=True, slots=True)
class CancelShunt(OfSet):
    kind: Literal["cancel_shunt"] = "cancel_shunt"

    def apply(self, draft: Draft) -> None:
        draft.shunt(self.link)
        draft.links[self.link] = None

    def describe(self) -> str:
        return self._say(_("{arriving}–{leaving} is no longer shunted"))


@dataclass(frozen=True, slots=True)
class SetShunt(OfSet):
    siding: str
    leaves: int
    back: int
    kind: Literal["set_shunt"] = "set_shunt"

    def apply(self, draft: Draft) -> None:
        draft.yard.check_siding(self.siding)
        draft.links[draft.turnaround(self.link)] = Shunt(self.siding, self.leaves, self.back)

    def describe(self) -> str:
        words = _("{arriving}–{leaving} is shunted by {siding} from {leaves} to {back}")
        return self._say(words, leaves=self.leaves, back=self.back)


@dataclass(frozen=True, slots=True)
class RetimeShunt(OfSet):
    leaves: int
    back: int
    kind: Literal["retime_shunt"] = "retime_shunt"

    def apply(self, draft: Draft) -> None:
        draft.links[self.link] = replace(draft.shunt(self.link), leaves=self.leaves, back=self.back)

    def describe(self) -> str:
        words = _("The shunt of {arriving}–{leaving} is now from {leaves} to {back}")
        return self._say(words, leaves=self.leaves, back=self.back)


@dataclass(frozen=True, slots=True)
class ChangeSiding(OfSet):
    siding: str
    kind: Literal["change_siding"] = "change_siding"

    def apply(self, draft: Draft) -> None:
        draft.yard.check_siding(self.siding)
        draft.links[self.link] = replace(draft.shunt(self.link), siding=self.siding)

    def describe(self) -> str:
        return self._say(_("The shunt of {arriving}–{leaving} now goes by {siding}"))


@dataclass(frozen=True, slots=True)
class ChangeTrack:
    """Of this train alone: a set that turns on the platform needs one for each of its trains."""

    train: str
    track: str
    kind: Literal["change_track"] = "change_track"

    def apply(self, draft: Draft) -> None:
        draft.yard.check_track(self.track)
        draft.visits[self.train] = replace(draft.visit(self.train), track=self.track)

    def describe(self) -> str:
        return _("{train} uses track {track}").format(train=self.train, track=self.track)


@dataclass(frozen=True, slots=True)
class RetimeTrain:
    """The journey up to the station moves with the arrival, and the journey from it with the departure."""

    train: str
    arrival: int | None = None
    departure: int | None = None
    kind: Literal["retime_train"] = "retime_train"

    def apply(self, draft: Draft) -> None:
        visit = draft.visit(self.train)
        arrival = visit.arrival if self.arrival is None else self.arrival
        departure = visit.departure if self.departure is None else self.departure
        if (self.arrival is not None and not visit.origin) or (self.departure is not None and not visit.destination):
            raise InputError(_("train {train} starts or ends here, and has no such time").format(train=self.train))
        if not visit.through:
            draft.visits[self.train] = visit.shifted((arrival if visit.origin else departure) - visit.time)
        elif departure < arrival:
            raise InputError(_("train {train} would leave before it arrives").format(train=self.train), "departure")
        else:
            draft.visits[self.train] = replace(visit, arrival=arrival, departure=departure)

    def describe(self) -> str:
        words = _("{train} arrives at {arrival} and leaves at {departure}")
        if self.departure is None:
            words = _("{train} arrives at {arrival}")
        elif self.arrival is None:
            words = _("{train} leaves at {departure}")
        arrival, departure = short_time(self.arrival or 0), short_time(self.departure or 0)
        return words.format(train=self.train, arrival=arrival, departure=departure)


@dataclass(frozen=True, slots=True)
class AddCoupling(OfSet):
    kind: Literal["add_coupling"] = "add_coupling"

    def apply(self, draft: Draft) -> None:
        draft.join(self.link)

    def describe(self) -> str:
        return self._say(_("The set of {arriving} is coupled to leave as {leaving}"))


@dataclass(frozen=True, slots=True)
class AddSplit(OfSet):
    kind: Literal["add_split"] = "add_split"

    def apply(self, draft: Draft) -> None:
        draft.join(self.link)

    def describe(self) -> str:
        return self._say(_("{arriving} is split, and a part leaves as {leaving}"))


@dataclass(frozen=True, slots=True)
class CancelCoupling(OfSet):
    kind: Literal["cancel_coupling"] = "cancel_coupling"

    def apply(self, draft: Draft) -> None:
        del draft.links[draft.turnaround(self.link)]

    def describe(self) -> str:
        return self._say(_("The set of {arriving} is no longer coupled to leave as {leaving}"))


@dataclass(frozen=True, slots=True)
class CancelSplit(OfSet):
    kind: Literal["cancel_split"] = "cancel_split"

    def apply(self, draft: Draft) -> None:
        del draft.links[draft.turnaround(self.link)]

    def describe(self) -> str:
        return self._say(_("{arriving} is no longer split to form {leaving}"))


Change = Annotated[
    CancelTrain
    | CancelShunt
    | SetShunt
    | RetimeShunt
    | ChangeSiding
    | ChangeTrack
    | RetimeTrain
    | AddCoupling
    | AddSplit
    | CancelCoupling
    | CancelSplit,
    Field(discriminator="kind"),
]
_JSON: TypeAdapter[Change] = TypeAdapter(Change)


def to_json(change: Change) -> Any:
    return _JSON.dump_python(change, mode="json")


def from_json(data: Any) -> Change:
    try:
        return _JSON.validate_python(data)
    except ValidationError as error:
        raise refusal(error) from None


def refusal(error: ValidationError) -> InputError:
    first = error.errors()[0]
    return InputError(first["msg"], ".".join(map(str, first["loc"])))


def trains_in(change: Change) -> tuple[str, ...]:
    return change.link if isinstance(change, OfSet) else (change.train,)


def apply_changes(yard: Yard, plan: ShuntPlan, changes: Iterable[Change]) -> ShuntPlan:
    draft = Draft(yard, plan)
    for change in changes:
        change.apply(draft)
    return draft.finish()


def changes_between(before: ShuntPlan, after: ShuntPlan) -> tuple[Change, ...]:
    """What makes one plan into the other, in an order in which it applies. `before` has all of `after`'s trains."""
    return (*_train_changes(before, after), *_link_changes(before, after))


def _train_changes(before: ShuntPlan, after: ShuntPlan) -> Iterator[Change]:
    for name, was in before.visits.items():
        now = after.visits.get(name)
        if now is None:
            yield CancelTrain(name)
            continue
        if now.track != was.track:
            yield ChangeTrack(name, now.track)
        arrival = now.arrival if now.origin and now.arrival != was.arrival else None
        departure = now.departure if now.destination and now.departure != was.departure else None
        if (arrival, departure) != (None, None):
            yield RetimeTrain(name, arrival, departure)


def _link_changes(before: ShuntPlan, after: ShuntPlan) -> Iterator[Change]:
    def splits(link: Link, plan: ShuntPlan) -> bool:
        return any(other != link and other.arriving == link.arriving for other in plan.links)

    for link in before.links:
        if link not in after.links and all(name in after.visits for name in link):
            yield CancelSplit(*link) if splits(link, before) else CancelCoupling(*link)
    for link, now in sorted(after.links.items(), key=lambda item: (after.visits[item[0].arriving].arrival, item[0])):
        if link not in before.links:
            yield AddSplit(*link) if splits(link, after) else AddCoupling(*link)
        was = before.links.get(link)
        if was and now:
            if now.siding != was.siding:
                yield ChangeSiding(*link, now.siding)
            if (now.leaves, now.back) != (was.leaves, was.back):
                yield RetimeShunt(*link, now.leaves, now.back)
        elif now:
            yield SetShunt(*link, now.siding, now.leaves, now.back)
        elif was:
            yield CancelShunt(*link)
