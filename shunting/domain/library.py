"""Cases as a file, and how well they have served."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import decode
from dispatch.domain.railway.clock import LATEST
from dispatch.domain.text import gettext as _
from shunting.domain.cases import Case, Key, KeyRecord, case_from_json, case_to_json, record_by_key
from shunting.domain.changes import trains_in
from shunting.domain.extras import Fitting

FORMAT = "comtrac-shunting-cases"
MOST_CASES, MOST_BYTES = 5000, 10 << 20
_TIMES = {"arrival", "departure", "leaves", "back"}


def digest(station: str, case: Case) -> str:
    """The same for the same case, whatever it is called."""
    return hashlib.sha256(json.dumps([station, case_to_json(replace(case, name=""))]).encode()).hexdigest()


def write_cases(cases: Iterable[tuple[str, Case]]) -> str:
    rows = [{"station": station, **case_to_json(case)} for station, case in cases]
    return json.dumps({"format": FORMAT, "cases": rows}, ensure_ascii=False, indent=1)


def read_cases(data: bytes, name: str) -> list[tuple[str, Case]]:
    """Each with its station. One bad case refuses the whole file."""
    if len(data) > MOST_BYTES:
        raise InputError(_("the file is larger than {size} MB").format(size=MOST_BYTES >> 20))
    try:
        document = json.loads(decode(data, name))
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(_("this is not JSON: it goes wrong on line {line}").format(line=line)) from None
    if (
        not isinstance(document, dict)
        or document.get("format") != FORMAT
        or not isinstance(document.get("cases"), list)
    ):
        raise InputError(_("this is not a file of shunting cases; choose one that Export made"))
    if len(document["cases"]) > MOST_CASES:
        raise InputError(_("a file can have at most {count} cases").format(count=MOST_CASES))
    found = []
    for number, row in enumerate(document["cases"], 1):
        try:
            found.append(_case(row))
        except InputError as error:
            raise InputError(_("case {number}: {cause}").format(number=number, cause=error)) from None
    return found


def _case(row: Any) -> tuple[str, Case]:
    if not isinstance(row, dict) or not isinstance(row.get("station"), str) or not _is_text(row["station"]):
        raise InputError(_("it names no station"))
    case = case_from_json(row)
    for field, value in _values(case_to_json(case)):
        if field in _TIMES and value is not None and not 0 <= value < LATEST:
            raise InputError(_("a time must be in seconds from the start of the day"), field)
        if isinstance(value, str) and not _is_text(value):
            raise InputError(_("it must be one short line of text"), field)
    if case.event.departure < case.event.arrival:
        raise InputError(_("its train leaves before it arrives"))
    return row["station"], case


def _is_text(value: str) -> bool:
    """Python counts a full-width space as unprintable."""
    return len(value) <= 200 and value.replace("\u3000", " ").replace("\xa0", " ").isprintable()


def _values(data: Any, field: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else ((field, each) for each in data):
            yield from _values(value, key)
    else:
        yield field, data


def trains_named(case: Case) -> list[str]:
    return list(dict.fromkeys((*case.event.link, *(name for change in case.changes for name in trains_in(change)))))


@dataclass(frozen=True)
class Success:
    """Counts of extra trains, in the rows of the patent's figure 12."""

    by_number: int
    by_conflict: int
    by_pattern: int
    repaired: int
    """By a case that needed mending. The three above did not."""
    by_search: int
    unsolved: int
    keys: dict[Key, KeyRecord]

    @property
    def by_case(self) -> int:
        return self.by_number + self.by_conflict + self.by_pattern + self.repaired

    @property
    def total(self) -> int:
        return self.by_case + self.by_search + self.unsolved


def success(solved: Sequence[Fitting], unsolved: Sequence[Fitting]) -> Success:
    mended = [fitting for fitting in solved if fitting.match and fitting.attempts[-1].repaired]
    keys = Counter(fitting.match.key for fitting in solved if fitting.match and not fitting.attempts[-1].repaired)
    return Success(
        keys[Key.ARRIVING_NUMBER] + keys[Key.LEAVING_NUMBER],
        keys[Key.ARRIVAL_CONFLICT] + keys[Key.DEPARTURE_CONFLICT],
        sum(count for key, count in keys.items() if key >= Key.ARRIVAL_PATTERN),
        len(mended),
        sum(not fitting.match for fitting in solved),
        len(unsolved),
        record_by_key(attempt for fitting in (*solved, *unsolved) for attempt in fitting.attempts),
    )
