"""A timetable as a source gives it. `None` means that the source is silent; inference fills it in."""

from collections import Counter
from dataclasses import dataclass, field

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import DAY, LATEST, format_time
from dispatch.domain.railway.network import Corridor, Track
from dispatch.domain.railway.timetable import Basis
from dispatch.domain.text import gettext as _


@dataclass(slots=True)
class DraftCall:
    station: str
    arrival: int | None = None
    departure: int | None = None
    stop: bool = True
    track: str | None = None
    min_run: int | None = None
    min_dwell: int | None = None
    arrival_basis: Basis = Basis.GIVEN
    departure_basis: Basis = Basis.GIVEN
    where: str = ""
    """The file and row, for messages."""

    @property
    def times(self) -> list[int]:
        return [time for time in (self.arrival, self.departure) if time is not None]


@dataclass(slots=True)
class DraftTrain:
    name: str
    kind: str
    calls: list[DraftCall]


@dataclass(slots=True)
class DraftStation:
    name: str
    position: int | None = None


@dataclass(slots=True)
class DraftSection:
    start: str
    end: str
    single: bool | None = None
    length: int | None = None
    estimated: bool = False


@dataclass(slots=True)
class DraftTurn:
    arriving: str
    leaving: str
    min_turn: int | None = None
    estimated: bool = False
    where: str = ""


@dataclass(slots=True)
class Draft:
    name: str
    trains: list[DraftTrain]
    timezone: str = "UTC"
    stations: list[DraftStation] | None = None
    sections: list[DraftSection] | None = None
    corridors: list[Corridor] = field(default_factory=list)
    tracks: dict[str, list[Track]] = field(default_factory=dict)
    turns: list[DraftTurn] | None = None
    margins: dict[str, int] = field(default_factory=dict)
    """Those fields of `Margins` that the source gives."""
    colours: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What the user should know: what was left out, and what was inferred."""


def unwrap_midnight(train: DraftTrain) -> None:
    """Carry a train's times past 24:00 where they wrap. A smaller step backwards is a mistake in the source."""
    latest = 0

    def onward(time: int | None, where: str) -> int | None:
        nonlocal latest
        if time is None:
            return None
        unwrapped = time
        while latest - unwrapped > DAY // 2:
            unwrapped += DAY
        if unwrapped < latest:
            cause = _("train {train} goes back in time, from {before} to {after}")
            raise InputError(cause.format(train=train.name, before=format_time(latest), after=format_time(time)), where)
        if unwrapped >= LATEST:
            raise InputError(_("train {train} runs for more than three days").format(train=train.name), where)
        latest = unwrapped
        return unwrapped

    for call in train.calls:
        call.arrival = onward(call.arrival, call.where)
        call.departure = onward(call.departure, call.where)


def name_uniquely(trains: list[DraftTrain]) -> int:
    """Give a name of its own to each train whose number repeats or is missing, and count them."""
    taken = {train.name for train in trains}
    seen: Counter[str] = Counter()
    renamed = 0
    for train in trains:
        number = train.name
        seen[number] += 1
        if number and seen[number] == 1:
            continue
        while (name := f"{number} ({seen[number]})".lstrip()) in taken:
            seen[number] += 1
        taken.add(name)
        train.name = name
        renamed += 1
    return renamed
