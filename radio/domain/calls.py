"""Who can call whom, and what the exchange knows of a call."""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from radio.domain.coverage import Link
from radio.domain.tones import Relay


class Role(StrEnum):
    DRIVER = auto()
    CONDUCTOR = auto()
    ATTENDANT = auto()
    PASSENGER = auto()
    DISPATCHER = auto()
    BUSINESS_BOARD = auto()
    PUBLIC_BOARD = auto()
    OFFICE = auto()
    """A telephone of the railway's own network."""
    SUBSCRIBER = auto()
    """A telephone of the public network."""
    WORKER = auto()


CREW = (Role.DRIVER, Role.CONDUCTOR)
ABOARD = (*CREW, Role.ATTENDANT, Role.PASSENGER)
PUBLIC = (Role.ATTENDANT, Role.PASSENGER, Role.PUBLIC_BOARD, Role.SUBSCRIBER)
BOARDS = (Role.BUSINESS_BOARD, Role.PUBLIC_BOARD)
OPERATORS = (Role.ATTENDANT, *BOARDS)
DESKS = (Role.DISPATCHER, *OPERATORS)
"""Calls queue for these, where any other telephone is engaged."""
PASSENGER_PHONES = ("buffet", "parlour")
MAY_CALL: dict[Role, tuple[Role, ...]] = {
    Role.DRIVER: (Role.DISPATCHER, Role.BUSINESS_BOARD, Role.CONDUCTOR),
    Role.CONDUCTOR: (Role.DISPATCHER, Role.BUSINESS_BOARD, Role.DRIVER),
    Role.ATTENDANT: (Role.PUBLIC_BOARD, Role.PASSENGER),
    Role.PASSENGER: (Role.ATTENDANT,),
    Role.DISPATCHER: (*CREW, Role.WORKER),
    Role.BUSINESS_BOARD: (*CREW, Role.OFFICE, Role.DISPATCHER),
    Role.PUBLIC_BOARD: (Role.ATTENDANT, Role.SUBSCRIBER),
    Role.OFFICE: (Role.BUSINESS_BOARD,),
    Role.SUBSCRIBER: (Role.PUBLIC_BOARD,),
    Role.WORKER: (Role.DISPATCHER, Role.WORKER),
}


class Party(NamedTuple):
    role: Role
    place: str = ""
    """A train's run, a control station, or a track worker's id."""
    name: str = ""
    """Which of several: a person, or a passengers' telephone. A dispatcher with none is whoever answers."""

    @property
    def train(self) -> str:
        return self.place if self.role in ABOARD else ""

    @property
    def public(self) -> bool:
        return self.role in PUBLIC


class Priority(IntEnum):
    EMERGENCY = 0
    BROADCAST = 1
    CONTROL = 2
    """A dispatcher takes part."""
    BUSINESS = 3
    PUBLIC = 4


class State(StrEnum):
    QUEUED = auto()
    SEIZING = auto()
    PAGING = auto()
    RINGING = auto()
    TALKING = auto()
    CLEARING = auto()
    """It is over, but holds its channel until the train has confirmed that."""
    ENDED = auto()


class Cause(StrEnum):
    HUNG_UP = auto()
    BUSY = auto()
    ENGAGED = auto()
    NOT_FOUND = auto()
    NO_SIGNAL = auto()
    NO_ANSWER = auto()
    TIMED_OUT = auto()
    PRE_EMPTED = auto()
    OUT_OF_REACH = auto()
    NO_HANDOVER = auto()
    FAULT = auto()
    NO_LINE = auto()
    TRAIN_GONE = auto()
    MERGED = auto()
    STOPPED = auto()


class Post(IntEnum):
    """The uprights of a ladder."""

    GROUND = 0
    CONTROL = 1
    BASE = 2
    TRAIN = 3


class Step(NamedTuple):
    """A rung of a ladder."""

    seconds: float
    """Since the call was placed."""
    source: Post
    target: Post
    signal: str
    detail: str = ""


@dataclass(slots=True)
class Attempt:
    """One try at getting a signal across."""

    began: float
    clock: float
    """Up to when the air has been listened to."""
    relay: Relay
    number: int = 0
    control: str = ""
    """Where a train is being paged."""


@dataclass(eq=False)
class Call:
    id: int
    priority: Priority
    origin: Party
    """Who placed it. `caller` and `called` change as operators put it through."""
    caller: Party
    called: Party
    placed: float
    state: State = State.RINGING
    since: float = 0
    """When it came into this state."""
    cause: Cause | None = None
    train: str = ""
    """The run at the far end of its radio path, if it has one."""
    station: str = ""
    """Where the caller is, for finding the dispatcher of the area."""
    ground: str = ""
    """The control station from which a train is paged."""
    home: str = ""
    """The control station that first had the train, and that keeps the call as it moves."""
    held: dict[int, int] = field(default_factory=dict)
    """The channel in each of its zones. Only a group call has several."""
    trunks: list[Link] = field(default_factory=list)
    tracking: list[Link] = field(default_factory=list)
    attempt: Attempt | None = None
    waits: bool = False
    """The attendant has queued it, so it is never refused as busy."""
    reached: float | None = None
    """When its radio path was first made."""
    answered: float | None = None
    timed: float | None = None
    warned: bool = False
    signal: bool = True
    heard: tuple[int | None, float] | None = None
    """A change in where its train is heard, and since when. It counts once it has lasted."""
    raised_by: list[str] = field(default_factory=list)
    """The trains that an emergency call stays around."""
    callers: list[Party] = field(default_factory=list)
    """Whoever has pressed the emergency key, and not hung up."""
    inside: list[str] = field(default_factory=list)
    """The trains in a group call's area, those in tunnels too."""
    members: list[Party] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    @property
    def group(self) -> bool:
        return self.priority <= Priority.BROADCAST

    @property
    def over(self) -> bool:
        return self.state in (State.CLEARING, State.ENDED)

    @property
    def parties(self) -> list[Party]:
        """Those whose telephones it takes up. One that still waits at a desk does not take up the desk."""
        if self.over:
            return []
        if self.group:
            return self.members
        taken = self.state is State.TALKING or (self.state is State.RINGING and self.called.role not in DESKS)
        return [self.caller, self.called] if taken else [self.caller]

    @property
    def zone(self) -> int:
        return next(iter(self.held))

    @property
    def channel(self) -> int:
        return self.held[self.zone]
