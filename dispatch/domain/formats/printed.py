"""The printed layout of a timetable: trains across, and stations down."""

import re
from itertools import groupby, pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.formats.printed_layout import ELSEWHERE, NOTHING, PASSES, Column, Entry, Table, find_tables, plain
from dispatch.domain.formats.table import Row, Sheet
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.draft import Draft, DraftCall, DraftStation, DraftTrain
from dispatch.domain.text import gettext as _

LONGEST_STEP_UP = 6 * HOUR
"""A time that falls by more than this is a mistake, such as 1:05 after 12:50, and no sign of an up train."""


def read_printed(draft: Draft, sheet: Sheet) -> bool:
    """False, with nothing added, if the sheet is not laid out like this."""
    tables = find_tables(sheet)
    upwards = []
    for table in tables:
        _take_kilometres(draft, table)
        for column in table.trains:
            with draft.one_train(column.name):
                calls, reversed_ = _calls(column)
                draft.trains += [DraftTrain(column.name, column.kind, calls)] if calls else []
                upwards += [column.name] if reversed_ else []
    if len(tables) > 2:
        draft.notes.append(_("{count} tables on one sheet were read as one day.").format(count=len(tables)))
    if upwards:
        note = _("{count} trains were read from the bottom up, as their times fall. The first: {names}.")
        draft.notes.append(note.format(count=len(upwards), names=", ".join(upwards[:10])))
    if unread := dict.fromkeys(label for table in tables for label in table.unread):
        draft.notes.append(_("Rows and columns not read: {rows}.").format(rows="; ".join(unread)))
    return bool(tables)


def _take_kilometres(draft: Draft, table: Table) -> None:
    """The first table's kilometres list the stations, unless it or a later table shows that the line branches."""
    names = [name for name, _km in table.places]
    kms = [km for _name, km in table.places if km is not None]
    first = not draft.trains and not draft.left_out
    branches = (
        len(set(names)) < len(names)
        or any(ELSEWHERE.fullmatch(plain(entry.text)) for column in table.trains for entry in column.entries)
        or (draft.stations is not None and not set(names) <= {station.name for station in draft.stations})
        or (first and kms not in (sorted(kms), sorted(kms, reverse=True)))
    )
    if branches and (draft.stations or (first and kms)):
        draft.stations = None
        draft.notes.append(_("The table's kilometres were not read, as its stations are not on one line."))
    elif first and kms:
        draft.stations = [DraftStation(name, None if km is None else round(km * 1000)) for name, km in table.places]


def _step(before: int, after: int) -> int:
    """The shorter way round the clock."""
    return (after - before + DAY // 2) % DAY - DAY // 2


def _calls(column: Column) -> tuple[list[DraftCall], bool]:
    """The calls in running order, and whether that is upwards."""
    entries = [
        e for e in column.entries if not (NOTHING.fullmatch(plain(e.text)) or ELSEWHERE.fullmatch(plain(e.text)))
    ]
    entries = _with_midnight_zeros(entries)
    calls = [_call(list(own), column.label) for _station, own in groupby(entries, lambda entry: entry.station)]
    timed = [index for index, call in enumerate(calls) if call.times]
    if not timed:
        return [], False
    calls = calls[timed[0] : timed[-1] + 1]
    if len(calls) < 2:
        raise InputError(_("train {train} needs at least two stations").format(train=column.label), calls[0].where)
    steps = [_step(a, b) for a, b in pairwise(call.times[0] for call in calls if call.times)]
    upwards = sum(step < 0 for step in steps) > sum(step > 0 for step in steps) and min(steps) >= -LONGEST_STEP_UP
    if upwards:
        calls.reverse()
        for call in calls:
            if len(call.times) == 2 and _step(*call.times) < 0:
                call.arrival, call.departure = call.departure, call.arrival
    # A train may start or end at a station that has a row for the other event only.
    if len(calls[0].times) == 1:
        calls[0].arrival, calls[0].departure = None, calls[0].times[0]
    if len(calls[-1].times) == 1:
        calls[-1].arrival, calls[-1].departure = calls[-1].times[0], None
    return calls, upwards


def _with_midnight_zeros(entries: list[Entry]) -> list[Entry]:
    """A spreadsheet saves 0005 as 5. That is taken for 00:05 only where it cannot be the minutes of another hour."""
    digits = [entry for entry in entries if entry.event != "track" and re.fullmatch("[0-9]{1,4}", entry.text)]
    for pair in pairwise(int(entry.text) for entry in digits):
        short, (hour, minute) = min(pair), divmod(max(pair), 100)
        if short < 100 and hour and not (hour == 23 and short < minute) and not (hour == 1 and short > minute):
            return entries
    padded = {entry: entry._replace(text=entry.text.zfill(4)) for entry in digits if len(entry.text) < 3}
    return [padded.get(entry, entry) for entry in entries] if len(digits) > 1 else entries


def _call(entries: list[Entry], train: str) -> DraftCall:
    """From a station's cells in one column. With no word for the event, one time is a departure."""
    call = DraftCall(entries[0].station, stop=False, where=entries[0].where)
    times: list[tuple[str, int]] = []
    for entry in entries:
        if entry.event == "track":
            call.track = None if PASSES.fullmatch(plain(entry.text)) else entry.text.strip("()（）") or None
        elif not PASSES.fullmatch(text := plain(entry.text)):
            clock = text.strip("レ↓↑ ")
            if (time := Row({train: clock}, entry.where).time(train)) is not None:
                times.append((entry.event, time))
                call.stop = call.stop or clock == text
    if len(times) > 2 or (len(times) == 2 and times[0][0] == times[1][0] != "" and times[0] != times[1]):
        cause = _("train {train} has too many times at {station}; is a station's name missing?")
        raise InputError(cause.format(train=train, station=call.station), entries[-1].where)
    if len(times) == 2:
        order = -1 if times[0][0] == "departure" or times[1][0] == "arrival" else 1
        call.arrival, call.departure = (time for _event, time in times[::order])
    elif times and times[0][0] == "arrival":
        call.arrival = times[0][1]
    elif times:
        call.departure = times[0][1]
    return call
