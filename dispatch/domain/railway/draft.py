"""A timetable as a source gives it. `None` means that the source is silent; inference fills it in."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import DAY, LATEST, format_time
from dispatch.domain.railway.layouts.given import Given
from dispatch.domain.railway.network import Corridor, Siding, StationRoute, Track
from dispatch.domain.railway.source_ids import SourceIds
from dispatch.domain.railway.timetable import Basis, Window
from dispatch.domain.text import gettext as _

LONGEST_TURN = 90 * 60
"""A set spends a longer gap between two trains in a depot, not on a platform track."""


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
        if self.arrival is None:
            return [] if self.departure is None else [self.departure]
        return [self.arrival] if self.departure is None else [self.arrival, self.departure]


@dataclass(slots=True)
class DraftTrain:
    name: str
    kind: str
    calls: list[DraftCall]
    calendar: str = ""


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


class LeftOut(NamedTuple):
    train: str
    where: str
    cause: str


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
    """What the user should know: what was inferred, and what was not read."""
    windows: list[Window] = field(default_factory=list)
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)
    lenient: bool = False
    """A train that cannot be used is left out, instead of stopping the reading."""
    left_out: list[LeftOut] = field(default_factory=list)
    source_ids: SourceIds | None = None
    routes: dict[str, list[Given[StationRoute]]] = field(default_factory=dict)
    sidings: dict[str, list[Given[Siding]]] = field(default_factory=dict)

    @contextmanager
    def one_train(self, name: str) -> Iterator[None]:
        """An error in here concerns this train alone."""
        try:
            yield
        except InputError as error:
            if not self.lenient:
                raise
            self.left_out.append(LeftOut(name, error.where, error.cause))

    def keep_trains(self, check: Callable[[DraftTrain], object]) -> None:
        kept = []
        for train in self.trains:
            with self.one_train(train.name):
                check(train)
                kept.append(train)
        if not kept:
            first = [f"{each.where}: {each.cause}" for each in self.left_out[:1]]
            raise InputError("; ".join([_("there are no trains that can be used"), *first]), self.name)
        self.trains = kept


def add_call(calls: list[DraftCall], call: DraftCall) -> None:
    """Two rows running for one station are one call."""
    if not calls or calls[-1].station != call.station:
        calls.append(call)
        return
    last = calls[-1]
    if last.arrival is None and call.times:
        last.arrival = last.departure if last.times else call.arrival
    if call.times and (call.departure is not None or last.departure is not None):
        last.departure = call.times[-1]
    last.stop, last.track = last.stop or call.stop, last.track or call.track


def daily_window(station: str, towards: str, start: int, end: int) -> Window:
    """One that ends at an earlier time than it starts runs through midnight."""
    return Window(station, towards, start, end if end >= start else end + DAY)


def turns_between(pairs: Iterable[tuple[DraftTrain, DraftTrain]], longest: int) -> list[DraftTurn]:
    """Of trains that a set works one after the other, those where it waits at one station, and not for too long.

    The trains must have their final names, and times that do not wrap.
    """
    turns: dict[str, DraftTurn] = {}
    formed: set[str] = set()
    for arriving, leaving in pairs:
        end, start = arriving.calls[-1], leaving.calls[0]
        free = arriving.name not in turns and leaving.name not in formed
        if (
            free
            and end.station == start.station
            and end.times
            and start.times
            and 0 < start.times[-1] - end.times[0] <= longest
        ):
            turns[arriving.name] = DraftTurn(arriving.name, leaving.name)
            formed.add(leaving.name)
    return list(turns.values())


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


def name_uniquely(draft: Draft) -> None:
    """Give a name of its own to each train whose number repeats or is missing."""
    trains = draft.trains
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
    if renamed:
        draft.notes.append(_("{count} repeated or missing train numbers were made unique.").format(count=renamed))
