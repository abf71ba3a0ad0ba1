"""The timetable that a benchmark runs on."""

from dataclasses import replace
from pathlib import Path

from django.core.management import CommandError

from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import BUILT_IN, read_source
from dispatch.domain.railway.network import Corridor, Network
from dispatch.domain.railway.timetable import Timetable


def chosen_timetable(files: list[Path]) -> tuple[Path, Timetable]:
    if len(files) > 1:
        raise CommandError("give one timetable, or none for the built-in railway")
    source = files[0].absolute() if files else BUILT_IN
    try:
        return source, read_source(source).timetable
    except InputError as error:
        raise CommandError(error) from None


def side_by_side(timetable: Timetable, copies: int) -> Timetable:
    """One railway made of several copies of this one."""
    network, marks = timetable.network, [f"{number}/" for number in range(copies)]
    return replace(
        timetable,
        network=Network(
            tuple(replace(s, name=m + s.name) for m in marks for s in network.stations),
            tuple(replace(s, start=m + s.start, end=m + s.end) for m in marks for s in network.sections),
            tuple(Corridor(m + c.name, tuple(m + s for s in c.stations)) for m in marks for c in network.corridors),
        ),
        trains=tuple(
            replace(t, name=m + t.name, calls=tuple(replace(call, station=m + call.station) for call in t.calls))
            for m in marks
            for t in timetable.trains
        ),
        turns=tuple(replace(t, arriving=m + t.arriving, leaving=m + t.leaving) for m in marks for t in timetable.turns),
    )
