"""Parties, calls and signals in words."""

from dispatch.domain.railway.plan import train_name
from dispatch.domain.text import gettext as _
from radio.domain.calls import Cause, Party, Priority, Role, State, Step


def role_name(role: str) -> str:
    return {
        Role.DRIVER: _("Driver"),
        Role.CONDUCTOR: _("Conductor"),
        Role.ATTENDANT: _("Attendant"),
        Role.PASSENGER: _("Passenger"),
        Role.DISPATCHER: _("Dispatcher"),
        Role.BUSINESS_BOARD: _("Business switchboard"),
        Role.PUBLIC_BOARD: _("Public switchboard"),
        Role.OFFICE: _("Office telephone"),
        Role.SUBSCRIBER: _("Public telephone"),
        Role.WORKER: _("Track worker"),
    }[Role(role)]


def party_name(party: Party) -> str:
    if party.role is Role.PASSENGER:
        phone = _("Buffet telephone") if party.name == "buffet" else _("Parlour car telephone")
        return f"{phone}, {train_name(party.train)}"
    if party == Party(Role.DRIVER):
        return _("All trains")
    return ", ".join(filter(None, [role_name(party.role), train_name(party.train) or party.name or party.place]))


def priority_name(priority: int) -> str:
    return (_("Emergency"), _("Broadcast"), _("Control"), _("Business"), _("Public"))[Priority(priority)]


def state_name(state: State) -> str:
    return {
        State.QUEUED: _("Waiting for a channel"),
        State.SEIZING: _("Calling"),
        State.PAGING: _("Looking for the train"),
        State.RINGING: _("Ringing"),
        State.TALKING: _("Connected"),
        State.CLEARING: _("Releasing"),
        State.ENDED: _("Ended"),
    }[state]


def cause_name(cause: str) -> str:
    return {
        Cause.HUNG_UP: _("Hung up"),
        Cause.BUSY: _("Busy: no channel or trunk could be given for nine minutes"),
        Cause.ENGAGED: _("Busy: that telephone is engaged"),
        Cause.NOT_FOUND: _("Busy: no control station found the train"),
        Cause.NO_SIGNAL: _("No signal"),
        Cause.NO_ANSWER: _("No answer"),
        Cause.TIMED_OUT: _("Released after nine minutes in a blocked zone"),
        Cause.PRE_EMPTED: _("Cut for a call of higher priority"),
        Cause.OUT_OF_REACH: _("The train has gone more than two zones into another area"),
        Cause.NO_HANDOVER: _("The next zone could not take the call"),
        Cause.FAULT: _("The channel has failed"),
        Cause.NO_LINE: _("Busy: the lineside network has no voice channel free"),
        Cause.TRAIN_GONE: _("The train has finished its run"),
        Cause.MERGED: _("Joined to another emergency call"),
        Cause.STOPPED: _("The exchange was stopped"),
    }[Cause(cause)]


def step_words(step: Step) -> str:
    signal, detail = step.signal, step.detail
    if signal == "over":
        return cause_name(detail)
    if signal in ("ring", "answer", "put_through", "queued"):
        detail = role_name(detail)
    elif signal in ("joined", "merged", "renumbered"):
        detail = train_name(detail)
    words = {
        "dial": _("Dial"),
        "seize": _("Seize"),
        "again": _("Trying again"),
        "page": _("Page"),
        "no_trunk": _("No trunk free"),
        "found": _("Train answers"),
        "channel": _("Channel held"),
        "passed_on": _("Passed on"),
        "ring": _("Ring"),
        "answer": _("Answer"),
        "put_through": _("Put through"),
        "queued": _("Queued"),
        "recall": _("Recall"),
        "handover": _("Handover"),
        "tracking": _("Tracking circuit"),
        "signal_lost": _("Signal lost"),
        "signal_back": _("Signal back"),
        "timed": _("Timing starts"),
        "untimed": _("Timing stops"),
        "warning": _("Warning tone"),
        "release": _("Release"),
        "confirmed": _("Release confirmed"),
        "unconfirmed": _("Release not confirmed"),
        "broadcast": _("Broadcast"),
        "emergency": _("Emergency"),
        "joined": _("Joins"),
        "merged": _("Also raised by"),
        "renumbered": _("New number"),
    }[signal]
    return f"{words}: {detail}" if detail else words


def ladder(steps: list[Step]) -> list[tuple[float, int, int, str]]:
    return [(step.seconds, int(step.source), int(step.target), step_words(step)) for step in steps]
