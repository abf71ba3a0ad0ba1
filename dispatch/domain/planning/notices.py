from collections.abc import Sequence

from dispatch.domain.railway.changes import Change
from dispatch.domain.railway.timetable import Timetable


def with_notice(timetable: Timetable, changes: Sequence[Change], knock_on: bool) -> Timetable:
    raise NotImplementedError
