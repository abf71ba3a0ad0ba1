"""Reading running records: a folder with a table of planned and actual times for each day."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import Bundle
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.files import read_bytes
from dispatch.domain.formats.folder import read_other_tables
from dispatch.domain.formats.table import NoHeader, Row, Sheet, read_table
from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.draft import Draft, DraftCall, DraftTrain, add_call, name_uniquely
from dispatch.domain.text import gettext as _

TIMES = ("planned_arrival", "planned_departure", "actual_arrival", "actual_departure")
REQUIRED = ("train", "station", *TIMES)
OPTIONAL = ("kind", "track", "stop")
OTHER_FILES = {"stations": "stations.csv", "sections": "sections.csv", "railway": "railway.toml"}
_DAY_FILE = re.compile(r"(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)\.csv", re.ASCII)


class RecordedCall(NamedTuple):
    """Times are seconds from the start of the day, and do not wrap at midnight. Any of them may be missing."""

    station: str
    track: str
    stop: bool
    planned_arrival: int | None
    planned_departure: int | None
    actual_arrival: int | None
    actual_departure: int | None
    where: str


@dataclass(slots=True)
class RecordedTrain:
    name: str
    """Unique within its day."""
    kind: str
    calls: list[RecordedCall]
    number: str = ""
    """As written, which two trains may share."""
    written: Sequence[RecordedCall] = ()
    """The calls before any time was moved across midnight."""


class Records:
    """A day is read only when it is asked for."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self._files: dict[date, str] = {}
        for name in sorted(bundle.members):
            if (day := day_of_file(name, str(bundle.path / name))) and self._files.setdefault(day, name) != name:
                raise InputError(_("there are two files for {day}").format(day=day), str(bundle.path))
        self.days = sorted(self._files)

    def sheet(self, day: date, notes: list[str] | None = None) -> Sheet:
        if day not in self._files:
            cause = _("there are no records of {day}; they go from {first} to {last}")
            raise InputError(cause.format(day=day, first=self.days[0], last=self.days[-1]), str(self.bundle.path))
        return self.bundle.sheet(self._files[day], notes)

    def trains(self, day: date) -> list[RecordedTrain]:
        return read_trains(self.sheet(day))

    def other_tables(self) -> dict[str, Sheet]:
        return {name: self.bundle.sheet(file) for name, file in OTHER_FILES.items() if file in self.bundle.members}

    def reads(self, name: str) -> bool:
        """Whether a file of this name would be taken for a part of them."""
        return bool(_DAY_FILE.fullmatch(name.lower())) or name.lower() in OTHER_FILES.values()

    def busiest(self) -> date:
        return max(
            self.days, key=lambda day: len({row.text("train") for row in read_table(self.sheet(day), ["train"])})
        )


def open_records(path: Path) -> Records:
    """A folder, a zip of one, or one day's file."""
    if path.is_dir():
        return _with_days(Records(Bundle.of_folder(path)))
    return records_in_files({path.name: read_bytes(path)}, path.parent)


def records_in_files(files: Mapping[str, bytes], folder: Path) -> Records:
    """`folder` only names them."""
    name, content = next(iter(files.items()))
    if len(files) == 1 and content.startswith(b"PK"):
        return _with_days(Records(Bundle.of_archive(content, folder / name)))
    return _with_days(Records(Bundle(folder, {name.lower(): partial(bytes, data) for name, data in files.items()})))


def _with_days(records: Records) -> Records:
    if not records.days:
        cause = _("no file is named for its day; running records are named YYYY-MM-DD.csv")
        raise InputError(cause, str(records.bundle.path))
    return records


def day_of_file(name: str, where: str) -> date | None:
    if not (match := _DAY_FILE.fullmatch(name.lower())):
        return None
    try:
        if 1950 <= (day := date(*map(int, match.groups()))).year <= 2200:
            return day
    except ValueError:
        pass
    raise InputError(_("its name is not a date from 1950 to 2200; write YYYY-MM-DD.csv"), where)


def is_records(sheet: Sheet) -> bool:
    try:
        read_table(sheet, TIMES[:2])
    except NoHeader:
        return False
    return True


def read_records(records: Records, choice: Choice, offer: Offer) -> Draft:
    """The planned times of the day asked for, or else of the busiest."""
    day = choice.day or records.busiest()
    offer.day = day.isoformat()
    draft = Draft(records.bundle.path.resolve().name.removesuffix(".zip"), [], lenient=True)
    words = _("The records of {day} were taken.") if choice.day else _("The busiest day, {day}, was taken.")
    draft.notes.append(words.format(day=day))
    add_planned_trains(draft, read_trains(records.sheet(day, draft.notes), draft.notes))
    read_other_tables(draft, records.other_tables())
    return draft


def read_trains(sheet: Sheet, notes: list[str] | None = None) -> list[RecordedTrain]:
    """Times are as recorded, even where they run backwards."""
    trains: list[RecordedTrain] = []
    latest: dict[str, RecordedTrain] = {}
    known: dict[str, int | None] = {"": None}
    train = None
    for row in read_table(sheet, REQUIRED, OPTIONAL, notes):
        name, station = row.text("train"), row.required("station")
        arrival, departure, came, left = (_time(row, column, known) for column in TIMES)
        # A blank number carries on the train above.
        train = latest.get(name) if name else train
        if train is None or (arrival is None and departure is not None and _has_ended(train, station, departure)):
            train = latest[name] = RecordedTrain(name, "", [], name)
            trains.append(train)
        train.kind = train.kind or row.text("kind")
        stop = row.flag("stop") if row.text("stop") else None
        if stop is None:
            stop = arrival is not None or not train.calls
        train.calls.append(RecordedCall(station, row.text("track"), stop, arrival, departure, came, left, row.where))
    _name_uniquely(trains)
    for train in trains:
        train.written, train.calls = train.calls, _unwrapped(train.calls)
    return trains


def _time(row: Row, column: str, known: dict[str, int | None]) -> int | None:
    text = row.text(column)
    if text not in known:
        # An actual time can lie before the start of its train's day.
        before = text.startswith("-") and text[1:2].isdigit()
        time = (replace(row, cells={column: text[1:]}) if before else row).time(column)
        known[text] = -time if before and time else time
    return known[text]


def _has_ended(train: RecordedTrain, station: str, departure: int) -> bool:
    """Its last row was a terminus, so a row that only departs begins another train of the same number."""
    last = train.calls[-1]
    if len(train.calls) < 2 or last.planned_arrival is None or last.planned_departure is not None:
        return False
    # A stop whose departure is merely missing is soon followed by a station that the train has not been to.
    return (departure - last.planned_arrival) % DAY > 1800 or any(call.station == station for call in train.calls[:-1])


def _name_uniquely(trains: Sequence[RecordedTrain]) -> None:
    names = Draft("", [DraftTrain(train.name, "", []) for train in trains])
    name_uniquely(names)
    for train, named in zip(trains, names.trains, strict=True):
        train.name = named.name


def _unwrapped(calls: Iterable[RecordedCall]) -> list[RecordedCall]:
    """Each time goes to the day that puts it nearest to the train's last planned time."""
    result, near = [], None
    for call in calls:
        times = list(call[3:7])
        for index, time in enumerate(times):
            if time is not None:
                if near is not None and abs(time - near) > DAY // 2 and time < DAY and (time < near or index > 1):
                    time = times[index] = time + DAY * round((near - time) / DAY)
                if index < 2:
                    near = time
        arrival, departure, came, left = times
        result.append(RecordedCall(call.station, call.track, call.stop, arrival, departure, came, left, call.where))
    return result


def add_planned_trains(draft: Draft, trains: Iterable[RecordedTrain]) -> None:
    """Records cannot be mended, so a planned time that runs backwards is estimated instead."""
    dropped: list[str] = []
    for train in trains:
        calls: list[DraftCall] = []
        for each in train.calls:
            times, track = (each.planned_arrival, each.planned_departure), each.track or None
            add_call(calls, DraftCall(each.station, *times, each.stop, track, where=each.where))
        dropped += _drop_backward_times(calls)
        timed = [index for index, call in enumerate(calls) if call.times] or [0]
        calls = calls[timed[0] : timed[-1] + 1]
        calls[0].stop = True
        draft.trains.append(DraftTrain(train.name, train.kind, calls))
    if dropped:
        note = _("{count} planned times run backwards, and were estimated instead. The first: {where}.")
        draft.notes.append(note.format(count=len(dropped), where=dropped[0]))


def _drop_backward_times(calls: Sequence[DraftCall]) -> list[str]:
    """Keep the most times that are in order, so that one wrong time does not take the right ones with it."""
    given = [
        (t, call, side) for call in calls for side in ("arrival", "departure") if (t := getattr(call, side)) is not None
    ]
    if all(a[0] <= b[0] for a, b in pairwise(given)):
        return []
    ends: list[list[int]] = []
    for index, (time, _call, _side) in enumerate(given):
        length = bisect_right(ends, time, key=lambda chain: given[chain[-1]][0])
        ends[length : length + 1] = [[*(ends[length - 1] if length else ()), index]]
    wrong = [each for index, each in enumerate(given) if index not in ends[-1]]
    for _was, call, side in wrong:
        setattr(call, side, None)
    return [call.where for _was, call, _side in wrong]
