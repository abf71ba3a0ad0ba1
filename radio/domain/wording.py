"""Parties, calls and signals in words."""

from collections.abc import Sequence

from dispatch.domain.railway.plan import train_name
from dispatch.domain.text import gettext as _
from dispatch.domain.text import gettext_noop
from radio.domain.calls import Cause, Party, Role, State, Step

# The exchange words every call for every page each second, so only the text that is wanted is translated.
_ROLES = {
    Role.DRIVER: gettext_noop("Driver"),
    Role.CONDUCTOR: gettext_noop("Conductor"),
    Role.ATTENDANT: gettext_noop("Attendant"),
    Role.PASSENGER: gettext_noop("Passenger"),
    Role.DISPATCHER: gettext_noop("Dispatcher"),
    Role.BUSINESS_BOARD: gettext_noop("Business switchboard"),
    Role.PUBLIC_BOARD: gettext_noop("Public switchboard"),
    Role.OFFICE: gettext_noop("Office telephone"),
    Role.SUBSCRIBER: gettext_noop("Public telephone"),
    Role.WORKER: gettext_noop("Track worker"),
}
_PRIORITIES = (
    gettext_noop("Emergency"),
    gettext_noop("Broadcast"),
    gettext_noop("Control"),
    gettext_noop("Business"),
    gettext_noop("Public"),
)
_STATES = {
    State.QUEUED: gettext_noop("Waiting for a channel"),
    State.SEIZING: gettext_noop("Calling"),
    State.PAGING: gettext_noop("Looking for the train"),
    State.RINGING: gettext_noop("Ringing"),
    State.TALKING: gettext_noop("Connected"),
    State.CLEARING: gettext_noop("Releasing"),
    State.ENDED: gettext_noop("Ended"),
}
_CAUSES = {
    Cause.HUNG_UP: gettext_noop("Hung up"),
    Cause.BUSY: gettext_noop("Busy: no channel or trunk could be given for nine minutes"),
    Cause.ENGAGED: gettext_noop("Busy: that telephone is engaged"),
    Cause.NOT_FOUND: gettext_noop("Busy: no control station found the train"),
    Cause.NO_SIGNAL: gettext_noop("No signal"),
    Cause.NO_ANSWER: gettext_noop("No answer"),
    Cause.TIMED_OUT: gettext_noop("Released after nine minutes in a blocked zone"),
    Cause.PRE_EMPTED: gettext_noop("Cut for a call of higher priority"),
    Cause.OUT_OF_REACH: gettext_noop("The train has gone more than two zones into another area"),
    Cause.NO_HANDOVER: gettext_noop("The next zone could not take the call"),
    Cause.FAULT: gettext_noop("The channel has failed"),
    Cause.NO_LINE: gettext_noop("Busy: the lineside network has no voice channel free"),
    Cause.TRAIN_GONE: gettext_noop("The train has finished its run"),
    Cause.MERGED: gettext_noop("Joined to another emergency call"),
    Cause.STOPPED: gettext_noop("The exchange was stopped"),
}
_SIGNALS = {
    "dial": gettext_noop("Dial"),
    "seize": gettext_noop("Seize"),
    "again": gettext_noop("Trying again"),
    "page": gettext_noop("Page"),
    "no_trunk": gettext_noop("No trunk free"),
    "found": gettext_noop("Train answers"),
    "channel": gettext_noop("Channel held"),
    "passed_on": gettext_noop("Passed on"),
    "ring": gettext_noop("Ring"),
    "answer": gettext_noop("Answer"),
    "put_through": gettext_noop("Put through"),
    "queued": gettext_noop("Queued"),
    "recall": gettext_noop("Recall"),
    "handover": gettext_noop("Handover"),
    "tracking": gettext_noop("Tracking circuit"),
    "signal_lost": gettext_noop("Signal lost"),
    "signal_back": gettext_noop("Signal back"),
    "timed": gettext_noop("Timing starts"),
    "untimed": gettext_noop("Timing stops"),
    "warning": gettext_noop("Warning tone"),
    "release": gettext_noop("Release"),
    "confirmed": gettext_noop("Release confirmed"),
    "unconfirmed": gettext_noop("Release not confirmed"),
    "broadcast": gettext_noop("Broadcast"),
    "emergency": gettext_noop("Emergency"),
    "joined": gettext_noop("Joins"),
    "merged": gettext_noop("Also raised by"),
    "renumbered": gettext_noop("New number"),
}


def role_name(role: str) -> str:
    return _(_ROLES[Role(role)])


def party_name(party: Party) -> str:
    if party.role is Role.PASSENGER:
        phone = _("Buffet telephone") if party.name == "buffet" else _("Parlour car telephone")
        return f"{phone}, {train_name(party.train)}"
    if party == Party(Role.DRIVER):
        return _("All trains")
    return ", ".join(filter(None, [role_name(party.role), train_name(party.train) or party.name or party.place]))


def stored_party_name(party: Sequence[str]) -> str:
    """Of a party that has been through JSON."""
    return party_name(Party(Role(party[0]), *party[1:]))


def priority_name(priority: int) -> str:
    return _(_PRIORITIES[priority])


def state_name(state: State) -> str:
    return _(_STATES[state])


def cause_name(cause: str) -> str:
    return _(_CAUSES[Cause(cause)])


def tunnel_name(name: str) -> str:
    """The coverage is shared by every reader, so it names its tunnels in English."""
    zone = name.removesuffix(" tunnel")
    return name if zone == name else _("{zone} tunnel").format(zone=zone)


def step_words(step: Step) -> str:
    signal, detail = step.signal, step.detail
    if signal == "over":
        return cause_name(detail)
    if signal in ("ring", "answer", "put_through", "queued"):
        detail = role_name(detail)
    elif signal in ("joined", "merged", "renumbered"):
        detail = train_name(detail)
    elif signal in ("signal_lost", "signal_back"):
        detail = tunnel_name(detail)
    words = _(_SIGNALS[signal])
    return f"{words}: {detail}" if detail else words


def ladder(steps: list[Step]) -> list[tuple[float, int, int, str]]:
    return [(step.seconds, int(step.source), int(step.target), step_words(step)) for step in steps]
