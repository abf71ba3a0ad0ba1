"""The exchange. It is handed the time and the trains' places, and does what people ask of it."""

from collections.abc import Callable, Mapping
from itertools import count

from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import train_name
from dispatch.domain.text import gettext as _
from radio.domain import connecting, following, groups, tones
from radio.domain.air import Air, Sighting
from radio.domain.calls import CREW, DESKS, MAY_CALL, OPERATORS, Call, Cause, Party, Post, Priority, Role, State
from radio.domain.coverage import Coverage
from radio.domain.plant import Plant, Rules

RINGS = {False: 60, True: 300}
"""Seconds that a call rings, by whether it waits at a desk."""
LONGEST_QUEUE = 30 * 60
PILOT_LOST = 2
"""Seconds without a base station's pilot tone after which its channel is blocked."""


class Exchange(Plant):
    """A request that cannot be met raises `InputError` and changes nothing."""

    def __init__(
        self, coverage: Coverage, rules: Rules, air: Air | None = None, numbering: Callable[[], int] | None = None
    ) -> None:
        super().__init__(coverage, rules, air or Air(coverage))
        self._number = numbering or count(1).__next__
        self._silent: dict[tuple[int, int], float] = {}

    def track(self, trains: Mapping[str, Sighting], follows: Mapping[str, str] | None = None) -> None:
        """Where every train is. `follows` has the run that a train's set has become at a turnaround."""
        for old in [train for train in self.mobiles if train not in trains]:
            mobile, new = self.mobiles.pop(old), (follows or {}).get(old, "")
            if new in trains:
                self.mobiles.setdefault(new, mobile)
                self._renumber(old, new)
            else:
                self._forget(old)
        for train, seen in trains.items():
            if train in self.mobiles:
                self.mobiles[train].move(seen)
            else:
                self.mobiles[train] = self.air.mobile(train, seen)

    def _renumber(self, old: str, new: str) -> None:
        def moved(party: Party) -> Party:
            return party._replace(place=new) if party.train == old else party

        for call in self.calls.values():
            call.origin, call.caller, call.called = moved(call.origin), moved(call.caller), moved(call.called)
            call.members = [moved(party) for party in call.members]
            call.callers = [moved(party) for party in call.callers]
            call.raised_by = [new if train == old else train for train in call.raised_by]
            if call.train == old:
                call.train = new
                self.note(call, Post.TRAIN, Post.CONTROL, "renumbered", new)

    def _forget(self, train: str) -> None:
        for call in list(self.calls.values()):
            if train in (call.train, call.caller.train) and not (call.group and call.state is State.TALKING):
                self.release(call, Cause.TRAIN_GONE)
                self.end(call)

    def advance(self, now: float) -> None:
        self.now = now
        self._supervise()
        for call in sorted(self.calls.values(), key=lambda call: (call.priority, call.placed)):
            if call.attempt:
                connecting.listen(self, call)
            elif call.state is State.QUEUED:
                self._wait(call)
            elif call.state is State.RINGING and now - call.since >= RINGS[call.called.role in DESKS]:
                self.release(call, Cause.NO_ANSWER)
            elif call.group and call.state is State.TALKING:
                groups.gather(self, call)
            elif call.held:
                following.follow(self, call)

    def _supervise(self) -> None:
        self._silent = {each: self._silent.get(each, self.now) for each in self.air.broken}
        self.faulty = {each for each, since in self._silent.items() if self.now - since >= PILOT_LOST}
        for call in list(self.calls.values()) if self.faulty else ():
            if not call.group and self.faulty.intersection(call.held.items()):
                self.release(call, Cause.FAULT)
                self.end(call)

    def _wait(self, call: Call) -> None:
        if self.now - call.placed >= LONGEST_QUEUE:
            self.release(call, Cause.BUSY)
        elif self.now - call.since >= connecting.WINDOW and self.find_channel(self.mobiles[call.train], call.priority):
            connecting.begin(self, call)

    def dial(self, caller: Party, called: Party, station: str = "") -> Call:
        """A train that calls the ground names only a role, and gets that of the area that it is in."""
        self._check_idle(caller)
        self._check_route(caller, caller, called)
        call = self._new(_priority(caller, called), caller, called)
        call.station = station
        if not caller.train:
            code = self.mobiles[called.train].seen.code if called.train and self.coverage.equipment.tone_codes else 0
            self.note(call, Post.GROUND, Post.CONTROL, "dial", f"{code:02}" if code else train_name(called.train))
        connecting.begin(self, call)
        return call

    def broadcast(self, caller: Party) -> Call:
        if caller.role is not Role.DISPATCHER:
            raise InputError(_("only a dispatcher can broadcast"))
        if any(call.priority is Priority.BROADCAST for call in self.calls.values()):
            raise InputError(_("another broadcast is on the air"))
        self._check_idle(caller)
        call = self._new(Priority.BROADCAST, caller, Party(Role.DRIVER))
        call.members, call.reached, call.answered = [caller], self.now, self.now
        groups.open_group(self, call)
        return call

    def emergency(self, caller: Party, train: str = "") -> Call:
        """From a train's crew, or from a dispatcher to a train and those around it."""
        train = caller.train or train
        if caller.role not in (*CREW, Role.DISPATCHER):
            raise InputError(_("only a train's crew or a dispatcher can make an emergency call"))
        self._check_train(train)
        for other in self.calls.values():
            if other.priority is Priority.EMERGENCY and train in other.raised_by:
                self._press_again(other, caller)
                return other
        call = self._new(
            Priority.EMERGENCY, caller, Party(Role.DISPATCHER) if caller.train else Party(Role.DRIVER, train)
        )
        call.raised_by, call.train, call.station = [train], train, self.mobiles[train].seen.station
        call.callers = [caller]
        if caller.train:
            call.members = [caller] if self.take_telephone(call, caller) else []
            # It may have no signal, and the trains around it can be held all the same.
            call.inside = groups.trains_around(self, call)
            connecting.begin(self, call)
        else:
            self._put_down(caller)
            call.members, call.reached, call.answered = [caller], self.now, self.now
            groups.open_group(self, call)
        return call

    def _press_again(self, call: Call, caller: Party) -> None:
        if caller.train:
            call.callers += [] if caller in call.callers else [caller]
            self.note(call, Post.TRAIN, Post.BASE, "seize", tones.hertz((tones.EMERGENCY_TONE,)))
            return
        if call.state is State.SEIZING:
            # The train itself has not got through, but its neighbours can still be warned.
            call.reached = self.now
            groups.open_group(self, call)
        self.answer(call, caller)

    def leave(self, call: Call, party: Party) -> None:
        """A dispatcher steps out of an emergency call, which goes on."""
        if call.priority is not Priority.EMERGENCY or party.train or party not in call.parties:
            raise InputError(_("only a dispatcher can step out of an emergency call"))
        call.members.remove(party)

    def rings_for(self, call: Call, party: Party) -> bool:
        if call.priority is Priority.EMERGENCY:
            return call.state is State.TALKING and party.role is Role.DISPATCHER and party not in call.members
        anyone = call.called.role is party.role is Role.DISPATCHER
        return call.state is State.RINGING and (anyone or call.called == party)

    def answer(self, call: Call, party: Party) -> None:
        """Any call that the party is in is put down first."""
        if party in call.parties and call.state is State.TALKING:
            return
        if not self.rings_for(call, party):
            raise InputError(_("that call is no longer ringing"))
        if any(other.priority < call.priority and other.group for other in self.calls_of(party)):
            raise InputError(_("end the call that you are in first"))
        self._put_down(party, but=call)
        call.answered = self.now if call.answered is None else call.answered
        if call.group:
            call.members.append(party)
        else:
            call.called = party
            self.enter(call, State.TALKING)
        self.note(call, Post.TRAIN if party.train else Post.GROUND, Post.CONTROL, "answer", party.role)

    def hang_up(self, call: Call, party: Party) -> None:
        """It also turns down a call that is ringing."""
        if call.over:
            return
        if call.group:
            if not may_end(call, party):
                raise InputError(_("only the caller or a dispatcher can end this call"))
            others = [caller for caller in call.callers if caller.train != party.train]
            if party.train and others:
                call.callers = others
                return
        elif party not in call.parties and not self.rings_for(call, party) and not _attends(party, call):
            raise InputError(_("that is not your call"))
        self.release(call, Cause.HUNG_UP)

    def put_through(self, call: Call, operator: Party, to: Party, queue: bool = False) -> None:
        """The operator steps out and `to` takes that place. An attendant can also move a call between telephones."""
        ends = [call.caller, call.called]
        if operator.role not in OPERATORS or call.group or not (operator in ends or _attends(operator, call)):
            raise InputError(_("that is not your call"))
        if call.state is not State.TALKING:
            raise InputError(_("answer the call first"))
        if operator not in ends and not (call.held and to.train):
            raise InputError(_("that call has been put through already"))
        leaving = operator if operator in ends else next(end for end in ends if end.train)
        staying = ends[ends[0] == leaving]
        self._check_route(operator, staying, to)
        if call.held and bool(to.train) != bool(leaving.train):
            raise InputError(_("this call has crossed the air already, and cannot do so twice"))
        if to.role not in DESKS and self.calls_of(to, but=call):
            raise InputError(_("that telephone is engaged"))
        outwards = bool(staying.train) and not to.train and not call.held
        if outwards and not queue and not self.find_channel(self.mobiles[staying.train], call.priority):
            raise InputError(_("no channel is free here, so queue the call"))
        call.caller, call.called, call.priority = staying, to, _priority(staying, to)
        post = Post.TRAIN if operator.train else Post.GROUND
        self.note(call, post, post, "queued" if outwards and queue else "put_through", to.role)
        if outwards and queue:
            call.waits, call.train = True, staying.train
            self.enter(call, State.QUEUED)
            return
        if not operator.train:
            call.ground = operator.place
        elif call.held:
            detail = tones.hertz(tones.RECALL) if self.coverage.equipment.tone_codes else ""
            self.note(call, Post.CONTROL, Post.TRAIN, "recall", detail)
        connecting.begin(self, call)

    def _new(self, priority: Priority, caller: Party, called: Party) -> Call:
        call = Call(self._number(), priority, caller, caller, called, self.now, since=self.now)
        if self.coverage.controls:
            call.ground = caller.place if caller.place in self.coverage.control else self.coverage.controls[0].name
        self.calls[call.id] = call
        return call

    def _put_down(self, party: Party, but: Call | None = None) -> None:
        for other in self.calls_of(party, but):
            if other.priority is Priority.EMERGENCY:
                other.members.remove(party)
            else:
                self.release(other, Cause.HUNG_UP)

    def _check_idle(self, party: Party) -> None:
        if self.calls_of(party):
            raise InputError(_("end the call that you are in first"))

    def _check_train(self, train: str) -> None:
        if train not in self.mobiles:
            raise InputError(_("train {train} is not running").format(train=train_name(train)))

    def _check_route(self, by: Party, one: Party, other: Party) -> None:
        if one.public != other.public:
            raise InputError(_("public and business calls never connect"))
        if other.role not in MAY_CALL[by.role] or one == other or (one.train and other.train not in ("", one.train)):
            raise InputError(_("this telephone cannot be connected to that one"))
        for party in (one, other):
            if party.role in (*CREW, Role.ATTENDANT, Role.PASSENGER):
                self._check_train(party.train)
        paged = other.train and not one.train and not by.train
        if paged and self.coverage.equipment.tone_codes and not self.mobiles[other.train].seen.code:
            cause = _("train {train} has no tone code, since there are only {count}")
            raise InputError(cause.format(train=train_name(other.train), count=tones.MOST_TRAINS))


def may_end(call: Call, party: Party) -> bool:
    """A group call. One that several have raised goes on until the last of them hangs up."""
    return party in (call.callers or [call.origin]) or (party.role is Role.DISPATCHER and party in call.members)


def _priority(one: Party, other: Party) -> Priority:
    if one.public:
        return Priority.PUBLIC
    return Priority.CONTROL if Role.DISPATCHER in (one.role, other.role) else Priority.BUSINESS


def _attends(party: Party, call: Call) -> bool:
    aboard = party.train in (call.caller.train, call.called.train)
    return party.role is Role.ATTENDANT and call.priority is Priority.PUBLIC and aboard
